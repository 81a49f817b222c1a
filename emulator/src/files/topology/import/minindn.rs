//! Mini-NDN's and Mini-CCNx's `.conf`: sections of nodes and `[links]`, with Mininet's link parameters.

use ccnemu_node::internal::Capacity;

use super::{Draft, Input, LinkRecord, Properties, rows};
use crate::error::{Place, Result};
use crate::files::topology::draft::NodeRecord;
use crate::network::Position;

fn heading(row: &str) -> Option<String> {
    Some(row.strip_prefix('[')?.strip_suffix(']')?.trim().to_lowercase())
}

pub(super) fn is_heading(row: &str) -> bool {
    heading(row)
        .is_some_and(|name| ["nodes", "hosts", "links", "stations"].contains(&name.as_str()))
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let (mut draft, mut section) = (Draft::default(), String::new());
    for (line, row) in rows(text).filter(|(_, row)| !row.starts_with(';')) {
        let (place, row) = (file.line(line), row.split(" #").next().unwrap_or(row).trim());
        if let Some(name) = heading(row) {
            section = name;
            continue;
        }
        match section.as_str() {
            "nodes" | "hosts" | "routers" => node(row, None, &place, &mut draft)?,
            "switches" => {
                draft.say("switches become NDN routers that cache nothing");
                node(row, Some(Capacity::NONE), &place, &mut draft)?;
            }
            "stations" | "accesspoints" | "cars" => {
                draft.say("radio is not emulated: wireless nodes have only the links in [links]");
                node(row, None, &place, &mut draft)?;
            }
            "links" => link(row, &place, &mut draft)?,
            "" => draft.list("lines above the first section are left out", &line.to_string()),
            other => draft.list("sections left out", &format!("[{other}]")),
        }
    }
    Ok(draft)
}

/// `key=value` words; `_` stands for none.
fn parameters(text: &str, place: &Place) -> Result<Properties> {
    let mut values = Properties::default();
    for word in text.split_whitespace().filter(|word| *word != "_") {
        let (key, value) = word.split_once('=').ok_or_else(|| {
            place.error(format!("`{word}` is not a parameter"), "write `key=value`, without blanks")
        })?;
        values.add(key, value);
    }
    Ok(values)
}

/// `name: _ radius=0.5 angle=2.6 cache=100`, where the cache is counted in packets.
fn node(row: &str, mut cache: Option<Capacity>, place: &Place, draft: &mut Draft) -> Result<()> {
    let (name, rest) = row.split_once(':').unwrap_or((row, ""));
    let mut values = Properties::default();
    // A node may also name an application, which is not `key=value`.
    for word in rest.split_whitespace().filter(|word| *word != "_") {
        match word.split_once('=').unwrap_or((word, "")) {
            (key @ ("radius" | "angle" | "position"), value) => values.add(key, value),
            ("cache", packets) => {
                let Some(packets) = crate::number::whole(packets) else {
                    let notice = "cache sizes that are no number of packets are not used";
                    draft.list(notice, &format!("`{word:.40}`"));
                    continue;
                };
                cache = Some(Capacity::Chunks(packets));
                draft.say(
                    "`cache=` sizes a node's cache in chunks; `ignore: [cache]` sets it aside",
                );
            }
            (key, _) => draft.list("node parameters not used", key),
        }
    }
    let number = |key, at| ccnemu_node::decimal(values.get(&[key])?.split(',').nth(at)?).ok();
    let polar =
        number("radius", 0).zip(number("angle", 0)).map(|(r, a)| (r * a.cos(), r * a.sin()));
    let position = number("position", 0).zip(number("position", 1)).or(polar);
    let position = position.map(|(x, y)| Position::Plane { x, y });
    draft.node(NodeRecord { id: name.trim().to_owned(), label: None, position, cache }, place)
}

/// `a:b delay=10ms bw=100 loss=1`
fn link(row: &str, place: &Place, draft: &mut Draft) -> Result<()> {
    let (from, rest) = row.split_once(':').ok_or_else(|| {
        place.error("this is not a link", "write `a:b`, then any parameters such as `delay=10ms`")
    })?;
    let (to, rest) = rest.trim().split_once(char::is_whitespace).unwrap_or((rest.trim(), ""));
    let mut units = Properties::default();
    units.add("bandwidth_unit", "Mbps");
    units.add("loss_unit", "%");
    units.add("delay_unit", "us");
    let values = parameters(rest, place)?;
    let is_bare = |key| {
        values.get(&[key]).is_some_and(|time| ccnemu_node::decimal(time).is_ok_and(|n| n > 0.0))
    };
    if is_bare("delay") || is_bare("jitter") {
        draft.say("a delay or jitter with no unit is read as microseconds (us), as tc reads it");
    }
    values.link(LinkRecord::new(place, from.trim(), to), &units, draft)
}
