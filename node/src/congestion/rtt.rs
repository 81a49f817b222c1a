//! The retransmission timeout of RFC 6298.

use crate::Span;

const INITIAL_RTO: Span = Span::secs(1);
/// As in ndn-cxx and Linux; the RFC has a second.
pub(crate) const MIN_RTO: Span = Span::millis(200);
const ALPHA: f64 = 1.0 / 8.0;
const BETA: f64 = 1.0 / 4.0;
const K: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RttEstimator {
    /// In nanoseconds; zero until the first sample.
    srtt: f64,
    rttvar: f64,
}

impl RttEstimator {
    #[inline]
    pub fn sample(&mut self, rtt: Span) {
        let rtt = rtt.0.max(1) as f64;
        if self.srtt == 0.0 {
            (self.srtt, self.rttvar) = (rtt, rtt / 2.0);
        } else {
            self.rttvar += BETA * ((rtt - self.srtt).abs() - self.rttvar);
            self.srtt += ALPHA * (rtt - self.srtt);
        }
    }

    #[inline]
    pub fn smoothed(&self) -> Option<Span> {
        (self.srtt > 0.0).then_some(Span(self.srtt as u64))
    }

    /// SRTT + K × RTTVAR.
    #[inline]
    pub fn bound(&self) -> Option<Span> {
        self.smoothed().map(|srtt| srtt + Span((K * self.rttvar) as u64))
    }

    #[inline]
    pub fn timeout(&self) -> Span {
        self.bound().map_or(INITIAL_RTO, |bound| bound.max(MIN_RTO))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_timeout_follows_the_rfc() {
        let mut estimator = RttEstimator::default();
        assert_eq!(estimator.timeout(), Span::secs(1));
        estimator.sample(Span::millis(400));
        assert_eq!(estimator.timeout(), Span::millis(400 + 4 * 200));
        // RTTVAR = 3/4 × 200 + 1/4 × 400, and SRTT = 7/8 × 400 + 1/8 × 800.
        estimator.sample(Span::millis(800));
        assert_eq!(estimator.timeout(), Span::millis(450 + 4 * 250));
        (0..200).for_each(|_| estimator.sample(Span::millis(10)));
        assert_eq!(estimator.timeout(), Span::millis(200));
    }
}
