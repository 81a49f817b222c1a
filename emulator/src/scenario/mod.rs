//! From a scenario as the user wrote it to a checked network, and back to YAML.
//!
//! Each section has a module that both reads and describes it, so that the two stay in step.

mod choice;
mod content;
mod document;
mod events;
mod graph;
mod links;
mod nodes;
mod notices;
mod overrides;
mod read;
mod resolved;
mod source;
mod timing;
mod workload;

use ccnemu_node::Registry;
use ccnemu_node::internal::Catalogue;

pub use document::{Field, Shape, Value};
pub use events::caption;
pub use overrides::Overrides;
pub use read::{Fields, unknown};
pub use resolved::{resolved, to_yaml};
pub use source::{BUILT_IN, Source};

use crate::error::Result;
use crate::network::Network;

const KEYS: &[&str] =
    &["name", "seed", "defaults", "nodes", "links", "content", "workload", "events", "experiment"];

/// Reads and checks the file or built-in scenario called `scenario`.
pub fn load(scenario: &str, overrides: &Overrides, registry: &Registry) -> Result<Network> {
    let mut source = Source::open(scenario)?;
    overrides.apply(&mut source.root)?;
    build(&source, registry)
}

pub fn build(source: &Source, registry: &Registry) -> Result<Network> {
    let top = source.root.fields(&[KEYS, timing::KEYS, nodes::CHOICES])?;
    let seed = top.read("seed", |seed| seed.count(0..=u64::MAX))?.unwrap_or(1);
    let defaults = top.section("defaults", &[&["node", "link"]])?;
    let mut graph = graph::Graph::read(&top, &defaults)?;

    // The other sections name nodes, and the nodes' caches are sized by those sections.
    let skeleton = graph.skeleton();
    let catalogue = Catalogue::new(seed, content::read(top.list("content"), &skeleton)?);
    let context = workload::Context { source, topology: &skeleton, catalogue: &catalogue };
    let workloads = workload::read(top.list("workload"), &context)?;
    let events = events::read(top.list("events"), &skeleton)?;
    let timing = timing::read(&top, &workloads, &events)?;
    let context = nodes::Context { registry, topology: &skeleton, catalogue: &catalogue };
    let nodes = nodes::read(&top, &defaults, &graph, &workloads, &context)?;

    let mut network = Network {
        name: top.read("name", Value::text)?.unwrap_or(&source.name).into(),
        seed,
        timing,
        topology: graph.topology(nodes.vertices),
        catalogue,
        defaults: nodes.defaults,
        nodes: nodes.configs,
        positions: nodes.positions,
        workloads,
        events,
        notices: [std::mem::take(&mut graph.notices), nodes.notices].concat(),
    };
    network.notices.extend(notices::about(&network));
    choice::check_schemes(&network, registry, top.get("strategy").map_or(top.place, |s| &s.place))?;
    Ok(network)
}
