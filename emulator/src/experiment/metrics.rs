//! The metrics that an experiment shows, named by their paths in `summary.json`.

use crate::error::{Place, Result, unknown};
use crate::network::Network;
use crate::results::{blank_summary, figures, is_within};
use crate::scenario::Value;

/// Finds the names that no run of an experiment can have, before any run starts.
pub(super) struct Unconfirmed<'a> {
    names: Vec<(&'a str, &'a Place)>,
    /// Those of the last network, and their groups, as suggestions.
    known: Vec<String>,
}

impl<'a> Unconfirmed<'a> {
    pub fn new(metrics: &'a [Value]) -> Result<Self> {
        let name = |metric: &'a Value| Ok((metric.text()?.trim(), &metric.place));
        let mut names = metrics.iter().map(name).collect::<Result<Vec<_>>>()?;
        // What a scheme reports is known only after the run.
        names.retain(|(name, _)| !is_within(name, "scheme"));
        Ok(Self { names, known: Vec::new() })
    }

    /// Strikes off the names that runs of `network` have.
    pub fn confirm(&mut self, network: &Network) {
        if self.names.is_empty() {
            return;
        }
        let all = figures(&blank_summary(network)).into_iter();
        let numbers = all.filter(|(_, value)| value.is_number() || value.is_null());
        self.known = numbers.map(|(path, _)| path).collect();
        self.known.retain(|path| path != "format" && path != "seed");
        let known = &self.known;
        self.names.retain(|(name, _)| {
            *name != "workloads" && !known.iter().any(|path| is_within(path, name))
        });
    }

    pub fn refuse(self) -> Result<()> {
        let Some((name, place)) = self.names.first() else { return Ok(()) };
        let groups = self.known.iter().filter_map(|path| Some(path.rsplit_once('.')?.0));
        let known = self.known.iter().map(String::as_str).chain(groups).chain(["scheme"]);
        Err(unknown(place, "metric", name, known))
    }
}

/// Whether the metric counts failed requests too, so that failures do not bias it.
pub(super) fn covers_failures(metric: &str) -> bool {
    // The name of a node or a workload may be any word, and may hold dots.
    let parts: Vec<_> = metric.split('.').collect();
    match parts[..] {
        ["warnings"] | [.., "failed_ratio"] | ["requests" | "failures" | "drops", _] => true,
        [.., "requests", "issued" | "completed" | "failed" | "unfinished"] => true,
        [.., "failures", "timeout" | "no_route" | "pit_full" | "refused" | "abandoned"] => true,
        ["links", .., field] => field.starts_with("dropped"),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::covers_failures;

    #[test]
    fn a_name_does_not_make_a_figure_a_count_of_failures() {
        let counts = [
            "drops.loss",
            "links.a.b.dropped_down",
            "workloads.a.b.failures.timeout",
            "consumers.c.requests.failed",
        ];
        let others = [
            "workloads.requests.request_hit_ratio",
            "consumers.a.failures.chunks",
            "nodes.drops.cache_hits",
        ];
        assert_eq!(
            (counts.map(covers_failures), others.map(covers_failures)),
            ([true; 4], [false; 3])
        );
    }
}
