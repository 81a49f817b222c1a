//! The numbered lines of a file of any size, read one at a time.

use std::io::{self, BufRead, BufReader};

use super::compression::{Bytes, Stream, unreadable};
use super::decode;
use crate::error::{Place, Result};

const LONGEST_LINE: usize = 1_000_000;

/// Yields each line with its number, counted from 1, and ends after the first error.
pub(crate) struct Lines {
    source: BufReader<Stream>,
    place: Place,
    number: usize,
    after_return: bool,
    failed: bool,
}

impl Lines {
    pub(crate) fn new(bytes: Bytes) -> Result<Self> {
        let place = bytes.place.clone();
        let source = BufReader::with_capacity(1 << 16, decode::utf8(bytes)?);
        Ok(Self { source, place, number: 0, after_return: false, failed: false })
    }

    /// The bytes up to the next LF, CRLF or CR, cut short once they pass the limit.
    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while line.len() <= LONGEST_LINE {
            let buffer = self.source.fill_buf()?;
            if buffer.is_empty() {
                return Ok((!line.is_empty()).then_some(line));
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.source.consume(used);
            if end.is_some() {
                break;
            }
        }
        Ok(Some(line))
    }

    fn decode(&self, bytes: Vec<u8>) -> Result<(usize, String)> {
        if bytes.len() > LONGEST_LINE {
            let cause = format!("the line is longer than the limit of {LONGEST_LINE} bytes");
            return Err(self.place.line(self.number).error(cause, "put one record on each line"));
        }
        Ok((self.number, decode::text(bytes).0))
    }
}

impl Iterator for Lines {
    type Item = Result<(usize, String)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        self.number += 1;
        let line = match self.read_line().transpose()? {
            Ok(bytes) => self.decode(bytes),
            Err(error) => Err(unreadable(&self.place.line(self.number), &error)),
        };
        self.failed = line.is_err();
        Some(line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::input::testing::{Saved, as_people_save};

    fn lines(bytes: &[u8]) -> Vec<Result<(usize, String)>> {
        Lines::new(Bytes::open(Saved::new("trace", bytes).path()).unwrap()).unwrap().collect()
    }

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_numbered_lines() {
        let clean = [Ok((1, "café".into())), Ok((2, String::new())), Ok((3, "last".into()))];
        for (form, bytes) in as_people_save("café\n\nlast") {
            assert_eq!(lines(&bytes), clean, "{form}");
        }
    }

    #[test]
    fn an_endless_line_is_refused_once() {
        let read = lines(&vec![b'x'; 3 * LONGEST_LINE]);
        assert!(matches!(&read[..], [Err(error)] if error.cause.contains("longer than")));
    }

    #[test]
    fn a_truncated_archive_is_an_error_rather_than_a_short_file() {
        let text: String = (0..5_000).map(|n| format!("{n}\n")).collect();
        let (_, archive) = as_people_save(&text).pop().unwrap();
        assert!(lines(&archive[..archive.len() - 100]).last().unwrap().is_err());
    }
}
