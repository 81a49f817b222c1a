//! The way into a node: its namespaces, its view of the files, and its environment.

#![allow(unsafe_code)]

use std::ffi::{CString, OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::{FromRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use nix::errno::Errno;
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::signal::{SigSet, Signal};
use nix::unistd::sethostname;
use serde::{Deserialize, Serialize};

use super::sandbox::pass_on_capabilities;
use crate::error::{Doing, Result};

/// Paths are as the run's own mount namespace has them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NamespaceEntry {
    pub host_name: String,
    pub hosts_file: PathBuf,
    /// Holds this program as `ccnemu`.
    pub programs: PathBuf,
    /// Of the node's forwarder.
    pub socket: PathBuf,
    pub variables: Vec<(String, OsString)>,
}

/// A descriptor that stands for a process, and through which its namespaces can be entered.
pub fn process_handle(pid: i32) -> io::Result<File> {
    // SAFETY: the call takes no pointers, and nothing else owns the descriptor that it returns.
    unsafe {
        Ok(File::from_raw_fd(Errno::result(libc::syscall(libc::SYS_pidfd_open, pid, 0))? as RawFd))
    }
}

impl NamespaceEntry {
    /// Takes this process, which has one thread, into the run that `node` is part of. What it
    /// starts afterwards ends with that run.
    pub fn join(node: &File) -> Result<()> {
        let (here, run) =
            (std::env::current_dir(), CloneFlags::CLONE_NEWPID | CloneFlags::CLONE_NEWNS);
        let joined = match setns(node, run | CloneFlags::CLONE_NEWUSER) {
            // The user namespace is this process's own already.
            Err(Errno::EINVAL) => setns(node, run),
            joined => joined.and_then(|()| pass_on_capabilities()),
        };
        joined.doing("enter the network")?;
        // Entering a mount namespace leads to its root, which will do if this folder is barred.
        _ = here.and_then(std::env::set_current_dir);
        Ok(())
    }

    /// `program`, made to start inside the node. The caller is part of the run, or has joined it.
    pub fn command(&self, node: File, program: impl AsRef<OsStr>) -> Command {
        let (mut command, mut search) =
            (Command::new(program), self.programs.clone().into_os_string());
        search.push(":");
        search.push(std::env::var_os("PATH").unwrap_or("/usr/sbin:/usr/bin:/sbin:/bin".into()));
        let mut transport = OsString::from("unix://");
        transport.push(&self.socket);
        command
            .env("PATH", search)
            .env("NDN_CLIENT_TRANSPORT", transport)
            .envs(self.variables.clone());
        let name = self.host_name.clone();
        let hosts = CString::new(self.hosts_file.as_os_str().as_bytes()).unwrap_or_default();
        // SAFETY: between fork and exec the closure only makes system calls; it allocates nothing.
        unsafe { command.pre_exec(move || Ok(enter_namespaces(&node, &name, &hosts)?)) };
        command
    }
}

fn enter_namespaces(node: &File, name: &str, hosts: &std::ffi::CStr) -> nix::Result<()> {
    let none = None::<&str>;
    setns(node, CloneFlags::CLONE_NEWNET)?;
    unshare(CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWUTS)?;
    sethostname(name)?;
    // A host may lack the file, or forbid the mount; only names and /sys/class/net depend on these.
    _ = mount(Some(hosts), "/etc/hosts", none, MsFlags::MS_BIND, none);
    let guarded = MsFlags::MS_RDONLY | MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC;
    _ = mount(Some("sysfs"), "/sys", Some("sysfs"), guarded, none);
    nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?;
    SigSet::empty().thread_set_mask()
}
