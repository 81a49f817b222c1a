//! Inet's output: `N M`, then N rows of `id x y`, then M rows of `from to weight`.

use ccnemu_node::decimal;

use super::{Draft, Input, LinkRecord, Properties, cells, past_title};
use crate::error::Result;

fn counts(row: &str) -> Option<[usize; 2]> {
    match cells(row)[..] {
        [nodes, links] => Some([nodes.parse().ok()?, links.parse().ok()?]),
        _ => None,
    }
}

/// Whether the counts are followed by as many nodes, numbered in turn, and are not an edge list's.
pub(super) fn is_recognised(text: &str) -> bool {
    let mut body = past_title(text).map(|(_, row)| row);
    let Some([nodes, links]) = body.next().and_then(counts) else { return false };
    let id = |row| match cells(row)[..] {
        [id, x, y] if decimal(x).is_ok() && decimal(y).is_ok() => id.parse::<usize>().ok(),
        _ => None,
    };
    let body: Vec<_> = body.collect();
    let first = body.first().and_then(|row| id(row)).filter(|&first| first <= 1);
    let is_in_turn =
        |first| body.iter().take(nodes).zip(first..).all(|(row, n)| id(row) == Some(n));
    let is_whole = nodes.checked_add(links) == Some(body.len());
    let is_cut = nodes > 1 && body.len() >= nodes && body.len() != links;
    nodes > 0 && (is_whole || is_cut) && first.is_some_and(is_in_turn)
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let mut body = past_title(text);
    let (start, first) = body.next().unwrap_or((1, ""));
    let body: Vec<_> = body.collect();
    let [nodes, links] = counts(first).ok_or_else(|| {
        file.line(start)
            .error("Inet's counts are missing", "begin with the numbers of nodes and links")
    })?;
    if nodes.checked_add(links) != Some(body.len()) {
        return Err(file.line(start).error(
            format!(
                "Inet's {nodes} nodes and {links} links are announced, but {} rows follow",
                body.len()
            ),
            "copy the file whole or, if every row is a link, give the topology `format: edges`",
        ));
    }
    let mut draft = Draft::default();
    for (at, (line, row)) in body.into_iter().enumerate() {
        let (place, mut values) = (file.line(line), Properties::default());
        match cells(row)[..] {
            [id, x, y] if at < nodes => {
                values.add("x", x);
                values.add("y", y);
                draft.node(values.node(id, &place)?, &place)?;
            }
            [from, to, ref weight @ ..] if at >= nodes && weight.len() < 2 => {
                weight.iter().for_each(|weight| values.add("weight", weight));
                values.link(
                    LinkRecord::new(&place, from, to),
                    &Properties::default(),
                    &mut draft,
                )?;
            }
            _ => {
                let remedy = "a node is `id x y`, and a link `from to weight`";
                return Err(place.error("this row does not have three values", remedy));
            }
        }
    }
    draft.say("Inet's link weights steer routing; `routing: hops` sets them aside");
    Ok(draft)
}
