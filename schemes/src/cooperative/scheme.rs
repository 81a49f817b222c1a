//! `cooperative` at one node: steers Interests, and carries quotes and offers in the marks.

use ccnemu_node::packet::{Data, Interest, Via};
use ccnemu_node::scheme::{
    Context, Downstream, Faces, Findings, Flow, Message, Metric, Outgoing, Scheme, Setup,
    StoreChange,
};
use ccnemu_node::{ChunkId, FaceId, Item};

use super::costs::SharedCosts;
use super::marks::{Enquiry, Offer};
use super::placement::Placement;
use super::signalling::takes_part;

pub(super) struct Cooperative {
    costs: SharedCosts,
    placement: Placement,
    steers: bool,
    counts: Counts,
}

/// For measured requests.
#[derive(Default)]
struct Counts {
    steered: u64,
    /// Of those steered here, the ones that found no copy.
    misled: u64,
    offers: u64,
    moves: u64,
}

impl Cooperative {
    pub fn new(setup: &Setup, costs: SharedCosts) -> Self {
        Self {
            placement: Placement::new(setup, costs.of(setup.routes)),
            costs,
            steers: takes_part(&setup.world.topology, setup.node),
            counts: Counts::default(),
        }
    }
}

/// That of the Interest, or a new one if it starts here.
fn enquiry(cx: &Context, interest: &Interest) -> Enquiry {
    let carried = Enquiry::read(cx.mark(&interest.tags), cx.topology().node_count());
    carried.unwrap_or(Enquiry { origin: cx.node(), quote: None })
}

impl Scheme for Cooperative {
    fn start(&mut self, cx: &mut Context) {
        for object in cx.store().items().filter_map(Item::object).collect::<Vec<_>>() {
            self.placement.preloaded(cx, object);
        }
    }

    fn serve(&mut self, cx: &mut Context, from: FaceId, interest: &Interest, data: &mut Data) {
        self.placement.signalling.earn(cx, from, data);
        if let Some(ChunkId { object, segment: 0 }) = interest.name.chunk()
            && let Some(proposal) =
                self.placement.served(cx, object, enquiry(cx, interest), interest.tags.via)
        {
            cx.set_mark(&mut data.tags, proposal.offer.mark());
            self.counts.offers += u64::from(interest.tags.measured);
            self.counts.moves += u64::from(interest.tags.measured && proposal.is_move);
        }
    }

    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        let Some(chunk) = interest.name.chunk().filter(|_| self.steers) else { return };
        let counts = u64::from(interest.tags.measured && chunk.segment == 0);
        if interest.tags.via == Via::FREE {
            let holders = self.placement.signalling.directory.holders(chunk.object);
            let nearest = holders.first().filter(|it| it.is_useful && it.node != cx.node());
            interest.tags.via = nearest.map_or(Via::DIRECT, |holder| Via::node(holder.node));
            self.counts.steered += nearest.map_or(0, |_| counts);
        } else if interest.tags.via == Via::node(cx.node()) {
            self.counts.misled += counts;
        }
        if chunk.segment == 0 {
            let mut enquiry = enquiry(cx, interest);
            // Reservoir sampling: each cache on the path is about equally likely to be heard.
            let passed = usize::from(interest.tags.hops) + 1;
            if cx.has_cache() && (enquiry.quote.is_none() || cx.random().below(passed) == 0) {
                enquiry.quote = Some(self.placement.quote(cx));
            }
            cx.set_mark(&mut interest.tags, enquiry.mark());
        }
    }

    fn forward(&mut self, _: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        to.extend(outgoing.hops.first().map(|hop| hop.face));
    }

    fn data(&mut self, cx: &mut Context, from: FaceId, data: &mut Data) -> Flow {
        self.placement.signalling.earn(cx, from, data);
        Flow::Continue
    }

    /// Applications' Data has no value that could be weighed against the catalogue's.
    fn admit(
        &mut self,
        cx: &mut Context,
        from: FaceId,
        data: &mut Data,
        asked: &Downstream,
    ) -> bool {
        self.placement.signalling.earn(cx, asked.face, data);
        let Some(ChunkId { object, segment: 0 }) = data.name.chunk() else {
            return cx.catalogue().objects() == 0;
        };
        let offer = Offer::read(cx.mark(&data.tags), cx.topology().node_count());
        let costs = &self.placement.signalling.costs;
        let cost = cx.faces().get(from.index()).map_or(0.0, |face| costs.over(face));
        self.placement.admit(cx, object, offer.filter(|offer| offer.to == cx.node()), cost)
    }

    /// For what is erased by hand.
    fn store_changed(&mut self, cx: &mut Context, change: StoreChange) {
        if let StoreChange::Left(item @ Item::Object(object)) = change
            && !cx.store().contains(item)
        {
            self.placement.left(cx, object);
        }
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        self.placement.reroute(cx, self.costs.of(cx.routes()));
    }

    fn timer(&mut self, cx: &mut Context, _: u64) {
        self.placement.signalling.timer(cx);
    }

    fn message(&mut self, cx: &mut Context, message: &Message) {
        self.placement.signalling.message(cx, message);
    }

    fn findings(&self, _: &Context, findings: &mut Findings) {
        let Counts { steered, misled, offers, moves } = self.counts;
        findings.metric("steered", Metric::Sum(steered as f64));
        findings.metric("misled_share", Metric::Ratio(misled as f64, steered as f64));
        findings.metric("offers", Metric::Sum(offers as f64));
        findings.metric("moves", Metric::Sum(moves as f64));
        if self.placement.met_too_large {
            let note = "cooperative keeps whole objects, and some are larger than a cache that they passed";
            findings.notes.push(note.into());
        }
    }
}
