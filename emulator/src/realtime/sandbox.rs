//! The anonymous namespaces that hold a run and die with it.

#![allow(unsafe_code)]

use std::fs;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, fork, getegid, geteuid, pipe2, read};

use crate::error::{Doing, Error, Result};
use crate::interrupt;

/// NET_BIND_SERVICE, NET_ADMIN and NET_RAW for using a node's interfaces, and SYS_CHROOT and
/// SYS_ADMIN for entering another node. They count only inside the run's user namespace.
const CAPABILITIES: [u32; 5] = [10, 12, 13, 18, 21];

/// Returns in a new process, the first of its own PID, mount and network namespaces. When it ends,
/// the kernel ends all that it started. The calling process stands in for it until then: it passes
/// on signals and the exit status, and takes it along if killed.
///
/// No other thread may be running.
pub fn enter() -> Result<()> {
    let isolation = CloneFlags::CLONE_NEWPID | CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWNET;
    if !geteuid().is_root() || unshare(isolation).is_err() {
        become_owner().and_then(|()| Ok(unshare(isolation)?)).map_err(no_namespaces)?;
    }
    let signals: SigSet = interrupt::SIGNALS.into_iter().chain([Signal::SIGCHLD]).collect();
    signals.thread_block().doing("block signals")?;
    let (alive, lifeline) = pipe2(OFlag::O_CLOEXEC | OFlag::O_NONBLOCK).doing("make a pipe")?;
    // SAFETY: the process has one thread, so the child may go on as the parent would have.
    if let ForkResult::Parent { child } = unsafe { fork() }.doing("start the emulator")? {
        proxy_for(child, &signals);
    }
    drop(lifeline);
    nix::sys::prctl::set_pdeathsig(Signal::SIGKILL).doing("follow the parent process")?;
    if read(&alive, &mut [0]) == Ok(0) {
        std::process::exit(1);
    }
    interrupt::catch();
    signals.thread_unblock().doing("unblock signals")?;
    let none = None::<&str>;
    mount(none, "/", none, MsFlags::MS_REC | MsFlags::MS_SLAVE, none)
        .map_err(|error| no_namespaces(error.into()))?;
    // A container may forbid this; only the process ids that programs in nodes see depend on it.
    _ = mount(
        Some("proc"),
        "/proc",
        Some("proc"),
        MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC,
        none,
    );
    Ok(())
}

/// Enters a user namespace under the user's own ids, since tcpdump fails as its root.
fn become_owner() -> std::io::Result<()> {
    let (user, group) = (geteuid(), getegid());
    unshare(CloneFlags::CLONE_NEWUSER)?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
    fs::write("/proc/self/gid_map", format!("{group} {group} 1"))?;
    Ok(pass_on_capabilities()?)
}

/// Lets the programs that this process starts keep the right to use its network namespaces.
pub fn pass_on_capabilities() -> nix::Result<()> {
    const VERSION_3: u32 = 0x2008_0522;
    // The header is a version and a process; the sets are effective, permitted and inheritable.
    let (mut header, mut sets) = ([VERSION_3, 0], [[0u32; 3]; 2]);
    // SAFETY: both arrays have the layout that version 3 of these calls reads and writes.
    unsafe {
        Errno::result(libc::syscall(libc::SYS_capget, header.as_mut_ptr(), sets.as_mut_ptr()))?;
        CAPABILITIES.iter().for_each(|capability| sets[0][2] |= 1 << capability);
        Errno::result(libc::syscall(libc::SYS_capset, header.as_mut_ptr(), sets.as_ptr()))?;
    }
    CAPABILITIES.into_iter().try_for_each(|capability| {
        let [raise, capability, zero] =
            [libc::PR_CAP_AMBIENT_RAISE as u32, capability, 0].map(libc::c_ulong::from);
        // SAFETY: the call takes no pointers.
        Errno::result(unsafe { libc::prctl(libc::PR_CAP_AMBIENT, raise, capability, zero, zero) })
            .map(drop)
    })
}

fn proxy_for(child: Pid, signals: &SigSet) -> ! {
    loop {
        match waitpid(child, Some(WaitPidFlag::WNOHANG)) {
            Ok(WaitStatus::Exited(_, status)) => std::process::exit(status),
            Ok(WaitStatus::Signaled(_, signal, _)) => {
                eprintln!("error: the emulator was killed by {signal}");
                std::process::exit(1);
            }
            Err(_) => std::process::exit(1),
            Ok(_) => {}
        }
        if let Some(signal) = signals.wait().ok().filter(|&signal| signal != Signal::SIGCHLD) {
            _ = kill(child, signal);
        }
    }
}

pub fn no_namespaces(error: std::io::Error) -> Error {
    let is_set = |path, value| fs::read_to_string(path).is_ok_and(|text| text.trim() == value);
    let remedy = if error.raw_os_error() == Some(libc::ENOSPC) {
        "raise user.max_user_namespaces and user.max_net_namespaces with sysctl"
    } else if is_set("/proc/sys/kernel/apparmor_restrict_unprivileged_userns", "1") {
        "allow them with `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`, or run as root"
    } else if is_set("/proc/sys/kernel/unprivileged_userns_clone", "0") {
        "allow them with `sudo sysctl kernel.unprivileged_userns_clone=1`, or run as root"
    } else {
        "run as root, or start the container with --privileged"
    };
    Error::running(
        format!("this host does not allow the namespaces that nodes need: {error}"),
        format!("{remedy}; `ccnemu sim` needs none"),
    )
}
