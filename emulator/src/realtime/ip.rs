//! IPv4 on the emulated links: an address for each node, and routes that follow NDN's.

use std::{fs, io};

use ccnemu_node::internal::{Destination, Face, Mac, Routes, Topology, interface_name};
use ccnemu_node::{FaceId, NodeId};
use nix::net::if_::if_nametoindex;

use super::address;
use super::netlink::{Gateway, Netlink};
use super::netns::NetnsGuard;
use super::processes::NodeProcesses;
use crate::error::{Doing, Result};

/// Under /proc/sys/net/ipv4. The two directions between nodes may take different paths, and
/// traceroute wants every answer.
const SETTINGS: [(&str, &str); 3] =
    [("ip_forward", "1"), ("conf/all/rp_filter", "0"), ("icmp_ratelimit", "0")];

/// Gives every node its address and routes, or, if it has those of `before`, what has changed.
/// A failure at one node does not keep it from the others.
pub fn configure(
    processes: &NodeProcesses,
    routes: &Routes,
    before: Option<&Routes>,
) -> Result<()> {
    let topology = &routes.world().topology;
    let configure_one = |node| {
        let first_hop =
            |routes: &Routes, to| routes.path(node, Destination::Node(to)).next().copied();
        let others =
            topology.nodes().filter(|&to| to != node).map(|to| (to, first_hop(routes, to)));
        let is_new = |&(to, hop): &(_, _)| before.is_none_or(|old| first_hop(old, to) != hop);
        let changes: Vec<_> = others.filter(is_new).collect();
        if before.is_some() && changes.is_empty() {
            return Ok(());
        }
        let netns = NetnsGuard::enter(&processes.handle(node)?)?;
        let set_up = if before.is_none() { set_up(&netns, node, topology) } else { Ok(()) };
        let done = set_up.and_then(|()| reroute(node, &changes, topology));
        done.doing(format_args!("route IP at node `{}`", topology.name(node)))
    };
    topology
        .nodes()
        .filter(|&node| processes.is_alive(node))
        .map(configure_one)
        .fold(Ok(()), Result::and)
}

fn interface(face: FaceId) -> io::Result<u32> {
    Ok(if_nametoindex(interface_name(face).as_str())?)
}

fn set_up(netns: &NetnsGuard, node: NodeId, topology: &Topology) -> io::Result<()> {
    let set = |key: &str, value: &str| fs::write(format!("/proc/sys/net/ipv4/{key}"), value);
    SETTINGS.iter().try_for_each(|&(key, value)| set(key, value))?;
    // Where ping has no capabilities of its own, it uses a socket that this allows.
    set("ping_group_range", &format!("{0} {0}", nix::unistd::getegid()))?;
    netns.bring_up("lo")?;
    let mut netlink = Netlink::open()?;
    netlink.add_address(if_nametoindex("lo")?, address(node))?;
    for (face, Face { pipe, neighbour }) in (0..).map(FaceId).zip(topology.faces(node)) {
        set(&format!("conf/{}/rp_filter", interface_name(face)), "0")?;
        netlink.add_address(interface(face)?, address(node))?;
        netlink.add_neighbour(interface(face)?, address(*neighbour), Mac::of(pipe.reverse()))?;
    }
    netlink.flush()
}

fn reroute(
    node: NodeId,
    changes: &[(NodeId, Option<Face>)],
    topology: &Topology,
) -> io::Result<()> {
    let faces = topology.faces(node);
    let interfaces = (0..faces.len() as u32).map(|face| interface(FaceId(face)));
    let (interfaces, mut netlink) = (interfaces.collect::<io::Result<Vec<_>>>()?, Netlink::open()?);
    let through = |Face { neighbour, .. }| {
        let interface = interfaces[topology.face_to(node, neighbour)?.index()];
        Some(Gateway { interface, address: address(neighbour) })
    };
    changes
        .iter()
        .try_for_each(|&(to, hop)| netlink.set_route(address(to), hop.and_then(through)))?;
    netlink.flush()
}
