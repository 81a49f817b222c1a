//! Type-length-value elements and the type numbers of the network layer.

use super::Malformed;

pub const INTEREST: u64 = 5;
pub const DATA: u64 = 6;
pub const NAME: u64 = 7;
pub const NONCE: u64 = 10;
pub const LIFETIME: u64 = 12;
pub const MUST_BE_FRESH: u64 = 18;
pub const META_INFO: u64 = 20;
pub const CONTENT: u64 = 21;
pub const SIGNATURE_INFO: u64 = 22;
pub const SIGNATURE_VALUE: u64 = 23;
pub const FRESHNESS: u64 = 25;
pub const FINAL_BLOCK: u64 = 26;
pub const SIGNATURE_TYPE: u64 = 27;
pub const FORWARDING_HINT: u64 = 30;
pub const DELEGATION: u64 = 31;
pub const CAN_BE_PREFIX: u64 = 33;
pub const HOP_LIMIT: u64 = 34;
pub const PARAMETERS: u64 = 36;
pub const SIGNATURE_NONCE: u64 = 38;
pub const SIGNATURE_TIME: u64 = 40;
pub const INTEREST_SIGNATURE_INFO: u64 = 44;
pub const INTEREST_SIGNATURE_VALUE: u64 = 46;

/// One type-length-value element, such as a component of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element<'a> {
    /// Its type.
    pub kind: u64,
    /// Its value.
    pub value: &'a [u8],
    /// The type, length and value together.
    pub whole: &'a [u8],
}

impl Element<'_> {
    /// The value as a NonNegativeInteger.
    pub fn number(&self) -> Result<u64, Malformed> {
        match self.value.len() {
            1 | 2 | 4 | 8 => Ok(big_endian(self.value)),
            _ => Err(Malformed("a number is not 1, 2, 4 or 8 bytes long")),
        }
    }

    /// Passes over an element that is not understood, if the format allows that.
    #[doc(hidden)]
    pub fn skip(&self) -> Result<(), Malformed> {
        match self.kind < 32 || self.kind % 2 == 1 {
            true => Err(Malformed("an unknown critical element")),
            false => Ok(()),
        }
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Reads elements one after another.
#[derive(Clone, Debug)]
pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    fn take(&mut self, count: u64) -> Result<&'a [u8], Malformed> {
        let parts = usize::try_from(count).ok().and_then(|count| self.0.split_at_checked(count));
        let (taken, rest) = parts.ok_or(Malformed("an element is cut short"))?;
        self.0 = rest;
        Ok(taken)
    }

    /// Reads a type or a length.
    #[inline]
    pub fn variable(&mut self) -> Result<u64, Malformed> {
        match self.take(1)?[0] {
            first @ ..253 => Ok(first.into()),
            first => self.take(2 << (first - 253)).map(big_endian),
        }
    }

    #[inline]
    pub fn element(&mut self) -> Result<Element<'a>, Malformed> {
        let start = self.0;
        let kind = self.variable()?;
        let length = self.variable()?;
        let value = self.take(length)?;
        Ok(Element { kind, value, whole: &start[..start.len() - self.0.len()] })
    }

    /// The first element of type `kind`.
    pub fn find_kind(self, kind: u64) -> Option<Element<'a>> {
        self.flatten().find(|element| element.kind == kind)
    }

    /// The next element, which must be of type `kind`.
    pub fn expect(&mut self, kind: u64) -> Result<Element<'a>, Malformed> {
        Some(self.element()?).filter(|e| e.kind == kind).ok_or(Malformed("an element is missing"))
    }
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Element<'a>, Malformed>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        (!self.0.is_empty()).then(|| self.element().inspect_err(|_| self.0 = &[]))
    }
}

/// The length of `number` as a NonNegativeInteger.
#[inline]
pub fn number_size(number: u64) -> usize {
    match number {
        ..=0xff => 1,
        0x100..=0xffff => 2,
        0x1_0000..=0xffff_ffff => 4,
        _ => 8,
    }
}

#[inline(always)]
fn variable_size(number: u64) -> usize {
    if number > 0xffff {
        std::hint::cold_path();
        return 1 + number_size(number);
    }
    1 + 2 * usize::from(number >= 253)
}

/// The size of a whole element with a value of `length` bytes.
#[inline]
pub fn size(kind: u64, length: usize) -> usize {
    variable_size(kind) + variable_size(length as u64) + length
}

fn put_variable(out: &mut Vec<u8>, number: u64) {
    match variable_size(number) - 1 {
        0 => out.push(number as u8),
        width => {
            out.push(252 + width.ilog2() as u8);
            out.extend_from_slice(&number.to_be_bytes()[8 - width..]);
        }
    }
}

/// Appends the type and length of an element whose value follows.
pub fn put_header(out: &mut Vec<u8>, kind: u64, length: usize) {
    put_variable(out, kind);
    put_variable(out, length as u64);
}

pub fn put(out: &mut Vec<u8>, kind: u64, value: &[u8]) {
    put_header(out, kind, value.len());
    out.extend_from_slice(value);
}

/// One element on its own.
pub fn wrapped(kind: u64, value: &[u8]) -> Vec<u8> {
    let mut element = Vec::with_capacity(size(kind, value.len()));
    put(&mut element, kind, value);
    element
}

pub fn put_number(out: &mut Vec<u8>, kind: u64, number: u64) {
    put(out, kind, &number.to_be_bytes()[8 - number_size(number)..]);
}
