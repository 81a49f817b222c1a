//! One thread's share of the links: it reads frames from TAPs, holds them in the link model, and
//! writes them to the TAP at the other end.

use std::fs::File;
use std::io;
use std::sync::Arc;

use bytes::Bytes;
use ccnemu_node::internal::{
    BatchScheduling, Class, Clock, FrameHeader, Lateness, MOST_CAUGHT_UP, PipeId, SharedQueues,
    with_congestion_mark,
};
use ccnemu_node::{NodeId, Span, Time};

use super::mirror::{Mirror, MirroredFrame};
use super::pace::Pace;
use super::tap_io::{BATCH, TapIo};
use crate::capture::Direction;
use crate::link::{Label, Pipe, Schedule};

/// Frames that are handed over before the TAPs are read again.
const ROUND: usize = 4 * BATCH;
/// A lost frame costs its request at least the shortest retransmission timeout.
const COST_OF_A_LOSS: Span = Span::millis(200);

pub struct Frame {
    bytes: Vec<u8>,
    header: FrameHeader,
}

/// One end of a link: its TAP, and the pipe that carries what the node sends there.
pub struct End {
    pub id: PipeId,
    pub node: NodeId,
    pub tap: File,
    pub pipe: Pipe<Frame>,
    pub mirrors: Vec<Mirror>,
    /// Only if a scheme sees queues.
    pub queues: Option<Arc<SharedQueues>>,
}

impl End {
    pub fn change(&mut self, change: impl FnOnce(&mut Pipe<Frame>)) {
        change(&mut self.pipe);
        self.publish_queue();
    }

    fn publish_queue(&self) {
        self.queues.iter().for_each(|queues| queues.set_idle_at(self.id, self.pipe.idle_at()));
    }

    fn mirror(&mut self, time: Time, direction: Direction, frame: &[u8]) {
        let end = self.id;
        self.mirrors.retain(|mirror| {
            mirror.send(MirroredFrame {
                time,
                end,
                direction,
                frame: Bytes::copy_from_slice(frame),
            })
        });
    }
}

pub struct Shard {
    /// The two ends of each link are neighbours here, at an even and the next odd position.
    pub ends: Vec<End>,
    /// Of frames that carry no stamp, which their receiver therefore cannot judge.
    pub lateness: Lateness,
    /// As `Drift::on_the_way`.
    pub drift: Span,
    pub kernel_drops: u64,
    pub pace: Pace,
    schedule: Schedule,
    io: TapIo,
    /// By end, how many reads to try: one more than there were frames last time, or twice as many.
    reads: Vec<usize>,
    scheduling: BatchScheduling,
    warmup: Time,
}

impl Shard {
    pub fn new(ends: Vec<End>, warmup: Time) -> Self {
        Self {
            schedule: Schedule::new(ends.len()),
            reads: vec![1; ends.len()],
            ends,
            lateness: Lateness::default(),
            drift: Span::ZERO,
            kernel_drops: 0,
            pace: Pace::default(),
            io: TapIo::new(),
            scheduling: BatchScheduling::default(),
            warmup,
        }
    }

    pub fn deadline(&self) -> Time {
        self.schedule.next_time()
    }

    /// Takes frames that wait in the TAPs of these ends.
    pub fn collect(&mut self, ready: &[usize], clock: &Clock) -> io::Result<()> {
        let mut tries = Vec::new();
        for &at in ready {
            tries.extend(std::iter::repeat_n(at, std::mem::take(&mut self.reads[at])));
        }
        let mut frames = Vec::with_capacity(tries.len());
        for tries in tries.chunks(BATCH) {
            let taps: Vec<_> = tries.iter().map(|&at| &self.ends[at].tap).collect();
            frames.extend(self.io.read(&taps)?);
        }
        let (now, mut frames) = (clock.now(), frames.into_iter());
        for tries in tries.chunk_by(usize::eq) {
            let (at, mut count) = (tries[0], 0);
            for frame in frames.by_ref().take(tries.len()).flatten() {
                self.offer(at, frame, now);
                count += 1;
            }
            self.reads[at] = if count == tries.len() { (2 * count).min(BATCH) } else { count + 1 };
            let end = &self.ends[at];
            self.pace.count(count as u64, end.pipe.settings().delay);
            // A thread that rests between rounds must not then wait its turn as well.
            self.scheduling.count(if self.pace.is_resting() { 0 } else { count });
            end.publish_queue();
            self.schedule.arm(at, end.pipe.deadline());
        }
        Ok(())
    }

    fn offer(&mut self, at: usize, bytes: Vec<u8>, now: Time) {
        let (end, header) = (&mut self.ends[at], FrameHeader::at(&bytes));
        let FrameHeader { class, first, last, .. } = header;
        let sent = header.stamp.map_or(now, |stamp| stamp.before(now));
        let measured = header.measured.unwrap_or(now >= self.warmup);
        end.mirror(sent, Direction::Sent, &bytes);
        let label = Label { length: bytes.len() as u32, class, measured, first, last };
        let (dropped, postponed) = (end.pipe.traffic().dropped_queue, end.pipe.last_offer() - sent);
        end.pipe.offer(sent, label, Frame { bytes, header }, |Frame { bytes, header }| {
            *bytes = with_congestion_mark(bytes)?;
            // The mark may have moved the stamp.
            *header = FrameHeader::at(bytes);
            Some(bytes.len())
        });
        if measured && matches!(class, Class::Interest | Class::Data) {
            // What piled up while the host stalled comes as a burst that the model lacks.
            if end.pipe.traffic().dropped_queue > dropped && now - sent >= MOST_CAUGHT_UP {
                self.drift += COST_OF_A_LOSS;
            } else if last {
                self.drift += postponed;
            }
        }
    }

    /// Hands over frames that have arrived: each node's together, in the order in which they did.
    pub fn deliver(&mut self, clock: &Clock) -> io::Result<()> {
        let (now, mut arrivals) = (clock.now(), Vec::new());
        while self.deadline() <= now && arrivals.len() < ROUND {
            let Some((time, from)) = self.schedule.pop() else { continue };
            let end = &mut self.ends[from];
            if let Some((due, mut frame)) = end.pipe.arrival(time) {
                frame.header.restamp(&mut frame.bytes, due);
                arrivals.push(Arrival { to: from ^ 1, due, frame });
            }
            end.publish_queue();
            self.schedule.arm(from, end.pipe.deadline());
        }
        arrivals.sort_by_key(|arrival| self.ends[arrival.to].node);
        for batch in arrivals.chunks(BATCH) {
            let frames = batch.iter().map(|it| (&self.ends[it.to].tap, &it.frame.bytes[..]));
            self.kernel_drops += self.io.write(frames)?;
        }
        let now = clock.now();
        for Arrival { to, due, frame: Frame { bytes, header } } in arrivals {
            self.ends[to].mirror(due, Direction::Received, &bytes);
            if header.stamp.is_none() {
                self.lateness.record(due, now);
                if header.class != Class::Other && header.last && due >= self.warmup {
                    self.drift += now - due;
                }
            }
        }
        Ok(())
    }
}

struct Arrival {
    /// The receiving end.
    to: usize,
    due: Time,
    frame: Frame,
}
