//! Reads a topology file in whichever format its content shows.

mod brite;
mod edge_list;
mod gml;
mod graphml;
mod minindn;
mod ndnsim;
mod node_link;
mod rocketfuel;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::Topology;
use super::draft::{Draft, LinkRecord};
use super::properties::Properties;
use crate::error::{Error, Place, Result};
use crate::files::input::{read_noting, table};

/// How deeply GML lists and XML elements may nest.
const DEEPEST: usize = 64;

/// How files begin in formats that would otherwise be refused as something that they are not.
const UNREAD: &[(&str, &str)] = &[
    ("digraph ", "DOT"),
    ("graph {", "DOT"),
    ("graph G {", "DOT"),
    ("<gexf", "GEXF"),
    ("*vertices", "Pajek"),
    ("*Vertices", "Pajek"),
    ("?SNDlib", "SNDlib's native format"),
];

pub(crate) fn import(path: &Path) -> Result<Topology> {
    let (text, notice) = read_noting(path)?;
    let mut graph = parse(&text, &Place::file(path))?;
    graph.notices.extend(notice);
    Ok(graph)
}

/// A topology that ships in the binary.
pub(crate) fn built_in(name: &str) -> Option<Result<Topology>> {
    (name == "geant").then(|| parse(include_str!("geant.gml"), &Place::named(name)))
}

fn parse(text: &str, file: &Place) -> Result<Topology> {
    if text.trim().is_empty() {
        return Err(file.error("the file is empty", "add nodes and links to it"));
    }
    if let Some((_, format)) =
        UNREAD.iter().find(|(mark, _)| rows(text).take(2).any(|(_, row)| row.starts_with(mark)))
    {
        let remedy = "convert it to GraphML, GML, node-link JSON or an edge list";
        return Err(file.error(format!("this is {format}, which cannot be imported"), remedy));
    }
    reader(text, &file.source)(text, file)?.finish(file)
}

/// Content decides, because these formats share extensions such as `.txt` and `.xml`.
/// The extension only picks the reader that can best say what is wrong with a damaged file.
fn reader(text: &str, name: &str) -> fn(&str, &Place) -> Result<Draft> {
    let first = rows(text).next().map_or("", |(_, row)| row);
    let has = |test: fn(&str) -> bool| rows(text).any(|(_, row)| test(row));
    match name.to_lowercase().trim_end_matches(".gz").rsplit('.').next() {
        _ if first.starts_with('<') => graphml::read,
        _ if first.starts_with('{') => node_link::read,
        _ if gml::is_recognised(text) => gml::read,
        _ if has(brite::is_heading) => brite::read,
        _ if has(minindn::is_heading) => minindn::read,
        _ if has(ndnsim::is_heading) => ndnsim::read,
        _ if has(rocketfuel::is_router) => rocketfuel::read,
        Some("graphml" | "xml") => graphml::read,
        Some("json") => node_link::read,
        Some("gml") => gml::read,
        Some("brite") => brite::read,
        Some("cch") => rocketfuel::read,
        _ => edge_list::read,
    }
}

/// The numbered, trimmed lines of `text` that are neither empty nor `#` comments.
fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let numbered = (1..).zip(text.lines().map(str::trim));
    numbered.filter(|(_, row)| !table::is_empty(row) && !table::is_comment(row))
}

/// The shape that GraphML, GML and node-link JSON share: nodes and edges with named values.
#[derive(Default)]
struct PropertyGraph {
    graph: Properties,
    nodes: Vec<(Place, Properties)>,
    edges: Vec<(Place, Properties)>,
}

impl PropertyGraph {
    fn into_draft(self, mut draft: Draft) -> Result<Draft> {
        for (place, node) in &self.nodes {
            draft.node(node.node(node.get(&["id", "name"]).unwrap_or_default(), place)?, place)?;
        }
        let one_way = matches!(self.graph.get(&["directed"]), Some("1" | "true"));
        for (place, edge) in &self.edges {
            let Some((from, to)) = edge.get(&["source"]).zip(edge.get(&["target"])) else {
                return Err(place.error("this link lacks an end", "give it a source and a target"));
            };
            let link = LinkRecord { one_way, ..LinkRecord::new(place, from, to) };
            edge.link(link, &self.graph, &mut draft)?;
        }
        Ok(draft)
    }
}

fn too_deep(place: &Place) -> Error {
    place.error(format!("the file nests more than {DEEPEST} deep"), "export it as a flat graph")
}
