//! The names of the catalogue's objects and chunks, on the wire and as numbers.

use super::{Catalogue, Sizes};
use crate::ObjectId;
use crate::wire::tlv::{self, Reader};
use crate::wire::{ChunkId, Component, Data, Malformed, Name, Names, WireName};

impl Catalogue {
    fn chunk_named(&self, components: &[u8]) -> Option<ChunkId> {
        let last = Reader::new(components).last()?.ok().filter(|c| c.kind == Component::SEGMENT)?;
        let object = self.object_named(&components[..components.len() - last.whole.len()])?;
        let segment = last.number().ok()?;
        let is_canonical = last.whole.len() == 2 + tlv::number_size(segment);
        (is_canonical && segment < self.chunks(object).into())
            .then_some(ChunkId { object, segment: segment as u32 })
    }

    /// The object called exactly `/prefix/<number>`, or the file of that name.
    pub fn object_named(&self, components: &[u8]) -> Option<ObjectId> {
        if let Some(&file) = self.files.get(components) {
            return Some(file);
        }
        let last = Reader::new(components).last()?.ok().filter(|c| c.kind == Component::GENERIC)?;
        if !matches!(last.value.first(), Some(b'1'..=b'9'))
            || last.whole.len() != 2 + last.value.len()
        {
            return None;
        }
        let number = std::str::from_utf8(last.value).ok()?.parse().ok()?;
        let index = self.find(&components[..components.len() - last.whole.len()])?;
        self.object(index, number)
            .filter(|_| !matches!(self.contents[index].sizes, Sizes::Files(_)))
    }

    /// The object that `name` is, or lies under.
    pub fn object_of(&self, name: &Name) -> Option<ObjectId> {
        match name {
            Name::Chunk(chunk) => Some(chunk.object),
            Name::Other(name) => name.prefixes().find_map(|prefix| self.object_named(prefix)),
        }
    }

    /// Whether `name` has a keyword straight after an object's name, as its metadata does.
    pub(crate) fn is_metadata(&self, name: &WireName) -> bool {
        let keyword = name.components().position(|c| c.kind == Component::KEYWORD);
        let before = |at| name.components().take(at).map(|c| c.whole.len()).sum();
        keyword.is_some_and(|at| self.object_named(&name.bytes()[..before(at)]).is_some())
    }

    /// `/prefix/<number>`, or for a file `/prefix/<path>`.
    pub fn object_name(&self, object: ObjectId) -> WireName {
        let (index, number) = self.locate(object);
        let path =
            self.file((index, number)).map_or_else(|| number.to_string(), |file| file.path.clone());
        let child = |name: WireName, part: &str| name.child(Component::GENERIC, part.as_bytes());
        path.split('/').fold(self.contents[index].prefix.clone(), child)
    }

    /// Any name, as it is on the wire.
    pub fn wire_name(&self, name: &Name) -> WireName {
        match name {
            Name::Chunk(chunk) => {
                self.object_name(chunk.object).numbered(Component::SEGMENT, chunk.segment.into())
            }
            Name::Other(name) => name.clone(),
        }
    }

    #[cold]
    fn size_of_file_name(&self, name: &Name) -> usize {
        self.wire_name(name).bytes().len()
    }

    /// A chunk as a length, of the same size on the wire as the real one.
    #[inline]
    pub(crate) fn virtual_chunk(&self, chunk: ChunkId) -> Data {
        let last = Some(u64::from(self.chunks(chunk.object) - 1));
        let freshness = self.content(chunk.object).freshness();
        Data::of_length(Name::Chunk(chunk), self.chunk_length(chunk), freshness, last, self)
    }
}

#[doc(hidden)]
impl Names for Catalogue {
    fn name(&self, components: &[u8]) -> Result<Name, Malformed> {
        match self.chunk_named(components) {
            Some(chunk) => Ok(Name::Chunk(chunk)),
            None => WireName::new(components).map(Name::Other),
        }
    }

    #[inline(always)]
    fn name_size(&self, name: &Name) -> usize {
        match name {
            Name::Chunk(chunk) => {
                let (index, number) = self.locate(chunk.object);
                if self.file((index, number)).is_some() {
                    return self.size_of_file_name(name);
                }
                let digits = number.ilog10() as usize + 1;
                let segment = tlv::number_size(chunk.segment.into());
                self.contents[index].prefix.bytes().len() + 2 + digits + 2 + segment
            }
            Name::Other(name) => name.bytes().len(),
        }
    }

    fn put_name(&self, name: &Name, out: &mut Vec<u8>) {
        tlv::put_header(out, tlv::NAME, self.name_size(name));
        match name {
            Name::Chunk(chunk) => {
                let (index, number) = self.locate(chunk.object);
                if self.file((index, number)).is_some() {
                    return out.extend_from_slice(self.wire_name(name).bytes());
                }
                out.extend_from_slice(self.contents[index].prefix.bytes());
                tlv::put(out, Component::GENERIC, itoa::Buffer::new().format(number).as_bytes());
                tlv::put_number(out, Component::SEGMENT, chunk.segment.into());
            }
            Name::Other(name) => out.extend_from_slice(name.bytes()),
        }
    }

    fn real_chunk(&self, chunk: ChunkId) -> Data {
        let last = Some(u64::from(self.chunks(chunk.object) - 1));
        let freshness = self.content(chunk.object).freshness();
        Data::sign(Name::Chunk(chunk), &self.payload(chunk, usize::MAX), freshness, last, self)
    }
}
