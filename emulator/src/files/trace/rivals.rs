//! Whether another column could as well be meant as the one that was chosen by its heading.

use ccnemu_node::scheme::Set;

use super::doubt::{Doubt, Rival};
use super::headings::{self, HOST, NODE, OBJECT, THING};
use super::roles::Roles;
use super::sample::Sample;
use super::table::is_url;
use crate::error::{Error, Result};
use crate::files::input::table::words;

/// What has ids of its own in a trace, and is no object.
const PARTIES: &[&str] =
    &["user", "client", "node", "consumer", "host", "server", "session", "request", "req", "trace"];

pub(super) fn of_object(sample: &Sample, roles: Roles) -> Result<Option<Doubt>> {
    let at = roles.object;
    let heading = words(sample.heading(at)).concat();
    // A column with one value throughout is no rival.
    let others: Vec<_> = (0..sample.width())
        .filter(|&other| !roles.uses(other))
        .filter(|&other| sample.tally(other).values > 1)
        .collect();
    if heading == "id" && !others.is_empty() && counts_rows(sample, at) {
        let remedy = "name the object's column, as in `columns: {object: id}`";
        return Err(sample.refusal("`id` counts the rows, so it may not be the object", remedy));
    }
    if heading.starts_with("obj") || heading == "requesturi" {
        return Ok(None);
    }
    let are_urls = |at| sample.column(at).all(is_url);
    let is_vague = ["name", "content", "id"].contains(&heading.as_str());
    let is_id = |other: &usize| {
        matches!(&headings::parts(sample.heading(*other))[..],
            [.., owner, id] if id == "id" && !PARTIES.contains(&owner.as_str()))
    };
    let things = THING.all(&sample.headings).chain(others.iter().copied().filter(is_id));
    let rival = OBJECT.all(&sample.headings).chain(things.filter(|_| is_vague)).find(|&other| {
        let labels_rows =
            sample.heading(other).eq_ignore_ascii_case("id") && sample.tally(other).repeats == 0;
        others.contains(&other)
            && !labels_rows
            && !agree(sample, at, other)
            && (are_urls(other) || !are_urls(at))
    });
    Ok(rival.map(|other| {
        Doubt::new(
            sample.stated(at),
            Rival::Column(other),
            false,
            refusal(sample, "object", at, other),
        )
    }))
}

/// Beside a `user`, a `host` may be the server.
pub(super) fn check_node(sample: &Sample, roles: Roles) -> Result<()> {
    let Some(at) = roles.node.filter(|&at| HOST.all(&sample.headings).any(|host| host == at))
    else {
        return Ok(());
    };
    let rival = NODE.all(&sample.headings).find(|&other| {
        !roles.uses(other)
            && sample.column(other).any(|name| !["", "-"].contains(&name))
            && !agree(sample, at, other)
    });
    rival.map_or(Ok(()), |other| Err(refusal(sample, "node", at, other)))
}

fn refusal(sample: &Sample, role: &str, first: usize, second: usize) -> Error {
    let (first, second) = (sample.name(first), sample.name(second));
    sample.refusal(
        &format!("the {role} could be `{first}` or `{second}`"),
        format!("say which, as in `columns: {{{role}: {second}}}`"),
    )
}

fn counts_rows(sample: &Sample, at: usize) -> bool {
    let ids: Option<Vec<u128>> = sample.column(at).map(|id| id.parse().ok()).collect();
    ids.is_some_and(|ids| ids.len() > 2 && ids.is_sorted_by(|before, after| before < after))
}

/// How many distinct pairs of values two columns hold.
fn pairs(sample: &Sample, first: usize, second: usize) -> usize {
    sample.column(first).zip(sample.column(second)).collect::<Set<_>>().len()
}

/// Whether two columns group the rows alike, so that either gives the same result.
pub(super) fn agree(sample: &Sample, first: usize, second: usize) -> bool {
    let pairs = pairs(sample, first, second);
    [first, second].iter().all(|&at| sample.tally(at).values == pairs)
}
