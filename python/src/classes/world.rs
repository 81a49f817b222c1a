//! The topology, the catalogue and the routes. They never change, so a job may use them.

use std::sync::Arc;

use ccnemu::world::{self, World};
use ccnemu::{NodeId, ObjectId};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use super::{ChunkId, records};

pub fn node_in(topology: &world::Topology, node: u32) -> PyResult<NodeId> {
    match (node as usize) < topology.node_count() {
        true => Ok(NodeId(node)),
        false => Err(PyIndexError::new_err(format!("there is no node {node}"))),
    }
}

pub fn object_in(catalogue: &world::Catalogue, object: u32) -> PyResult<ObjectId> {
    match object < catalogue.objects() {
        true => Ok(ObjectId(object)),
        false => Err(PyIndexError::new_err(format!("there is no object {object}"))),
    }
}

/// The nodes and links as the scenario gave them. Events do not change it.
#[pyclass(module = "ccnemu", frozen)]
pub struct Topology(pub Arc<World>);

#[pymethods]
impl Topology {
    /// All nodes, in the order of their names.
    fn nodes(&self) -> Vec<u32> {
        self.0.topology.nodes().map(|node| node.0).collect()
    }

    /// The nodes that have a cache.
    fn caches(&self) -> Vec<u32> {
        self.0.topology.caches().map(|node| node.0).collect()
    }

    /// A node's name in the scenario.
    fn name(&self, node: u32) -> PyResult<&str> {
        Ok(self.0.topology.name(node_in(&self.0.topology, node)?))
    }

    /// The node of this name, if there is one.
    fn find(&self, name: &str) -> Option<u32> {
        self.0.topology.find(name).map(|node| node.0)
    }

    /// A node's ends of its links.
    fn faces<'py>(&self, py: Python<'py>, node: u32) -> PyResult<Vec<Bound<'py, PyAny>>> {
        records::faces(py, self.0.topology.faces(node_in(&self.0.topology, node)?))
    }

    /// Each node's unweighted betweenness.
    fn betweenness(&self) -> Vec<f64> {
        self.0.topology.betweenness().to_vec()
    }
}

/// The objects that exist, numbered from 0.
#[pyclass(module = "ccnemu", frozen)]
pub struct Catalogue(pub Arc<World>);

impl Catalogue {
    fn about<T>(&self, object: u32, ask: fn(&world::Catalogue, ObjectId) -> T) -> PyResult<T> {
        object_in(&self.0.catalogue, object).map(|object| ask(&self.0.catalogue, object))
    }
}

#[pymethods]
impl Catalogue {
    /// How many objects there are.
    fn objects(&self) -> u32 {
        self.0.catalogue.objects()
    }

    /// An object's name, such as `/video/7`.
    fn object_name(&self, object: u32) -> PyResult<String> {
        self.about(object, |all, object| all.object_name(object).to_string())
    }

    /// An object's size in bytes.
    fn size(&self, object: u32) -> PyResult<u64> {
        self.about(object, |all, object| all.size(object).0)
    }

    /// How many chunks an object has.
    fn chunks(&self, object: u32) -> PyResult<u32> {
        self.about(object, world::Catalogue::chunks)
    }

    /// The bytes of content in a chunk.
    fn chunk_length(&self, chunk: ChunkId) -> PyResult<usize> {
        Ok(self.0.catalogue.chunk_length(chunk.within(&self.0.catalogue)?))
    }

    /// The nodes that produce an object.
    fn producers(&self, object: u32) -> PyResult<Vec<u32>> {
        self.about(object, |all, object| all.producers(object).iter().map(|node| node.0).collect())
    }

    /// Where Interests for an object are routed.
    fn destination(&self, object: u32) -> PyResult<Destination> {
        self.about(object, world::Catalogue::destination).map(Destination)
    }
}

/// Where the routes for an object lead. Wherever one is asked for, a node will do too.
#[pyclass(module = "ccnemu", frozen, eq, hash, from_py_object)]
#[derive(Clone, Copy, PartialEq, Hash)]
pub struct Destination(world::Destination);

#[derive(FromPyObject)]
pub enum Goal {
    Node(u32),
    Destination(Destination),
}

impl Goal {
    pub fn within(self, topology: &world::Topology) -> PyResult<world::Destination> {
        match self {
            Self::Node(node) => node_in(topology, node).map(world::Destination::Node),
            Self::Destination(destination) => Ok(destination.0),
        }
    }
}

/// The shortest paths between all nodes, round what was down when they were asked for.
#[pyclass(module = "ccnemu", frozen)]
pub struct Routes(pub Arc<world::Routes>);

impl Routes {
    fn between<T>(
        &self,
        from: u32,
        to: Goal,
        ask: fn(&world::Routes, NodeId, world::Destination) -> T,
    ) -> PyResult<T> {
        let topology = &self.0.world().topology;
        Ok(ask(&self.0, node_in(topology, from)?, to.within(topology)?))
    }
}

#[pymethods]
impl Routes {
    /// The sum of the link weights on the best path, in millionths; `None` if there is no path.
    fn distance(&self, from_: u32, to: Goal) -> PyResult<Option<u64>> {
        self.between(from_, to, world::Routes::distance)
    }

    /// The nodes after the first on the best path; none if there is no path.
    fn path(&self, from_: u32, to: Goal) -> PyResult<Vec<u32>> {
        self.between(from_, to, |routes, from, to| {
            routes.path(from, to).map(|face| face.neighbour.0).collect()
        })
    }

    /// The propagation delay of the best path, there and back, in seconds.
    fn round_trip(&self, from_: u32, to: Goal) -> PyResult<f64> {
        self.between(from_, to, |routes, from, to| routes.round_trip(from, to).as_secs())
    }
}
