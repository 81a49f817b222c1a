//! Opens a file as a stream of UTF-8, going by what its first bytes say about it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::str::Utf8Chunk;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::error::{Error, Place, Result};

pub(super) type Stream = Box<dyn Read + Send>;

/// Opens `path`. Bytes in an unmarked code page pass through unchanged, for [`text`].
pub(super) fn open(path: &Path) -> Result<Stream> {
    let place = Place::file(path);
    let failed = |error: io::Error| unreadable(&place, &error);
    // Checked before opening, which on a pipe would wait for a writer.
    let metadata = path.metadata().map_err(failed)?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
        return Err(place.error(format!("this is {kind}, not a file"), "name an ordinary file"));
    }
    let (mut head, mut stream) = peek(File::open(path).map_err(failed)?).map_err(failed)?;
    if head.starts_with(b"\x1f\x8b") {
        (head, stream) = peek(MultiGzDecoder::new(stream)).map_err(failed)?;
    }
    let encoding = encoding(&head, &place)?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    Ok(Box::new(decoder.encoding(encoding).utf8_passthru(true).strip_bom(true).build(stream)))
}

/// The first bytes of `source`, and a stream that still begins with them.
fn peek(mut source: impl Read + Send + 'static) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    source.by_ref().take(512).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// The encoding to convert from, where the file marks one other than UTF-8.
fn encoding(head: &[u8], place: &Place) -> Result<Option<&'static Encoding>> {
    let refuse = |what: &str, remedy: &str| Err(place.error(format!("this is {what}"), remedy));
    match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return refuse("UTF-32 text", "save it as UTF-8");
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return refuse("a ZIP archive or a workbook", "unpack it, or save the sheet as CSV");
        }
        [0xff, 0xfe, ..] => return Ok(Some(UTF_16LE)),
        [0xfe, 0xff, ..] => return Ok(Some(UTF_16BE)),
        _ => {}
    }
    // Mostly-ASCII text in UTF-16 has a zero in every other byte.
    let zeros = |from: usize| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, 0) => Ok(declared(head)),
        (0, odd) if odd * 4 > head.len() => Ok(Some(UTF_16LE)),
        (even, 0) if even * 4 > head.len() => Ok(Some(UTF_16BE)),
        _ => refuse("not text", "give a text file; only gzip compression is undone for you"),
    }
}

/// The code page that an XML declaration names.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head.strip_prefix(b"<?xml")?);
    let (_, rest) = head.split("?>").next()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|e| *e != UTF_8 && e.is_ascii_compatible())
}

/// The text in `bytes`, and whether some of it was not UTF-8 and so was taken for Windows-1252.
/// A wrong guess can garble a name but never changes a number.
pub(super) fn text(bytes: Vec<u8>) -> (String, bool) {
    let legacy = |chunk: Utf8Chunk| {
        chunk.valid().to_owned() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
    };
    let (text, guessed) = match String::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => return (text, false),
        Ok(text) => (text, false),
        Err(error) => (error.as_bytes().utf8_chunks().map(legacy).collect(), true),
    };
    // Joined files keep each part's byte-order mark; text copied from a page has no-break spaces.
    (text.replace('\u{feff}', "").replace('\u{a0}', " "), guessed)
}

pub(super) fn unreadable(place: &Place, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => place.error(
            "there is no such file",
            "check the path; one written in a scenario is relative to the scenario file",
        ),
        _ => place.error(
            format!("the file cannot be read: {error}"),
            "check its permissions, and that it was copied whole",
        ),
    }
}
