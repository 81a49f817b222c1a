//! Software pipelining: a large network is bound by the latency of memory, so while one event is
//! handled, what the next few will touch is fetched, a link of each chain of pointers at a time.

use ccnemu_node::internal::{Packet, Stage, prefetch};
use ccnemu_node::{ChunkId, NodeId, ObjectId};

use super::{EventLoop, Frame};
use crate::link::Pipe;

/// With fewer nodes than this, they and their links and routes stay in the processor's cache, and
/// only their stores and PITs can outgrow it.
const MANY_NODES: usize = 256;

#[inline(always)]
pub(super) fn expect_packet(pipe: &Pipe<Frame>) {
    if let Some(Frame::Whole(packet)) = pipe.foremost() {
        prefetch::<Packet>(&**packet);
    }
}

impl EventLoop {
    #[inline(always)]
    pub(super) fn look_ahead(&self) {
        if self.nodes.len() >= MANY_NODES {
            return self.look_far_ahead();
        }
        if let Some((node, packet)) = self.upcoming_packet(2) {
            self.nodes[node.index()].prefetch_lightly(Stage::Indexes, packet);
        }
        if let Some((node, packet)) = self.upcoming_packet(0) {
            self.nodes[node.index()].prefetch_lightly(Stage::Entries, packet);
        }
    }

    #[inline(never)]
    fn look_far_ahead(&self) {
        let source = self.queue.upcoming(9);
        self.queue.prefetch(source);
        match self.wires.get(source) {
            Some(wire) => prefetch(wire),
            None => prefetch(self.nodes.as_ptr().wrapping_add(source - self.wires.len())),
        }
        if let Some(wire) = self.wires.get(self.queue.upcoming(7)) {
            prefetch(&self.nodes[wire.receiver.index()]);
            prefetch(self.world.topology.faces(wire.receiver).as_ptr());
            self.queue.prefetch(self.wires.len() + wire.receiver.index());
            expect_packet(&wire.pipe);
        }
        self.prefetch_stage(5, Stage::Indexes);
        self.prefetch_stage(3, Stage::Entries);
        self.prefetch_stage(1, Stage::Consequences);
    }

    /// The packet that is to arrive after `before` other events, and where.
    #[inline(always)]
    fn upcoming_packet(&self, before: usize) -> Option<(NodeId, &Packet)> {
        let wire = self.wires.get(self.queue.upcoming(before))?;
        Some((wire.receiver, wire.pipe.foremost()?.packet()?))
    }

    #[inline(always)]
    fn prefetch_stage(&self, before: usize, stage: Stage) -> Option<()> {
        let (id, packet) = self.upcoming_packet(before)?;
        self.nodes[id.index()].prefetch_tables(stage, packet);
        let face = self.nodes[id.index()].prefetch_way(stage, packet)?;
        let onward = self.world.topology.faces(id).get(face.index())?.pipe.index();
        prefetch(&self.wires[onward]);
        self.queue.prefetch(onward);
        Some(())
    }

    /// The next request will be for this.
    #[inline]
    pub fn expect_request(&self, node: NodeId, object: ObjectId) {
        self.nodes[node.index()].prefetch_request(ChunkId { object, segment: 0 });
    }
}
