//! SNDlib's networks, in its native format and in XML. Demands and modules are left out.

use ccnemu_node::decimal;

use super::xml::{self, Element};
use super::{Draft, Input, LinkRecord, Properties, rows};
use crate::error::{Place, Result};

/// What both forms state.
#[derive(Default)]
struct Instance {
    /// Each has an `id`, and perhaps `x` and `y`.
    nodes: Vec<(Place, Properties)>,
    /// Each has a `source`, a `target` and perhaps its installed `capacity`.
    links: Vec<(Place, Properties)>,
    unit: Option<String>,
    is_geographical: Option<bool>,
    has_demands: bool,
}

pub(super) fn is_native(text: &str) -> bool {
    let mut first = rows(text).take(20);
    first.any(|(_, row)| row.starts_with("?SNDlib") || words(row) == ["NODES", "("])
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let is_xml = text.trim_start().starts_with('<');
    if is_xml { from_xml(text, file) } else { from_native(text, file) }?.into_draft()
}

fn from_xml(text: &str, file: &Place) -> Result<Instance> {
    let mut instance = Instance::default();
    xml::walk(text, file, |Element { name, place, values, text }, open| {
        match (open.last().map_or("", |parent| parent.name.as_str()), name.as_str()) {
            ("nodes", "node") => instance.nodes.push((place, values)),
            ("links", "link") => instance.links.push((place, values)),
            ("coordinates", "x" | "y") => xml::give(open, &["node"], &name, &text),
            ("link", "source" | "target") | ("preInstalledModule", "capacity") => {
                xml::give(open, &["link"], &name, &text);
            }
            ("meta", "unit") => instance.unit = Some(text.trim().to_owned()),
            (_, "nodes") => {
                let kind = values.get(&["coordinatesType"]);
                instance.is_geographical = kind.map(|kind| kind == "geographical");
            }
            (_, "demand") => instance.has_demands = true,
            _ => {}
        }
    })?;
    Ok(instance)
}

fn words(row: &str) -> Vec<String> {
    let spaced = row.split('#').next().unwrap_or(row).replace('(', " ( ").replace(')', " ) ");
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn from_native(text: &str, file: &Place) -> Result<Instance> {
    let (mut instance, mut section, mut depth) = (Instance::default(), String::new(), 0);
    for (line, row) in rows(text).filter(|(_, row)| !row.starts_with('?')) {
        let (place, words) = (file.line(line), words(row));
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let values = |pairs: &[(&str, &str)]| {
            let mut values = Properties::default();
            pairs.iter().for_each(|(key, value)| values.add(key, value));
            (place.clone(), values)
        };
        let malformed = |example: &str| {
            Err(place.error("this is not in SNDlib's native format", format!("write `{example}`")))
        };
        match (section.as_str(), &words[..]) {
            (_, [name, "("] | [name, "(", ")"]) if depth == 0 => section = (*name).to_owned(),
            _ if depth == 0 && section.is_empty() => continue,
            _ if depth <= 0 => return malformed("LINKS ("),
            (_, [")"]) => {}
            ("NODES", [id]) => instance.nodes.push(values(&[("id", id)])),
            ("NODES", [id, "(", x, y, ")"]) => {
                instance.nodes.push(values(&[("id", id), ("x", x), ("y", y)]));
            }
            ("NODES", _) => return malformed("Ulm ( 9.99 48.40 )"),
            ("LINKS", [_, "(", from, to, ")", rest @ ..]) => {
                let capacity = rest.first().filter(|word| **word != "(").unwrap_or(&"0");
                instance.links.push(values(&[
                    ("source", from),
                    ("target", to),
                    ("capacity", capacity),
                ]));
            }
            ("LINKS", _) => return malformed("L1 ( Ulm Bonn ) 40.0 0.0 0.0 0.0 ( )"),
            ("META", ["unit", "=", unit]) => instance.unit = Some((*unit).to_owned()),
            ("DEMANDS", _) => instance.has_demands = true,
            _ => {}
        }
        depth += words.iter().map(|&w| i64::from(w == "(") - i64::from(w == ")")).sum::<i64>();
    }
    if depth != 0 {
        let cause = format!("the file ends inside `{section} (`");
        return Err(file.error(cause, "check that it was copied whole"));
    }
    Ok(instance)
}

impl Instance {
    fn coordinates(&self, key: &'static str) -> impl Iterator<Item = f64> {
        self.nodes.iter().filter_map(move |(_, node)| decimal(node.get(&[key])?).ok())
    }

    /// The native format calls all coordinates longitude and latitude, even a drawing's pixels.
    fn has_degrees(&self) -> bool {
        let mut both = self.coordinates("x").chain(self.coordinates("y"));
        self.coordinates("x").all(|x| x.abs() <= 180.0)
            && self.coordinates("y").all(|y| y.abs() <= 90.0)
            && self.is_geographical.unwrap_or(both.any(|degrees| degrees.fract() != 0.0))
    }

    fn into_draft(self) -> Result<Draft> {
        let (mut draft, is_geographical) = (Draft::default(), self.has_degrees());
        if is_geographical && self.is_geographical.is_none() {
            draft.say("coordinates are read as longitude and latitude, which give the delays");
        } else if !is_geographical && self.coordinates("x").next().is_some() {
            draft.say("coordinates are read as those of a drawing, and give no delays");
        }
        for (place, node) in &self.nodes {
            let mut values = Properties::default();
            let names = if is_geographical { ["longitude", "latitude"] } else { ["x", "y"] };
            for (key, name) in ["x", "y"].into_iter().zip(names) {
                values.add(name, node.get(&[key]).unwrap_or_default());
            }
            draft.node(values.node(node.get(&["id"]).unwrap_or_default(), place)?, place)?;
        }
        let mut units = Properties::default();
        if let Some(unit) = &self.unit {
            units.add("capacity_unit", &unit.to_lowercase().replace("persec", "/s"));
        }
        for (place, link) in &self.links {
            let mut values = Properties::default();
            match link.get(&["capacity"]).filter(|text| decimal(text) != Ok(0.0)) {
                Some(capacity) => values.add("capacity", capacity),
                None => {
                    _ = draft.say("only installed capacity is a bandwidth, not modules on offer")
                }
            }
            values.link(LinkRecord::between(link, place)?, &units, &mut draft)?;
        }
        if self.has_demands {
            draft.say("demands and costs are left out");
        }
        Ok(draft)
    }
}
