//! What a simple rule sees.

use ccnemu::Served;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::world::node_in;
use super::{Catalogue, ChunkId, records};
use crate::lending::{draw, look};

/// The node that a rule runs on, and the static topology that it knows.
#[pyclass(module = "ccnemu", frozen)]
pub struct Site;

#[pymethods]
impl Site {
    /// This node.
    fn node(&self) -> PyResult<u32> {
        look(|cx| cx.node().0)
    }

    /// The emulated time, in seconds.
    fn now(&self) -> PyResult<f64> {
        look(|cx| cx.now().as_secs())
    }

    /// The node's own reproducible random stream.
    fn random(&self) -> Random {
        Random
    }

    /// A node's name in the scenario.
    fn name(&self, node: u32) -> PyResult<String> {
        look(|cx| Ok(cx.topology().name(node_in(cx.topology(), node)?).into()))?
    }

    /// A node's neighbours, in the order of its faces.
    fn neighbours(&self, node: u32) -> PyResult<Vec<u32>> {
        look(|cx| {
            let faces = cx.topology().faces(node_in(cx.topology(), node)?);
            Ok(faces.iter().map(|face| face.neighbour.0).collect())
        })?
    }

    /// The size of a node's cache, in bytes.
    fn capacity(&self, node: u32) -> PyResult<u64> {
        look(|cx| {
            Ok(cx.topology().vertex(node_in(cx.topology(), node)?).cache.bytes(cx.catalogue()).0)
        })?
    }

    /// The objects that exist.
    fn catalogue(&self) -> PyResult<Catalogue> {
        look(|cx| Catalogue(cx.world().clone()))
    }
}

/// A stream of random numbers that depends only on the scenario's seed and the node.
#[pyclass(module = "ccnemu", frozen)]
pub struct Random;

#[pymethods]
impl Random {
    /// 64 random bits, which can seed another generator.
    fn bits(&self) -> PyResult<u64> {
        draw(|random| random.bits())
    }

    /// Uniform in `[0, 1)`.
    fn unit(&self) -> PyResult<f64> {
        draw(|random| random.unit())
    }

    /// True with probability `p`.
    fn chance(&self, p: f64) -> PyResult<bool> {
        draw(|random| random.chance(p))
    }

    /// Uniform in `range(n)`.
    fn below(&self, n: usize) -> PyResult<usize> {
        match n {
            0 => Err(PyValueError::new_err("no whole number is below 0")),
            _ => draw(|random| random.below(n)),
        }
    }

    /// Exponential with mean 1.
    fn exponential(&self) -> PyResult<f64> {
        draw(|random| random.exponential())
    }

    /// Puts a list in a uniformly chosen order.
    fn shuffle(&self, items: &Bound<PyList>) -> PyResult<()> {
        let mut order: Vec<_> = items.iter().collect();
        draw(|random| random.shuffle(&mut order))?;
        order.into_iter().enumerate().try_for_each(|(at, item)| items.set_item(at, item))
    }
}

/// Data passing a cache on its way back to a consumer.
#[pyclass(module = "ccnemu")]
pub struct Reply {
    /// `None` for Data from outside the catalogue.
    #[pyo3(get)]
    chunk: Option<ChunkId>,
    served: Served,
    /// Links crossed since it was answered.
    #[pyo3(get)]
    hops: u16,
    /// The neighbour that it came from; `None` for an application at this node.
    #[pyo3(get)]
    from_: Option<u32>,
    /// The mark that the Interest brought here: what the caches nearer the consumer wrote.
    #[pyo3(get)]
    below: (u32, u32),
    /// The mark on the Data: what the caches nearer the source wrote. Changes travel on.
    #[pyo3(get, set)]
    pub above: Py<PyAny>,
}

#[pymethods]
impl Reply {
    /// What answered the Interest.
    #[getter]
    fn served<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        records::served(py, self.served)
    }
}

impl Reply {
    pub fn new(py: Python, reply: &ccnemu::Reply) -> PyResult<Self> {
        Ok(Self {
            chunk: reply.chunk.map(ChunkId),
            served: reply.served,
            hops: reply.hops,
            from_: reply.from.map(|node| node.0),
            below: reply.below.into(),
            above: PyList::new(py, *reply.above)?.into_any().unbind(),
        })
    }
}
