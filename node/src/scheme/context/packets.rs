//! How a scheme marks, makes, sends and answers packets.

use super::Context;
use crate::tables::PitKey;
use crate::wire::{Data, Interest, Mark, Name, Packet, Served, Tags, Via};
use crate::{FaceId, Span};

/// # Packets
impl Context {
    /// The mark that this scheme wrote on a packet at an earlier node; zeros if there is none.
    #[inline]
    pub fn mark(&self, tags: &Tags) -> Mark {
        tags.mark_of(self.0.mark_owner())
    }

    /// Writes the mark that travels on with a packet; it costs bytes on the links. A packet has one
    /// mark, so a strategy and a forwarding rule cannot both write it.
    #[inline]
    pub fn set_mark(&mut self, tags: &mut Tags, mark: Mark) {
        let owner = self.0.mark_owner();
        if mark != tags.mark_of(owner) {
            if tags.mark_owner != 0 && (tags.mark_owner ^ owner) & Tags::FORWARDING_MARK != 0 {
                self.fail("the strategy and the forwarding rule both mark packets; only one can");
            }
            (tags.mark_owner, tags.mark) = (owner, mark);
        }
    }

    /// A fresh nonce. Drawing one does not disturb [`random`](Self::random).
    #[inline]
    pub fn nonce(&mut self) -> u32 {
        self.0.nonce()
    }

    /// The lifetime that the scenario gives this node's Interests.
    #[inline]
    pub fn lifetime(&self) -> Span {
        self.0.fetch.lifetime
    }

    /// A new Interest with a fresh nonce and the node's lifetime, measured if the warm-up is over.
    /// It is tagged as a `prefetch`; clear that if it stands for a consumer's Interest.
    pub fn new_interest(&mut self, name: Name) -> Interest {
        let mut interest = Interest::new(name, self.nonce());
        interest.set_lifetime(self.lifetime());
        interest.tags = Tags { measured: self.is_measured(), prefetch: true, ..interest.tags };
        interest
    }

    /// Has the forwarder handle an Interest of the scheme's own, once this trigger is over, as if
    /// it had come on [`FaceId::SCHEME`]. Its Data passes [`admit`](crate::scheme::Scheme::admit)
    /// here and on the way, and ends at [`reply`](crate::scheme::Scheme::reply).
    ///
    /// Make it with [`new_interest`](Self::new_interest). It loads the links and the producer like
    /// any other, but is no request. Nothing repeats it if it is lost: it then ends at
    /// [`timeout`](crate::scheme::Scheme::timeout). Expressing a name that is still pending brings
    /// no second reply. A Nack can come in the same instant, so wait before trying again.
    pub fn express(&mut self, interest: Interest) {
        self.resume(FaceId::SCHEME, interest);
    }

    /// Has the forwarder handle an Interest that the scheme
    /// [deferred](crate::scheme::Flow::Deferred), once this trigger is over. It meets
    /// [`interest`](crate::scheme::Scheme::interest) again, which must then let it pass.
    pub fn resume(&mut self, from: FaceId, interest: Interest) {
        let packet = Packet::Interest(interest);
        if self.0.allows_packet(from, &packet) {
            self.0.inject(from, packet);
        }
    }

    /// Sends a packet on a face, past the PIT. Data for [`FaceId::CONSUMER`] is delivered.
    ///
    /// The results take hits, hops and the warm-up from the tags as they are. To answer an
    /// Interest, use [`answer`](Self::answer), which sets them.
    #[inline]
    pub fn send(&mut self, face: FaceId, packet: Packet) {
        if self.0.allows_packet(face, &packet) {
            self.0.send(face, packet);
        }
    }

    /// Answers an Interest that the scheme takes, and counts it as a hit or as produced. The Data
    /// keeps its mark.
    #[inline]
    pub fn answer(&mut self, from: FaceId, interest: &Interest, mut data: Data, served: Served) {
        let Tags { mark, mark_owner, .. } = data.tags;
        self.0.make_answer(interest, &mut data, served);
        data.tags = Tags { mark, mark_owner, ..data.tags };
        self.send(from, Packet::Data(data));
    }

    /// Stops waiting for the answer to an Interest like this one, which came from `from` and was
    /// sent on by `via`. False if there is no such one; if there is, `interest` repeats it.
    pub fn withdraw(&mut self, from: FaceId, interest: &Interest, via: Via) -> bool {
        self.0.pit.withdraw(&PitKey { via, ..PitKey::of(interest) }, from)
    }
}
