//! `ccnemu dump` and `ccnemu dissector`

use std::io::Write;
use std::path::PathBuf;

use ccnemu_node::internal::WireName;
use ccnemu_node::scheme::Set;
use ccnemu_node::{Span, Time};

use super::{print, say};
use crate::dump::{self, CapturedPacket, Filter, Skipped};
use crate::error::{Error, Result};
use crate::number::count;

pub const DISSECTOR: &str = include_str!("../../wireshark/ndn.lua");

#[derive(clap::Args)]
pub struct Dump {
    /// pcap or pcapng files, a results folder, or - for standard input
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,
    /// Only packets under this name
    #[arg(long, value_name = "PREFIX")]
    name: Option<WireName>,
    /// Follow the first Interest under this name hop by hop
    #[arg(long, value_name = "NAME", conflicts_with = "name")]
    follow: Option<WireName>,
    /// Only packets that this node sends; with --follow, the node that asks
    #[arg(long, value_name = "NODE")]
    from: Option<String>,
    /// Only from this time of the capture on, as in 2.5s
    #[arg(long, value_name = "TIME", value_parser = super::options::quantity::<Span>)]
    after: Option<Span>,
}

impl Dump {
    pub fn execute(&self) -> Result<()> {
        let files = self.captures.iter().map(|path| dump::files_at(path));
        let files = files.collect::<Result<Vec<_>>>()?.concat();
        let mut skipped = Skipped::default();
        let done = match (&self.follow, &files[..]) {
            (Some(name), _) => self.follow(name, &merged(&files, name, &mut skipped)?),
            (None, [only]) => dump::scan(only, &mut skipped, &mut |seen| self.list(&seen)),
            (None, _) => {
                let all = merged(&files, &self.name.clone().unwrap_or_default(), &mut skipped)?;
                let sent = all.iter().filter(|seen| !seen.is_arrival());
                let senders: Set<_> = sent.map(|seen| (&seen.from, &seen.to)).collect();
                let is_repeat =
                    |s: &&CapturedPacket| s.is_arrival() && senders.contains(&(&s.from, &s.to));
                all.iter().filter(|seen| !is_repeat(seen)).all(|seen| self.list(seen));
                Ok(())
            }
        };
        for (frames, what) in [(skipped.foreign, "not NDN"), (skipped.malformed, "malformed")] {
            if frames > 0 {
                say(format_args!("note: {} frames were {what}", count(frames)));
            }
        }
        done
    }

    fn after(&self) -> Time {
        Time::ZERO + self.after.unwrap_or(Span::ZERO)
    }

    /// Prints a packet if it is wanted. False once nobody reads.
    fn list(&self, seen: &CapturedPacket) -> bool {
        let is_wanted = self.name.as_ref().is_none_or(|prefix| seen.name.starts_with(prefix))
            && self.from.as_ref().is_none_or(|node| **node == *seen.from)
            && seen.time >= self.after();
        !is_wanted || writeln!(std::io::stdout(), "{seen}").is_ok()
    }

    fn follow(&self, name: &WireName, packets: &[CapturedPacket]) -> Result<()> {
        let filter = Filter { name, from: self.from.as_deref(), after: self.after() };
        print(dump::follow(packets, &filter).ok_or_else(|| {
            let by = self.from.as_ref().map_or(String::new(), |node| format!(" from `{node}`"));
            let remedy = "`ccnemu dump` without --follow lists what is there";
            Error::input(format!("the capture has no Interest{by} under `{name}`"), remedy)
        })?)
    }
}

/// The packets under `prefix` in all the files, in order of time.
fn merged(
    files: &[PathBuf],
    prefix: &WireName,
    skipped: &mut Skipped,
) -> Result<Vec<CapturedPacket>> {
    let mut all = Vec::new();
    for file in files {
        dump::scan(file, skipped, &mut |seen| {
            all.extend(Some(seen).filter(|seen| seen.name.starts_with(prefix)));
            true
        })?;
    }
    // A node sends at the very time at which it receives.
    all.sort_by_key(|seen| (seen.time, !seen.is_arrival()));
    dump::share_marks(&mut all);
    Ok(all)
}
