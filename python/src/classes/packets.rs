//! Interests and Data. Each is a copy, of which only the tags can change.

use ccnemu::packet;
use pyo3::prelude::*;

use super::world::node_in;
use super::{Name, records};
use crate::lending::look;

/// The leg of its journey that an Interest is on: `Via.FREE`, `Via.node(n)` or `Via.DIRECT`.
#[pyclass(module = "ccnemu", frozen, eq, hash, from_py_object)]
#[derive(Clone, Copy, PartialEq, Hash)]
pub struct Via(packet::Via);

#[pymethods]
impl Via {
    #[classattr]
    const FREE: Self = Self(packet::Via::FREE);
    #[classattr]
    const DIRECT: Self = Self(packet::Via::DIRECT);

    /// Towards the cache of `node`, and on to the producer if that lacks the Data.
    #[staticmethod]
    fn node(node: u32) -> PyResult<Self> {
        Ok(Self(packet::Via::node(look(|cx| node_in(cx.topology(), node))??)))
    }

    /// The node of a detour.
    fn target(&self) -> Option<u32> {
        self.0.target().map(|node| node.0)
    }
}

/// What nodes tell each other about a packet. `via` can be set, and `Context.set_mark` writes here.
#[pyclass(module = "ccnemu")]
pub struct Tags(pub packet::Tags);

#[pymethods]
impl Tags {
    /// The leg that an Interest is on.
    #[getter]
    fn via(&self) -> Via {
        Via(self.0.via)
    }

    #[setter]
    fn set_via(&mut self, via: Via) {
        self.0.via = via.0;
    }

    /// Links crossed: by an Interest since its consumer, by Data since what answered.
    #[getter]
    fn hops(&self) -> u16 {
        self.0.hops
    }

    /// Whether the packet serves a request that started after the warm-up.
    #[getter]
    fn measured(&self) -> bool {
        self.0.measured
    }

    /// On an Interest: whether a cache has already missed it.
    #[getter]
    fn missed(&self) -> bool {
        self.0.missed
    }

    /// On Data: whether it was fetched for another, earlier Interest.
    #[getter]
    fn shared(&self) -> bool {
        self.0.shared
    }

    /// Whether a queue on the way has marked it.
    #[getter]
    fn congested(&self) -> bool {
        self.0.congested
    }

    /// On Data: what answered.
    #[getter]
    fn served<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        records::served(py, self.0.served)
    }

    /// Whether it is, or answers, a consumer's retransmission.
    fn is_repeat(&self) -> bool {
        self.0.attempt.is_repeat()
    }
}

macro_rules! packet_class {
    ($(#[$doc:meta])* $class:ident { $($methods:tt)* }) => {
        $(#[$doc])*
        #[pyclass(module = "ccnemu", frozen)]
        pub struct $class {
            packet: packet::$class,
            /// What travels beside it.
            #[pyo3(get)]
            tags: Py<Tags>,
        }

        #[pymethods]
        impl $class {
            /// Its name.
            #[getter]
            fn name(&self) -> Name {
                Name(self.packet.name.clone())
            }

            fn __repr__(&self) -> String {
                format!("<{} for {}>", stringify!($class), self.name().__repr__())
            }

            $($methods)*
        }

        impl $class {
            pub fn of(py: Python, packet: &packet::$class) -> PyResult<Self> {
                Ok(Self { packet: packet.clone(), tags: Py::new(py, Tags(packet.tags))? })
            }

            /// The packet with its tags as they are now.
            pub fn to_rust(&self, py: Python) -> packet::$class {
                let mut packet = self.packet.clone();
                packet.tags = self.tags.borrow(py).0;
                packet
            }

            /// Gives `call` a copy, and keeps what it does to the tags.
            pub fn edit<T>(
                py: Python,
                packet: &mut packet::$class,
                call: impl FnOnce(Self) -> PyResult<T>,
            ) -> PyResult<T> {
                let copy = Self::of(py, packet)?;
                let tags = copy.tags.clone_ref(py);
                call(copy).inspect(|_| packet.tags = tags.borrow(py).0)
            }
        }
    };
}

packet_class! {
    /// An Interest packet.
    Interest {
        /// Tells a loop from a second request.
        #[getter]
        fn nonce(&self) -> u32 {
            self.packet.nonce
        }
    }
}

packet_class! {
    /// A Data packet.
    Data {
        /// The bytes of its content.
        fn length(&self) -> usize {
            self.packet.body.length()
        }
    }
}
