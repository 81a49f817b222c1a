//! The Data packet, signed with DigestSha256.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::Names;
use super::tlv::{self, Element, Reader};
use super::{Component, Malformed, Name, Tags};
use crate::Span;

/// A Data packet. Cloning one does not copy its content.
#[derive(Clone, Debug, PartialEq)]
pub struct Data {
    /// Its name.
    pub name: Name,
    /// Its content and signature.
    pub body: Body,
    /// What travels beside it.
    pub tags: Tags,
}

/// Content to be sent: real bytes, then `absent` more that exist only as a length in virtual time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Payload {
    /// The real bytes.
    pub bytes: Vec<u8>,
    /// How many more there would be.
    pub absent: usize,
}

/// The signed packet, which never changes and is shared between all its copies in a node.
#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    /// `None` for a chunk of the catalogue held as a length.
    wire: Option<Arc<[u8]>>,
    size: u32,
    content_at: u32,
    length: u32,
    absent: u32,
    freshness_ms: u32,
}

/// The MetaInfo that this node writes.
#[derive(Clone, Copy)]
struct Meta {
    freshness_ms: u32,
    last_segment: Option<u64>,
}

const DIGEST_SIGNATURE: [u8; 5] = [tlv::SIGNATURE_INFO as u8, 3, tlv::SIGNATURE_TYPE as u8, 1, 0];

impl Meta {
    #[inline]
    fn new(freshness: Span, last_segment: Option<u64>) -> Self {
        Self {
            freshness_ms: (freshness.0 / 1_000_000).try_into().unwrap_or(u32::MAX),
            last_segment,
        }
    }

    #[inline]
    fn size(self) -> usize {
        2 + tlv::number_size(self.freshness_ms.into())
            + self.last_segment.map_or(0, |last| 4 + tlv::number_size(last))
    }

    /// The size of the value of a Data element.
    #[inline]
    fn data_size(self, name: usize, content: usize) -> usize {
        tlv::size(tlv::NAME, name)
            + tlv::size(tlv::META_INFO, self.size())
            + tlv::size(tlv::CONTENT, content)
            + DIGEST_SIGNATURE.len()
            + tlv::size(tlv::SIGNATURE_VALUE, 32)
    }

    fn put(self, out: &mut Vec<u8>) {
        tlv::put_header(out, tlv::META_INFO, self.size());
        tlv::put_number(out, tlv::FRESHNESS, self.freshness_ms.into());
        if let Some(last) = self.last_segment {
            tlv::put_header(out, tlv::FINAL_BLOCK, 2 + tlv::number_size(last));
            tlv::put_number(out, Component::SEGMENT, last);
        }
    }
}

impl Body {
    /// The size of the whole packet on the wire.
    #[inline]
    pub fn size(&self) -> usize {
        self.size as usize
    }

    /// The length of the content, absent bytes included.
    #[inline]
    pub fn length(&self) -> usize {
        self.length as usize
    }

    /// The bytes of the content that are present: in real time, all.
    pub fn content(&self) -> &[u8] {
        let (start, present) = (self.content_at as usize, (self.length - self.absent) as usize);
        self.wire.as_ref().map_or(&[], |wire| &wire[start..start + present])
    }

    /// Its FreshnessPeriod.
    #[inline]
    pub fn freshness(&self) -> Span {
        Span::millis(self.freshness_ms.into())
    }

    /// Whether the packet has a DigestSha256 signature that matches. A length cannot be corrupted.
    pub fn is_intact(&self) -> bool {
        let Some(wire) = &self.wire else { return true };
        let Ok(data) = Reader::new(wire).element() else { return false };
        let Some(Ok(signature)) = Reader::new(data.value).last() else { return false };
        let signed = &data.value[..data.value.len() - signature.whole.len()];
        signature.kind == tlv::SIGNATURE_VALUE && Sha256::digest(signed)[..] == *signature.value
    }

    /// Whether the packet claims a DigestSha256 signature that does not match.
    #[doc(hidden)]
    pub fn has_wrong_digest(&self) -> bool {
        let signature = || self.field(&[tlv::DATA, tlv::SIGNATURE_INFO]).map(|info| info.whole);
        signature() == Some(&DIGEST_SIGNATURE) && !self.is_intact()
    }

    /// The element at the end of a path of types.
    fn field(&self, path: &[u64]) -> Option<Element<'_>> {
        let wire = self.wire.as_deref()?;
        path.iter().try_fold(Element { kind: 0, value: wire, whole: wire }, |outer, &kind| {
            Reader::new(outer.value).find_kind(kind)
        })
    }

    /// The number in the FinalBlockId, if it names a segment.
    pub fn last_segment(&self) -> Option<u64> {
        self.field(&[tlv::DATA, tlv::META_INFO, tlv::FINAL_BLOCK, Component::SEGMENT])?
            .number()
            .ok()
    }
}

impl Data {
    /// Signs `payload` under `name`.
    #[doc(hidden)]
    pub fn sign(
        name: Name,
        payload: &Payload,
        freshness: Span,
        last_segment: Option<u64>,
        names: &impl Names,
    ) -> Self {
        let meta = Meta::new(freshness, last_segment);
        let (name_size, present) = (names.name_size(&name), payload.bytes.len());
        let value_size = meta.data_size(name_size, present);
        let mut wire = Vec::with_capacity(tlv::size(tlv::DATA, value_size));
        tlv::put_header(&mut wire, tlv::DATA, value_size);
        let signed_from = wire.len();
        names.put_name(&name, &mut wire);
        meta.put(&mut wire);
        tlv::put(&mut wire, tlv::CONTENT, &payload.bytes);
        let content_at = (wire.len() - present) as u32;
        wire.extend_from_slice(&DIGEST_SIGNATURE);
        let digest = Sha256::digest(&wire[signed_from..]);
        tlv::put(&mut wire, tlv::SIGNATURE_VALUE, &digest);
        let length = present + payload.absent;
        let body = Body {
            wire: Some(wire.into()),
            size: tlv::size(tlv::DATA, meta.data_size(name_size, length)) as u32,
            content_at,
            length: length as u32,
            absent: payload.absent as u32,
            freshness_ms: meta.freshness_ms,
        };
        Self { name, body, tags: Tags::default() }
    }

    /// Data that exists only as a length, of the same size on the wire as if it were signed.
    #[inline]
    pub(crate) fn of_length(
        name: Name,
        length: usize,
        freshness: Span,
        last_segment: Option<u64>,
        names: &impl Names,
    ) -> Self {
        let meta = Meta::new(freshness, last_segment);
        let size = tlv::size(tlv::DATA, meta.data_size(names.name_size(&name), length)) as u32;
        let (length, freshness_ms) = (length as u32, meta.freshness_ms);
        let body = Body { wire: None, size, content_at: 0, length, absent: length, freshness_ms };
        Self { name, body, tags: Tags::default() }
    }

    #[doc(hidden)]
    pub fn decode(bytes: &[u8], tags: Tags, names: &impl Names) -> Result<Self, Malformed> {
        let data = Reader::new(bytes).expect(tlv::DATA)?;
        let mut fields = Reader::new(data.value);
        let name = names.name(fields.expect(tlv::NAME)?.value)?;
        let size = data.whole.len() as u32;
        let mut body =
            Body { wire: None, size, content_at: 0, length: 0, absent: 0, freshness_ms: 0 };
        let mut signed = (false, false);
        while let Some(field) = fields.next().transpose()? {
            match field.kind {
                tlv::META_INFO => body.freshness_ms = freshness_in(field.value)?,
                tlv::CONTENT => {
                    body.length = field.value.len() as u32;
                    body.content_at = size - fields.rest().len() as u32 - body.length;
                }
                tlv::SIGNATURE_INFO => signed.0 = true,
                tlv::SIGNATURE_VALUE => signed.1 = true,
                _ => field.skip()?,
            }
        }
        if signed != (true, true) {
            return Err(Malformed("a Data has no signature"));
        }
        body.wire = Some(data.whole.into());
        Ok(Self { name, body, tags })
    }

    /// Appends the packet. Bytes held as a length are made up, so that captures are whole.
    #[doc(hidden)]
    pub fn encode(&self, names: &impl Names, out: &mut Vec<u8>) {
        let Self { name, body, .. } = self;
        match (&body.wire, name) {
            (Some(wire), _) if body.absent == 0 => out.extend_from_slice(wire),
            (None, Name::Chunk(chunk)) => names.real_chunk(*chunk).encode(names, out),
            _ => {
                let mut padded = Payload { bytes: body.content().to_vec(), absent: 0 };
                padded.bytes.resize(body.length(), 0);
                Self::sign(name.clone(), &padded, body.freshness(), body.last_segment(), names)
                    .encode(names, out);
            }
        }
    }

    /// The implicit digest of the packet.
    pub(crate) fn digest(&self, names: &impl Names) -> [u8; 32] {
        let mut wire = Vec::new();
        self.encode(names, &mut wire);
        Sha256::digest(wire).into()
    }
}

fn freshness_in(meta: &[u8]) -> Result<u32, Malformed> {
    let mut freshness = 0;
    for field in Reader::new(meta) {
        let field = field?;
        if field.kind == tlv::FRESHNESS {
            freshness = field.number()?.try_into().unwrap_or(u32::MAX);
        }
    }
    Ok(freshness)
}
