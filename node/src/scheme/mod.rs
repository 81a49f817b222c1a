//! Schemes: strategies that need more than a [`Placement`](crate::Placement) rule can say.
//!
//! A [`Scheme`] runs at each node. The forwarder calls its *triggers*, and it acts through the
//! node's [`Context`]. [`Registry::scheme`](crate::Registry::scheme) gives it a name that scenarios
//! can use. Every built-in scheme is written on this interface alone.
//!
//! | To | Use |
//! |---|---|
//! | count demand | [`Scheme::request`], [`Scheme::hit`], [`Scheme::miss`] |
//! | decide what is cached | [`Scheme::admit`], [`Store::make_room`] |
//! | steer an Interest | [`Via`](crate::packet::Via) in [`Scheme::miss`], or [`Scheme::forward`] |
//! | fetch ahead of demand | [`Context::express`], [`Scheme::reply`] |
//! | tell the next node something about a packet | [`Context::mark`], [`Context::set_mark`] |
//! | talk to other nodes | [`Context::send_message`], or [`Adverts`] and [`Rounds`] |
//! | act later, or compute at length | [`Context::set_timer`], [`Context::start_job`] |
//! | see links | [`Context::is_link_up`], [`Context::queue_delay`], [`Context::routes`] |
//! | add to the results | [`Scheme::findings`] |
//!
//! A run in virtual time repeats to the byte only if its schemes do: take the time from
//! [`Context::now`], chance from [`Context::random`], and iterate over a [`Map`] or a `BTreeMap`,
//! never a `HashMap`. Nodes share no memory in real time, so a scheme must not rely on statics.

mod adverts;
mod context;
mod findings;
mod planning;
mod rounds;
mod triggers;

pub use adverts::Adverts;
pub use context::{Consumer, Context, Count, DropReason};
pub use findings::{Findings, Metric, Table};
pub use planning::{Demand, Planning};
pub use rounds::{Rounds, Step};
pub(crate) use triggers::Triggers;
pub use triggers::{Faces, Flow, JobResult, Outgoing, Scheme};

pub use crate::apps::Stride;
pub use crate::control::Message;
pub use crate::random::scramble;
pub use crate::strategy::{Registration, Setup, split_among};
pub use crate::tables::{Downstream, Store, StoreChange};
pub use crate::units::UnitError as Refusal;

/// A hash map whose iteration order is the same in every run. Make one with `Map::default()`.
pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
/// A hash set whose iteration order is the same in every run. Make one with `Set::default()`.
pub type Set<K> = std::collections::HashSet<K, foldhash::fast::FixedState>;

#[cfg(test)]
mod tests;
