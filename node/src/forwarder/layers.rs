//! A node's schemes: its strategy, and a forwarding rule for each prefix that has one.

use super::{Node, Router};
use crate::Time;
use crate::apps::is_missing;
use crate::control::Delivery;
use crate::strategy::{Choice, Conduct, Flow, Registry, Scheme};
use crate::wire::{Name, WireName};

/// The layer of the strategy. The forwarding rules follow it.
pub(super) const STRATEGY: u8 = 0;

/// How one name is forwarded.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub layer: u8,
    pub conduct: Conduct,
    /// Whether the name is, or lies under, an object of the catalogue.
    pub is_catalogue: bool,
    /// Whether Interests aggregate as the papers assume, rather than as in NFD.
    pub is_textbook: bool,
}

impl Rule {
    /// NFD's multicast neither sends Nacks nor passes them on.
    pub fn sends_nacks(self) -> bool {
        self.is_textbook || !self.conduct.floods
    }
}

/// Why a forwarding rule could not be set.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ChoiceError {
    #[error("unknown strategy `{0}`")]
    Unknown(String),
    #[error("the node has too many forwarding rules")]
    Full,
}

impl Node {
    #[inline]
    pub(super) fn rule_for(&self, name: &Name) -> Rule {
        let catalogue = &self.router.world.catalogue;
        let layer = self.choices.find(name, catalogue);
        let conduct = self.layers[usize::from(layer)].conduct;
        let is_catalogue = catalogue.object_of(name).is_some();
        let is_textbook = conduct.is_textbook && (is_catalogue || is_missing(name, catalogue));
        Rule { layer, conduct, is_catalogue, is_textbook }
    }

    /// Offers a trigger to the strategy, then to the forwarding rule, until one takes it.
    #[inline]
    pub(super) fn offer(
        &mut self,
        rule: Rule,
        mut trigger: impl FnMut(&mut dyn Scheme, &mut Router) -> Flow,
    ) -> Flow {
        match self.tell_one(STRATEGY, &mut trigger) {
            Flow::Continue => self.tell_one(rule.layer, trigger),
            Flow::Taken => Flow::Taken,
        }
    }

    #[inline]
    pub(super) fn tell(
        &mut self,
        rule: Rule,
        mut trigger: impl FnMut(&mut dyn Scheme, &mut Router),
    ) {
        self.tell_one(STRATEGY, &mut trigger);
        self.tell_one(rule.layer, trigger);
    }

    pub(super) fn tell_all(&mut self, mut trigger: impl FnMut(&mut dyn Scheme, &mut Router)) {
        (0..self.layers.len()).for_each(|layer| self.tell_one(layer as u8, &mut trigger));
    }

    #[inline]
    pub(super) fn tell_one<T>(
        &mut self,
        layer: u8,
        trigger: impl FnOnce(&mut dyn Scheme, &mut Router) -> T,
    ) -> T {
        self.router.layer = layer;
        trigger(self.layers[usize::from(layer)].scheme.as_mut(), &mut self.router)
    }

    /// Rules may lie in different layers at different nodes, so all hear what any has sent.
    pub(super) fn deliver(&mut self, Delivery { layer, message }: Delivery) {
        for layer in if layer == STRATEGY { 0..1 } else { 1..self.layers.len() } {
            self.tell_one(layer as u8, |scheme, router| scheme.message(router, &message));
        }
    }

    /// Gives `prefix` a rule, which shares the layer of any equal one.
    pub(crate) fn choose(
        &mut self,
        prefix: &WireName,
        choice: &Choice,
        registry: &Registry,
    ) -> Result<(), ChoiceError> {
        let Router { id, world, .. } = &self.router;
        let built = registry.forwarding_rule(choice, *id, world);
        let built = built.map_err(ChoiceError::Unknown)?;
        let known = self.layers.iter().skip(1).position(|layer| layer.choice == built.choice);
        let layer = u8::try_from(known.map_or(self.layers.len(), |at| at + 1));
        if !layer.is_ok_and(|layer| self.choices.set(prefix, layer, &world.catalogue)) {
            return Err(ChoiceError::Full);
        }
        self.layers.extend(known.is_none().then_some(built));
        Ok(())
    }

    /// Sets the forwarding rule of a prefix in a node that has started.
    pub fn set_forwarding(
        &mut self,
        now: Time,
        prefix: &WireName,
        choice: &Choice,
        registry: &Registry,
    ) -> Result<(), ChoiceError> {
        self.router.now = now;
        let known = self.layers.len();
        self.choose(prefix, choice, registry)?;
        for layer in known..self.layers.len() {
            self.tell_one(layer as u8, |scheme, router| scheme.start(router));
        }
        self.settle();
        Ok(())
    }

    /// False for the root, which must keep a rule.
    pub fn unset_forwarding(&mut self, prefix: &WireName) -> bool {
        self.choices.unset(prefix, &self.router.world.catalogue)
    }

    /// Each prefix that has a rule, the root among them, in no order.
    pub fn forwarding_choices(&self) -> impl Iterator<Item = (&WireName, &Choice)> {
        self.choices.entries().map(|(prefix, at)| (prefix, &self.layers[usize::from(at)].choice))
    }
}
