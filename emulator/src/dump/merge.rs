//! Joins what the two ends of a link saw of one packet.

use ccnemu_node::scheme::Map;

use super::CapturedPacket;

/// Shows a packet as marked at the sending end too, where it was captured before the queue that
/// marked it. `packets` are in order of time.
pub fn share_marks(packets: &mut [CapturedPacket]) {
    let (mut last_sent, mut marked) = (Map::default(), Vec::new());
    for (at, seen) in packets.iter().enumerate() {
        let packet = (&seen.from, &seen.to, &seen.name, seen.kind);
        if !seen.is_arrival() {
            last_sent.insert(packet, at);
        } else if seen.congested {
            marked.extend(last_sent.get(&packet).copied());
        }
    }
    marked.into_iter().for_each(|at| packets[at].congested = true);
}
