//! How this program starts itself again, for a node, an experiment's run or a user's shell.

use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

/// The running executable, even after its file has been replaced by a newer build.
const EXECUTABLE: &str = "/proc/self/exe";

/// An executable that has loaded ccnemu as a library, as Python does.
pub struct Host {
    /// By the path that it was started with, from which Python finds its virtual environment.
    pub executable: PathBuf,
    /// What makes it the `ccnemu` command.
    pub arguments: Vec<OsString>,
    /// The file that holds ccnemu's code.
    pub library: PathBuf,
}

static HOST: OnceLock<Host> = OnceLock::new();

pub fn run_inside(host: Host) {
    _ = HOST.set(host);
}

/// The `ccnemu` command, as yet without arguments.
pub fn command() -> Command {
    let mut command = Command::new(HOST.get().map_or(Path::new(EXECUTABLE), |h| &h.executable));
    match HOST.get() {
        Some(host) => command.args(&host.arguments),
        None => command.arg0("ccnemu"),
    };
    command
}

/// The file whose content tells one build of ccnemu from another.
pub fn code() -> &'static Path {
    HOST.get().map_or(Path::new(EXECUTABLE), |host| &host.library)
}

/// The words with which another process can start the command.
pub fn words() -> io::Result<Vec<OsString>> {
    Ok(match HOST.get() {
        Some(host) => [vec![host.executable.clone().into()], host.arguments.clone()].concat(),
        None => vec![env::current_exe()?.into()],
    })
}

/// Makes `path` a file that starts the command.
pub fn link(path: &Path) -> io::Result<()> {
    let words = words()?;
    if let [executable] = &words[..] {
        return symlink(executable, path);
    }
    let quoted = |word: &OsString| {
        let pieces: Vec<_> = word.as_bytes().split(|&byte| byte == b'\'').collect();
        [b"'", &pieces.join(&b"'\\''"[..])[..], b"' "].concat()
    };
    let line: Vec<_> = words.iter().flat_map(quoted).collect();
    fs::write(path, [b"#!/bin/sh\nexec ", &line[..], b"\"$@\"\n"].concat())?;
    fs::set_permissions(path, fs::Permissions::from_mode(0o755))
}
