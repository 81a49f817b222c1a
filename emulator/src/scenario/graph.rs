//! Which nodes and links there are.

use std::collections::BTreeMap;

use ccnemu_node::NodeId;
use ccnemu_node::internal::{Capacity, Link, PipeSettings, Topology, Vertex};

use super::links::{self, Statement};
use super::read::{Fields, unknown};
use super::{Shape, Value};
use crate::error::{Place, Result};
use crate::network::Position;
use crate::topology::{MOST_LINKS, MOST_NODES};

const LONGEST_NAME: usize = 255;

/// What is known of a node before its settings are read.
#[derive(Default)]
pub struct Declared<'a> {
    /// Its entry under `nodes`.
    pub settings: Option<&'a Value>,
    pub position: Option<Position>,
}

pub struct Graph<'a> {
    pub nodes: BTreeMap<String, Declared<'a>>,
    links: Vec<Link>,
    pub notices: Vec<String>,
}

impl<'a> Graph<'a> {
    pub fn read(top: &Fields<'a>, defaults: &Fields) -> Result<Self> {
        let mut graph = Self { nodes: BTreeMap::new(), links: Vec::new(), notices: Vec::new() };
        top.read("nodes", |nodes| graph.declare_all(nodes))?;
        if graph.nodes.is_empty() {
            let remedy = "list them under `nodes`, or name a `topology`";
            return Err(top.place.error("the scenario has no nodes", remedy));
        }
        let base = links::adjustment(&defaults.section("link", &[links::SETTINGS])?)?;
        graph.connect(top.list("links"), base.applied_to(PipeSettings::default()))?;
        Ok(graph)
    }

    fn declare_all(&mut self, nodes: &'a Value) -> Result<()> {
        if let Shape::List(names) = &nodes.shape {
            for name in names {
                if self.nodes.contains_key(name.text()?) {
                    let cause = format!("the node `{}` is named twice", name.text()?);
                    return Err(name.error(cause, "remove or rename one of them"));
                }
                self.declare(name.text()?, &name.place)?;
            }
            return Ok(());
        }
        for entry in nodes.entries()? {
            self.declare(&entry.key, &entry.place)?.settings = Some(&entry.value);
        }
        Ok(())
    }

    fn declare(&mut self, name: &str, place: &Place) -> Result<&mut Declared<'a>> {
        if name.trim().is_empty() || name.len() > LONGEST_NAME || name.contains(char::is_control) {
            let remedy = format!("give it 1 to {LONGEST_NAME} bytes of printable text");
            return Err(place.error(format!("{name:.60?} cannot be a node's name"), remedy));
        }
        if self.nodes.len() == MOST_NODES {
            let cause = format!("there are more nodes than the limit of {MOST_NODES}");
            return Err(place.error(cause, "use a smaller topology"));
        }
        Ok(self.nodes.entry(name.into()).or_default())
    }

    fn connect(&mut self, stated: &[Value], base: PipeSettings) -> Result<()> {
        let names: Vec<_> = self.nodes.keys().map(String::as_str).collect();
        let id = |end: &Value| {
            let name = end.text()?;
            let found = names.binary_search(&name).map(|index| NodeId(index as u32));
            found.map_err(|_| unknown(&end.place, "node", name, names.iter().copied()))
        };
        let mut links: BTreeMap<[NodeId; 2], (&Value, Link)> = BTreeMap::new();
        for value in stated {
            let Statement { ends: [a, b], both, reverse } = Statement::read(value)?;
            let (mut ends, forward) = ([id(a)?, id(b)?], both.applied_to(base));
            let mut pipes = [forward, reverse.applied_to(forward)];
            if ends[0] == ends[1] {
                return Err(
                    value.error("a link joins a node to itself", "name two different nodes")
                );
            } else if links.len() == MOST_LINKS {
                let cause = format!("there are more links than the limit of {MOST_LINKS}");
                return Err(value.error(cause, "use a smaller topology"));
            } else if ends[0] > ends[1] {
                ends.reverse();
                pipes.reverse();
            }
            let (link, pair) =
                (Link { ends, pipes }, format!("`{}` and `{}`", a.text()?, b.text()?));
            match links.insert(ends, (value, link.clone())) {
                Some((_, first)) if first == link => {
                    self.notices.push(format!("{pair} are linked twice alike; that is one link"));
                }
                Some((first, _)) => {
                    let cause =
                        format!("{pair} are already linked, differently, at {}", first.place);
                    return Err(value.error(cause, "keep one, with `reverse` for the way back"));
                }
                None => {}
            }
        }
        self.links = links.into_values().map(|(_, link)| link).collect();
        Ok(())
    }

    /// The topology with its names and links, but no caches yet.
    pub fn skeleton(&self) -> Topology {
        let bare = |name: &String| Vertex {
            name: name.clone(),
            cache: Capacity::NONE,
            cache_cost: 0.0,
            consumer: false,
        };
        self.topology(self.nodes.keys().map(bare).collect())
    }

    pub fn topology(&self, vertices: Vec<Vertex>) -> Topology {
        Topology::new(vertices, self.links.clone())
    }
}
