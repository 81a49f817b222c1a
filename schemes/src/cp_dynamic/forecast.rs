//! `ccnemu plan`: the decisions that the cores reach for the scenario's expected demand.

use std::collections::BTreeMap;

use ccnemu_node::scheme::{Demand, Map, Planning, Set};
use ccnemu_node::world::{Destination, Face, Routes, World};
use ccnemu_node::{NodeId, ObjectId};
use serde_json::{Value as Json, json};

use super::controller::{Controller, Decisions};
use super::layout::Layout;
use super::messages::Route;
use super::problem::CORE;
use super::settings::{Method, Settings};
use super::survey::{Status, cost_of_reply};

/// As many as the paper runs. What one subnetwork holds changes what the next is asked for.
const MOST_SLOTS: usize = 10;

/// The plan, as a document.
pub(super) fn describe(planning: &Planning, settings: &Settings) -> Json {
    let layout = Layout::new(planning.routes, &settings.cores);
    let mut controllers: Vec<Controller> =
        layout.subnetworks.iter().map(|members| Controller::new(members, settings)).collect();
    let mut decisions = Decisions::new();
    let mut flow = Flow::under(&decisions, planning, &layout);
    let without_caches = flow.cost;
    for _ in 0..MOST_SLOTS {
        for (controller, members) in controllers.iter_mut().zip(&layout.subnetworks) {
            let status = |&member: &NodeId| {
                let held = decisions.get(&member).map_or(Vec::new(), |last| last.keep.clone());
                (member, Status { rates: flow.arrivals[member.index()].clone(), held })
            };
            let statuses: BTreeMap<_, _> = members.iter().map(status).collect();
            decisions.extend(controller.decide(&statuses, planning.routes, planning.routes));
        }
        let before = std::mem::replace(&mut flow, Flow::under(&decisions, planning, &layout));
        if before.arrivals == flow.arrivals && !matches!(settings.method, Method::Lagrangian { .. })
        {
            break;
        }
    }
    let world = planning.routes.world();
    let subnetwork = |members: &Vec<NodeId>| subnetwork(world, members, &decisions);
    json!({
        "cost_per_second": {
            "without_caches": without_caches,
            "planned": flow.cost,
            "saved": without_caches - flow.cost,
            "saved_ratio": (without_caches > 0.0).then(|| 1.0 - flow.cost / without_caches),
        },
        "subnetworks": layout.subnetworks.iter().map(subnetwork).collect::<Json>(),
    })
}

fn subnetwork(world: &World, members: &[NodeId], decisions: &Decisions) -> Json {
    let World { topology, catalogue, .. } = world;
    let name = |node: &NodeId| topology.name(*node);
    let object_name = |object: ObjectId| catalogue.object_name(object).to_string();
    let router = |member: &NodeId| {
        let mut decision = decisions[member].clone();
        decision.keep.sort();
        decision.routes.sort_by_key(|route| (route.object, route.holder));
        let row = |route: &Route| {
            let probability = (f64::from(route.probability) * 1e6).round() / 1e6;
            json!({"object": object_name(route.object), "to": name(&route.holder), "probability": probability})
        };
        let holds: Json = decision.keep.into_iter().map(object_name).collect();
        let routing_map: Json = decision.routes.iter().map(row).collect();
        (name(member).to_owned(), json!({"holds": holds, "routing_map": routing_map}))
    };
    let commons = &members[CORE + 1..];
    let pools = commons.iter().flat_map(|a| {
        let linked = move |b: &&NodeId| a < *b && topology.face_to(*a, **b).is_some();
        commons.iter().filter(linked).map(move |b| json!([name(a), name(b)]))
    });
    json!({
        "core": name(&members[CORE]),
        "common": commons.iter().map(name).collect::<Json>(),
        "direct_links": pools.collect::<Json>(),
        "routers": members.iter().map(router).collect::<serde_json::Map<_, _>>(),
    })
}

/// The expected demand, followed as a fluid through the caches and the routing maps.
struct Flow<'a> {
    routes: &'a Routes,
    layout: &'a Layout,
    held: Set<(NodeId, ObjectId)>,
    steered: Map<(NodeId, ObjectId), Vec<Route>>,
    next_hops: Map<(NodeId, Destination), Option<Face>>,
    /// For each node, the requests a second that enter its subnetwork there.
    arrivals: Vec<Map<ObjectId, f64>>,
    /// Of all the Data carried in a second.
    cost: f64,
}

impl<'a> Flow<'a> {
    fn under(decisions: &Decisions, planning: &Planning<'a>, layout: &'a Layout) -> Self {
        let (routes, (held, steered, next_hops)) = (planning.routes, Default::default());
        let arrivals = vec![Map::default(); routes.world().topology.node_count()];
        let mut flow = Self { routes, layout, held, steered, next_hops, arrivals, cost: 0.0 };
        for (&node, decision) in decisions {
            flow.held.extend(decision.keep.iter().map(|&object| (node, object)));
            for &route in &decision.routes {
                flow.steered.entry((node, route.object)).or_default().push(route);
            }
        }
        planning.demand.iter().for_each(|demand| flow.follow(demand));
        flow
    }

    fn follow(&mut self, &Demand { mut node, object, rate }: &Demand) {
        let routes = self.routes;
        let World { topology, catalogue, .. } = &**routes.world();
        let (to, chunks) = (catalogue.destination(object), f64::from(catalogue.chunks(object)));
        let (mut rate, mut came_from) = (rate.0, None);
        while rate > 0.0 {
            let subnetwork = self.layout.position(node);
            if subnetwork.is_some() && subnetwork != came_from {
                *self.arrivals[node.index()].entry(object).or_default() += rate;
            }
            if self.held.contains(&(node, object)) {
                return;
            }
            let mut unsteered = 1.0;
            for route in self.steered.get(&(node, object)).into_iter().flatten() {
                let pipe = topology.pipe_between(route.holder, node);
                let cost = pipe.map_or(0.0, |pipe| topology.settings(pipe).cost);
                self.cost += rate * f64::from(route.probability) * chunks * cost;
                unsteered -= f64::from(route.probability);
            }
            rate *= f64::max(unsteered, 0.0);
            let next = || routes.path(node, to).next().copied();
            let Some(face) = *self.next_hops.entry((node, to)).or_insert_with(next) else { return };
            self.cost += rate * chunks * cost_of_reply(topology, &face);
            (node, came_from) = (face.neighbour, subnetwork);
        }
    }
}
