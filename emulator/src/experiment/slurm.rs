//! Hands an experiment's runs to Slurm as one job array, and follows it.

use std::fmt;
use std::fs;
use std::process::Command;
use std::time::Duration;

use super::local::{Progress, attempt};
use super::{Folder, Input, Manifest};
use crate::error::{Doing, Error, Result};
use crate::scenario::Engine;

/// Slurm's default `MaxArraySize` allows no more; beyond it a task does several runs.
const TASKS: usize = 1000;
/// Paths arrive as arguments, so no text of the user's is read by a shell.
const SCRIPT: &str = "#!/bin/sh\nexec \"$@\" \"$SLURM_ARRAY_TASK_ID\"\n";
const JOB_FILE: &str = "slurm-job";
/// How often in a row `squeue` may fail, as it does while a controller restarts.
const MOST_FAILURES: u32 = 10;

/// A submitted job array.
pub(crate) struct Job {
    pub id: u64,
    /// Ids are unique only within a cluster. `None` is the default one.
    cluster: Option<String>,
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.id)?;
        self.cluster.iter().try_for_each(|cluster| write!(f, " on cluster {cluster}"))
    }
}

/// Submits the unfinished runs, at most `jobs` at a time. `options` go to `sbatch` as they are.
pub(crate) fn submit(
    folder: &Folder,
    manifest: &Manifest,
    jobs: Option<usize>,
    options: &[String],
) -> Result<Job> {
    let tasks = ranges(folder.unfinished(manifest).into_iter().map(|run| run % TASKS).collect());
    let limit = jobs.map(|jobs| format!("%{jobs}")).unwrap_or_default();
    folder.write("slurm.sh", SCRIPT.as_bytes())?;
    let path = std::path::absolute(folder.path()).doing("find the results folder")?;
    // Slurm expands `%` anywhere in the log's path, even in the working directory.
    let log = format!("--output={}/logs/slurm-%a.log", path.to_string_lossy().replace('%', "%%"));
    let mut sbatch = Command::new("sbatch");
    sbatch.current_dir(folder.path());
    sbatch.args(["--parsable", "--job-name=ccnemu", &log]);
    if manifest.engine == Engine::Run {
        sbatch.arg("--exclusive");
    }
    sbatch.args(options).arg(format!("--array={tasks}{limit}")).arg("slurm.sh");
    sbatch.args(crate::program::words().doing("find this program")?).arg("task").arg(path);
    let reply = output(&mut sbatch)?;
    let mut jobs = reply.lines().rev().filter_map(|line| Some((line, Job::parse(line)?)));
    let (line, job) = jobs.next().ok_or_else(|| {
        Error::running(format!("sbatch answered `{}`, not a job id", reply.trim()), "")
    })?;
    folder.write(JOB_FILE, format!("{line}\n").as_bytes())?;
    Ok(job)
}

/// Does the share of the runs that belongs to one task of the array.
pub(crate) fn task(folder: &Folder, task: usize) -> Result<()> {
    let manifest = folder.manifest()?;
    if Input::program()?.sha256 != manifest.program {
        let cause = "ccnemu has been replaced since the job was submitted";
        return Err(Error::running(cause, "start `ccnemu compare` again"));
    }
    let share = folder.unfinished(&manifest).into_iter().filter(|run| run % TASKS == task);
    let attempts = share.map(|run| attempt(folder, &manifest, &manifest.runs[run]));
    attempts.collect::<Vec<_>>().into_iter().collect()
}

impl Job {
    /// Reads `id` or `id;cluster`, as `sbatch --parsable` prints them.
    fn parse(text: &str) -> Option<Self> {
        let (id, cluster) = text.trim().split_once(';').unwrap_or((text.trim(), ""));
        Some(Self { id: id.parse().ok()?, cluster: (!cluster.is_empty()).then(|| cluster.into()) })
    }

    fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
    }

    /// The command that stops it.
    pub fn cancellation(&self) -> String {
        let option = self.cluster_option().map(|option| option + " ").unwrap_or_default();
        format!("scancel {option}{}", self.id)
    }

    /// The job that is still at work in `folder`, if any.
    pub fn active(folder: &Folder) -> Result<Option<Self>> {
        let file = folder.path().join(JOB_FILE);
        let Some(job) = fs::read_to_string(&file).ok().and_then(|text| Self::parse(&text)) else {
            return Ok(None);
        };
        let queued = job.queued().map_err(|error| Error {
            remedy: format!("if job {job} has ended, delete {}", file.display()),
            ..error
        })?;
        if !queued {
            fs::remove_file(&file).doing(format_args!("remove {}", file.display()))?;
        }
        Ok(queued.then_some(job))
    }

    /// Returns when no task is left in the queue.
    pub fn wait(&self, folder: &Folder, manifest: &Manifest) -> Result<()> {
        let finished = || manifest.runs.len() - folder.unfinished(manifest).len();
        let progress = Progress::new(finished(), manifest.runs.len());
        let (mut pause, mut failures) = (Duration::from_millis(500), 0);
        loop {
            match Self::active(folder) {
                Ok(None) => return Ok(()),
                Ok(Some(_)) => failures = 0,
                Err(error) if failures == MOST_FAILURES => return Err(error),
                Err(_) => failures += 1,
            }
            progress.reach(finished());
            std::thread::sleep(pause);
            // A shared controller should not be asked twice a second for hours.
            pause = pause.mul_f64(1.1).min(Duration::from_secs(30));
        }
    }

    fn queued(&self) -> Result<bool> {
        let job = format!("--jobs={}", self.id);
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--format=%i", &job]).args(self.cluster_option());
        // A named cluster gets a heading in spite of --noheader.
        let is_task = |line: &str| !line.trim().is_empty() && !line.starts_with("CLUSTER:");
        match output(&mut squeue) {
            // Slurm forgets a job a few minutes after its end.
            Err(error) if error.cause.contains("Invalid job id") => Ok(false),
            reply => Ok(reply?.lines().any(is_task)),
        }
    }
}

fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| {
        Error::running(
            format!("could not start {program}: {error}"),
            "run this on a login node of the cluster, or leave out --executor slurm",
        )
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::running(
            format!("{program} failed: {}", said.trim()),
            "pass what the cluster requires with --sbatch, as in --sbatch=--partition=short",
        ));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Task numbers in the notation of `--array`.
fn ranges(mut tasks: Vec<usize>) -> String {
    tasks.sort_unstable();
    tasks.dedup();
    let spans = tasks.chunk_by(|a, b| a + 1 == *b);
    spans.map(|span| format!("{}-{}", span[0], span[span.len() - 1])).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    #[test]
    fn tasks_are_listed_once_as_ranges() {
        assert_eq!(super::ranges(vec![7, 0, 1, 2, 5, 8, 1]), "0-2,5-5,7-8");
    }
}
