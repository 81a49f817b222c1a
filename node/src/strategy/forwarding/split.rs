//! Chunk-level routes: the parts of one object are fetched over several paths at once.

use crate::FaceId;
use crate::scheme::{Context, Faces, Outgoing, Scheme};
use crate::world::NextHop;

pub(super) struct Split;

impl Scheme for Split {
    fn forward(&mut self, cx: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        let (position, length) = outgoing.interest.name.chunk().map_or((0, 1), |chunk| {
            (chunk.segment as usize, cx.catalogue().chunks(chunk.object) as usize)
        });
        to.extend(split_among(outgoing.hops, position, length));
    }
}

/// The face for chunk `position` of `length`: the hops that are nearer the producer, which cannot
/// loop, each get an equal run of chunks. Without any, all go to the best hop.
pub fn split_among(hops: &[NextHop], position: usize, length: usize) -> Option<FaceId> {
    let mut closer = hops.iter().filter(|hop| hop.closer);
    let run = position * closer.clone().count() / length.max(1);
    closer.nth(run).or(hops.first()).map(|hop| hop.face)
}
