//! A dense linear program in floats that takes its constraints one at a time, by the dual simplex
//! method. It only suggests: what is built from its answer is checked exactly.

use swsts_model::{Budget, Stop};

/// A sum that is a smaller share of its terms than this is taken for a rounding error.
const NOISE: f64 = 1e-9;
const MOST_RETRIES: usize = 8;
const MOST_PIVOTS: usize = 400;

/// Minimises a sum with positive costs over columns that are not negative. The entries differ by many
/// orders of magnitude, so each pivot starts from the constraints themselves, and errors do not add up.
pub(crate) struct Program {
    costs: Vec<f64>,
    /// The entries of each constraint, and the least that their sum may be.
    rows: Vec<(Vec<f64>, f64)>,
    /// The constraints that hold with equality, and as many columns that may be positive.
    tight: Vec<usize>,
    basic: Vec<usize>,
    /// Of the entries that those have in common.
    inverse: Vec<Vec<f64>>,
    pub cost: f64,
}

/// What is below 0 and is to be brought up to it.
#[derive(Clone, Copy)]
enum Broken {
    Row(usize),
    /// By its place among the basic columns.
    Column(usize),
}

/// The inverse of a square matrix, by Gauss and Jordan, with pivots that are large in their rows.
fn inverted(mut matrix: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let size = matrix.len();
    let largest = Vec::from_iter(
        (0..size).map(|at| matrix.iter().fold(0.0, |most: f64, row| most.max(row[at].abs()))),
    );
    for (at, row) in matrix.iter_mut().enumerate() {
        row.iter_mut().zip(&largest).for_each(|(entry, largest)| *entry /= largest);
        let scale = row.iter().fold(0.0, |most: f64, own| most.max(own.abs()));
        row.extend((0..size).map(|own| f64::from(own == at)));
        row.iter_mut().for_each(|entry| *entry /= scale);
    }
    for at in 0..size {
        let best =
            (at..size).max_by(|&a, &b| matrix[a][at].abs().total_cmp(&matrix[b][at].abs()))?;
        matrix.swap(at, best);
        let pivot = Some(matrix[at][at]).filter(|own| own.abs() > 1e-13)?;
        let own = Vec::from_iter(matrix[at].iter().map(|entry| entry / pivot));
        for row in matrix.iter_mut().filter(|row| row[at] != 0.0) {
            let factor = row[at];
            row.iter_mut().zip(&own).for_each(|(entry, more)| {
                let rest = *entry - factor * more;
                *entry = if rest.abs() > 1e-11 * entry.abs() { rest } else { 0.0 };
            });
        }
        matrix[at] = own;
    }
    Some(
        matrix
            .iter()
            .zip(&largest)
            .map(|(row, largest)| row[size..].iter().map(|own| own / largest).collect())
            .collect(),
    )
}

/// The sum of `terms`, or 0 if it is lost among them, and its share of them.
fn significant(terms: impl Iterator<Item = f64>) -> (f64, f64) {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), own: f64| (sum + own, size + own.abs()));
    if sum.abs() > NOISE * size { (sum, sum / size) } else { (0.0, 0.0) }
}

impl Program {
    pub fn new(mut costs: Vec<f64>) -> Self {
        // Equal costs would let the method go round in circles.
        (0..)
            .zip(&mut costs)
            .for_each(|(at, own)| *own *= 1.0 + (f64::from(at) * 0.618_034).fract() / 100.0);
        Self {
            costs,
            rows: Vec::new(),
            tight: Vec::new(),
            basic: Vec::new(),
            inverse: Vec::new(),
            cost: 0.0,
        }
    }

    /// Requires the sum with these `entries` to be at least `least`.
    pub fn require(&mut self, entries: Vec<f64>, least: f64) {
        self.rows.push((entries, least));
    }

    /// The columns that are positive at the optimum, unless that costs more than `most` or there is none.
    pub fn solve(&mut self, most: f64, budget: &Budget) -> Result<Option<Vec<(usize, f64)>>, Stop> {
        for _ in 0..MOST_PIVOTS {
            let size = self.basic.len();
            budget.spend(
                2 + ((size + 2) * (2 * self.costs.len() + 2 * self.rows.len() + size * size) / 200)
                    as u64,
            )?;
            let inverse = std::mem::take(&mut self.inverse);
            let value = |row: &Vec<f64>| {
                significant(row.iter().zip(&self.tight).map(|(own, &at)| own * self.rows[at].1))
            };
            let (values, shares): (Vec<f64>, Vec<f64>) = inverse.iter().map(value).unzip();
            self.inverse.clone_from(&inverse);
            let largest = values.iter().fold(0.0, |most: f64, own| most.max(*own));
            let values = Vec::from_iter(
                values.into_iter().map(|own| if own.abs() > 1e-11 * largest { own } else { 0.0 }),
            );
            self.cost = values.iter().zip(&self.basic).map(|(own, &at)| own * self.costs[at]).sum();
            let room = |(entries, least): &(Vec<f64>, f64)| {
                significant(
                    values
                        .iter()
                        .zip(&self.basic)
                        .map(|(own, &at)| own * entries[at])
                        .chain([-least, 1e-10 * largest]),
                )
                .1
            };
            let loose = (0..self.rows.len()).filter(|row| !self.tight.contains(row));
            let rooms = loose
                .map(|row| (Broken::Row(row), room(&self.rows[row])))
                .filter(|own| own.1 < -1e-5);
            // A negative column comes first, since it makes the rows' shares meaningless.
            let negative = (0..size)
                .filter(|&at| shares[at] < -1e-7 && values[at] < -1e-11 * largest)
                .map(|at| (Broken::Column(at), values[at] / largest.max(1e-9) - 1.0));
            let Some((broken, _)) = rooms.chain(negative).min_by(|a, b| a.1.total_cmp(&b.1)) else {
                return Ok(Some(
                    self.basic
                        .iter()
                        .copied()
                        .zip(values)
                        .filter(|own| own.1 > 1e-11 * largest)
                        .collect(),
                ));
            };
            if self.cost > most || !self.pivot(broken, &inverse) {
                break;
            }
        }
        Ok(None)
    }

    /// Mends what is `broken` by the column, or by the slack of a tight row, that does so most cheaply.
    fn pivot(&mut self, broken: Broken, inverse: &[Vec<f64>]) -> bool {
        let through = |own: &[f64]| {
            let of_row = |row: usize| {
                significant(
                    self.basic.iter().zip(inverse).map(|(&at, inverse)| own[at] * inverse[row]),
                )
                .0
            };
            Vec::from_iter((0..self.tight.len()).map(of_row))
        };
        let (by_slack, mut by_column) = match broken {
            Broken::Row(row) => (through(&self.rows[row].0), self.rows[row].0.clone()),
            Broken::Column(at) => (inverse[at].clone(), vec![0.0; self.costs.len()]),
        };
        let (prices, mut reduced) = (through(&self.costs), self.costs.clone());
        let mut sizes = Vec::from_iter(by_column.iter().map(|own| own.abs()));
        for ((&row, price), factor) in self.tight.iter().zip(&prices).zip(&by_slack) {
            for (((entry, reduced), own), size) in
                self.rows[row].0.iter().zip(&mut reduced).zip(&mut by_column).zip(&mut sizes)
            {
                *reduced -= price * entry;
                *own -= factor * entry;
                *size += (factor * entry).abs();
            }
        }
        self.basic.iter().for_each(|&at| by_column[at] = 0.0);
        // A column that rounding has made cheaper than free gets dearer, so that the cost keeps rising.
        for (at, reduced) in
            reduced.iter_mut().enumerate().filter(|own| !self.basic.contains(&own.0))
        {
            let lack = (1e-6 * self.costs[at] - *reduced).max(0.0);
            self.costs[at] += lack;
            *reduced += lack;
        }
        let columns = (0..self.costs.len()).filter(|&at| by_column[at] > 1e-7 * sizes[at]);
        let columns = columns.map(|at| (Ok(at), reduced[at] / by_column[at]));
        let slacks = (0..self.tight.len())
            .filter(|&at| by_slack[at] > 0.0)
            .map(|at| (Err(at), prices[at].max(0.0) / by_slack[at]));
        let mut all = Vec::from_iter(columns.chain(slacks));
        // The next best is taken where rounding has made a dependent one look useful.
        for _ in 0..MOST_RETRIES {
            let Some(best) = (0..all.len()).min_by(|&a, &b| all[a].1.total_cmp(&all[b].1)) else {
                break;
            };
            let (mut tight, mut basic) = (self.tight.clone(), self.basic.clone());
            match (broken, all.swap_remove(best).0) {
                (Broken::Row(row), Ok(column)) => (tight.push(row), basic.push(column)).0,
                (Broken::Row(row), Err(place)) => tight[place] = row,
                (Broken::Column(at), Ok(column)) => basic[at] = column,
                (Broken::Column(at), Err(place)) => {
                    _ = (basic.swap_remove(at), tight.swap_remove(place))
                }
            }
            let matrix =
                tight.iter().map(|&row| basic.iter().map(|&at| self.rows[row].0[at]).collect());
            if let Some(inverse) = inverted(matrix.collect()) {
                (self.tight, self.basic, self.inverse) = (tight, basic, inverse);
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_optimum_follows_each_new_constraint() {
        let (mut program, budget) = (Program::new(vec![1.0, 3.0]), Budget::default());
        program.require(vec![1.0, 1.0], 4.0);
        assert_eq!(program.solve(100.0, &budget), Ok(Some(vec![(0, 4.0)])));
        program.require(vec![-1.0, 1.0], 0.0);
        let mut found = program.solve(100.0, &budget).unwrap().unwrap();
        found.sort_by_key(|own| own.0);
        assert_eq!(found, [(0, 2.0), (1, 2.0)]);
        program.require(vec![0.0, -1.0], -1.0);
        assert_eq!(program.solve(100.0, &budget), Ok(None));
    }
}
