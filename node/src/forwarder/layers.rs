//! A node's schemes: its strategy, and a forwarding rule for each prefix that has one.

use std::collections::VecDeque;

use super::timers::Due;
use super::{Node, Router};
use crate::Time;
use crate::apps::is_missing;
use crate::control::{Message, Recipient};
use crate::scheme::{Context, Flow, Scheme, Triggers};
use crate::strategy::{Alarm, Choice, ChoiceError, Conduct, Layer, Registry, Role};
use crate::wire::{Mark, Name, Packet, Tags, WireName};

/// The layer of the strategy. The forwarding rules follow it.
pub(super) const STRATEGY: u8 = 0;

/// So many timers may set each other off without time passing. A node that is late in real time
/// catches up with a periodic timer in this way.
const LONGEST_CHAIN: u32 = 20_000;

/// How one name is forwarded.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub layer: u8,
    pub conduct: Conduct,
    /// Whether the name is, or lies under, an object of the catalogue.
    pub is_catalogue: bool,
    /// Whether Interests aggregate as the papers assume, rather than as in NFD.
    pub is_textbook: bool,
    /// Those of the strategy, and of the forwarding rule.
    pub triggers: [Triggers; 2],
}

impl Rule {
    /// NFD's multicast neither sends Nacks nor passes them on.
    pub fn sends_nacks(self) -> bool {
        self.is_textbook || !self.conduct.floods
    }

    /// Whether either scheme has these triggers.
    #[inline]
    pub fn has(self, some: Triggers) -> bool {
        self.triggers.iter().any(|own| own.has(some))
    }
}

impl Node {
    #[inline(always)]
    pub(super) fn rule_for(&self, name: &Name) -> Rule {
        match (name, self.rule_for_chunks) {
            (Name::Chunk(_), Some(rule)) => rule,
            _ => self.search_rule(name),
        }
    }

    /// For a name of the catalogue.
    fn rule_of(&self, layer: u8) -> Rule {
        let conduct = self.layers[usize::from(layer)].conduct;
        let triggers = [STRATEGY, layer].map(|layer| self.layers[usize::from(layer)].triggers);
        Rule { layer, conduct, is_catalogue: true, is_textbook: conduct.is_textbook, triggers }
    }

    fn choices_changed(&mut self) {
        self.rule_for_chunks = self.choices.for_all_chunks().map(|layer| self.rule_of(layer));
    }

    #[inline(never)]
    fn search_rule(&self, name: &Name) -> Rule {
        let catalogue = &self.router.world.catalogue;
        let rule = self.rule_of(self.choices.find(name, catalogue));
        let is_catalogue = catalogue.object_of(name).is_some();
        let is_textbook = rule.is_textbook && (is_catalogue || is_missing(name, catalogue));
        Rule { is_catalogue, is_textbook, ..rule }
    }

    /// Offers a trigger to the strategy, then to the forwarding rule, until one takes it.
    #[inline]
    pub(super) fn offer(
        &mut self,
        rule: Rule,
        mut trigger: impl FnMut(&mut dyn Scheme, &mut Context) -> Flow,
    ) -> Flow {
        match self.tell_one(STRATEGY, &mut trigger) {
            Flow::Continue if rule.triggers[1].has(Triggers::OTHERS) => {
                self.tell_one(rule.layer, trigger)
            }
            flow => flow,
        }
    }

    /// Gives a trigger of this `kind` to the strategy, then to the forwarding rule.
    #[inline(always)]
    pub(super) fn tell(
        &mut self,
        rule: Rule,
        kind: Triggers,
        mut trigger: impl FnMut(&mut dyn Scheme, &mut Context),
    ) {
        if rule.triggers[0].has(kind) {
            self.tell_one(STRATEGY, &mut trigger);
        }
        if rule.triggers[1].has(kind) {
            self.tell_one(rule.layer, trigger);
        }
    }

    pub(super) fn tell_all(&mut self, mut trigger: impl FnMut(&mut dyn Scheme, &mut Context)) {
        (0..self.layers.len()).for_each(|layer| self.tell_one(layer as u8, &mut trigger));
    }

    #[inline(always)]
    pub(super) fn tell_one<T>(
        &mut self,
        layer: u8,
        trigger: impl FnOnce(&mut dyn Scheme, &mut Context) -> T,
    ) -> T {
        self.router.layer = layer;
        trigger(self.layers[usize::from(layer)].scheme.as_mut(), Context::of_mut(&mut self.router))
    }

    /// Writes a mark as the scheme under test would.
    pub(crate) fn mark_as(&mut self, recipient: Recipient, tags: &mut Tags, mark: Mark) {
        let layer = STRATEGY + u8::from(recipient != Recipient::Strategy);
        self.tell_one(layer, |_, cx| cx.set_mark(tags, mark));
    }

    /// Reads a mark as the scheme under test would.
    pub(crate) fn mark_seen_by(&mut self, recipient: Recipient, tags: &Tags) -> Mark {
        let layer = STRATEGY + u8::from(recipient != Recipient::Strategy);
        self.tell_one(layer, |_, cx| cx.mark(tags))
    }

    /// Takes a message that has not crossed a link, for a test.
    pub(crate) fn receive_message(&mut self, now: Time, recipient: Recipient, message: &Message) {
        self.router.now = now;
        self.deliver(recipient, message);
        self.settle();
    }

    pub(super) fn deliver(&mut self, recipient: Recipient, message: &Message) {
        for layer in if recipient == Recipient::Strategy { 0..1 } else { 1..self.layers.len() } {
            self.tell_one(layer as u8, |scheme, cx| scheme.message(cx, message));
        }
    }

    pub(super) fn reply(&mut self, packet: &Packet) {
        self.tell(self.rule_for(packet.name()), Triggers::OTHERS, |scheme, cx| {
            scheme.reply(cx, packet)
        });
    }

    pub(super) fn ring_timers(&mut self) {
        let now = self.router.now;
        // Timers that those of one link in the chain have set make the next.
        let (mut links, mut last_of_link) = (0, self.router.timers.serial());
        while let Some((serial, layer, due)) = self.router.timers.pop_due(now) {
            if serial > last_of_link {
                (links, last_of_link) = (links + 1, self.router.timers.serial());
            }
            self.tell_one(layer, |scheme, cx| match due {
                Due::Timer(token) if links > LONGEST_CHAIN => cx.fail(format_args!(
                    "it keeps answering its own timer {token} with one that is due already; \
                     set it for `cx.now()` plus some time"
                )),
                Due::Timer(token) => scheme.timer(cx, token),
                Due::Job(result) => scheme.job(cx, result),
            });
        }
    }

    pub(super) fn announce_store_changes(&mut self) {
        let count = self.router.store.changes.as_ref().map_or(0, VecDeque::len);
        for _ in 0..count {
            if let Some(change) = self.router.store.changes.as_mut().and_then(VecDeque::pop_front) {
                self.tell_all(|scheme, cx| scheme.store_changed(cx, change));
            }
        }
    }

    pub(super) fn add_layer(&mut self, layer: Layer) {
        let router = &mut self.router;
        router.schemes.push(layer.identity);
        if layer.triggers.has(Triggers::OTHERS) {
            router.store.changes.get_or_insert_default();
        }
        if layer.sees_queues {
            router.idle_at = Some(vec![Time::ZERO; router.faces().len()]);
        }
        self.layers.push(layer);
    }

    /// Gives `prefix` a rule, which shares the layer of any equal one.
    pub(crate) fn choose(
        &mut self,
        prefix: &WireName,
        choice: &Choice,
        registry: &Registry,
    ) -> Result<(), ChoiceError> {
        let Router { id, world, .. } = &self.router;
        let alarm = self.alarm.take().unwrap_or_default();
        let built = registry.layer(Role::Forwarding, choice, *id, self.router.routes(), &alarm);
        self.alarm = Some(alarm).filter(Alarm::is_held);
        let built = built?;
        let known = self.layers.iter().skip(1).position(|layer| layer.choice == built.choice);
        let layer = u8::try_from(known.map_or(self.layers.len(), |at| at + 1));
        if !layer.is_ok_and(|layer| self.choices.set(prefix, layer, &world.catalogue)) {
            return Err(ChoiceError::Full);
        }
        if known.is_none() {
            self.add_layer(built);
        }
        self.choices_changed();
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
            self.tell_one(layer as u8, |scheme, cx| scheme.start(cx));
        }
        self.settle();
        Ok(())
    }

    /// False for the root, which must keep a rule.
    pub fn unset_forwarding(&mut self, prefix: &WireName) -> bool {
        let is_unset = self.choices.unset(prefix, &self.router.world.catalogue);
        self.choices_changed();
        is_unset
    }

    /// Each prefix that has a rule, the root among them, in no order.
    pub fn forwarding_choices(&self) -> impl Iterator<Item = (&WireName, &Choice)> {
        self.choices.entries().map(|(prefix, at)| (prefix, &*self.layers[usize::from(at)].choice))
    }
}
