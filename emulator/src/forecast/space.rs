//! How many requests a run makes, and whether its results fit on the disk.

use std::fmt;
use std::path::Path;

use ccnemu_node::{ByteSize, NodeId};
use nix::sys::statvfs::statvfs;

use crate::error::{Error, Result};
use crate::network::{Class, Network, Pattern};
use crate::number::{count, two_digits};
use crate::results::Output;

/// Usual lengths in bytes, without the names and the numbers whose length is known.
const REQUEST_ROW: f64 = 72.0;
const NODE_ROW: f64 = 48.0;
const LINK_ROW: f64 = 52.0;
const CACHE_ROW: f64 = 24.0;
/// The summary, the tables and the report: once, and for each node and direction of a link.
const FIXED: f64 = 150e3;
const EACH_PART: f64 = 1e3;

#[derive(Clone, Copy, Default)]
pub struct Size {
    /// Warm-up included.
    pub requests: f64,
    /// Whether there are closed loops, whose requests cannot be counted beforehand.
    pub is_partial: bool,
    pub bytes: f64,
    /// The part of `bytes` in `requests.csv`.
    log_bytes: f64,
}

impl Size {
    pub fn of(network: &Network, output: Output) -> Self {
        let Network { topology, catalogue, timing, workloads, .. } = network;
        let digits = |number: f64| number.max(1.0).log10().max(1.0);
        let name = |node: NodeId| topology.name(node).len() as f64;
        let requests: f64 = workloads.iter().map(|class| requests(class, network)).sum();
        let log = |class: &Class| {
            let (content, nodes) = (&catalogue.contents()[class.content], &class.consumers);
            let node = nodes.iter().copied().map(name).sum::<f64>() / nodes.len().max(1) as f64;
            let text =
                content.prefix.to_string().len() + class.name.as_ref().map_or(0, String::len);
            let numbers = [requests, content.objects.into(), timing.length.as_secs()].map(digits);
            let row = REQUEST_ROW + node + text as f64 + numbers.iter().sum::<f64>();
            self::requests(class, network) * row
        };
        let log_bytes = if output.skip_requests { 0.0 } else { workloads.iter().map(log).sum() };

        let rows = (timing.length.as_secs() / timing.interval.as_secs()).ceil();
        let node_rows: f64 = topology.nodes().map(|node| NODE_ROW + name(node)).sum();
        let ends = topology.pipes().map(|pipe| topology.ends(pipe));
        let link_rows: f64 = ends.map(|(from, to)| LINK_ROW + name(from) + name(to)).sum();
        let cache_bytes =
            topology.caches().map(|node| topology.vertex(node).cache.bytes(catalogue));
        let whole = catalogue.total_size().0.max(1) as f64;
        let shares: f64 = cache_bytes.map(|size| (size.0 as f64 / whole).min(1.0)).sum();
        // An object enters and another leaves, for each request or else for each place and interval.
        let changes = 2.0 * requests.min(rows * shares * f64::from(catalogue.objects()));
        let series = [
            (output.nodes, rows * node_rows),
            (output.links, rows * link_rows),
            (output.caches, changes * CACHE_ROW),
        ];
        let series: f64 = series.iter().filter(|(is_on, _)| *is_on).map(|(_, bytes)| bytes).sum();
        let tables = FIXED + EACH_PART * (topology.node_count() + topology.pipes().len()) as f64;
        let is_partial = workloads.iter().any(|class| class.pattern.is_closed_loop());
        Self { requests, is_partial, bytes: log_bytes + series + tables, log_bytes }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            requests: self.requests + other.requests,
            is_partial: self.is_partial || other.is_partial,
            bytes: self.bytes + other.bytes,
            log_bytes: self.log_bytes + other.log_bytes,
        }
    }
}

/// As `about 13,200 requests and 1.3MB of results`.
impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (requests, bytes) = (count(self.requests.round() as u64), bytes(self.bytes));
        write!(f, "about {requests} requests and {bytes} of results")?;
        f.write_str(if self.is_partial { ", besides those of closed loops" } else { "" })
    }
}

fn bytes(amount: f64) -> ByteSize {
    ByteSize(two_digits(amount))
}

fn requests(class: &Class, network: &Network) -> f64 {
    let active = class.active();
    let seconds = (active.end.min(network.timing.end()) - active.start).as_secs();
    match &class.pattern {
        Pattern::Synthetic(pattern) => {
            pattern.pace.rate().map_or(0.0, |rate| rate.0 * seconds * class.consumers.len() as f64)
        }
        Pattern::Trace(replay) if active.end <= network.timing.end() => replay.requests as f64,
        Pattern::Trace(replay) => {
            replay.requests as f64 * seconds / (active.end - active.start).as_secs().max(1e-9)
        }
    }
}

/// Refuses results that the file system of `folder` cannot take, once `reclaimed` bytes are freed.
pub fn ensure_room(size: Size, folder: &Path, reclaimed: u64) -> Result<()> {
    let folder = Path::new(".").join(folder);
    // Some network file systems report no size at all.
    let Some(disk) = folder.ancestors().find_map(|path| statvfs(path).ok()) else { return Ok(()) };
    let free = disk.blocks_available() as f64 * disk.fragment_size() as f64 + reclaimed as f64;
    if size.bytes <= free || disk.blocks() == 0 {
        return Ok(());
    }
    let skip = if size.bytes - size.log_bytes <= free { "add --skip-requests, " } else { "" };
    Err(Error::input(
        format!("expect {size}, but the disk has {} free", bytes(free)),
        format!(
            "lower the rates or the `duration` {} times, {skip}or choose another --out",
            count(((size.bytes / free.max(1.0)).ceil() as u64).max(2))
        ),
    ))
}
