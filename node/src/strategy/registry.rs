//! The strategies that exist, by name, with their parameters and help.

use std::sync::Arc;

use super::classic::{Placing, Steering};
use super::registration::Build;
use super::scripted::Scripts;
use super::{Alarm, Eviction, Forwarding, Parameter, Parameters, Placement, Registration, Role};
use crate::NodeId;
use crate::scheme::Scheme;
use crate::world::{Routes, World};

/// What a scheme is built from, once for each node that runs it.
#[non_exhaustive]
pub struct Setup<'a> {
    /// The node.
    pub node: NodeId,
    /// The topology and the catalogue.
    pub world: &'a Arc<World>,
    /// The routes as the scheme starts.
    pub routes: &'a Arc<Routes>,
    /// The checked values of the scheme's parameters.
    pub parameters: &'a Parameters,
    #[doc(hidden)]
    pub alarm: &'a Alarm,
}

/// The strategies that scenarios can name. Start from `Registry::default()`, add your own, and give
/// it to `ccnemu::main`, which offers them beside every built-in one.
///
/// Each entry has a name, a line of help for `ccnemu list`, and its parameters. It replaces any
/// entry of the same name, and its `build` is called once for each node that uses it.
pub struct Registry {
    entries: Vec<Registration>,
    pub(super) scripts: Scripts,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { entries: Vec::new(), scripts: Scripts::default() };
        super::placement::register(&mut registry);
        super::eviction::register(&mut registry);
        super::forwarding::register(&mut registry);
        registry.entries.iter_mut().for_each(|entry| entry.is_classic = true);
        registry
    }
}

impl Registry {
    /// Adds a placement rule for the `strategy` key.
    pub fn placement<P: Placement + 'static>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Parameters) -> P + Send + Sync + 'static,
    ) {
        self.scheme(name, help, parameters, move |setup| Placing(build(setup.parameters)));
    }

    /// Adds a policy for the `eviction` key.
    pub fn eviction<E: Eviction + 'static>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Parameters) -> E + Send + Sync + 'static,
    ) {
        let build = Build::Eviction(Box::new(move |setup| Box::new(build(setup.parameters))));
        self.add(Registration::new(Role::Eviction, name, help, parameters, build));
    }

    /// Adds a rule for the `forwarding` key.
    pub fn forwarding<F: Forwarding + 'static>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Parameters) -> F + Send + Sync + 'static,
    ) {
        let build = move |setup: &Setup| Steering(build(setup.parameters));
        self.forwarding_scheme(name, help, parameters, build);
    }

    /// Adds a [`Scheme`] for the `strategy` key. `build` returns one, boxed or not.
    pub fn scheme<S: Into<Box<dyn Scheme>>>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> &mut Registration {
        self.add(Registration::new(Role::Strategy, name, help, parameters, Build::scheme(build)))
    }

    /// Adds a [`Scheme`] for the `forwarding` key, which runs beside any strategy.
    pub fn forwarding_scheme<S: Into<Box<dyn Scheme>>>(
        &mut self,
        name: &'static str,
        help: &'static str,
        parameters: &'static [Parameter],
        build: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> &mut Registration {
        self.add(Registration::new(Role::Forwarding, name, help, parameters, Build::scheme(build)))
    }

    fn add(&mut self, new: Registration) -> &mut Registration {
        self.entries.retain(|entry| (entry.role, entry.name) != (new.role, new.name));
        self.entries.push_mut(new)
    }

    /// Adds what has been added to `other`.
    #[doc(hidden)]
    pub fn overlay(&mut self, other: Registry) {
        let added = other.entries.into_iter().filter(|entry| !entry.is_classic);
        added.for_each(|entry| _ = self.add(entry));
    }

    #[doc(hidden)]
    pub fn entries(&self, role: Role) -> impl Iterator<Item = &Registration> + Clone {
        self.entries.iter().filter(move |entry| entry.role == role)
    }

    #[doc(hidden)]
    pub fn find(&self, role: Role, name: &str) -> Option<&Registration> {
        let registered = self.entries(role).find(|entry| entry.name == name);
        registered.or_else(|| self.scripts.find(role, name))
    }
}
