//! What a real-time run needs of its host, checked before anything starts.

use std::fs::OpenOptions;
use std::io::ErrorKind;

use ccnemu_node::internal::Topology;
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::error::{Doing, Error, Result};

/// For results, captures, pollers and starting processes.
const SPARE_DESCRIPTORS: u64 = 48;

pub fn check_tap() -> Result<()> {
    OpenOptions::new().read(true).write(true).open("/dev/net/tun").map(drop).map_err(|error| {
        let remedy = match error.kind() {
            ErrorKind::PermissionDenied => {
                "allow it with `sudo chmod 666 /dev/net/tun`, as most distributions do"
            }
            _ => {
                "load the driver with `sudo modprobe tun`; give a container `--device /dev/net/tun`"
            }
        };
        Error::running(
            format!("links need /dev/net/tun, which cannot be opened: {error}"),
            format!("{remedy}; `ccnemu sim` needs no device"),
        )
    })
}

/// Raises the limit on descriptors as far as it goes, and gives it.
pub fn most_descriptors() -> Result<u64> {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE).doing("read the limit on descriptors")?;
    let most = hard.min(1 << 20);
    setrlimit(Resource::RLIMIT_NOFILE, most, hard).doing("raise the limit on descriptors")?;
    Ok(most)
}

pub fn check(topology: &Topology) -> Result<()> {
    let (nodes, links, most) =
        (topology.node_count() as u64, topology.links().len() as u64, most_descriptors()?);
    let needed = nodes + 2 * links + SPARE_DESCRIPTORS;
    if needed > most {
        return Err(Error::running(
            format!(
                "{nodes} nodes and {links} links need {needed} file descriptors, but the hard limit is {most}"
            ),
            format!(
                "raise it with `ulimit -Hn {needed}` as root or in /etc/security/limits.conf, or use `ccnemu sim`"
            ),
        ));
    }
    check_tap()
}
