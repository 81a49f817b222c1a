//! Gathers the metrics of an experiment's runs from their folders into `results.csv`.

use std::collections::BTreeMap;

use super::{Folder, Manifest, Run};
use crate::error::Result;
use crate::report::Summary;
use crate::results::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Ok,
    /// Finished, but the host fell behind real time.
    Degraded,
    Failed,
    /// Not started, or not ended.
    Missing,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Degraded => "degraded",
            Self::Failed => "failed",
            Self::Missing => "missing",
        }
    }

    pub fn finished(self) -> bool {
        matches!(self, Self::Ok | Self::Degraded)
    }
}

pub(crate) struct Outcome {
    pub status: Status,
    /// By position in [`Outcomes::metrics`]. Empty unless the run finished.
    pub values: BTreeMap<usize, f64>,
}

pub(crate) struct Outcomes {
    /// Dotted paths into `summary.json`, in the order met.
    pub metrics: Vec<String>,
    /// In the order of the manifest.
    pub runs: Vec<Outcome>,
    /// What the plan and the runs told their user, each sentence once.
    pub notes: Vec<String>,
}

impl Outcomes {
    pub fn gather(folder: &Folder, manifest: &Manifest) -> Result<Self> {
        let mut outcomes =
            Self { metrics: Vec::new(), runs: Vec::new(), notes: manifest.notices.clone() };
        for run in &manifest.runs {
            let outcome = outcomes.read(folder, run, &manifest.metrics)?;
            outcomes.runs.push(outcome);
        }
        Ok(outcomes)
    }

    fn read(&mut self, folder: &Folder, run: &Run, chosen: &[String]) -> Result<Outcome> {
        const MOST_NOTES: usize = 20;
        let without_values = |status| Ok(Outcome { status, values: BTreeMap::new() });
        if !folder.finished(run).join("summary.json").exists() {
            let failed = folder.failed(run).exists();
            return without_values(if failed { Status::Failed } else { Status::Missing });
        }
        let summary = Summary::read(&folder.finished(run))?;
        if !summary.complete {
            return without_values(Status::Failed);
        }
        for note in &summary.notes {
            if self.notes.len() < MOST_NOTES && !self.notes.contains(note) {
                self.notes.push(note.clone());
            }
        }
        let found = summary.metrics(chosen);
        let values = found
            .into_iter()
            .filter_map(|(name, value)| Some(self.column(name)).zip(value))
            .collect();
        Ok(Outcome {
            status: if summary.degraded() { Status::Degraded } else { Status::Ok },
            values,
        })
    }

    fn column(&mut self, metric: String) -> usize {
        self.metrics.iter().position(|known| *known == metric).unwrap_or_else(|| {
            self.metrics.push(metric);
            self.metrics.len() - 1
        })
    }

    pub fn count(&self, status: Status) -> usize {
        self.runs.iter().filter(|run| run.status == status).count()
    }

    /// Why the means should not be taken at face value.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = [
            (Status::Failed, "failed and are left out; see logs/"),
            (Status::Missing, "have not finished and are left out"),
            (Status::Degraded, "are degraded: the host fell behind real time; rerun with --dilate"),
        ];
        let met = warnings.into_iter().filter(|(status, _)| self.count(*status) > 0);
        met.map(|(status, text)| {
            format!("{} of {} runs {text}", self.count(status), self.runs.len())
        })
        .collect()
    }

    /// Writes `results.csv`: one row a run.
    pub fn write(&self, folder: &Folder, manifest: &Manifest) -> Result<()> {
        let header = ["seed", "status"].into_iter().chain(self.metrics.iter().map(String::as_str));
        let rows = manifest.runs.iter().zip(&self.runs).map(|(run, outcome)| {
            let values = (0..self.metrics.len()).map(|at| number(outcome.values.get(&at).copied()));
            let cells = [run.seed.to_string(), outcome.status.name().into()];
            (run, cells.into_iter().chain(values).collect())
        });
        write_table(folder, "results.csv", manifest, header, rows)
    }
}

pub(super) fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Writes a CSV file whose rows begin with the variant and the varied values of a run.
pub(super) fn write_table<'a>(
    folder: &Folder,
    name: &str,
    manifest: &'a Manifest,
    header: impl Iterator<Item = &'a str>,
    rows: impl Iterator<Item = (&'a Run, Vec<String>)>,
) -> Result<()> {
    let keys = manifest.design.sweeps.iter().map(|sweep| sweep.key.as_str());
    let header: Vec<_> = ["variant"].into_iter().chain(keys).chain(header).map(quoted).collect();
    let mut csv = header.join(",") + "\n";
    for (run, cells) in rows {
        let setting = [&run.variant].into_iter().chain(&run.values).map(|cell| quoted(cell));
        csv += &(setting.chain(cells).collect::<Vec<_>>().join(",") + "\n");
    }
    folder.write(name, csv.as_bytes())
}
