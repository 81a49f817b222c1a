//! The summary as it is printed.

use std::fmt::Write;

use ccnemu_node::ByteSize;
use serde_json::Value as Json;

use crate::number::count;

/// The others are left to `summary.json`.
const MOST_WORKLOADS: usize = 10;

fn whole(value: &Json) -> String {
    count(value.as_u64().unwrap_or(0))
}

fn decimals(value: &Json, places: usize) -> String {
    value.as_f64().map_or("-".into(), |number| format!("{number:.places$}"))
}

fn percent(value: &Json) -> String {
    value.as_f64().map_or("-".into(), |share| format!("{:.1}%", share * 100.0))
}

fn size(value: &Json) -> String {
    let bytes = value.as_u64().unwrap_or(0);
    let step = 10u64.pow(bytes.max(1).ilog10().saturating_sub(2));
    ByteSize((bytes + step / 2) / step * step).to_string()
}

fn text(value: &Json) -> &str {
    value.as_str().unwrap_or_default()
}

/// The counts in `fields` that are not zero, each with its name.
fn nonzero(fields: &Json) -> String {
    let fields = fields.as_object().into_iter().flatten().filter(|(_, count)| *count != 0);
    fields
        .map(|(name, count)| format!("{} {}", whole(count), name.replace('_', " ")))
        .collect::<Vec<_>>()
        .join(", ")
}

fn fidelity(fidelity: &Json) -> String {
    let late = &fidelity["lateness_us"];
    let reasons: Vec<_> = fidelity["reasons"].as_array().into_iter().flatten().map(text).collect();
    match fidelity["suggested_dilation"].as_f64() {
        None => format!(
            "ok (late by {} µs at the median, {} µs at the 99th percentile)",
            whole(&late["p50"]),
            whole(&late["p99"])
        ),
        Some(factor) => format!("degraded: {}; try --dilate {factor}", reasons.join(", ")),
    }
}

fn workload(figures: &Json) -> String {
    format!(
        "{} completed, {} failed, {} from caches, {} ms mean",
        whole(&figures["requests"]["completed"]),
        whole(&figures["requests"]["failed"]),
        percent(&figures["request_hit_ratio"]),
        decimals(&figures["delay_ms"]["mean"], 2)
    )
}

/// A run's `summary.json` as the lines that the command prints.
pub fn readable(summary: &Json) -> String {
    let s = summary;
    let (requests, served, delay, bytes) =
        (&s["requests"], &s["served"], &s["delay_ms"], &s["bytes"]);
    let time = if s["engine"] == "sim" { "virtual time" } else { "real time" };
    let choices = ["strategy", "eviction", "forwarding"].map(|key| text(&s[key])).join(", ");
    let mut out = format!("{} in {time}: {choices}, seed {}\n", text(&s["name"]), s["seed"]);
    let mut line = |label: &str, value: String| {
        _ = (!value.is_empty()).then(|| writeln!(out, "  {label:<16} {value}"))
    };
    if s["complete"] == false {
        line(
            "INCOMPLETE",
            format!(
                "stopped at {} s, with {} requests open",
                decimals(&s["end_s"], 1),
                whole(&requests["unfinished"])
            ),
        );
    }
    let [issued, completed, failed] =
        ["issued", "completed", "failed"].map(|key| whole(&requests[key]));
    line("requests", format!("{issued} issued, {completed} completed, {failed} failed"));
    line("failures", nonzero(&s["failures"]));
    let [cache, producer, joined] =
        ["cache", "producer", "aggregated"].map(|key| whole(&served[key]));
    line(
        "hit ratio",
        format!(
            "{} (chunks: {cache} from caches, {producer} from producers, {joined} aggregated)",
            decimals(&s["hit_ratio"], 3)
        ),
    );
    let [by_request, by_byte] = ["request_hit_ratio", "byte_hit_ratio"].map(|key| percent(&s[key]));
    line("from caches", format!("{by_request} of requests, {by_byte} of bytes"));
    let [mean, median, tail] = ["mean", "p50", "p99"].map(|key| decimals(&delay[key], 2));
    line("delay", format!("{mean} ms mean, {median} median, {tail} at the 99th percentile"));
    line(
        "hops",
        format!(
            "{} mean, {} saved",
            decimals(&s["hops"]["mean"], 2),
            percent(&s["hops"]["reduction"])
        ),
    );
    let [interest, data, control] = ["interest", "data", "control"].map(|key| size(&bytes[key]));
    line(
        "traffic",
        format!(
            "{data} Data, {interest} Interests, {control} control; busiest link {}",
            percent(&s["utilisation"]["max"])
        ),
    );
    line("other traffic", if bytes["other"] == 0 { String::new() } else { size(&bytes["other"]) });
    for (label, key) in
        [("retransmissions", "retransmissions"), ("CORRUPT chunks", "corrupt_chunks")]
    {
        line(label, if s[key] == 0 { String::new() } else { whole(&s[key]) });
    }
    line("drops", nonzero(&s["drops"]));
    for (name, figures) in s["workloads"].as_object().into_iter().flatten().take(MOST_WORKLOADS) {
        line("workload", format!("{name}: {}", workload(figures)));
    }
    for (name, value) in s["scheme"].as_object().into_iter().flatten() {
        let is_whole = value.as_f64().is_some_and(|number| number.fract() == 0.0);
        line(&name.replace('_', " "), decimals(value, if is_whole { 0 } else { 3 }));
    }
    let judged = || s["expectations"].as_array().into_iter().flatten();
    let [met, missed] = [true, false].map(|met| judged().filter(|row| row["met"] == met).count());
    line("expectations", nonzero(&serde_json::json!({"met": met, "missed": missed})));
    if !s["fidelity"].is_null() {
        line("fidelity", fidelity(&s["fidelity"]));
    }
    for warning in s["warnings"].as_array().into_iter().flatten() {
        line("WARNING", format!("{}: {}", text(&warning["code"]), text(&warning["message"])));
    }
    out
}
