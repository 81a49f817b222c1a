//! `timeseries-caches.csv`: a row whenever a cache ends an interval with more or less of an object.
//!
//! Whole listings would cost the size of the caches for each interval, however little happened.

use ccnemu_node::internal::CacheChange;

use super::Context;
use crate::error::Result;
use crate::results::Folder;
use crate::results::stream::CsvStream;

pub struct CacheFile {
    pub csv: CsvStream,
}

impl CacheFile {
    pub fn new(folder: &Folder) -> Result<Self> {
        let header = "time_s,node,prefix,object,change";
        CsvStream::create(folder, "timeseries-caches.csv", header).map(|csv| Self { csv })
    }

    /// `changes` is by `NodeId`.
    pub fn write(&mut self, context: &Context, changes: &[Vec<CacheChange>]) -> Result<()> {
        let Context { network, names, start, .. } = context;
        for (changes, node) in changes.iter().zip(&names.nodes) {
            // There can be millions of rows, so what they share is put together once.
            let (mut content, mut head) = (usize::MAX, String::new());
            for &CacheChange { object, chunks } in changes {
                let (own, number) = network.catalogue.locate(object);
                if own != content {
                    content = own;
                    head = [*start, node, &names.prefixes[content]].join(",");
                }
                self.csv.text(&head).whole(number.into()).signed(chunks).end_row()?;
            }
        }
        Ok(())
    }
}
