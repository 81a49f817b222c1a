//! The Interest packet.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::Names;
use super::tlv::{self, Reader};
use super::{Component, Malformed, Name, Tags, WireName};
use crate::Span;

/// An Interest packet.
#[derive(Clone, Debug, PartialEq)]
pub struct Interest {
    /// What it asks for.
    pub name: Name,
    /// Tells a loop from a second request.
    pub nonce: u32,
    /// Whether it came without a nonce, which the first forwarder then fills in.
    #[doc(hidden)]
    pub lacks_nonce: bool,
    lifetime_ms: u32,
    /// Whether it came with the default lifetime spelt out.
    states_default_lifetime: bool,
    /// Whether Data with a longer name may answer.
    pub can_be_prefix: bool,
    /// Whether only fresh Data may answer.
    pub must_be_fresh: bool,
    /// How many more nodes it may reach.
    pub hop_limit: Option<u8>,
    opaque: Option<Arc<Opaque>>,
    /// What travels beside it.
    pub tags: Tags,
}

/// Encoded elements that a forwarder passes on as they came.
#[derive(Clone, Debug, Default, PartialEq)]
struct Opaque {
    hint: Vec<u8>,
    /// The parameters and any signature: what the name's digest component covers.
    tail: Vec<u8>,
    /// Elements that may be ignored, in their order.
    unknown: Vec<Unknown>,
}

#[derive(Clone, Debug, PartialEq)]
struct Unknown {
    /// The position in `ORDER` of the known element before it.
    after: usize,
    element: Vec<u8>,
}

/// The order of an Interest's elements.
const ORDER: [u64; 8] = [
    tlv::NAME,
    tlv::CAN_BE_PREFIX,
    tlv::MUST_BE_FRESH,
    tlv::FORWARDING_HINT,
    tlv::NONCE,
    tlv::LIFETIME,
    tlv::HOP_LIMIT,
    tlv::PARAMETERS,
];

impl Opaque {
    fn size(&self) -> usize {
        let unknown = self.unknown.iter().map(|unknown| unknown.element.len());
        self.hint.len() + self.tail.len() + unknown.sum::<usize>()
    }

    /// Whether `name` has the digest of the parameters if there are any, and no other.
    fn fits(&self, name: &[u8]) -> bool {
        let digests =
            Reader::new(name).flatten().filter(|c| c.kind == Component::PARAMETERS_DIGEST);
        let expected = (!self.tail.is_empty()).then(|| Sha256::digest(&self.tail));
        digests.map(|digest| digest.value).eq(expected.as_deref())
    }
}

const DEFAULT_LIFETIME_MS: u32 = 4_000;
const UNLIMITED_MS: u32 = u32::MAX;

impl Interest {
    /// An Interest with the default lifetime of 4 s and no tags.
    #[inline]
    pub fn new(name: Name, nonce: u32) -> Self {
        Self {
            name,
            nonce,
            lacks_nonce: false,
            lifetime_ms: DEFAULT_LIFETIME_MS,
            states_default_lifetime: false,
            can_be_prefix: false,
            must_be_fresh: false,
            hop_limit: None,
            opaque: None,
            tags: Tags::default(),
        }
    }

    /// An Interest that carries `parameters`; their digest is appended to `name`.
    pub fn with_parameters(name: &WireName, nonce: u32, parameters: &[u8]) -> Self {
        Self::with_tail(name, nonce, tlv::wrapped(tlv::PARAMETERS, parameters))
    }

    /// An Interest signed with DigestSha256 at `unix_ms`.
    #[doc(hidden)]
    pub fn signed(name: &WireName, nonce: u32, unix_ms: u64) -> Self {
        let mut info = tlv::wrapped(tlv::SIGNATURE_TYPE, &[0]);
        tlv::put(&mut info, tlv::SIGNATURE_NONCE, &nonce.to_be_bytes());
        tlv::put_number(&mut info, tlv::SIGNATURE_TIME, unix_ms);
        let mut tail = tlv::wrapped(tlv::PARAMETERS, &[]);
        tlv::put(&mut tail, tlv::INTEREST_SIGNATURE_INFO, &info);
        let digest = Sha256::digest([name.bytes(), &tail].concat());
        tlv::put(&mut tail, tlv::INTEREST_SIGNATURE_VALUE, &digest);
        Self::with_tail(name, nonce, tail)
    }

    fn with_tail(name: &WireName, nonce: u32, tail: Vec<u8>) -> Self {
        let name = name.child(Component::PARAMETERS_DIGEST, &Sha256::digest(&tail));
        let opaque = Some(Arc::new(Opaque { tail, ..Opaque::default() }));
        Self { opaque, ..Self::new(Name::Other(name), nonce) }
    }

    /// Its ApplicationParameters.
    pub fn parameters(&self) -> Option<&[u8]> {
        Some(Reader::new(&self.opaque.as_ref()?.tail).element().ok()?.value)
    }

    /// The names in its forwarding hint, most preferred first.
    #[doc(hidden)]
    pub fn delegations(&self) -> impl Iterator<Item = WireName> {
        let hint = self.opaque.as_ref().and_then(|opaque| Reader::new(&opaque.hint).element().ok());
        Reader::new(hint.map_or(&[], |hint| hint.value)).flatten().filter_map(|element| {
            // The older format wraps each name, with a preference that NFD ignores.
            let names = if element.kind == tlv::DELEGATION { element.value } else { element.whole };
            WireName::new(Reader::new(names).find_kind(tlv::NAME)?.value).ok()
        })
    }

    #[inline]
    #[doc(hidden)]
    pub fn has_hint(&self) -> bool {
        self.opaque.as_ref().is_some_and(|opaque| !opaque.hint.is_empty())
    }

    #[doc(hidden)]
    pub fn remove_hint(&mut self) {
        self.opaque.iter_mut().for_each(|opaque| Arc::make_mut(opaque).hint.clear());
    }

    /// How long it stays pending.
    #[inline]
    pub fn lifetime(&self) -> Span {
        match self.lifetime_ms {
            UNLIMITED_MS => Span::FOREVER,
            millis => Span::millis(millis.into()),
        }
    }

    /// Sets the lifetime, rounded up to the millisecond.
    #[inline]
    pub fn set_lifetime(&mut self, lifetime: Span) {
        self.lifetime_ms = lifetime.0.div_ceil(1_000_000).try_into().unwrap_or(UNLIMITED_MS);
    }

    #[doc(hidden)]
    pub fn decode(bytes: &[u8], tags: Tags, names: &impl Names) -> Result<Self, Malformed> {
        let mut fields = Reader::new(Reader::new(bytes).expect(tlv::INTEREST)?.value);
        let name = fields.expect(tlv::NAME)?.value;
        if name.is_empty() {
            return Err(Malformed("an Interest has an empty name"));
        }
        let mut interest = Self { tags, lacks_nonce: true, ..Self::new(names.name(name)?, 0) };
        let (mut opaque, mut after) = (Opaque::default(), 0);
        while let (rest, Some(field)) = (fields.rest(), fields.next()) {
            let field = field?;
            let Some(position) =
                ORDER.iter().position(|&kind| kind == field.kind).filter(|&at| at > after)
            else {
                field.skip()?;
                opaque.unknown.push(Unknown { after, element: field.whole.into() });
                continue;
            };
            after = position;
            match (field.kind, field.value) {
                (tlv::CAN_BE_PREFIX, []) => interest.can_be_prefix = true,
                (tlv::MUST_BE_FRESH, []) => interest.must_be_fresh = true,
                (tlv::FORWARDING_HINT, _) => opaque.hint = field.whole.to_vec(),
                (tlv::NONCE, &[a, b, c, d]) => {
                    interest.nonce = u32::from_be_bytes([a, b, c, d]);
                    interest.lacks_nonce = false;
                }
                (tlv::LIFETIME, _) => {
                    interest.set_lifetime(Span::millis(field.number()?));
                    interest.states_default_lifetime = interest.lifetime_ms == DEFAULT_LIFETIME_MS;
                }
                (tlv::HOP_LIMIT, &[limit]) => interest.hop_limit = Some(limit),
                (tlv::PARAMETERS, _) => {
                    fields.try_for_each(|signature| signature.map(drop))?;
                    opaque.tail = rest.to_vec();
                }
                _ => return Err(Malformed("an Interest's element has the wrong length")),
            }
        }
        if !opaque.fits(name) {
            return Err(Malformed("an Interest's parameters do not match the digest in its name"));
        }
        interest.opaque = (opaque != Opaque::default()).then(|| Arc::new(opaque));
        Ok(interest)
    }

    #[inline]
    fn states_lifetime(&self) -> bool {
        self.lifetime_ms != DEFAULT_LIFETIME_MS || self.states_default_lifetime
    }

    #[inline(always)]
    fn value_size(&self, names: &impl Names) -> usize {
        let lifetime = match self.states_lifetime() {
            true => 2 + tlv::number_size(self.lifetime_ms.into()),
            false => 0,
        };
        tlv::size(tlv::NAME, names.name_size(&self.name))
            + 2 * (usize::from(self.can_be_prefix) + usize::from(self.must_be_fresh))
            + tlv::size(tlv::NONCE, 4)
            + lifetime
            + self.hop_limit.map_or(0, |_| 3)
            + self.opaque.as_ref().map_or(0, |opaque| opaque.size())
    }

    #[inline]
    #[doc(hidden)]
    pub fn size(&self, names: &impl Names) -> usize {
        tlv::size(tlv::INTEREST, self.value_size(names))
    }

    #[doc(hidden)]
    pub fn encode(&self, names: &impl Names, out: &mut Vec<u8>) {
        tlv::put_header(out, tlv::INTEREST, self.value_size(names));
        let none = Opaque::default();
        let opaque = self.opaque.as_deref().unwrap_or(&none);
        for (position, kind) in ORDER.into_iter().enumerate() {
            match kind {
                tlv::NAME => names.put_name(&self.name, out),
                tlv::CAN_BE_PREFIX if self.can_be_prefix => tlv::put(out, kind, &[]),
                tlv::MUST_BE_FRESH if self.must_be_fresh => tlv::put(out, kind, &[]),
                tlv::FORWARDING_HINT => out.extend_from_slice(&opaque.hint),
                tlv::NONCE => tlv::put(out, kind, &self.nonce.to_be_bytes()),
                tlv::LIFETIME if self.states_lifetime() => {
                    tlv::put_number(out, kind, self.lifetime_ms.into());
                }
                tlv::HOP_LIMIT => {
                    self.hop_limit.iter().for_each(|&hops| tlv::put(out, kind, &[hops]))
                }
                tlv::PARAMETERS => out.extend_from_slice(&opaque.tail),
                _ => {}
            }
            for unknown in opaque.unknown.iter().filter(|unknown| unknown.after == position) {
                out.extend_from_slice(&unknown.element);
            }
        }
    }
}
