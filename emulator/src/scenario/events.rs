//! The `events` section: what changes during the run.

use ccnemu_node::internal::{PipeId, Topology};
use ccnemu_node::{Span, Time};
use serde_json::{Value as Json, json};

use super::links::{SETTINGS, adjustment, check, describe_adjustment, pair};
use super::{Field, Fields, Shape, Value};
use crate::error::{Place, Result};
use crate::network::{Adjustment, Change, Event};

pub const KEYS: &[&str] = &["at", "link", "node", "set"];
const STATES: &[(&str, bool)] = &[("down", false), ("up", true)];

/// In order of time. Events at one time on the same link or node keep the file's order.
pub fn read(items: &[Value], topology: &Topology) -> Result<Vec<Event>> {
    let placed = items.iter().map(|item| Ok((event(item, topology)?, &item.place)));
    let mut events = placed.collect::<Result<Vec<_>>>()?;
    events.sort_by_key(|(event, _)| match event.change {
        Change::Node { node, .. } => (event.at, 0, node.index()),
        Change::Link { pipe, .. } | Change::Settings { pipe, .. } => (event.at, 1, pipe.link()),
    });
    let mut pipes: Vec<_> = topology.pipes().map(|pipe| *topology.settings(pipe)).collect();
    for (event, place) in &events {
        check(&event.change.adjust(&mut pipes), place)?;
    }
    Ok(events.into_iter().map(|(event, _)| event).collect())
}

fn event(item: &Value, topology: &Topology) -> Result<Event> {
    let fields = item.fields(&[KEYS])?;
    let at = Time::ZERO + fields.need("at", "10s")?.quantity::<Span>()?;
    let set = fields.need("set", "down")?;
    let change = match (fields.get("link"), fields.get("node")) {
        (Some(link), None) => link_change(pipe(link, topology)?, set)?,
        (None, Some(node)) => {
            Change::Node { node: node.node(topology)?, up: set.word("state", STATES)? }
        }
        _ => {
            return Err(item.error(
                "an event needs either `link` or `node`",
                "write `link: [r1, r2]` or `node: r1`",
            ));
        }
    };
    Ok(Event { at, change })
}

fn pipe(link: &Value, topology: &Topology) -> Result<PipeId> {
    let [from, to] = pair(link)?;
    let (from, to) = (from.node(topology)?, to.node(topology)?);
    topology.pipe_between(from, to).ok_or_else(|| {
        let cause = format!("`{}` and `{}` are not linked", topology.name(from), topology.name(to));
        link.error(cause, "name the two ends of a link")
    })
}

/// Reads words of the command line: `down`, `up` and `KEY=VALUE`.
pub fn link_changes(pipe: PipeId, words: &[String]) -> Result<Vec<Change>> {
    let change = |word: &String| {
        let place = Place::named(word);
        let Some((key, text)) = word.split_once('=') else {
            return link_change(pipe, &Value::scalar(word, &place));
        };
        let under = |value, key: &str| {
            let field = Field { key: key.into(), place: place.clone(), value };
            Value { place: place.clone(), shape: Shape::Map(vec![field]) }
        };
        link_change(pipe, &key.rsplitn(2, '.').fold(Value::scalar(text, &place), under))
    };
    words.iter().map(change).collect()
}

/// Reads `down`, `up` or a map of settings.
fn link_change(pipe: PipeId, set: &Value) -> Result<Change> {
    if !matches!(set.shape, Shape::Map(_)) {
        return Ok(Change::Link { pipe, up: set.word("state", STATES)? });
    }
    let fields = set.fields(&[SETTINGS, &["reverse"]])?;
    let reverse = changeable(&fields.section("reverse", &[SETTINGS])?)?;
    Ok(Change::Settings { pipe, both: changeable(&fields)?.into(), reverse: reverse.into() })
}

fn changeable(fields: &Fields) -> Result<Adjustment> {
    match ["mtu", "weight", "cost"].iter().find_map(|key| Some((key, fields.get(key)?))) {
        Some((key, value)) => {
            Err(value.error(format!("`{key}` cannot change during a run"), "set it under `links`"))
        }
        None => adjustment(fields),
    }
}

/// A change as a scenario spells it.
struct Parts<'a> {
    /// `link` or `node`.
    key: &'static str,
    names: Vec<&'a str>,
    set: Json,
}

fn parts<'a>(change: &Change, topology: &'a Topology) -> Parts<'a> {
    let state = |up: bool| json!(STATES[usize::from(up)].0);
    let ends = |pipe| <[_; 2]>::from(topology.ends(pipe)).map(|end| topology.name(end)).to_vec();
    match *change {
        Change::Node { node, up } => {
            Parts { key: "node", names: vec![topology.name(node)], set: state(up) }
        }
        Change::Link { pipe, up } => Parts { key: "link", names: ends(pipe), set: state(up) },
        Change::Settings { pipe, ref both, ref reverse } => {
            let (mut set, reverse) = (describe_adjustment(both), describe_adjustment(reverse));
            set.extend((!reverse.is_empty()).then(|| ("reverse".into(), reverse.into())));
            Parts { key: "link", names: ends(pipe), set: set.into() }
        }
    }
}

pub fn describe(event: &Event, topology: &Topology) -> Json {
    let Parts { key, names, set } = parts(&event.change, topology);
    let names = if let [only] = names[..] { json!(only) } else { json!(names) };
    json!({"at": (event.at - Time::ZERO).to_string(), key: names, "set": set})
}

/// The change in a few words.
pub fn caption(change: &Change, topology: &Topology) -> String {
    let Parts { names, set, .. } = parts(change, topology);
    format!(
        "{} {}",
        names.join("–"),
        set.to_string().replace(['"', '{', '}'], "").replace(':', " ").replace(',', ", ")
    )
}
