use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::world::{Catalogue, PipeId, examples};
use crate::{NodeId, ObjectId, Span, Time};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(1_000) }
}

fn catalogue() -> Catalogue {
    examples::catalogue(NodeId(0))
}

fn wire_names() -> impl Strategy<Value = WireName> {
    let component = (prop_oneof![Just(8), Just(50), 3..0xffffu64], vec(any::<u8>(), 0..300));
    vec(component, 1..4).prop_map(|parts| {
        parts.iter().fold(WireName::default(), |name, (kind, value)| name.child(*kind, value))
    })
}

fn chunks() -> impl Strategy<Value = ChunkId> {
    (0..300u32, 0..3u32).prop_map(|(object, segment)| ChunkId { object: ObjectId(object), segment })
}

prop_compose! {
    fn tags()(flags: [bool; 7], hops: u16, owner: u8, mark: Mark, via in proptest::option::of(0..99u32), attempt in 0..99u64) -> Tags {
        let [measured, missed, shared, cached, control, congested, prefetch] = flags;
        let served = if cached { Served::Cache } else { Served::Producer };
        let via = via.map_or(Via::FREE, |node| Via::node(NodeId(node)));
        let mark = if owner == 0 { Mark::default() } else { mark };
        let repeat = Attempt::repeat(Time(attempt << 30));
        let attempt = [Attempt::UNKNOWN, Attempt::FIRST, repeat][attempt as usize % 3];
        Tags { mark, mark_owner: owner, via, attempt, hops, measured, control, missed, shared, served, congested, prefetch, ..Tags::default() }
    }
}

prop_compose! {
    fn interests()(
        name in wire_names(), chunk in chunks(), form in 0..3, parameters in vec(any::<u8>(), 0..2_000),
        nonce: u32, selectors: (bool, bool), hop_limit: Option<u8>, lifetime in 0..100_000u64,
    ) -> Interest {
        let mut interest = match form {
            0 => Interest::new(Name::Chunk(chunk), nonce),
            1 => Interest::new(Name::Other(name), nonce),
            _ => Interest::with_parameters(&name, nonce, &parameters),
        };
        ((interest.can_be_prefix, interest.must_be_fresh), interest.hop_limit) = (selectors, hop_limit);
        interest.set_lifetime(Span::millis(lifetime));
        interest
    }
}

fn packets() -> impl Strategy<Value = Packet> {
    let signed = (wire_names(), vec(any::<u8>(), 0..5_000), 0..1u64 << 34, any::<Option<u64>>());
    let packet = prop_oneof![
        interests().prop_map(Packet::Interest),
        interests().prop_map(|interest| Packet::Nack(interest, NackReason::NoRoute)),
        chunks().prop_map(|chunk| Packet::Data(catalogue().real_chunk(chunk))),
        signed.prop_map(|(name, bytes, freshness, last)| {
            let (name, payload) = (Name::Other(name), Payload { bytes, absent: 0 });
            Packet::Data(Data::sign(name, &payload, Span::millis(freshness), last, &catalogue()))
        }),
    ];
    (packet, tags()).prop_map(|(mut packet, tags)| {
        *packet.tags_mut() = tags;
        packet
    })
}

fn frames(packet: &Packet, mtu: usize) -> Vec<Vec<u8>> {
    let (mut bytes, mut lengths) = (Vec::new(), Vec::new());
    let buffers = (&mut Vec::new(), &mut bytes);
    Framer::new(PipeId(0), mtu)
        .frames((packet, Time::ZERO), &catalogue(), buffers, |n| lengths.push(n));
    lengths.into_iter().map(|length| bytes.drain(..length).collect()).collect()
}

fn read(reassembler: &mut Reassembler, frame: &[u8]) -> Result<Option<Packet>, Malformed> {
    let fragment = Fragment::decode(ethernet_payload(frame).ok_or(Malformed("not NDN"))?)?;
    let whole = reassembler.push(fragment)?;
    whole.map(|whole| Packet::decode(&whole.bytes, &whole.header, &catalogue())).transpose()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn packets_survive_framing_in_any_order(packet in packets(), mtu in 128..9_000usize, turn: usize) {
        let (mut frames, mut reassembler) = (frames(&packet, mtu), Reassembler::default());
        prop_assert!(frames.iter().all(|frame| (60..=14 + mtu).contains(&frame.len())));
        prop_assert!(frames.iter().all(|frame| FrameHeader::at(frame).class == packet.class()));
        let turn = turn % frames.len();
        frames.rotate_left(turn);
        let read: Vec<_> = frames.iter().filter_map(|frame| read(&mut reassembler, frame).unwrap()).collect();
        prop_assert_eq!(read, [packet]);
    }

    #[test]
    fn a_queue_marks_the_first_frame_within_the_room_left_for_it(mut packet in packets(), mtu in 128..2_000usize) {
        let (mut frames, mut reassembler) = (frames(&packet, mtu - ROOM_FOR_MARK), Reassembler::default());
        let layout = Layout::of(&packet, &catalogue(), mtu - ROOM_FOR_MARK);
        let length = if packet.tags().congested { frames[0].len() } else { layout.marked_length() };
        frames[0] = with_congestion_mark(&frames[0]).unwrap();
        prop_assert_eq!(frames[0].len(), length);
        prop_assert!(length <= ETHERNET_HEADER + mtu);
        prop_assert!(frames[1..].iter().all(|frame| with_congestion_mark(frame).is_none()));
        let read: Vec<_> = frames.iter().filter_map(|frame| read(&mut reassembler, frame).unwrap()).collect();
        packet.tags_mut().congested = true;
        prop_assert_eq!(read, [packet]);
    }

    #[test]
    fn a_length_takes_as_many_bytes_as_the_real_chunk(chunk in chunks()) {
        let names = catalogue();
        let (mut real, mut filled_in) = (Vec::new(), Vec::new());
        names.real_chunk(chunk).encode(&names, &mut real);
        names.virtual_chunk(chunk).encode(&names, &mut filled_in);
        prop_assert_eq!(names.virtual_chunk(chunk).body.size(), real.len());
        prop_assert_eq!(filled_in, real);
    }

    #[test]
    fn names_read_back_from_their_uri(name in wire_names()) {
        let read: WireName = name.to_string().parse().unwrap();
        prop_assert_eq!(read.to_string(), name.to_string());
    }

    #[test]
    fn damaged_frames_are_refused_or_read_consistently(
        packet in packets(), damage in vec((14..120usize, any::<u8>()), 1..4), cut in 0..12_000usize,
    ) {
        let mut reassembler = Reassembler::default();
        for mut frame in frames(&packet, 1_500) {
            let length = frame.len();
            damage.iter().for_each(|&(at, byte)| frame[at % length] = byte);
            frame.truncate(cut);
            FrameHeader::at(&frame).restamp(&mut frame, Time::ZERO);
            if let Some(marked) = with_congestion_mark(&frame) {
                prop_assert!(Fragment::decode(&marked[ETHERNET_HEADER..]).unwrap().header.tags.congested);
            }
            if let Ok(Some(packet)) = read(&mut reassembler, &frame) {
                let mut bytes = Vec::new();
                packet.encode(&catalogue(), &mut bytes);
                prop_assert_eq!(bytes.len(), packet.size(&catalogue()));
            }
        }
    }

    #[test]
    fn arbitrary_bytes_are_never_read_beyond(kind in prop_oneof![Just(5u64), Just(6), Just(100)], value in vec(any::<u8>(), 0..60)) {
        let mut bytes = Vec::new();
        tlv::put(&mut bytes, kind, &value);
        if let Ok(fragment) = Fragment::decode(&bytes) {
            prop_assert!(fragment.bytes.len() <= bytes.len());
            _ = Packet::decode(fragment.bytes, &fragment.header, &catalogue());
        }
    }
}

#[test]
fn an_interest_is_encoded_as_the_specification_says() {
    let chunk = ChunkId { object: ObjectId(11), segment: 2 };
    let mut bytes = Vec::new();
    Interest::new(Name::Chunk(chunk), 0x0102_0304).encode(&catalogue(), &mut bytes);
    assert_eq!(
        bytes,
        b"\x05\x16\x07\x0e\x08\x05video\x08\x0212\x32\x01\x02\x0a\x04\x01\x02\x03\x04"
    );
}

#[test]
fn only_exact_spellings_are_chunks_of_the_catalogue() {
    let chunk =
        |uri: &str| catalogue().name(uri.parse::<WireName>().unwrap().bytes()).unwrap().chunk();
    assert_eq!(chunk("/video/300/seg=2"), Some(ChunkId { object: ObjectId(299), segment: 2 }));
    for uri in [
        "/video/0/seg=0",
        "/video/301/seg=0",
        "/video/01/seg=0",
        "/video/1/seg=3",
        "/video/1",
        "/video/1/50=%00%01x",
    ] {
        assert_eq!(chunk(uri), None, "{uri}");
    }
}

#[test]
fn an_unknown_link_field_drops_the_packet_unless_it_may_be_ignored() {
    let with_field = |kind| {
        let (mut field, mut packet) = (Vec::new(), Vec::new());
        tlv::put(&mut field, kind, &[1]);
        tlv::put(&mut packet, 100, &field);
        Fragment::decode(&packet).is_ok()
    };
    assert_eq!([832, 956, 833, 960, 796].map(with_field), [true, true, false, false, false]);
}

#[test]
fn a_changed_byte_breaks_the_signature() {
    let (names, mut bytes) = (catalogue(), Vec::new());
    names.real_chunk(ChunkId { object: ObjectId(0), segment: 0 }).encode(&names, &mut bytes);
    let is_intact =
        |bytes: &[u8]| Data::decode(bytes, Tags::default(), &names).unwrap().body.is_intact();
    assert!(is_intact(&bytes));
    bytes[500] ^= 1;
    assert!(!is_intact(&bytes));
}

#[test]
fn stamps_read_back_across_their_wrap() {
    let wrap = 256 << 32;
    assert_eq!(Stamp::of(Time(wrap - 2_560)).before(Time(wrap + 1_000)), Time(wrap - 2_560));
    assert_eq!(Stamp::of(Time(9_000)).before(Time(5_000)), Time(5_000));
}

const SHORT_INTEREST: &[u8] = b"\x05\x0b\x07\x03\x08\x01a\x0a\x04\x01\x02\x03\x04";
const CONGESTION_MARK: &[u8] = b"\xfd\x03\x40\x01\x01";

#[test]
fn a_mark_joins_the_fields_of_other_software_in_order_of_type() {
    let frame = |payload: &[&[u8]]| {
        let mut frame = [&[0; 12][..], b"\x86\x24", &payload.concat()].concat();
        frame.resize(60, 0);
        frame
    };
    let (token, later, fragment) = (b"\x62\x01\x07", b"\xfd\x03\x48\x01\x09", b"\x50\x0d");
    assert_eq!(
        with_congestion_mark(&frame(&[SHORT_INTEREST])),
        Some(frame(&[b"\x64\x14", CONGESTION_MARK, fragment, SHORT_INTEREST]))
    );
    assert_eq!(
        with_congestion_mark(&frame(&[b"\x64\x17", token, later, fragment, SHORT_INTEREST])),
        Some(frame(&[b"\x64\x1c", token, CONGESTION_MARK, later, fragment, SHORT_INTEREST]))
    );
    let (idle, not_ndn) = (frame(&[b"\x64\x00"]), [0; 60]);
    assert_eq!([with_congestion_mark(&idle), with_congestion_mark(&not_ndn)], [None, None]);
}

#[test]
fn applications_give_and_get_a_mark_but_no_other_tag() {
    let marked = [b"\x64\x14", CONGESTION_MARK, b"\x50\x0d", SHORT_INTEREST].concat();
    let mut packet = Stream::decode(&marked, &catalogue()).unwrap().unwrap().packet;
    packet.tags_mut().hops = 3;
    assert_eq!(Stream::encode(&packet, None, &catalogue()), Ok(marked));
    packet.tags_mut().congested = false;
    assert_eq!(Stream::encode(&packet, None, &catalogue()).unwrap(), SHORT_INTEREST);
}

/// An Interest for `/a` with these elements after its name, as a forwarder passes it on.
fn passed_on(elements: &[u8]) -> Result<Vec<u8>, Malformed> {
    let (bytes, mut out) = (tlv::wrapped(5, &[b"\x07\x03\x08\x01a", elements].concat()), vec![]);
    let interest = Interest::decode(&bytes, Tags::default(), &catalogue())?;
    interest.encode(&catalogue(), &mut out);
    assert_eq!(out.len(), interest.size(&catalogue()));
    Ok(out.split_off(7))
}

#[test]
fn unknown_elements_and_a_stated_default_lifetime_stay_in_place() {
    let elements =
        b"\xf0\x01x\x21\x00\x0a\x04nnnn\xf2\x00\xf0\x00\x0c\x02\x0f\xa0\x22\x01\x09\xf4\x01y";
    assert_eq!(passed_on(elements).unwrap(), elements);
}

#[test]
fn an_interest_that_nfd_would_drop_is_malformed() {
    let cases: [(&[u8], &str); 5] = [
        (b"\xf1\x00", "an unknown critical element"),
        (b"\x0a\x04nnnn\x21\x00", "CanBePrefix after the nonce"),
        (b"\x0a\x04nnnn\x0a\x04nnnn", "two nonces"),
        (b"\x22\x02\x00\x01", "a HopLimit of two bytes"),
        (b"\x24\x01p", "parameters without their digest"),
    ];
    for (elements, case) in cases {
        assert!(passed_on(elements).is_err(), "{case}");
    }
}

#[test]
fn a_hint_is_read_in_both_its_formats() {
    let bytes =
        b"\x05\x16\x07\x03\x08\x01a\x1e\x0f\x07\x03\x08\x01b\x1f\x08\x1e\x01\x00\x07\x03\x08\x01c";
    let interest = Interest::decode(bytes, Tags::default(), &catalogue()).unwrap();
    assert_eq!(
        interest.delegations().map(|name| name.to_string()).collect::<Vec<_>>(),
        ["/b", "/c"]
    );
}

#[test]
fn a_mark_on_any_fragment_marks_the_packet() {
    for marked in 0..3 {
        let mut reassembler = Reassembler::default();
        let push = |index| {
            let mut header = LinkHeader::default();
            header.tags.congested = index == marked;
            let fragment = Fragment { header, sequence: Some(index), index, count: 3, bytes: b"x" };
            reassembler.push(fragment).unwrap()
        };
        assert!((0..3).find_map(push).unwrap().header.tags.congested, "{marked}");
    }
}

#[test]
fn a_token_goes_on_the_frames_of_one_packet_within_the_mtu() {
    let chunk = ChunkId { object: ObjectId(0), segment: 0 };
    let packet = Packet::Data(catalogue().real_chunk(chunk));
    let (mut framer, token) = (Framer::new(PipeId(0), 128), PitToken::new(&[7; 32]).ok());
    framer.echo(token);
    for expected in [token, None] {
        let (mut bytes, mut lengths) = (Vec::new(), Vec::new());
        let buffers = (&mut Vec::new(), &mut bytes);
        framer.frames((&packet, Time::ZERO), &catalogue(), buffers, |n| lengths.push(n));
        assert!(lengths.iter().all(|&length| length <= 14 + 128));
        assert_eq!(Fragment::decode(&bytes[14..]).unwrap().header.token, expected);
    }
}

#[test]
fn a_nack_without_a_reason_goes_on_with_reason_0_as_from_nfd() {
    let nack = [b"\x64\x13\xfd\x03\x20\x00\x50\x0d", SHORT_INTEREST].concat();
    let packet = Stream::decode(&nack, &catalogue()).unwrap().unwrap().packet;
    let expected = [b"\x64\x18\xfd\x03\x20\x05\xfd\x03\x21\x01\x00\x50\x0d", SHORT_INTEREST];
    assert_eq!(Stream::encode(&packet, None, &catalogue()), Ok(expected.concat()));
}
