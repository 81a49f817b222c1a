//! One consumer's generated requests.

use ccnemu_node::{NodeId, Random, Rate, Span, Time};

use super::popularity::Table;
use super::{Stream, Wish};
use crate::network::Network;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrivals {
    Poisson,
    /// Evenly spaced, from a random phase.
    Constant,
}

/// Times and objects have a random stream each, so that changing the rate keeps the objects.
pub(super) fn stream(
    network: &Network,
    (content, node, twin): (usize, NodeId, u32),
    (Rate(rate), arrivals): (Rate, Arrivals),
    table: Table,
) -> Stream<'_> {
    let (prefix, twin) =
        (network.catalogue.contents()[content].prefix.to_string(), twin.to_string());
    let random = |purpose| {
        Random::stream(network.seed, &[purpose, &prefix, network.topology.name(node), &twin])
    };
    let (mut times, mut objects) = (random("arrivals"), random("objects"));
    // Counted in mean gaps.
    let mut clock = if arrivals == Arrivals::Constant { times.unit() - 1.0 } else { 0.0 };
    Box::new(std::iter::from_fn(move || {
        clock += if arrivals == Arrivals::Constant { 1.0 } else { times.exponential() };
        let object = network.catalogue.object(content, table.draw(&mut objects))?;
        (rate > 0.0)
            .then(|| Ok(Wish { start: Time::ZERO + Span::from_secs(clock / rate), node, object }))
    }))
}
