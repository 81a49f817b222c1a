//! The three decisions that a caching scheme makes, and the registry of ways to make them.

mod assembly;
mod classic;
mod conduct;
mod eviction;
mod forwarding;
mod parameters;
mod placement;
mod registration;
mod registry;
mod scripted;
mod site;

pub use assembly::ChoiceError;
pub(crate) use assembly::{Identity, Layer, StorePolicy};
pub use classic::{Placing, Steering};
pub(crate) use conduct::{Conduct, Repeats};
pub use forwarding::split::split_among;
pub use parameters::{Choice, Parameter, ParameterKind, Parameters, Setting};
pub use registration::{Needs, Registration, Role};
pub use registry::{Registry, Setup};
pub(crate) use scripted::Failure;
pub use scripted::{Alarm, Interpreter, Script, without_folder};
pub use site::Site;

use crate::tables::{Item, Slot};
use crate::wire::{ChunkId, Mark, Served};
use crate::world::NextHop;
use crate::{FaceId, NodeId, Random};

/// Data passing a cache on its way back to a consumer.
#[derive(Debug)]
#[non_exhaustive]
pub struct Reply<'a> {
    /// `None` for Data from outside the catalogue.
    pub chunk: Option<ChunkId>,
    /// What answered the Interest.
    pub served: Served,
    /// Links crossed since then.
    pub hops: u16,
    /// The neighbour that it came from; `None` for an application at this node.
    pub from: Option<NodeId>,
    /// The mark that the Interest brought here: what the caches nearer the consumer wrote.
    pub below: Mark,
    /// The mark on the Data: what the caches nearer the source wrote. Changes travel on.
    pub above: &'a mut Mark,
}

/// Decides whether a cache stores the Data that passes it. Nodes without a cache are not asked.
pub trait Placement {
    /// An Interest missed this cache. Changes to `mark` travel on with it.
    fn missed(&mut self, _site: &mut Site, _chunk: Option<ChunkId>, _mark: &mut Mark) {}

    /// Whether to store the Data here.
    fn admit(&mut self, site: &mut Site, reply: Reply) -> bool;

    /// Spares the calls of `missed`.
    #[doc(hidden)]
    fn ignores_misses(&self) -> bool {
        false
    }
}

/// Names the entry that leaves a full cache. The store calls it for every change.
pub trait Eviction {
    /// An Interest for `item` reached the cache, whether it will hit or not.
    fn requested(&mut self, _item: Item) {}

    /// The item in `slot` answered an Interest.
    fn hit(&mut self, _slot: Slot) {}

    /// `item` is about to enter, and would take `room` of the cache's `capacity`. Both are in bytes,
    /// chunks or objects, as the cache counts. False turns it away before anything is evicted.
    fn admits(&mut self, _item: Item, _room: u64, _capacity: u64) -> bool {
        true
    }

    /// `item` now lives in `slot`.
    fn inserted(&mut self, slot: Slot, item: Item);

    /// The item in `slot` has gone.
    fn removed(&mut self, slot: Slot);

    /// The slot to empty for `newcomer`, or `None` to turn the newcomer away.
    fn victim(&mut self, newcomer: Item, random: &mut Random) -> Option<Slot>;

    /// A guess at the next victim, for prefetching only.
    #[doc(hidden)]
    fn likely_victim(&self) -> Option<Slot> {
        None
    }
}

/// Chooses where an Interest goes.
pub trait Forwarding {
    /// Calls `send` for each face that is to get the Interest. `hops` is never empty, is sorted
    /// best first, and leaves out the face that the Interest came from. For a retransmission it
    /// has only the hops that have not been tried, or else the one that was tried longest ago.
    fn forward(&mut self, site: &mut Site, hops: &[NextHop], send: &mut dyn FnMut(FaceId));
}
