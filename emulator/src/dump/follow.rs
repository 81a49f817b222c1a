//! Follows one request through the captures of several links.
//!
//! An Interest keeps its nonce from hop to hop, and Data retraces the hops that still wait for it.

use std::fmt::Write;

use ccnemu_node::internal::WireName;
use ccnemu_node::{Served, Time};

use super::packet::{CapturedPacket, Kind};
use crate::capture::Direction;

/// Which request to follow: the first Interest that fits.
pub struct Filter<'a> {
    /// Its name or a prefix of that.
    pub name: &'a WireName,
    pub from: Option<&'a str>,
    pub after: Time,
}

/// One packet on one link, as seen at either end or both.
struct Step<'a> {
    packet: &'a CapturedPacket,
    arrived: Option<Time>,
}

struct Exchange<'a> {
    first: &'a CapturedPacket,
    /// Of the first Interest and its retransmissions.
    nonces: Vec<u32>,
    /// Interests that no reply has retraced yet.
    waiting: Vec<&'a CapturedPacket>,
    steps: Vec<Step<'a>>,
}

/// The request's path as text, from `packets` in order of time. `None` if no Interest fits.
pub fn follow(packets: &[CapturedPacket], filter: &Filter) -> Option<String> {
    let start = packets.iter().position(|seen| {
        !seen.is_reply()
            && seen.time >= filter.after
            && seen.name.starts_with(filter.name)
            && filter.from.is_none_or(|node| *seen.from == *node)
    })?;
    let mut exchange = Exchange {
        first: &packets[start],
        nonces: Vec::new(),
        waiting: Vec::new(),
        steps: Vec::new(),
    };
    packets[start..].iter().for_each(|seen| exchange.consider(seen));
    Some(exchange.render())
}

impl<'a> Exchange<'a> {
    fn consider(&mut self, seen: &'a CapturedPacket) {
        let is_inexact = matches!(self.first.kind, Kind::Interest { can_be_prefix: true, .. });
        let fits = match seen.kind {
            Kind::Data { .. } if is_inexact => seen.name.starts_with(&self.first.name),
            _ => seen.name == self.first.name,
        };
        if !fits || self.completes_a_step(seen) {
            return;
        }
        let is_retraced =
            |asked: &mut &CapturedPacket| asked.from == seen.to && asked.to == seen.from;
        let belongs = match seen.kind {
            Kind::Interest { nonce, .. } => self.asks(seen, nonce),
            Kind::Nack { nonce, .. } if !self.nonces.contains(&nonce) => false,
            _ => self.waiting.extract_if(.., is_retraced).count() > 0,
        };
        if belongs {
            self.steps.push(Step { packet: seen, arrived: seen.is_arrival().then_some(seen.time) });
        }
    }

    /// Takes `seen` as the arrival of the last packet sent on its hop, if that was alike.
    fn completes_a_step(&mut self, seen: &CapturedPacket) -> bool {
        let is_same = |step: &&mut Step| {
            let sent = step.packet;
            (&sent.from, &sent.to, sent.kind) == (&seen.from, &seen.to, seen.kind)
        };
        let step = self.steps.iter_mut().rev().find(is_same);
        let step = step.filter(|step| seen.is_arrival() && step.arrived.is_none());
        step.map(|step| step.arrived = Some(seen.time)).is_some()
    }

    fn asks(&mut self, seen: &'a CapturedPacket, nonce: u32) -> bool {
        if seen.from == self.first.from && self.answer().is_none() {
            self.nonces.push(nonce);
        }
        let belongs = self.nonces.contains(&nonce);
        self.waiting.extend(belongs.then_some(seen));
        belongs
    }

    /// The Data or Nack that came back to the first node, and when.
    fn answer(&self) -> Option<(&CapturedPacket, Time)> {
        // If that node's end was captured, a reply that it never saw was lost.
        let sees_arrivals = self.first.end == Some(Direction::Sent);
        self.steps.iter().find_map(|&Step { packet, arrived }| {
            let time = arrived.or((!sees_arrivals).then_some(packet.time))?;
            (packet.to == self.first.from && packet.is_reply()).then_some((packet, time))
        })
    }

    fn render(&self) -> String {
        let CapturedPacket { from, name, time: start, .. } = self.first;
        let millis = |time: Time| format!("{:.3}", (time - *start).as_millis());
        let width = self.steps.iter().map(|step| step.packet.hop().chars().count()).max();
        let width = width.unwrap_or(0);
        let mut out = format!("{from} asks for {name} at {:.6} s\n", start.as_secs());
        _ = writeln!(out, "{:>10} {:>10}  {:<width$}  packet", "sent ms", "arrived", "hop");
        for Step { packet, arrived } in &self.steps {
            let [sent, arrived] = [(!packet.is_arrival()).then_some(packet.time), *arrived]
                .map(|time| time.map_or("-".into(), millis));
            let (hop, what) = (packet.hop(), packet.packet());
            _ = writeln!(out, "{sent:>10} {arrived:>10}  {hop:<width$}  {what}");
        }
        out + &match self.answer() {
            Some((answer, time)) => format!("{} after {} ms\n", self.outcome(answer), millis(time)),
            None => "no answer in the capture\n".into(),
        }
    }

    /// Who answered, found by walking back from the reply that reached the first node.
    fn outcome(&self, answer: &'a CapturedPacket) -> String {
        let hops = |packet: &CapturedPacket| packet.tags.map(|tags| tags.hops);
        let replies = self.steps.iter().rev().map(|step| step.packet).filter(|p| p.is_reply());
        let origin = replies.fold(answer, |later, earlier| {
            let was_passed_on = matches!(later.kind, Kind::Nack { .. }) || hops(later) != Some(0);
            let leads_on = earlier.to == later.from && earlier.time <= later.time;
            if was_passed_on && leads_on { earlier } else { later }
        });
        let node = &origin.from;
        match (origin.kind, origin.tags.map(|tags| (tags.shared, tags.hops, tags.served))) {
            (Kind::Nack { reason, .. }, _) => format!("refused by {node} ({reason:?})"),
            (_, Some((true, ..))) => format!("answered with Data that {node} was already fetching"),
            (_, Some((_, 0, Served::Cache))) => format!("answered by the cache of {node}"),
            (_, Some((_, 0, Served::Producer))) => format!("answered by the producer at {node}"),
            _ => format!("answered through {node}"),
        }
    }
}
