//! Whether one path under several hosts is one object or several.

use std::net::IpAddr;

use ccnemu_node::scheme::{Map, Set};

use super::doubt::{Doubt, Rival};
use super::headings::{self, HOST};
use super::roles::Roles;
use super::sample::Sample;
use super::source::Format;
use crate::files::input::table::words;

pub(super) enum Hosts {
    /// There are none, or they are machines that serve the same objects.
    Alike,
    /// This column names sites, each with objects of its own.
    Sites(usize),
    InDoubt(Doubt),
}

/// A host without its port, its case or its `www.`, none of which makes another site.
pub(super) fn site(host: &str) -> String {
    let host = host.to_lowercase();
    let has_port = |(name, _): &(&str, &str)| !name.contains(':') || name.ends_with(']');
    let name = host.rsplit_once(':').filter(has_port).map_or(&*host, |(name, _)| name);
    name.strip_prefix("www.").unwrap_or(name).trim_end_matches('.').to_owned()
}

pub(super) fn judge(sample: &Sample, roles: Roles, is_node: &dyn Fn(&str) -> bool) -> Hosts {
    let spelt = |at: usize| words(sample.heading(at)).concat();
    let has_paths = ["path", "uri", "url", "requesturi"].contains(&&*spelt(roles.object))
        && !sample.column(roles.object).all(|path| path.contains("://"));
    let sites = |at: usize| sample.column(at).map(site).collect::<Set<_>>().len();
    let unused = || HOST.all(&sample.headings).filter(|&at| has_paths && !roles.uses(at));
    let Some(at) = unused().find(|&at| sites(at) > 1).or_else(|| unused().next()) else {
        return Hosts::Alike;
    };
    // nginx's `host` is the site asked for. Elsewhere it may be the machine that wrote the log.
    let is_nginx = ["remote_addr", "request_uri"]
        .iter()
        .any(|key| headings::position(&sample.headings, key).is_some());
    let names_sites = if spelt(at) == "host" { is_nginx } else { !spelt(at).starts_with("host") };
    let is_machine =
        |host: &str| is_node(host) || !names_sites && site(host).parse::<IpAddr>().is_ok();
    let paths = Paths::of(sample, roles, at);
    if sample.format == Format::JsonLines && names_sites {
        return Hosts::Sites(at);
    } else if sites(at) > 1 && sample.column(at).all(is_machine) || paths.are_mirrored() {
        return Hosts::Alike;
    }
    let (path, host) = (sample.name(roles.object), sample.name(at));
    let refusal = sample.refusal(
        &format!("one `{path}` under another `{host}` may be another object"),
        format!(
            "add `columns: {{host: {host}}}` if it is, or `columns: {{object: {path}}}` if not"
        ),
    );
    let is_alike = paths.shared().next().is_none();
    Hosts::InDoubt(Doubt::new(sample.stated(roles.object), Rival::Host(at), is_alike, refusal))
}

/// For each path, the largest size that each site gives it; 0 if none.
struct Paths<'a>(Map<&'a str, Map<String, u64>>);

impl<'a> Paths<'a> {
    fn of(sample: &'a Sample, roles: Roles, host: usize) -> Self {
        let mut paths = Map::<_, Map<_, u64>>::default();
        for row in &sample.rows {
            let size = roles.size.and_then(|at| row.field(at).parse().ok()).unwrap_or(0);
            let sites = paths.entry(row.field(roles.object)).or_default();
            let largest = sites.entry(site(row.field(host))).or_default();
            *largest = size.max(*largest);
        }
        Self(paths)
    }

    fn shared(&self) -> impl Iterator<Item = &Map<String, u64>> {
        self.0.values().filter(|sites| sites.len() > 1)
    }

    /// Whether shared paths have the same size everywhere, and not just because all sizes are equal.
    fn are_mirrored(&self) -> bool {
        let one_size = |sites: &Map<String, u64>| {
            sites.values().min().copied().filter(|least| Some(least) == sites.values().max())
        };
        let sizes: Option<Set<u64>> = self.shared().map(one_size).collect();
        sizes.is_some_and(|sizes| sizes.iter().filter(|&&size| size > 0).count() > 1)
    }
}
