//! Opens a file as a stream of bytes, undoing gzip, zstd or xz.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::error::{Error, Place, Result};

/// The most memory that a header may ask for. `xz -9` needs a quarter of it.
const XZ_MEMORY_KB: u32 = 1 << 18;

pub(super) type Stream = Box<dyn Read + Send>;

/// The content of a file.
pub(crate) struct Bytes {
    /// Its first bytes, with which `stream` still begins.
    pub head: Vec<u8>,
    pub stream: Stream,
    pub place: Place,
}

impl Bytes {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let place = Place::file(path);
        let failed = |error: io::Error| unreadable(&place, &error);
        // Checked before opening, which on a pipe would wait for a writer.
        let metadata = path.metadata().map_err(failed)?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
            return Err(place.error(format!("this is {kind}, not a file"), "name an ordinary file"));
        }
        let raw = Self::peek(File::open(path).map_err(failed)?, &place)?;
        match raw.head[..] {
            [0x1f, 0x8b, 8, ..] => Self::peek(MultiGzDecoder::new(raw.stream), &place),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let source = BufReader::new(raw.stream);
                Self::peek(Zstd { source, frame: FrameDecoder::new() }, &place)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                let source = BufReader::new(raw.stream);
                Self::peek(XzReader::new_mem_limit(source, true, XZ_MEMORY_KB), &place)
            }
            _ => Ok(raw),
        }
    }

    fn peek(mut source: impl Read + Send + 'static, place: &Place) -> Result<Self> {
        let mut head = Vec::new();
        let read = source.by_ref().take(512).read_to_end(&mut head);
        read.map_err(|error| unreadable(place, &error))?;
        let stream = Box::new(Cursor::new(head.clone()).chain(source));
        Ok(Self { head, stream, place: place.clone() })
    }
}

/// Every frame of a zstd file. The crate's own reader stops after the first, and checks no sum.
struct Zstd {
    source: BufReader<Stream>,
    frame: FrameDecoder,
}

impl Zstd {
    fn next_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.source) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut skipped = self.source.by_ref().take(length.into());
                io::copy(&mut skipped, &mut io::sink())?;
                if skipped.limit() == 0 { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
            }
            other => other.map_err(io::Error::other),
        }
    }
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                let one = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.source, one).map_err(io::Error::other)?;
                continue;
            }
            let stated = self.frame.get_checksum_from_data();
            if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                return Err(io::Error::other("its checksum is wrong"));
            } else if self.source.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.next_frame()?;
        }
        self.frame.read(buffer)
    }
}

/// A file's name in lower case, without the ending of its compression.
pub(crate) fn plain_name(path: &str) -> String {
    let name = path.rsplit('/').next().unwrap_or_default().to_lowercase();
    let plain = [".gz", ".zst", ".xz"].iter().find_map(|ending| name.strip_suffix(ending));
    plain.unwrap_or(&name).to_owned()
}

pub(crate) fn unreadable(place: &Place, error: &io::Error) -> Error {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::input::testing::Saved;

    /// `printf '1\n2\n'` through each tool.
    const XZ: &[u8] = include_bytes!("../../../../fuzz/kept/compressed/xz");
    const ZSTD: &[u8] = include_bytes!("../../../../fuzz/kept/compressed/zstd");

    fn read(bytes: &[u8]) -> Option<String> {
        let mut bytes = Bytes::open(Saved::new("trace", bytes).path()).ok()?;
        io::read_to_string(&mut bytes.stream).ok()
    }

    #[test]
    fn joined_archives_are_read_to_the_end() {
        let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0ab";
        for joined in [[XZ, XZ].concat(), [skippable, ZSTD, skippable, ZSTD].concat()] {
            assert_eq!(read(&joined).unwrap(), "1\n2\n1\n2\n");
        }
    }

    #[test]
    fn a_cut_or_altered_archive_is_an_error_rather_than_other_data() {
        for archive in [XZ, ZSTD] {
            (6..archive.len()).for_each(|end| assert_eq!(read(&archive[..end]), None, "{end}"));
            let mut altered = archive.to_vec();
            altered[archive.windows(3).position(|text| text == b"1\n2").unwrap()] = b'7';
            assert_eq!(read(&altered), None);
        }
    }
}
