//! The cheapest coded multicast of one content, scaled to a size of 1.
//!
//! By the max-flow min-cut theorem, equations 2 to 8 hold exactly when every set of routers that
//! holds a requester and no server is fed a whole content, by links into it and caches within it.
//! Few such cuts bind, so they are generated as needed, as columns of the dual programme.

use super::maxflow::Flow;
use super::packing::{Packing, Row};
use super::{Content, Problem};

/// Cuts sought for one requester between two solves.
const NESTED_CUTS: usize = 4;

/// What the caches offer, by router.
#[derive(Clone, Copy)]
pub(super) enum Caches<'a> {
    /// A given share of the content, for nothing: the programme of section 4.2.1.
    Holding(&'a [f64]),
    /// Any share at a price, paid once for all requesters. An infinite price means no cache.
    Priced(&'a [f64]),
    /// Any share at a price for each requester in turn: problem P1 of section 5.1.
    PricedPerRequester(&'a [f64]),
}

/// A solution, in shares of the content.
#[derive(Clone, Debug)]
pub(super) struct Multicast {
    /// The links used, and their loads.
    pub loads: Vec<(usize, f64)>,
    /// What was bought from caches, by position among the prices.
    pub bought: Vec<(usize, f64)>,
    pub bandwidth_cost: f64,
}

impl Multicast {
    /// The cost of links and caches together.
    pub fn cost_at(&self, prices: &[f64]) -> f64 {
        self.bandwidth_cost + self.bought.iter().map(|&(d, share)| prices[d] * share).sum::<f64>()
    }
}

/// The variables that feed a set of routers, and what they must add up to.
#[derive(PartialEq)]
struct Cut {
    variables: Vec<usize>,
    need: f64,
}

/// The covering programme. Its variables are the links, then the priced caches.
struct Cover<'a> {
    problem: &'a Problem,
    content: &'a Content,
    caches: Caches<'a>,
    /// Infinite for a variable that is not worth having.
    costs: Vec<f64>,
    /// What each router has without paying.
    held: Vec<f64>,
}

/// The cheapest way to give `content` to all its requesters.
pub(super) fn cheapest(problem: &Problem, content: &Content, caches: Caches) -> Multicast {
    let cover = Cover::new(problem, content, caches);
    let mut amounts = cover.solve();
    let bought = amounts.split_off(problem.links.len());
    let sparse = |all: Vec<f64>| all.into_iter().enumerate().filter(|&(_, share)| share > 1e-10);
    let loads: Vec<_> = sparse(amounts).collect();
    let bandwidth_cost = loads.iter().map(|&(e, load)| problem.links[e].cost * load).sum();
    Multicast { loads, bought: sparse(bought).collect(), bandwidth_cost }
}

impl<'a> Cover<'a> {
    fn new(problem: &'a Problem, content: &'a Content, caches: Caches<'a>) -> Self {
        let mut costs: Vec<f64> = problem.links.iter().map(|link| link.cost).collect();
        let mut held = vec![0.0; problem.routers.len()];
        match caches {
            Caches::Holding(shares) => held.copy_from_slice(shares),
            Caches::PricedPerRequester(prices) => costs.extend(prices),
            Caches::Priced(prices) => {
                for (cost, link) in costs.iter_mut().zip(&problem.links) {
                    if *cost > prices[link.to.index()] {
                        *cost = f64::INFINITY;
                    }
                }
                costs.extend(prices);
            }
        }
        for server in &content.servers {
            held[server.index()] = 1.0;
        }
        Self { problem, content, caches, costs, held }
    }

    fn solve(&self) -> Vec<f64> {
        let positive = self.costs.iter().copied().filter(|cost| *cost > 0.0 && cost.is_finite());
        let mut dual = Packing::new(positive.reduce(f64::min).unwrap_or(1.0), 1.0);
        let mut rows: Vec<Option<Row>> = vec![None; self.costs.len()];
        let mut amounts = vec![0.0; self.costs.len()];
        let mut cuts = self.dual_ascent();
        while !cuts.is_empty() {
            for Cut { variables, need } in cuts {
                let mut row =
                    |v: usize| *rows[v].get_or_insert_with(|| dual.add_row(self.costs[v]));
                let entries: Vec<_> = variables.into_iter().map(|v| (row(v), 1.0)).collect();
                dual.add_column(need, &entries);
            }
            let improved = dual.optimise();
            for (amount, row) in amounts.iter_mut().zip(&rows) {
                *amount = row.map_or(0.0, |row| dual.price(row));
            }
            if !improved {
                self.make_feasible(&mut amounts);
                break;
            }
            cuts = self.violated_cuts(&amounts);
        }
        amounts
    }

    /// Should rounding ever stall the simplex, a dearer answer is better than an infeasible one.
    fn make_feasible(&self, amounts: &mut [f64]) {
        while let Some(cut) = self.violated_cuts(amounts).into_iter().next() {
            let closed = cut.variables.into_iter().filter(|&v| amounts[v] < 1.0);
            let cheapest = closed.min_by(|&a, &b| self.costs[a].total_cmp(&self.costs[b]));
            let Some(variable) = cheapest else { return };
            amounts[variable] = 1.0;
        }
    }

    /// The variable by which the `k`th requester buys from router `d`.
    fn purchase(&self, k: usize, d: usize) -> Option<usize> {
        let offset = match self.caches {
            Caches::Holding(_) => return None,
            Caches::Priced(_) => d,
            Caches::PricedPerRequester(_) => k * self.held.len() + d,
        };
        Some(self.problem.links.len() + offset)
    }

    fn cut(&self, k: usize, routers: &[usize]) -> Cut {
        let mut inside = vec![false; self.held.len()];
        for &d in routers {
            inside[d] = true;
        }
        let links = routers.iter().flat_map(|&d| self.problem.incoming[d].iter().copied());
        let variables = links
            .filter(|&e| !inside[self.problem.links[e].from.index()])
            .chain(routers.iter().filter_map(|&d| self.purchase(k, d)))
            .filter(|&v| self.costs[v].is_finite())
            .collect();
        Cut { variables, need: 1.0 - routers.iter().map(|&d| self.held[d]).sum::<f64>() }
    }

    /// A first set of cuts, often all that are needed: each requester in turn grows the set of
    /// routers that reach it over links already paid for, and pays for the cheapest way in.
    fn dual_ascent(&self) -> Vec<Cut> {
        let mut unpaid = self.costs.clone();
        let mut cuts = Vec::new();
        let mut growing: Vec<usize> = (0..self.content.requesters.len()).collect();
        while !growing.is_empty() {
            growing.retain(|&k| {
                let cut = self.cut(k, &self.reaching(k, &unpaid));
                let step = cut.variables.iter().map(|&v| unpaid[v]).fold(f64::INFINITY, f64::min);
                if cut.need < 1e-9 || step.is_infinite() {
                    return false;
                }
                for &v in &cut.variables {
                    unpaid[v] -= step;
                }
                cuts.push(cut);
                step > 0.0
            });
        }
        if cuts.is_empty() { self.violated_cuts(&vec![0.0; self.costs.len()]) } else { cuts }
    }

    fn reaching(&self, k: usize, unpaid: &[f64]) -> Vec<usize> {
        let mut routers = vec![self.content.requesters[k].index()];
        let mut seen = vec![false; self.held.len()];
        seen[routers[0]] = true;
        let mut next = 0;
        while let Some(&at) = routers.get(next) {
            for &e in self.problem.incoming[at].iter().filter(|&&e| unpaid[e] <= 0.0) {
                let from = self.problem.links[e].from.index();
                if !std::mem::replace(&mut seen[from], true) {
                    routers.push(from);
                }
            }
            next += 1;
        }
        routers
    }

    fn violated_cuts(&self, amounts: &[f64]) -> Vec<Cut> {
        let links = self.problem.links.len();
        let mut cuts = Vec::new();
        for (k, requester) in self.content.requesters.iter().enumerate() {
            let supply: Vec<f64> = (self.held.iter().enumerate())
                .map(|(d, held)| held + self.purchase(k, d).map_or(0.0, |v| amounts[v]))
                .collect();
            let mut capacity = amounts[..links].to_vec();
            let mut flow = Flow::new(self.problem, requester.index(), 1.0);
            for _ in 0..NESTED_CUTS {
                let Err(routers) = flow.fill(&capacity, &supply) else { break };
                let mut cut = self.cut(k, &routers);
                // Opening this cut shows the next one behind it.
                for &e in cut.variables.iter().filter(|&&v| v < links) {
                    capacity[e] = 1.0;
                }
                cut.variables.sort_unstable();
                if !cuts.contains(&cut) {
                    cuts.push(cut);
                }
            }
        }
        cuts
    }
}
