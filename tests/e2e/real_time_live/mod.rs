//! Working inside a network, with the tools that users bring.

mod apps;
mod capture;
mod commands;
mod ip;
mod management;
mod manual;
mod ndn;
mod queues;
mod timing;

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::harness::{Lab, Results};
use crate::processes::wait_until;

/// Three nodes in a row, of which the last has three objects of two chunks.
const LINE: &str = "
defaults: {link: {delay: 10ms}}
nodes: {a: {cache: 0}, r: , p: {cache: 0}}
links: [[a, r], [r, p]]
content: {prefix: /v, producers: p, objects: 3, object_size: 16KB}
";

/// A network called `lab` that is up until this is dropped.
struct Net(Lab);

impl Net {
    fn up(yaml: &str) -> Self {
        let lab = Lab::with(yaml);
        lab.ok(&["up", "net.yaml", "--name", "lab", "--detach", "--out", "out"]);
        Self(lab)
    }

    fn inside(&self, node: &str, line: &str) -> Command {
        self.command(&["exec", node, "--", "sh", "-c", line])
    }

    /// Runs a shell line that must succeed in a node, and gives its standard output.
    fn sh(&self, node: &str, line: &str) -> String {
        self.ok(&["exec", node, "--", "sh", "-c", line])
    }

    /// A table of a node as JSON.
    fn show(&self, node: &str, table: &str) -> Vec<Value> {
        serde_json::from_str(&self.ok(&["show", node, table, "--json"])).unwrap()
    }

    fn down(&self) -> Results {
        self.ok(&["down", "lab"]);
        Results::read(self.path("out"))
    }
}

impl std::ops::Deref for Net {
    type Target = Lab;

    fn deref(&self) -> &Lab {
        &self.0
    }
}

impl Drop for Net {
    fn drop(&mut self) {
        _ = self.command(&["down", "lab"]).output();
    }
}

/// A process in the background, killed when this is dropped.
struct Background(Child);

impl Background {
    /// Starts `command`, and waits for a line with `word` on its standard error.
    fn until(word: &str, command: &mut Command) -> Self {
        let mut child = Self(command.stderr(Stdio::piped()).spawn().unwrap());
        let mut lines = BufReader::with_capacity(1, child.0.stderr.as_mut().unwrap()).lines();
        let mut said = Vec::new();
        let found = lines.any(|line| said.push_mut(line.unwrap()).contains(word));
        assert!(found, "{command:?} ended without saying `{word}`: {said:?}");
        child
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    /// The exit status, and the rest of its standard error.
    fn finish(mut self) -> (Option<i32>, String) {
        let mut said = String::new();
        self.0.stderr.take().unwrap().read_to_string(&mut said).unwrap();
        (self.0.wait().unwrap().code(), said)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[track_caller]
fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    wait_until(what, || holds().then_some(()));
}

fn column<'a>(rows: &'a [Value], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str().unwrap()).collect()
}
