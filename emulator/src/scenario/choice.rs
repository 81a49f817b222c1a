//! The choice of a strategy, an eviction policy or a forwarding rule, with its parameters.

use ccnemu_node::internal::{
    Choice, NodeConfig, ParameterKind, Payloads, Registration, Role, Setting, Topology,
};
use ccnemu_node::{Parameters, Registry, UnitError};
use serde_json::{Map, Value as Json, json};

use super::class::{self, Class};
use super::nodes::Context;
use super::{Shape, Value};
use crate::error::{Place, Result, unknown};
use crate::network::Network;

/// Reads `lcd` or `{name: prob, p: 0.5}`, or a class.
pub fn read(value: &Value, role: Role, context: &Context) -> Result<Choice> {
    let Context { registry, topology, .. } = context;
    let is_registered = value
        .at("name")
        .unwrap_or(value)
        .text()
        .is_ok_and(|name| registry.entries(role).any(|e| e.name == name));
    if let Some(class) = Class::named_by(value).filter(|_| !is_registered) {
        return class.read(role, context);
    }
    let (name, given) = match &value.shape {
        Shape::Map(fields) => {
            let missing =
                || value.error("`name` is missing", "write `{name: prob, p: 0.5}`, for example");
            (value.at("name").ok_or_else(missing)?, fields.as_slice())
        }
        _ => (value, [].as_slice()),
    };
    let (text, names) = (name.text()?, registry.entries(role).map(|entry| entry.name));
    let entry =
        registry.find(role, text).ok_or_else(|| unknown(&name.place, role.key(), text, names))?;
    let mut parameters = Parameters::default();
    for field in given.iter().filter(|field| field.key != "name") {
        let (what, names) =
            (format!("parameter of {text}"), entry.parameters.iter().map(|p| p.name));
        let parameter = entry.parameters.iter().find(|parameter| parameter.name == field.key);
        let parameter = parameter.ok_or_else(|| unknown(&field.place, &what, &field.key, names))?;
        parameters.0.insert(field.key.clone(), setting(&field.value, parameter.kind, topology)?);
    }
    Ok(Choice { name: text.into(), parameters: entry.with_defaults(&parameters, topology) })
}

fn setting(value: &Value, kind: ParameterKind, topology: &Topology) -> Result<Setting> {
    match kind {
        ParameterKind::Nodes if !value.is("auto") => {
            let mut nodes =
                value.items().iter().map(|n| n.node(topology)).collect::<Result<Vec<_>>>()?;
            nodes.sort();
            nodes.dedup();
            Ok(Setting::Nodes(nodes))
        }
        ParameterKind::Node if !value.is("auto") => Ok(Setting::Nodes(vec![value.node(topology)?])),
        _ => kind.read(value.text()?, topology).map_err(|why| value.error(why.cause, why.remedy)),
    }
}

pub fn of(config: &NodeConfig, role: Role) -> &Choice {
    [&config.strategy, &config.eviction, &config.forwarding][role as usize]
}

pub fn describe(choice: &Choice, entry: Option<&Registration>, topology: &Topology) -> Json {
    if choice.class_number().is_some() {
        return class::describe(choice);
    }
    let mut all = Map::from_iter([("name".into(), json!(choice.name))]);
    for parameter in entry.map_or(&[][..], |entry| entry.parameters) {
        let value = match choice.parameters.0.get(parameter.name) {
            None => continue,
            // Left out, so that a rule without other parameters stays a plain name.
            Some(Setting::Word(word))
                if parameter.name == "suppression" && word == parameter.default =>
            {
                continue;
            }
            Some(Setting::Number(number)) => json!(number),
            Some(Setting::Count(count)) => json!(count),
            Some(Setting::Span(span)) => json!(span.to_string()),
            Some(Setting::Share(share)) => json!(share.to_string()),
            Some(Setting::Flag(flag)) => json!(flag),
            Some(Setting::Word(word)) => json!(word),
            Some(Setting::Nodes(nodes)) => match (nodes.as_slice(), parameter.kind) {
                ([], _) => json!("auto"),
                (&[node], ParameterKind::Node) => json!(topology.name(node)),
                _ => nodes.iter().map(|&node| topology.name(node)).collect(),
            },
        };
        all.insert(parameter.name.into(), value);
    }
    if all.len() == 1 { json!(choice.name) } else { all.into() }
}

/// Lets each scheme in use refuse a network that it cannot run on.
pub fn check_schemes(network: &Network, registry: &Registry, place: &Place) -> Result<()> {
    let mut checked: Vec<&Choice> = Vec::new();
    for (role, config) in
        Role::ALL.into_iter().flat_map(|r| network.nodes.iter().map(move |n| (r, n)))
    {
        let choice = of(config, role);
        let Some(entry) = registry.find(role, &choice.name) else { continue };
        if (!entry.needs.everywhere && entry.needs.check.is_none()) || checked.contains(&choice) {
            continue;
        }
        checked.push(choice);
        if let Some(other) =
            network.nodes.iter().find(|n| entry.needs.everywhere && of(n, role) != choice)
        {
            let (name, node) = (entry.name, network.topology.name(other.id));
            let cause = format!("all nodes must run `{name}` alike, but `{node}` does not");
            return Err(place.error(cause, format!("set `{}` once, at the top", role.key())));
        }
        if let Some(check) = entry.needs.check {
            let verdict = check(network.routes(Payloads::Lengths).world(), &choice.parameters);
            verdict.map_err(|UnitError { cause, remedy }| place.error(cause, remedy))?;
        }
    }
    Ok(())
}
