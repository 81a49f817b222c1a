//! All that a run has only if programs work in it or people work with it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf, absolute};

use ccnemu_node::Time;
use ccnemu_node::internal::Routes;

use super::control::server::Desk;
use super::control::{Post, Status};
use super::fleet::Fleet;
use super::ip;
use super::poller::Poller;
use super::programs::Programs;
use super::quarters::Quarters;
use crate::error::{Doing, Error, Result};
use crate::network::Network;

/// How long a network stays up.
#[derive(Clone, Copy)]
pub enum Tenure<'a> {
    /// Until its duration is over and it has drained.
    Timed,
    /// Until it is told to end. The function is called once it is up.
    UntilDown(&'a dyn Fn()),
}

pub struct Hosting<'a, 'n> {
    pub tenure: Tenure<'a>,
    pub results: PathBuf,
    pub programs: Option<Programs<'n>>,
    pub desk: Option<Desk<'a>>,
    has_ip: bool,
    /// By caller: the status so far, and how many nodes have yet to add to it.
    pub surveys: BTreeMap<u64, (Status, usize)>,
    /// For the summary.
    pub notes: Vec<String>,
    pub is_dismissed: bool,
}

impl<'a, 'n> Hosting<'a, 'n> {
    pub fn new(
        network: &'n Network,
        (post, tenure): (Option<&'a mut Post>, Tenure<'a>),
        results: &Path,
        poller: &Poller,
    ) -> Result<Self> {
        let (results, name) = (
            absolute(results).doing("find the results folder")?,
            post.as_ref().map(|post| &*post.name),
        );
        let is_inhabited = name.is_some() || !network.software.is_empty();
        let quarters = is_inhabited
            .then(|| Quarters::prepare(&network.topology, name, &results))
            .transpose()?;
        Ok(Self {
            tenure,
            programs: quarters.map(|quarters| Programs::new(network, quarters, &results)),
            results,
            desk: post
                .map(|post| Desk::open(post, poller))
                .transpose()
                .doing("open the control socket")?,
            has_ip: false,
            surveys: BTreeMap::new(),
            notes: Vec::from_iter(network.software.unseen()),
            is_dismissed: false,
        })
    }

    pub fn quarters(&self) -> Option<&Quarters> {
        self.programs.as_ref().map(|programs| &programs.quarters)
    }

    /// Readies the nodes for the scenario's programs, before the clock starts.
    pub fn settle_in(&mut self, network: &Network, fleet: &Fleet, routes: &Routes) -> Result<()> {
        if !network.software.is_empty() {
            self.start_ip(fleet, routes)?;
        }
        self.programs.as_mut().map_or(Ok(()), |programs| programs.start_forwarders(fleet, routes))
    }

    pub fn start_ip(&mut self, fleet: &Fleet, routes: &Routes) -> Result<()> {
        if !self.has_ip {
            ip::configure(fleet, routes, None)?;
            self.has_ip = true;
        }
        Ok(())
    }

    /// A user may have reconfigured a node's interfaces, which is no reason to end the run.
    pub fn reroute(&mut self, fleet: &Fleet, routes: &Routes, before: &Routes) {
        if self.has_ip
            && let Err(Error { cause, .. }) = ip::configure(fleet, routes, Some(before))
            && !self.notes.contains(&cause)
        {
            self.notes.push(cause);
        }
    }

    /// Looks after the programs, and says when the next app is to start.
    pub fn tend(&mut self, fleet: &Fleet, now: Time) -> Result<Time> {
        let Some(programs) = &mut self.programs else { return Ok(Time::NEVER) };
        programs.check()?;
        programs.bury_orphans(fleet);
        programs.start_apps(fleet, now)
    }

    /// An app that the run is waiting for.
    pub fn awaited(&self) -> Option<&str> {
        self.programs.as_ref()?.awaited()
    }

    pub fn stop_programs(&mut self) {
        self.notes.extend(self.programs.iter_mut().flat_map(Programs::stop));
    }
}
