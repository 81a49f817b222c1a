//! Node-link JSON, as networkx, topohub and D3 write it.

use serde_json::Value;

use super::{Draft, Input, Properties, PropertyGraph};
use crate::error::{Place, Result};

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let root: Value = serde_json::from_str(text).map_err(|error| {
        file.line(error.line()).error(format!("this is not JSON: {error}"), "correct the syntax")
    })?;
    let list = |keys: &[&str], what: &str| {
        let items = keys.iter().find_map(|key| root[key].as_array()).ok_or_else(|| {
            let cause = format!("the file has no `{}` list", keys[0]);
            file.error(
                cause,
                r#"write {"nodes": [{"id": …}], "links": [{"source": …, "target": …}]}"#,
            )
        })?;
        // The parser keeps no line numbers, so an entry is found by its position.
        let entry = |(n, item)| (Place::named(&format!("{file}, {what} {n}")), properties(item));
        Ok((1..).zip(items).map(entry).collect::<Vec<_>>())
    };
    let mut graph = PropertyGraph {
        graph: properties(&root["graph"]),
        nodes: list(&["nodes"], "node")?,
        edges: list(&["links", "edges"], "link")?,
    };
    graph.graph.add("directed", &root["directed"].to_string());
    // topohub's `dist` is in kilometres.
    graph.graph.add("distance_unit", "km");
    // D3's links give the position of a node that has no id.
    let by_position = graph.edges.iter().all(|(_, edge)| {
        edge.get(&["source"]).is_some_and(|source| source.parse::<usize>().is_ok())
    });
    if by_position && graph.nodes.iter().all(|(_, node)| node.get(&["id"]).is_none()) {
        for (position, (_, node)) in graph.nodes.iter_mut().enumerate() {
            node.add("id", &position.to_string());
        }
    }
    graph.into_draft(Draft::default())
}

fn properties(item: &Value) -> Properties {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let mut properties = Properties::default();
    match item {
        Value::Object(members) => {
            for (key, value) in members.iter().filter(|(_, value)| !value.is_null()) {
                match value.as_array().filter(|_| key == "pos") {
                    Some(pair) => pair.iter().for_each(|value| properties.add(key, &text(value))),
                    None => properties.add(key, &text(value)),
                }
            }
        }
        name => properties.add("id", &text(name)),
    }
    properties
}
