//! Runs the binary in a folder of its own and reads what it wrote.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value;
use tempfile::TempDir;

/// The program under test; `CCNEMU` names another copy, for tests that run away from the build.
pub fn binary() -> PathBuf {
    std::env::var_os("CCNEMU").map_or(env!("CARGO_BIN_EXE_ccnemu").into(), PathBuf::from)
}

/// A file of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A working directory that goes away with the test.
pub struct Lab {
    folder: Arc<TempDir>,
    runs: AtomicU32,
}

impl Lab {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap().into(), runs: AtomicU32::new(0) }
    }

    /// A lab that holds `yaml` as `net.yaml`.
    pub fn with(yaml: &str) -> Self {
        let lab = Self::new();
        lab.write("net.yaml", yaml);
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(binary());
        command.args(arguments).current_dir(self.folder.path()).stdin(Stdio::null());
        // Each lab sees only its own networks.
        command.env("XDG_RUNTIME_DIR", self.folder.path());
        command
    }

    /// Runs a command that must succeed, and gives its standard output.
    pub fn ok(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs a command that must be refused as bad input, and gives its message.
    pub fn refused(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments:?}: {}", stderr(&output));
        stderr(&output)
    }

    /// Runs `sim` or `run` into a new results folder.
    pub fn results(&self, arguments: &[&str]) -> Results {
        let out = format!("out-{}", self.runs.fetch_add(1, Ordering::Relaxed));
        self.ok(&[arguments, &["--out", &out]].concat());
        Results { _lab: Some(Arc::clone(&self.folder)), ..Results::read(self.path(&out)) }
    }

    /// Simulates `net.yaml` with these `KEY=VALUE` changes.
    pub fn sim(&self, sets: &[&str]) -> Results {
        self.engine("sim", sets)
    }

    /// Runs `net.yaml` as real processes with these `KEY=VALUE` changes.
    pub fn run(&self, sets: &[&str]) -> Results {
        self.engine("run", sets)
    }

    pub fn engine(&self, engine: &str, sets: &[&str]) -> Results {
        let sets = sets.iter().flat_map(|set| ["--set", set]);
        self.results(&[engine, "net.yaml"].into_iter().chain(sets).collect::<Vec<_>>())
    }
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

pub type Row = BTreeMap<String, String>;

/// A results folder.
pub struct Results {
    pub folder: PathBuf,
    pub summary: Value,
    /// Keeps the folder from being removed.
    _lab: Option<Arc<TempDir>>,
}

impl Results {
    pub fn read(folder: PathBuf) -> Self {
        let summary = serde_json::from_slice(&fs::read(folder.join("summary.json")).unwrap());
        Self { folder, summary: summary.unwrap(), _lab: None }
    }

    /// The number at a dotted path in the summary.
    pub fn get(&self, path: &str) -> f64 {
        let value = path.split('.').fold(&self.summary, |value, key| &value[key]);
        value.as_f64().unwrap_or_else(|| panic!("{path} is {value}"))
    }

    /// A figure of one direction of a link.
    pub fn link(&self, from: &str, to: &str, field: &str) -> f64 {
        let mut links = self.summary["links"].as_array().unwrap().iter();
        links.find(|link| link["from"] == from && link["to"] == to).unwrap()[field]
            .as_f64()
            .unwrap()
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        rows(&self.folder.join(name))
    }
}

/// The rows of a CSV file.
pub fn rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}
