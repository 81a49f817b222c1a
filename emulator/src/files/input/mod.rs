//! Text files as people save them: any usual encoding and line ending, compressed or not.

mod compression;
mod decode;
mod lines;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod testing;

use std::io::Read;
use std::path::Path;

use ccnemu_node::ByteSize;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Place, Result};
pub(crate) use compression::{Bytes, plain_name, unreadable};
pub(crate) use lines::Lines;

/// The most text that is read into memory from one file. Traces are streamed and have no limit.
const LARGEST_TEXT: ByteSize = ByteSize(64_000_000);

/// The whole text of a file, without a byte-order mark and with every line ending in `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    read_noting(path).map(|(text, _)| text)
}

/// The same, with a notice if its encoding had to be guessed.
pub(crate) fn read_noting(path: &Path) -> Result<(String, Option<String>)> {
    read_at_most(path, LARGEST_TEXT)
}

fn read_at_most(path: &Path, limit: ByteSize) -> Result<(String, Option<String>)> {
    let place = Place::file(path);
    let mut bytes = Vec::new();
    let read = decode::utf8(Bytes::open(path)?)?.take(limit.0 + 1).read_to_end(&mut bytes);
    read.map_err(|error| unreadable(&place, &error))?;
    if bytes.len() as u64 > limit.0 {
        return Err(place.error(
            format!("the file is larger than the limit of {limit}"),
            "check that this is the right file; a trace belongs under `workload`, as `trace: FILE`",
        ));
    }
    let (text, guessed) = decode::text(bytes);
    let notice =
        guessed.then(|| format!("{place}: it is not UTF-8, so it is read as Windows-1252"));
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), notice))
}

/// What names have in common that differ only in case, in encoding or by a full stop.
pub(crate) fn folded(name: &str) -> String {
    name.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::testing::{Saved, as_people_save};
    use super::*;

    const CLEAN: &str = "nodes:\n  São Paulo:\n  Zürich:\n";

    fn read(bytes: &[u8]) -> Result<String> {
        read_text(Saved::new("net.yaml", bytes).path())
    }

    #[test]
    fn every_encoding_and_line_ending_gives_the_clean_text() {
        for (form, bytes) in as_people_save(CLEAN) {
            assert_eq!(read(&bytes).unwrap(), CLEAN, "{form}");
        }
    }

    #[test]
    fn a_stray_byte_or_a_no_break_space_spoils_nothing_else() {
        assert_eq!(read(b"S\xc3\xa3o:\xc2\xa0caf\xe9").unwrap(), "São: café");
    }

    #[test]
    fn an_xml_declaration_names_the_code_page() {
        let head = "<?xml version='1.0' encoding='windows-1251'?>";
        let bytes = [head.as_bytes(), b"\xcc\xe8\xf0"].concat();
        assert_eq!(read(&bytes).unwrap(), format!("{head}Мир"));
    }

    #[test]
    fn a_missing_file_a_folder_and_a_workbook_are_told_apart() {
        let saved = Saved::new("book.xlsx", b"PK\x03\x04\x14\0\0\0\x08\0");
        let cause = |path: &Path| read_text(path).unwrap_err().to_string();
        assert!(cause(saved.path()).contains("book.xlsx: this is a ZIP archive or a workbook"));
        assert!(cause(&saved.path().with_file_name("gone")).contains("gone: there is no such"));
        assert!(cause(saved.path().parent().unwrap()).contains("is a folder"));
        assert!(read(b"\x7fELF\x02\x01\x01\0\0\0\0\0").unwrap_err().cause.contains("not text"));
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let saved = Saved::new("big.txt", [b'a'; 101]);
        assert!(read_at_most(saved.path(), ByteSize(101)).is_ok());
        assert!(read_at_most(saved.path(), ByteSize(100)).unwrap_err().cause.contains("100B"));
    }
}
