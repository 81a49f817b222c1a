//! One entry of the registry: how it is built, and what it asks of a scenario.

use super::{Conduct, Eviction, Parameter, Parameters, Script, Setup};
use crate::config::Granularity;
use crate::scheme::{Planning, Refusal, Scheme};
use crate::world::{Topology, World};

/// The scenario key under which an entry can be chosen.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Strategy,
    Eviction,
    Forwarding,
}

#[doc(hidden)]
impl Role {
    pub const ALL: [Role; 3] = [Self::Strategy, Self::Eviction, Self::Forwarding];

    pub fn key(self) -> &'static str {
        ["strategy", "eviction", "forwarding"][self as usize]
    }
}

type Builder<T> = Box<dyn Fn(&Setup) -> Box<T> + Send + Sync>;
type Planner = fn(&Planning) -> Result<serde_json::Value, String>;
type Check = fn(&World, &Parameters) -> Result<(), Refusal>;

pub(super) enum Build {
    Scheme(Builder<dyn Scheme>),
    Eviction(Builder<dyn Eviction>),
}

impl Build {
    pub fn scheme<S: Into<Box<dyn Scheme>>>(
        build: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> Self {
        Self::Scheme(Box::new(move |setup| build(setup).into()))
    }
}

/// What a scheme has said of itself.
#[doc(hidden)]
#[derive(Default)]
pub struct Needs {
    pub everywhere: bool,
    /// The other roles whose decisions it makes itself.
    pub replaces: Vec<Role>,
    pub planner: Option<Planner>,
    pub check: Option<Check>,
    pub sees_queues: bool,
    pub granularity: Option<Granularity>,
    pub eviction: Option<fn() -> Box<dyn Eviction>>,
}

/// A scheme in the [`Registry`](super::Registry). These calls say what it needs; they chain.
pub struct Registration {
    #[doc(hidden)]
    pub role: Role,
    #[doc(hidden)]
    pub name: &'static str,
    #[doc(hidden)]
    pub help: &'static str,
    #[doc(hidden)]
    pub parameters: &'static [Parameter],
    #[doc(hidden)]
    pub needs: Needs,
    /// For a class that an interpreter runs.
    #[doc(hidden)]
    pub script: Option<Script>,
    pub(super) conduct: Conduct,
    pub(super) build: Build,
    /// Whether `Registry::default()` has it.
    pub(super) is_classic: bool,
}

impl Registration {
    pub(super) fn new(
        role: Role,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: Build,
    ) -> Self {
        let (needs, conduct) = (Needs::default(), Conduct::UNICAST);
        Self {
            role,
            name,
            help,
            parameters,
            needs,
            script: None,
            conduct,
            build,
            is_classic: false,
        }
    }

    /// The nodes cooperate, so a scenario must run it at all of them, with the same parameters.
    pub fn everywhere(&mut self) -> &mut Self {
        self.needs.everywhere = true;
        self
    }

    /// The caches admit and evict whole objects, whatever the scenario's `granularity`. An object
    /// then enters with its first chunk, and is one [`Item::Object`](crate::Item::Object).
    pub fn whole_objects(&mut self) -> &mut Self {
        self.needs.granularity = Some(Granularity::Object);
        self
    }

    /// The strategy makes room itself, so a user who also sets `eviction` is told that it is idle.
    pub fn replaces_eviction(&mut self) -> &mut Self {
        self.needs.replaces.push(Role::Eviction);
        self
    }

    /// The strategy chooses the faces itself, so a user who also sets `forwarding` is told that it
    /// is idle.
    pub fn replaces_forwarding(&mut self) -> &mut Self {
        self.needs.replaces.push(Role::Forwarding);
        self
    }

    /// The scheme calls [`Context::queue_delay`](crate::scheme::Context::queue_delay). Keeping
    /// that up to date slows a run a little.
    pub fn sees_queues(&mut self) -> &mut Self {
        self.needs.sees_queues = true;
        self
    }

    /// `check` refuses, before the run, a scenario that the scheme cannot run.
    pub fn check(&mut self, check: fn(&World, &Parameters) -> Result<(), Refusal>) -> &mut Self {
        self.needs.check = Some(check);
        self
    }

    /// `planner` gives the scheme's decision for `ccnemu plan` as JSON, or says why there is none.
    /// Add `serde_json` to your crate for it.
    pub fn planner(
        &mut self,
        planner: fn(&Planning) -> Result<serde_json::Value, String>,
    ) -> &mut Self {
        self.needs.planner = Some(planner);
        self
    }

    /// The strategy brings its own eviction policy.
    pub(super) fn evicts_with(&mut self, build: fn() -> Box<dyn Eviction>) {
        self.replaces_eviction().needs.eviction = Some(build);
    }

    /// `given`, and the default of every parameter that it lacks.
    #[doc(hidden)]
    pub fn with_defaults(&self, given: &Parameters, topology: &Topology) -> Parameters {
        let mut all = given.clone();
        for Parameter { name, kind, default, .. } in self.parameters {
            all.0.entry((*name).into()).or_insert_with(|| {
                let read = kind.read(default, topology);
                read.unwrap_or_else(|why| panic!("{}: the default of {name}: {why}", self.name))
            });
        }
        all
    }
}
