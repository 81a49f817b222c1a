//! The strategies that exist, by name, with their parameters and help.

use std::sync::Arc;

use super::classic::{Placing, Steering};
use super::{
    Choice, Conduct, Eviction, Forwarding, Parameter, Parameters, Placement, Planning, Scheme,
};
use crate::config::{Granularity, NodeConfig};
use crate::tables::Backoff;
use crate::world::{Topology, World};
use crate::{NodeId, schemes};

/// The scenario key under which an entry can be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Strategy,
    Eviction,
    Forwarding,
}

impl Role {
    pub const ALL: [Role; 3] = [Self::Strategy, Self::Eviction, Self::Forwarding];

    pub fn key(self) -> &'static str {
        ["strategy", "eviction", "forwarding"][self as usize]
    }
}

/// What a scheme is built from.
pub(crate) struct Setup<'a> {
    pub node: NodeId,
    pub world: &'a Arc<World>,
    pub parameters: &'a Parameters,
}

/// A scheme, and the node's settings that it overrules.
pub(crate) struct Joint {
    pub scheme: Box<dyn Scheme>,
    pub eviction: Option<Box<dyn Eviction>>,
    pub granularity: Option<Granularity>,
}

impl Joint {
    pub fn new(scheme: impl Scheme + 'static) -> Self {
        Self { scheme: Box::new(scheme), eviction: None, granularity: None }
    }

    pub fn evicting(self, eviction: impl Eviction + 'static) -> Self {
        Self { eviction: Some(Box::new(eviction)), ..self }
    }

    pub fn keeping(self, granularity: Granularity) -> Self {
        Self { granularity: Some(granularity), ..self }
    }
}

type Builder<T> = Box<dyn Fn(&Setup) -> T + Send + Sync>;
type Planner = fn(&Planning) -> Result<serde_json::Value, String>;
type Check = fn(&World, &Parameters) -> Result<(), crate::UnitError>;

enum Build {
    Scheme(Builder<Joint>),
    Eviction(Builder<Box<dyn Eviction>>),
}

pub struct Entry {
    pub role: Role,
    pub name: &'static str,
    pub help: &'static str,
    pub parameters: &'static [Parameter],
    /// Whether the nodes cooperate, so that all must run it, with the same parameters.
    pub everywhere: bool,
    /// The other roles whose decisions it makes itself.
    pub replaces: &'static [Role],
    /// Gives the decision for `ccnemu plan`, or says why there is none.
    pub planner: Option<Planner>,
    /// Refuses a scenario that the scheme cannot run.
    pub check: Option<Check>,
    conduct: Conduct,
    build: Build,
}

impl Entry {
    pub(crate) fn everywhere(&mut self) -> &mut Self {
        self.everywhere = true;
        self
    }

    pub(crate) fn replacing(&mut self, roles: &'static [Role]) -> &mut Self {
        self.replaces = roles;
        self
    }

    pub(crate) fn conducted(&mut self, conduct: Conduct) {
        self.conduct = conduct;
    }

    /// `given`, and the default of every parameter that it lacks.
    pub fn complete(&self, given: &Parameters, topology: &Topology) -> Parameters {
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

/// The strategies that scenarios can name. `Registry::default()` has the built-in ones.
pub struct Registry {
    entries: Vec<Entry>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { entries: Vec::new() };
        super::placement::register(&mut registry);
        schemes::register(&mut registry);
        super::eviction::register(&mut registry);
        super::forwarding::register(&mut registry);
        registry
    }
}

/// A name, a line of help and the parameters.
type Label = (&'static str, &'static str, &'static [Parameter]);

impl Registry {
    /// Adds a rule for the `strategy` key, replacing any of the same name.
    /// `build` is called once for each node that uses it.
    pub fn placement<P: Placement + 'static>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Parameters) -> P + Send + Sync + 'static,
    ) {
        let build = move |setup: &Setup| Joint::new(Placing(build(setup.parameters)));
        self.scheme(Role::Strategy, (name, help, parameters), build);
    }

    /// Adds a policy for the `eviction` key, replacing any of the same name.
    pub fn eviction<E: Eviction + 'static>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Parameters) -> E + Send + Sync + 'static,
    ) {
        let build = Build::Eviction(Box::new(move |setup| Box::new(build(setup.parameters))));
        self.add(Role::Eviction, (name, help, parameters), build);
    }

    /// Adds a rule for the `forwarding` key, replacing any of the same name.
    pub fn forwarding<F: Forwarding + 'static>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Parameters) -> F + Send + Sync + 'static,
    ) {
        let build = move |setup: &Setup| Joint::new(Steering(build(setup.parameters)));
        self.scheme(Role::Forwarding, (name, help, parameters), build);
    }

    pub(crate) fn scheme(
        &mut self,
        role: Role,
        label: Label,
        build: impl Fn(&Setup) -> Joint + Send + Sync + 'static,
    ) -> &mut Entry {
        self.add(role, label, Build::Scheme(Box::new(build)))
    }

    fn add(&mut self, role: Role, (name, help, parameters): Label, build: Build) -> &mut Entry {
        self.entries.retain(|entry| (entry.role, entry.name) != (role, name));
        let (everywhere, replaces, planner, check) = Default::default();
        self.entries.push_mut(Entry {
            role,
            name,
            help,
            parameters,
            everywhere,
            replaces,
            planner,
            check,
            conduct: Conduct::UNICAST,
            build,
        })
    }

    #[doc(hidden)]
    pub fn entries(&self, role: Role) -> impl Iterator<Item = &Entry> + Clone {
        self.entries.iter().filter(move |entry| entry.role == role)
    }

    #[doc(hidden)]
    pub fn find(&self, role: Role, name: &str) -> Option<&Entry> {
        self.entries(role).find(|entry| entry.name == name)
    }

    /// The entry of `choice`, and all its parameters; the error is a name that is not registered.
    fn prepare(
        &self,
        role: Role,
        choice: &Choice,
        world: &World,
    ) -> Result<(&Entry, Parameters), String> {
        let entry = self.find(role, &choice.name).ok_or_else(|| choice.name.clone())?;
        Ok((entry, entry.complete(&choice.parameters, &world.topology)))
    }

    /// Builds a node's strategy and eviction.
    pub(crate) fn assemble(
        &self,
        config: &NodeConfig,
        world: &Arc<World>,
    ) -> Result<Parts, String> {
        let setup = |parameters| Setup { node: config.id, world, parameters };
        let (strategy, of_strategy) = self.prepare(Role::Strategy, &config.strategy, world)?;
        let (eviction, of_eviction) = self.prepare(Role::Eviction, &config.eviction, world)?;
        let (Build::Scheme(strategy), Build::Eviction(eviction)) =
            (&strategy.build, &eviction.build)
        else {
            unreachable!("each role is registered with its own kind of builder")
        };
        let joint = strategy(&setup(&of_strategy));
        let position = self.entries(Role::Strategy).position(|e| e.name == config.strategy.name);
        Ok(Parts {
            strategy: joint.scheme,
            eviction: joint.eviction.unwrap_or_else(|| eviction(&setup(&of_eviction))),
            granularity: joint.granularity.unwrap_or(config.granularity),
            mark_owner: (position.unwrap_or(0) % 255) as u8 + 1,
        })
    }

    pub(crate) fn forwarding_rule(
        &self,
        choice: &Choice,
        node: NodeId,
        world: &Arc<World>,
    ) -> Result<Layer, String> {
        let (entry, parameters) = self.prepare(Role::Forwarding, choice, world)?;
        let Build::Scheme(build) = &entry.build else {
            unreachable!("each role is registered with its own kind of builder")
        };
        Ok(Layer {
            scheme: build(&Setup { node, world, parameters: &parameters }).scheme,
            conduct: entry.conduct.with(&parameters),
            backoff: Backoff::of(&parameters),
            choice: Choice { name: choice.name.clone(), parameters },
        })
    }
}

/// One of a node's schemes.
pub(crate) struct Layer {
    pub scheme: Box<dyn Scheme>,
    /// With all its parameters.
    pub choice: Choice,
    pub conduct: Conduct,
    pub backoff: Backoff,
}

pub(crate) struct Parts {
    pub strategy: Box<dyn Scheme>,
    pub eviction: Box<dyn Eviction>,
    pub granularity: Granularity,
    pub mark_owner: u8,
}
