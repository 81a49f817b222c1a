//! The routing map: which neighbour a miss goes to, within the bandwidth that it has reserved.

use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, ObjectId, Random, Span, Time};
use smallvec::SmallVec;

use super::messages::Route;

/// How long an idle uplink may save up its allowance.
const BURST: Span = Span::millis(500);

#[derive(Debug, Default)]
pub(super) struct RoutingMap {
    rows: Map<ObjectId, SmallVec<[(NodeId, f32); 1]>>,
    allowances: Map<NodeId, Allowance>,
}

/// A token bucket. The probabilities keep an uplink within U_i only while demand is as
/// estimated; this keeps it there when demand jumps.
#[derive(Debug)]
struct Allowance {
    bytes_a_second: f64,
    /// When the bytes granted so far will have been paid for.
    paid_until: Time,
}

impl RoutingMap {
    /// Holds `peer` to a rate. Other neighbours have no limit.
    pub fn limit(&mut self, peer: NodeId, bytes_a_second: f64) {
        self.allowances.insert(peer, Allowance { bytes_a_second, paid_until: Time::ZERO });
    }

    pub fn replace(&mut self, routes: impl Iterator<Item = Route>) {
        self.rows.clear();
        for Route { object, holder, probability } in routes {
            self.rows.entry(object).or_default().push((holder, probability));
        }
    }

    /// The number of objects that have a route.
    pub fn objects(&self) -> usize {
        self.rows.len()
    }

    /// Drops a row that has turned out to be stale.
    pub fn forget(&mut self, object: ObjectId, holder: NodeId) {
        if let Some(rows) = self.rows.get_mut(&object) {
            rows.retain(|row| row.0 != holder);
        }
    }

    /// Picks a holder by the probabilities; `None` leaves the request to its producer.
    pub fn choose(&self, object: ObjectId, random: &mut Random) -> Option<NodeId> {
        let rows = self.rows.get(&object)?;
        let mut point = random.unit();
        let chosen = rows.iter().find(|(_, probability)| {
            point -= f64::from(*probability);
            point < 0.0
        });
        chosen.map(|row| row.0)
    }

    /// Takes `bytes` from the allowance of `holder`, or says that it is spent.
    pub fn charge(&mut self, holder: NodeId, bytes: usize, now: Time) -> bool {
        let Some(allowance) = self.allowances.get_mut(&holder) else { return true };
        if allowance.paid_until >= now + BURST || allowance.bytes_a_second <= 0.0 {
            return false;
        }
        let takes = Span::from_secs(bytes as f64 / allowance.bytes_a_second);
        allowance.paid_until = allowance.paid_until.max(now) + takes;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECT: ObjectId = ObjectId(7);

    fn shares(map: &RoutingMap) -> [f64; 2] {
        let mut random = Random::stream(1, &["routing map"]);
        let picks: Vec<_> = (0..10_000).map(|_| map.choose(OBJECT, &mut random)).collect();
        let share = |peer| picks.iter().filter(|&&pick| pick == Some(NodeId(peer))).count();
        [1, 2].map(|peer| (share(peer) as f64 / 1_000.0).round() / 10.0)
    }

    #[test]
    fn misses_are_shared_by_the_probabilities_until_a_row_is_forgotten() {
        let mut map = RoutingMap::default();
        let route =
            |(peer, probability)| Route { object: OBJECT, holder: NodeId(peer), probability };
        map.replace([(1, 0.5), (2, 0.2)].into_iter().map(route));
        assert_eq!(shares(&map), [0.5, 0.2]);
        map.forget(OBJECT, NodeId(1));
        assert_eq!(shares(&map), [0.0, 0.2]);
    }

    #[test]
    fn a_peer_is_granted_its_rate_and_one_burst() {
        let mut map = RoutingMap::default();
        map.limit(NodeId(1), 10_000.0);
        let ten_seconds = (0..10_000).map(|ms| Time::ZERO + Span::millis(ms));
        assert_eq!(ten_seconds.filter(|&now| map.charge(NodeId(1), 1_000, now)).count(), 100 + 5);
    }
}
