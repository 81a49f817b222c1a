//! The keys of a workload that replays a trace, and what its traces tell a content.

use std::sync::Arc;

use ccnemu_node::internal::{Content, Sizes, Topology};
use ccnemu_node::{ByteSize, NodeId, Rate, Span};
use serde_json::{Map, Value as Json, json};

use super::content::{self, MOST_OBJECTS};
use super::{Field, Fields, Source, Value};
use crate::error::{Place, Result};
use crate::files::trace::Outcome;
use crate::network::{Column, Columns, Filter, Numbering, Reading, Replay};
use crate::number::count;
use crate::workload::Survey;

pub const KEYS: &[&str] = &[
    "trace",
    "columns",
    "filter",
    "sizes",
    "size_unit",
    "time_unit",
    "midnight",
    "rebase",
    "speedup",
    "renumber",
];
pub const COLUMNS: &[&str] = &["time", "node", "object", "size", "host"];

pub fn read(
    fields: &Fields,
    source: &Source,
    rate: Option<Rate>,
    consumers: Vec<NodeId>,
) -> Result<Replay> {
    let flag = |key| fields.read(key, Value::flag).map(Option::unwrap_or_default);
    let origin =
        |value: &Value| value.word("source of sizes", &[("content", false), ("trace", true)]);
    let named = fields.section("columns", &[COLUMNS])?;
    let mut columns = Columns {
        time: named.read("time", column)?,
        node: named.read("node", column)?,
        object: named.read("object", column)?,
        size: named.read("size", column)?,
        host: named.read("host", column)?,
    };
    // Who names the columns and gives a pace does not want a heading to bring times in.
    if rate.is_some() && columns.object.is_some() {
        columns.time.get_or_insert(Column::Unused);
    }
    let filters = fields.read("filter", Value::entries)?.unwrap_or_default();
    let reading = Reading {
        columns,
        filters: filters.iter().map(filter).collect::<Result<_>>()?,
        time_unit: fields.read("time_unit", time_unit)?,
        size_unit: fields.read("size_unit", size_unit)?,
        midnight: fields.read("midnight", Value::flag)?,
        rebase: flag("rebase")?,
        sized: fields.read("sizes", origin)?.unwrap_or(false),
        objects: None,
    };
    if !reading.sized {
        fields.refuse(&["size_unit"], "without `sizes: trace`")?;
    }
    Ok(Replay {
        path: source.path(fields.need("trace", "requests.csv")?)?,
        reading,
        speedup: fields.read("speedup", |value| value.number(1e-6..=1e9))?.unwrap_or(1.0),
        rate,
        consumers,
        renumber: flag("renumber")?,
        ..Replay::default()
    })
}

fn column(value: &Value) -> Result<Column> {
    Ok(match value.text()? {
        "none" => Column::Unused,
        text if text.parse::<i64>().is_err() => Column::Heading(text.into()),
        _ => Column::Position(value.count(1..=100_000)? as usize),
    })
}

fn filter(Field { key, place, value }: &Field) -> Result<Filter> {
    let values = value.items().iter().map(|item| item.text().map(str::to_owned));
    match (column(&Value::scalar(key, place))?, values.collect::<Result<Vec<_>>>()?) {
        (column, values) if column != Column::Unused && !values.is_empty() => {
            Ok(Filter { column, values })
        }
        _ => Err(value.expected("a column and the values to keep, as in `{op: [get, gets]}`")),
    }
}

/// `ms`, or a multiple such as `100ns`.
fn time_unit(value: &Value) -> Result<Span> {
    let text = value.text()?;
    let unit = text.parse().or_else(|_| format!("1{text}").parse()).ok();
    unit.filter(|&unit| unit > Span::ZERO)
        .ok_or_else(|| value.expected("a unit of time such as `s`, `ms`, `100ns` or `d`"))
}

/// `KB`, or a multiple such as `512B`.
fn size_unit(value: &Value) -> Result<ByteSize> {
    let text = value.text()?;
    let unit = text.parse().or_else(|_| format!("1{text}").parse()).ok();
    unit.filter(|&unit| unit > ByteSize(0))
        .ok_or_else(|| value.expected("a unit of size such as `B`, `KB`, `MiB` or `512B`"))
}

/// Keys that are at their default are left out, so that any release reads a plain replay.
pub fn describe(replay: &Replay) -> Json {
    let Reading {
        columns: Columns { time, node, object, size, host },
        filters,
        time_unit,
        size_unit,
        midnight,
        rebase,
        sized,
        objects: _,
    } = &replay.reading;
    let unless_empty = |map: Map<_, _>| (!map.is_empty()).then_some(map);
    let columns =
        COLUMNS.iter().zip([time, node, object, size, host]).filter_map(|(&key, column)| {
            Some((
                key.into(),
                match column.as_ref()? {
                    Column::Position(position) => json!(position),
                    other => json!(other.to_string()),
                },
            ))
        });
    let filters = filters.iter().map(|filter| (filter.column.to_string(), json!(filter.values)));
    json!({
        "trace": super::resolved::absolute(&replay.path),
        "speedup": replay.speedup,
        "rate": replay.rate.map(|rate| rate.to_string()),
        "renumber": replay.renumber.then_some(true),
        "columns": unless_empty(columns.collect()),
        "filter": unless_empty(filters.collect()),
        "sizes": sized.then_some("trace"),
        "time_unit": time_unit.map(|unit| unit.to_string()),
        "size_unit": size_unit.map(|unit| unit.to_string()),
        "midnight": midnight,
        "rebase": rebase.then_some(true),
    })
}

/// A workload that replays a trace, while it is being read.
pub struct Traced<'a> {
    pub replay: &'a mut Replay,
    /// The nodes at which it makes requests.
    pub consumers: &'a mut Vec<NodeId>,
    pub place: &'a Place,
}

/// Reads all traces of one content, so that an id is the same object in each.
/// The content takes from them its number of objects, if it states none, and any sizes.
/// `workloads` counts all that ask for it, generated ones too.
pub fn survey(
    mut traces: Vec<Traced>,
    workloads: usize,
    content: &mut Content,
    topology: &Topology,
    notices: &mut Vec<String>,
) -> Result<()> {
    let Some(place) = traces.first().map(|first| first.place) else { return Ok(()) };
    let sized = traces.iter().find(|traced| traced.replay.reading.sized).map(|traced| traced.place);
    let usual = match (sized, &content.sizes) {
        (None, _) => None,
        (Some(_), Sizes::Fixed(size)) => Some(*size),
        (Some(place), _) => {
            let cause = "both the trace and the content would give the sizes";
            return Err(place.error(cause, "remove `sizes`, or the content's range or `directory`"));
        }
    };
    let prefix = content.prefix.to_string();
    let stated = (content.objects != content::UNSTATED).then_some(content.objects.into());
    let is_renumbered = traces.iter().any(|traced| traced.replay.renumber);
    let mut survey = Survey::new(match &content.sizes {
        Sizes::Files(folder) => {
            Numbering::of_files(&prefix, folder.files.iter().map(|f| f.path.clone()))
        }
        _ => Numbering::new(&prefix, is_renumbered),
    });
    let mut doubts = Vec::new();
    for Traced { replay, consumers, .. } in &mut traces {
        replay.reading.objects = stated;
        let surveyed = survey.add(replay, topology, notices)?;
        **consumers = surveyed.nodes;
        doubts.push(surveyed.doubt);
    }
    let Survey { mut numbering, sizes, resized, has_hashed_ids, .. } = survey;
    if sized.is_some() || has_hashed_ids {
        numbering.pack(stated);
    }
    let are_interchangeable = workloads == 1
        && matches!(content.sizes, Sizes::Fixed(_))
        && (content.producers.len() == 1 || content.replicate);
    let mut sites = Default::default();
    let are_several = traces.len() > 1;
    for (Traced { replay, .. }, doubt) in traces.iter_mut().zip(doubts) {
        let Some(mut doubt) = doubt else { continue };
        if are_several {
            doubt.pool(&mut sites);
        }
        let notice = doubt.settle(Outcome {
            requests: replay.requests,
            objects: replay.objects,
            needed: numbering.objects(u64::MAX, place)?,
            stated,
            is_renumbered,
            has_one_consumer: replay.consumers.len() == 1,
            are_interchangeable,
        })?;
        if let Some(notice) = notice {
            notices.push(format!("{}: {notice}", replay.path.display()));
            // The resolved scenario then holds whatever else is changed in it.
            doubt.state_in(&mut replay.reading.columns);
        }
    }
    let needed = numbering.objects(stated.unwrap_or(MOST_OBJECTS), place)?;
    content.objects = stated.unwrap_or(needed) as u32;
    notices.extend(numbering.notice());
    notices.extend(numbering.sparse_notice().filter(|_| stated.is_none()));
    if let Some(usual) = usual {
        let sizes = numbering.by_number(sizes);
        if sizes.iter().all(Option::is_none) {
            let remedy = "name their column, as in `columns: {size: 3}`, or remove `sizes: trace`";
            return Err(sized
                .unwrap_or(place)
                .error("the trace states no size in any row", remedy));
        }
        let without = u64::from(content.objects) - sizes.iter().flatten().count() as u64;
        for (objects, what) in [
            (resized, "whose size varies in the trace, given their largest".to_owned()),
            (without, format!("with no size in the trace, given {usual}")),
        ] {
            notices.extend(
                (objects > 0).then(|| format!("objects under {prefix} {what}: {}", count(objects))),
            );
        }
        let sizes = sizes.into_iter().map(|size| size.unwrap_or(usual)).collect();
        content.sizes = Sizes::Listed { sizes, usual };
        content::check_chunks(
            content.sizes.largest(),
            content.chunk_size.into(),
            sized.unwrap_or(place),
        )?;
    }
    let numbering = Arc::new(numbering);
    traces.iter_mut().for_each(|traced| traced.replay.numbering = numbering.clone());
    Ok(())
}
