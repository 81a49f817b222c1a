//! The replay of a recorded run: its data, and the script that plays them.

mod frames;

use std::path::Path;

use serde_json::json;

use super::network::Network;
use super::page::Page;
use super::records;
use super::{Summary, topology};
use crate::error::Result;
use frames::Frames;

/// Intervals are joined into longer frames until the data fit in this many bytes.
const MOST_BYTES: usize = 7_000_000;
/// The usual length of a value with its comma.
const VALUE_BYTES: usize = 4;
const MOST_FRAMES: usize = 1000;
const MOST_EVENTS: usize = 1000;

/// Adds nothing unless nodes or links were recorded.
pub(super) fn add(
    page: &mut Page,
    folder: &Path,
    summary: &Summary,
    network: &Network,
    picture: &topology::Picture,
) -> Result<()> {
    if !frames::FILES.iter().any(|name| folder.join(name).exists()) {
        return Ok(());
    }
    let times = times(folder)?;
    let Some(&last) = times.last() else { return Ok(()) };
    let end = summary.get("end_s").as_f64().unwrap_or(last);
    let interval = times.get(1).copied().unwrap_or(end).max(1e-9);
    let room = MOST_BYTES / VALUE_BYTES / Frames::values_each(network).max(1);
    let mut joined = times.len().div_ceil(room.clamp(1, MOST_FRAMES));
    let nodes = network.nodes.iter().zip(&picture.at).map(|(node, (x, y))| {
        json!({"name": node.name, "x": x, "y": y, "producer": node.producer, "consumer": node.consumer})
    });
    let events = summary.events.iter().take(MOST_EVENTS);
    let mut data = json!({
        "width": topology::WIDTH,
        "height": picture.height,
        "nodes": nodes.collect::<Vec<_>>(),
        "links": network.links.iter().map(|link| link.ends).collect::<Vec<_>>(),
        "events": events.map(|event| json!({"at": event.at_s, "what": event.what})).collect::<Vec<_>>(),
        "warmup": summary.get("warmup_s"),
    });
    let (series, uneven) = loop {
        let frames = Frames::read(folder, network, interval, times.len(), joined)?;
        let series = frames.to_json();
        if series.len() <= MOST_BYTES || frames.count == 1 {
            data["frames"] = frames.count.into();
            break (series, frames.uneven);
        }
        joined *= 2;
    };
    data["step"] = (interval * joined as f64).into();
    page.heading("Replay");
    for file in uneven {
        page.warning(&format!(
            "Damaged: {file} and timeseries.csv do not cover the same intervals, so the replay \
             is wrong where either lacks rows. Repeat the run."
        ));
    }
    page.application(
        include_str!("replay.html"),
        &[("replay-run", &data.to_string()), ("replay-series", &series)],
        include_str!("replay.js"),
    );
    Ok(())
}

/// The starts of the intervals.
fn times(folder: &Path) -> Result<Vec<f64>> {
    let mut times = Vec::new();
    records::each(&folder.join("timeseries.csv"), ["time_s"], |[time]| {
        times.push(time.number()?.ok_or_else(|| time.error("a time"))?);
        Ok(())
    })?;
    Ok(times)
}
