//! The nodes and links of a finished run, read from `nodes.csv` and `links.csv`.

use std::path::Path;

use ccnemu_node::scheme::Map;

use super::records::{self, Cell};
use crate::error::Result;

pub(super) struct Node {
    pub name: String,
    /// On a plane, north up.
    pub position: Option<[f64; 2]>,
    pub consumer: bool,
    pub producer: bool,
    pub hits: f64,
    pub misses: f64,
}

/// One direction of a link.
pub(super) struct Link {
    pub ends: [usize; 2],
    pub utilisation: f64,
    pub bytes: f64,
    pub dropped: f64,
}

pub(super) struct Network {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
}

impl Network {
    pub fn read(folder: &Path) -> Result<Self> {
        let nodes = nodes(&folder.join("nodes.csv"))?;
        let index: Map<_, _> = nodes.iter().map(|node| node.name.as_str()).zip(0..).collect();
        let end = |cell: Cell| index.get(cell.name()).copied().ok_or_else(|| cell.error("a node"));
        let mut links = Vec::new();
        let columns = ["from", "to", "utilisation", "bytes", "dropped"];
        records::each(&folder.join("links.csv"), columns, |[from, to, load, bytes, dropped]| {
            links.push(Link {
                ends: [end(from)?, end(to)?],
                utilisation: amount(load)?,
                bytes: amount(bytes)?,
                dropped: amount(dropped)?,
            });
            Ok(())
        })?;
        Ok(Self { nodes, links })
    }
}

fn amount(cell: Cell) -> Result<f64> {
    Ok(cell.number()?.unwrap_or(0.0))
}

fn nodes(path: &Path) -> Result<Vec<Node>> {
    let (mut nodes, mut globe) = (Vec::new(), Vec::new());
    let pair = |a: Cell, b: Cell| Ok(a.number()?.zip(b.number()?).map(<[f64; 2]>::from));
    #[rustfmt::skip]
    let columns = [
        "node", "x", "y", "longitude", "latitude", "consumer", "producer", "cache_hits", "cache_misses",
    ];
    records::each(path, columns, |[name, x, y, east, north, consumer, producer, hits, misses]| {
        globe.push(pair(east, north)?);
        nodes.push(Node {
            name: name.name().to_owned(),
            position: pair(x, y)?,
            consumer: consumer.flag()?,
            producer: producer.flag()?,
            hits: amount(hits)?,
            misses: amount(misses)?,
        });
        Ok(())
    })?;
    let latitudes: Vec<_> = globe.iter().flatten().map(|[_, latitude]| *latitude).collect();
    if latitudes.len() > nodes.iter().filter(|node| node.position.is_some()).count() {
        // An equirectangular map, true to scale at the mean latitude.
        let mean = latitudes.iter().sum::<f64>() / latitudes.len() as f64;
        for (node, place) in nodes.iter_mut().zip(globe) {
            node.position = place.map(|[east, north]| [east * mean.to_radians().cos(), north]);
        }
    }
    Ok(nodes)
}
