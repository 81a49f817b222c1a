//! The PIT tokens of the Interests that are in the node, to be echoed on their answers.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use crate::FaceId;
use crate::wire::{Packet, PitToken, TokenId};

/// More than the default PIT holds. Beyond it the oldest are forgotten, answered or not.
const MOST_TOKENS: usize = 1 << 18;

struct Kept {
    face: FaceId,
    token: PitToken,
}

#[derive(Default)]
pub struct Tokens {
    kept: BTreeMap<TokenId, Kept>,
    issued: u32,
}

impl Tokens {
    /// Tags an Interest that came on `face` with a stand-in for its token.
    #[inline]
    pub fn keep(&mut self, face: FaceId, packet: &mut Packet, token: Option<PitToken>) {
        let (Packet::Interest(interest), Some(token)) = (packet, token) else { return };
        if self.issued == u32::MAX {
            *self = Self::default();
        } else if self.kept.len() == MOST_TOKENS {
            self.kept.pop_first();
        }
        let id = TokenId(NonZeroU32::MIN.saturating_add(self.issued));
        self.issued += 1;
        self.kept.insert(id, Kept { face, token });
        interest.tags.token = Some(id);
    }

    /// The token for a packet that leaves on `face`, if it answers an Interest that had one.
    #[inline]
    pub fn take(&mut self, face: FaceId, packet: &Packet) -> Option<PitToken> {
        let id = packet.tags().token.filter(|_| !matches!(packet, Packet::Interest(_)))?;
        self.kept.remove(&id).filter(|kept| kept.face == face).map(|kept| kept.token)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Interest, NackReason, Name};

    #[test]
    fn a_flood_displaces_the_oldest_tokens_and_never_confuses_them() {
        let (mut tokens, face) = (Tokens::default(), FaceId(3));
        let interest = Interest::new(Name::Other("/a".parse().unwrap()), 1);
        let token = |number: usize| PitToken::new(&number.to_be_bytes()).ok();
        let refusal = |number| {
            let mut packet = Packet::Interest(interest.clone());
            tokens.keep(face, &mut packet, token(number));
            let Packet::Interest(tagged) = packet else { unreachable!() };
            Packet::Nack(tagged, NackReason::NoRoute)
        };
        let nacks: Vec<_> = (0..=MOST_TOKENS).map(refusal).collect();
        assert_eq!(tokens.kept.len(), MOST_TOKENS);
        assert_eq!([0, 1, 9].map(|at| tokens.take(face, &nacks[at])), [None, token(1), token(9)]);
    }
}
