//! `ccnemu put` and `ccnemu get`

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use ccnemu_node::internal::{Publication, Stream, WireName};
use ccnemu_node::{ByteSize, Span};

use super::options::{NetOption, quantity};
use super::say;
use crate::error::{Doing, Error, Place, Result};
use crate::interrupt;
use crate::live::transfer::{Face, Fetched, since_epoch};
use crate::number::count;
use crate::realtime::NamespaceEntry;

/// `put` holds the file in memory, so that it cannot change under its version.
const LARGEST_FILE: ByteSize = ByteSize(4_000_000_000);

#[derive(clap::Args)]
struct Forwarder {
    #[command(flatten)]
    net: NetOption,
    /// The node to work at [default: the one that this runs in]
    #[arg(long)]
    node: Option<String>,
}

impl Forwarder {
    fn connect(&self) -> Result<Face> {
        if let Some(node) = &self.node {
            let (entry, handle) = self.net.connect()?.entry(node)?;
            return NamespaceEntry::join(&handle).and_then(|()| Face::connect(&entry.socket));
        }
        let transport = std::env::var("NDN_CLIENT_TRANSPORT").unwrap_or_default();
        let socket = transport.strip_prefix("unix://").ok_or_else(|| {
            Error::input("this is not running inside a node", "name one with --node")
        })?;
        Face::connect(Path::new(socket))
    }
}

#[derive(clap::Args)]
pub struct Put {
    #[command(flatten)]
    forwarder: Forwarder,
    /// The name to publish under, such as /files/report
    name: WireName,
    /// The file, or - for standard input
    file: PathBuf,
    /// The content of each segment
    #[arg(long, value_name = "SIZE", default_value = "8KB", value_parser = quantity::<ByteSize>)]
    chunk_size: ByteSize,
}

impl Put {
    pub fn execute(&self) -> Result<()> {
        let (bytes, version) = (self.read()?, since_epoch().as_millis() as u64);
        // The name, with a version and a segment, and the signature share the packet.
        let room = Stream::LARGEST_PACKET.saturating_sub(self.name.bytes().len() + 100);
        if !(1..=room as u64).contains(&self.chunk_size.0) {
            let cause =
                format!("segments of {} do not fit a packet under this name", self.chunk_size);
            return Err(Error::input(cause, format!("choose a --chunk-size from 1B to {room}B")));
        }
        let size = count(bytes.len() as u64);
        let publication = Publication::new(&self.name, version, bytes, self.chunk_size.0 as usize);
        let mut face = self.forwarder.connect()?;
        interrupt::catch();
        let (name, segments) = (&publication.name, count(publication.segments()));
        let ready = || {
            say(format_args!("serving {name}: {size} bytes in {segments} segments, until Ctrl-C"))
        };
        face.serve(&self.name, &publication, ready)
    }

    fn read(&self) -> Result<Vec<u8>> {
        let (place, mut bytes) = (Place::file(&self.file), Vec::new());
        let input = match self.file == Path::new("-") {
            true => Ok(Box::new(io::stdin()) as Box<dyn Read>),
            false => File::open(&self.file).map(|file| Box::new(file) as _),
        };
        match input.and_then(|input| input.take(LARGEST_FILE.0 + 1).read_to_end(&mut bytes)) {
            Ok(length) if length as u64 <= LARGEST_FILE.0 => Ok(bytes),
            Ok(_) => Err(place
                .error(format!("the file is larger than {LARGEST_FILE}"), "publish it in parts")),
            Err(error) => {
                Err(place.error(format!("cannot be read: {error}"), "name a file to publish"))
            }
        }
    }
}

#[derive(clap::Args)]
pub struct Get {
    #[command(flatten)]
    forwarder: Forwarder,
    /// The name of a file, or of an object of the scenario
    name: WireName,
    /// Where to save it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Give up after this long without progress
    #[arg(long, value_name = "TIME", default_value = "20s", value_parser = quantity::<Span>)]
    timeout: Span,
}

impl Get {
    pub fn execute(&self) -> Result<()> {
        let mut face = self.forwarder.connect()?;
        let mut fetch = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(256 << 10, out);
            let fetched = face.fetch(&self.name, &mut out, self.timeout)?;
            out.flush().doing("write the file").map(|()| fetched)
        };
        let Fetched { name, bytes, time, retransmissions } = match &self.output {
            Some(path) if path != Path::new("-") => save(path, fetch)?,
            _ => fetch(&mut io::stdout())?,
        };
        let (seconds, again) = (time.as_secs_f64(), count(retransmissions));
        let rate = bytes as f64 * 8e-6 / seconds;
        say(format_args!(
            "fetched {name}: {} bytes in {seconds:.3} s ({rate:.2} Mbps), {again} retransmissions",
            count(bytes)
        ));
        Ok(())
    }
}

/// A file gets its name only once it is whole. A device, pipe or link is written to as it is.
fn save<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let action = format!("write {}", path.display());
    if fs::symlink_metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fill(&mut File::create(path).doing(&action)?);
    }
    // Ctrl-C must not leave the partial file behind.
    interrupt::catch();
    let mut builder = tempfile::Builder::new();
    let partial = builder
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(path.parent().unwrap_or(path));
    let mut partial = partial.doing(&action)?;
    let filled = fill(&mut partial)?;
    partial.persist(path).doing(&action).map(|_| filled)
}
