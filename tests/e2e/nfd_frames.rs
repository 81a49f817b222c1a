//! The decoder against frames that two NFD 24.07 forwarders exchanged, as python-ndn reads them.

use std::collections::BTreeMap;
use std::fs::{self, File};

use ccnemu_node::internal::{Catalogue, Fragment, Mac, Packet, Reassembler, ethernet_payload};
use pcap_file::pcap::PcapReader;
use sha2::{Digest, Sha256};

use crate::harness::repository;

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

#[test]
fn every_packet_is_read_as_python_ndn_reads_it() {
    let capture = File::open(repository("tests/data/nfd/nfd-ethernet.pcap")).unwrap();
    let (mut capture, names) = (PcapReader::new(capture).unwrap(), Catalogue::default());
    let (mut senders, mut rows, mut number) = (BTreeMap::new(), Vec::new(), 0);
    while let Some(frame) = capture.next_packet() {
        let frame = frame.unwrap().data().to_vec();
        let [to, from] = [0, 6].map(|at| Mac(frame[at..at + 6].try_into().unwrap()).to_string());
        let (reassembler, numbers): &mut (Reassembler, Vec<_>) =
            senders.entry(from.clone()).or_default();
        number += 1;
        numbers.push(number.to_string());
        let fragment = Fragment::decode(ethernet_payload(&frame).unwrap()).unwrap();
        let Some(whole) = reassembler.push(fragment).unwrap() else { continue };
        let packet = Packet::decode(&whole.bytes, &whole.header, &names).unwrap();
        let (kind, interest, length) = match &packet {
            Packet::Interest(interest) => ("Interest", Some(interest), None),
            Packet::Nack(interest, _) => ("Nack", Some(interest), None),
            Packet::Data(data) => ("Data", None, Some(data.body.content().len())),
        };
        rows.push(
            [
                kind.into(),
                names.wire_name(packet.name()).to_string(),
                or_dash(length),
                std::mem::take(numbers).join(","),
                from,
                to,
                whole.bytes.len().to_string(),
                or_dash(interest.map(|interest| u8::from(interest.can_be_prefix))),
                or_dash(interest.map(|interest| u8::from(interest.must_be_fresh))),
                or_dash(interest.and_then(|interest| interest.parameters()).map(<[u8]>::len)),
                or_dash(interest.and_then(|interest| interest.hop_limit)),
                or_dash(packet.nack().map(|reason| reason as u8)),
                Sha256::digest(&whole.bytes).iter().map(|byte| format!("{byte:02x}")).collect(),
            ]
            .join("\t"),
        );
    }
    let expected =
        fs::read_to_string(repository("tests/data/nfd/nfd-ethernet.expected.tsv")).unwrap();
    assert_eq!(rows, expected.lines().skip(1).collect::<Vec<_>>());
}
