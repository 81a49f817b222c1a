//! One end of the exchange of news over a link. It repeats what is lost, and nothing else.
//!
//! An update states whether each of its copies exists as it leaves, so it can be read without the
//! ones before it, and a repeat does no harm.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use ccnemu_node::scheme::Map;
use ccnemu_node::{Span, Time};
use serde::{Deserialize, Serialize};

use super::directory::Replica;

/// Few enough for one frame.
const MOST_COPIES: usize = 200;
/// An acknowledgement waits this long for an update to ride on.
const ACKNOWLEDGE_AFTER: Span = Span::secs(1);
const REPEAT_AFTER: Span = Span::secs(4);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Update {
    /// How often the routes have changed. Each change begins the exchange afresh.
    pub epoch: u32,
    serial: u32,
    acknowledged: Vec<u32>,
    pub present: Vec<Replica>,
    pub absent: Vec<Replica>,
}

/// Why the neighbour has to hear of a copy.
#[derive(Clone, Copy, PartialEq)]
enum Due {
    /// A second change cancels this one.
    Changed,
    /// What it believes is unknown.
    Lost,
}

struct Unacknowledged {
    serial: u32,
    sent: Time,
    copies: Vec<Replica>,
}

#[derive(Default)]
pub(super) struct Exchange {
    due: Map<Replica, Due>,
    serial: u32,
    unacknowledged: VecDeque<Unacknowledged>,
    /// The serial of the latest update that has come.
    heard: u32,
    /// Those that have yet to be acknowledged, and since when.
    owed: Vec<u32>,
    owed_since: Time,
}

impl Exchange {
    pub fn changed(&mut self, copy: Replica) {
        match self.due.entry(copy) {
            Entry::Occupied(due) if *due.get() == Due::Changed => _ = due.remove(),
            due => _ = due.or_insert(Due::Changed),
        }
    }

    /// When there is next something to send.
    pub fn deadline(&self) -> Time {
        let repeat = self.unacknowledged.front().map(|oldest| oldest.sent + REPEAT_AFTER);
        let acknowledge = (!self.owed.is_empty()).then(|| self.owed_since + ACKNOWLEDGE_AFTER);
        let news = (!self.due.is_empty()).then_some(Time::ZERO);
        [repeat, acknowledge, news].into_iter().flatten().min().unwrap_or(Time::NEVER)
    }

    fn lose_while(&mut self, is_lost: impl Fn(&Unacknowledged) -> bool) {
        while let Some(lost) = self.unacknowledged.pop_front_if(|oldest| is_lost(oldest)) {
            self.due.extend(lost.copies.into_iter().map(|copy| (copy, Due::Lost)));
        }
    }

    /// The next update, which the caller must send.
    pub fn update(&mut self, now: Time, epoch: u32, exists: impl Fn(Replica) -> bool) -> Update {
        self.lose_while(|oldest| oldest.sent + REPEAT_AFTER <= now);
        let copies: Vec<_> =
            self.due.extract_if(|_, _| true).take(MOST_COPIES).map(|due| due.0).collect();
        let (present, absent) = copies.iter().partition(|&&copy| exists(copy));
        self.serial += 1;
        if !copies.is_empty() {
            self.unacknowledged.push_back(Unacknowledged {
                serial: self.serial,
                sent: now,
                copies,
            });
        }
        let acknowledged = std::mem::take(&mut self.owed);
        Update { epoch, serial: self.serial, acknowledged, present, absent }
    }

    /// False if the update is out of date.
    pub fn receive(&mut self, now: Time, update: &Update) -> bool {
        if update.serial <= self.heard {
            return false;
        }
        self.heard = update.serial;
        for &serial in &update.acknowledged {
            // A link keeps the order, so what was sent earlier will not be acknowledged any more.
            self.lose_while(|oldest| oldest.serial < serial);
            self.unacknowledged.pop_front_if(|oldest| oldest.serial == serial);
        }
        if !update.present.is_empty() || !update.absent.is_empty() {
            if self.owed.is_empty() {
                self.owed_since = now;
            }
            self.owed.push(update.serial);
        }
        true
    }
}
