//! Writes a congestion mark into a frame that is already on its way, whoever made it.

use super::frame::{ETHERNET_HEADER, SHORTEST_PAYLOAD};
use super::link::{CONGESTION_MARK, FRAGMENT, LP_PACKET};
use super::tlv::{self, Reader};
use super::{Fragment, ethernet_payload};

/// What the CongestionMark field adds to the value of an LpPacket.
pub(super) const MARK_SIZE: usize = 5;
/// The most that a mark adds to a node's frame, since the LpPacket's length may grow as well.
pub const ROOM_FOR_MARK: usize = MARK_SIZE + 2;

/// `frame` with a CongestionMark. `None` unless it begins an NDN packet: NFD reads the link-layer
/// fields of the first fragment only.
pub fn with_congestion_mark(frame: &[u8]) -> Option<Vec<u8>> {
    let payload = ethernet_payload(frame)?;
    let fragment = Fragment::decode(payload).ok()?;
    if fragment.index > 0 || fragment.bytes.is_empty() {
        return None;
    }
    let mut marked = frame[..ETHERNET_HEADER].to_vec();
    tlv::put(&mut marked, LP_PACKET, &marked_fields(payload, fragment.bytes)?);
    marked.resize(marked.len().max(ETHERNET_HEADER + SHORTEST_PAYLOAD), 0);
    Some(marked)
}

/// The value of the marked LpPacket. Fields are copied as they are, since `Fragment` keeps only
/// those that ccnemu uses, and stay in order of type, as ndn-cxx demands.
fn marked_fields(payload: &[u8], fragment: &[u8]) -> Option<Vec<u8>> {
    let outer = Reader::new(payload).element().ok()?;
    let present = if outer.kind == LP_PACKET { outer.value } else { &[] };
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for field in Reader::new(present).flatten() {
        match field.kind {
            FRAGMENT | CONGESTION_MARK => {}
            ..CONGESTION_MARK => before.extend_from_slice(field.whole),
            _ => after.extend_from_slice(field.whole),
        }
    }
    tlv::put_number(&mut before, CONGESTION_MARK, 1);
    tlv::put(&mut after, FRAGMENT, fragment);
    Some([before, after].concat())
}
