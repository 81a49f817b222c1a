//! What has passed through one direction of a link.

use std::ops::Range;

use ccnemu_node::internal::Class;
use ccnemu_node::{Span, Time};
use serde::{Deserialize, Serialize};

use super::Label;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Traffic {
    /// Frames, over the whole run.
    pub offered: u64,
    pub delivered: u64,
    pub dropped_queue: u64,
    pub dropped_loss: u64,
    pub dropped_down: u64,
    pub dropped_aqm: u64,
    /// By this queue, whether or not they then arrived.
    pub marked: u64,
    /// Delivered, by `Class`.
    pub bytes: [u64; 4],
    pub data_packets: u64,
    pub busy: Span,
    pub measured: Measured,
}

/// One direction of a link at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct PipeSample {
    pub traffic: Traffic,
    /// Frames that are waiting for the wire.
    pub queued: u64,
}

/// The part of the traffic that the warm-up does not exclude.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    pub bytes: [u64; 4],
    pub data_packets: u64,
    pub busy: Span,
    /// Frames that reached the wire, and the nanoseconds that they waited for it.
    pub sent: u64,
    pub waited: f64,
}

/// Numbers the frames of Data as they are offered, so that a gap shows a packet to be broken.
#[derive(Debug, Default)]
pub(super) struct DataFrames {
    offered: u32,
    /// The latest to have arrived with all of its packet before it.
    unbroken: u32,
}

impl DataFrames {
    #[inline]
    pub fn offered(&mut self, label: Label) -> u32 {
        self.offered = self.offered.wrapping_add(u32::from(label.class == Class::Data));
        self.offered
    }

    #[inline]
    pub fn completes_packet(&mut self, label: Label, serial: u32) -> bool {
        let follows = label.first | (serial == self.unbroken.wrapping_add(1));
        let is_unbroken = (label.class == Class::Data) & follows;
        self.unbroken = if is_unbroken { serial } else { self.unbroken };
        is_unbroken & label.last
    }
}

impl Traffic {
    pub fn dropped(&self) -> u64 {
        self.dropped_queue + self.dropped_loss + self.dropped_down + self.dropped_aqm
    }

    /// Frames in the queue or on the wire.
    pub fn inside(&self) -> u64 {
        self.offered - self.delivered - self.dropped()
    }

    #[inline]
    pub(super) fn sent(
        &mut self,
        label: Label,
        waited: Span,
        sending: Range<Time>,
        window: &Range<Time>,
    ) {
        self.busy += sending.end - sending.start;
        self.measured.busy += sending.end.min(window.end) - sending.start.max(window.start);
        if label.measured {
            self.measured.sent += 1;
            self.measured.waited += waited.0 as f64;
        }
    }

    #[inline]
    pub(super) fn arrived(
        &mut self,
        Label { length, class, measured, .. }: Label,
        ends_data: bool,
    ) {
        let packets = u64::from(ends_data);
        self.delivered += 1;
        self.bytes[class as usize] += u64::from(length);
        self.data_packets += packets;
        if measured {
            self.measured.bytes[class as usize] += u64::from(length);
            self.measured.data_packets += packets;
        }
    }
}
