//! Timeouts and Nacks: when to ask again, and when to give a request up.

use std::cmp::Reverse;

use super::super::Outcome;
use super::path::Excess;
use super::timer::{backed_off, patience, pause};
use super::{Alarm, Fetcher, Pending};
use crate::Time;
use crate::congestion::{MIN_RTO, Window};
use crate::forwarder::Router;
use crate::wire::{ChunkId, NackReason};
use crate::world::Outages;

impl Fetcher {
    /// When to ask for a part again, as things stand.
    #[inline(always)]
    fn due(&self, router: &Router, chunk: ChunkId, pending: &Pending) -> Time {
        let (path, expires) = (&self.paths[pending.path], pending.renewed + self.settings.lifetime);
        match pending.refusal {
            // A full PIT is given as long as a lost Interest.
            Some(reason) if reason != NackReason::Congestion => {
                return pending.renewed + pause(pending.refusals);
            }
            _ if self.settings.retries == 0 => return expires,
            _ => {}
        }
        // An answer that comes after its retransmission's is never timed, so at first there is time
        // for the slowest.
        let measured = match path.timer.is_seasoned() {
            true => path.timer.timeout(),
            false => self.any_path.timeout().max(path.profile.slowest * 5 / 4),
        };
        // Caches may have given every answer so far, and the next must come from the producer.
        let floor = path.profile.round_trip(router.world.catalogue.chunk_length(chunk) as u64) * 2;
        let timeout = backed_off(measured.max(floor), pending.timeouts);
        (path.timer.starts(pending.sent).max(pending.renewed) + timeout).min(expires)
    }

    fn set_timer(&mut self, router: &Router, chunk: ChunkId) {
        self.alarms.extend(self.alarm_for(router, chunk, &self.pending[&chunk]));
    }

    #[inline(always)]
    pub(super) fn alarm_for(
        &self,
        router: &Router,
        chunk: ChunkId,
        pending: &Pending,
    ) -> Option<Reverse<(Time, Alarm)>> {
        let mut due = self.due(router, chunk, pending);
        if self.any_path.estimator.smoothed().is_none() && self.settings.retries > 0 {
            // The first answers may show that the initial timeout is far too long.
            due = due.min(router.now + MIN_RTO);
        }
        let alarm = Alarm::Interest { serial: pending.sent.serial, chunk };
        (due < Time::NEVER).then_some(Reverse((due, alarm)))
    }

    /// The timer of a part in flight has rung, though it may have been put off since it was set.
    pub(super) fn check_timer(&mut self, router: &mut Router, chunk: ChunkId) {
        if self.due(router, chunk, &self.pending[&chunk]) > router.now {
            return self.set_timer(router, chunk);
        } else if self.is_hopeless(router, &self.pending[&chunk]) {
            return self.fail(router, chunk);
        }
        let Some(mut pending) = self.pending.remove(&chunk) else { return };
        match pending.refusal {
            None => {
                if self.paths[pending.path].on_timeout(router.now, pending.sent, pending.excess) {
                    self.shrink_shared_window(router.now, &pending);
                }
                match self.own_window(&pending) {
                    Some(own) if pending.excess == Excess::Burst && pending.is_shared => {
                        own.on_burst_lost(pending.sent)
                    }
                    Some(own) => _ = own.on_congestion(pending.sent),
                    None => {}
                }
                pending.timeouts += 1;
            }
            Some(NackReason::Congestion) => pending.timeouts += 1,
            Some(_) => pending.refusals += 1,
        }
        self.retry(router, chunk, pending);
    }

    pub(super) fn refused(&mut self, router: &mut Router, chunk: ChunkId, reason: NackReason) {
        let is_news = |pending: &Pending| pending.is_in_flight && pending.refusal.is_none();
        if !self.pending.get(&chunk).is_some_and(is_news) {
            return;
        }
        let Some(mut pending) = self.pending.remove(&chunk) else { return };
        pending.refusal = Some(reason);
        if reason == NackReason::Congestion {
            self.own_window(&pending).map(|own| own.on_congestion(pending.sent));
        } else if self.settings.retries > 0
            && pending.sent.at < self.routes_changed
            && !self.is_cut_off(router, &pending)
        {
            // It met the routes as they changed, which costs it no retry.
            return self.retry(router, chunk, pending);
        } else {
            pending.renewed = router.now;
        }
        let is_hopeless = self.is_hopeless(router, &pending);
        self.pending.insert(chunk, pending);
        if is_hopeless { self.fail(router, chunk) } else { self.set_timer(router, chunk) }
    }

    fn is_cut_off(&self, router: &Router, pending: &Pending) -> bool {
        router.is_cut_off(self.paths[pending.path].destination)
    }

    /// Whether to give up rather than ask again. Without a route, silence is waited out no longer
    /// than Nacks would be; and with nothing down, no route will come.
    fn is_hopeless(&self, router: &Router, pending: &Pending) -> bool {
        let since = pending.first_sent.max(self.routes_changed);
        pending.timeouts + pending.refusals >= self.settings.retries
            || self.is_cut_off(router, pending)
                && (*router.routes().outages() == Outages::default()
                    || router.now >= since + patience(self.settings.retries))
    }

    /// Queues a part that is in flight, and out of the table, to be sent again.
    fn retry(&mut self, router: &mut Router, chunk: ChunkId, mut pending: Pending) {
        self.leave_windows(&pending);
        pending.is_in_flight = false;
        let (owner, path) = (pending.owner, pending.path);
        self.pending.insert(chunk, pending);
        match owner.and_then(|id| self.transfers.remove_entry(&id)) {
            Some((id, mut transfer)) => {
                transfer.to_resend.push_back(chunk);
                self.advance(router, id, transfer);
            }
            None => self.paths[path].to_resend.push_back(chunk),
        }
        self.drain(router, path);
    }

    pub(super) fn own_window(&mut self, pending: &Pending) -> Option<&mut Window> {
        self.transfers.get_mut(&pending.owner?)?.window.as_deref_mut()
    }

    #[inline]
    pub(super) fn leave_windows(&mut self, pending: &Pending) {
        self.own_window(pending).into_iter().for_each(|window| window.on_ended(pending.sent));
        if pending.is_shared {
            self.paths[pending.path].window.on_ended(pending.sent);
        }
    }

    pub(super) fn shrink_shared_window(&mut self, now: Time, pending: &Pending) {
        if pending.is_shared {
            self.paths[pending.path].on_congestion(self.settings.congestion, pending.sent, now);
        }
    }

    /// Gives up on a part that is in flight, and so on the requests that want it.
    fn fail(&mut self, router: &mut Router, chunk: ChunkId) {
        let Some(pending) = self.pending.remove(&chunk) else { return };
        self.leave_windows(&pending);
        let chunks = router.world.catalogue.chunks(chunk.object);
        for id in pending.wanted_by.iter().map(|want| want.request) {
            let transfer = self.transfers.remove(&id);
            let asked = transfer.as_ref().map_or(chunks, |transfer| transfer.next);
            for segment in (0..asked).step_by(router.stride.part() as usize) {
                self.withdraw(id, ChunkId { segment, ..chunk });
            }
            // Other requests may still want what this one was to send again.
            self.paths[pending.path]
                .to_resend
                .extend(transfer.into_iter().flat_map(|t| t.to_resend));
            router.finish(id, Outcome::after(pending.refusal));
        }
        let path = &mut self.paths[pending.path];
        if !path.timer.has_answered_since(pending.first_sent) {
            // Behind a window, the other requests would take their turns to fail.
            path.window.release();
        }
        self.drain(router, pending.path);
    }

    fn withdraw(&mut self, id: u64, chunk: ChunkId) {
        let Some(pending) = self.pending.get_mut(&chunk) else { return };
        pending.wanted_by.retain(|want| want.request != id);
        if pending.wanted_by.is_empty()
            && let Some(pending) = self.pending.remove(&chunk).filter(|p| p.is_in_flight)
        {
            self.leave_windows(&pending);
        }
    }
}
