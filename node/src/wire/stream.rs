//! Packets on the stream between an application and its forwarder: one element after another.

use bytes::BytesMut;

use super::tlv::Reader;
use super::{Fragment, LinkHeader, Malformed, NackReason, Packet, Tags};
use crate::world::Catalogue;

const TOO_LARGE: Malformed = Malformed("a packet is larger than applications allow");

#[derive(Debug, Default)]
pub struct Stream(BytesMut);

impl Stream {
    /// The limit of NFD and its client libraries.
    pub const LARGEST_PACKET: usize = 8_800;

    /// Where to append what is read.
    pub fn room(&mut self) -> &mut BytesMut {
        self.0.reserve(2 * Self::LARGEST_PACKET);
        &mut self.0
    }

    /// The next element, if all of it has come. After an error the stream cannot be read on.
    pub fn next_element(&mut self) -> Result<Option<BytesMut>, Malformed> {
        let mut header = Reader::new(&self.0);
        let Ok(length) = header.variable().and_then(|_| header.variable()) else { return Ok(None) };
        let size = length.saturating_add((self.0.len() - header.rest().len()) as u64);
        match usize::try_from(size) {
            Ok(size @ ..=Self::LARGEST_PACKET) => {
                Ok((size <= self.0.len()).then(|| self.0.split_to(size)))
            }
            _ => Err(TOO_LARGE),
        }
    }

    /// The packet in an element; `None` for an idle one.
    pub fn decode(element: &[u8], names: &Catalogue) -> Result<Option<Packet>, Malformed> {
        match Fragment::decode(element)? {
            Fragment { bytes: [], .. } => Ok(None),
            Fragment { count: 1, header, bytes, .. } => {
                Packet::decode(bytes, &standard_fields(header.nack, &header.tags), names).map(Some)
            }
            _ => Err(Malformed("an application sent a fragment")),
        }
    }

    /// The packet without ccnemu's tags; only a Nack or a congestion mark needs an LpPacket.
    pub fn encode(packet: &Packet, names: &Catalogue) -> Result<Vec<u8>, Malformed> {
        let mut bytes = Vec::with_capacity(packet.size(names));
        packet.encode(names, &mut bytes);
        let header = standard_fields(packet.nack(), packet.tags());
        if header != LinkHeader::default() {
            let mut wrapped = Vec::new();
            Fragment::whole(header, &bytes).encode(&mut wrapped);
            // A packet that has no room for its mark goes without.
            if header.nack.is_some() || wrapped.len() <= Self::LARGEST_PACKET {
                bytes = wrapped;
            }
        }
        if bytes.len() > Self::LARGEST_PACKET { Err(TOO_LARGE) } else { Ok(bytes) }
    }
}

/// The link-layer fields that applications know.
fn standard_fields(nack: Option<NackReason>, tags: &Tags) -> LinkHeader {
    LinkHeader { nack, tags: Tags { congested: tags.congested, ..Tags::default() }, trail: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elements_come_whole_however_the_bytes_are_cut() {
        let long = [&[6, 253, 1, 0][..], &[7; 256]].concat();
        let (mut stream, mut elements) = (Stream::default(), Vec::new());
        for byte in [&[5, 1, 9][..], &long, &[100, 0]].concat() {
            stream.room().extend_from_slice(&[byte]);
            elements.extend(stream.next_element().unwrap().map(Vec::from));
        }
        assert_eq!(elements, [vec![5, 1, 9], long, vec![100, 0]]);
    }

    #[test]
    fn an_oversized_element_is_refused_by_its_header() {
        for header in [&[6, 253, 0x22, 0x5d][..], &[6, 255, 255, 255, 255, 255, 255, 255, 255, 255]]
        {
            let mut stream = Stream::default();
            stream.room().extend_from_slice(header);
            assert_eq!(stream.next_element(), Err(TOO_LARGE));
        }
    }
}
