//! The formats of topology files, and how each is known.

use super::{Draft, Input, brite, caida, dot, edge_list, gml, graphml, inet, matrix};
use super::{minindn, ndnsim, node_link, rocketfuel, rows, sndlib, xml};
use crate::error::Result;

pub(crate) type Format = fn(&Input) -> Result<Draft>;

/// By the names that `format` takes.
pub(crate) const FORMATS: &[(&str, Format)] = &[
    ("brite", brite::read),
    ("caida", caida::read),
    ("dot", dot::read),
    ("edges", edge_list::read_plain),
    ("edges-after-counts", edge_list::read_counted),
    ("gml", gml::read),
    ("graphml", graphml::read),
    ("inet", inet::read),
    ("matrix", matrix::read),
    ("mini-ndn", minindn::read),
    ("ndnsim", ndnsim::read),
    ("node-link", node_link::read),
    ("rocketfuel", rocketfuel::read),
    ("sndlib", sndlib::read),
];

/// How an early line begins, in lower case, in formats that are not read.
const UNREAD: &[(&str, &str)] = &[
    ("*vertices", "Pajek"),
    ("p edge ", "DIMACS"),
    ("p sp ", "DIMACS"),
    ("leda.graph", "LEDA"),
    ("nodedef>", "GDF"),
    ("dl n=", "UCINET DL"),
    ("graph (#nodes", "GT-ITM"),
    ("* graphbase graph", "GT-ITM"),
    ("size of core :", "aSHIIP"),
    ("submodules:", "OMNeT++ NED"),
    ("from mininet", "a Mininet script"),
];

/// Content decides, because these formats share extensions such as `.txt` and `.xml`.
/// The extension only picks the reader that can best say what is wrong with a damaged file.
pub(super) fn recognise(Input { text, file, name, .. }: &Input) -> Result<Format> {
    let unread = |format: &str| {
        let remedy = "convert it to GraphML, GML, node-link JSON or an edge list";
        Err(file.error(format!("this is {format}, which cannot be imported"), remedy))
    };
    let first = rows(text).next().map_or("", |(_, row)| row);
    let has = |test: fn(&str) -> bool| rows(text).any(|(_, row)| test(row));
    Ok(match name.rsplit('.').next() {
        _ if first.starts_with('<') => match xml::root(text).as_deref() {
            Some("network") if text.contains("networkStructure") => sndlib::read,
            Some("gexf") => return unread("GEXF"),
            Some(root) if !text.contains("graphml") => {
                return unread(&format!("XML with a <{root:.40}>"));
            }
            _ => graphml::read,
        },
        _ if first.starts_with('{') => node_link::read,
        _ if dot::is_recognised(text) => dot::read,
        _ if gml::is_recognised(text) => gml::read,
        _ if sndlib::is_native(text) => sndlib::read,
        _ if has(brite::is_heading) => brite::read,
        _ if has(minindn::is_heading) => minindn::read,
        _ if has(ndnsim::is_heading) => ndnsim::read,
        _ if has(rocketfuel::is_router) => rocketfuel::read,
        _ if let Some(format) = foreign(text) => return unread(format),
        Some("graphml" | "xml") => graphml::read,
        Some("json") => node_link::read,
        Some("gml") => gml::read,
        Some("dot" | "gv") => dot::read,
        Some("brite") => brite::read,
        Some("cch") => rocketfuel::read,
        _ if inet::is_recognised(text) => inet::read,
        _ if matrix::is_recognised(text) => matrix::read,
        _ if caida::is_recognised(text, name) => caida::read,
        _ => edge_list::read,
    })
}

fn foreign(text: &str) -> Option<&'static str> {
    let early: Vec<_> = rows(text).take(60).map(|(_, row)| row.to_lowercase()).collect();
    let marked = UNREAD.iter().find(|(mark, _)| early.iter().any(|row| row.starts_with(mark)));
    marked.map(|(_, format)| *format).or_else(|| is_trivial_graph(text).then_some("TGF"))
}

/// Nodes as `id label`, a line with only `#`, and then links between those ids.
fn is_trivial_graph(text: &str) -> bool {
    let Some((nodes, links)) = text.split_once("\n#\n") else { return false };
    let ids: ccnemu_node::scheme::Set<_> =
        rows(nodes).filter_map(|(_, row)| row.split(' ').next()).collect();
    let is_link = |(_, row): (_, &str)| row.split(' ').take(2).all(|end| ids.contains(end));
    let has_label =
        |(_, row): (_, &str)| row.split(' ').nth(1).is_none_or(|word| !ids.contains(word));
    ids.len() == rows(nodes).count()
        && rows(links).next().is_some()
        && rows(links).all(is_link)
        && rows(nodes).all(has_label)
}
