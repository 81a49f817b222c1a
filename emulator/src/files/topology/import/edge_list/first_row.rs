//! Whether the first row of an edge list with no known header is a link, a heading or counts.

use ccnemu_node::scheme::Set;

use crate::error::{Place, Result};
use crate::files::input::table::words;

/// Fewer links than this may match a first row by chance.
const CONVINCING: usize = 10;
/// Words that head the ends of a link, less any number or letter that tells the two apart.
const END_WORDS: &[&str] = &[
    "node",
    "router",
    "site",
    "city",
    "vertex",
    "host",
    "switch",
    "as",
    "asn",
    "end",
    "endpoint",
    "start",
    "origin",
    "destination",
    "parent",
    "child",
    "head",
    "tail",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstRow {
    Link,
    /// A link whose ends no other row has, and so perhaps a title.
    Lone,
    Heading,
    Counts {
        nodes: usize,
    },
}

/// The numbers of nodes and links in `N`, `N M` or Matrix Market's `N N M`.
fn counts(row: &[String]) -> Option<(usize, Option<usize>)> {
    let numbers: Vec<usize> = row.iter().map(|field| field.parse().ok()).collect::<Option<_>>()?;
    match numbers[..] {
        [nodes] => Some((nodes, None)),
        [nodes, links] => Some((nodes, Some(links))),
        [nodes, again, links] if nodes == again => Some((nodes, Some(links))),
        _ => None,
    }
}

/// Judges `first` by the `rest`, each of which has two ends or more.
pub(super) fn judge(first: &[String], rest: &[Vec<String>], place: &Place) -> Result<FirstRow> {
    let names: Set<&str> = rest.iter().flat_map(|row| &row[..2]).map(String::as_str).collect();
    let is_number = |name: &str| name.starts_with(|c: char| c.is_ascii_digit());
    let known = first.iter().take(2).filter(|end| names.contains(end.as_str())).count();
    if rest.len() >= CONVINCING && names.len() == 2 * rest.len() {
        return Err(place.error(
            format!("no two rows share a node if the first two columns are a link's ends: `{:.60}`", first.join("`, `")),
            "add a header with `source` and `target`, or write `topology: {file: FILE, format: edges}`",
        ));
    } else if let Some((nodes, links)) = counts(first) {
        return judge_counts(first, rest, &names, (nodes, links), place);
    } else if known > 0 || rest.len() < 2 {
        return Ok(FirstRow::Link);
    }
    let stem = |name: &str| {
        let word = words(name).concat();
        let bare = word.trim_end_matches(|c: char| c.is_ascii_digit());
        let short = bare.strip_suffix(['a', 'b']).unwrap_or(bare);
        END_WORDS.iter().copied().find(|end| [bare, short].contains(end))
    };
    let stems: Option<Vec<_>> = first.iter().take(2).map(|name| stem(name)).collect();
    let is_own =
        |stems: Vec<_>| names.iter().filter_map(|name| stem(name)).all(|s| !stems.contains(&s));
    let are_words = first.iter().all(|field| !is_number(field));
    Ok(match are_words {
        true if names.iter().all(|name| is_number(name)) || stems.is_some_and(is_own) => {
            FirstRow::Heading
        }
        true => FirstRow::Lone,
        false => FirstRow::Link,
    })
}

fn judge_counts(
    first: &[String],
    rest: &[Vec<String>],
    names: &Set<&str>,
    (nodes, links): (usize, Option<usize>),
    place: &Place,
) -> Result<FirstRow> {
    let ids: Option<Vec<usize>> = names.iter().map(|name| name.parse().ok()).collect();
    // Ids run from 0 to N - 1, or from 1 to N.
    let in_range =
        |ids: &Vec<usize>| ids.iter().all(|&id| id < nodes + usize::from(!names.contains("0")));
    let is_exact = names.len() == nodes;
    let fits = is_exact || names.len() < nodes && ids.as_ref().is_none_or(in_range);
    let Some(links) = links else {
        return Ok(if fits && !rest.is_empty() {
            FirstRow::Counts { nodes }
        } else {
            FirstRow::Link
        });
    };
    let stands_out =
        rest.iter().all(|row| row.len() != first.len()) || ids.is_none() || first.len() == 3;
    let is_repeat = rest
        .iter()
        .any(|row| row[..2] == first[..2] || [&row[1], &row[0]] == [&first[0], &first[1]]);
    let joins_known = first.iter().all(|end| names.contains(end.as_str()));
    let is_counted = links == rest.len() || is_exact && Some(rest.len()) == links.checked_mul(2);
    let is_sure = stands_out || is_repeat || rest.len() >= CONVINCING || is_exact && !joins_known;
    match (!rest.is_empty() && fits, is_counted) {
        (true, true) if is_sure => Ok(FirstRow::Counts { nodes }),
        (true, _) if is_counted || is_exact && (stands_out || !joins_known && rest.len() >= CONVINCING) => Err(place.error(
            format!(
                "`{}` could be a link, or the numbers of nodes and links; {} links between {} nodes follow",
                first.join(" "),
                rest.len(),
                names.len()
            ),
            "write `topology: {file: FILE, format: edges}` for a link, or `format: edges-after-counts`",
        )),
        _ => Ok(FirstRow::Link),
    }
}
