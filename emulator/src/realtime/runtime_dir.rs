//! What programs in nodes need from the file system, kept in memory that only the run can see.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use ccnemu_node::NodeId;
use ccnemu_node::internal::Topology;
use nix::mount::{MsFlags, mount};

use super::NamespaceEntry;
use super::addresses::{host_names, hosts_file};
use super::control::SocketDirectory;
use crate::error::{Doing, Result};

pub struct RuntimeDir {
    /// Empty outside the run, and so shared by all runs.
    folder: PathBuf,
    /// By `NodeId`, as are `host_names`.
    names: Vec<String>,
    host_names: Vec<String>,
    variables: Vec<(String, OsString)>,
}

impl RuntimeDir {
    /// From inside `sandbox::enter`. `name` is the network's, if it has one.
    pub fn prepare(topology: &Topology, name: Option<&str>, results: &Path) -> Result<Self> {
        let (folder, hosts) = (SocketDirectory::open()?.path.join("nodes"), host_names(topology));
        let populate = || {
            fs::create_dir_all(&folder)?;
            mount(
                Some("ccnemu"),
                &folder,
                Some("tmpfs"),
                MsFlags::MS_NOSUID | MsFlags::MS_NODEV,
                Some("mode=700"),
            )?;
            fs::write(folder.join("hosts"), hosts_file(&hosts))?;
            fs::create_dir(folder.join("bin"))?;
            crate::program::link(&folder.join("bin/ccnemu"))
        };
        populate().doing(format_args!("prepare {}", folder.display()))?;
        let variables = vec![
            ("CCNEMU_RESULTS".into(), results.into()),
            // An empty name keeps out that of a network in which this one was started.
            ("CCNEMU_NET".into(), name.unwrap_or_default().into()),
        ];
        let names = topology.nodes().map(|node| topology.name(node).into()).collect();
        Ok(Self { folder, names, host_names: hosts, variables })
    }

    pub fn socket(&self, node: NodeId) -> PathBuf {
        self.folder.join(format!("{}.sock", node.0))
    }

    pub fn entry(&self, node: NodeId) -> NamespaceEntry {
        let name = self.names[node.index()].clone();
        NamespaceEntry {
            host_name: self.host_names[node.index()].clone(),
            hosts_file: self.folder.join("hosts"),
            programs: self.folder.join("bin"),
            socket: self.socket(node),
            variables: [self.variables.clone(), vec![("CCNEMU_NODE".into(), name.into())]].concat(),
        }
    }
}
