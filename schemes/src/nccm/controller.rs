//! The controller of section 3.1.2: from the routers' reports to their flow tables.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use ccnemu_node::scheme::{Context, Findings, JobResult, Metric, Rounds, Table};
use ccnemu_node::world::Outages;
use ccnemu_node::{NodeId, ObjectId, Parameters, Span, Time};
use serde::{Deserialize, Serialize};

use super::flow_table::{FlowTable, TableId};
use super::instance::{Instance, choose, significant};
use super::popularity::Requests;
use super::settings::Settings;

/// The log of plans keeps this many, the latest.
const LOGGED_PLANS: usize = 10_000;
/// The figures of a plan, as metrics and as columns of the log.
const FIGURES: [&str; 5] =
    ["planned_cost", "planned_bandwidth", "planned_cache", "lower_bound", "popular_pairs"];

/// What a router sends each period.
#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    /// Its own consumer's requests in the period.
    pub requests: Vec<(ObjectId, u32)>,
    /// The table that it has, so that a lost one is sent again.
    pub installed: TableId,
}

pub(super) type NccmRounds = Rounds<Report, FlowTable>;

/// What was last solved for.
#[derive(Default, PartialEq)]
struct Posed {
    pairs: Vec<(ObjectId, NodeId)>,
    outages: Outages,
}

/// What a solve hands back.
struct Solved {
    tables: Vec<FlowTable>,
    figures: [f64; FIGURES.len()],
    extra_cost: Option<f64>,
}

pub(super) struct Controller {
    settings: Settings,
    solve_time: Span,
    history: usize,
    /// The requests of the latest periods that had any, oldest first.
    periods: VecDeque<Vec<Requests>>,
    posed: Posed,
    is_solving: bool,
    /// Each router's table, as it was last reported or sent.
    installed: BTreeMap<NodeId, TableId>,
    plan: Option<Solved>,
    log: VecDeque<(Time, [f64; FIGURES.len()])>,
    plans: u64,
    notes: Vec<String>,
}

impl Controller {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            settings: Settings::new(parameters),
            solve_time: parameters.span("solve_time"),
            history: parameters.count("history") as usize,
            periods: VecDeque::new(),
            posed: Posed::default(),
            is_solving: false,
            installed: BTreeMap::new(),
            plan: None,
            log: VecDeque::new(),
            plans: 0,
            notes: Vec::new(),
        }
    }

    /// Takes a period's reports. A period without requests changes nothing.
    pub fn reported(
        &mut self,
        cx: &mut Context,
        rounds: &NccmRounds,
        reports: BTreeMap<NodeId, Report>,
    ) {
        let objects = cx.catalogue().objects();
        let mut period = Vec::new();
        for (node, Report { requests, installed }) in reports {
            self.installed.insert(node, installed);
            let known = requests.into_iter().filter(|(object, _)| object.0 < objects);
            period.extend(known.map(|(object, count)| Requests {
                router: node,
                object,
                count: count.into(),
            }));
        }
        if !period.is_empty() {
            self.periods.push_back(period);
            self.periods.drain(..self.periods.len().saturating_sub(self.history));
        }
        self.replan(cx);
        if !self.is_solving {
            self.install(cx, rounds);
        }
    }

    /// Starts a solve, if the problem has changed and none is running.
    pub fn replan(&mut self, cx: &mut Context) {
        if self.is_solving || self.periods.is_empty() || cx.is_down() {
            return;
        }
        let mut counts = BTreeMap::new();
        for Requests { router, object, count } in self.periods.iter().flatten() {
            *counts.entry((*router, *object)).or_insert(0.0) += count;
        }
        let requests =
            counts.into_iter().map(|((router, object), count)| Requests { router, object, count });
        let (popular, notes) = choose(cx.world(), requests.collect(), &self.settings);
        self.notes = notes;
        let (routes, settings) = (Arc::clone(cx.routes()), self.settings);
        let posed = Posed { pairs: popular.pairs(), outages: routes.outages().clone() };
        if posed == self.posed {
            return;
        }
        let pairs = posed.pairs.len() as f64;
        (self.posed, self.is_solving) = (posed, true);
        cx.start_job(self.solve_time, move || {
            let instance = Instance::solve(&routes, &popular, &settings);
            let (plan, bound) = (&instance.solution.plan, instance.solution.lower_bound);
            let figures =
                [plan.cost(), plan.bandwidth_cost, plan.cache_cost, bound, pairs].map(significant);
            Solved { tables: FlowTable::all(&instance), figures, extra_cost: instance.extra_cost() }
        });
    }

    pub fn solved(&mut self, cx: &mut Context, rounds: &NccmRounds, result: JobResult) {
        let Ok(plan) = result.downcast::<Solved>() else { return };
        self.is_solving = false;
        self.plans += 1;
        self.log.push_back((cx.now(), plan.figures));
        self.log.drain(..self.log.len().saturating_sub(LOGGED_PLANS));
        self.plan = Some(*plan);
        self.install(cx, rounds);
        self.replan(cx);
    }

    /// Sends each router its table, unless it has it.
    fn install(&mut self, cx: &mut Context, rounds: &NccmRounds) {
        let tables = self.plan.iter().flat_map(|plan| &plan.tables);
        for (node, table) in cx.topology().nodes().zip(tables) {
            if self.installed.insert(node, table.id()) != Some(table.id()) {
                rounds.decide(cx, node, table);
            }
        }
    }

    pub fn findings(&self, findings: &mut Findings) {
        findings.metric("plans", Metric::Sum(self.plans as f64));
        findings.notes.extend(self.notes.iter().cloned());
        let Some(plan) = &self.plan else {
            let note = "NCCM made no plan, so nothing was cached or coded; run for longer than its `period`, or lower `threshold`";
            return findings.notes.push(note.into());
        };
        for (name, figure) in FIGURES.into_iter().zip(plan.figures) {
            findings.metric(name, Metric::Sum(figure));
        }
        if let Some(extra) = plan.extra_cost {
            findings.metric("extra_cost", Metric::Sum(extra));
        }
        let row = |(time, figures): &(Time, [f64; FIGURES.len()])| {
            [time.as_secs()].iter().chain(figures).map(f64::to_string).collect()
        };
        let columns = ["time_s"].into_iter().chain(FIGURES).map(String::from).collect();
        findings
            .tables
            .insert("plans".into(), Table { columns, rows: self.log.iter().map(row).collect() });
    }
}
