//! The faces and routes of a node, as text for a forwarder that is the user's own program.

use std::collections::BTreeSet;

use ccnemu_node::internal::{Destination, Face, Mac, Routes, Topology, interface_name};
use ccnemu_node::{FaceId, NodeId};

use crate::network::Network;

/// `INTERFACE MAC` for each face, with the neighbour's address.
pub fn face_table(topology: &Topology, node: NodeId) -> Vec<String> {
    let line = |(face, link): (u32, &Face)| {
        format!("{} {}", interface_name(FaceId(face)), Mac::of(link.pipe.reverse()))
    };
    (0..).zip(topology.faces(node)).map(line).collect()
}

/// A line `PREFIX INTERFACE MAC` for the first hop towards each source of each prefix.
pub fn route_table(network: &Network, routes: &Routes, node: NodeId) -> String {
    let contents = (0..).zip(network.catalogue.contents());
    let given = contents.flat_map(|(index, content)| {
        content.destinations(index).into_iter().map(|to| (&content.prefix, to))
    });
    let stated =
        network.software.prefixes.iter().map(|(at, prefix)| (prefix, Destination::Node(*at)));
    let faces = face_table(&network.topology, node);
    let by_hand = &network.nodes[node.index()].routes;
    let computed = given.chain(stated).filter(|(prefix, _)| !by_hand.contains_key(*prefix));
    let computed = computed.map(|(p, to)| (p, routes.next_hops(node, to).first().map(|h| h.face)));
    let set = by_hand.iter().map(|(prefix, &to)| (prefix, network.topology.face_to(node, to)));
    let line =
        |(prefix, face): (_, Option<FaceId>)| Some(format!("{prefix} {}", faces[face?.index()]));
    Vec::from_iter(computed.chain(set).filter_map(line).collect::<BTreeSet<_>>()).join("\n")
}
