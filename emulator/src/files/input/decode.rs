//! Turns a file's bytes into UTF-8, going by what the first of them say.

use std::str::Utf8Chunk;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::{Bytes, Stream};
use crate::error::{Place, Result};

const UNPACK: &str = "unpack it; only gzip, zstd and xz are undone for you";

/// Bytes in an unmarked code page pass through unchanged, for [`text`].
pub(super) fn utf8(Bytes { head, stream, place }: Bytes) -> Result<Stream> {
    let encoding = encoding(&head, &place)?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    Ok(Box::new(decoder.encoding(encoding).utf8_passthru(true).strip_bom(true).build(stream)))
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
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => return refuse("bzip2 data", UNPACK),
        [4, 0x22, 0x4d, 0x18, ..] => return refuse("LZ4 data", UNPACK),
        [b'7', b'z', 0xbc, 0xaf, ..] => return refuse("a 7-Zip archive", UNPACK),
        [b'P', b'A', b'R', b'1', 0x15, ..] => return refuse("a Parquet file", "save it as CSV"),
        _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
            return refuse("a tar archive", "unpack it, and name one of its files");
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
        _ => refuse("not text", "give a text file, or a trace in oracleGeneral format"),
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
