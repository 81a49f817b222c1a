//! Where a user's networks can be found: a socket for each, in a folder that only the user can open.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use ccnemu_node::internal::Channel;
use nix::unistd::geteuid;

use super::Reply;
use crate::error::{Doing, Error, Result};

const SUFFIX: &str = ".sock";
/// With the suffix and a short path, this fits a socket's address.
const LONGEST_NAME: usize = 64;

pub struct SocketDirectory {
    pub path: PathBuf,
    folder: File,
}

/// The socket of a running network, which holds its name. Dropping it gives the name up.
pub struct ControlSocket {
    pub name: String,
    pub(super) listener: UnixListener,
    /// Those who asked for the end, and wait to hear how it went.
    pub(super) awaiting_down: Vec<UnixStream>,
    /// `None` once another process is to give the name up.
    directory: Option<SocketDirectory>,
}

fn is_own(path: &Path) -> bool {
    path.is_absolute() && fs::metadata(path).is_ok_and(|folder| folder.uid() == geteuid().as_raw())
}

fn fits(character: char) -> bool {
    character.is_alphanumeric() || "._-".contains(character)
}

fn is_valid(name: &str) -> bool {
    (1..=LONGEST_NAME).contains(&name.len()) && name.chars().all(fits)
}

impl SocketDirectory {
    pub fn open() -> Result<Self> {
        let user = geteuid();
        // After `su`, the variable may still name the other user's folder.
        let session =
            std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|path| is_own(path));
        let path = session.map_or(format!("/tmp/ccnemu-{user}").into(), |path| path.join("ccnemu"));
        let folder = DirBuilder::new().mode(0o700).recursive(true).create(&path).and_then(|()| {
            OpenOptions::new()
                .read(true)
                .custom_flags(libc::O_DIRECTORY | libc::O_NOFOLLOW)
                .open(&path)
        });
        let is_private = |folder: &File| {
            folder
                .metadata()
                .is_ok_and(|about| about.uid() == user.as_raw() && about.mode() & 0o077 == 0)
        };
        let cause = match folder {
            Ok(folder) if is_private(&folder) => return Ok(Self { path, folder }),
            Ok(_) => "it is not yours alone".into(),
            Err(error) => error.to_string(),
        };
        let remedy = "remove it, or set XDG_RUNTIME_DIR to a folder of your own";
        Err(Error::running(
            format!("`{}` cannot hold control sockets: {cause}", path.display()),
            remedy,
        ))
    }

    /// The nearest valid name to a scenario's.
    pub fn name_for(scenario: &str) -> String {
        let name: String = scenario.chars().map(|c| if fits(c) { c } else { '-' }).collect();
        name[..name.floor_char_boundary(LONGEST_NAME)].into()
    }

    /// Through the open folder, which is short and cannot be swapped for another.
    fn socket(&self, name: &str) -> PathBuf {
        format!("/proc/self/fd/{}/{name}{SUFFIX}", self.folder.as_raw_fd()).into()
    }

    /// Runs `step` while no other process looks at or changes the names.
    fn exclusively<T>(&self, step: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.folder.lock()?;
        let outcome = step();
        self.folder.unlock().and(outcome)
    }

    /// Removes a socket whose emulator was killed.
    fn try_connect(&self, name: &str) -> io::Result<Option<UnixStream>> {
        match UnixStream::connect(self.socket(name)) {
            Ok(connection) => Ok(Some(connection)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
                fs::remove_file(self.socket(name)).map(|()| None)
            }
            Err(error) => Err(error),
        }
    }

    /// `None` if no such network is up.
    pub fn connect(&self, name: &str) -> Result<Option<UnixStream>> {
        let connect = || if is_valid(name) { self.try_connect(name) } else { Ok(None) };
        self.exclusively(connect).doing(format_args!("reach the network `{name}`"))
    }

    /// Of the networks that are up, in order.
    pub fn names(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in
            fs::read_dir(&self.path).doing(format_args!("read {}", self.path.display()))?.flatten()
        {
            if let Some(name) =
                entry.file_name().to_str().and_then(|file| file.strip_suffix(SUFFIX))
            {
                names.extend(self.connect(name)?.map(|_| name.to_owned()));
            }
        }
        names.sort();
        Ok(names)
    }

    pub fn claim(self, name: &str) -> Result<ControlSocket> {
        if !is_valid(name) {
            let remedy = format!("use up to {LONGEST_NAME} letters, digits, `.`, `_` and `-`");
            return Err(Error::input(format!("`{name}` cannot name a network"), remedy));
        }
        let listener = self.exclusively(|| {
            if self.try_connect(name)?.is_some() {
                return Ok(None);
            }
            let listener = UnixListener::bind(self.socket(name))?;
            fs::set_permissions(self.socket(name), Permissions::from_mode(0o600))?;
            listener.set_nonblocking(true).map(|()| Some(listener))
        });
        let listener = listener.doing("make the control socket")?.ok_or_else(|| {
            let remedy = format!("choose another --name, or end it with `ccnemu down {name}`");
            Error::input(format!("a network called `{name}` is already up"), remedy)
        })?;
        Ok(ControlSocket {
            name: name.into(),
            listener,
            awaiting_down: Vec::new(),
            directory: Some(self),
        })
    }
}

impl ControlSocket {
    /// Gives up the name, and tells each waiting `down` how the run ended.
    pub fn close(mut self, outcome: &Result<()>) {
        let waiting = std::mem::take(&mut self.awaiting_down);
        drop(self);
        let reply = match outcome.clone() {
            Ok(()) => Reply::Done,
            Err(Error { cause, remedy, .. }) => Reply::Failed { cause, remedy },
        };
        waiting.into_iter().for_each(|mut socket| _ = socket.write_all(&Channel::encode(&reply)));
    }

    /// After a fork, closes this process's copy and leaves the name taken. Gives the name.
    pub fn leave_to_child(mut self) -> String {
        self.directory = None;
        self.name.clone()
    }
}

impl Drop for ControlSocket {
    fn drop(&mut self) {
        self.directory.iter().for_each(|folder| _ = fs::remove_file(folder.socket(&self.name)));
    }
}
