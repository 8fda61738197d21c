//! A dense linear program in floats that takes its constraints one at a time, by the dual simplex
//! method. It only suggests: what is built from its answer is checked exactly.

use swsts_model::{Budget, Stop};

/// Smaller entries are taken for rounding errors.
const TINY: f64 = 1e-9;
/// With more rows, those of constraints that are slack are dropped. The caller brings back any that it misses.
const MANY_ROWS: usize = 90;
const MOST_PIVOTS: usize = 600;

/// A variable in the basis, as a constant plus multiples of those outside.
struct Row {
    /// The number of a column; a constraint's slack has none.
    column: Option<usize>,
    constant: f64,
    multiples: Vec<f64>,
}

/// Minimises a sum with positive costs over columns that are not negative.
pub(crate) struct Program {
    rows: Vec<Row>,
    outside: Vec<Option<usize>>,
    reduced_costs: Vec<f64>,
    pub cost: f64,
}

impl Program {
    pub fn new(costs: Vec<f64>) -> Self {
        let outside = (0..costs.len()).map(Some).collect();
        Self { rows: Vec::new(), outside, reduced_costs: costs, cost: 0.0 }
    }

    /// Requires the sum with these `entries` to be at least `least`.
    pub fn require(&mut self, entries: &[f64], least: f64) {
        if self.rows.len() > MANY_ROWS {
            self.rows.retain(|row| row.column.is_some() || row.constant < 0.01);
        }
        let multiples = self.outside.iter().map(|own| own.map_or(0.0, |at| entries[at])).collect();
        let mut new = Row { column: None, constant: -least, multiples };
        for row in &self.rows {
            let Some(entry) = row.column.map(|at| entries[at]).filter(|&own| own != 0.0) else {
                continue;
            };
            new.constant += entry * row.constant;
            new.multiples
                .iter_mut()
                .zip(&row.multiples)
                .for_each(|(own, more)| *own += entry * more);
        }
        self.rows.push(new);
    }

    /// The columns that are positive at the optimum, unless that costs more than `most` or there is none.
    pub fn solve(&mut self, most: f64, budget: &Budget) -> Result<Option<Vec<(usize, f64)>>, Stop> {
        for _ in 0..MOST_PIVOTS {
            let broken = (0..self.rows.len()).filter(|&at| self.rows[at].constant < -TINY);
            let Some(row) =
                broken.min_by(|&a, &b| self.rows[a].constant.total_cmp(&self.rows[b].constant))
            else {
                let positive = self.rows.iter().filter(|row| row.constant > 100.0 * TINY);
                return Ok(Some(
                    positive.filter_map(|row| Some((row.column?, row.constant))).collect(),
                ));
            };
            let Some(column) = self.entering(row).filter(|_| self.cost <= most) else {
                return Ok(None);
            };
            self.pivot(row, column);
            budget.spend(1 + (self.rows.len() * self.outside.len() / 200) as u64)?;
        }
        Ok(None)
    }

    /// Among those that are about the cheapest, the one with the largest entry (Harris's test).
    fn entering(&self, row: usize) -> Option<usize> {
        let multiples = &self.rows[row].multiples;
        let largest = multiples.iter().fold(0.0, |most: f64, own| most.max(own.abs()));
        let helping = (0..multiples.len()).filter(|&at| multiples[at] > TINY * largest.max(1.0));
        let ratio =
            |at: usize, slack: f64| (self.reduced_costs[at].max(0.0) + slack) / multiples[at];
        let limit = helping.clone().map(|at| ratio(at, 1e-7)).fold(f64::INFINITY, f64::min);
        helping
            .filter(|&at| ratio(at, 0.0) <= limit)
            .max_by(|&a, &b| multiples[a].total_cmp(&multiples[b]))
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let mut own = self.rows.swap_remove(row);
        let pivot = std::mem::replace(&mut own.multiples[column], -1.0);
        own.multiples.iter_mut().chain([&mut own.constant]).for_each(|entry| *entry /= -pivot);
        std::mem::swap(&mut own.column, &mut self.outside[column]);
        let others = self.rows.iter_mut().map(|row| (&mut row.constant, &mut row.multiples));
        for (constant, multiples) in others.chain([(&mut self.cost, &mut self.reduced_costs)]) {
            let factor = std::mem::take(&mut multiples[column]);
            if factor != 0.0 {
                *constant += factor * own.constant;
                multiples
                    .iter_mut()
                    .zip(&own.multiples)
                    .for_each(|(entry, more)| *entry += factor * more);
            }
        }
        self.rows.push(own);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_optimum_follows_each_new_constraint() {
        let (mut program, budget) = (Program::new(vec![1.0, 3.0]), Budget::default());
        program.require(&[1.0, 1.0], 4.0);
        assert_eq!(program.solve(100.0, &budget), Ok(Some(vec![(0, 4.0)])));
        program.require(&[-1.0, 1.0], 0.0);
        let mut found = program.solve(100.0, &budget).unwrap().unwrap();
        found.sort_by_key(|own| own.0);
        assert_eq!((found, program.cost), (vec![(0, 2.0), (1, 2.0)], 8.0));
        program.require(&[0.0, -1.0], -1.0);
        assert_eq!(program.solve(100.0, &budget), Ok(None));
    }
}
