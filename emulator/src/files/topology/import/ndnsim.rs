//! ndnSIM's annotated topologies: a `router` section, then a `link` section.

use super::{Draft, Input, LinkRecord, Properties, rows};
use crate::error::Result;
use crate::files::topology::properties::{Meaning, meaning};

pub(super) fn is_heading(row: &str) -> bool {
    row.eq_ignore_ascii_case("router")
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let (mut draft, mut in_links) = (Draft::default(), false);
    let lines: Vec<_> = text.lines().collect();
    // ns-3's own reading of a bare number, unless a heading gives another.
    let mut units = Properties::default();
    units.add("bandwidth_unit", "bps");
    units.add("delay_unit", "s");
    let mut previous = 0;
    for (line, row) in rows(text).skip_while(|(_, row)| !is_heading(row)).skip(1) {
        let place = file.line(line);
        if in_links {
            lines[previous..line - 1].iter().for_each(|comment| learn_units(comment, &mut units));
        }
        previous = line;
        let fields: Vec<_> = row.split_whitespace().take_while(|f| !f.starts_with('#')).collect();
        match fields[..] {
            [word] if word.eq_ignore_ascii_case("link") => in_links = true,
            [from, to, ref rest @ ..] if in_links => {
                link(LinkRecord::new(&place, from, to), rest, &units, &mut draft)?;
            }
            [name, ref rest @ ..] if !in_links => {
                // Headed latitude and longitude, but usually places on a drawing.
                let mut values = Properties::default();
                ["city", "y", "x"].iter().zip(rest).for_each(|(key, value)| values.add(key, value));
                draft.node(values.node(name, &place)?, &place)?;
            }
            _ => return Err(place.error("this link has one end", "write `a b 10Mbps 1 5ms 100`")),
        }
    }
    if !in_links {
        return Err(file.error("the file has no `link` section", "add `link` above the links"));
    }
    Ok(draft)
}

/// The columns after the ends: bandwidth, metric, delay, queue and error model.
fn link(link: LinkRecord, columns: &[&str], units: &Properties, draft: &mut Draft) -> Result<()> {
    let mut values = Properties::default();
    ["bandwidth", "metric", "delay"].iter().zip(columns).for_each(|(k, v)| values.add(k, v));
    if let Some(queue) = columns.get(3) {
        let (class, settings) = object(queue);
        if class.starts_with(|c: char| c.is_ascii_digit()) {
            values.add("queue", class);
        } else {
            let limit = settings.get(&["MaxPackets", "MaxSize"]);
            let packets = limit.filter(|limit| limit.trim_end_matches('p').parse::<u32>().is_ok());
            values.add("queue", packets.unwrap_or_default());
            if !class.contains("DropTail") || limit != packets {
                draft.list("queues replaced by drop-tail, counted in packets", class);
            }
        }
    }
    if let Some(model) = columns.get(4) {
        let (class, settings) = object(model);
        let rate = settings.get(&["ErrorRate"]).and_then(|rate| rate.parse::<f64>().ok());
        match (class, settings.get(&["ErrorUnit"]), rate) {
            ("ns3::RateErrorModel", Some("ERROR_UNIT_PACKET"), Some(rate)) => {
                values.add("loss", &format!("{}%", rate * 100.0));
            }
            _ => draft.list("error models left out, as only a rate per packet is read", class),
        }
    }
    for (key, unit) in [("bandwidth", "bandwidth_unit"), ("delay", "delay_unit")] {
        if values
            .get(&[key])
            .is_some_and(|value| ccnemu_node::decimal(value).is_ok_and(|n| n > 0.0))
        {
            let unit = units.get(&[unit]).unwrap_or_default();
            draft.list("numbers without a unit", &format!("{key}s are read as {unit}"));
        }
    }
    values.link(link, units, draft)
}

/// Takes the units from a comment such as `#x y capacity(kbps) OSPF delay (ms)`.
fn learn_units(comment: &str, units: &mut Properties) {
    for heading in comment.replace(" (", "(").replace(" [", "[").split_whitespace() {
        let (key, unit) = match meaning(heading) {
            Some((Meaning::Bandwidth, Some(unit))) => ("bandwidth_unit", unit),
            Some((Meaning::Delay, Some(unit))) => ("delay_unit", unit),
            _ => continue,
        };
        units.0.retain(|(own, _)| own != key);
        units.add(key, &unit);
    }
}

/// `ns3::Class,Key=value,…`
fn object(text: &str) -> (&str, Properties) {
    let (class, rest) = text.split_once(',').unwrap_or((text, ""));
    let mut settings = Properties::default();
    rest.split(',').filter_map(|s| s.split_once('=')).for_each(|(k, v)| settings.add(k, v));
    (class, settings)
}
