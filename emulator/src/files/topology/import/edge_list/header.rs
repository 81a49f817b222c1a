//! The row that names an edge list's columns.

use crate::files::input::table::{Separator, words};
use crate::files::topology::properties::meaning;

/// Headings for the two ends of a link.
const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["srcnode", "dstnode"],
    ["sourcenode", "targetnode"],
    ["sourcenode", "destinationnode"],
    ["sourceid", "targetid"],
    ["from", "to"],
    ["fromnode", "tonode"],
    ["fromnodeid", "tonodeid"],
];
/// These could as well be a link, so they head a table only beside a heading such as `delay`.
const DOUBTFUL_ENDS: &[[&str; 2]] = &[
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["a", "b"],
    ["u", "v"],
    ["origin", "destination"],
    ["start", "end"],
    ["nodeid", "nodeid"],
];

/// How far down a header is looked for.
const TITLE_ROWS: usize = 20;

pub(super) struct Header {
    pub line: usize,
    pub headings: Vec<String>,
    pub ends: [usize; 2],
}

pub(super) fn find(text: &str, separator: Separator) -> Option<Header> {
    (1..=TITLE_ROWS).zip(text.lines()).find_map(|(line, row)| {
        let headings = separator.split(row.trim_start_matches(['#', ' ']))?;
        let spelt: Vec<_> = headings.iter().map(|heading| words(heading).concat()).collect();
        let has_values = headings.iter().any(|heading| meaning(heading).is_some());
        let mut pairs = ENDS.iter().chain(DOUBTFUL_ENDS.iter().filter(|_| has_values));
        let ends = pairs.find_map(|[from, to]| {
            let first = spelt.iter().position(|heading| heading == from)?;
            Some([first, (0..spelt.len()).find(|&at| at != first && spelt[at] == *to)?])
        })?;
        // A sentence such as "links from A to B" is a title.
        let is_prose = separator == Separator::Blanks && ends != [0, 1];
        // `a b weight=3` and `a b {'weight': 3}` are links.
        (!is_prose && !row.contains(['=', '{'])).then_some(Header { line, headings, ends })
    })
}
