//! Starts the binary in the background or as a plain user, and finds the processes of a run.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, geteuid};

use crate::harness::{Lab, binary};

/// Polls for up to a minute.
#[track_caller]
pub fn wait_until<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

impl Lab {
    /// Runs `script` in a shell, where `"$@"` is the binary with `arguments`.
    pub fn shell_command(&self, script: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new("sh");
        command.args(["-ec", script, "sh"]).arg(binary()).args(arguments);
        command.current_dir(self.path("")).stdin(Stdio::null());
        command
    }

    /// The binary without privilege. Root becomes nobody, with a `/dev/net/tun` of this `mode`.
    pub fn command_as_nobody(&self, mode: &str, arguments: &[&str]) -> Command {
        if !geteuid().is_root() {
            return self.command(arguments);
        }
        fs::set_permissions(self.path(""), fs::Permissions::from_mode(0o777)).unwrap();
        if !self.path("ccnemu").exists() {
            assert!(
                Command::new("cp")
                    .arg(binary())
                    .arg(self.path("ccnemu"))
                    .status()
                    .unwrap()
                    .success()
            );
        }
        let inside = format!(
            "mount -t tmpfs none /dev/net; mknod -m {mode} /dev/net/tun c 10 200; shift; \
             exec setpriv --reuid 65534 --regid 65534 --clear-groups ./ccnemu \"$@\""
        );
        self.shell_command(&format!("exec unshare --mount sh -ec '{inside}' sh \"$@\""), arguments)
    }

    pub fn unprivileged_command(&self, arguments: &[&str]) -> Command {
        self.command_as_nobody("666", arguments)
    }
}

/// A command in the background. It is killed if the test ends first.
pub struct Running(Option<Child>);

impl Running {
    pub fn start(mut command: Command) -> Self {
        Self(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.0.as_ref().unwrap().id() as i32)
    }

    pub fn signal(&self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    /// The process and all below it.
    pub fn family(&self) -> Vec<Pid> {
        let all = fs::read_dir("/proc").unwrap().flatten();
        let all =
            all.filter_map(|entry| entry.file_name().to_str()?.parse().ok().map(Pid::from_raw));
        let parents: Vec<_> = all.filter_map(|pid| Some((pid, status(pid, 1)?))).collect();
        let (mut family, mut next) = (vec![self.pid()], 0);
        while let Some(parent) = family.get(next).map(Pid::to_string) {
            family.extend(parents.iter().filter(|(_, of)| *of == parent).map(|(pid, _)| *pid));
            next += 1;
        }
        family
    }

    /// Waits until the links carry frames, and gives the process of the node called `name`.
    pub fn node(&self, name: &str) -> Pid {
        let is_node = |pid: &Pid| {
            fs::read(format!("/proc/{pid}/cmdline"))
                .is_ok_and(|line| line.ends_with(format!("__node\0{name}\0").as_bytes()))
        };
        let pid = wait_until("the node starts", || self.family().into_iter().find(is_node));
        wait_until("the node has had frames", || {
            let devices = fs::read_to_string(format!("/proc/{pid}/net/dev")).ok()?;
            let frames =
                |row: &str| row.split_once(':')?.1.split_whitespace().nth(1)?.parse::<u64>().ok();
            (devices.lines().filter_map(frames).sum::<u64>() >= 100).then_some(pid)
        })
    }

    pub fn wait(mut self) -> Output {
        self.0.take().unwrap().wait_with_output().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

/// A field of `/proc/PID/stat`, counted from the state.
fn status(pid: Pid, field: usize) -> Option<String> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    Some(stat.rsplit_once(") ")?.1.split(' ').nth(field)?.into())
}

pub fn is_alive(pid: Pid) -> bool {
    status(pid, 0).is_some_and(|state| state != "Z")
}
