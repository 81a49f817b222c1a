//! Where the results of `run`, `sim` and `up` go, and how they are shown.

use std::path::{Path, PathBuf};

use ccnemu_node::{Registry, Time};
use serde_json::Value as Json;

use super::options::FileOptions;
use super::progress::Progress;
use super::{print, say};
use crate::capture::{self, Captures};
use crate::error::{Doing, Error, Result};
use crate::forecast::{self, Size};
use crate::network::Network;
use crate::results::{Ending, Folder, Recorder, Stop, enforce, readable};
use crate::{interrupt, report};

#[derive(clap::Args)]
pub struct OutputOptions {
    /// The results folder [default: a new one under results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace results that the folder already holds
    #[arg(long, requires = "out")]
    pub overwrite: bool,
    /// Save the frames of every link, or of one, as pcapng; may be repeated
    #[arg(long, value_name = "all|A:B")]
    capture: Vec<String>,
    #[command(flatten)]
    files: FileOptions,
    /// Print summary.json in place of the readable summary
    #[arg(long)]
    json: bool,
}

pub type Engine<'a, 'n> = &'a mut dyn FnMut(
    Captures,
    &mut Recorder<'n>,
    &mut dyn FnMut(Time, &Recorder),
) -> Result<Ending>;

/// A run whose results have been written.
pub struct Recorded {
    path: PathBuf,
    pub summary: Json,
    pub stop: Stop,
}

impl Recorded {
    /// These results stay unless `run` finishes.
    pub fn replaced(self, run: impl FnOnce(Folder) -> Result<Self>) -> Self {
        let replace = || {
            let scratch =
                tempfile::tempdir_in(&self.path).doing("make a folder for the new run")?;
            let Self { summary, stop, .. } = run(Folder::at(scratch.path(), false)?)?;
            match stop {
                Stop::Finished => Folder::replace(&self.path, scratch.path()).map(|()| summary),
                Stop::Interrupted => Err(Error::running(
                    "the slower run was interrupted",
                    "the results of the degraded one are kept",
                )),
                Stop::Failed(error) => Err(error),
            }
        };
        match replace() {
            Ok(summary) => Self { summary, ..self },
            Err(error) => Self { stop: Stop::Failed(error), ..self },
        }
    }
}

pub fn outcome_of(stop: Stop) -> Result<()> {
    match stop {
        Stop::Finished => Ok(()),
        Stop::Interrupted => Err(Error::running(
            "the run was interrupted",
            "the results so far are kept, marked incomplete",
        )),
        Stop::Failed(error) => Err(error),
    }
}

impl OutputOptions {
    pub fn ensure_room(&self, network: &Network) -> Result<()> {
        let folder = self.out.as_deref().unwrap_or(Path::new("results"));
        let reclaimed = if self.overwrite { Folder::bytes_in(folder) } else { 0 };
        forecast::ensure_room(Size::of(network, self.files.output()), folder, reclaimed)
    }

    pub fn folder(&self, network: &Network, engine: &str) -> Result<Folder> {
        // A mistake in the command must not cost the results that it would overwrite.
        capture::select(&self.capture, &network.topology)?;
        interrupt::catch();
        match &self.out {
            Some(path) => Folder::at(path, self.overwrite),
            None => Folder::fresh(&network.name, engine),
        }
    }

    /// Has `engine` run the network, then writes the results, however the run ended.
    pub fn record<'n>(
        &self,
        network: &'n Network,
        registry: &Registry,
        folder: Folder,
        name: &str,
        engine: Engine<'_, 'n>,
    ) -> Result<Recorded> {
        let captured = capture::select(&self.capture, &network.topology)?;
        let path = folder.path().to_owned();
        let captures = Captures::new(&captured, &network.topology, &path)?;
        let mut recorder = Recorder::new(network, registry, folder, self.files.output())?;
        let progress = Progress::new(network);
        let ending =
            engine(captures, &mut recorder, &mut |now, recorder| progress.show(now, recorder))?;
        drop(progress);

        let (summary, stop) = recorder.finish(name, ending);
        let stop = stop.or_failure(report::write(&path));
        Ok(Recorded { path, summary, stop })
    }

    /// Prints the results, and holds them to the scenario's expectations.
    pub fn present(
        &self,
        network: &Network,
        Recorded { path, summary, stop }: Recorded,
    ) -> Result<Stop> {
        let notes =
            summary["notes"].as_array().into_iter().flatten().filter_map(|note| note.as_str());
        let already_said = network.notices.len() + usize::from(summary["complete"] == false);
        notes.skip(already_said).for_each(|note| say(format_args!("note: {note}")));
        match self.json {
            true => print(format_args!("{summary:#}\n"))?,
            false => print(format_args!(
                "{}  {:<16} {}\n",
                readable(&summary),
                "results",
                path.display()
            ))?,
        }
        Ok(match stop {
            Stop::Finished => stop.or_failure(enforce(&network.expectations, &summary)),
            stop => stop,
        })
    }
}
