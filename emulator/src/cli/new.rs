//! `ccnemu new`

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf, absolute};

use super::{print, say};
use crate::error::{Doing, Place, Result};
use crate::files::input::read_text;
use crate::scenario::{BUILT_IN, starter};

#[derive(clap::Args)]
pub struct New {
    /// The file to create; without it, the scenario goes to standard output
    file: Option<PathBuf>,
    /// A topology file to build it round, or a built-in scenario to copy
    #[arg(long, value_name = "TOPOLOGY")]
    from: Option<PathBuf>,
}

impl New {
    pub fn execute(&self) -> Result<()> {
        let text = self.from.as_deref().map_or(Ok(starter::for_tree()), |from| self.round(from))?;
        let Some(path) = &self.file else { return print(text) };
        match File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes())) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(Place::file(path).error("the file exists", "choose another name"));
            }
            written => written.doing(format_args!("write {}", path.display()))?,
        }
        say(format_args!("wrote {0}; try `ccnemu sim {0}`", path.display()));
        Ok(())
    }

    fn round(&self, from: &Path) -> Result<String> {
        let built_in = BUILT_IN.iter().find(|(name, _)| from == Path::new(name) && !from.is_file());
        if let Some((_, text)) = built_in {
            return Ok((*text).into());
        } else if starter::is_scenario(&read_text(from)?, from) {
            return Err(Place::file(from).error("this is a scenario already", "copy or edit it"));
        }
        // Relative to the new file if the topology lies under its folder; otherwise absolute.
        let whole = absolute(from).doing("find the working directory")?;
        let file = self.file.as_deref().and_then(|file| absolute(file).ok());
        let relative = file.and_then(|file| whole.strip_prefix(file.parent()?).ok());
        starter::for_file(from, relative.unwrap_or(&whole))
    }
}
