//! What to change in a scenario so that it measures the same things after a longer warm-up.

use ccnemu_node::{Span, Time};

use crate::network::{Class, Network, Pattern};

/// Workloads that start after `established` change the load; the earlier ones warm the caches.
pub fn remedy(network: &Network, warmup: Span, established: Time) -> String {
    let Network { timing, workloads, events, .. } = network;
    let shift = warmup - timing.warmup;
    let mut remedy = match timing.duration {
        Some(duration) => format!("Set `warmup: {warmup}` and `duration: {}`", duration + shift),
        None if warmup < timing.length => return format!("Set `warmup: {warmup}`"),
        None => return format!("Use a longer trace, with `warmup: {warmup}`"),
    };

    let measured = Time::ZERO + timing.warmup..timing.end() + shift;
    let generated = || workloads.iter().filter_map(|class| class.pattern.synthetic());
    let timed = [
        ("the events", events.iter().any(|event| measured.contains(&event.at))),
        ("the later `start`", generated().any(|own| own.start > established)),
        ("`stop`", generated().any(|own| measured.contains(&own.stop))),
    ];
    let timed: Vec<_> = timed.iter().filter(|(_, is_met)| *is_met).map(|(what, _)| *what).collect();
    if !timed.is_empty() {
        remedy += &format!(", and put {} off by {shift}", timed.join(" and "));
    }

    let shortage = |class: &Class| match &class.pattern {
        Pattern::Trace(replay) => {
            (replay.last_start <= Time::ZERO + warmup).then_some(", and use a longer trace")
        }
        Pattern::Synthetic(own) => {
            let may_run_out = class.pattern.is_closed_loop() || class.active().end < measured.end;
            (own.requests.is_some() && may_run_out).then_some(", and remove `requests`")
        }
    };
    // Beside a workload that goes on, a short one is meant to be short.
    let shortages: Option<Vec<_>> =
        workloads.iter().filter(|class| !class.missing).map(shortage).collect();
    remedy + shortages.and_then(|all| all.first().copied()).unwrap_or_default()
}
