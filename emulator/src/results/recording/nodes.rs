//! `timeseries-nodes.csv`: a row for each interval and node.

use ccnemu_node::Span;
use ccnemu_node::internal::{Reading, Tally};

use super::Context;
use crate::error::Result;
use crate::network::Network;
use crate::results::Folder;
use crate::results::stream::CsvStream;
use crate::results::totals::Totals;

/// What one node did in one interval.
#[derive(Clone, Copy, Default)]
pub struct NodeNews {
    /// At the end of the interval, if it has changed.
    pub reading: Option<Reading>,
    completed: u64,
    failed: u64,
    delay: u128,
}

impl NodeNews {
    pub fn add_request(&mut self, totals: &Totals) {
        self.completed += totals.completed;
        self.failed += totals.failed;
        self.delay += totals.delay;
    }
}

pub struct NodeFile {
    pub csv: CsvStream,
    last: Vec<Reading>,
}

impl NodeFile {
    pub fn new(network: &Network, folder: &Folder) -> Result<Self> {
        let work: String = Tally::default().named().map(|(name, _)| format!(",{name}")).collect();
        let header = format!(
            "time_s,node,pit,cached_chunks{work},measured_hits,measured_misses,\
             dropped,dropped_pit_full,completed,failed,delay_ms,up"
        );
        let csv = CsvStream::create(folder, "timeseries-nodes.csv", &header)?;
        Ok(Self { csv, last: vec![Reading::default(); network.nodes.len()] })
    }

    pub fn write(&mut self, context: &Context, news: &[NodeNews]) -> Result<()> {
        let (csv, quiet) = (&mut self.csv, NodeNews::default());
        for (node, last) in context.network.topology.nodes().zip(&mut self.last) {
            let news = news.get(node.index()).unwrap_or(&quiet);
            let before = last.counters;
            *last = news.reading.unwrap_or(*last);
            let (mut work, mut measured) = (last.counters.total(), last.counters.measured);
            let mut drops = last.counters.drops;
            work -= before.total();
            measured -= before.measured;
            drops -= before.drops;

            csv.text(context.start).text(&context.names.nodes[node.index()]);
            csv.whole(last.pit).whole(last.cached_chunks);
            work.named().for_each(|(_, count)| _ = csv.whole(count));
            csv.whole(measured.cache_hits).whole(measured.cache_misses);
            csv.whole(drops.named().map(|(_, count)| count).sum()).whole(drops.pit_full);
            let delay = news.delay.checked_div(news.completed.into()).map(|mean| Span(mean as u64));
            csv.whole(news.completed).whole(news.failed).millis(delay);
            csv.flag(!context.outages.nodes.contains(&node)).end_row()?;
        }
        Ok(())
    }
}
