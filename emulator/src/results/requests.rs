//! `requests.csv`: a row for each request, in the order of their starts, written as they end.

use std::collections::VecDeque;

use ccnemu_node::Time;
use ccnemu_node::internal::{Catalogue, Ended, Outcome, Request};

use super::stream::{CsvStream, Names};
use super::tables::quoted;
use super::{Folder, Output};
use crate::error::Result;
use crate::network::Network;

const HEADER: &str = "id,node,prefix,object,start_s,delay_ms,outcome,measured,chunks,\
    chunks_from_cache,chunk_hops,retransmissions,last_attempt_ms,workload,bytes,hit_bytes";

struct Entry {
    record: Ended,
    is_open: bool,
}

/// Knows which requests are open, even if it writes no file.
pub struct RequestLog<'a> {
    file: Option<RequestFile<'a>>,
    /// The requests from the oldest open one on.
    window: VecDeque<Entry>,
    issued: u64,
    closed: u64,
}

impl<'a> RequestLog<'a> {
    pub fn new(network: &'a Network, folder: &Folder, output: Output) -> Result<Self> {
        let file = (!output.skip_requests).then(|| RequestFile::new(network, folder));
        Ok(Self { file: file.transpose()?, window: VecDeque::new(), issued: 0, closed: 0 })
    }

    pub fn open(&self) -> u64 {
        self.issued - self.closed
    }

    pub fn closed(&self) -> u64 {
        self.closed
    }

    pub fn issued(&mut self, request: Request) {
        self.issued += 1;
        self.window.push_back(Entry { record: Ended::unfinished(request), is_open: true });
    }

    pub fn ended(&mut self, ended: &Ended) {
        let first = self.issued - self.window.len() as u64;
        if let Some(entry) = self.window.get_mut(ended.request.id.wrapping_sub(first) as usize) {
            self.closed += 1;
            *entry = Entry { record: *ended, is_open: false };
        }
    }

    /// Writes the rows before the oldest open request.
    pub fn write_closed(&mut self) -> Result<()> {
        while let Some(entry) = self.window.pop_front_if(|entry| !entry.is_open) {
            self.file.as_mut().map_or(Ok(()), |file| file.write(&entry.record))?;
        }
        Ok(())
    }

    /// The requests that were open at `end`. Those that were not yet due never happened.
    pub fn unfinished(&mut self, end: Time) -> Vec<Ended> {
        let is_not_due = |entry: &mut Entry| entry.is_open && entry.record.request.start > end;
        while self.window.pop_back_if(is_not_due).is_some() {
            self.issued -= 1;
        }
        let open = self.window.iter().filter(|entry| entry.is_open);
        open.map(|entry| Ended { end, ..entry.record }).collect()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.as_mut().map_or(Ok(()), |file| file.csv.flush())
    }
}

struct RequestFile<'a> {
    csv: CsvStream,
    catalogue: &'a Catalogue,
    names: Names,
    workloads: Vec<String>,
}

impl<'a> RequestFile<'a> {
    fn new(network: &'a Network, folder: &Folder) -> Result<Self> {
        let names = network.workloads.iter().map(|class| class.name.as_deref().unwrap_or_default());
        Ok(Self {
            csv: CsvStream::create(folder, "requests.csv", HEADER)?,
            catalogue: &network.catalogue,
            names: Names::new(network),
            workloads: names.map(quoted).collect(),
        })
    }

    fn write(&mut self, ended: &Ended) -> Result<()> {
        let (request, csv) = (&ended.request, &mut self.csv);
        let (content, number) = self.catalogue.locate(request.object);
        let completed = ended.outcome == Outcome::Completed;
        csv.whole(request.id).text(&self.names.nodes[request.node.index()]);
        csv.text(&self.names.prefixes[content]);
        if request.missing {
            csv.text("")
        } else {
            csv.whole(number.into())
        };
        csv.seconds(request.start).millis(completed.then(|| ended.end - request.start));
        csv.text(ended.outcome.word()).flag(request.measured);
        csv.whole(ended.chunks.into()).whole(ended.from_cache.into()).whole(ended.hops);
        csv.whole(ended.retransmissions.into()).millis(completed.then_some(ended.last_attempt));
        csv.text(&self.workloads[usize::from(request.workload)]);
        csv.whole(ended.bytes).whole(ended.hit_bytes).end_row()
    }
}
