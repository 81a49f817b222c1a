//! Finds the scenario that the command line names.

use std::path::{Path, PathBuf};

use super::document::{Shape, Value, parse};
use super::starter;
use crate::error::{Doing, Place, Result, unknown};
use crate::files::input::read_noting;

/// The name and text of each file in `topologies/`.
pub const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

#[derive(Clone)]
pub struct Source {
    /// The scenario's name unless it gives itself one.
    pub name: String,
    pub root: Value,
    /// What its paths are relative to.
    pub(super) folder: PathBuf,
    pub(super) notices: Vec<String>,
}

impl Source {
    /// A file if there is one, or else a built-in scenario; `-` is standard input.
    pub fn open(scenario: &str) -> Result<Self> {
        let path = Path::new(scenario);
        let built_in = BUILT_IN.iter().find(|(name, _)| *name == scenario);
        match built_in {
            Some((name, text)) if !path.is_file() => Self::from_text(text, Path::new(name)),
            None if scenario == "-" && !path.is_file() => {
                let text = std::io::read_to_string(std::io::stdin()).doing("read the scenario")?;
                Self::from_text(&text, Path::new("scenario"))
            }
            None if !path.exists() && !scenario.contains(['/', '.']) => {
                let names = BUILT_IN.iter().map(|(name, _)| *name);
                Err(unknown(&Place::file(path), "file or built-in scenario", scenario, names))
            }
            _ => Self::from_file(path),
        }
    }

    /// A scenario, or a bare topology with the default scenario round it.
    fn from_file(path: &Path) -> Result<Self> {
        let (text, notice) = read_noting(path)?;
        if starter::is_scenario(&text, path) {
            return Ok(Self {
                notices: notice.into_iter().collect(),
                ..Self::from_text(&text, path)?
            });
        }
        let text = starter::for_file(path, Path::new(path.file_name().unwrap_or_default()))?;
        let mut source = Self::from_text(&text, path)?;
        source.root.move_to(&Place::file(path));
        source.notices.push(
            "a bare topology gets the default workload; `ccnemu new --from FILE` writes it out"
                .into(),
        );
        Ok(source)
    }

    pub fn from_text(text: &str, path: &Path) -> Result<Self> {
        let place = Place::file(path);
        let remedy = "a scenario has `nodes` and `links`; `ccnemu new` writes one to start from";
        let mut root =
            parse(text, &place)?.ok_or_else(|| place.error("the file is empty", remedy))?;
        let Shape::Map(fields) = &mut root.shape else {
            return Err(root.error("this is not a scenario", remedy));
        };
        // These only hold anchors, which have been expanded by now.
        fields.retain(|field| !field.key.starts_with("x-"));
        inherit(&mut root)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        Ok(Self {
            name,
            root,
            folder: path.parent().unwrap_or(Path::new("")).into(),
            notices: Vec::new(),
        })
    }

    pub fn seed(&self) -> Result<u64> {
        self.root.at("seed").map_or(Ok(1), |seed| seed.count(0..=u64::MAX))
    }

    /// The file that `value` names.
    pub fn path(&self, value: &Value) -> Result<PathBuf> {
        locate(&self.folder, value.text()?, value)
    }
}

/// The file `text`, which stands in `value` and is relative to `folder`. One given on the command
/// line may also be relative to the working directory.
pub(super) fn locate(folder: &Path, text: &str, value: &Value) -> Result<PathBuf> {
    let beside = folder.join(text);
    let path = if value.place.line.is_none() && !beside.exists() { text.into() } else { beside };
    if !path.exists() {
        let cause = format!("there is no file `{}`", path.display());
        return Err(value.error(cause, "paths are relative to the scenario file"));
    }
    Ok(path)
}

/// Replaces `extends` with those sections of the built-in scenario that `root` lacks.
fn inherit(root: &mut Value) -> Result<()> {
    let Shape::Map(own) = &mut root.shape else { return Ok(()) };
    let Some(at) = own.iter().position(|field| field.key == "extends") else { return Ok(()) };
    let base = own.remove(at).value;
    let (wanted, names) = (base.text()?, BUILT_IN.iter().map(|(name, _)| *name));
    let found = BUILT_IN.iter().find(|(name, _)| *name == wanted);
    let (name, text) =
        found.ok_or_else(|| unknown(&base.place, "built-in scenario", wanted, names))?;
    for field in Source::from_text(text, Path::new(name))?.root.entries()? {
        if field.key != "name" && own.iter().all(|mine| mine.key != field.key) {
            own.push(field.clone());
        }
    }
    Ok(())
}
