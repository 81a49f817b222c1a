//! The LNC-enabled server: a producer that answers with combinations of its chunks.

use std::collections::VecDeque;

use ccnemu_node::scheme::Context;

use crate::coding::{CodedBlock, Generation, GenerationId, vandermonde};

/// Interests for one generation come in bursts, so its originals are worth keeping briefly.
const KEPT_GENERATIONS: usize = 16;

#[derive(Default)]
pub(super) struct Server {
    recent: VecDeque<(GenerationId, Vec<CodedBlock>)>,
}

impl Server {
    /// A coded chunk with the Vandermonde vector of `point`, or else a random vector. `None` if
    /// this node does not produce the object.
    pub fn encode(
        &mut self,
        cx: &mut Context,
        generation: &Generation,
        point: Option<u8>,
    ) -> Option<CodedBlock> {
        if !cx.produces(generation.id.object) {
            return None;
        }
        if !self.recent.iter().any(|(id, _)| *id == generation.id) {
            let originals = (0..generation.width).map(|i| generation.original(cx.world(), i));
            self.recent.push_front((generation.id, originals.collect()));
            self.recent.truncate(KEPT_GENERATIONS);
        }
        let (_, originals) = self.recent.iter().find(|(id, _)| *id == generation.id)?;
        match point {
            Some(point) => {
                CodedBlock::combine(vandermonde(point, generation.width).into_iter().zip(originals))
            }
            None => CodedBlock::mix(originals, cx.random()),
        }
    }
}
