//! Whether a real-time run kept up with its model.

use ccnemu_node::Span;
use hdrhistogram::Histogram;
use serde_json::{Value as Json, json};

/// The mean lateness that is tolerated is this share of the mean delay, within these bounds in µs.
const SHARE_OF_DELAY: f64 = 0.05;
const LEAST_TOLERANCE: f64 = 500.0;
const MOST_TOLERANCE: f64 = 5_000.0;
/// The 99th percentile may be this many times the tolerance.
const TAIL: f64 = 20.0;
/// Nothing may be later than this, in µs.
const STALL: f64 = 250_000.0;

pub struct Fidelity {
    /// Of every packet and request, in emulated microseconds.
    pub lateness: Histogram<u64>,
    /// Frames that the kernel dropped outside the model.
    pub kernel_drops: u64,
    pub dilation: f64,
    /// Other reasons not to trust the run.
    pub faults: Vec<String>,
}

impl Fidelity {
    pub(super) fn describe(&self, mean_delay_ms: Option<f64>, length: Span) -> Json {
        let tolerance = (mean_delay_ms.unwrap_or(0.0) * 1e3 * SHARE_OF_DELAY)
            .clamp(LEAST_TOLERANCE, MOST_TOLERANCE);
        let (mean, tail, most) =
            (self.lateness.mean(), self.lateness.value_at_quantile(0.99), self.lateness.max());
        let checks = [
            ("on average", mean, tolerance),
            ("at the 99th percentile", tail as f64, TAIL * tolerance),
            ("at worst", most as f64, STALL),
        ];
        let failed = checks.iter().filter(|(_, late, allowed)| late > allowed);
        let mut reasons = self.faults.clone();
        reasons.extend(failed.map(|(how, late, allowed)| {
            format!("{:.1} ms late {how} ({:.1} allowed)", late / 1e3, allowed / 1e3)
        }));
        reasons.extend(
            (self.kernel_drops > 0)
                .then(|| format!("the kernel dropped {} frames", self.kernel_drops)),
        );
        let excess = checks.iter().map(|(_, late, allowed)| late / allowed).fold(0.0, f64::max);
        json!({
            "verdict": if reasons.is_empty() { "ok" } else { "degraded" },
            "lateness_us": {"mean": mean, "p50": self.lateness.value_at_quantile(0.5), "p99": tail, "max": most},
            "kernel_drops": self.kernel_drops,
            "dilation": self.dilation,
            "suggested_dilation": (!reasons.is_empty()).then(|| (self.dilation * self.slowdown(excess, length)).ceil()),
            "reasons": reasons,
        })
    }

    /// Lateness from noise shrinks in proportion to the dilation. Lateness from a backlog vanishes
    /// once the work fits, so there the measure is how much longer the work took than the run.
    fn slowdown(&self, excess: f64, length: Span) -> f64 {
        let overload = 1.0 + self.lateness.max() as f64 / 1e6 / length.as_secs().max(0.1);
        (2.0 * excess).clamp(2.0, 8.0 * overload)
    }
}
