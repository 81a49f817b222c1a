//! Chunks, the items of a store, and names.

use ccnemu::packet::{self, WireName};
use ccnemu::{ObjectId, world};
use ccnemu_node::internal::Names;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

use super::world::object_in;
use crate::lending::look;

/// One chunk of an object of the catalogue. It is hashable, ordered, and can go in a message.
#[pyclass(module = "ccnemu", frozen, eq, ord, from_py_object)]
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct ChunkId(pub ccnemu::ChunkId);

#[pymethods]
impl ChunkId {
    #[new]
    fn new(object: u32, segment: u32) -> Self {
        Self(ccnemu::ChunkId { object: ObjectId(object), segment })
    }

    /// The object that the chunk is part of.
    #[getter]
    fn object(&self) -> u32 {
        self.0.object.0
    }

    /// Its position in the object, from 0.
    #[getter]
    fn segment(&self) -> u32 {
        self.0.segment
    }

    fn __hash__(&self) -> u64 {
        ccnemu::scheme::scramble(u64::from(self.object()) << 32 | u64::from(self.segment()))
    }

    fn __getnewargs__(&self) -> (u32, u32) {
        (self.object(), self.segment())
    }

    fn __repr__(&self) -> String {
        format!("ChunkId({}, {})", self.object(), self.segment())
    }
}

impl ChunkId {
    pub fn within(self, catalogue: &world::Catalogue) -> PyResult<ccnemu::ChunkId> {
        match self.segment() < catalogue.chunks(object_in(catalogue, self.object())?) {
            true => Ok(self.0),
            false => Err(PyIndexError::new_err(format!("there is no {}", self.__repr__()))),
        }
    }
}

/// What a store admits and evicts as one: `Item(chunk)`, or `Item(object)` if it keeps objects
/// whole. It is hashable, ordered, and can go in a message.
#[pyclass(module = "ccnemu", frozen, eq, ord, hash, from_py_object)]
#[derive(Clone, Copy, PartialEq, PartialOrd, Hash)]
pub struct Item(pub ccnemu::Item);

#[derive(FromPyObject, IntoPyObject)]
enum Kind {
    Chunk(ChunkId),
    Object(u32),
    /// The hash of a name from outside the catalogue, alone in a tuple.
    Other((u64,)),
}

#[pymethods]
impl Item {
    #[new]
    fn new(of: Kind) -> Self {
        Self(match of {
            Kind::Chunk(chunk) => ccnemu::Item::Chunk(chunk.0),
            Kind::Object(object) => ccnemu::Item::Object(ObjectId(object)),
            Kind::Other((hash,)) => ccnemu::Item::Other(hash),
        })
    }

    /// The object that the item is, or is part of; `None` outside the catalogue.
    fn object(&self) -> Option<u32> {
        self.0.object().map(|object| object.0)
    }

    /// The chunk that the item is, if it is one.
    pub fn chunk(&self) -> Option<ChunkId> {
        if let ccnemu::Item::Chunk(chunk) = self.0 { Some(ChunkId(chunk)) } else { None }
    }

    fn __getnewargs__(&self) -> (Kind,) {
        (match self.0 {
            ccnemu::Item::Other(hash) => Kind::Other((hash,)),
            _ => self.chunk().map_or(Kind::Object(self.object().unwrap_or(0)), Kind::Chunk),
        },)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("Item({:?})", self.__getnewargs__().0.into_pyobject(py)?))
    }
}

/// The name of a packet. It is hashable, and `str` gives its URI.
#[pyclass(module = "ccnemu", frozen, eq, hash)]
#[derive(PartialEq, Hash)]
pub struct Name(pub packet::Name);

#[pymethods]
impl Name {
    /// The chunk of the catalogue that it names, if any.
    fn chunk(&self) -> Option<ChunkId> {
        self.0.chunk().map(ChunkId)
    }

    /// Only the node knows the URI of a chunk.
    fn __str__(&self) -> PyResult<String> {
        look(|cx| cx.catalogue().wire_name(&self.0).to_string())
    }

    pub fn __repr__(&self) -> String {
        match &self.0 {
            packet::Name::Chunk(chunk) => format!("<Name of {}>", ChunkId(*chunk).__repr__()),
            packet::Name::Other(name) => format!("<Name {name}>"),
        }
    }
}

impl Name {
    /// Reads a name, a chunk or a URI.
    pub fn read(given: &Bound<PyAny>, catalogue: &world::Catalogue) -> PyResult<packet::Name> {
        if let Ok(name) = given.cast::<Self>() {
            return Ok(name.get().0.clone());
        } else if let Ok(chunk) = given.extract::<ChunkId>() {
            return chunk.within(catalogue).map(packet::Name::Chunk);
        }
        let uri = given.extract::<&str>().ok().and_then(|uri| uri.parse::<WireName>().ok());
        uri.and_then(|uri| catalogue.name(uri.bytes()).ok()).ok_or_else(|| {
            PyValueError::new_err(format!("{given:?} is not a Name, a ChunkId or a URI"))
        })
    }
}
