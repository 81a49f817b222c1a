//! `timeseries-links.csv`: a row for each interval and direction of a link.

use super::Context;
use crate::error::Result;
use crate::link::{PipeSample, Traffic};
use crate::network::Network;
use crate::results::Folder;
use crate::results::stream::{CsvStream, Names};

const HEADER: &str = "time_s,from,to,throughput_bps,utilisation,queue,bytes,offered,delivered,\
    dropped,dropped_queue,dropped_loss,dropped_down,dropped_aqm,marked,up";
/// The columns from `throughput_bps` to `marked`. In a large network most rows are of idle links.
const IDLE: &str = "0,0,0,0,0,0,0,0,0,0,0,0";
const COUNTS: [fn(&Traffic) -> u64; 9] = [
    bytes,
    |traffic| traffic.offered,
    |traffic| traffic.delivered,
    Traffic::dropped,
    |traffic| traffic.dropped_queue,
    |traffic| traffic.dropped_loss,
    |traffic| traffic.dropped_down,
    |traffic| traffic.dropped_aqm,
    |traffic| traffic.marked,
];

fn bytes(traffic: &Traffic) -> u64 {
    traffic.bytes.iter().sum()
}

pub struct LinkFile {
    pub csv: CsvStream,
    /// By `PipeId`, as are the others.
    last: Vec<PipeSample>,
    /// Sending time that has been counted and has not yet passed.
    ahead: Vec<u64>,
    /// The fields `from` and `to`.
    ends: Vec<String>,
}

impl LinkFile {
    pub fn new(network: &Network, names: &Names, folder: &Folder) -> Result<Self> {
        let pipes = network.topology.pipes().len();
        let ends = |pipe| {
            let (from, to) = network.topology.ends(pipe);
            format!("{},{}", names.nodes[from.index()], names.nodes[to.index()])
        };
        Ok(Self {
            csv: CsvStream::create(folder, "timeseries-links.csv", HEADER)?,
            last: vec![PipeSample::default(); pipes],
            ahead: vec![0; pipes],
            ends: network.topology.pipes().map(ends).collect(),
        })
    }

    /// `samples` is empty if nothing has changed.
    pub fn write(&mut self, context: &Context, samples: Vec<PipeSample>) -> Result<()> {
        let Context { network, length, outages, .. } = context;
        let (csv, per_second) = (&mut self.csv, 1.0 / length.as_secs());
        for (pipe, before) in network.topology.pipes().zip(&self.last) {
            let now = samples.get(pipe.index()).unwrap_or(before);
            let gain = |count: fn(&Traffic) -> u64| count(&now.traffic) - count(&before.traffic);
            // A frame's whole time is counted when it starts, which can be more than an interval.
            let busy = self.ahead[pipe.index()] + (now.traffic.busy - before.traffic.busy).0;
            self.ahead[pipe.index()] = busy.saturating_sub(length.0);
            csv.text(context.start).text(&self.ends[pipe.index()]);
            if busy == 0 && now.queued == 0 && now.traffic == before.traffic {
                csv.text(IDLE);
            } else {
                csv.whole((gain(bytes) as f64 * 8.0 * per_second + 0.5) as u64);
                csv.fixed((busy.min(length.0) as f64 * per_second / 1e3 + 0.5) as u64, 1_000_000);
                csv.whole(now.queued);
                COUNTS.into_iter().for_each(|count| _ = csv.whole(gain(count)));
            }
            let (from, to) = network.topology.ends(pipe);
            let is_down = outages.links.contains(&pipe.link())
                || outages.nodes.contains(&from)
                || outages.nodes.contains(&to);
            csv.flag(!is_down).end_row()?;
        }
        if !samples.is_empty() {
            self.last = samples;
        }
        Ok(())
    }
}
