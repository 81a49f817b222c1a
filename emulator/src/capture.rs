//! Writes frames to pcapng files, one for each end of a link.

use std::collections::BTreeMap;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use ccnemu_node::Time;
use ccnemu_node::internal::{PipeId, Topology};
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;

use crate::error::{Doing, Error, Result};
use crate::results::file_name;

/// Files are opened only to add this much, so that capturing many links needs no descriptors.
const BATCH: usize = 64 << 10;

/// Which way a frame passed the interface, numbered as pcapng's flags are.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum Direction {
    Received = 1,
    Sent = 2,
}

/// A pcapng stream of the interface that sends into one pipe.
pub struct PcapWriter<W: Write> {
    writer: PcapNgWriter<W>,
    /// Stamps never go backwards, even in a run that has fallen behind.
    latest: Time,
}

impl<W: Write> PcapWriter<W> {
    pub fn new(out: W, end: PipeId, topology: &Topology) -> io::Result<Self> {
        let (here, there) = topology.ends(end);
        let names = [here, there].map(|node| topology.name(node));
        let both = CommonOption::Comment(serde_json::json!(names).to_string().into());
        let options = vec![
            InterfaceDescriptionOption::IfName(names.join(" to ").into()),
            InterfaceDescriptionOption::Common(both),
            InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
        ];
        let interface =
            InterfaceDescriptionBlock { linktype: DataLink::ETHERNET, snaplen: 1 << 18, options };
        let mut writer = PcapNgWriter::new(out).map_err(io::Error::other)?;
        writer.write_pcapng_block(interface).map_err(io::Error::other)?;
        Ok(Self { writer, latest: Time::ZERO })
    }

    pub fn write(&mut self, time: Time, direction: Direction, frame: &[u8]) -> io::Result<()> {
        self.latest = self.latest.max(time);
        let block = EnhancedPacketBlock {
            interface_id: 0,
            timestamp: Duration::from_nanos(self.latest.0),
            original_len: frame.len() as u32,
            data: frame.into(),
            options: vec![EnhancedPacketOption::Flags(direction as u32)],
        };
        self.writer.write_pcapng_block(block).map(drop).map_err(io::Error::other)
    }

    pub fn output(&mut self) -> &mut W {
        self.writer.get_mut()
    }
}

/// The node that an interface of a `PcapWriter` belongs to, and its neighbour.
pub fn ends_of(interface: &InterfaceDescriptionBlock) -> Option<[Arc<str>; 2]> {
    interface.options.iter().find_map(|option| match option {
        InterfaceDescriptionOption::Common(CommonOption::Comment(both)) => {
            serde_json::from_str(both).ok()
        }
        _ => None,
    })
}

/// The link ends that `--capture` values name: both ends of each link.
pub fn select(values: &[String], topology: &Topology) -> Result<Vec<PipeId>> {
    let mut ends = Vec::new();
    for value in values {
        if value == "all" {
            return Ok(topology.pipes().collect());
        }
        // A name may itself contain a colon.
        let split_at = |at: usize| {
            topology.pipe_between(topology.find(&value[..at])?, topology.find(&value[at + 1..])?)
        };
        let pipe = value.match_indices(':').find_map(|(at, _)| split_at(at)).ok_or_else(|| {
            let remedy = "write `all`, or the two ends of a link as A:B";
            Error::input(format!("`--capture {value}` names no link of the scenario"), remedy)
        })?;
        ends.extend([pipe, pipe.reverse()]);
    }
    Ok(ends)
}

struct CaptureFile {
    path: PathBuf,
    writer: PcapWriter<Vec<u8>>,
}

/// The capture files of a run.
#[derive(Default)]
pub struct Captures(BTreeMap<PipeId, CaptureFile>);

impl Captures {
    pub fn new(ends: &[PipeId], topology: &Topology, results: &Path) -> Result<Self> {
        let (folder, mut files) = (results.join("capture"), BTreeMap::new());
        for &end in ends {
            fs::create_dir_all(&folder).doing(format_args!("create {}", folder.display()))?;
            let [here, there] =
                <[_; 2]>::from(topology.ends(end)).map(|node| file_name(topology.name(node)));
            let writer = PcapWriter::new(Vec::new(), end, topology).doing("start a capture")?;
            let path = folder.join(format!("{here}+{there}.pcapng"));
            files.insert(end, CaptureFile { path, writer });
        }
        Ok(Self(files))
    }

    #[inline]
    pub fn watches(&self, end: PipeId) -> bool {
        self.0.contains_key(&end)
    }

    pub fn record(
        &mut self,
        end: PipeId,
        time: Time,
        direction: Direction,
        frame: &[u8],
    ) -> Result<()> {
        let Some(CaptureFile { path, writer }) = self.0.get_mut(&end) else { return Ok(()) };
        writer.write(time, direction, frame).doing("record a frame")?;
        if writer.output().len() >= BATCH { append(path, writer.output()) } else { Ok(()) }
    }

    pub fn finish(&mut self) -> Result<()> {
        self.0.values_mut().try_for_each(|file| append(&file.path, file.writer.output()))
    }
}

fn append(path: &Path, bytes: &mut Vec<u8>) -> Result<()> {
    let written = OpenOptions::new()
        .create(true)
        .append(true)
        .open(path)
        .and_then(|mut f| f.write_all(bytes));
    bytes.clear();
    written.doing(format_args!("write {}", path.display()))
}
