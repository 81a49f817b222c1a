//! Collects the records of a file and applies the rules that make them a simple graph.

use ccnemu_node::Span;
use ccnemu_node::internal::Capacity;
use ccnemu_node::scheme::{Map, Set};

use super::properties::Properties;
use super::{Edge, MOST_LINKS, MOST_NODES, Site, Topology, bandwidth};
use crate::error::{Error, Place, Result};
use crate::network::{Adjustment, Position};
use crate::number::whole;

const EARTH_RADIUS_KM: f64 = 6_371.0;
/// Light in fibre covers about 200,000 km a second.
const FIBRE_SECONDS_PER_KM: f64 = 5e-6;

/// A node as a file states it.
#[derive(Default)]
pub(super) struct NodeRecord {
    pub id: String,
    pub label: Option<String>,
    pub position: Option<Position>,
    pub cache: Option<Capacity>,
}

/// A link as a file states it.
pub(super) struct LinkRecord {
    pub place: Place,
    pub ends: [String; 2],
    pub stated: Adjustment,
    /// A bandwidth with no unit, which is read together with the others of its file.
    pub bare_bandwidth: Option<String>,
    pub length_km: Option<f64>,
    /// The record speaks for one direction, and another may follow for the way back.
    pub one_way: bool,
    /// The record changes an earlier one, so its values win.
    pub amends: bool,
}

impl LinkRecord {
    pub(super) fn new(place: &Place, from: &str, to: &str) -> Self {
        let (place, ends) = (place.clone(), [from.to_owned(), to.to_owned()]);
        Self {
            place,
            ends,
            stated: Adjustment::default(),
            bare_bandwidth: None,
            length_km: None,
            one_way: false,
            amends: false,
        }
    }

    /// The link between the `source` and the `target` among `values`.
    pub(super) fn between(values: &Properties, place: &Place) -> Result<Self> {
        let ends = values.get(&["source"]).zip(values.get(&["target"]));
        let lacking = || place.error("this link lacks an end", "give it a source and a target");
        ends.map(|(from, to)| Self::new(place, from, to)).ok_or_else(lacking)
    }
}

#[derive(Default)]
pub(crate) struct Draft {
    /// Whether the reader had a use for the scenario's `values`.
    pub(super) has_used_values: bool,
    nodes: Vec<NodeRecord>,
    by_id: Map<String, usize>,
    links: Vec<LinkRecord>,
    /// Each notice, with the distinct things that it lists.
    notices: Vec<(String, Vec<String>)>,
}

/// The records for each direction of one pair of nodes.
struct Pair {
    ends: [usize; 2],
    ways: [Option<Adjustment>; 2],
    length_km: Option<f64>,
}

impl Draft {
    pub(super) fn node(&mut self, node: NodeRecord, place: &Place) -> Result<()> {
        if node.id.is_empty() {
            return Err(place.error("this node has no id", "give every node an id"));
        }
        if self.nodes.len() == MOST_NODES {
            return Err(too_many(place, MOST_NODES, "nodes"));
        }
        if self.by_id.insert(node.id.clone(), self.nodes.len()).is_some() {
            let cause = format!("the node `{}` is defined twice", node.id);
            return Err(place.error(cause, "remove or rename one of them"));
        }
        self.nodes.push(node);
        Ok(())
    }

    /// Adds a node unless it is known, for formats in which a link introduces its ends.
    pub(super) fn mention(&mut self, id: &str, place: &Place) -> Result<()> {
        if self.has_node(id) {
            return Ok(());
        }
        self.node(NodeRecord { id: id.to_owned(), ..NodeRecord::default() }, place)
    }

    pub(super) fn has_node(&self, id: &str) -> bool {
        self.by_id.contains_key(id)
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn link(&mut self, link: LinkRecord) -> Result<()> {
        if self.links.len() == MOST_LINKS {
            return Err(too_many(&link.place, MOST_LINKS, "links"));
        }
        self.links.push(link);
        Ok(())
    }

    /// Says `notice` once, however often it applies.
    pub(super) fn say(&mut self, notice: &str) -> &mut Vec<String> {
        let at = self.notices.iter().position(|(said, _)| said == notice).unwrap_or_else(|| {
            self.notices.push((notice.to_owned(), Vec::new()));
            self.notices.len() - 1
        });
        &mut self.notices[at].1
    }

    /// Adds `item` to the list that follows `notice`.
    pub(super) fn list(&mut self, notice: &str, item: &str) {
        const LONGEST: usize = 12;
        let items = self.say(notice);
        if items.len() <= LONGEST && !items.iter().any(|listed| listed == item) {
            items.push(if items.len() == LONGEST { "…" } else { item }.to_owned());
        }
    }

    fn count(&mut self, count: usize, notice: &str) {
        if count > 0 {
            self.list(notice, &count.to_string());
        }
    }

    pub(super) fn has_bare_bandwidths(&self) -> bool {
        self.links.iter().any(|link| link.bare_bandwidth.is_some())
    }

    pub(super) fn read_bare_bandwidths(&mut self, unit: Option<&str>) -> Result<()> {
        for assumed in bandwidth::read_bare(&mut self.links, unit)? {
            self.list("numbers without a unit", assumed);
        }
        Ok(())
    }

    pub(super) fn finish(mut self, file: &Place) -> Result<Topology> {
        if self.nodes.is_empty() {
            return Err(file.error("the topology has no nodes", "add nodes and links to the file"));
        }
        let sites = self.sites();
        self.point_out_respelt(&sites);
        let pairs = self.pairs()?;
        let edges = self.edges(pairs);
        let notices = self.notices.iter().map(|(notice, items)| match items.is_empty() {
            true => format!("{file}: {notice}"),
            false => format!("{file}: {notice}: {}", items.join(", ")),
        });
        Ok(Topology { sites, edges, notices: notices.collect() })
    }

    /// Names each node by its label, by its id if it has none, or by both if others share it.
    fn sites(&mut self) -> Vec<Site> {
        let labels: Vec<_> = self.nodes.iter().map(label).collect();
        let mut uses = Map::<&str, usize>::default();
        for label in &labels {
            *uses.entry(label).or_default() += 1;
        }
        let mut taken: Set<String> = labels.iter().cloned().collect();
        let mut site = |(node, label): (&NodeRecord, &String)| {
            let mut name = label.clone();
            while uses[label.as_str()] > 1 && !taken.insert(name.clone()) {
                name = format!("{name}-{}", node.id);
            }
            Site { name, position: node.position, cache: node.cache }
        };
        let sites = self.nodes.iter().zip(&labels).map(&mut site).collect();
        let blank = self.nodes.iter().filter(|n| n.label.as_deref().is_some_and(is_blank)).count();
        self.count(blank, "nodes with an empty label, named by their id");
        let shared = uses.values().filter(|&&uses| uses > 1).sum();
        self.count(shared, "nodes that share a label, named LABEL-ID");
        sites
    }

    /// A data frame writes `1.0` in one column and `1` in the next, which cuts a network apart.
    fn point_out_respelt(&mut self, sites: &[Site]) {
        let names: Set<_> = sites.iter().map(|site| site.name.as_str()).collect();
        for Site { name, .. } in sites.iter().filter(|site| site.name.contains('.')) {
            if let Some(number) = whole(name).filter(|number| names.contains(&*number.to_string()))
            {
                let pair = format!("`{name:.40}` and `{number}`");
                self.list(
                    "these are separate nodes, though their names are the same number",
                    &pair,
                );
            }
        }
    }

    /// Drops self-loops and merges the records of each pair; the first to state a value decides.
    fn pairs(&mut self) -> Result<Vec<Pair>> {
        let (mut pairs, mut by_ends) = (Vec::new(), Map::default());
        let (mut loops, mut repeats) = (0, 0);
        for link in &self.links {
            let ends = [self.end(link, 0)?, self.end(link, 1)?];
            if ends[0] == ends[1] {
                loops += 1;
                continue;
            }
            let at =
                *by_ends.entry((ends[0].min(ends[1]), ends[0].max(ends[1]))).or_insert_with(|| {
                    pairs.push(Pair { ends, ways: [None; 2], length_km: None });
                    pairs.len() - 1
                });
            let pair = &mut pairs[at];
            let way = usize::from(pair.ends != ends);
            repeats += usize::from(pair.ways[way].is_some() && !link.amends);
            pair.length_km = match link.amends {
                true => link.length_km.or(pair.length_km),
                false => pair.length_km.or(link.length_km),
            };
            for known in &mut pair.ways[if link.one_way { way..=way } else { 0..=1 }] {
                let earlier = known.unwrap_or_default();
                *known = Some(if link.amends {
                    link.stated.or(earlier)
                } else {
                    earlier.or(link.stated)
                });
            }
        }
        self.count(loops, "self-loops left out");
        self.count(repeats, "repeated or parallel links merged into the first, whose values stand");
        Ok(pairs)
    }

    fn end(&self, link: &LinkRecord, end: usize) -> Result<usize> {
        self.by_id.get(&link.ends[end]).copied().ok_or_else(|| {
            let cause = format!("this link names `{}`, which is not a node", link.ends[end]);
            link.place.error(cause, "define the node, or correct the name")
        })
    }

    /// Makes every link two-way and gives it the delay of its length where it states none.
    fn edges(&mut self, pairs: Vec<Pair>) -> Vec<Edge> {
        let one_way = pairs.iter().filter(|pair| pair.ways.contains(&None)).count();
        self.count(one_way, "one-way links made two-way");
        let edge = |Pair { ends, ways, length_km }| {
            let length_km = length_km.or_else(|| great_circle_km(ends.map(|end| &self.nodes[end])));
            let delay = length_km.map(|km| Span::from_secs(km * FIBRE_SECONDS_PER_KM));
            let way = |way: usize| {
                ways[way]
                    .or(ways[1 - way])
                    .unwrap_or_default()
                    .or(Adjustment { delay, ..Adjustment::default() })
            };
            Edge { ends, forward: way(0), reverse: way(1) }
        };
        let edges: Vec<_> = pairs.into_iter().map(edge).collect();
        let lacking = |has: fn(&Adjustment) -> bool| {
            let count = edges.iter().filter(|edge| !has(&edge.forward)).count();
            // Only a mixture is a surprise; many formats never state the value.
            if count < edges.len() { count } else { 0 }
        };
        self.count(
            lacking(|s| s.delay.is_some()),
            "links with no delay or length, given the default",
        );
        self.count(
            lacking(|s| s.bandwidth.is_some()),
            "links with no bandwidth, given the default",
        );
        edges
    }
}

pub(super) fn too_many(place: &Place, limit: usize, what: &str) -> Error {
    place.error(format!("the topology has more than {limit} {what}"), "use a smaller part of it")
}

/// The Topology Zoo writes `None` where a node has no name.
fn is_blank(label: &str) -> bool {
    matches!(label.trim(), "" | "None")
}

fn label(node: &NodeRecord) -> String {
    let label = node.label.as_deref().filter(|label| !is_blank(label)).unwrap_or(&node.id);
    label.trim().replace(char::is_control, " ")
}

/// The haversine formula.
fn great_circle_km(ends: [&NodeRecord; 2]) -> Option<f64> {
    let [from, to] = ends.map(|end| match end.position? {
        Position::Globe { longitude, latitude } => Some([longitude, latitude].map(f64::to_radians)),
        Position::Plane { .. } => None,
    });
    let ([x1, y1], [x2, y2]) = (from?, to?);
    let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
    let central = haversine(y2 - y1) + y1.cos() * y2.cos() * haversine(x2 - x1);
    Some(2.0 * EARTH_RADIUS_KM * central.sqrt().min(1.0).asin())
}
