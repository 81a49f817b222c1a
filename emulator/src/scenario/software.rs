//! The `apps` section, and the keys that give a node a forwarder of the user's.

use std::path::{PathBuf, absolute};

use ccnemu_node::internal::{Capacity, Catalogue, Topology, Vertex};
use ccnemu_node::{NodeId, Span, Time};
use serde_json::{Map, Value as Json, json};

use super::content::prefix;
use super::graph::Graph;
use super::selection::Selector;
use super::{Fields, Source, Value};
use crate::error::Result;
use crate::network::{App, Forwarder, Software};

pub const KEYS: &[&str] = &["apps", "workdir"];
pub const APP_KEYS: &[&str] = &["node", "at", "run", "wait"];
pub const NODE_KEYS: &[&str] = &["command", "ready", "prefixes"];

pub struct Context<'a> {
    pub source: &'a Source,
    pub selector: &'a Selector<'a>,
    pub catalogue: &'a Catalogue,
}

/// A node that runs a command loses its cache among `vertices`, so that no scheme counts on it.
pub fn read(
    top: &Fields,
    graph: &Graph,
    vertices: &mut [Vertex],
    context: &Context,
) -> Result<Software> {
    let directory = directory(top, context.source)?;
    let mut software = Software { directory, ..Software::default() };
    for item in top.list("apps") {
        software.apps.extend(apps(item, context.selector)?);
    }
    software.apps.sort_by_key(|app| app.at);
    for (node, declared) in context.selector.topology.nodes().zip(graph.nodes.values()) {
        let Some(settings) = declared.settings else { continue };
        for name in settings.at("prefixes").map_or(&[][..], Value::items) {
            software.prefixes.insert((node, prefix(name)?));
        }
        let vertex = &mut vertices[node.index()];
        if let Some(forwarder) = forwarder(settings, node, vertex, context.catalogue)? {
            vertex.cache = Capacity::Chunks(0);
            software.forwarders.insert(node, forwarder);
        }
    }
    Ok(software)
}

fn directory(top: &Fields, source: &Source) -> Result<PathBuf> {
    let here = Value::scalar(".", top.place);
    let value = top.get("workdir").unwrap_or(&here);
    let path = source.path(value)?;
    if !path.is_dir() {
        return Err(value.expected("the folder in which apps run"));
    }
    Ok(absolute(&path).unwrap_or(path))
}

fn shell_line(value: &Value) -> Result<String> {
    let line = value.text().ok().filter(|line| !line.trim().is_empty() && !line.contains('\0'));
    let wanted = "a line for the shell, such as \"ping -c 5 origin\"";
    line.map(Into::into).ok_or_else(|| value.expected(wanted))
}

fn apps(item: &Value, selector: &Selector) -> Result<Vec<App>> {
    let fields = item.fields(&[APP_KEYS])?;
    let nodes = selector.select(fields.need("node", "alice")?, "apps")?;
    let run = shell_line(fields.need("run", "ping -c 5 origin")?)?;
    let at = Time::ZERO + fields.read("at", Value::quantity)?.unwrap_or(Span::ZERO);
    let wait = fields.read("wait", Value::flag)?.unwrap_or(false);
    let on = |node| App { node, at, run: run.clone(), wait, place: item.place.clone() };
    Ok(nodes.into_iter().map(on).collect())
}

fn forwarder(
    settings: &Value,
    node: NodeId,
    vertex: &Vertex,
    catalogue: &Catalogue,
) -> Result<Option<Forwarder>> {
    let ready = settings.at("ready");
    let Some(command) = settings.at("command") else {
        return ready.map_or(Ok(None), |value| {
            Err(value.error("`ready` is for a node with a `command`", "remove it"))
        });
    };
    let produces = catalogue.contents().iter().any(|content| content.producers.contains(&node));
    if vertex.consumer || produces {
        let role = if produces { "producer" } else { "consumer" };
        let cause = format!("`{}` runs a command, so it has no built-in {role}", vertex.name);
        return Err(command.error(cause, format!("make a neighbour the {role}")));
    }
    Ok(Some(Forwarder { command: shell_line(command)?, ready: ready.map(shell_line).transpose()? }))
}

pub fn describe_apps(software: &Software, topology: &Topology) -> Json {
    let app = |App { node, at, run, wait, .. }: &App| {
        let at = (*at - Time::ZERO).to_string();
        json!({"node": [topology.name(*node)], "at": at, "run": run, "wait": wait})
    };
    json!((!software.apps.is_empty()).then(|| software.apps.iter().map(app).collect::<Json>()))
}

pub fn describe_directory(software: &Software) -> Json {
    json!((!software.is_empty()).then(|| software.directory.to_string_lossy()))
}

pub fn describe_node(software: &Software, node: NodeId) -> Map<String, Json> {
    let forwarder = software.forwarders.get(&node);
    let own = software.prefixes.iter().filter(|(at, _)| *at == node);
    let prefixes: Vec<_> = own.map(|(_, prefix)| prefix.to_string()).collect();
    let values = [
        json!(forwarder.map(|forwarder| &forwarder.command)),
        json!(forwarder.map(|forwarder| &forwarder.ready)),
        json!(Some(prefixes).filter(|prefixes| !prefixes.is_empty())),
    ];
    NODE_KEYS.iter().map(|&key| key.into()).zip(values).collect()
}
