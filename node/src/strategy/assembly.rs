//! Builds what a node's configuration has chosen from the registry.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::registration::Build;
use super::{Alarm, Choice, Conduct, Eviction, Parameters, Registration, Registry, Role, Setup};
use crate::NodeId;
use crate::config::{Granularity, NodeConfig};
use crate::scheme::{Scheme, Triggers};
use crate::tables::Backoff;
use crate::wire::Tags;
use crate::world::{Routes, World};

/// One of a node's schemes.
pub(crate) struct Layer {
    pub scheme: Box<dyn Scheme>,
    pub triggers: Triggers,
    /// With all its parameters.
    pub choice: Box<Choice>,
    pub conduct: Conduct,
    pub backoff: Backoff,
    pub identity: Identity,
    pub sees_queues: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub name: &'static str,
    /// Tells its marks from those of the other rules in the network.
    pub mark_owner: u8,
}

/// How a node's cache is run.
pub(crate) struct StorePolicy {
    pub eviction: Box<dyn Eviction>,
    pub granularity: Granularity,
}

/// Why a node could not be given a scheme.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ChoiceError {
    #[error("unknown strategy `{0}`")]
    Unknown(String),
    #[error("`{0}` crashed as it was built; its own message is above")]
    Panicked(&'static str),
    #[error("the node has too many forwarding rules")]
    Full,
}

/// A builder is its author's code, and may ask for a parameter that it did not declare.
fn guarded<T>(entry: &Registration, build: impl FnOnce() -> T) -> Result<T, ChoiceError> {
    catch_unwind(AssertUnwindSafe(build)).map_err(|_| ChoiceError::Panicked(entry.name))
}

impl Registry {
    fn chosen(
        &self,
        role: Role,
        choice: &Choice,
        world: &World,
    ) -> Result<(&Registration, Parameters), ChoiceError> {
        let entry = match choice.class_number() {
            Some(_) => self.load_class(role, &choice.name).map_err(|why| why.cause),
            None => self.find(role, &choice.name).ok_or_else(|| choice.name.clone()),
        };
        let entry = entry.map_err(ChoiceError::Unknown)?;
        Ok((entry, entry.with_defaults(&choice.parameters, &world.topology)))
    }

    /// The scenario's eviction and granularity, unless the strategy overrules them.
    pub(crate) fn store_policy(
        &self,
        config: &NodeConfig,
        routes: &Arc<Routes>,
        alarm: &Alarm,
    ) -> Result<StorePolicy, ChoiceError> {
        let world = routes.world();
        let needs = &self.chosen(Role::Strategy, &config.strategy, world)?.0.needs;
        let (entry, parameters) = &self.chosen(Role::Eviction, &config.eviction, world)?;
        let Build::Eviction(build) = &entry.build else {
            unreachable!("each role is registered with its own kind of builder")
        };
        let scenarios = || build(&Setup { node: config.id, world, routes, parameters, alarm });
        Ok(StorePolicy {
            eviction: guarded(entry, || needs.eviction.map_or_else(scenarios, |own| own()))?,
            granularity: needs.granularity.unwrap_or(config.granularity),
        })
    }

    pub(crate) fn layer(
        &self,
        role: Role,
        choice: &Choice,
        node: NodeId,
        routes: &Arc<Routes>,
        alarm: &Alarm,
    ) -> Result<Layer, ChoiceError> {
        let world = routes.world();
        let (entry, parameters) = self.chosen(role, choice, world)?;
        let Build::Scheme(build) = &entry.build else {
            unreachable!("each role is registered with its own kind of builder")
        };
        let position = match choice.class_number() {
            Some(number) => self.entries(role).count() + number,
            None => self.entries(role).position(|other| other.name == entry.name).unwrap_or(0),
        };
        let kind = if role == Role::Forwarding { Tags::FORWARDING_MARK } else { 0 };
        let setup = Setup { node, world, routes, parameters: &parameters, alarm };
        let scheme = guarded(entry, || build(&setup))?;
        Ok(Layer {
            triggers: scheme.triggers(),
            scheme,
            conduct: entry.conduct.with(&parameters),
            backoff: Backoff::of(&parameters),
            identity: Identity {
                name: entry.name,
                mark_owner: kind | ((position % 127) as u8 + 1),
            },
            sees_queues: entry.needs.sees_queues,
            choice: Choice { name: choice.name.clone(), parameters }.into(),
        })
    }
}
