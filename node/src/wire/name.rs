//! Names: as they are on the wire, and in the short form that chunks of the catalogue take.

use std::fmt::{self, Write};
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::tlv::{self, Element, Reader};
use super::{Data, Malformed};
use crate::ObjectId;

/// One chunk of an object of the catalogue: `/prefix/<number>/seg=<segment>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChunkId {
    /// The object that the chunk is part of.
    pub object: ObjectId,
    /// Its position in the object, from 0.
    pub segment: u32,
}

/// A name as the tables hold it. The catalogue converts to and from the wire.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    /// A chunk of the catalogue, which is all that the workloads ask for.
    Chunk(ChunkId),
    /// Any other name: an application's, or one that a scheme made.
    Other(WireName),
}

/// Stands between the short names of chunks and their bytes, which the wire format does not know.
pub trait Names {
    /// Reads the value of a Name element.
    fn name(&self, components: &[u8]) -> Result<Name, Malformed>;

    /// The size of the value of the Name element.
    fn name_size(&self, name: &Name) -> usize;

    /// Appends the Name element.
    fn put_name(&self, name: &Name, out: &mut Vec<u8>);

    /// A chunk with all its bytes.
    fn real_chunk(&self, chunk: ChunkId) -> Data;
}

/// How far packets of a name may travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Scope {
    /// `/localhost`: over no link.
    Localhost,
    /// `/localhop`: over one link.
    Localhop,
    Global,
}

impl Name {
    #[inline]
    #[doc(hidden)]
    pub fn scope(&self) -> Scope {
        match self {
            Self::Other(name) if name.0.starts_with(b"\x08\x09localhost") => Scope::Localhost,
            Self::Other(name) if name.0.starts_with(b"\x08\x08localhop") => Scope::Localhop,
            _ => Scope::Global,
        }
    }

    /// The chunk of the catalogue that it names, if any.
    #[inline]
    pub fn chunk(&self) -> Option<ChunkId> {
        match self {
            Self::Chunk(chunk) => Some(*chunk),
            Self::Other(_) => None,
        }
    }
}

/// The types of name components.
pub struct Component;

impl Component {
    /// `sha256digest=`
    pub const IMPLICIT_DIGEST: u64 = 1;
    /// `params-sha256=`
    pub const PARAMETERS_DIGEST: u64 = 2;
    /// Any bytes.
    pub const GENERIC: u64 = 8;
    /// A word with a meaning to a protocol.
    pub const KEYWORD: u64 = 32;
    /// `seg=`
    pub const SEGMENT: u64 = 50;
    /// `v=`
    pub const VERSION: u64 = 54;
    /// `seq=`
    pub const SEQUENCE: u64 = 58;
}

const NUMBERED: [(u64, &str); 5] = [(50, "seg"), (52, "off"), (54, "v"), (56, "t"), (58, "seq")];
const DIGESTS: [(u64, &str); 2] = [(1, "sha256digest"), (2, "params-sha256")];

/// The encoded components of a name. Byte order is the canonical order of names.
///
/// It parses from and prints as a URI, such as `/video/7/seg=0`.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct WireName(Arc<[u8]>);

impl WireName {
    /// Checks the value of a Name element.
    pub fn new(components: &[u8]) -> Result<Self, Malformed> {
        for component in Reader::new(components) {
            match component? {
                Element { kind: 0 | 0x1_0000.., .. } => return Err(Malformed("a bad component")),
                Element { kind: 1 | 2, value, .. } if value.len() != 32 => {
                    return Err(Malformed("a digest component is not 32 bytes long"));
                }
                _ => {}
            }
        }
        Ok(Self(components.into()))
    }

    pub(crate) fn from_valid(components: &[u8]) -> Self {
        Self(components.into())
    }

    /// The components, encoded.
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Its components in order.
    pub fn components(&self) -> impl Iterator<Item = Element<'_>> {
        Reader::new(&self.0).map_while(Result::ok)
    }

    /// The name and each of its prefixes, longest first and the root last.
    pub fn prefixes(&self) -> impl Iterator<Item = &[u8]> {
        let mut ends = smallvec::SmallVec::<[usize; 12]>::from_elem(0, 1);
        for component in self.components() {
            ends.push(ends[ends.len() - 1] + component.whole.len());
        }
        ends.into_iter().rev().map(|end| &self.0[..end])
    }

    /// Whether it is `prefix`, or lies under it.
    pub fn starts_with(&self, prefix: &WireName) -> bool {
        self.0.starts_with(&prefix.0)
    }

    /// The name with one more component.
    pub fn child(&self, kind: u64, value: &[u8]) -> Self {
        let mut bytes = self.0.to_vec();
        tlv::put(&mut bytes, kind, value);
        Self(bytes.into())
    }

    /// The name with one more component that holds a number.
    pub fn numbered(&self, kind: u64, number: u64) -> Self {
        self.child(kind, &number.to_be_bytes()[8 - tlv::number_size(number)..])
    }

    /// Splits off a final implicit digest: the name of the Data, and its digest.
    pub(crate) fn split_digest(&self) -> Option<(&[u8], &[u8])> {
        let last = self.components().last().filter(|c| c.kind == Component::IMPLICIT_DIGEST)?;
        Some((&self.0[..self.0.len() - last.whole.len()], last.value))
    }
}

impl std::borrow::Borrow<[u8]> for WireName {
    fn borrow(&self) -> &[u8] {
        &self.0
    }
}

fn write_component(f: &mut fmt::Formatter, component: Element) -> fmt::Result {
    let label = |labels: &[(u64, &'static str)]| {
        labels.iter().find(|(kind, _)| *kind == component.kind).map(|(_, label)| *label)
    };
    if let (Some(label), Ok(number)) = (label(&NUMBERED), component.number()) {
        return write!(f, "{label}={number}");
    }
    if let Some(label) = label(&DIGESTS) {
        write!(f, "{label}=")?;
        return component.value.iter().try_for_each(|byte| write!(f, "{byte:02x}"));
    }
    if component.kind != Component::GENERIC {
        write!(f, "{}=", component.kind)?;
    }
    if component.value.iter().all(|&byte| byte == b'.') {
        f.write_str("...")?;
    }
    component.value.iter().try_for_each(|&byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => f.write_char(byte.into()),
        _ => write!(f, "%{byte:02X}"),
    })
}

impl fmt::Display for WireName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_char('/');
        }
        self.components().try_for_each(|c| f.write_char('/').and_then(|()| write_component(f, c)))
    }
}

impl fmt::Debug for WireName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn hex_byte(digits: &[u8]) -> Result<u8, Malformed> {
    let digit = |at: usize| digits.get(at).and_then(|&d| char::from(d).to_digit(16));
    let pair = digit(0).zip(digit(1)).ok_or(Malformed("two hexadecimal digits are expected"))?;
    Ok((pair.0 * 16 + pair.1) as u8)
}

fn unescape(text: &str) -> Result<Vec<u8>, Malformed> {
    if text.bytes().all(|byte| byte == b'.') {
        let dots = text.get(3..).ok_or(Malformed("a component is empty, `.` or `..`"))?;
        return Ok(dots.into());
    }
    let mut pieces = text.as_bytes().split(|&byte| byte == b'%');
    let mut value = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        value.push(hex_byte(piece)?);
        value.extend_from_slice(&piece[2..]);
    }
    Ok(value)
}

fn put_component(out: &mut Vec<u8>, text: &str) -> Result<(), Malformed> {
    let (label, rest) = text.split_once('=').unwrap_or(("", text));
    let kind = |labels: &[(u64, &str)]| labels.iter().find(|l| l.1 == label).map(|l| l.0);
    if let Some(kind) = kind(&NUMBERED) {
        tlv::put_number(out, kind, rest.parse().map_err(|_| Malformed("a number is expected"))?);
    } else if let Some(kind) = kind(&DIGESTS) {
        let digest = rest.as_bytes().chunks(2).map(hex_byte).collect::<Result<Vec<_>, _>>()?;
        tlv::put(out, kind, &digest);
    } else if let Ok(kind) = label.parse() {
        tlv::put(out, kind, &unescape(rest)?);
    } else {
        tlv::put(out, Component::GENERIC, &unescape(text)?);
    }
    Ok(())
}

impl FromStr for WireName {
    type Err = Malformed;

    fn from_str(uri: &str) -> Result<Self, Malformed> {
        let path = uri.strip_prefix("ndn:").unwrap_or(uri);
        let path = path.strip_prefix('/').ok_or(Malformed("a name starts with `/`"))?;
        let mut bytes = Vec::new();
        path.split_terminator('/').try_for_each(|text| put_component(&mut bytes, text))?;
        Self::new(&bytes)
    }
}
