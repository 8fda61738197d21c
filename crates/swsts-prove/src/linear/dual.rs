//! The dual simplex method in floats, for large sparse programs whose bounds change all the time.
//!
//! Unlike a solver that only optimises, it tells which rows forbid a solution, and it goes on from
//! where it was. Costs only steer it: they drift where a bound is taken back.

use swsts_model::{Budget, Stop};

use super::inverse::{Inverse, NEGLIGIBLE, Sparse, gather};

const TOLERANCE: f64 = 1e-7;
const NOT_BASIC: u32 = u32::MAX;
/// So many entries are touched in a unit of work.
const ENTRIES_IN_A_UNIT: usize = 60;

pub(crate) enum Feasibility {
    Feasible,
    /// Multiples of the rows. In their sum, no values within the bounds make the left side large enough.
    Infeasible(Sparse),
    /// Rounding errors have won.
    Failed,
}

#[derive(Clone, Copy)]
struct Variable {
    bounds: [f64; 2],
    value: f64,
    reduced_cost: f64,
    row: u32,
    /// Estimates the length of its row of the inverse, where it is basic.
    weight: f64,
    is_suspect: bool,
}

/// Each row says that a variable of its own, less some multiples of others, is a constant.
#[derive(Default)]
pub(crate) struct Dual {
    rows: Vec<Sparse>,
    constants: Vec<f64>,
    columns: Vec<Sparse>,
    variables: Vec<Variable>,
    /// The basic variable of each row.
    basis: Vec<u32>,
    inverse: Inverse,
    /// What has been spent on multiplying by the inverse since it was fresh, and its size then.
    wear: Option<(usize, usize)>,
    /// Among these are all variables that are out of their bounds.
    suspects: Vec<u32>,
    /// Zeros, one for each row and one for each variable.
    by_row: Vec<f64>,
    by_variable: Vec<f64>,
    touched: usize,
}

impl Dual {
    /// One that is not negative, and starts at 0.
    pub fn add_variable(&mut self, cost: f64) -> u32 {
        let bounds = [0.0, f64::INFINITY];
        self.variables.push(Variable {
            bounds,
            value: 0.0,
            reduced_cost: cost,
            row: NOT_BASIC,
            weight: 1.0,
            is_suspect: false,
        });
        self.columns.push(Vec::new());
        self.by_variable.push(0.0);
        self.touched += 30;
        self.variables.len() as u32 - 1
    }

    /// A variable with no bounds, that equals `terms` plus `constant`.
    pub fn add_row(&mut self, terms: impl Iterator<Item = (u32, f64)>, constant: f64) -> u32 {
        let (own, number) = (self.add_variable(0.0), self.rows.len() as u32);
        let mut row = Vec::from_iter(terms.map(|(variable, factor)| (variable, -factor)));
        let value = constant - row.iter().map(|&(at, factor)| factor * self.value(at)).sum::<f64>();
        row.push((own, 1.0));
        row.iter().for_each(|&(at, factor)| self.columns[at as usize].push((number, factor)));
        let variable = &mut self.variables[own as usize];
        (variable.bounds[0], variable.value, variable.row) = (f64::NEG_INFINITY, value, number);
        self.touched += 10 * row.len();
        self.rows.push(row);
        self.constants.push(constant);
        self.basis.push(own);
        self.by_row.push(0.0);
        self.wear = None;
        own
    }

    /// Adds multiples of a `variable` that no row has yet to the terms of some rows.
    pub fn add_terms(&mut self, variable: u32, terms: impl Iterator<Item = (u32, f64)>) {
        for (row, factor) in terms {
            self.rows[row as usize].push((variable, -factor));
            self.columns[variable as usize].push((row, -factor));
            self.touched += 10;
        }
    }

    #[inline]
    pub fn value(&self, variable: u32) -> f64 {
        self.variables[variable as usize].value
    }

    /// The lower bound is side 0.
    pub fn set_bound(&mut self, variable: u32, side: usize, bound: f64) {
        self.variables[variable as usize].bounds[side] = bound;
        self.suspect(variable);
    }

    #[inline]
    fn suspect(&mut self, variable: u32) {
        let own = &mut self.variables[variable as usize];
        if !own.is_suspect && excess(own) != 0.0 {
            own.is_suspect = true;
            self.suspects.push(variable);
        }
    }

    /// Works out the inverse and the basic values anew.
    fn refresh(&mut self) -> Option<()> {
        let columns = Vec::from_iter(self.basis.iter().map(|&own| &self.columns[own as usize]));
        let (inverse, rows) = Inverse::of(&columns)?;
        for (variable, row) in self.basis.clone().into_iter().zip(rows) {
            (self.basis[row as usize], self.variables[variable as usize].row) = (variable, row);
        }
        let mut values = self.constants.clone();
        for (variable, column) in self.variables.iter().zip(&self.columns) {
            if variable.row == NOT_BASIC && variable.value != 0.0 {
                column.iter().for_each(|&(row, own)| values[row as usize] -= own * variable.value);
            }
        }
        inverse.times_column(&mut values);
        for (row, value) in values.into_iter().enumerate() {
            self.variables[self.basis[row] as usize].value = value;
            self.suspect(self.basis[row]);
        }
        (self.wear, self.inverse) = (Some((0, inverse.size())), inverse);
        self.touched += self.cost_of_refreshing();
        Some(())
    }

    fn cost_of_refreshing(&self) -> usize {
        500 + 2 * self.variables.len()
            + 15 * self.rows.len()
            + 15 * self.wear.map_or(0, |own| own.1)
    }

    /// The column of `variable` in terms of the basis.
    fn column(&mut self, variable: u32) -> Sparse {
        self.columns[variable as usize]
            .iter()
            .for_each(|&(row, own)| self.by_row[row as usize] = own);
        self.inverse.times_column(&mut self.by_row);
        self.touched += self.inverse.size() / 2 + self.rows.len() / 6;
        gather(&mut self.by_row)
    }

    /// Moves a variable that is not basic, and the basic ones with it.
    fn shift(&mut self, variable: u32, by: f64, column: &Sparse) {
        self.variables[variable as usize].value += by;
        for &(row, own) in column {
            self.variables[self.basis[row as usize] as usize].value -= own * by;
            self.suspect(self.basis[row as usize]);
        }
        self.touched += 6 * column.len();
    }

    /// After a stop it can be called again.
    pub fn solve(&mut self, budget: &Budget) -> Result<Feasibility, Stop> {
        loop {
            if self.touched > 200 * ENTRIES_IN_A_UNIT {
                budget.spend((std::mem::take(&mut self.touched) / ENTRIES_IN_A_UNIT) as u64)?;
            }
            let is_worn = self.wear.is_none_or(|(wear, _)| wear > self.cost_of_refreshing());
            if is_worn && self.refresh().is_none() {
                return Ok(Feasibility::Failed);
            }
            let variables = &mut self.variables;
            self.touched += 20 + 4 * self.suspects.len();
            self.suspects.retain(|&own| {
                let own = &mut variables[own as usize];
                own.is_suspect = excess(own) != 0.0;
                own.is_suspect
            });
            let urgency = |&own: &u32| match &variables[own as usize] {
                own if own.row == NOT_BASIC => f64::INFINITY,
                own => excess(own).powi(2) / own.weight,
            };
            let Some(&worst) =
                self.suspects.iter().max_by(|a, b| urgency(a).total_cmp(&urgency(b)))
            else {
                return Ok(Feasibility::Feasible);
            };
            let own = self.variables[worst as usize];
            if own.row == NOT_BASIC {
                let column = self.column(worst);
                self.shift(worst, -excess(&own), &column);
            } else if let Some(end) = self.pivot(worst) {
                return Ok(end);
            }
        }
    }

    /// Takes `leaving` to the bound that it breaks, unless nothing can.
    fn pivot(&mut self, leaving: u32) -> Option<Feasibility> {
        let Variable { row, weight, .. } = self.variables[leaving as usize];
        let excess = excess(&self.variables[leaving as usize]);
        // With this sign, the leaving variable is mended by one whose term falls.
        self.by_row[row as usize] = -excess.signum();
        self.inverse.after_row(&mut self.by_row);
        let (multiples, mut terms) = (gather(&mut self.by_row), Vec::new());
        for &(row, multiple) in &multiples {
            self.touched += 3 * self.rows[row as usize].len();
            for &(variable, factor) in &self.rows[row as usize] {
                let sum = &mut self.by_variable[variable as usize];
                terms.extend((*sum == 0.0).then_some((variable, 0.0)));
                *sum += multiple * factor;
            }
        }
        terms.retain_mut(|(variable, factor)| {
            *factor = std::mem::take(&mut self.by_variable[*variable as usize]);
            factor.abs() > NEGLIGIBLE && self.variables[*variable as usize].row == NOT_BASIC
        });
        self.touched += self.inverse.size() + self.rows.len() / 6 + 6 * terms.len();
        self.wear.iter_mut().for_each(|(wear, fresh)| *wear += 2 * (self.inverse.size() - *fresh));

        let ratio = |&(variable, factor): &(u32, f64)| {
            let own = &self.variables[variable as usize];
            let room =
                if factor < 0.0 { own.bounds[1] - own.value } else { own.value - own.bounds[0] };
            let cost = (-factor.signum() * own.reduced_cost).max(0.0);
            (room > TOLERANCE && factor.abs() > TOLERANCE)
                .then(|| ((cost + 1e-6) / factor.abs(), variable, factor, cost))
        };
        let Some((_, entering, factor, cost)) =
            terms.iter().filter_map(ratio).min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Some(Feasibility::Infeasible(
                multiples.into_iter().map(|(row, own)| (row, -own)).collect(),
            ));
        };
        let column = self.column(entering);
        let pivot = column.iter().find(|entry| entry.0 == row).map_or(0.0, |entry| entry.1);
        if (pivot * -excess.signum() - factor).abs() > 1e-6 * factor.abs() {
            return self.wear.take().is_some_and(|own| own.0 == 0).then_some(Feasibility::Failed);
        }
        let step = cost / factor.abs();
        terms.iter().for_each(|&(variable, own)| {
            self.variables[variable as usize].reduced_cost += step * own
        });
        self.shift(entering, excess / pivot, &column);
        for &(other, own) in &column {
            let known = &mut self.variables[self.basis[other as usize] as usize].weight;
            *known = known.max((own / pivot).powi(2) * weight).min(1e8);
        }
        let old = &mut self.variables[leaving as usize];
        (old.row, old.reduced_cost) = (NOT_BASIC, -excess.signum() * step);
        old.value = old.bounds[usize::from(excess > 0.0)];
        let new = &mut self.variables[entering as usize];
        (new.row, new.reduced_cost, new.weight) =
            (row, 0.0, (weight / pivot.powi(2)).clamp(1.0, 1e8));
        self.basis[row as usize] = entering;
        self.inverse.exchange(row, &column);
        self.suspect(entering);
        None
    }
}

/// How far it is above its upper bound, or if negative, below its lower one.
#[inline]
fn excess(&Variable { bounds: [lower, upper], value, .. }: &Variable) -> f64 {
    let slack = TOLERANCE + 1e-13 * value.abs();
    if value < lower - slack {
        value - lower
    } else if value > upper + slack {
        value - upper
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use swsts_schedule::Random;

    use super::*;

    /// Either answer proves itself: by a point within all bounds, or by a sum of rows that none has.
    #[test]
    fn each_answer_holds_as_bounds_come_and_go() {
        let (random, mut tally) = (&mut Random::seed_from_u64(1), [0, 0]);
        for _ in 0..60 {
            let mut dual = Dual::default();
            let free =
                Vec::from_iter((0..12).map(|_| dual.add_variable(random.random_range(1.0..2.0))));
            let mut entry =
                || f64::from(random.random_range(-2..=2) * i32::from(random.random_bool(0.4)));
            let rows = Vec::from_iter(
                (0..15).map(|_| Vec::from_iter(free.iter().map(|&own| (own, entry())))),
            );
            let own =
                Vec::from_iter(rows.iter().map(|row| {
                    dual.add_row(row.iter().copied().filter(|term| term.1 != 0.0), 1.0)
                }));
            let mut least = [f64::NEG_INFINITY; 15];
            for _ in 0..100 {
                let row = random.random_range(0..15);
                least[row] = if random.random_bool(0.3) {
                    f64::NEG_INFINITY
                } else {
                    random.random_range(0..4).into()
                };
                dual.set_bound(own[row], 0, least[row]);
                match dual.solve(&Budget::default()).unwrap() {
                    Feasibility::Feasible => {
                        let value = |row: &Sparse| {
                            1.0 + row.iter().map(|&(at, by)| by * dual.value(at)).sum::<f64>()
                        };
                        assert!(
                            rows.iter().zip(least).all(|(row, least)| value(row) > least - 1e-5)
                        );
                        assert!(free.iter().all(|&at| dual.value(at) > -1e-5));
                        tally[0] += 1;
                    }
                    Feasibility::Infeasible(multiples) => {
                        let total = |of: &dyn Fn(usize) -> f64| {
                            multiples
                                .iter()
                                .filter(|own| own.1.abs() > 1e-7)
                                .map(|&(row, by)| by * of(row as usize))
                                .sum::<f64>()
                        };
                        assert!(
                            multiples.iter().all(|own| own.1 < 1e-7)
                                && total(&|row| least[row] - 1.0) < -1e-5
                        );
                        assert!((0..12).all(|at| total(&|row| rows[row][at].1) > -1e-5));
                        tally[1] += 1;
                    }
                    Feasibility::Failed => panic!("small programs have no trouble"),
                }
            }
        }
        assert!(tally[0] > 500 && tally[1] > 500, "{tally:?}");
    }
}
