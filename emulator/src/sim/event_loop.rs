//! The nodes, the links between them, and the queue of what happens next.

mod lookahead;

use std::sync::Arc;

use ccnemu_node::internal::{
    Class, Ended, Framer, Layout, Node, Outages, Packet, Payloads, PipeId, Routes, Tags, World,
};
use ccnemu_node::{FaceId, NodeId, Registry, Time};

use super::frame::{Frame, Part, Piece, Reassembly};
use crate::capture::{Captures, Direction};
use crate::error::{Error, Result};
use crate::interrupt;
use crate::link::{Label, Pipe, PipeSample, Schedule, Traffic};
use crate::network::{Change, Network};

struct Wire {
    pipe: Pipe<Frame>,
    receiver: NodeId,
    /// On which the receiver gets the packets.
    face: FaceId,
    /// As the sender knows it, from the start of the run.
    mtu: usize,
    packets_sent: u32,
    reassembly: Reassembly,
    /// Only on a link that is captured.
    framer: Option<Box<Framer>>,
}

pub struct EventLoop {
    pub now: Time,
    /// The node that had the latest input.
    pub active: NodeId,
    pub ended: Vec<Ended>,
    pub captures: Captures,
    world: Arc<World>,
    routes: Arc<Routes>,
    nodes: Vec<Node>,
    wires: Vec<Wire>,
    /// Its sources are the pipes, and after them the nodes.
    queue: Schedule,
}

impl EventLoop {
    pub fn new(network: &Network, registry: &Registry, captures: Captures) -> Result<Self> {
        let (routes, topology) = (network.routes(Payloads::Lengths), &network.topology);
        let nodes =
            network.nodes.iter().map(|config| Node::new(config, Arc::clone(&routes), registry));
        let nodes: Vec<_> =
            nodes.collect::<Result<_, _>>().map_err(|why| Error::input(why.to_string(), ""))?;
        let wire = |id: PipeId| {
            let (from, to) = topology.ends(id);
            let mtu = topology.settings(id).sender_mtu();
            let framer = || Box::new(Framer::new(id, mtu));
            let face = topology.face_to(to, from).unwrap_or_default();
            Wire {
                pipe: Pipe::of(network, id),
                receiver: to,
                face,
                mtu,
                packets_sent: 0,
                reassembly: Reassembly::default(),
                framer: captures.watches(id).then(framer),
            }
        };
        let wires: Vec<_> = topology.pipes().map(wire).collect();
        let queue = Schedule::new(wires.len() + nodes.len());
        let world = Arc::clone(routes.world());
        Ok(Self {
            now: Time::ZERO,
            active: NodeId(0),
            ended: Vec::new(),
            captures,
            world,
            routes,
            nodes,
            wires,
            queue,
        })
    }

    #[inline]
    pub fn next_time(&self) -> Time {
        self.queue.next_time()
    }

    /// Handles the first entry, and up to `most` further ones that are due before `horizon`, unless a
    /// request ends.
    pub fn steps(&mut self, horizon: Time, most: &mut u32) -> Result<()> {
        loop {
            self.step()?;
            if *most == 0
                || self.next_time() >= horizon
                || !self.ended.is_empty()
                || interrupt::requested()
            {
                return Ok(());
            }
            *most -= 1;
        }
    }

    #[inline(always)]
    fn step(&mut self) -> Result<()> {
        let Some((now, source)) = self.queue.pop() else { return Ok(()) };
        self.look_ahead();
        match source.checked_sub(self.wires.len()) {
            Some(node) => self.input(NodeId(node as u32), now, |node| node.wake(now)),
            None => {
                let Some(packet) = self.arrival(source, now)? else { return Ok(()) };
                let Wire { receiver, face, .. } = self.wires[source];
                self.input(receiver, now, |node| node.receive(now, face, packet))
            }
        }
    }

    /// The packet that the next frame of a wire completes.
    #[inline(always)]
    fn arrival(&mut self, wire: usize, now: Time) -> Result<Option<Box<Packet>>> {
        let pipe = &mut self.wires[wire].pipe;
        let arrived = pipe.arrival(now);
        self.queue.arm(wire, pipe.deadline());
        lookahead::expect_packet(pipe);
        match arrived {
            None => Ok(None),
            Some((_, Frame::Whole(packet))) => Ok(Some(packet)),
            Some((_, Frame::Piece(piece))) => self.piece_arrived(wire, now, *piece),
        }
    }

    #[inline(never)]
    fn piece_arrived(
        &mut self,
        wire: usize,
        now: Time,
        piece: Piece,
    ) -> Result<Option<Box<Packet>>> {
        if let Some(bytes) = &piece.bytes {
            self.captures.record(PipeId(wire as u32).reverse(), now, Direction::Received, bytes)?;
        }
        Ok(self.wires[wire].reassembly.push(piece))
    }

    /// Gives a node an input, and carries out what it asks for.
    #[inline(always)]
    pub fn input(&mut self, id: NodeId, now: Time, give: impl FnOnce(&mut Node)) -> Result<()> {
        (self.now, self.active) = (now, id);
        let node = &mut self.nodes[id.index()];
        if let Some(idle_at) = node.idle_at() {
            let faces = self.world.topology.faces(id).iter().zip(idle_at);
            faces.for_each(|(face, time)| *time = self.wires[face.pipe.index()].pipe.idle_at());
        }
        give(node);
        self.carry_out(id)
    }

    fn carry_out(&mut self, id: NodeId) -> Result<()> {
        let node = &mut self.nodes[id.index()];
        let outbox = node.outbox();
        if !outbox.jobs.is_empty() || outbox.failure.is_some() {
            Self::attend_to(node)?;
        }
        self.queue.arm(self.wires.len() + id.index(), node.deadline().max(self.now));
        if !node.outbox().ended.is_empty() {
            self.ended.append(&mut node.outbox().ended);
        }
        let packets = &mut node.outbox().packets;
        let count = packets.len();
        if count > 1 {
            packets.reverse();
        }
        for _ in 0..count {
            if let Some((face, packet)) = self.nodes[id.index()].outbox().packets.pop()
                && let Some(face) = self.world.topology.faces(id).get(face.index())
            {
                self.send(face.pipe, packet)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn attend_to(node: &mut Node) -> Result<()> {
        while let Some(job) = node.outbox().jobs.pop() {
            node.job_done(job.ticket, (job.work)());
        }
        node.outbox().failure.take().map_or(Ok(()), |cause| Err(Error::of_scheme(cause)))
    }

    pub fn input_all(&mut self, now: Time, mut give: impl FnMut(&mut Node)) -> Result<()> {
        self.world.topology.nodes().try_for_each(|id| self.input(id, now, &mut give))
    }

    #[inline(always)]
    fn send(&mut self, id: PipeId, packet: Box<Packet>) -> Result<()> {
        let (Wire { pipe, framer, mtu, .. }, names) =
            (&mut self.wires[id.index()], &self.world.catalogue);
        let (Some(length), None) = (Layout::whole_length(&packet, names, *mtu), framer) else {
            return self.send_pieces(id, packet);
        };
        let (class, measured) = (packet.class(), packet.tags().measured);
        let label = Label { length: length as u32, class, measured, first: true, last: true };
        pipe.offer(self.now, label, Frame::Whole(packet), |frame| {
            let (layout, tags) =
                frame.packet().map(|it| (Layout::of(it, names, *mtu), *it.tags()))?;
            Some(frame.mark(layout, tags.congested))
        });
        self.queue.arm(id.index(), pipe.deadline());
        Ok(())
    }

    /// For a packet that is fragmented or captured.
    #[inline(never)]
    fn send_pieces(&mut self, id: PipeId, packet: Box<Packet>) -> Result<()> {
        let Wire { pipe, framer, packets_sent, mtu, .. } = &mut self.wires[id.index()];
        let layout = Layout::of(&packet, &self.world.catalogue, *mtu);
        let (names, now, class) = (&self.world.catalogue, self.now, packet.class());
        let Tags { measured, congested, .. } = *packet.tags();
        *packets_sent = packets_sent.wrapping_add(1);
        let part = (layout.count > 1).then_some(Part {
            packet: *packets_sent,
            frames: layout.count as u32,
            is_control: class == Class::Control,
        });
        let mut frames = Vec::new();
        if let Some(framer) = framer {
            framer.frames((&packet, now), names, (&mut Vec::new(), &mut frames), |_| ());
        }
        let (mut packet, mut frames) = (Some(packet), frames.as_slice());
        for index in 0..layout.count {
            let (length, last) = (layout.frame_length(index), index + 1 == layout.count);
            let bytes = frames.split_off(..length);
            if let Some(bytes) = bytes {
                self.captures.record(id, now, Direction::Sent, bytes)?;
            }
            let (packet, bytes) = (packet.take_if(|_| last), bytes.map(Box::from));
            let frame = Frame::Piece(Piece { packet, part, marked: false, bytes }.into());
            let label = Label { length: length as u32, class, measured, first: index == 0, last };
            pipe.offer(now, label, frame, |frame| {
                (index == 0).then(|| frame.mark(layout, congested))
            });
        }
        self.queue.arm(id.index(), pipe.deadline());
        Ok(())
    }

    pub fn apply(&mut self, now: Time, change: &Change) -> Result<()> {
        for (pipe, adjustment) in change.adjustments() {
            self.wires[pipe.index()].pipe.adjust(now, &adjustment);
        }
        let Some(outages) = change.outages_after(self.routes.outages()) else { return Ok(()) };
        let routes = Arc::new(Routes::new(Arc::clone(&self.world), outages));
        for (id, wire) in self.world.topology.pipes().zip(&mut self.wires) {
            wire.pipe.set_up(now, routes.is_up(id));
        }
        self.routes = Arc::clone(&routes);
        self.input_all(now, |node| node.set_routes(now, Arc::clone(&routes)))
    }

    /// Lets the frames that are still inside the links arrive, with the nodes no longer listening.
    pub fn empty_links(&mut self) -> Result<()> {
        while self.queue.next_time() < Time::NEVER {
            if let Some((time, wire)) =
                self.queue.pop().filter(|&(_, source)| source < self.wires.len())
            {
                self.arrival(wire, time)?;
            }
        }
        Ok(())
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn outages(&self) -> &Outages {
        self.routes.outages()
    }

    pub fn sample_pipes(&self, now: Time) -> Vec<PipeSample> {
        self.wires.iter().map(|wire| wire.pipe.sample(now)).collect()
    }

    pub fn traffic(&self) -> Vec<Traffic> {
        self.wires.iter().map(|wire| *wire.pipe.traffic()).collect()
    }
}
