//! Finds the initial transient of a series of batch means.

/// A lower limit gives more false alarms: the cut is chosen from many, and batches are correlated.
const LEAST_T: f64 = 5.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transient {
    /// The share of the series that it takes up.
    pub share: f64,
    /// The means in it and after it.
    pub before: f64,
    pub after: f64,
}

impl Transient {
    /// How far it moves the mean of the whole series.
    pub fn bias(&self) -> f64 {
        (self.before - self.after).abs() * self.share
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// White's Marginal Standard Error Rule (MSER): the number of values to leave out so that the mean
/// of the rest has the least standard error. At least a quarter is kept.
fn mser(values: &[f64]) -> usize {
    let error = |cut: usize| {
        let (rest, centre) = (&values[cut..], mean(&values[cut..]));
        rest.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (rest.len() as f64).powi(2)
    };
    (0..=values.len() * 3 / 4).min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(0)
}

/// What MSER would cut off, if it differs from the rest by more than chance allows.
pub fn find(values: &[f64]) -> Option<Transient> {
    let (head, tail) = values.split_at(Some(mser(values)).filter(|&cut| cut > 0)?);
    // Von Neumann's estimate from successive differences, which a trend does not inflate.
    let squares: Vec<_> = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
    let variance = mean(&squares) / 2.0;
    let error = (variance / head.len() as f64 + variance / tail.len() as f64).sqrt();
    let (before, after) = (mean(head), mean(tail));
    let share = head.len() as f64 / values.len() as f64;
    ((before - after).abs() > LEAST_T * error).then_some(Transient { share, before, after })
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Random;

    use super::*;

    #[test]
    fn a_step_is_cut_where_it_is() {
        let values = [[0.0; 10], [1.0; 10], [1.0; 10], [1.0; 10]].concat();
        assert_eq!(find(&values), Some(Transient { share: 0.25, before: 0.0, after: 1.0 }));
    }

    #[test]
    fn a_ramp_never_settles_and_a_constant_has_no_transient() {
        let ramp: Vec<_> = (0..40).map(f64::from).collect();
        assert_eq!(find(&ramp).unwrap().share, 0.75);
        assert_eq!(find(&[2.0; 40]), None);
    }

    #[test]
    fn noise_is_seldom_taken_for_a_transient() {
        let mut random = Random::stream(1, &["noise"]);
        let mut series = || (0..40).map(|_| random.unit()).collect::<Vec<_>>();
        assert!((0..2000).filter(|_| find(&series()).is_some()).count() <= 2);
    }
}
