//! Finds pcap and pcapng files and takes the frames out of them.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ccnemu_node::Time;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketOption;
use pcap_file::pcapng::{Block, PcapNgReader};

use super::CapturedPacket;
use super::decode::{Decoder, Frame, Hop, Skipped};
use crate::capture::{Direction, ends_of};
use crate::error::{Place, Result};

const PCAPNG: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const FORMATS: &str = "give a pcap or pcapng file, or the results of a run with `--capture`";

/// The file itself, or the captures in a results folder or its `capture` folder.
pub fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let folders = [path.into(), path.join("capture")].map(fs::read_dir::<PathBuf>);
    let mut files: Vec<_> =
        folders.into_iter().flatten().flatten().flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|end| end == "pcap" || end == "pcapng"));
    files.sort();
    match files.is_empty() {
        true => Err(Place::file(path).error("the folder holds no capture", FORMATS)),
        false => Ok(files),
    }
}

/// The part of a file that could not be read.
enum Damage {
    Header,
    Frame,
}

/// Hands `each` the NDN packets of a file, or for `-` of standard input, until it says to stop.
pub fn scan(
    path: &Path,
    skipped: &mut Skipped,
    each: &mut dyn FnMut(CapturedPacket) -> bool,
) -> Result<()> {
    let place = Place::file(path);
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => place.error("the file is empty or too short", FORMATS),
        _ => place.error(format!("cannot be read: {error}"), FORMATS),
    };
    let mut input: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let mut magic = [0; 4];
    input.read_exact(&mut magic).map_err(unreadable)?;
    let (input, mut decoder, mut frames) = (magic.chain(input), Decoder::new(skipped), 0u64);
    let mut take = |frame: Frame| {
        frames += 1;
        decoder.decode(frame).is_none_or(&mut *each)
    };
    let read = if magic == PCAPNG { pcapng(input, &mut take) } else { pcap(input, &mut take) };
    read.map_err(|damage| match damage {
        Damage::Header => place.error("this is not a pcap or pcapng capture", FORMATS),
        Damage::Frame => place.error(
            format!("the capture is cut short or damaged at frame {}", frames + 1),
            "let the capturing program finish, or mend the file with `editcap`",
        ),
    })
}

fn time(since_epoch: std::time::Duration) -> Time {
    Time(since_epoch.as_nanos().try_into().unwrap_or(u64::MAX))
}

fn pcap(input: impl Read, take: &mut dyn FnMut(Frame) -> bool) -> Result<(), Damage> {
    let mut reader = PcapReader::new(input).map_err(|_| Damage::Header)?;
    let link = reader.header().datalink;
    while let Some(packet) = reader.next_packet() {
        let packet = packet.map_err(|_| Damage::Frame)?;
        if !take(Frame { time: time(packet.timestamp()), link, hop: None, bytes: packet.data() }) {
            break;
        }
    }
    Ok(())
}

fn pcapng(input: impl Read, take: &mut dyn FnMut(Frame) -> bool) -> Result<(), Damage> {
    let mut reader = PcapNgReader::new(input).map_err(|_| Damage::Header)?;
    let mut interfaces = Vec::new();
    while let Some(block) = reader.next_block() {
        match block.map_err(|_| Damage::Frame)?.0 {
            Block::SectionHeader(_) => interfaces.clear(),
            Block::InterfaceDescription(interface) => {
                interfaces.push((interface.linktype, ends_of(&interface)));
            }
            Block::EnhancedPacket(packet) => {
                let (link, ends) =
                    interfaces.get(packet.interface_id as usize).ok_or(Damage::Frame)?;
                let hop = ends.as_ref().zip(packet.options.iter().find_map(direction));
                let hop = hop.map(|(ends, direction)| Hop { ends, direction });
                let time = time(packet.timestamp);
                if !take(Frame { time, link: *link, hop, bytes: &packet.data }) {
                    break;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

fn direction(option: &EnhancedPacketOption) -> Option<Direction> {
    let EnhancedPacketOption::Flags(flags) = option else { return None };
    [Direction::Received, Direction::Sent].into_iter().find(|&way| way as u32 == flags & 3)
}
