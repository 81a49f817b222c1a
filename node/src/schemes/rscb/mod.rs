//! RSCB, request-specific coded blocks, and its coded baselines.
//!
//! Liu, Cai, Zhao, Yu, Ruan and Lu, "Efficient Coded-Block Delivery and Caching in
//! Information-Centric Networking", 2020.

mod baselines;
mod cache;
mod chunks;
mod holding;
mod interest;
mod respond;
mod router;
mod scheme;
mod store;

use baselines::{CodedLce, Matching};
use chunks::ChunkSet;
use scheme::Rscb;

use crate::strategy::{Joint, Parameter, Parameters, Registry, Role};
use crate::world::World;
use crate::{Span, UnitError};

const GENERATION: Parameter = Parameter::count(
    "generation",
    (1, ChunkSet::CAPACITY as u64),
    "10",
    "Chunks that are coded together",
);

const RSCB: &[Parameter] = &[
    GENERATION,
    Parameter::span(
        "hold",
        Span::ZERO,
        "100us",
        "How long an Interest for part of a generation waits for others",
    ),
    Parameter::word(
        "routes",
        &["split", "best"],
        "Whether a generation is split among the next hops",
    ),
    Parameter::word(
        "replacement",
        &["code", "discard"],
        "Whether a full cache codes chunks before it drops any",
    ),
];

/// The metric that every coded scheme reports: blocks that arrived without raising a rank.
const USELESS_BLOCKS: &str = "useless_blocks";

pub(super) fn register(registry: &mut Registry) {
    let label = ("rscb", "Set Interests, answered by blocks coded for their requesters", RSCB);
    let rscb =
        registry.scheme(Role::Strategy, label, |setup| Joint::new(Rscb::new(setup.parameters)));
    rscb.everywhere().replacing(&[Role::Eviction, Role::Forwarding]).check = Some(check);

    let baselines: [(_, _, _, &[_]); 2] = [
        ("nc-ccn", "Coded blocks everywhere, matched by rank", Matching::Rank, &[Role::Eviction]),
        (
            "coding-cache",
            "Coded blocks everywhere, matched by coefficients and forwarded at random",
            Matching::Coefficients,
            &[Role::Eviction, Role::Forwarding],
        ),
    ];
    for (name, help, matching, replaces) in baselines {
        let entry = registry.scheme(Role::Strategy, (name, help, &[GENERATION]), move |setup| {
            Joint::new(CodedLce::new(matching, setup.parameters))
        });
        entry.everywhere().replacing(replaces).check = Some(check);
    }
}

/// A block mixes chunks of different ages, so it has no one freshness.
fn check(world: &World, _: &Parameters) -> Result<(), UnitError> {
    match world.catalogue.contents().iter().find(|content| content.freshness.is_some()) {
        None => Ok(()),
        Some(content) => Err(UnitError {
            cause: format!(
                "coded blocks do not go stale, but {} has a `freshness`",
                content.prefix
            ),
            remedy: "remove `freshness`, or choose a strategy without coding".into(),
        }),
    }
}
