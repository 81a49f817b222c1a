//! What the tests of every file reader need: files on disk, saved oddly or damaged.

use std::io::Write;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// A file that lasts as long as this value.
pub(crate) struct Saved {
    path: PathBuf,
    _folder: tempfile::TempDir,
}

impl Saved {
    pub(crate) fn new(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        Self { path, _folder: folder }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

/// `text` in each encoding and line ending that must read alike, with gzip last.
pub(crate) fn as_people_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut archive = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    archive.write_all(text.as_bytes()).unwrap();
    vec![
        ("UTF-8", text.into()),
        ("BOM and CRLF", marked.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16LE", wide(&marked, u16::to_le_bytes)),
        ("UTF-16BE", wide(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", wide(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", wide(text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into_owned()),
        ("gzip", archive.finish().unwrap()),
    ]
}

const SPLINTERS: &[&str] = &[
    "",
    "",
    "\n",
    " ",
    "\t",
    ",",
    ";",
    ":",
    "\"",
    "'",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "/",
    "#",
    "&",
    "*",
    "=",
    "-",
    "-1",
    "0",
    ".",
    "1e308",
    "NaN",
    "99999999999999999999",
    "é",
    "\u{1F600}",
    "%",
];

/// Calls `read` with seeded, damaged copies of `sample`; a panic fails with the smallest of them.
pub(crate) fn survives_damage(sample: &str, read: impl Fn(&str)) {
    let config = Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let edits = prop::collection::vec((any::<Index>(), 0..12usize, select(SPLINTERS)), 1..4);
    let damaged = edits.prop_map(|edits| {
        let mut text: Vec<char> = sample.chars().collect();
        for (at, length, splinter) in edits {
            let at = at.index(text.len() + 1);
            text.splice(at..(at + length).min(text.len()), splinter.chars());
        }
        String::from_iter(text)
    });
    let outcome = TestRunner::new(config).run(&damaged, |text| {
        read(&text);
        Ok(())
    });
    outcome.unwrap();
}
