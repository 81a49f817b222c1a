//! The `content` section: the catalogue and who produces it.

use std::collections::BTreeSet;

use ccnemu_node::internal::{Content, Sizes, Topology, WireName};
use ccnemu_node::{ByteSize, NodeId};
use serde_json::{Value as Json, json};

use super::Value;
use crate::error::Result;

const KEYS: &[&str] =
    &["prefix", "producers", "replicate", "objects", "object_size", "chunk_size", "freshness"];
const MOST_OBJECTS: u64 = 100_000_000;
const MOST_CHUNKS: u64 = 10_000_000;
const LARGEST_CHUNK: ByteSize = ByteSize(1_000_000);
const DEFAULT_CHUNK: ByteSize = ByteSize(8_000);
const LONGEST_PREFIX: usize = 500;
/// Names under these mean something to the forwarder.
const RESERVED: [&str; 3] = ["ccnemu", "localhost", "localhop"];

pub fn read(items: &[Value], topology: &Topology) -> Result<Vec<Content>> {
    let (mut prefixes, mut objects) = (BTreeSet::new(), 0);
    let read_one = |item: &Value| {
        let content = content(item, topology)?;
        objects += u64::from(content.objects);
        if !prefixes.insert(content.prefix.clone()) {
            let cause = format!("the prefix `{}` is listed twice", content.prefix);
            return Err(item.error(cause, "list it once, with all its `producers`"));
        } else if objects > MOST_OBJECTS {
            let cause = format!("there are more objects than the limit of {MOST_OBJECTS}");
            return Err(item.error(cause, "use a smaller catalogue"));
        }
        Ok(content)
    };
    items.iter().map(read_one).collect()
}

fn content(item: &Value, topology: &Topology) -> Result<Content> {
    let fields = item.fields(&[KEYS])?;
    let prefix = prefix(fields.need("prefix", "/video")?)?;
    let chunk_size: ByteSize = fields.read("chunk_size", Value::positive)?.unwrap_or(DEFAULT_CHUNK);
    let size: ByteSize = fields.read("object_size", Value::positive)?.unwrap_or(chunk_size);
    if chunk_size > LARGEST_CHUNK || size.0.div_ceil(chunk_size.0) > MOST_CHUNKS {
        let remedy =
            format!("keep a chunk to {LARGEST_CHUNK} and an object to {MOST_CHUNKS} chunks");
        return Err(item.error(
            format!("objects of {size} in chunks of {chunk_size} are past the limits"),
            remedy,
        ));
    }
    Ok(Content {
        prefix,
        objects: fields.need("objects", "1000")?.count(1..=MOST_OBJECTS)? as u32,
        sizes: Sizes::Fixed(size),
        chunk_size: chunk_size.0 as u32,
        producers: node_set(fields.need("producers", "[origin]")?, topology)?,
        replicate: fields.read("replicate", Value::flag)?.unwrap_or(false),
        freshness: fields.read("freshness", Value::quantity)?,
    })
}

pub fn prefix(value: &Value) -> Result<WireName> {
    let (text, remedy) = (value.text()?, "write a name such as /video");
    let refuse = |why: &dyn std::fmt::Display| {
        value.error(format!("`{text:.60}` cannot be a prefix: {why}"), remedy)
    };
    let name: WireName = text.parse().map_err(|why| refuse(&why))?;
    match name.components().next().map(|first| first.value) {
        Some(first) if RESERVED.iter().any(|word| word.as_bytes() == first) => {
            Err(refuse(&"it is reserved"))
        }
        _ if name.bytes().len() > LONGEST_PREFIX => Err(refuse(&"it is too long")),
        _ => Ok(name.clone()),
    }
}

/// `all`, one node or a list; sorted, and never empty.
pub fn node_set(value: &Value, topology: &Topology) -> Result<Vec<NodeId>> {
    if value.is("all") {
        return Ok(topology.nodes().collect());
    }
    let mut nodes = BTreeSet::new();
    for item in value.items() {
        if !nodes.insert(item.node(topology)?) {
            return Err(item.error(format!("`{}` is listed twice", item.text()?), "list it once"));
        }
    }
    if nodes.is_empty() {
        return Err(value.error("no node is named", "write `all`, or a list such as [r1, r2]"));
    }
    Ok(nodes.into_iter().collect())
}

pub fn describe_nodes(nodes: &[NodeId], topology: &Topology) -> Json {
    nodes.iter().map(|&node| topology.name(node)).collect()
}

pub fn describe(content: &Content, topology: &Topology) -> Json {
    json!({
        "prefix": content.prefix.to_string(),
        "producers": describe_nodes(&content.producers, topology),
        "replicate": content.replicate,
        "objects": content.objects,
        "object_size": match content.sizes {
            Sizes::Fixed(size) => json!(size.to_string()),
            Sizes::Between(low, high) => json!([low.to_string(), high.to_string()]),
        },
        "chunk_size": ByteSize(content.chunk_size.into()).to_string(),
        "freshness": content.freshness.map(|freshness| freshness.to_string()),
    })
}
