//! The second half of S4VM: the labelling that gains most over the supervised SVM if the least
//! favourable separator turns out to be the truth.

use std::collections::BTreeMap;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

/// A wrongly overturned prediction loses this many times what a rightly overturned one gains.
const RISK_AVERSION: i64 = 3;

/// S4VM's answer.
#[derive(Debug, PartialEq)]
pub(crate) struct SafeLabels {
    /// One label a point.
    pub labels: Vec<bool>,
    /// How many differ from the supervised SVM's.
    pub overturned: usize,
}

/// Labels points from their `votes`: bit 0 is the supervised SVM's, the next bits the separators'.
pub(crate) fn safe_labels(votes: &[u32], separators: usize) -> SafeLabels {
    // Points on which the same separators dissent are interchangeable, so the linear program has
    // at most 2^separators variables however many points there are.
    let dissent = |vote: u32| (if vote & 1 == 1 { !vote } else { vote } >> 1) % (1 << separators);
    let mut groups = BTreeMap::new();
    for dissenters in votes.iter().map(|&vote| dissent(vote)).filter(|&bits| bits != 0) {
        *groups.entry(dissenters).or_insert(0) += 1;
    }
    let mut overturn = maximin(&groups, separators).unwrap_or_default();
    if worst_case_score(&overturn, separators) <= 0 {
        overturn.clear();
    }
    let label = |&vote: &u32| (vote & 1 == 1) != overturn.contains_key(&dissent(vote));
    SafeLabels { labels: votes.iter().map(label).collect(), overturned: overturn.values().sum() }
}

/// The number of points for each set of dissenting separators.
type Groups = BTreeMap<u32, usize>;

/// What overturning one point scores if `separator` is the truth.
fn weight(dissenters: u32, separator: usize) -> i64 {
    if dissenters >> separator & 1 == 1 { 1 } else { -RISK_AVERSION }
}

fn worst_case_score(overturned: &Groups, separators: usize) -> i64 {
    let score = |t| overturned.iter().map(|(&group, &size)| weight(group, t) * size as i64).sum();
    (0..separators).map(score).min().unwrap_or(0)
}

/// The groups to overturn: maximises τ subject to τ ≤ Σ w·z for every separator, and rounds z.
fn maximin(groups: &Groups, separators: usize) -> Option<Groups> {
    if groups.is_empty() {
        return None;
    }
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let worst = problem.add_var(1.0, (0.0, f64::INFINITY));
    let sized = |(&group, &size)| (group, size, problem.add_var(0.0, (0.0, size as f64)));
    let amounts: Vec<(u32, usize, _)> = groups.iter().map(sized).collect();
    for t in 0..separators {
        let gains = amounts.iter().map(|&(group, _, amount)| (amount, weight(group, t) as f64));
        let slack: Vec<_> = std::iter::once((worst, -1.0)).chain(gains).collect();
        problem.add_constraint(slack, ComparisonOp::Ge, 0.0);
    }
    let solution = problem.solve().ok()?.into_solution().ok()?;
    let chosen = amounts.into_iter().filter(|&(_, size, z)| solution[z] > size as f64 / 2.0);
    Some(chosen.map(|(group, size, _)| (group, size)).collect())
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Random;

    use super::*;

    #[test]
    fn a_lone_separator_is_followed() {
        let answer = safe_labels(&[0b00, 0b01, 0b10, 0b11], 1);
        assert_eq!(answer, SafeLabels { labels: vec![false, false, true, true], overturned: 2 });
    }

    #[test]
    fn separators_that_equal_the_svm_change_nothing() {
        assert_eq!(safe_labels(&[0b000, 0b111], 2).labels, [false, true]);
        assert_eq!(safe_labels(&[0, 1], 0).labels, [false, true]);
    }

    #[test]
    fn only_what_pays_under_every_separator_is_overturned() {
        // Both dissent on the first two points. The others gain 1 under one and lose 3 under the other.
        let answer = safe_labels(&[0b110, 0b001, 0b010, 0b100], 2);
        assert_eq!(answer.labels, [true, false, false, false]);
    }

    #[test]
    fn a_point_is_overturned_when_most_separators_dissent_in_turn() {
        // Each of five separators spares one of five points: overturning all scores 4 − 3 = 1.
        let votes: Vec<u32> = (1..=5).map(|spared| 0b111110 ^ 1 << spared).collect();
        assert_eq!(safe_labels(&votes, 5).overturned, 5);
    }

    #[test]
    fn the_worst_case_score_is_never_negative() {
        let mut random = Random::stream(1, &["safe"]);
        let mut gains = 0;
        for _ in 0..300 {
            let (separators, dissent) = (1 + random.below(10), random.unit());
            let mut vote = |_| {
                let svm = random.chance(0.5);
                let others =
                    (1..=separators).map(|t| u32::from(svm != random.chance(dissent)) << t);
                u32::from(svm) + others.sum::<u32>()
            };
            let votes: Vec<u32> = (0..60).map(&mut vote).collect();
            let answer = safe_labels(&votes, separators);
            for t in 1..=separators {
                let score = |(&vote, &label): (&u32, &bool)| match u32::from(label) {
                    label if label == vote & 1 => 0,
                    label if label == vote >> t & 1 => 1,
                    _ => -3,
                };
                assert!(votes.iter().zip(&answer.labels).map(score).sum::<i64>() >= 0);
            }
            gains += usize::from(answer.overturned > 0);
        }
        assert!(gains > 100, "only {gains} cases overturned anything");
    }
}
