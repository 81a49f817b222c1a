//! BAIC at one node: counts, reports, and follows decisions.

use super::admission::Admission;
use super::manager::Manager;
use super::round::{Decision, Round};
use super::settings::Settings;
use super::tally::{Report, Tally};
use crate::FaceId;
use crate::control::{Message, Rounds, Step};
use crate::counters::{Findings, Metric};
use crate::forwarder::Router;
use crate::strategy::{JobResult, Scheme, Setup};
use crate::tables::{Downstream, Item, StoreChange};
use crate::wire::{Data, Interest};

pub(super) struct Baic {
    settings: Settings,
    rounds: Rounds<Report, Decision>,
    tally: Tally,
    admission: Admission,
    decisions_received: u32,
    manager: Option<Manager>,
}

impl Baic {
    pub(super) fn new(&Setup { node, world, parameters }: &Setup) -> Self {
        let settings = Settings::new(parameters, world);
        let manages = node == settings.manager;
        let members = if manages { world.topology.caches().collect() } else { Vec::new() };
        Self {
            settings,
            rounds: Rounds::new(settings.manager, members, settings.period),
            tally: Tally::new(settings.tracked_at(node, world)),
            admission: Admission::default(),
            decisions_received: 0,
            manager: manages.then(|| Manager::new(settings)),
        }
    }

    /// An object is asked for once, by its first chunk.
    fn count(&mut self, interest: &Interest, hit: bool) {
        if let Some(chunk) = interest.name.chunk().filter(|chunk| chunk.segment == 0) {
            self.tally.request(chunk.object, hit, interest.tags.hops);
        }
    }

    fn take(&mut self, router: &mut Router, step: Option<Step<Report, Decision>>) {
        match (step, &mut self.manager) {
            (Some(Step::Report), _) if router.has_cache() => {
                let cached = router.store.items().filter_map(Item::object).collect();
                let report =
                    self.tally.close(router.store.capacity(), self.settings.memory, &cached);
                self.rounds.report(router, &report);
            }
            (Some(Step::Decide(reports)), Some(manager)) => manager.train(router, reports),
            (Some(Step::Apply(decision)), _) => {
                self.decisions_received += 1;
                self.admission.follow(decision, &router.store, &self.tally);
            }
            _ => {}
        }
    }
}

impl Scheme for Baic {
    fn start(&mut self, router: &mut Router) {
        router.store.watch();
        self.rounds.start(router);
    }

    fn hit(&mut self, _: &mut Router, _: FaceId, interest: &Interest) {
        self.count(interest, true);
    }

    fn miss(&mut self, router: &mut Router, _: FaceId, interest: &mut Interest) {
        if router.has_cache() {
            self.count(interest, false);
        }
    }

    fn admit(&mut self, router: &mut Router, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        // The manager knows only the catalogue, so applications' Data is always cached.
        let Some(chunk) = data.name.chunk() else { return true };
        chunk.segment == 0 && self.admission.admit(router, chunk.object, self.settings.exploration)
    }

    fn store_changed(&mut self, router: &mut Router, change: StoreChange) {
        match change {
            StoreChange::Entered(item) => self.tally.admitted(router.store.room_for(item)),
            StoreChange::Left(item) => self.tally.replaced(router.store.room_for(item)),
        }
    }

    fn timer(&mut self, router: &mut Router, token: u64) {
        let step = self.rounds.timer(router, token);
        self.take(router, step);
    }

    fn message(&mut self, router: &mut Router, message: &Message) {
        let step = self.rounds.message(router, message);
        self.take(router, step);
    }

    fn job(&mut self, router: &mut Router, result: JobResult) {
        if let (Some(manager), Ok(round)) = (&mut self.manager, result.downcast::<Round>()) {
            for (node, decision) in &round.decisions {
                self.rounds.decide(router, *node, decision);
            }
            manager.trained(*round);
        }
    }

    fn findings(&self, router: &Router, findings: &mut Findings) {
        findings.metric("decisions_received", Metric::Sum(self.decisions_received.into()));
        if router.has_cache() && self.decisions_received == 0 {
            findings.notes.push(format!(
                "baic: some routers never had a decision from `{}` and cached everything; the run \
                 must outlast the period of {}, and they must be able to reach that node",
                router.world.topology.name(self.settings.manager),
                self.settings.period
            ));
        }
        self.manager.iter().for_each(|manager| manager.findings(&router.world, findings));
    }
}
