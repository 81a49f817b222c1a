//! Publishes and fetches files as an ordinary NDN application, over a forwarder's socket.

use std::io::{ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use ccnemu_node::internal::management::{ControlParameters, Status};
use ccnemu_node::internal::{
    Catalogue, Download, NackReason, Packet, Publication, Stream, WireName,
};
use ccnemu_node::{Random, Span, Time};

use crate::error::{Doing, Error, Result};
use crate::interrupt;

const REGISTRATION: Duration = Duration::from_secs(10);
/// How often a waiting transfer looks for Ctrl-C.
const TICK: Duration = Duration::from_millis(100);

pub struct Face {
    socket: UnixStream,
    stream: Stream,
    no_catalogue: Catalogue,
}

pub fn since_epoch() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

fn nonces() -> Random {
    Random::stream(since_epoch().as_nanos() as u64, &[&std::process::id().to_string()])
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::running(cause.to_string(), "")
}

impl Face {
    pub fn connect(socket: &Path) -> Result<Self> {
        let socket = UnixStream::connect(socket)
            .doing(format_args!("reach the forwarder at {}", socket.display()))?;
        Ok(Self { socket, stream: Stream::default(), no_catalogue: Catalogue::default() })
    }

    fn send(&mut self, packet: &Packet) -> Result<()> {
        let bytes = Stream::encode(packet, None, &self.no_catalogue).map_err(failure)?;
        self.socket.write_all(&bytes).doing("write to the forwarder")
    }

    /// The packets that one read brings; none if `timeout` passes first.
    fn receive(&mut self, timeout: Duration) -> Result<Vec<Packet>> {
        let mut piece = [0; 64 << 10];
        let timeout = Some(timeout.clamp(Duration::from_micros(100), TICK));
        match self.socket.set_read_timeout(timeout).and_then(|()| self.socket.read(&mut piece)) {
            Ok(0) => return Err(failure("the forwarder has closed the connection")),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            read => self
                .stream
                .room()
                .extend_from_slice(&piece[..read.doing("read from the forwarder")?]),
        }
        let mut packets = Vec::new();
        while let Some(element) = self.stream.next_element().map_err(failure)? {
            let received = Stream::decode(&element, &self.no_catalogue).ok().flatten();
            packets.extend(received.map(|received| received.packet));
        }
        Ok(packets)
    }

    /// Registers `prefix`, tells `ready`, and answers Interests until interrupted.
    pub fn serve(
        &mut self,
        prefix: &WireName,
        publication: &Publication,
        ready: impl Fn(),
    ) -> Result<()> {
        let (nonce, unix_ms) = (nonces().bits() as u32, since_epoch().as_millis() as u64);
        let route = ControlParameters::named(prefix.clone());
        self.send(&Packet::Interest(route.command("rib", "register", nonce, unix_ms)))?;
        let mut unanswered_since = Some(Instant::now());
        while !interrupt::requested() {
            if unanswered_since.is_some_and(|since| since.elapsed() > REGISTRATION) {
                return Err(failure("the forwarder did not answer the registration"));
            }
            for packet in self.receive(TICK)? {
                match packet {
                    Packet::Interest(interest) => match publication.answer(&interest) {
                        Some(data) => self.send(&Packet::Data(data))?,
                        None => self.send(&Packet::Nack(interest, NackReason::NoRoute))?,
                    },
                    Packet::Data(reply) => {
                        match Status::decode(reply.body.content()).map_err(failure)? {
                            Status { code: 200, .. } => {
                                unanswered_since.take().into_iter().for_each(|_| ready())
                            }
                            Status { code, text } => {
                                return Err(failure(format!(
                                    "the forwarder refused `{prefix}`: {text} ({code})"
                                )));
                            }
                        }
                    }
                    Packet::Nack(..) => {}
                }
            }
        }
        Ok(())
    }

    /// Writes the file called `name` to `out`. Gives up after `timeout` without progress.
    pub fn fetch(
        &mut self,
        name: &WireName,
        out: &mut dyn Write,
        timeout: Span,
    ) -> Result<Fetched> {
        let (mut download, start, mut bytes) =
            (Download::new(name.clone(), nonces()), Instant::now(), 0);
        let now = || Time(start.elapsed().as_nanos() as u64);
        let unfetched = |why: &dyn std::fmt::Display, remedy| {
            Error::running(format!("could not fetch `{name}`: {why}"), remedy)
        };
        while !download.is_complete() {
            download
                .interests(now())
                .into_iter()
                .try_for_each(|interest| self.send(&Packet::Interest(interest)))?;
            for packet in self.receive(Duration::from_nanos((download.deadline() - now()).0))? {
                download.receive(now(), packet).map_err(|why| unfetched(&why, ""))?;
            }
            match download.last_news {
                _ if interrupt::requested() => return Err(unfetched(&"interrupted", "")),
                (since, _) if now() - since < timeout => {}
                (_, Some(NackReason::NoRoute)) => {
                    return Err(unfetched(
                        &"there is no route to it",
                        "publish it with `ccnemu put`",
                    ));
                }
                _ => {
                    return Err(unfetched(
                        &format_args!("nothing came for {timeout}"),
                        "check the links, or raise --timeout",
                    ));
                }
            }
            while let Some(segment) = download.pop() {
                out.write_all(segment.body.content()).doing("write the file")?;
                bytes += segment.body.length() as u64;
                // Time spent waiting for a slow reader is not the network's silence.
                download.last_news.0 = now();
            }
        }
        let (name, retransmissions) = (download.name.unwrap_or_default(), download.retransmissions);
        Ok(Fetched { name, bytes, time: start.elapsed(), retransmissions })
    }
}

pub struct Fetched {
    /// With its version.
    pub name: WireName,
    pub bytes: u64,
    pub time: Duration,
    pub retransmissions: u64,
}
