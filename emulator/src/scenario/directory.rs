//! Reads the files that a content's `directory` holds, and nothing outside it.

use std::fs::{self, DirEntry, OpenOptions};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use ccnemu_node::ByteSize;
use ccnemu_node::internal::{File, Folder};

use crate::error::{Place, Result};

/// Every node holds the files, to verify what it receives.
const LARGEST: ByteSize = ByteSize(100_000_000);
const MOST_ENTRIES: usize = 100_000;
const LONGEST_PATH: usize = 500;

#[derive(Default)]
struct Walk {
    files: Vec<File>,
    left_out: Vec<String>,
    entries: usize,
    bytes: u64,
}

/// The ordinary files under `root`, sorted by path. Errors are reported at `place`.
pub fn read(root: &Path, place: &Place, notices: &mut Vec<String>) -> Result<Folder> {
    let mut walk = Walk::default();
    walk.descend(root, "").map_err(|error| {
        let cause = format!("`{}` cannot be served: {error}", root.display());
        place.error(cause, "name a readable folder of ordinary files, within the limits")
    })?;
    if let Some(first) = walk.left_out.iter().min() {
        let (root, count) = (root.display(), walk.left_out.len());
        notices.push(format!(
            "{root}: links, hidden and special files left out, such as `{first}`: {count}"
        ));
    }
    if walk.files.is_empty() {
        let cause = format!("`{}` holds no ordinary files", root.display());
        return Err(place.error(cause, "add some; links and hidden files are not served"));
    }
    walk.files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Folder { origin: super::resolved::absolute(root), files: walk.files })
}

impl Walk {
    fn descend(&mut self, folder: &Path, above: &str) -> io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (name, kind) = (entry.file_name(), entry.file_type()?);
            let path = format!("{above}{}", name.to_string_lossy());
            self.entries += 1;
            if self.entries > MOST_ENTRIES {
                return Err(io::Error::other(format!("it has more than {MOST_ENTRIES} entries")));
            } else if path.len() > LONGEST_PATH {
                return Err(io::Error::other(format!(
                    "`{path}` is longer than {LONGEST_PATH} bytes"
                )));
            }
            match name.to_str().is_some_and(|name| !name.starts_with('.')) {
                true if kind.is_dir() => self.descend(&entry.path(), &format!("{path}/"))?,
                true if kind.is_file() => self.load(&entry, path)?,
                _ => self.left_out.push(path),
            }
        }
        Ok(())
    }

    fn load(&mut self, entry: &DirEntry, path: String) -> io::Result<()> {
        // In case it has become a link or a pipe since it was listed.
        let flags = libc::O_NOFOLLOW | libc::O_NONBLOCK;
        let file = OpenOptions::new().read(true).custom_flags(flags).open(entry.path());
        let mut bytes = Vec::new();
        let length =
            file.and_then(|file| file.take(LARGEST.0 - self.bytes + 1).read_to_end(&mut bytes));
        self.bytes += length.map_err(|error| io::Error::other(format!("{path}: {error}")))? as u64;
        if self.bytes > LARGEST.0 {
            return Err(io::Error::other(format!("it holds more than {LARGEST}")));
        }
        self.files.push(File { path, bytes });
        Ok(())
    }
}
