//! `strategy-choice`: NFD's names for strategies, and the forwarding rules that they stand for.
//!
//! A name is `/localhost/nfd/strategy/RULE/v=N`, then a component `KEY~VALUE` for each parameter.

use std::collections::BTreeMap;

use super::Query;
use crate::forwarder::Node;
use crate::strategy::{Choice, ParameterKind, Registration, Role, Setting};
use crate::tables::Backoff;
use crate::wire::management::{ControlParameters, PREFIX, Status, strategy_choice};
use crate::wire::tlv::Reader;
use crate::wire::{Component, WireName};
use crate::world::Topology;
use crate::{Parameters, Registry, Span};

fn root() -> WireName {
    WireName::from_valid(PREFIX).child(Component::GENERIC, b"strategy")
}

/// As in NFD 24.07.
fn version(rule: &str) -> u64 {
    if ["asf", "best-route", "multicast"].contains(&rule) { 5 } else { 1 }
}

pub(super) fn set_defaults(node: &mut Node, registry: &Registry) {
    let broadcast = WireName::from_valid(b"\x08\x03ndn\x08\x09broadcast");
    if node.forwarding_choices().all(|(prefix, _)| *prefix != broadcast) {
        // It fails only if the scenario has filled the table.
        _ = node.choose(&broadcast, &Choice::named("multicast"), registry);
    }
}

pub(super) fn set(
    node: &mut Node,
    query: &Query,
    registry: &Registry,
) -> Result<ControlParameters, Status> {
    let ControlParameters { name, strategy, .. } = query.parameters()?;
    let strategy = strategy.ok_or(Status::new(400, "the strategy is missing"))?;
    let choice = read(&strategy, registry, &node.world().topology)?;
    let outcome = node.set_forwarding(query.now, &name, &choice, registry);
    outcome.map_err(|why| Status::new(503, why.to_string()))?;
    let strategy = Some(name_of(&choice, &node.world().topology));
    Ok(ControlParameters { strategy, ..ControlParameters::named(name) })
}

pub(super) fn unset(node: &mut Node, query: &Query) -> Result<ControlParameters, Status> {
    let name = query.parameters()?.name;
    match node.unset_forwarding(&name) {
        true => Ok(ControlParameters::named(name)),
        false => Err(Status::new(400, "`/` must keep a strategy")),
    }
}

/// Parameters at their defaults are left out.
pub(super) fn list(node: &Node, registry: &Registry) -> Vec<u8> {
    let (topology, none) = (&node.world().topology, Parameters::default());
    let choices: BTreeMap<_, _> = node.forwarding_choices().collect();
    let entries = choices.into_iter().flat_map(|(prefix, choice)| {
        let entry = registry.find(Role::Forwarding, &choice.name);
        let defaults = entry.map(|entry| entry.with_defaults(&none, topology)).unwrap_or_default();
        let mut choice = choice.clone();
        choice.parameters.0.retain(|key, setting| defaults.0.get(key) != Some(setting));
        strategy_choice(prefix, &name_of(&choice, topology))
    });
    entries.collect()
}

fn read(name: &WireName, registry: &Registry, topology: &Topology) -> Result<Choice, Status> {
    let unknown = || {
        let known: Vec<_> = registry.entries(Role::Forwarding).map(|entry| entry.name).collect();
        Status::new(404, format!("no such strategy; {} has {}", root(), known.join(", ")))
    };
    let rest = name.bytes().strip_prefix(root().bytes()).ok_or_else(unknown)?;
    let mut components = Reader::new(rest).flatten();
    let rule = components.next().and_then(|rule| str::from_utf8(rule.value).ok());
    let entry = rule.and_then(|rule| registry.find(Role::Forwarding, rule)).ok_or_else(unknown)?;
    let (own, mut choice) = (version(entry.name), Choice::named(entry.name));
    let wrong_version = |code| Status::new(code, format!("{} has version {own}", entry.name));
    match components.next().map(|given| (given.kind, given.number())) {
        None => {}
        Some((Component::VERSION, Ok(given))) if given == own => {}
        Some((Component::VERSION, Ok(given))) if given < own => return Err(wrong_version(409)),
        Some(_) => return Err(wrong_version(404)),
    }
    for component in components {
        let text = String::from_utf8_lossy(component.value);
        let read = parameter(entry, &text, topology);
        let (key, setting) = read.map_err(|why| Status::new(409, format!("`{text}`: {why}")))?;
        choice.parameters.0.insert(key, setting);
    }
    let Backoff { initial, max, .. } = Backoff::of(&choice.parameters);
    match initial <= max {
        true => Ok(choice),
        false => Err(Status::new(409, "retx-suppression-max is below retx-suppression-initial")),
    }
}

/// Reads `KEY~VALUE`. NFD writes `-` for `_`, and times as bare milliseconds.
fn parameter(
    entry: &Registration,
    text: &str,
    topology: &Topology,
) -> Result<(String, Setting), String> {
    let (key, value) = text.split_once('~').ok_or("write KEY~VALUE")?;
    let (key, mut known) =
        (key.replace('-', "_"), entry.parameters.iter().chain(&Backoff::PARAMETERS));
    let parameter = known.find(|parameter| parameter.name == key);
    let kind = parameter.ok_or(format!("{} has no such parameter", entry.name))?.kind;
    let is_millis = matches!(kind, ParameterKind::Span(_)) && value.parse::<u64>().is_ok();
    let value = format!("{value}{}", if is_millis { "ms" } else { "" });
    Ok((key, kind.read(&value, topology).map_err(|why| why.remedy)?))
}

fn name_of(choice: &Choice, topology: &Topology) -> WireName {
    let rule = root().child(Component::GENERIC, choice.name.as_bytes());
    let versioned = rule.numbered(Component::VERSION, version(&choice.name));
    choice.parameters.0.iter().fold(versioned, |name, (key, setting)| {
        let value = match setting {
            Setting::Number(number) => number.to_string(),
            Setting::Count(count) => count.to_string(),
            Setting::Span(span) => (span.0 as f64 / Span::millis(1).0 as f64).to_string(),
            Setting::Share(share) => share.to_string(),
            Setting::Flag(flag) => flag.to_string(),
            Setting::Word(word) => word.clone(),
            Setting::Nodes(nodes) => {
                nodes.iter().map(|&node| topology.name(node)).collect::<Vec<_>>().join(",")
            }
        };
        name.child(Component::GENERIC, format!("{}~{value}", key.replace('_', "-")).as_bytes())
    })
}
