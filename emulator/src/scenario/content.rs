//! The `content` section: the catalogue and who produces it.

use std::sync::Arc;

use ccnemu_node::ByteSize;
use ccnemu_node::internal::{Catalogue, Content, Sizes, Topology, WireName};
use serde_json::{Value as Json, json};

use super::selection::{Selector, describe_nodes};
use super::{Source, Value, directory};
use crate::error::{Place, Result};

pub const KEYS: &[&str] = &[
    "prefix",
    "producers",
    "replicate",
    "objects",
    "object_size",
    "chunk_size",
    "freshness",
    "directory",
];
pub const MOST_OBJECTS: u64 = 100_000_000;
/// The number of objects until a trace gives it.
pub const UNSTATED: u32 = 0;
const MOST_CHUNKS: u64 = 10_000_000;
const LARGEST_CHUNK: ByteSize = ByteSize(1_000_000);
const DEFAULT_CHUNK: ByteSize = ByteSize(8_000);
const LONGEST_PREFIX: usize = 500;
/// Names under these mean something to the forwarder.
const RESERVED: [&str; 3] = ["ccnemu", "localhost", "localhop"];

/// The contents in the catalogue's order, and where each is written.
pub fn read<'a>(
    items: &'a [Value],
    (source, selector): (&Source, &Selector),
    notices: &mut Vec<String>,
) -> Result<(Vec<Content>, Vec<&'a Place>)> {
    let read_one = |item| Ok((content(item, source, selector, notices)?, &item.place));
    let mut all = items.iter().map(read_one).collect::<Result<Vec<_>>>()?;
    all.sort_by_cached_key(|(content, _)| content.prefix.to_string());
    if let Some([_, (twice, place)]) = all.array_windows().find(|[a, b]| a.0.prefix == b.0.prefix) {
        let cause = format!("the prefix `{}` is listed twice", twice.prefix);
        return Err(place.error(cause, "list it once, with all its `producers`"));
    }
    for (Content { prefix, .. }, _) in
        all.iter().filter(|(c, _)| matches!(c.sizes, Sizes::Files(_)))
    {
        let is_under = |other: &WireName| other != prefix && other.starts_with(prefix);
        if let Some((_, place)) = all.iter().find(|(other, _)| is_under(&other.prefix)) {
            let cause = format!("the names under `{prefix}` belong to a directory's files");
            return Err(place.error(cause, "choose a prefix outside it"));
        }
    }
    Ok(all.into_iter().unzip())
}

/// The catalogue, once the traces have had their say on the numbers of objects.
pub fn catalogue(seed: u64, contents: Vec<Content>, places: &[&Place]) -> Result<Catalogue> {
    let mut objects = 0;
    for (content, place) in contents.iter().zip(places) {
        objects += u64::from(content.objects);
        if content.objects == UNSTATED {
            return Err(place.error("`objects` is missing", "add it, as in `objects: 1000`"));
        } else if objects > MOST_OBJECTS {
            let cause = format!("there are more objects than the limit of {MOST_OBJECTS}");
            return Err(place.error(cause, "use a smaller catalogue"));
        }
    }
    Ok(Catalogue::new(seed, contents))
}

fn content(
    item: &Value,
    source: &Source,
    selector: &Selector,
    notices: &mut Vec<String>,
) -> Result<Content> {
    let fields = item.fields(&[KEYS])?;
    let prefix = prefix(fields.need("prefix", "/video")?)?;
    let chunk_size: ByteSize = fields.read("chunk_size", Value::positive)?.unwrap_or(DEFAULT_CHUNK);
    let (objects, sizes) = match fields.get("directory") {
        Some(path) => {
            fields.refuse(&["objects", "object_size"], "with a `directory`")?;
            let folder = directory::read(&source.path(path)?, &path.place, notices)?;
            (folder.files.len() as u32, Sizes::Files(Arc::new(folder)))
        }
        None => (
            fields.read("objects", |n| n.count(1..=MOST_OBJECTS))?.map_or(UNSTATED, |n| n as u32),
            fields.read("object_size", sizes)?.unwrap_or(Sizes::Fixed(chunk_size)),
        ),
    };
    check_chunks(sizes.largest(), chunk_size.0, &item.place)?;
    let purpose = format!("producers of {prefix}");
    Ok(Content {
        prefix,
        objects,
        sizes,
        chunk_size: chunk_size.0 as u32,
        producers: selector.select(fields.need("producers", "[origin]")?, &purpose)?,
        replicate: fields.read("replicate", Value::flag)?.unwrap_or(false),
        freshness: fields.read("freshness", Value::quantity)?,
    })
}

/// Refuses a `largest` object that cannot be cut into chunks of so many bytes.
pub fn check_chunks(largest: ByteSize, chunk: u64, place: &Place) -> Result<()> {
    if chunk > LARGEST_CHUNK.0 || largest.0.div_ceil(chunk) > MOST_CHUNKS {
        return Err(place.error(
            format!("objects of {largest} in chunks of {} are past the limits", ByteSize(chunk)),
            format!("keep a chunk to {LARGEST_CHUNK} and an object to {MOST_CHUNKS} chunks"),
        ));
    }
    Ok(())
}

fn sizes(value: &Value) -> Result<Sizes> {
    let wrong = || value.expected("a size such as 64KB, or a range such as [1KB, 1MB]");
    match value.items() {
        [size] if size.text().is_ok() => size.positive().map(Sizes::Fixed),
        [low, high] => {
            let (low, high) = (low.positive()?, high.positive()?);
            (low <= high).then_some(Sizes::Between(low, high)).ok_or_else(wrong)
        }
        _ => Err(wrong()),
    }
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

pub fn describe(content: &Content, topology: &Topology) -> Json {
    let (size, directory) = match &content.sizes {
        Sizes::Fixed(size) | Sizes::Listed { usual: size, .. } => (json!(size.to_string()), None),
        Sizes::Between(low, high) => (json!([low.to_string(), high.to_string()]), None),
        Sizes::Files(folder) => (Json::Null, Some(&folder.origin)),
    };
    json!({
        "prefix": content.prefix.to_string(),
        "producers": describe_nodes(&content.producers, topology),
        "replicate": content.replicate,
        "directory": directory,
        "objects": directory.is_none().then_some(content.objects),
        "object_size": size,
        "chunk_size": ByteSize(content.chunk_size.into()).to_string(),
        "freshness": content.freshness.map(|freshness| freshness.to_string()),
    })
}
