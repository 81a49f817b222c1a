//! Writes a network back as a scenario that states everything and gives the same run.

use std::path::Path;

use ccnemu_node::internal::PipeSettings;
use ccnemu_node::{Registry, Span};
use serde_json::{Map, Value as Json, json};

use super::{content, events, expect, links, nodes, software, workload};
use crate::network::Network;

pub fn resolved(network: &Network, registry: &Registry) -> String {
    let Network { topology, catalogue, timing, .. } = network;
    let context = nodes::Context { registry, topology, catalogue, folder: Path::new("") };
    let node = nodes::describe_config(&network.defaults, &context);
    let first_link = topology.links().first().map_or(PipeSettings::default(), |link| link.pipes[0]);
    let link = links::describe_settings(&first_link);
    let describe_node = |(config, &position)| {
        let mut own = nodes::describe_own(config, position, &context);
        own.extend(differences(nodes::describe_config(config, &context), &node));
        own.extend(software::describe_node(&network.software, config.id));
        (topology.name(config.id).to_owned(), Json::from(own))
    };
    let shared =
        node.clone().into_iter().filter(|(key, _)| !nodes::CHOICES.contains(&key.as_str()));
    to_yaml(json!({
        "name": network.name,
        "seed": network.seed,
        "duration": timing.duration.map(|duration| duration.to_string()),
        "warmup": timing.warmup.to_string(),
        "drain": limited(timing.drain),
        "interval": timing.interval.to_string(),
        "strategy": node["strategy"],
        "eviction": node["eviction"],
        "forwarding": node["forwarding"],
        "forwarding_by_prefix": node["forwarding_by_prefix"],
        "defaults": {"node": shared.collect::<Map<_, _>>(), "link": links::describe_defaults(&first_link)},
        "nodes": network.nodes.iter().zip(&network.positions).map(describe_node).collect::<Map<_, _>>(),
        "links": topology.links().iter().map(|l| links::describe(l, &link, topology)).collect::<Json>(),
        "content": catalogue.contents().iter().map(|c| content::describe(c, topology)).collect::<Json>(),
        "workload": network.workloads.iter().map(|w| workload::describe(w, topology, catalogue.contents())).collect::<Json>(),
        "events": network.events.iter().map(|event| events::describe(event, topology)).collect::<Json>(),
        "workdir": software::describe_directory(&network.software),
        "apps": software::describe_apps(&network.software, topology),
        "expect": expect::describe(&network.expectations),
    }))
}

/// The entries of `own` that `base` does not already give.
pub fn differences(own: Map<String, Json>, base: &Map<String, Json>) -> Map<String, Json> {
    own.into_iter().filter(|(key, value)| base.get(key) != Some(value)).collect()
}

/// A path that holds wherever the resolved scenario is kept.
pub fn absolute(path: &Path) -> String {
    std::path::absolute(path).as_deref().unwrap_or(path).to_string_lossy().into()
}

pub fn limited(span: Span) -> String {
    if span == Span::FOREVER { "unlimited".into() } else { span.to_string() }
}

/// Keys whose value is null are left out.
pub fn to_yaml(mut value: Json) -> String {
    prune(&mut value);
    serde_yaml::to_string(&value).expect("every JSON value is also YAML")
}

/// Reads YAML that is part of the program.
pub fn from_own_yaml(text: &str) -> Json {
    let mut value: serde_yaml::Value = serde_yaml::from_str(text).expect("it is tested");
    value.apply_merge().expect("it merges only maps");
    json!(value)
}

fn prune(value: &mut Json) {
    match value {
        Json::Object(fields) => {
            fields.retain(|_, value| !value.is_null());
            fields.values_mut().for_each(prune);
        }
        Json::Array(items) => items.iter_mut().for_each(prune),
        _ => {}
    }
}
