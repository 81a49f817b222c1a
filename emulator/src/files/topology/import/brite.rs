//! BRITE's output: a `Nodes:` table, then an `Edges:` table.

use super::{Draft, Input, LinkRecord, Properties, rows};
use crate::error::{Place, Result};

/// The table that a line such as `Nodes: ( 100 )` opens, and its stated length.
fn heading(row: &str) -> Option<(&str, usize)> {
    let (name, count) =
        row.split_once(':').filter(|(name, _)| ["Nodes", "Edges"].contains(name))?;
    Some((name, count.trim().strip_prefix('(')?.split(')').next()?.trim().parse().ok()?))
}

pub(super) fn is_heading(row: &str) -> bool {
    heading(row).is_some()
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let mut draft = Draft::default();
    let mut rows = rows(text).skip_while(|(_, row)| !is_heading(row)).peekable();
    let mut has_edges = false;
    while let Some((start, (table, stated))) = rows.next().and_then(|(n, r)| Some((n, heading(r)?)))
    {
        has_edges |= table == "Edges";
        let mut found = 0;
        while let Some((line, row)) = rows.next_if(|(_, row)| !is_heading(row)) {
            let fields: Vec<_> = row.split_whitespace().collect();
            record(table, &fields, &file.line(line), &mut draft)?;
            found += 1;
        }
        if found != stated {
            let cause = format!("{stated} rows are announced here but {found} follow");
            return Err(file.line(start).error(cause, "copy the file whole, or correct the count"));
        }
    }
    if !has_edges {
        return Err(file.error("the file has no `Edges: ( N )` table", "copy BRITE's output whole"));
    }
    Ok(draft)
}

fn record(table: &str, fields: &[&str], place: &Place, draft: &mut Draft) -> Result<()> {
    let mut values = Properties::default();
    match (table, fields) {
        ("Nodes", [id, x, y, ..]) => {
            values.add("x", x);
            values.add("y", y);
            draft.node(values.node(id, place)?, place)
        }
        ("Edges", [_, from, to, _, delay, bandwidth, rest @ ..]) => {
            // BRITE writes -1 for a value that its model does not assign.
            for (name, value) in [("delay_ms", delay), ("bandwidth_mbps", bandwidth)] {
                values.add(name, if value.parse() == Ok(-1.0) { "" } else { value });
            }
            let one_way = rest.last() == Some(&"D");
            let link = LinkRecord { one_way, ..LinkRecord::new(place, from, to) };
            values.link(link, &Properties::default(), draft)
        }
        _ => Err(place.error(
            "this row is too short",
            "a node is `id x y …` and an edge `id from to length delay bandwidth …`",
        )),
    }
}
