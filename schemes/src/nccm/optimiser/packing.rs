//! A simplex method for "maximise c·x subject to Ax ≤ b, x ≥ 0" with b ≥ 0, which takes new
//! columns between solves and gives dual prices. Column generation needs both, and the pure Rust
//! solver crates offer at most one.

use ccnemu_node::scheme::scramble;

/// Each limit is raised by up to this share, so that ties cannot make the method cycle.
const PERTURBATION: f64 = 1e-9;
const SMALLEST_PIVOT: f64 = 1e-7;
/// Smaller tableau entries are rounding noise.
const NOISE: f64 = 1e-11;

/// A constraint.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row(usize);

/// A variable of the caller's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column(usize);

#[derive(Clone, Copy)]
enum Place {
    Basic(usize),
    Free(usize),
}

struct Basic {
    variable: usize,
    value: f64,
    perturbed: f64,
}

/// A variable outside the basis: what a unit of it gains, and takes from each basic variable.
struct Free {
    variable: usize,
    gain: f64,
    takes: Vec<f64>,
    /// The squared length of its edge of the polytope; forgotten when `takes` changes.
    length: Option<f64>,
}

impl Free {
    /// The squared gain per unit of distance. Following the steepest edge saves most pivots.
    fn steepness(&mut self) -> f64 {
        let length = || 1.0 + self.takes.iter().map(|taken| taken * taken).sum::<f64>();
        self.gain * self.gain / *self.length.get_or_insert_with(length)
    }
}

/// The condensed tableau of a packing programme.
pub(super) struct Packing {
    places: Vec<Place>,
    basis: Vec<Basic>,
    free: Vec<Free>,
    objective: f64,
    limit_scale: f64,
    least_gain: f64,
}

impl Packing {
    /// The scales are typical sizes of a limit and of a profit; they set the tolerances.
    pub fn new(limit_scale: f64, profit_scale: f64) -> Self {
        Self {
            places: Vec::new(),
            basis: Vec::new(),
            free: Vec::new(),
            objective: 0.0,
            limit_scale,
            least_gain: 1e-10 * profit_scale,
        }
    }

    /// Adds a constraint in which only later columns take part.
    pub fn add_row(&mut self, limit: f64) -> Row {
        let variable = self.places.len();
        let jitter = 0.5 + (scramble(variable as u64) >> 11) as f64 / (1u64 << 54) as f64;
        let perturbed = limit + PERTURBATION * jitter * (limit + self.limit_scale);
        self.places.push(Place::Basic(self.basis.len()));
        self.basis.push(Basic { variable, value: limit, perturbed });
        Row(variable)
    }

    pub fn add_column(&mut self, profit: f64, entries: &[(Row, f64)]) -> Column {
        let variable = self.places.len();
        let takes = vec![0.0; self.basis.len()];
        let mut column = Free { variable, gain: profit, takes, length: None };
        for &(Row(slack), amount) in entries {
            match self.places[slack] {
                Place::Basic(i) => column.takes[i] += amount,
                Place::Free(j) => {
                    column.gain += amount * self.free[j].gain;
                    for (sum, taken) in column.takes.iter_mut().zip(&self.free[j].takes) {
                        *sum += amount * taken;
                    }
                }
            }
        }
        self.places.push(Place::Free(self.free.len()));
        self.free.push(column);
        Column(variable)
    }

    /// Pivots to the optimum, and says whether anything changed.
    pub fn optimise(&mut self) -> bool {
        for column in &mut self.free {
            column.takes.resize(self.basis.len(), 0.0);
        }
        // Far more pivots than the method needs: rounding must not be able to hang a run.
        let allowed = 50 * self.places.len();
        for pivots in 0..allowed {
            let Some(entering) = self.entering() else { return pivots > 0 };
            match self.leaving(entering) {
                Some(leaving) => self.pivot(leaving, entering),
                // Every programme here is bounded, so this gain is noise.
                None => self.free[entering].gain = 0.0,
            }
        }
        false
    }

    pub fn objective(&self) -> f64 {
        self.objective
    }

    pub fn value(&self, Column(variable): Column) -> f64 {
        match self.places[variable] {
            Place::Basic(i) => self.basis[i].value.max(0.0),
            Place::Free(_) => 0.0,
        }
    }

    /// What one more unit of the row's limit would gain.
    pub fn price(&self, Row(slack): Row) -> f64 {
        match self.places[slack] {
            Place::Basic(_) => 0.0,
            Place::Free(j) => (-self.free[j].gain).max(0.0),
        }
    }

    fn entering(&mut self) -> Option<usize> {
        (self.free.iter_mut().enumerate())
            .filter(|(_, free)| free.gain > self.least_gain)
            .map(|(j, free)| (j, free.steepness()))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(j, _)| j)
    }

    fn leaving(&self, entering: usize) -> Option<usize> {
        let rows = self.free[entering].takes.iter().zip(&self.basis).enumerate();
        rows.filter(|(_, (taken, _))| **taken > SMALLEST_PIVOT)
            .map(|(i, (taken, basic))| (i, basic.perturbed / taken))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(i, _)| i)
    }

    fn pivot(&mut self, i: usize, j: usize) {
        let (pivot, gain) = (self.free[j].takes[i], self.free[j].gain);
        let others: Vec<(usize, f64)> = (self.free[j].takes.iter().copied().enumerate())
            .filter(|&(row, taken)| row != i && taken.abs() > NOISE)
            .collect();

        let (value, perturbed) = (self.basis[i].value / pivot, self.basis[i].perturbed / pivot);
        for &(row, taken) in &others {
            let basic = &mut self.basis[row];
            basic.value -= taken * value;
            basic.perturbed = (basic.perturbed - taken * perturbed).max(0.0);
        }
        self.objective += gain * value;

        // The variable that leaves takes the column over, starting from its unit vector.
        let (entered, left) = (self.free[j].variable, self.basis[i].variable);
        self.basis[i] = Basic { variable: entered, value, perturbed };
        self.places[entered] = Place::Basic(i);
        self.places[left] = Place::Free(j);
        let column = &mut self.free[j];
        (column.variable, column.gain) = (left, 0.0);
        column.takes.fill(0.0);
        column.takes[i] = 1.0;

        for column in self.free.iter_mut().filter(|column| column.takes[i].abs() > NOISE) {
            let factor = column.takes[i] / pivot;
            column.takes[i] = factor;
            column.gain -= factor * gain;
            column.length = None;
            for &(row, taken) in &others {
                column.takes[row] -= factor * taken;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");
    }

    #[test]
    fn a_column_added_after_a_solve_leads_to_the_textbook_optimum_and_prices() {
        // max 3x + 5y with x ≤ 4, 2y ≤ 12, 3x + 2y ≤ 18.
        let mut programme = Packing::new(1.0, 1.0);
        let (first, third) = (programme.add_row(4.0), programme.add_row(18.0));
        let x = programme.add_column(3.0, &[(first, 1.0), (third, 3.0)]);
        assert!(programme.optimise());
        assert_near(&[programme.objective()], &[12.0]);

        let second = programme.add_row(12.0);
        let y = programme.add_column(5.0, &[(second, 2.0), (third, 2.0)]);
        assert!(programme.optimise());
        assert_near(
            &[programme.objective(), programme.value(x), programme.value(y)],
            &[36., 2., 6.],
        );
        assert_near(&[first, second, third].map(|row| programme.price(row)), &[0.0, 1.5, 1.0]);
        assert!(!programme.optimise());
    }

    #[test]
    fn beales_cycling_example_is_solved() {
        let mut programme = Packing::new(1.0, 1.0);
        let [a, b, c] = [0.0, 0.0, 1.0].map(|limit| programme.add_row(limit));
        programme.add_column(0.75, &[(a, 0.25), (b, 0.5)]);
        programme.add_column(-20.0, &[(a, -8.0), (b, -12.0)]);
        programme.add_column(0.5, &[(a, -1.0), (b, -0.5), (c, 1.0)]);
        programme.add_column(-6.0, &[(a, 9.0), (b, 3.0)]);
        programme.optimise();
        assert_near(&[programme.objective()], &[1.25]);
    }
}
