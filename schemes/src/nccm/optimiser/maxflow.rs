//! The flow that one requester can draw from caches and servers: equations 2 to 7.

use super::Problem;

/// Amounts below this are rounding noise.
const NOISE: f64 = 1e-10;
/// A flow this close to what is wanted is complete.
const SHORTFALL: f64 = 1e-7;

/// A flow towards one requester, grown by shortest augmenting paths.
pub(crate) struct Flow<'a> {
    problem: &'a Problem,
    requester: usize,
    missing: f64,
    /// `l_k^{i,j}` by link.
    pub carried: Vec<f64>,
    /// `l_k^{0,d}` by router.
    pub drawn: Vec<f64>,
}

/// How the search reached a router, walking from the requester against the flow.
#[derive(Clone, Copy)]
enum Step {
    Start,
    Along(usize),
    Undoing(usize),
}

impl<'a> Flow<'a> {
    pub fn new(problem: &'a Problem, requester: usize, wanted: f64) -> Self {
        let (carried, drawn) = (vec![0.0; problem.links.len()], vec![0.0; problem.routers.len()]);
        Self { problem, requester, missing: wanted, carried, drawn }
    }

    /// Grows the flow within each link's `capacity` and each router's `supply`. If it falls
    /// short, the error is the requester's side of a minimum cut.
    pub fn fill(&mut self, capacity: &[f64], supply: &[f64]) -> Result<(), Vec<usize>> {
        while self.missing > SHORTFALL {
            let (source, steps) = self.search(capacity, supply)?;
            let path: Vec<Step> = self.path(source, &steps).collect();
            let room = path.iter().map(|step| match *step {
                Step::Start => self.missing,
                Step::Along(e) => capacity[e] - self.carried[e],
                Step::Undoing(e) => self.carried[e],
            });
            let amount = room.fold(supply[source] - self.drawn[source], f64::min);
            self.drawn[source] += amount;
            for step in path {
                match step {
                    Step::Start => self.missing -= amount,
                    Step::Along(e) => self.carried[e] += amount,
                    Step::Undoing(e) => self.carried[e] -= amount,
                }
            }
        }
        Ok(())
    }

    /// The nearest router with something left to give.
    fn search(
        &self,
        capacity: &[f64],
        supply: &[f64],
    ) -> Result<(usize, Vec<Option<Step>>), Vec<usize>> {
        let Problem { links, incoming, outgoing, .. } = self.problem;
        let mut steps = vec![None; incoming.len()];
        steps[self.requester] = Some(Step::Start);
        let mut reached = vec![self.requester];
        let mut next = 0;
        while let Some(&at) = reached.get(next) {
            if supply[at] - self.drawn[at] > NOISE {
                return Ok((at, steps));
            }
            let along = (incoming[at].iter().filter(|&&e| capacity[e] - self.carried[e] > NOISE))
                .map(|&e| (links[e].from.index(), Step::Along(e)));
            let undoing = (outgoing[at].iter().filter(|&&e| self.carried[e] > NOISE))
                .map(|&e| (links[e].to.index(), Step::Undoing(e)));
            for (router, step) in undoing.chain(along) {
                if steps[router].is_none() {
                    steps[router] = Some(step);
                    reached.push(router);
                }
            }
            next += 1;
        }
        Err(reached)
    }

    fn path(&self, source: usize, steps: &[Option<Step>]) -> impl Iterator<Item = Step> {
        let links = &self.problem.links;
        std::iter::successors(steps[source], move |step| match *step {
            Step::Start => None,
            Step::Along(e) => steps[links[e].to.index()],
            Step::Undoing(e) => steps[links[e].from.index()],
        })
    }
}
