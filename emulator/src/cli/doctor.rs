//! `ccnemu doctor`

use super::print;
use crate::error::{Error, Result};
use crate::realtime::{self, preflight, sandbox};

/// A node's socket should hold some tens of milliseconds of jumbo frames.
const AMPLE_BUFFER: u64 = 4 << 20;

pub fn execute() -> Result<()> {
    let mut problems = 0;
    let mut show = |what: &str, found: Result<String>| {
        problems += usize::from(found.is_err());
        match found {
            Ok(detail) => print(format_args!("ok    {what:<15} {detail}\n")),
            Err(error) => print(format_args!("FAIL  {what:<15} {error}\n")),
        }
    };
    let (is_root, tap) = (nix::unistd::geteuid().is_root(), preflight::check_tap());
    show("TAP driver", tap.clone().map(|()| "/dev/net/tun opens".into()))?;
    let room =
        |most: u64| format!("{most}, enough for about {} nodes with two links each", most / 5);
    show("descriptors", preflight::most_descriptors().map(room))?;
    show("socket buffers", Ok(socket_buffers(is_root)))?;
    let namespaces = sandbox::enter();
    let how = if is_root { "as root" } else { "inside a user namespace" };
    show("namespaces", namespaces.clone().map(|()| format!("PID, mount and network, {how}")))?;
    if tap.and(namespaces).is_ok() {
        show("a trial link", realtime::try_a_link().map(|()| "came up".into()))?;
    }
    match problems {
        0 => print("This host can run networks in real time.\n"),
        _ => Err(Error::running(
            "this host cannot run networks in real time",
            "apply the remedies above",
        )),
    }
}

fn socket_buffers(is_root: bool) -> String {
    let limit = std::fs::read_to_string("/proc/sys/net/core/rmem_max").ok();
    match limit.and_then(|text| text.trim().parse::<u64>().ok()) {
        Some(limit) if limit < AMPLE_BUFFER && !is_root => {
            format!("{limit} bytes; for busy links, `sudo sysctl net.core.rmem_max={AMPLE_BUFFER}`")
        }
        _ => "ample".into(),
    }
}
