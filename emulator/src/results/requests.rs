//! `requests.csv`: a row for each request, in the order of their starts, written as they end.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use ccnemu_node::Time;
use ccnemu_node::internal::{Ended, Outcome, Request};

use super::Folder;
use super::tables::quoted;
use crate::error::{Doing, Result};
use crate::network::Network;

const HEADER: &str = "id,node,prefix,object,start_s,delay_ms,outcome,measured,chunks,chunks_from_cache,chunk_hops,retransmissions\n";

pub struct RequestLog<'a> {
    network: &'a Network,
    path: PathBuf,
    file: BufWriter<File>,
    /// Node names and prefixes as CSV fields.
    nodes: Vec<String>,
    prefixes: Vec<String>,
    /// The requests from the oldest open one on, each with whether it has ended.
    window: VecDeque<(Ended, bool)>,
    issued: u64,
    closed: u64,
    row: Vec<u8>,
}

impl<'a> RequestLog<'a> {
    pub fn new(network: &'a Network, folder: &Folder) -> Result<Self> {
        let (path, Network { topology, catalogue, .. }) =
            (folder.path().join("requests.csv"), network);
        let created = File::create(&path)
            .and_then(|mut file| file.write_all(HEADER.as_bytes()).map(|()| file));
        let file = BufWriter::with_capacity(
            1 << 16,
            created.doing(format_args!("write {}", path.display()))?,
        );
        let nodes = topology.nodes().map(|node| quoted(topology.name(node))).collect();
        let prefixes = catalogue
            .contents()
            .iter()
            .map(|content| quoted(&content.prefix.to_string()))
            .collect();
        let (window, issued, closed, row) = Default::default();
        Ok(Self { network, path, file, nodes, prefixes, window, issued, closed, row })
    }

    pub fn open(&self) -> u64 {
        self.issued - self.closed
    }

    pub fn closed(&self) -> u64 {
        self.closed
    }

    pub fn issued(&mut self, request: Request) {
        self.issued += 1;
        self.window.push_back((Ended::unfinished(request), false));
    }

    pub fn ended(&mut self, ended: &Ended) -> Result<()> {
        let first = self.issued - self.window.len() as u64;
        if let Some(slot) = self.window.get_mut(ended.request.id.wrapping_sub(first) as usize) {
            self.closed += 1;
            *slot = (*ended, true);
        }
        while let Some((ended, _)) = self.window.pop_front_if(|(_, has_ended)| *has_ended) {
            self.format(&ended);
            self.file.write_all(&self.row).doing(format_args!("write {}", self.path.display()))?;
        }
        Ok(())
    }

    /// The requests that were open at `end`. Those that were not yet due never happened.
    pub fn unfinished(&mut self, end: Time) -> Vec<Ended> {
        while self
            .window
            .pop_back_if(|(open, has_ended)| !*has_ended && open.request.start > end)
            .is_some()
        {
            self.issued -= 1;
        }
        self.window
            .iter()
            .filter(|(_, has_ended)| !has_ended)
            .map(|&(open, _)| Ended { end, ..open })
            .collect()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.flush().doing(format_args!("write {}", self.path.display()))
    }

    /// By hand, since formatting would otherwise cost more than simulating the request.
    fn format(&mut self, ended: &Ended) {
        let (request, row) = (&ended.request, &mut self.row);
        let (content, number) = self.network.catalogue.locate(request.object);
        let text = |row: &mut Vec<u8>, text: &str| {
            row.extend_from_slice(text.as_bytes());
            row.push(b',');
        };
        let whole = |row: &mut Vec<u8>, number: u64| text(row, itoa::Buffer::new().format(number));
        let fixed = |row: &mut Vec<u8>, number: u64, unit: u64| {
            row.extend_from_slice(itoa::Buffer::new().format(number / unit).as_bytes());
            // The leading 1 keeps the fraction's zeros, and makes way for the point.
            let point = row.len();
            whole(row, unit + number % unit);
            row[point] = b'.';
        };
        row.clear();
        whole(row, request.id);
        text(row, &self.nodes[request.node.index()]);
        text(row, &self.prefixes[content]);
        whole(row, number.into());
        fixed(row, request.start.0, 1_000_000_000);
        match ended.outcome {
            Outcome::Completed => fixed(row, (ended.end - request.start).0, 1_000_000),
            _ => text(row, ""),
        }
        text(row, ended.outcome.word());
        text(row, if request.measured { "true" } else { "false" });
        for count in
            [ended.chunks.into(), ended.from_cache.into(), ended.hops, ended.retransmissions.into()]
        {
            whole(row, count);
        }
        row.pop();
        row.push(b'\n');
    }
}
