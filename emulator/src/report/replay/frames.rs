//! Reduces the recorded series to the frames of a replay, each of one or more intervals.

use std::path::Path;

use ccnemu_node::scheme::Map;

use crate::error::Result;
use crate::report::network::Network;
use crate::report::records::{self, Cell};

pub const FILES: [&str; 2] = ["timeseries-nodes.csv", "timeseries-links.csv"];

/// How the intervals of a frame make its value.
#[derive(Clone, Copy, PartialEq)]
enum Join {
    Sum,
    Max,
    /// Of a share.
    Mean,
    /// 1 if the flag is ever false.
    Lapse,
}

/// A column of a file, and its name in the script.
struct Column {
    column: &'static str,
    key: &'static str,
    join: Join,
}

const NODE_COLUMNS: [Column; 6] = [
    Column { column: "cache_hits", key: "hits", join: Join::Sum },
    Column { column: "cache_misses", key: "misses", join: Join::Sum },
    Column { column: "failed", key: "failed", join: Join::Sum },
    Column { column: "pit", key: "pit", join: Join::Max },
    Column { column: "cached_chunks", key: "cached", join: Join::Max },
    Column { column: "up", key: "nodeDown", join: Join::Lapse },
];
const LINK_COLUMNS: [Column; 4] = [
    Column { column: "utilisation", key: "load", join: Join::Mean },
    Column { column: "queue", key: "queue", join: Join::Max },
    Column { column: "dropped", key: "dropped", join: Join::Sum },
    Column { column: "up", key: "linkDown", join: Join::Lapse },
];

/// One column for all nodes or links: the value of part `p` in frame `f` is at `f * parts + p`.
struct Track {
    column: &'static Column,
    parts: usize,
    values: Vec<f64>,
}

impl Track {
    /// The power of ten that gives the highest share three digits.
    fn scale(&self) -> f64 {
        if self.column.join != Join::Mean {
            return 1.0;
        }
        let peak = self.values.iter().copied().fold(0.0, f64::max);
        10f64.powi((2.0 - peak.log10().floor()).clamp(3.0, 6.0) as i32)
    }
}

pub struct Frames {
    pub count: usize,
    /// The files that do not have one row for each interval and part.
    pub uneven: Vec<&'static str>,
    /// Of the file that is being read.
    rows: usize,
    interval: f64,
    intervals: usize,
    /// Intervals to a frame.
    joined: usize,
    tracks: Vec<Track>,
    /// The `time_s` of the last row, and its frame.
    time: String,
    frame: usize,
}

/// Finds the position of each row's node or link. Rows come in the same order in every interval,
/// so the next position is tried first.
struct Index<K> {
    keys: Vec<K>,
    positions: Map<K, usize>,
    next: usize,
}

impl<K: Clone + Eq + std::hash::Hash> Index<K> {
    fn new(keys: Vec<K>) -> Self {
        Self { positions: keys.iter().cloned().zip(0..).collect(), keys, next: 0 }
    }

    fn find(&mut self, is_key: impl Fn(&K) -> bool, key: impl Fn() -> K) -> Option<usize> {
        let is_next = self.keys.get(self.next).is_some_and(is_key);
        let position = if is_next { self.next } else { *self.positions.get(&key())? };
        self.next = if position + 1 == self.keys.len() { 0 } else { position + 1 };
        Some(position)
    }
}

impl Frames {
    /// The values of one frame. Flags are few, and listed apart.
    pub fn values_each(network: &Network) -> usize {
        network.nodes.len() * (NODE_COLUMNS.len() - 1)
            + network.links.len() * (LINK_COLUMNS.len() - 1)
    }

    pub fn read(
        folder: &Path,
        network: &Network,
        interval: f64,
        intervals: usize,
        joined: usize,
    ) -> Result<Self> {
        let count = intervals.div_ceil(joined);
        let mut frames = Self {
            count,
            uneven: Vec::new(),
            rows: 0,
            interval,
            intervals,
            joined,
            tracks: Vec::new(),
            time: String::new(),
            frame: 0,
        };
        let [nodes, links] = FILES.map(|name| folder.join(name));
        if nodes.exists() {
            frames.read_nodes(&nodes, network)?;
            frames.count_rows(FILES[0], network.nodes.len());
        }
        if links.exists() {
            frames.read_links(&links, network)?;
            frames.count_rows(FILES[1], network.links.len());
        }
        Ok(frames)
    }

    fn count_rows(&mut self, file: &'static str, parts: usize) {
        if std::mem::take(&mut self.rows) != parts * self.intervals {
            self.uneven.push(file);
        }
    }

    fn read_nodes(&mut self, path: &Path, network: &Network) -> Result<()> {
        let mut index = Index::new(network.nodes.iter().map(|node| node.name.clone()).collect());
        let first = self.add_tracks(&NODE_COLUMNS, network.nodes.len());
        let [a, b, c, d, e, f] = NODE_COLUMNS.map(|own| own.column);
        records::each(path, ["time_s", "node", a, b, c, d, e, f], |[time, node, cells @ ..]| {
            let part = index.find(|name| name == node.name(), || node.name().into());
            self.add(first, time, part.ok_or_else(|| node.error("a node"))?, &cells)
        })
    }

    fn read_links(&mut self, path: &Path, network: &Network) -> Result<()> {
        let name = |node: usize| network.nodes[node].name.clone();
        let mut index = Index::new(network.links.iter().map(|link| link.ends.map(name)).collect());
        let first = self.add_tracks(&LINK_COLUMNS, network.links.len());
        let [a, b, c, d] = LINK_COLUMNS.map(|own| own.column);
        records::each(path, ["time_s", "from", "to", a, b, c, d], |[time, from, to, cells @ ..]| {
            let ends = [from.name(), to.name()];
            let part = index.find(|names| *names == ends, || ends.map(String::from));
            self.add(first, time, part.ok_or_else(|| to.error("the end of a link"))?, &cells)
        })
    }

    /// Gives the position of the first.
    fn add_tracks(&mut self, columns: &'static [Column], parts: usize) -> usize {
        let track = |column| Track { column, parts, values: vec![0.0; parts * self.count] };
        let (first, tracks) = (self.tracks.len(), columns.iter().map(track).collect::<Vec<_>>());
        self.tracks.extend(tracks);
        first
    }

    fn add(&mut self, first: usize, time: Cell, part: usize, cells: &[Cell]) -> Result<()> {
        if time.text != self.time || time.text.is_empty() {
            let seconds = time.number()?.ok_or_else(|| time.error("a time"))?;
            self.frame =
                ((seconds / self.interval + 0.5) as usize / self.joined).min(self.count - 1);
            time.text.clone_into(&mut self.time);
        }
        self.rows += 1;
        let frame = self.frame;
        for (track, cell) in self.tracks[first..].iter_mut().zip(cells) {
            let is_nothing = match track.column.join {
                Join::Lapse => cell.text == "true",
                _ => cell.text == "0",
            };
            if is_nothing {
                continue;
            }
            let value = &mut track.values[frame * track.parts + part];
            match track.column.join {
                Join::Lapse => *value = if cell.flag()? { *value } else { 1.0 },
                Join::Max => *value = value.max(cell.number()?.unwrap_or(0.0)),
                Join::Sum => *value += cell.number()?.unwrap_or(0.0),
                Join::Mean => {
                    let intervals = self.joined.min(self.intervals - frame * self.joined);
                    *value += cell.number()?.unwrap_or(0.0) / intervals as f64;
                }
            }
        }
        Ok(())
    }

    /// For each track, its `values` times a `scale` as whole numbers; for a flag, where its 1s are.
    pub fn to_json(&self) -> String {
        let array = |track: &Track| {
            let (key, scale) = (track.column.key, track.scale());
            let mut text = format!("\"{key}\":{{\"scale\":{scale},\"values\":[");
            for (position, &value) in (0..).zip(&track.values) {
                let number = match track.column.join {
                    Join::Lapse if value == 0.0 => continue,
                    Join::Lapse => position,
                    _ => (value * scale + 0.5) as u64,
                };
                match number {
                    0 => text.push_str("0,"),
                    _ => text.extend([itoa::Buffer::new().format(number), ","]),
                }
            }
            text.truncate(text.trim_end_matches(',').len());
            text + "]}"
        };
        format!("{{{}}}", self.tracks.iter().map(array).collect::<Vec<_>>().join(","))
    }
}
