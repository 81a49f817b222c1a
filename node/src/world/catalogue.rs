//! The objects that exist: their names, sizes, producers and bytes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Destination;
use crate::random::scramble;
use crate::wire::{ChunkId, Payload, WireName};
use crate::{ByteSize, Map, NodeId, ObjectId, Random, Span};

/// The sizes of the objects under one prefix.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum Sizes {
    Fixed(ByteSize),
    /// Uniform between the two, chosen by the seed.
    Between(ByteSize, ByteSize),
    /// As a trace gives them, in order of number. Objects past the list have the usual size.
    Listed {
        sizes: Arc<[ByteSize]>,
        usual: ByteSize,
    },
    /// The objects are real files, and are named by their paths.
    Files(Arc<Folder>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Folder {
    /// Where the files were read.
    pub origin: String,
    pub files: Vec<File>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct File {
    /// Within the folder, with `/` between its parts.
    pub path: String,
    pub bytes: Vec<u8>,
}

#[doc(hidden)]
impl Sizes {
    pub fn largest(&self) -> ByteSize {
        match self {
            Self::Fixed(size) | Self::Between(_, size) => *size,
            Self::Listed { sizes, usual } => sizes.iter().copied().fold(*usual, Ord::max),
            Self::Files(folder) => {
                ByteSize(folder.files.iter().map(|file| file.bytes.len() as u64).max().unwrap_or(0))
            }
        }
    }
}

/// The objects under one prefix, numbered from 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Content {
    /// What their names begin with.
    pub prefix: WireName,
    /// How many there are.
    pub objects: u32,
    #[doc(hidden)]
    pub sizes: Sizes,
    /// The bytes of content in each chunk but the last.
    pub chunk_size: u32,
    /// Sorted, and never empty.
    pub producers: Vec<NodeId>,
    /// Whether every producer has every object.
    pub replicate: bool,
    /// When set, consumers insist on copies no older than this.
    pub freshness: Option<Span>,
}

impl Content {
    /// Where its objects are routed, given its position in the catalogue.
    #[doc(hidden)]
    pub fn destinations(&self, index: u32) -> Vec<Destination> {
        match self.replicate && self.producers.len() > 1 {
            true => vec![Destination::Content(index)],
            false => self.producers.iter().copied().map(Destination::Node).collect(),
        }
    }

    /// The FreshnessPeriod of its Data.
    #[inline]
    pub fn freshness(&self) -> Span {
        self.freshness.unwrap_or(Span::secs(3600))
    }
}

/// The objects that exist: their names, sizes and producers. [`ObjectId`]s run from 0 up to
/// [`objects`](Self::objects), and calls panic on any other; check one that a message brought.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Catalogue {
    pub(super) contents: Arc<[Content]>,
    /// The first object of each content.
    firsts: Arc<[u32]>,
    salts: Arc<[u64]>,
    by_prefix: Arc<Map<WireName, usize>>,
    /// The objects that are files, by name.
    pub(super) files: Arc<Map<WireName, ObjectId>>,
    total_size: ByteSize,
}

impl Catalogue {
    /// The prefixes must differ, and the objects must number fewer than 2^32.
    #[doc(hidden)]
    pub fn new(seed: u64, mut contents: Vec<Content>) -> Self {
        contents.sort_by_cached_key(|content| content.prefix.to_string());
        let firsts = contents
            .iter()
            .scan(0, |next, content| Some(std::mem::replace(next, *next + content.objects)));
        let salt = |c: &Content| Random::stream(seed, &["content", &c.prefix.to_string()]).bits();
        let catalogue = Self {
            firsts: firsts.collect(),
            salts: contents.iter().map(salt).collect(),
            by_prefix: Arc::new(contents.iter().map(|c| c.prefix.clone()).zip(0..).collect()),
            files: Arc::default(),
            contents: contents.into(),
            total_size: ByteSize(0),
        };
        Self {
            total_size: catalogue.add_up_sizes(),
            files: catalogue.name_files().into(),
            ..catalogue
        }
    }

    fn name_files(&self) -> Map<WireName, ObjectId> {
        let folders = self
            .contents
            .iter()
            .zip(&*self.firsts)
            .filter(|(c, _)| matches!(c.sizes, Sizes::Files(_)));
        let objects =
            folders.flat_map(|(content, &first)| first..first + content.objects).map(ObjectId);
        objects.map(|object| (self.object_name(object), object)).collect()
    }

    /// The file that an object is, if it is one.
    #[inline]
    pub(super) fn file(&self, (index, number): (usize, u32)) -> Option<&File> {
        match &self.contents[index].sizes {
            Sizes::Files(folder) => folder.files.get(number as usize - 1),
            _ => None,
        }
    }

    /// Sorted by prefix.
    pub fn contents(&self) -> &[Content] {
        &self.contents
    }

    /// The position in `contents` of exactly this prefix.
    #[doc(hidden)]
    pub fn find(&self, prefix: &[u8]) -> Option<usize> {
        self.by_prefix.get(prefix).copied()
    }

    /// Whether `prefix` is the prefix of a content, or lies under one.
    #[doc(hidden)]
    pub fn covers(&self, prefix: &WireName) -> bool {
        prefix.prefixes().any(|prefix| self.by_prefix.contains_key(prefix))
    }

    /// How many objects there are in all.
    pub fn objects(&self) -> u32 {
        self.firsts.last().zip(self.contents.last()).map_or(0, |(first, last)| first + last.objects)
    }

    /// The object with this number under the content at `index`.
    pub fn object(&self, index: usize, number: u64) -> Option<ObjectId> {
        let exists = (1..=self.contents[index].objects.into()).contains(&number);
        exists.then(|| ObjectId(self.firsts[index] + number as u32 - 1))
    }

    /// The position of an object's content, and its number there.
    #[inline(always)]
    pub fn locate(&self, object: ObjectId) -> (usize, u32) {
        if self.contents.len() == 1 { (0, object.0 + 1) } else { self.search(object) }
    }

    #[inline(never)]
    fn search(&self, object: ObjectId) -> (usize, u32) {
        let index = self.firsts.partition_point(|&first| first <= object.0) - 1;
        (index, object.0 - self.firsts[index] + 1)
    }

    /// The content that an object belongs to.
    #[inline(always)]
    pub fn content(&self, object: ObjectId) -> &Content {
        &self.contents[self.locate(object).0]
    }

    /// Bits that depend only on the seed, the object's name and `purpose`.
    #[inline(always)]
    pub fn draw(&self, object: ObjectId, purpose: u8) -> u64 {
        let (index, number) = self.locate(object);
        scramble(self.salts[index] ^ (u64::from(number) << 8 | u64::from(purpose)))
    }

    /// The size of an object.
    #[inline(always)]
    pub fn size(&self, object: ObjectId) -> ByteSize {
        match self.content(object).sizes {
            Sizes::Fixed(size) => size,
            _ => self.own_size(object),
        }
    }

    fn own_size(&self, object: ObjectId) -> ByteSize {
        match self.content(object).sizes {
            Sizes::Fixed(size) => size,
            Sizes::Listed { ref sizes, usual } => {
                *sizes.get(self.locate(object).1 as usize - 1).unwrap_or(&usual)
            }
            Sizes::Files(_) => {
                ByteSize(self.file(self.locate(object)).map_or(0, |file| file.bytes.len() as u64))
            }
            Sizes::Between(low, high) => {
                ByteSize(low.0 + self.draw(object, b's') % (high.0 - low.0 + 1))
            }
        }
    }

    /// The size of all objects together.
    pub fn total_size(&self) -> ByteSize {
        self.total_size
    }

    fn add_up_sizes(&self) -> ByteSize {
        let of_content = |(content, &first): (&Content, &u32)| match content.sizes {
            Sizes::Fixed(size) => size.0.saturating_mul(content.objects.into()),
            _ => (first..first + content.objects)
                .fold(0u64, |sum, object| sum.saturating_add(self.size(ObjectId(object)).0)),
        };
        ByteSize(
            self.contents.iter().zip(&*self.firsts).map(of_content).fold(0, u64::saturating_add),
        )
    }

    /// How many chunks the object has; at least one.
    #[inline(always)]
    pub fn chunks(&self, object: ObjectId) -> u32 {
        let (size, full) = (self.size(object).0, u64::from(self.content(object).chunk_size));
        if size <= full { 1 } else { size.div_ceil(full) as u32 }
    }

    /// The bytes of content in a chunk.
    #[inline(always)]
    pub fn chunk_length(&self, chunk: ChunkId) -> usize {
        let full = u64::from(self.content(chunk.object).chunk_size);
        self.size(chunk.object).0.saturating_sub(full * u64::from(chunk.segment)).min(full) as usize
    }

    /// The nodes that have the object for good.
    #[inline(always)]
    pub fn producers(&self, object: ObjectId) -> &[NodeId] {
        let content = self.content(object);
        if content.replicate || content.producers.len() == 1 {
            return &content.producers;
        }
        let chosen = self.draw(object, b'p') % content.producers.len() as u64;
        std::slice::from_ref(&content.producers[chosen as usize])
    }

    /// Where routes for the object lead.
    #[inline(always)]
    pub fn destination(&self, object: ObjectId) -> Destination {
        match self.producers(object) {
            [only] => Destination::Node(*only),
            _ => Destination::Content(self.locate(object).0 as u32),
        }
    }

    /// The content of a chunk, of which at most `kept` bytes are real.
    #[doc(hidden)]
    pub fn payload(&self, chunk: ChunkId, kept: usize) -> Payload {
        let length = self.chunk_length(chunk);
        if let Some(file) = self.file(self.locate(chunk.object)) {
            let offset = chunk.segment as usize * self.content(chunk.object).chunk_size as usize;
            let bytes = file.bytes[offset.min(file.bytes.len())..][..length.min(kept)].to_vec();
            return Payload { absent: length - bytes.len(), bytes };
        }
        let start = scramble(self.draw(chunk.object, b'b') ^ u64::from(chunk.segment));
        let mut bytes = vec![0; length.min(kept).next_multiple_of(8)];
        for (word, count) in bytes.chunks_exact_mut(8).zip(0..) {
            word.copy_from_slice(&scramble(start.wrapping_add(count)).to_le_bytes());
        }
        bytes.truncate(length.min(kept));
        Payload { absent: length - bytes.len(), bytes }
    }
}
