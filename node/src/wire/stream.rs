//! Packets on the stream between an application and its forwarder: one element after another.

use bytes::BytesMut;

use super::Names;
use super::tlv::Reader;
use super::{Fragment, LinkHeader, Malformed, Packet, PitToken, Tags};

const TOO_LARGE: Malformed = Malformed("a packet is larger than applications allow");

/// A packet, and the PIT token that it came with.
#[derive(Debug)]
pub struct Received {
    pub packet: Packet,
    pub token: Option<PitToken>,
}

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
    pub fn decode(element: &[u8], names: &impl Names) -> Result<Option<Received>, Malformed> {
        match Fragment::decode(element)? {
            Fragment { bytes: [], .. } => Ok(None),
            Fragment { count: 1, header, bytes, .. } => {
                let Tags { congested, no_cache, .. } = header.tags;
                let tags = Tags { congested, no_cache, ..Tags::default() };
                let packet = Packet::decode(bytes, &LinkHeader { tags, ..header }, names)?;
                Ok(Some(Received { packet, token: header.token }))
            }
            _ => Err(Malformed("an application sent a fragment")),
        }
    }

    /// The packet without ccnemu's own tags, and bare unless it needs a link-layer header.
    pub fn encode(
        packet: &Packet,
        token: Option<PitToken>,
        names: &impl Names,
    ) -> Result<Vec<u8>, Malformed> {
        let mut bare = Vec::with_capacity(packet.size(names));
        packet.encode(names, &mut bare);
        let tags = Tags { congested: packet.tags().congested, ..Tags::default() };
        let header = LinkHeader { token, nack: packet.nack(), tags, trail: None };
        let mut wrapped = Vec::new();
        if header != LinkHeader::default() {
            Fragment::whole(header, &bare).encode(&mut wrapped);
        }
        // A packet at the limit is of more use without its mark and token than not at all.
        match (wrapped.len(), bare.len(), header.nack) {
            (1..=Self::LARGEST_PACKET, ..) => Ok(wrapped),
            (_, ..=Self::LARGEST_PACKET, None) => Ok(bare),
            _ => Err(TOO_LARGE),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Data, Name, Payload};
    use crate::world::Catalogue;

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
    fn a_token_and_a_congestion_mark_pass_in_both_directions() {
        let names = Catalogue::default();
        let element = b"\x64\x18\x62\x02\xab\xcd\xfd\x03\x40\x01\x01\
                        \x50\x0d\x05\x0b\x07\x03\x08\x01a\x0a\x04\x01\x02\x03\x04";
        let Received { packet, token } = Stream::decode(element, &names).unwrap().unwrap();
        assert!(packet.tags().congested);
        assert_eq!(Stream::encode(&packet, token, &names).unwrap(), element);
    }

    #[test]
    fn data_at_the_limit_goes_without_its_mark() {
        let (names, name) = (Catalogue::default(), Name::Other("/a".parse().unwrap()));
        // Headers 4 + 4, name 5, MetaInfo 5 and signature 39.
        let payload = Payload { bytes: vec![0; 8_800 - 57], absent: 0 };
        let mut data = Data::sign(name, &payload, crate::Span::ZERO, None, &names);
        data.tags.congested = true;
        assert_eq!(Stream::encode(&Packet::Data(data), None, &names).unwrap().len(), 8_800);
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
