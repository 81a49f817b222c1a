//! Things in a valid scenario that its author may not have meant.

use std::collections::BTreeSet;

use ccnemu_node::internal::{Aqm, Capacity, ETHERNET_HEADER, PipeId, PipeSettings, QueueLimit};
use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, Span, Time};

use super::budget::usual_chunks;
use crate::files::input::folded;
use crate::link::MARKING_THRESHOLD;
use crate::network::{Class, Network, Pattern};

pub fn about(network: &Network) -> Vec<String> {
    let mut notices = cut_off_consumers(network);
    notices.extend(useless_caches(network));
    notices.extend(never_marking(network));
    notices.extend(network.workloads.iter().filter_map(|class| cut_short(class, network)));
    let Network { timing, .. } = network;
    if let Some(late) = network.events.iter().find(|event| event.at > timing.end()) {
        let (at, length) = (late.at - Time::ZERO, timing.length);
        notices
            .push(format!("the event at {at} comes after {length}, when the run may have ended"));
    }
    notices.extend(network.workloads.iter().filter_map(|class| late_trace(class, network)));
    if let Some(last) = network.workloads.iter().filter_map(|class| class.last_start()).max()
        && let Some(duration) = timing.duration.filter(|&duration| last - Time::ZERO >= duration)
    {
        notices.push(format!(
            "a trace runs to {}; `duration` cuts it off at {duration}",
            last - Time::ZERO
        ));
    }
    notices.extend(twin_names(network));
    notices
}

/// Says if a trace's times start so late that the run misses it, or mostly waits for it.
fn late_trace(class: &Class, network: &Network) -> Option<String> {
    let Pattern::Trace(replay) = &class.pattern else { return None };
    let (wait, span) = (replay.first_start - Time::ZERO, replay.last_start - replay.first_start);
    let effect = match network.timing.duration {
        Some(duration) if wait >= duration => {
            format!("after the `duration` of {duration}, so it makes no request")
        }
        _ if wait > span.max(Span::secs(60)) => "so most of the run is a wait for it".into(),
        _ => return None,
    };
    Some(format!(
        "{}: its times start at {wait}, {effect}; `rebase: true` counts from its first request",
        replay.path.display()
    ))
}

/// Says if nodes have names that look like two spellings of one.
fn twin_names(network: &Network) -> Option<String> {
    let mut first = Map::default();
    let names = network.topology.nodes().map(|node| network.topology.name(node));
    let pairs = names.filter_map(|name| {
        first.insert(folded(name), name).map(|twin| format!("`{twin}` and `{name}`"))
    });
    let pairs: Vec<_> = pairs.take(12).collect();
    (!pairs.is_empty()).then(|| {
        let pairs = pairs.join("; ");
        format!(
            "these are separate nodes, though their names differ only in case, encoding or a full stop: {pairs}"
        )
    })
}

/// Says if a generated workload cannot do what it states within the duration.
fn cut_short(class: &Class, network: &Network) -> Option<String> {
    let Pattern::Synthetic(pattern) = &class.pattern else { return None };
    let (prefix, length) =
        (&network.catalogue.contents()[class.content].prefix, network.timing.length);
    let seconds = (network.timing.end().min(pattern.stop) - pattern.start).as_secs();
    match (pattern.requests, pattern.pace.rate()) {
        _ if seconds == 0.0 => {
            Some(format!("a workload on {prefix} starts after the duration of {length}"))
        }
        (Some(most), Some(rate)) if rate.0 * seconds < most as f64 => Some(format!(
            "a workload on {prefix} has time for about {:.0} of its {most} `requests`",
            rate.0 * seconds
        )),
        _ => None,
    }
}

fn listed(network: &Network, nodes: &BTreeSet<NodeId>) -> String {
    let names: Vec<_> =
        nodes.iter().take(5).map(|&node| format!("`{}`", network.topology.name(node))).collect();
    match nodes.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}

fn cut_off_consumers(network: &Network) -> Vec<String> {
    let components = network.components();
    let notices = network.workloads.iter().filter_map(|class| {
        let content = &network.catalogue.contents()[class.content];
        let parts: BTreeSet<_> =
            content.producers.iter().map(|node| components[node.index()]).collect();
        let reaches_all = |node: &NodeId| {
            parts.contains(&components[node.index()]) && (content.replicate || parts.len() == 1)
        };
        let cut_off: BTreeSet<_> =
            class.consumers.iter().copied().filter(|n| !reaches_all(n)).collect();
        (!cut_off.is_empty()).then(|| {
            let (names, prefix) = (listed(network, &cut_off), &content.prefix);
            format!(
                "there is no path from {names} to a producer of {prefix}; such requests will fail"
            )
        })
    });
    notices.collect()
}

/// Says if a queue with `aqm: mark` is full before it would mark, at the start or after an event.
fn never_marking(network: &Network) -> Option<String> {
    let is_too_short = |settings: &PipeSettings| {
        let longest = u64::from(settings.mtu) + ETHERNET_HEADER as u64;
        // A frame is marked for what is ahead of it.
        let most_ahead = match settings.queue {
            QueueLimit::Packets(most) => most.saturating_sub(1).saturating_mul(longest),
            QueueLimit::Bytes(most) => most.0,
            QueueLimit::Unlimited => u64::MAX,
        };
        settings.aqm == Aqm::Mark && most_ahead <= MARKING_THRESHOLD
    };
    let settings = |pipe: PipeId| *network.topology.settings(pipe);
    let mut pipes: Vec<_> = network.topology.pipes().map(settings).collect();
    let at_first = pipes.iter().any(is_too_short);
    let mut later = network.events.iter().flat_map(|event| event.change.adjust(&mut pipes));
    (at_first || later.any(|settings| is_too_short(&settings))).then(|| {
        format!("a queue with `aqm: mark` never marks, as it is full by {MARKING_THRESHOLD} bytes")
    })
}

fn useless_caches(network: &Network) -> Option<String> {
    let smallest = usual_chunks(&network.catalogue).min()?;
    let is_useless = |&node: &NodeId| matches!(network.topology.vertex(node).cache, Capacity::Bytes(size) if size.0 < smallest);
    let useless: BTreeSet<_> = network.topology.caches().filter(is_useless).collect();
    (!useless.is_empty())
        .then(|| format!("the cache of {} is smaller than one chunk", listed(network, &useless)))
}
