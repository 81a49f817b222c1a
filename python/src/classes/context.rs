//! What a scheme can see of its node, and do to it.

use ccnemu::packet::Packet;
use ccnemu::scheme::{self, Count};
use ccnemu::{FaceId, NodeId, Span, Time};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::world::{Goal, node_in, object_in};
use super::{Catalogue, Data, Interest, Item, Name, Random, Routes, Tags, Topology, records};
use crate::lending::{act, look};

/// What a job returned or raised.
pub type JobOutcome = PyResult<Py<PyAny>>;

type Records<'py> = PyResult<Vec<Bound<'py, PyAny>>>;

fn span(seconds: f64) -> PyResult<Span> {
    match seconds >= 0.0 {
        true => Ok(Span::from_secs(seconds)),
        false => Err(PyValueError::new_err(format!("{seconds} is not a time in seconds"))),
    }
}

fn post(
    to: u32,
    topic: u8,
    message: &Bound<PyAny>,
    send: fn(&mut scheme::Context, NodeId, u8, &Vec<u8>),
) -> PyResult<()> {
    let bytes = records::pickled(message)?;
    act(|cx| node_in(cx.topology(), to).map(|to| send(cx, to, topic, &bytes)))?
}

/// The node that a scheme runs on. It shows only what a router could know.
#[pyclass(module = "ccnemu", frozen)]
pub struct Context;

#[pymethods]
impl Context {
    #[classattr]
    const CONSUMER: u32 = FaceId::CONSUMER.0;
    #[classattr]
    const SCHEME: u32 = FaceId::SCHEME.0;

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

    /// The nodes and links as the scenario gave them.
    fn topology(&self) -> PyResult<Topology> {
        look(|cx| Topology(cx.world().clone()))
    }

    /// The objects that exist.
    fn catalogue(&self) -> PyResult<Catalogue> {
        look(|cx| Catalogue(cx.world().clone()))
    }

    /// Whether this node has failed.
    fn is_down(&self) -> PyResult<bool> {
        look(scheme::Context::is_down)
    }

    /// Whether the warm-up is over.
    fn is_measured(&self) -> PyResult<bool> {
        look(scheme::Context::is_measured)
    }

    /// Whether this node is a producer of `object`.
    fn produces(&self, object: u32) -> PyResult<bool> {
        look(|cx| Ok(cx.produces(object_in(cx.catalogue(), object)?)))?
    }

    /// Whether this node's cache has any room at all.
    fn has_cache(&self) -> PyResult<bool> {
        look(scheme::Context::has_cache)
    }

    /// The cache.
    fn store(&self) -> Store {
        Store
    }

    /// Stops the run with an error that names this node and `cause`, as an exception would.
    fn fail(&self, cause: &str) -> PyResult<()> {
        act(|cx| cx.fail(cause))
    }

    /// Has `timer` called with `token` at the time `at`. It rings once, and cannot be cancelled.
    #[pyo3(signature = (at, token = 0))]
    fn set_timer(&self, at: f64, token: u64) -> PyResult<()> {
        let at = Time::ZERO + span(at)?;
        act(|cx| cx.set_timer(at, token))
    }

    /// Calls `work()` off the forwarding path. `job` gets its result after `takes` seconds, or in
    /// real time later if the work needs longer.
    fn start_job(&self, takes: f64, work: Bound<PyAny>) -> PyResult<()> {
        if !work.is_callable() {
            return Err(PyTypeError::new_err("a job is a function without arguments"));
        }
        let (takes, work) = (span(takes)?, work.unbind());
        let work = move || -> JobOutcome { Python::attach(move |py| work.call0(py)) };
        act(|cx| cx.start_job(takes, work))
    }

    /// Sends a value that can be pickled to any node, once, along the shortest path.
    fn send_message(&self, to: u32, topic: u8, message: &Bound<PyAny>) -> PyResult<()> {
        post(to, topic, message, |cx, to, topic, bytes| cx.send_message(to, topic, bytes))
    }

    /// Sends one to a neighbour, once, over the link between the two.
    fn send_to_neighbour(&self, to: u32, topic: u8, message: &Bound<PyAny>) -> PyResult<()> {
        post(to, topic, message, |cx, to, topic, bytes| cx.send_to_neighbour(to, topic, bytes))
    }

    /// Sends one to any node, repeating what is lost for some seconds.
    fn send_reliably(&self, to: u32, topic: u8, message: &Bound<PyAny>) -> PyResult<()> {
        post(to, topic, message, |cx, to, topic, bytes| cx.send_reliably(to, topic, bytes))
    }

    /// The node's ends of its links.
    fn faces<'py>(&self, py: Python<'py>) -> Records<'py> {
        look(|cx| records::faces(py, cx.faces()))?
    }

    /// The node behind `face`; `None` for the face of an application, the consumer or the scheme.
    fn neighbour(&self, face: u32) -> PyResult<Option<u32>> {
        look(|cx| cx.neighbour(FaceId(face)).map(|node| node.0))
    }

    /// The face to `neighbour`, if there is a link to it and that link is up.
    fn face_to(&self, neighbour: u32) -> PyResult<Option<u32>> {
        look(|cx| cx.face_to(NodeId(neighbour)).map(|face| face.0))
    }

    /// Whether `face` is that of a link which is up.
    fn is_link_up(&self, face: u32) -> PyResult<bool> {
        look(|cx| cx.is_link_up(FaceId(face)))
    }

    /// The seconds that a packet would now wait for the wire. The class must set `sees_queues`.
    fn queue_delay(&self, face: u32) -> PyResult<f64> {
        act(|cx| cx.queue_delay(FaceId(face)).as_secs())
    }

    /// The shortest paths between all nodes, round what is down now.
    fn routes(&self) -> PyResult<Routes> {
        look(|cx| Routes(cx.routes().clone()))
    }

    /// The next hops from this node, best first; none if `to` is here or out of reach.
    fn next_hops<'py>(&self, py: Python<'py>, to: Goal) -> Records<'py> {
        act(|cx| records::next_hops(py, cx.next_hops(to.within(cx.topology())?)))?
    }

    /// The next hops towards the producer of `object`, best first.
    fn next_hops_for<'py>(&self, py: Python<'py>, object: u32) -> Records<'py> {
        act(|cx| records::next_hops(py, cx.next_hops_for(object_in(cx.catalogue(), object)?)))?
    }

    /// The mark that this scheme wrote on a packet at an earlier node; zeros if there is none.
    fn mark(&self, tags: &Tags) -> PyResult<(u32, u32)> {
        look(|cx| cx.mark(&tags.0).into())
    }

    /// Writes the two numbers that travel on with a packet.
    fn set_mark(&self, tags: &mut Tags, mark: &Bound<PyAny>) -> PyResult<()> {
        let mark = records::mark(mark)?;
        act(|cx| cx.set_mark(&mut tags.0, mark))
    }

    /// A new Interest for a name, a chunk or a URI.
    fn new_interest(&self, name: &Bound<PyAny>) -> PyResult<Interest> {
        let interest = act(|cx| Name::read(name, cx.catalogue()).map(|it| cx.new_interest(it)))??;
        Interest::of(name.py(), &interest)
    }

    /// Fetches ahead of demand. The Data passes `admit` on the way and here, and ends at `reply`.
    fn express(&self, py: Python, interest: &Interest) -> PyResult<()> {
        act(|cx| cx.express(interest.to_rust(py)))
    }

    /// Has the forwarder handle an Interest that the scheme deferred.
    fn resume(&self, py: Python, from_: u32, interest: &Interest) -> PyResult<()> {
        act(|cx| cx.resume(FaceId(from_), interest.to_rust(py)))
    }

    /// Sends an Interest or Data on a face, past the PIT.
    fn send(&self, py: Python, face: u32, packet: &Bound<PyAny>) -> PyResult<()> {
        let packet = match packet.cast::<Interest>() {
            Ok(interest) => Packet::Interest(interest.get().to_rust(py)),
            Err(_) => Packet::Data(packet.cast::<Data>()?.get().to_rust(py)),
        };
        act(|cx| cx.send(FaceId(face), packet))
    }

    /// Answers an Interest that the scheme takes, and counts it as a hit or as produced.
    fn answer(
        &self,
        py: Python,
        from_: u32,
        interest: &Interest,
        data: &Data,
        served: &str,
    ) -> PyResult<()> {
        let served = records::read_served(served)?;
        act(|cx| cx.answer(FaceId(from_), &interest.to_rust(py), data.to_rust(py), served))
    }

    /// Counts chunks that the scheme handled in place of the forwarder.
    fn count(&self, what: &str, chunks: u64, cause: &Tags) -> PyResult<()> {
        let what = match what {
            "hit" => Count::Hit,
            "miss" => Count::Miss,
            "produced" => Count::Produced,
            "aggregated" => Count::Aggregated,
            "inserted" => Count::Inserted,
            "evicted" => Count::Evicted,
            _ => return Err(PyValueError::new_err(format!("{what:?} is not a ccnemu.Count"))),
        };
        act(|cx| cx.count(what, chunks, &cause.0))
    }
}

/// A node's Content Store. Its room is in the unit of the scenario's `cache`.
#[pyclass(module = "ccnemu", frozen)]
pub struct Store;

#[pymethods]
impl Store {
    /// All the room that there is.
    fn capacity(&self) -> PyResult<u64> {
        look(|cx| cx.store().capacity())
    }

    /// The room that is not taken.
    fn free(&self) -> PyResult<u64> {
        look(|cx| cx.store().free())
    }

    /// The item that Data of this name belongs to.
    fn item(&self, name: &Bound<PyAny>) -> PyResult<Item> {
        look(|cx| Ok(Item(cx.store().item(&Name::read(name, cx.catalogue())?))))?
    }

    /// The room that a chunk or an object of the catalogue takes.
    fn room_for(&self, item: Item) -> PyResult<u64> {
        look(|cx| {
            item.0.object().map(|object| object_in(cx.catalogue(), object.0)).transpose()?;
            item.chunk().map(|chunk| chunk.within(cx.catalogue())).transpose()?;
            Ok(cx.store().room_for(item.0))
        })?
    }

    /// Whether `item` is here.
    fn contains(&self, item: Item) -> PyResult<bool> {
        look(|cx| cx.store().contains(item.0))
    }

    /// Everything that is here, in an order that is the same in every run.
    fn items(&self) -> PyResult<Vec<Item>> {
        look(|cx| cx.store().items().map(Item).collect())
    }

    /// The Data of exactly this name, without counting as a use of it.
    fn peek(&self, name: &Bound<PyAny>) -> PyResult<Option<Data>> {
        let data = look(|cx| Name::read(name, cx.catalogue()).map(|it| cx.store().peek(&it)))??;
        data.map(|data| Data::of(name.py(), &data)).transpose()
    }

    /// In a store of whole objects, takes room for one, and says whether it is now here.
    fn reserve(&self, object: u32) -> PyResult<bool> {
        act(|cx| object_in(cx.catalogue(), object).map(|it| cx.store_mut().reserve(it)))?
    }

    /// Evicts `item`, and says whether it was here.
    fn remove(&self, item: Item) -> PyResult<bool> {
        act(|cx| cx.store_mut().remove(item.0))
    }

    /// Evicts everything.
    fn clear(&self) -> PyResult<()> {
        act(|cx| cx.store_mut().clear())
    }
}
