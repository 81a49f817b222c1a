//! CAIDA's AS relationships: `provider|customer|-1` and `peer|peer|0`.

use ccnemu_node::decimal;

use super::{Draft, Input, LinkRecord, cells, past_title};
use crate::error::Result;
use crate::number::whole;

struct Relationship<'a> {
    ends: [&'a str; 2],
    kind: f64,
    /// The second series adds where the link was seen.
    has_source: bool,
}

/// Files from before 2010 also have 1 for a customer's provider and 2 for siblings.
fn relationship(row: &str) -> Option<Relationship<'_>> {
    let [from, to, kind, ref source @ ..] = cells(row)[..] else { return None };
    let kind = decimal(kind).ok()?;
    let is_number = |name: &str| name.starts_with(|c: char| c.is_ascii_digit());
    let is_source = |word: &&str| ["bgp", "mlp", "ark"].contains(word);
    (is_number(from)
        && is_number(to)
        && [-1.0, 0.0, 1.0, 2.0].contains(&kind)
        && source.iter().all(is_source))
    .then_some(Relationship { ends: [from, to], kind, has_source: !source.is_empty() })
}

/// Rows with only 0, 1 and 2 could be delays, so something else must show what they are.
pub(super) fn is_recognised(text: &str, name: &str) -> bool {
    let first: Option<Vec<_>> =
        past_title(text).take(1_000).map(|(_, row)| relationship(row)).collect();
    let mut heading = text.lines().take_while(|row| relationship(row).is_none());
    first.is_some_and(|first| {
        first.iter().any(|link| link.kind == -1.0 || link.has_source)
            || !first.is_empty()
                && (name.contains("as-rel")
                    || heading.any(|row| row.contains("|rel") || row.contains("|BGP|")))
    })
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let mut draft = Draft::default();
    for (line, row) in past_title(text) {
        let place = file.line(line);
        let Relationship { ends, .. } = relationship(row).ok_or_else(|| {
            place.error("this is not an AS relationship", "write `1|2|-1` or `1|2|0`")
        })?;
        // A spreadsheet may write 20 as `2.0E+01`.
        let [from, to] =
            &ends.map(|end| whole(end).map_or_else(|| end.to_owned(), |n| n.to_string()));
        draft.mention(from, &place)?;
        draft.mention(to, &place)?;
        draft.link(LinkRecord::new(&place, from, to))?;
    }
    draft.say("each AS is one node, and routes are shortest paths whatever the relationships");
    Ok(draft)
}
