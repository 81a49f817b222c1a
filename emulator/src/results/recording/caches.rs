//! `timeseries-caches.csv`: a row whenever a cache ends an interval with more or less of an object.
//!
//! Whole listings would cost the size of the caches for each interval, however little happened.

use std::collections::hash_map::Entry;

use ccnemu_node::internal::CacheChange;
use ccnemu_node::{Map, ObjectId};

use super::Context;
use crate::error::Result;
use crate::network::Network;
use crate::results::Folder;
use crate::results::stream::CsvStream;

pub struct CacheFile {
    pub csv: CsvStream,
    /// For each node, the chunks that it holds of each object.
    held: Vec<Map<ObjectId, u32>>,
}

impl CacheFile {
    pub fn new(network: &Network, folder: &Folder) -> Result<Self> {
        let header = "time_s,node,prefix,object,chunks";
        let csv = CsvStream::create(folder, "timeseries-caches.csv", header)?;
        Ok(Self { csv, held: vec![Map::default(); network.nodes.len()] })
    }

    pub fn write(&mut self, context: &Context, changes: &[Vec<CacheChange>]) -> Result<()> {
        let Context { network, names, start, .. } = context;
        for ((changes, held), node) in changes.iter().zip(&mut self.held).zip(&names.nodes) {
            for &CacheChange { object, chunks } in changes {
                let chunks = match held.entry(object) {
                    Entry::Vacant(new) => *new.insert(chunks.unsigned_abs()),
                    Entry::Occupied(mut old) => {
                        *old.get_mut() = old.get().saturating_add_signed(chunks);
                        if *old.get() == 0 { old.remove() } else { *old.get() }
                    }
                };
                let (content, number) = network.catalogue.locate(object);
                self.csv.text(start).text(node).text(&names.prefixes[content]);
                self.csv.whole(number.into()).whole(chunks.into()).end_row()?;
            }
        }
        Ok(())
    }
}
