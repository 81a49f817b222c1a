//! Whether a real-time run kept up with its model.

use hdrhistogram::Histogram;
use serde_json::{Value as Json, json};

/// The mean lateness that is tolerated is this share of the mean delay, within these bounds in µs.
const SHARE_OF_DELAY: f64 = 0.05;
const TOLERANCE: (f64, f64) = (500.0, 5_000.0);
/// The 99th percentile may be this many times the tolerance.
const TAIL: f64 = 20.0;
/// Nothing may be later than this, in µs.
const STALL: f64 = 250_000.0;

pub struct Fidelity {
    /// Of every frame, request and timer, in emulated microseconds.
    pub lateness: Histogram<u64>,
    /// Frames that the kernel dropped outside the model.
    pub kernel_drops: u64,
    pub dilation: f64,
    /// Processor time over the time that the host's cores had to give.
    pub load: f64,
    /// Other reasons not to trust the run.
    pub faults: Vec<String>,
}

impl Fidelity {
    pub(super) fn describe(&self, mean_delay_ms: Option<f64>) -> Json {
        let tolerance =
            (mean_delay_ms.unwrap_or(0.0) * 1e3 * SHARE_OF_DELAY).clamp(TOLERANCE.0, TOLERANCE.1);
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
            "suggested_dilation": (!reasons.is_empty()).then(|| (self.dilation * self.slowdown(excess)).ceil()),
            "reasons": reasons,
        })
    }

    /// Lateness from noise shrinks in proportion to the dilation. Lateness from a backlog vanishes
    /// once the work fits, so on a busy host it overstates the need by far.
    fn slowdown(&self, excess: f64) -> f64 {
        let needed =
            if self.load > 0.4 { 4.0 * excess.max(1.0).sqrt().sqrt() } else { 1.5 * excess };
        needed.clamp(2.0, 100.0)
    }
}
