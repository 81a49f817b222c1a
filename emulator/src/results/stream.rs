//! A CSV file that is written while the run goes on.
//!
//! Numbers are formatted by hand, since `fmt` would cost more than simulating what they describe.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use ccnemu_node::{Span, Time};

use super::Folder;
use super::tables::quoted;
use crate::error::{Doing, Result};
use crate::network::Network;

const BUFFER: usize = 1 << 16;

/// Node names and prefixes as CSV fields.
pub struct Names {
    pub nodes: Vec<String>,
    pub prefixes: Vec<String>,
}

impl Names {
    pub fn new(Network { topology, catalogue, .. }: &Network) -> Self {
        let contents = catalogue.contents().iter();
        Self {
            nodes: topology.nodes().map(|node| quoted(topology.name(node))).collect(),
            prefixes: contents.map(|content| quoted(&content.prefix.to_string())).collect(),
        }
    }
}

pub struct CsvStream {
    path: PathBuf,
    file: File,
    buffer: Vec<u8>,
}

impl CsvStream {
    pub fn create(folder: &Folder, name: &str, header: &str) -> Result<Self> {
        let path = folder.path().join(name);
        let file = File::create(&path).doing(format_args!("write {}", path.display()))?;
        let mut stream = Self { path, file, buffer: format!("{header}\n").into() };
        stream.flush().map(|()| stream)
    }

    /// `field` is already quoted.
    #[inline]
    pub fn text(&mut self, field: &str) -> &mut Self {
        self.buffer.extend_from_slice(field.as_bytes());
        self.buffer.push(b',');
        self
    }

    #[inline(always)]
    pub fn whole(&mut self, number: u64) -> &mut Self {
        if number < 10 {
            self.buffer.extend_from_slice(&[b'0' + number as u8, b',']);
            return self;
        }
        self.digits(number)
    }

    fn digits(&mut self, number: u64) -> &mut Self {
        self.text(itoa::Buffer::new().format(number))
    }

    #[inline]
    pub fn signed(&mut self, number: i32) -> &mut Self {
        if number < 0 {
            self.buffer.push(b'-');
        }
        self.whole(number.unsigned_abs().into())
    }

    #[inline]
    pub fn flag(&mut self, flag: bool) -> &mut Self {
        self.text(if flag { "true" } else { "false" })
    }

    /// `number / unit`, where `unit` is a power of ten.
    #[inline(always)]
    pub fn fixed(&mut self, number: u64, unit: u64) -> &mut Self {
        self.whole(number / unit).buffer.pop();
        // The leading 1 keeps the fraction's zeros, and makes way for the point.
        let point = self.buffer.len();
        self.whole(unit + number % unit);
        self.buffer[point] = b'.';
        self
    }

    #[inline]
    pub fn seconds(&mut self, time: Time) -> &mut Self {
        self.fixed(time.0, 1_000_000_000)
    }

    #[inline]
    pub fn millis(&mut self, span: Option<Span>) -> &mut Self {
        match span {
            Some(span) => self.fixed(span.0, 1_000_000),
            None => self.text(""),
        }
    }

    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.buffer.pop();
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        let written = self.file.write_all(&self.buffer);
        self.buffer.clear();
        written.doing(format_args!("write {}", self.path.display()))
    }
}
