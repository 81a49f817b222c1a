//! All that a run has only if programs work in it or people work with it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf, absolute};

use ccnemu_node::Time;
use ccnemu_node::internal::Routes;

use super::control::server::ControlServer;
use super::control::{ControlSocket, Status};
use super::ip;
use super::poller::Poller;
use super::processes::NodeProcesses;
use super::programs::Programs;
use super::runtime_dir::RuntimeDir;
use crate::error::{Doing, Error, Result};
use crate::network::Network;

/// How long a network stays up.
#[derive(Clone, Copy)]
pub enum RunMode<'a> {
    /// Until its duration is over and it has drained.
    Timed,
    /// Until it is told to end. The function is called once it is up.
    UntilDown(&'a dyn Fn()),
}

/// An answer to `Request::Status` that is being gathered from the nodes.
pub struct PendingStatus {
    pub status: Status,
    /// How many nodes have yet to add to it.
    pub missing: usize,
}

pub struct Services<'a, 'n> {
    pub mode: RunMode<'a>,
    pub results: PathBuf,
    pub programs: Option<Programs<'n>>,
    pub server: Option<ControlServer<'a>>,
    has_ip: bool,
    /// By caller.
    pub pending_status: BTreeMap<u64, PendingStatus>,
    /// For the summary.
    pub notes: Vec<String>,
    pub is_down_requested: bool,
}

impl<'a, 'n> Services<'a, 'n> {
    pub fn new(
        network: &'n Network,
        control: Option<&'a mut ControlSocket>,
        mode: RunMode<'a>,
        results: &Path,
        poller: &Poller,
    ) -> Result<Self> {
        let (results, name) = (
            absolute(results).doing("find the results folder")?,
            control.as_ref().map(|control| &*control.name),
        );
        let runs_programs = name.is_some() || !network.software.is_empty();
        let runtime_dir = runs_programs
            .then(|| RuntimeDir::prepare(&network.topology, name, &results))
            .transpose()?;
        Ok(Self {
            mode,
            programs: runtime_dir.map(|runtime_dir| Programs::new(network, runtime_dir, &results)),
            results,
            server: control
                .map(|control| ControlServer::open(control, poller))
                .transpose()
                .doing("open the control socket")?,
            has_ip: false,
            pending_status: BTreeMap::new(),
            notes: Vec::from_iter(network.software.unseen()),
            is_down_requested: false,
        })
    }

    pub fn runtime_dir(&self) -> Option<&RuntimeDir> {
        self.programs.as_ref().map(|programs| &programs.runtime_dir)
    }

    /// Readies the nodes for the scenario's programs, before the clock starts.
    pub fn prepare_nodes(
        &mut self,
        network: &Network,
        processes: &NodeProcesses,
        routes: &Routes,
    ) -> Result<()> {
        if !network.software.is_empty() {
            self.start_ip(processes, routes)?;
        }
        self.programs
            .as_mut()
            .map_or(Ok(()), |programs| programs.start_forwarders(processes, routes))
    }

    pub fn start_ip(&mut self, processes: &NodeProcesses, routes: &Routes) -> Result<()> {
        if !self.has_ip {
            ip::configure(processes, routes, None)?;
            self.has_ip = true;
        }
        Ok(())
    }

    /// A user may have reconfigured a node's interfaces, which is no reason to end the run.
    pub fn reroute(&mut self, processes: &NodeProcesses, routes: &Routes, before: &Routes) {
        if self.has_ip
            && let Err(Error { cause, .. }) = ip::configure(processes, routes, Some(before))
            && !self.notes.contains(&cause)
        {
            self.notes.push(cause);
        }
    }

    /// Looks after the programs, and says when the next app is to start.
    pub fn supervise(&mut self, processes: &NodeProcesses, now: Time) -> Result<Time> {
        let Some(programs) = &mut self.programs else { return Ok(Time::NEVER) };
        programs.check()?;
        programs.reap_orphans(processes);
        programs.start_apps(processes, now)
    }

    /// An app that the run is waiting for.
    pub fn awaited(&self) -> Option<&str> {
        self.programs.as_ref()?.awaited()
    }

    pub fn stop_programs(&mut self) {
        self.notes.extend(self.programs.iter_mut().flat_map(Programs::stop));
    }
}
