//! What travels in place of a frame, and how the far end learns whether its packet is whole.

use ccnemu_node::internal::{Layout, Packet, with_congestion_mark};

pub enum Frame {
    Whole(Box<Packet>),
    /// Of a packet that is fragmented or captured.
    Piece(Box<Piece>),
}

pub struct Piece {
    /// Rides with its last frame.
    pub packet: Option<Box<Packet>>,
    /// `None` if the packet takes one frame.
    pub part: Option<Part>,
    /// Whether this link's queue has marked the frame.
    pub marked: bool,
    /// The frame itself, made only on a link that is captured.
    pub bytes: Option<Box<[u8]>>,
}

impl Frame {
    #[inline]
    pub fn packet(&self) -> Option<&Packet> {
        match self {
            Self::Whole(packet) => Some(packet),
            Self::Piece(piece) => piece.packet.as_deref(),
        }
    }

    /// Marks a packet's first frame, and gives its length then.
    pub fn mark(&mut self, layout: Layout, was_congested: bool) -> usize {
        match self {
            Self::Whole(packet) => packet.tags_mut().congested = true,
            Self::Piece(piece) => {
                piece.marked = true;
                if let Some(marked) = piece.bytes.as_deref().and_then(with_congestion_mark) {
                    piece.bytes = Some(marked.into());
                }
            }
        }
        if was_congested { layout.frame_length(0) } else { layout.marked_length() }
    }
}

/// Which fragmented packet a frame belongs to.
#[derive(Clone, Copy)]
pub struct Part {
    /// Counted along the pipe, and wrapping.
    pub packet: u32,
    pub frames: u32,
    pub is_control: bool,
}

#[derive(Default)]
struct Partial {
    packet: u32,
    arrived: u32,
    marked: bool,
}

/// Counts fragments as they arrive. Each of a pipe's two queues keeps order, so each has at most
/// one packet that can still be completed.
#[derive(Default)]
pub struct Reassembly {
    control: Partial,
    other: Partial,
}

impl Reassembly {
    /// The packet that a piece completes, marked if any of its frames was.
    pub fn push(&mut self, Piece { packet, part, mut marked, .. }: Piece) -> Option<Box<Packet>> {
        if let Some(part) = part {
            let partial = if part.is_control { &mut self.control } else { &mut self.other };
            if partial.packet != part.packet {
                *partial = Partial { packet: part.packet, ..Partial::default() };
            }
            partial.arrived += 1;
            partial.marked |= marked;
            if partial.arrived < part.frames {
                return None;
            }
            marked = partial.marked;
        }
        let mut packet = packet?;
        packet.tags_mut().congested |= marked;
        Some(packet)
    }
}
