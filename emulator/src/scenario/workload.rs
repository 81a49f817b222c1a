//! The `workload` section: who asks for what, and when.

use ccnemu_node::internal::{Catalogue, Topology};
use serde_json::{Value as Json, json};

use super::content::{describe_nodes, node_set, prefix};
use super::{Fields, Source, Value, unknown};
use crate::error::Result;
use crate::workload::{Arrivals, Class, Pattern, Popularity, Replay};

const SHARED: &[&str] = &["consumers", "prefix", "rate"];
const SYNTHETIC: &[&str] = &["arrivals", "popularity"];
const TRACE: &[&str] = &["trace", "speedup"];
const ARRIVALS: &[(&str, Arrivals)] =
    &[("poisson", Arrivals::Poisson), ("constant", Arrivals::Constant)];
const HIGHEST_RATE: f64 = 1e7;

pub struct Context<'a> {
    pub source: &'a Source,
    pub topology: &'a Topology,
    pub catalogue: &'a Catalogue,
}

/// The classes, in an order that does not depend on the file's.
pub fn read(items: &[Value], context: &Context) -> Result<Vec<Class>> {
    let mut classes = items.iter().map(|item| class(item, context)).collect::<Result<Vec<_>>>()?;
    classes.sort_by_cached_key(|class| {
        describe(class, context.topology, context.catalogue).to_string()
    });
    Ok(classes)
}

fn class(item: &Value, context: &Context) -> Result<Class> {
    let fields = item.fields(&[SHARED, SYNTHETIC, TRACE])?;
    let content = content(&fields, context.catalogue)?;
    let rate = fields.read("rate", |value| match value.quantity()? {
        ccnemu_node::Rate(rate) if rate > HIGHEST_RATE => {
            Err(value.expected(format!("at most {HIGHEST_RATE}/s")))
        }
        rate => Ok(rate),
    })?;
    let foreign = if fields.get("trace").is_some() { SYNTHETIC } else { TRACE };
    if let Some((key, value)) = foreign.iter().find_map(|key| Some((key, fields.get(key)?))) {
        let cause = format!(
            "`{key}` has no meaning {} a trace",
            if foreign == TRACE { "without" } else { "with" }
        );
        return Err(value.error(cause, "remove it"));
    }
    if let Some(trace) = fields.get("trace") {
        let speedup = fields.read("speedup", |value| value.number(1e-6..=1e9))?.unwrap_or(1.0);
        let given = fields.read("consumers", |value| node_set(value, context.topology))?;
        let replay =
            Replay::new(context.source.path(trace)?, speedup, rate, given.unwrap_or_default());
        return replay.into_class(content, context.topology, context.catalogue);
    }
    let consumers = node_set(fields.need("consumers", "[alice]")?, context.topology)?;
    let pattern = Pattern::Synthetic {
        rate: rate.map_or_else(|| fields.need("rate", "100/s")?.quantity(), Ok)?,
        arrivals: fields
            .read("arrivals", |value| value.word("kind of arrivals", ARRIVALS))?
            .unwrap_or(Arrivals::Poisson),
        popularity: fields.read("popularity", popularity)?.unwrap_or_default(),
    };
    Ok(Class { content, consumers, pattern })
}

/// The prefix may be left out when there is only one.
fn content(fields: &Fields, catalogue: &Catalogue) -> Result<usize> {
    if fields.get("prefix").is_none() && catalogue.contents().len() == 1 {
        return Ok(0);
    }
    let value = fields.need("prefix", "/video")?;
    catalogue.find(prefix(value)?.bytes()).ok_or_else(|| {
        let (text, contents) = (value.text().unwrap_or_default(), catalogue.contents());
        let known: Vec<_> = contents.iter().map(|content| content.prefix.to_string()).collect();
        match known.is_empty() {
            true => value.error(format!("nothing produces `{text}`"), "list it under `content`"),
            false => unknown(&value.place, "prefix", text, known.iter().map(String::as_str)),
        }
    })
}

fn popularity(value: &Value) -> Result<Popularity> {
    if value.is("uniform") {
        return Ok(Popularity { zipf: 0.0, offset: 0.0 });
    } else if value.entries().is_err() {
        return Err(value.expected("`uniform` or `{zipf: 0.8}`"));
    }
    let fields = value.fields(&[&["zipf", "offset"]])?;
    Ok(Popularity {
        zipf: fields.need("zipf", "0.8")?.number(0.0..=20.0)?,
        offset: fields.read("offset", |offset| offset.number(0.0..=1e9))?.unwrap_or(0.0),
    })
}

pub fn describe(class: &Class, topology: &Topology, catalogue: &Catalogue) -> Json {
    let prefix = catalogue.contents()[class.content].prefix.to_string();
    match &class.pattern {
        Pattern::Synthetic { rate, arrivals, popularity } => json!({
            "prefix": prefix,
            "consumers": describe_nodes(&class.consumers, topology),
            "arrivals": ARRIVALS[*arrivals as usize].0,
            "rate": rate.to_string(),
            "popularity": {"zipf": popularity.zipf, "offset": popularity.offset},
        }),
        Pattern::Trace(replay) => json!({
            "prefix": prefix,
            "trace": std::path::absolute(&replay.path).unwrap_or(replay.path.clone()).to_string_lossy(),
            "speedup": replay.speedup,
            "rate": replay.rate.map(|rate| rate.to_string()),
            "consumers": (!replay.consumers.is_empty()).then(|| describe_nodes(&replay.consumers, topology)),
        }),
    }
}
