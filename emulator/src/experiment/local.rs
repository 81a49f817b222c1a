//! Does runs on this machine, each as a child process, and shows how far they are.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nix::sys::{prctl, signal::Signal};

use super::folder::remove;
use super::{Folder, Input, Manifest, Run};
use crate::error::{Doing, Error, Result};
use crate::scenario::Engine;

/// Does the unfinished runs, `jobs` at a time. One that fails does not stop the others.
pub(crate) fn execute(folder: &Folder, manifest: &Manifest, jobs: usize) {
    let unfinished = folder.unfinished(manifest);
    let progress = Progress::new(manifest.runs.len() - unfinished.len(), manifest.runs.len());
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some(&run) = unfinished.get(next.fetch_add(1, Ordering::Relaxed)) {
            let run = &manifest.runs[run];
            progress.ended(run, attempt(folder, manifest, run));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..jobs.min(unfinished.len()) {
            scope.spawn(work);
        }
    });
}

/// Does one run, which leaves either its finished folder, or its failed one and a log.
pub(super) fn attempt(folder: &Folder, manifest: &Manifest, run: &Run) -> Result<()> {
    let (partial, log_path) = (folder.partial(run), folder.log(run));
    [&partial, &folder.failed(run), &folder.finished(run)]
        .into_iter()
        .try_for_each(|p| remove(p))?;
    let mut log = File::create(&log_path).doing(format_args!("write {}", log_path.display()))?;
    let unchanged = || run.inputs.iter().try_for_each(Input::check_unchanged);
    let outcome =
        unchanged().and_then(|()| child(folder, manifest, run, &log)).and_then(|()| unchanged());
    let kept = if outcome.is_ok() { folder.finished(run) } else { folder.failed(run) };
    fs::create_dir_all(&partial)
        .and_then(|()| fs::rename(&partial, &kept))
        .doing(format_args!("create {}", kept.display()))?;
    if outcome.is_ok() {
        remove(&folder.scenario(run))?;
    }
    outcome.map_err(|error| {
        // The error is also returned, so nothing is lost if the log cannot take it.
        let _ = writeln!(log, "{error}");
        Error { remedy: format!("see {}", log_path.display()), ..error }
    })
}

fn child(folder: &Folder, manifest: &Manifest, run: &Run, log: &File) -> Result<()> {
    let log = || log.try_clone().doing("open the log");
    let mut command = crate::program::command();
    command.arg(if manifest.engine == Engine::Sim { "sim" } else { "run" });
    // A leading `./` keeps a folder such as `-x` from being read as an option.
    let [scenario, out] =
        [folder.scenario(run), folder.partial(run)].map(|p| Path::new(".").join(p));
    command.arg(scenario).arg("--out").arg(out);
    command.args(manifest.dilate.map(|factor| format!("--dilate={factor}")));
    command.args(manifest.output.arguments());
    command.stdin(Stdio::null()).stdout(log()?).stderr(log()?);
    // An orphan would go on writing in the folder of the attempt that replaces it.
    #[allow(unsafe_code)]
    // SAFETY: the closure makes one system call, which is safe between fork and exec.
    unsafe {
        command.pre_exec(|| Ok(prctl::set_pdeathsig(Signal::SIGKILL)?));
    }
    let status = command.status().doing("start a run")?;
    if status.success() {
        Ok(())
    } else {
        Err(Error::running(format!("the run ended with {status}"), ""))
    }
}

/// A bar on a terminal, and plain lines in a log.
pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn new(done: usize, total: usize) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left");
        let bar = ProgressBar::new(total as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_position(done as u64)
            .with_finish(ProgressFinish::AndClear);
        bar.reset_eta();
        bar.tick();
        Self(bar)
    }

    pub fn reach(&self, done: usize) {
        if self.0.position() != done as u64 {
            self.0.set_position(done as u64);
            if self.0.is_hidden() {
                self.say("runs finished");
            }
        }
    }

    fn ended(&self, run: &Run, outcome: Result<()>) {
        self.0.inc(1);
        match outcome {
            Err(error) => self.say(&format!("{} failed: {error}", run.label())),
            Ok(()) if self.0.is_hidden() => self.say(&run.label()),
            Ok(()) => {}
        }
    }

    fn say(&self, text: &str) {
        let line = format!("[{}/{}] {text}", self.0.position(), self.0.length().unwrap_or(0));
        self.0.suspend(|| _ = writeln!(std::io::stderr(), "{line}"));
    }
}
