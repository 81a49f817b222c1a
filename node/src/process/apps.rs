//! A node's faces to applications: a Unix socket that speaks as NFD's does.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixListener;
use tokio::net::unix::{OwnedReadHalf, OwnedWriteHalf};
use tokio::sync::mpsc;
use tracing::debug;

use crate::FaceId;
use crate::wire::{Packet, PitToken, Stream};
use crate::world::Catalogue;

/// Packets that may wait for an application to read them; more are dropped, as on a link.
const BACKLOG: usize = 4_096;
/// Packets that may wait for the node; beyond that, applications block.
const INTAKE: usize = 64;

pub enum Event {
    Connected {
        face: FaceId,
        sender: mpsc::Sender<Vec<u8>>,
    },
    /// One whole element of the stream.
    Packet {
        face: FaceId,
        element: Vec<u8>,
    },
    Closed(FaceId),
}

pub struct Apps {
    pub events: mpsc::Receiver<Event>,
    faces: BTreeMap<FaceId, mpsc::Sender<Vec<u8>>>,
}

impl Apps {
    /// Listens at `socket`, if there is one. Faces are numbered from `first`, and never used again.
    pub fn new(socket: Option<&Path>, first: FaceId) -> io::Result<Self> {
        let (sender, events) = mpsc::channel(INTAKE);
        if let Some(socket) = socket {
            tokio::spawn(accept(UnixListener::bind(socket)?, first, sender));
        }
        Ok(Self { events, faces: BTreeMap::new() })
    }

    pub fn add(&mut self, face: FaceId, sender: mpsc::Sender<Vec<u8>>) {
        self.faces.insert(face, sender);
    }

    pub fn remove(&mut self, face: FaceId) {
        self.faces.remove(&face);
    }

    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.faces.keys().copied()
    }

    /// Gives the bytes sent, unless the packet was dropped. Never blocks.
    pub fn send(
        &self,
        face: FaceId,
        packet: &Packet,
        token: Option<PitToken>,
        names: &Catalogue,
    ) -> Option<usize> {
        let room = self.faces.get(&face)?.try_reserve();
        let room = room.inspect_err(|_| debug!("dropped: an application is not reading")).ok()?;
        let bytes = Stream::encode(packet, token, names);
        let bytes = bytes.inspect_err(|why| debug!("dropped: {why}")).ok()?;
        let length = bytes.len();
        room.send(bytes);
        Some(length)
    }
}

async fn accept(listener: UnixListener, first: FaceId, events: mpsc::Sender<Event>) {
    for face in (first.0..FaceId::SCHEME.0).map(FaceId) {
        let Ok((connection, _)) = listener.accept().await else {
            // Out of descriptors, most likely. The runtime has no timers, so a thread does the waiting.
            _ = tokio::task::spawn_blocking(|| std::thread::sleep(Duration::from_millis(100)))
                .await;
            continue;
        };
        let ((input, output), (sender, packets)) =
            (connection.into_split(), mpsc::channel(BACKLOG));
        if events.send(Event::Connected { face, sender }).await.is_err() {
            return;
        }
        tokio::spawn(write(output, packets));
        let events = events.clone();
        tokio::spawn(async move {
            _ = read(input, face, &events).await.inspect_err(|why| debug!("closed a face: {why}"));
            _ = events.send(Event::Closed(face)).await;
        });
    }
}

async fn read(
    mut input: OwnedReadHalf,
    face: FaceId,
    events: &mpsc::Sender<Event>,
) -> io::Result<()> {
    let mut stream = Stream::default();
    while input.read_buf(stream.room()).await? > 0 {
        while let Some(element) = stream.next_element().map_err(io::Error::other)? {
            let event = Event::Packet { face, element: element.into() };
            events.send(event).await.map_err(io::Error::other)?;
        }
    }
    Ok(())
}

async fn write(mut output: OwnedWriteHalf, mut packets: mpsc::Receiver<Vec<u8>>) -> io::Result<()> {
    let mut batch = Vec::new();
    while packets.recv_many(&mut batch, INTAKE).await > 0 {
        output.write_all(&std::mem::take(&mut batch).concat()).await?;
    }
    Ok(())
}
