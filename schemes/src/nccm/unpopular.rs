//! Content outside the plan (the paper's figure 3): the edge router asks the controller, which
//! gives each router on the cheapest path to a server its next hop.

use std::collections::BTreeMap;

use ccnemu_node::packet::{Interest, Via};
use ccnemu_node::scheme::{Context, Map, Message};
use ccnemu_node::world::{Destination, Routes};
use ccnemu_node::{FaceId, NodeId, ObjectId, Span};
use petgraph::algo::astar;
use petgraph::graph::DiGraph;
use serde::{Deserialize, Serialize};

pub(super) const QUESTION: u8 = 0;
pub(super) const ANSWER: u8 = 1;
/// A full table starts afresh.
const MOST_ENTRIES: usize = 1 << 16;
/// Added to the round trips for which an Interest waits for the controller.
const PATIENCE: Span = Span::millis(50);
/// Added to each link's cost, so that every hop comes nearer the server even over free links.
const HOP_COST: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
struct Answer {
    object: ObjectId,
    next: NodeId,
}

pub(super) struct Unpopular {
    controller: NodeId,
    /// `None` where the controller did not answer.
    next_hops: Map<ObjectId, Option<FaceId>>,
    /// The consumer's Interests that wait for an answer.
    waiting: BTreeMap<ObjectId, Vec<Interest>>,
    /// At the controller: edges point the way of Interests and cost what the Data will.
    graph: Option<DiGraph<(), f64>>,
    /// Questions asked for measured requests.
    pub questions: u64,
}

impl Unpopular {
    pub fn new(controller: NodeId) -> Self {
        Self {
            controller,
            next_hops: Map::default(),
            waiting: BTreeMap::new(),
            graph: None,
            questions: 0,
        }
    }

    /// Keeps the consumer's Interest back if the controller has to be asked, and says so.
    /// The timer's token is the object.
    pub fn hold(&mut self, cx: &mut Context, object: ObjectId, interest: &Interest) -> bool {
        let controller = Destination::Node(self.controller);
        if self.next_hops.contains_key(&object)
            || cx.produces(object)
            || cx.routes().distance(cx.node(), controller).is_none()
        {
            return false;
        }
        let waiting = self.waiting.entry(object).or_default();
        if waiting.is_empty() {
            cx.send_message(self.controller, QUESTION, &object);
            let patience = cx.routes().round_trip(cx.node(), controller) * 2 + PATIENCE;
            cx.set_timer(cx.now() + patience, object.0.into());
            self.questions += u64::from(interest.tags.measured);
        }
        waiting.push(interest.clone());
        true
    }

    /// The face that the controller chose. An Interest that once leaves its route stays on the
    /// shortest path, so the two cannot form a loop.
    pub fn next_hop(&self, interest: &Interest) -> Option<FaceId> {
        let chunk = interest.name.chunk().filter(|_| interest.tags.via == Via::FREE)?;
        *self.next_hops.get(&chunk.object)?
    }

    pub fn timed_out(&mut self, cx: &mut Context, object: ObjectId) {
        if self.waiting.contains_key(&object) {
            self.install(cx, object, None);
        }
    }

    pub fn answered(&mut self, cx: &mut Context, message: &Message) {
        if let Some(Answer { object, next }) =
            message.read().filter(|_| message.from == self.controller)
        {
            self.install(cx, object, cx.face_to(next));
        }
    }

    fn install(&mut self, cx: &mut Context, object: ObjectId, face: Option<FaceId>) {
        if self.next_hops.len() >= MOST_ENTRIES {
            self.next_hops.clear();
        }
        self.next_hops.insert(object, face);
        for interest in self.waiting.remove(&object).into_iter().flatten() {
            cx.resume(FaceId::CONSUMER, interest);
        }
    }

    /// The controller's part. The asker is told last, so that the path is ready for it.
    pub fn asked(&mut self, cx: &mut Context, message: &Message) {
        let catalogue = cx.catalogue();
        let exists = |object: &ObjectId| object.0 < catalogue.objects();
        let Some(object) = message.read().filter(exists).filter(|_| cx.node() == self.controller)
        else {
            return;
        };
        let graph = self.graph.get_or_insert_with(|| costs(cx.routes()));
        let servers = catalogue.producers(object);
        let is_server =
            |node: petgraph::graph::NodeIndex| servers.contains(&NodeId(node.index() as u32));
        let found =
            astar(&*graph, message.from.0.into(), is_server, |edge| *edge.weight(), |_| 0.0);
        for hop in found.map(|(_, path)| path).unwrap_or_default().windows(2).rev() {
            let [at, next] = [hop[0], hop[1]].map(|node| NodeId(node.index() as u32));
            cx.send_message(at, ANSWER, &Answer { object, next });
        }
    }

    /// Lets unanswered questions be asked again.
    pub fn period_ended(&mut self) {
        self.next_hops.retain(|_, face| face.is_some());
    }

    pub fn routes_changed(&mut self) {
        self.next_hops.clear();
        self.graph = None;
    }
}

fn costs(routes: &Routes) -> DiGraph<(), f64> {
    let topology = &routes.world().topology;
    let dearest = topology.pipes().map(|pipe| topology.settings(pipe).cost).fold(0.0, f64::max);
    let per_hop = if dearest > 0.0 { dearest * HOP_COST } else { 1.0 };
    let mut graph = DiGraph::new();
    topology.nodes().for_each(|_| _ = graph.add_node(()));
    for pipe in topology.pipes().filter(|&pipe| routes.is_up(pipe)) {
        let (from, to) = topology.ends(pipe);
        graph.add_edge(to.0.into(), from.0.into(), topology.settings(pipe).cost + per_hop);
    }
    graph
}
