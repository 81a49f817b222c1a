//! `ccnemu show`

use ccnemu_node::internal::{Cell, Face, Listed, Listing, Mac, WireName, interface_name};
use ccnemu_node::{FaceId, NodeId};

use super::options::NetOption;
use super::{print, say};
use crate::error::{Error, Result};
use crate::live::{Client, to_json, to_text};
use crate::number::count;
use crate::realtime::control::{Reply, Request};
use crate::realtime::{address, host_names};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Table {
    /// The Content Store
    Cs,
    /// The Pending Interest Table
    Pit,
    /// The routes, best first
    Fib,
    /// The links and applications
    Faces,
}

#[derive(clap::Args)]
pub struct Show {
    #[command(flatten)]
    net: NetOption,
    node: String,
    table: Table,
    /// Only entries under this name
    #[arg(long, value_name = "PREFIX")]
    name: Option<WireName>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Show {
    pub fn execute(&self) -> Result<()> {
        let client = self.net.connect()?;
        let node = client.node(&self.node)?;
        let list = |table| {
            let prefix = self.name.clone().unwrap_or_default();
            let request = Request::List { node, table, prefix };
            client.ask(
                &request,
                |reply, _| if let Reply::Listing(rows) = reply { Some(rows) } else { None },
            )
        };
        let listing = match self.table {
            Table::Cs => list(Listed::Cs),
            Table::Pit => list(Listed::Pit),
            Table::Fib => list(Listed::Fib),
            Table::Faces if self.name.is_some() => {
                Err(Error::input("faces have no names", "leave out --name"))
            }
            Table::Faces => faces(&client, node),
        }?;
        if listing.is_cut {
            say(format_args!(
                "note: only {} entries are shown; narrow them with --name",
                count(listing.rows.len() as u64)
            ));
        }
        print_listing(&listing, self.json)
    }
}

fn faces(client: &Client, node: NodeId) -> Result<Listing> {
    let (topology, status) = (&client.about.topology, client.status()?);
    let hosts = host_names(topology);
    let link = |(face, &Face { pipe, neighbour }): (u32, &Face)| {
        let (out, back) = (&status.pipes[pipe.index()], &status.pipes[pipe.reverse().index()]);
        let frames = [out.traffic.offered, out.traffic.dropped(), back.traffic.delivered];
        let [sent, dropped, received] = frames.map(|count| Cell::Number(count as f64));
        [
            Cell::Number(face.into()),
            Cell::text(interface_name(FaceId(face))),
            Cell::text(topology.name(neighbour)),
            Cell::text(&hosts[neighbour.index()]),
            Cell::text(address(neighbour)),
            Cell::text(Mac::of(pipe.reverse())),
            Cell::text(if out.up { "up" } else { "down" }),
            Cell::text(out.settings.bandwidth),
            Cell::text(out.settings.delay),
            Cell::text(out.settings.loss),
            sent,
            dropped,
            received,
            Cell::text(out.settings.loss_burst),
            Cell::text(out.settings.aqm),
            Cell::Number(out.traffic.marked as f64),
        ]
    };
    let app = |face: &FaceId| {
        let mut row = std::array::from_fn(|_| Cell::Empty);
        (row[0], row[2]) = (Cell::Number(face.0.into()), Cell::text("(application)"));
        row
    };
    let rows = (0..)
        .zip(topology.faces(node))
        .map(link)
        .chain(status.nodes[node.index()].apps.iter().map(app));
    let columns = [
        "face",
        "interface",
        "neighbour",
        "host",
        "ip",
        "mac",
        "state",
        "bandwidth",
        "delay",
        "loss",
        "sent",
        "dropped",
        "received",
        "loss_burst",
        "aqm",
        "marked",
    ];
    Ok(Listing::new(columns, rows))
}

pub fn print_listing(listing: &Listing, as_json: bool) -> Result<()> {
    match as_json {
        true => print(format_args!("{:#}\n", to_json(listing))),
        false => print(to_text(listing).join("\n") + "\n"),
    }
}
