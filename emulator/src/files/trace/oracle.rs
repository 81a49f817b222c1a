//! libCacheSim's oracleGeneral: binary records of 24 bytes, with no header.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use bytes::Buf;

use super::source::{Row, Rows};
use crate::files::input::{Bytes, plain_name, unreadable};

pub(super) const HEADINGS: &[&str] = &["time", "object", "size"];
const LENGTH: usize = 24;

struct Record {
    seconds: u32,
    id: u64,
    size: u32,
    /// The position of the next request for this object; negative or the largest number if none.
    next: i64,
}

impl Record {
    fn parse(bytes: &[u8; LENGTH]) -> Self {
        let mut rest = &bytes[..];
        let (seconds, id) = (rest.get_u32_le(), rest.get_u64_le());
        Self { seconds, id, size: rest.get_u32_le(), next: rest.get_i64_le() }
    }

    /// No text has eight bytes that pass for a position.
    fn is_plausible(&self) -> bool {
        (-2..1 << 48).contains(&self.next) || self.next == i64::MAX
    }
}

/// The format has no mark, so its first records must make sense.
pub(super) fn is_recognised(file: &Bytes) -> bool {
    let records: Vec<_> = file.head.as_chunks().0.iter().map(Record::parse).collect();
    let is_named = plain_name(&file.place.source).contains("oraclegeneral");
    let is_in_order = records.is_sorted_by_key(|record| record.seconds);
    !records.is_empty()
        && records.iter().all(Record::is_plausible)
        && (is_named || is_in_order && records.iter().any(|record| record.size > 0))
}

pub(super) fn rows(Bytes { stream, place, .. }: Bytes) -> Rows {
    let mut source = BufReader::with_capacity(1 << 16, stream);
    let mut next = move || {
        let mut bytes = [0; LENGTH];
        if source.fill_buf()?.is_empty() {
            return Ok(None);
        }
        source.read_exact(&mut bytes).map(|()| Some(Record::parse(&bytes)))
    };
    Box::new((1..).map_while(move |line| {
        let remedy = "check that it is in libCacheSim's oracleGeneral format, and was copied whole";
        let refuse = |cause| Err(place.line(line).error(cause, remedy));
        Some(match next().transpose()? {
            Ok(record) if !record.is_plausible() => refuse("this record is damaged"),
            Ok(Record { seconds, id, size, .. }) => Ok(Row {
                line,
                fields: vec![seconds.to_string(), id.to_string(), size.to_string()],
            }),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                refuse("the file ends inside this record")
            }
            Err(error) => Err(unreadable(&place.line(line), &error)),
        })
    }))
}
