//! A node's tables as rows, for a person to read.

use serde::{Deserialize, Serialize};

use super::Node;
use crate::counters::Counters;
use crate::tables::{PitEntry, Target};
use crate::wire::WireName;
use crate::world::{Destination, NextHop};
use crate::{FaceId, NodeId, Span, Time};

/// The node does not forward while it lists, so it lists no more than this.
const MOST_ROWS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Listed {
    Cs,
    Pit,
    Fib,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cell {
    Text(String),
    Number(f64),
    Empty,
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// Whether there were more rows.
    pub is_cut: bool,
}

impl Listing {
    pub fn new<const N: usize>(
        columns: [&str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
    ) -> Self {
        let rows = rows.into_iter().map(Vec::from).collect();
        Self { columns: columns.map(Into::into).into(), rows, is_cut: false }
    }

    /// The entries under `prefix` in the order of their names, which are the first column.
    fn by_name<const N: usize>(
        columns: [&str; N],
        prefix: &WireName,
        entries: impl Iterator<Item = (WireName, Vec<Cell>)>,
    ) -> Self {
        let mut entries = entries.filter(|(name, _)| name.starts_with(prefix));
        let mut first: Vec<_> = entries.by_ref().take(MOST_ROWS).collect();
        first.sort_by(|a, b| a.0.cmp(&b.0));
        let rows = first.into_iter().map(|(name, cells)| [vec![Cell::text(name)], cells].concat());
        Self { rows: rows.collect(), is_cut: entries.next().is_some(), ..Self::new(columns, []) }
    }
}

/// How a node is doing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Vitals {
    pub counters: Counters,
    /// Entries of the Content Store and of the PIT.
    pub cached: usize,
    pub pending: usize,
    /// The faces of applications, which only the engine knows.
    pub apps: Vec<FaceId>,
}

impl Node {
    /// The entries of the PIT.
    pub fn pending(&self) -> usize {
        self.router.pit.len()
    }

    pub fn vitals(&self, apps: Vec<FaceId>) -> Vitals {
        let (cached, pending) = (self.cached().count(), self.pending());
        Vitals { counters: self.router.counters, cached, pending, apps }
    }

    /// The entries of `table` whose names are under `prefix`.
    pub fn list(&self, table: Listed, prefix: &WireName, now: Time) -> Listing {
        let router = &self.router;
        let wire = |name| router.world.catalogue.wire_name(name);
        match table {
            Listed::Cs => {
                let size = |name| router.store.peek(name).map(|data| data.body.length() as f64);
                let cached: Vec<_> = self.cached().collect();
                let row = |name| (wire(name), vec![size(name).map_or(Cell::Empty, Cell::Number)]);
                Listing::by_name(["name", "bytes"], prefix, cached.iter().map(row))
            }
            Listed::Pit => {
                let pending = router.pit.entries().filter(|entry| entry.expires() > now);
                let rows = pending.map(|entry| (wire(&entry.key.name), self.pit_cells(entry, now)));
                Listing::by_name(["name", "from", "to", "expires_ms"], prefix, rows)
            }
            Listed::Fib => Listing::by_name(
                ["prefix", "towards", "face", "next_hop", "cost"],
                prefix,
                self.fib_rows(),
            ),
        }
    }

    fn peer(&self, face: FaceId) -> &str {
        match self.router.neighbour(face) {
            Some(node) => self.router.world.topology.name(node),
            None if face == FaceId::CONSUMER => "(consumer)",
            None if face == FaceId::SCHEME => "(scheme)",
            None => "(application)",
        }
    }

    fn pit_cells(&self, entry: &PitEntry, now: Time) -> Vec<Cell> {
        let from: Vec<_> = entry.downstream.iter().map(|record| self.peer(record.face)).collect();
        let to: Vec<_> = entry.upstream.iter().map(|record| self.peer(record.face)).collect();
        let left = Some(entry.expires()).filter(|&time| time != Time::NEVER).map(|time| time - now);
        let left =
            left.map_or(Cell::Empty, |left| Cell::Number((left.0 / Span::millis(1).0) as f64));
        vec![Cell::text(from.join(", ")), Cell::text(to.join(", ")), left]
    }

    fn fib_rows(&self) -> impl Iterator<Item = (WireName, Vec<Cell>)> {
        let contents = (0..).zip(self.router.world.catalogue.contents());
        let here = self.router.id;
        let given = contents.filter(|(_, content)| !self.is_routed_by_hand(&content.prefix));
        let given = given.flat_map(|(index, content)| {
            let rows = content.destinations(index).into_iter().flat_map(|to| self.ways(to));
            rows.map(|cells| (content.prefix.clone(), cells))
        });
        let routes = self.routes().flat_map(|(prefix, all)| all.iter().map(move |r| (prefix, r)));
        let registered = routes.flat_map(move |(prefix, route)| {
            let rows = match route.target {
                Target::Node(node) => self.ways(Destination::Node(node)),
                Target::Face(face) => {
                    let towards = self.name_of(self.router.neighbour(face).unwrap_or(here));
                    vec![self.way(towards, route.hop(face))]
                }
            };
            rows.into_iter().map(|cells| (prefix.clone(), cells))
        });
        given.chain(registered)
    }

    fn name_of(&self, node: NodeId) -> &str {
        self.router.world.topology.name(node)
    }

    /// A row for each next hop, or one that says why there is none.
    fn ways(&self, to: Destination) -> Vec<Vec<Cell>> {
        let (routes, here) = (self.router.routes(), self.router.id);
        let towards = match to {
            Destination::Node(node) => self.name_of(node),
            Destination::Content(_) => "(nearest producer)",
        };
        let none = |why| vec![vec![Cell::text(towards), Cell::Empty, Cell::text(why), Cell::Empty]];
        match routes.distance(here, to) {
            None => none("(no route)"),
            Some(0) => none("(producer)"),
            Some(_) => {
                routes.next_hops(here, to).into_iter().map(|hop| self.way(towards, hop)).collect()
            }
        }
    }

    fn way(&self, towards: &str, NextHop { face, distance, .. }: NextHop) -> Vec<Cell> {
        let [number, cost] = [face.0.into(), distance as f64 / 1e6].map(Cell::Number);
        vec![Cell::text(towards), number, Cell::text(self.peer(face)), cost]
    }
}
