//! What the controller installs at a router: its flow entries, and the chunks they have it cache.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};

use ccnemu_node::NodeId;
use serde::{Deserialize, Serialize};

use super::ask::{Ask, CodeId};
use super::instance::Instance;
use super::network_code::{FlowEntry, flow_entries};
use crate::coding::{CodedBlock, Generation, GenerationId};

/// One router's share of a plan.
#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
pub(super) struct FlowTable(pub BTreeMap<GenerationId, (CodeId, FlowEntry)>);

/// Equal for equal tables, and otherwise nearly never.
pub(super) type TableId = [u8; 8];

fn fingerprint(value: &impl Hash) -> [u8; 8] {
    foldhash::quality::FixedState::default().hash_one(value).to_le_bytes()
}

impl FlowTable {
    /// The table of every router.
    pub fn all(instance: &Instance) -> Vec<Self> {
        let mut tables = vec![Self::default(); instance.problem.routers.len()];
        for (n, &generation) in instance.generations.iter().enumerate() {
            let entries = flow_entries(&instance.problem, &instance.solution.plan, n);
            let [a, b, c, d, ..] = fingerprint(&entries);
            for (router, entry) in entries {
                tables[router.index()].0.insert(generation, ([a, b, c, d], entry));
            }
        }
        tables
    }

    pub fn id(&self) -> TableId {
        fingerprint(self)
    }
}

/// The coded chunks of one generation that a router is to cache.
pub(super) struct Cached {
    blocks: Vec<Option<CodedBlock>>,
    /// The number of the first one's vector, if the controller assigns them.
    first_vector: Option<u32>,
}

impl Cached {
    pub fn new(entry: &FlowEntry, generation: &Generation, assigned: bool) -> Self {
        let blocks = vec![None; usize::from(entry.cached).min(generation.width)];
        Self { blocks, first_vector: assigned.then_some(entry.first_vector) }
    }

    /// Takes over the chunks of an earlier plan that this one wants too.
    pub fn inherit(&mut self, earlier: &mut Self) {
        let [mine, theirs] =
            [&*self, earlier].map(|cached| cached.first_vector.unwrap_or(0) as usize);
        for (vector, block) in (mine..).zip(&mut self.blocks) {
            let index = vector.checked_sub(theirs);
            *block = index.and_then(|index| earlier.blocks.get_mut(index)?.take());
        }
    }

    /// Any 256 Vandermonde vectors are as independent as can be; past those, vectors are random.
    fn ask(&self, router: NodeId, index: usize) -> Ask {
        let vector = self.first_vector.map(|first| first as usize + index);
        Ask::Fill { router, index: index as u16, point: vector.and_then(|v| v.try_into().ok()) }
    }

    /// What to ask a server for.
    pub fn missing(&self, router: NodeId) -> impl Iterator<Item = Ask> {
        let empty = (0..self.blocks.len()).filter(|&index| self.blocks[index].is_none());
        empty.map(move |index| self.ask(router, index))
    }

    /// Keeps the answer to `ask`, and says whether it was missing.
    pub fn fill(&mut self, ask: Ask, block: CodedBlock) -> bool {
        let Ask::Fill { router, index, .. } = ask else { return false };
        let is_missing = self.missing(router).any(|missing| missing == ask);
        if is_missing {
            self.blocks[usize::from(index)] = Some(block);
        }
        is_missing
    }

    pub fn is_full(&self) -> bool {
        self.blocks.iter().all(Option::is_some)
    }

    pub fn blocks(&self) -> impl Iterator<Item = &CodedBlock> {
        self.blocks.iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cached(chunks: usize, first_vector: Option<u32>) -> Cached {
        Cached { blocks: vec![None; chunks], first_vector }
    }

    fn points(cached: &Cached) -> Vec<Option<u8>> {
        let point = |ask| if let Ask::Fill { point, .. } = ask { point } else { unreachable!() };
        cached.missing(NodeId(0)).map(point).collect()
    }

    #[test]
    fn assigned_vectors_run_out_at_the_size_of_the_field() {
        assert_eq!(points(&cached(3, Some(254))), [Some(254), Some(255), None]);
        assert_eq!(points(&cached(2, None)), [None, None]);
    }

    #[test]
    fn a_new_plan_refetches_only_the_vectors_that_are_new() {
        let mut earlier = cached(3, Some(4));
        for ask in earlier.missing(NodeId(0)).collect::<Vec<_>>() {
            assert!(earlier.fill(ask, CodedBlock::new(&[1], &[])));
            assert!(!earlier.fill(ask, CodedBlock::new(&[2], &[])));
        }
        let mut later = cached(4, Some(5));
        later.inherit(&mut earlier);
        assert_eq!(points(&later), [Some(7), Some(8)]);
    }
}
