//! The meaning of the named values that graph files attach to nodes and links.

use std::str::FromStr;

use ccnemu_node::internal::QueueLimit;
use ccnemu_node::scheme::Set;
use ccnemu_node::{UnitError, decimal};

use super::draft::{Draft, LinkRecord, NodeRecord};
use super::speed::{self, Speed};
use crate::error::{Place, Result};
use crate::files::input::table::words;
use crate::network::Position;

/// The named values of one node, link or graph, as written.
#[derive(Clone, Default)]
pub(super) struct Properties(pub Vec<(String, String)>);

impl Properties {
    pub(super) fn add(&mut self, name: &str, value: &str) {
        self.0.push((name.to_owned(), value.trim().to_owned()));
    }

    /// The value of the first of `names` that is present, in any case.
    pub(super) fn get(&self, names: &[&str]) -> Option<&str> {
        names.iter().find_map(|name| self.all(name).next())
    }

    fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        let named = self.0.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_str())
    }

    /// The node `id` with the label and position found here.
    pub(super) fn node(&self, id: &str, place: &Place) -> Result<NodeRecord> {
        let degrees = |names: &[&str], limit: f64| {
            let Some(text) = self.get(names).filter(|text| !is_missing(text)) else {
                return Ok(None);
            };
            let value = text.replace(',', ".").parse().ok().filter(|n: &f64| n.abs() <= limit);
            value.map(Some).ok_or_else(|| {
                let cause = format!("`{text}` is not a {}", names[0]);
                place.error(cause, format!("write degrees from -{limit} to {limit}"))
            })
        };
        let longitude = degrees(&["longitude", "lon", "lng", "long"], 360.0)?;
        let globe = longitude.zip(degrees(&["latitude", "lat"], 90.0)?).map(|(east, latitude)| {
            // Some maps count east all the way round.
            let longitude = if east.abs() > 180.0 { east - 360f64.copysign(east) } else { east };
            Position::Globe { longitude, latitude }
        });
        let mut plane = ["pos", "x", "y"].into_iter().flat_map(|name| self.all(name));
        let mut next = || decimal(plane.next()?).ok().filter(|n| n.abs() <= 1e12);
        Ok(NodeRecord {
            id: id.to_owned(),
            label: self.get(&["label", "name"]).map(str::to_owned),
            position: globe.or_else(|| Some(Position::Plane { x: next()?, y: next()? })),
            cache: None,
        })
    }

    /// Those of a link's values, such as `delay_unit` or `unit`, that may be the units of others.
    fn units(&self) -> Self {
        let is_unit =
            |(key, _): &&(String, _)| ["unit", "Unit", "UNIT"].iter().any(|it| key.contains(it));
        Self(self.0.iter().filter(is_unit).take(10).cloned().collect())
    }

    /// The key and the value of the one among these units that suits the attribute `name`.
    fn unit_of(&self, name: &str, kind: Meaning) -> Option<(&'static str, String)> {
        let mut keys = kind.unit_keys().iter().chain(&["unit", "units"]);
        keys.find_map(|&key| Some((key, meaning(&format!("{name} {}", self.get(&[key])?))?.1?)))
    }

    /// Adds `link` with these values. `graph` may give units, as FNSS's `delay_unit` does.
    pub(super) fn link(&self, mut link: LinkRecord, graph: &Self, draft: &mut Draft) -> Result<()> {
        let units = self.units();
        let key_of_unit = |(name, _): &(String, _)| Some(units.unit_of(name, meaning(name)?.0)?.0);
        let taken: Set<_> =
            self.0.iter().filter(|_| !units.0.is_empty()).filter_map(key_of_unit).collect();
        // In reverse, so that the first of two names for one thing decides.
        for (name, text) in self.0.iter().rev().filter(|(_, text)| !is_missing(text)) {
            let Some((meaning, unit)) = meaning(name) else {
                let known = ["id", "key", "source", "target", "label", "LinkLabel"];
                if !known.contains(&name.as_str())
                    && !taken.iter().any(|key| key.eq_ignore_ascii_case(name))
                {
                    draft.list("link attributes not used", name);
                }
                continue;
            };
            let unit = unit.or_else(|| Some(units.unit_of(name, meaning)?.1));
            let unit = unit.as_deref().or_else(|| graph.get(meaning.unit_keys()));
            if matches!(meaning, Meaning::Bandwidth) {
                link.bare_bandwidth =
                    (unit.is_none() && decimal(text).is_ok()).then(|| text.clone());
                if link.bare_bandwidth.is_some() {
                    continue;
                }
            }
            let unit = unit.unwrap_or_else(|| meaning.assumed_unit(text, draft));
            meaning.set(&mut link, text, unit).map_err(|UnitError { cause, remedy }| {
                link.place.error(format!("{name}: {cause}"), remedy)
            })?;
        }
        let has_bandwidth = link.stated.bandwidth.is_some() || link.bare_bandwidth.is_some();
        if let Some(label) = self.get(&["LinkLabel"]).filter(|_| !has_bandwidth) {
            let speed = speed::in_label(label);
            link.stated.bandwidth = speed.as_ref().map(|speed| speed.bandwidth);
            let read_as = |bandwidth| format!("`{label:.40}` as {bandwidth}");
            match speed {
                Some(Speed { bandwidth, is_rough: false }) => {
                    draft.list("bandwidths read from labels", &read_as(bandwidth));
                }
                Some(Speed { bandwidth, .. }) => {
                    draft.list("labels that give only a bound or a range", &read_as(bandwidth));
                }
                None => {
                    draft.list("link labels that give no single speed", &format!("`{label:.40}`"))
                }
            }
        }
        draft.link(link)
    }
}

/// How spreadsheets and data frames write a value that is not there.
fn is_missing(text: &str) -> bool {
    ["", "na", "n/a", "nan", "none", "null"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Bandwidth,
    Delay,
    Jitter,
    Loss,
    Queue,
    Weight,
    Cost,
    Length,
}

pub(crate) fn is_link_attribute(name: &str) -> bool {
    meaning(name).is_some()
}

/// What a link attribute means, and the unit in a name such as `delay_ms` or `Capacity (Gbps)`.
pub(super) fn meaning(name: &str) -> Option<(Meaning, Option<String>)> {
    let words = words(name);
    let (first, rest) = words.split_first()?;
    let meaning = match first.as_str() {
        "linkspeedraw" => return Some((Meaning::Bandwidth, Some("bps".into()))),
        "max" if rest == ["queue", "size"] => return Some((Meaning::Queue, None)),
        "bandwidth" | "bw" | "capacity" | "datarate" => Meaning::Bandwidth,
        "delay" | "latency" => Meaning::Delay,
        "jitter" => Meaning::Jitter,
        "loss" => Meaning::Loss,
        "queue" => Meaning::Queue,
        "weight" | "metric" => Meaning::Weight,
        "cost" => Meaning::Cost,
        "dist" | "distance" | "length" => Meaning::Length,
        _ => return None,
    };
    let unit = match rest.join("/").as_str() {
        "" if name.contains('%') => "%".to_owned(),
        "" => return Some((meaning, None)),
        // `delay_min` is a least delay, as no link takes minutes.
        "min" | "m" | "h" | "d" if matches!(meaning, Meaning::Delay | Meaning::Jitter) => {
            return None;
        }
        _ if ["B/s", "B_s", "Bps"].iter().any(|bytes| name.contains(bytes)) => {
            name.replace("B_s", "B/s").rsplit([' ', '(', '[', '_']).next()?.replace([')', ']'], "")
        }
        unit => unit.to_owned(),
    };
    // `delay_unit` and `capacity_note` name something else.
    let mut trial = LinkRecord::new(&Place::named(name), "", "");
    meaning.set(&mut trial, "1", &unit).ok().map(|()| (meaning, Some(unit)))
}

impl Meaning {
    pub(super) fn unit_keys(self) -> &'static [&'static str] {
        match self {
            Self::Bandwidth => &["capacity_unit", "bandwidth_unit"],
            Self::Delay => &["delay_unit", "latency_unit"],
            Self::Jitter => &["jitter_unit", "delay_unit"],
            Self::Loss => &["loss_unit"],
            Self::Length => &["distance_unit"],
            Self::Queue | Self::Weight | Self::Cost => &[],
        }
    }

    /// The unit of a bare number where the file names none. The user is told of each guess.
    fn assumed_unit(self, text: &str, draft: &mut Draft) -> &'static str {
        let (unit, what) = match (self, decimal(text)) {
            (Self::Delay | Self::Jitter, Ok(_)) => ("ms", "delays"),
            (Self::Loss, Ok(_)) => ("%", "losses"),
            (Self::Length, Ok(_)) => ("km", "lengths"),
            _ => return "",
        };
        draft.list("numbers without a unit", &format!("{what} are read as {unit}"));
        unit
    }

    /// Stores `text`, which is in `unit` unless it ends in a unit of its own.
    fn set(self, link: &mut LinkRecord, text: &str, unit: &str) -> Result<(), UnitError> {
        let bare = text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
        let text = &if bare { format!("{text}{unit}") } else { text.to_owned() };
        let stated = &mut link.stated;
        match self {
            Self::Bandwidth => stated.bandwidth = Some(FromStr::from_str(text)?),
            Self::Delay => stated.delay = Some(FromStr::from_str(text)?),
            Self::Jitter => stated.jitter = Some(FromStr::from_str(text)?),
            Self::Loss => stated.loss = Some(FromStr::from_str(text)?),
            Self::Queue => {
                stated.queue = Some(QueueLimit::Packets(amount(text, &["packets", "p"])? as u64))
            }
            Self::Weight => stated.weight = Some(amount(text, &[])?),
            Self::Cost => stated.cost = Some(amount(text, &[])?),
            Self::Length => {
                let metres = text.strip_suffix('m').and_then(|number| amount(number, &[]).ok());
                let km = metres.map_or_else(|| amount(text, &["km", "Km"]), |m| Ok(m / 1e3))?;
                link.length_km = Some(km);
            }
        }
        Ok(())
    }
}

/// A number that is not negative and may end in one of `units`.
fn amount(text: &str, units: &[&str]) -> Result<f64, UnitError> {
    let number = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(text);
    let in_range = |n| if (0.0..=1e8).contains(&n) { Ok(n) } else { Err("is out of range") };
    decimal(number.trim()).and_then(in_range).map_err(|why| UnitError {
        cause: format!("`{text}` {why}"),
        remedy: "write a number from 0 to 1e8, such as 2.5".into(),
    })
}
