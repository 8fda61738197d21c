//! The simplex method in whole numbers, with bounds that can be taken back (after Dutertre and de
//! Moura, 2006). It finds a rational point within all bounds, or the bounds that forbid one.

use hashbrown::HashMap;
use num_integer::Integer;
use swsts_model::{Budget, Stop};

/// Multiples of variables, in ascending order.
pub(crate) type Form = Vec<(usize, i128)>;

/// The bounds that cannot all hold, each by its reason and with its multiple.
pub(crate) type Conflict = Vec<(usize, i128)>;

/// So many terms of rows are touched in a unit of work.
const TERMS_IN_A_UNIT: u64 = 4;
/// A look at the budget costs about as much as a few of these.
const TERMS_BETWEEN_CHECKS: u64 = 2000;

pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub value: i128,
    reason: usize,
}

#[derive(Clone, Default)]
pub(super) struct Variable {
    pub bounds: [Option<Bound>; 2],
    /// Where it is basic.
    pub row: Option<usize>,
    /// Where it is not.
    value: i128,
}

/// `below · basic = Σ factor · variable`, over variables that are not basic, whose values are whole.
pub(super) struct Row {
    pub basic: usize,
    pub below: i128,
    pub terms: Form,
    /// The value of the right side.
    pub above: i128,
}

#[derive(Default)]
pub(crate) struct Simplex {
    pub(super) variables: Vec<Variable>,
    pub(super) rows: Vec<Row>,
    /// For each variable, what it stands for among those of the caller.
    pub(super) forms: Vec<Form>,
    known: HashMap<Form, usize>,
    /// For each of the caller's variables, the one that stands for it alone.
    alone: Vec<Option<usize>>,
    trail: Vec<(usize, usize, Option<Bound>)>,
    /// The terms that were touched, and not yet counted as work.
    pub touched: u64,
}

#[inline]
pub(super) fn times(a: i128, b: i128) -> Result<i128, Stop> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Ok(i128::from(a) * i128::from(b)),
        _ => a
            .checked_mul(b)
            .filter(|product| product.unsigned_abs() < 1 << 126)
            .ok_or(Stop::Overflow),
    }
}

/// `a·x + b·y`.
#[inline]
pub(super) fn mixed(a: i128, x: i128, b: i128, y: i128) -> Result<i128, Stop> {
    times(a, x)?.checked_add(times(b, y)?).filter(|&sum| sum != i128::MIN).ok_or(Stop::Overflow)
}

#[inline]
pub(super) fn gcd(a: i128, b: i128) -> i128 {
    match (i64::try_from(a.abs()), i64::try_from(b.abs())) {
        (Ok(1), _) => 1,
        (Ok(a), Ok(b)) => a.gcd(&b).into(),
        _ => a.gcd(&b),
    }
}

/// `a·first + b·second`.
pub(super) fn combined(
    a: i128,
    first: &[(usize, i128)],
    b: i128,
    second: &[(usize, i128)],
) -> Result<Form, Stop> {
    let mut sum = Form::with_capacity(first.len() + second.len());
    let (mut i, mut j) = (0, 0);
    while i < first.len() || j < second.len() {
        let key =
            |terms: &[(usize, i128)], at: usize| terms.get(at).map_or(usize::MAX, |term| term.0);
        let variable = key(first, i).min(key(second, j));
        let take = |terms: &[(usize, i128)], at: &mut usize| match key(terms, *at) == variable {
            true => terms[std::mem::replace(at, *at + 1)].1,
            false => 0,
        };
        let factor = mixed(a, take(first, &mut i), b, take(second, &mut j))?;
        sum.extend((factor != 0).then_some((variable, factor)));
    }
    Ok(sum)
}

impl Row {
    pub fn factor(&self, variable: usize) -> i128 {
        self.terms.binary_search_by_key(&variable, |term| term.0).map_or(0, |at| self.terms[at].1)
    }

    fn reduce(&mut self) {
        let common = self.terms.iter().fold(self.below, |common, term| gcd(common, term.1));
        if common > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= common);
            (self.below, self.above) = (self.below / common, self.above / common);
        }
    }
}

impl Simplex {
    /// The variable that stands for `form`, which is not empty.
    pub fn variable(&mut self, form: &[(usize, i128)]) -> Result<usize, Stop> {
        if let Some(&known) = self.known.get(form) {
            return Ok(known);
        }
        let mut row = None;
        if !matches!(form, [(_, 1)]) {
            let mut sum = Row { basic: 0, below: 1, terms: Form::new(), above: 0 };
            // Those that are not basic go in at once, so that a long form does not take quadratic time.
            let mut basic = Form::new();
            for &(own, factor) in form {
                let variable = self.variable(&[(own, 1)])?;
                match self.variables[variable] {
                    Variable { row: Some(_), .. } => basic.push((variable, factor)),
                    Variable { value, .. } => {
                        sum.terms.push((variable, factor));
                        sum.above = mixed(1, sum.above, factor, value)?;
                    }
                }
            }
            sum.terms.sort_unstable();
            for (variable, factor) in basic {
                let (above, below) = self.value(variable);
                let terms =
                    self.variables[variable].row.map_or(&[][..], |row| &self.rows[row].terms);
                let factor = times(factor, sum.below)?;
                sum.terms = combined(below, &sum.terms, factor, terms)?;
                (sum.above, sum.below) =
                    (mixed(below, sum.above, factor, above)?, times(below, sum.below)?);
                sum.reduce();
            }
            row = Some(self.rows.len());
            self.rows.push(Row { basic: self.variables.len(), ..sum });
        }
        if let [(own, 1)] = *form {
            self.alone.resize(self.alone.len().max(own + 1), None);
            self.alone[own] = Some(self.variables.len());
        }
        self.known.insert(form.into(), self.variables.len());
        self.forms.push(form.into());
        self.variables.push(Variable { row, ..Variable::default() });
        Ok(self.variables.len() - 1)
    }

    /// As a fraction with a positive denominator.
    #[inline]
    pub fn value(&self, variable: usize) -> (i128, i128) {
        let Variable { row, value, .. } = self.variables[variable];
        row.map_or((value, 1), |row| (self.rows[row].above, self.rows[row].below))
    }

    /// Of one of the caller's variables.
    #[inline]
    pub fn own_value(&self, own: usize) -> (i128, i128) {
        self.alone.get(own).copied().flatten().map_or((0, 1), |variable| self.value(variable))
    }

    /// Whether the value of `variable` is on the right `side` of `limit`.
    #[inline]
    pub(super) fn meets(&self, variable: usize, side: usize, limit: i128) -> bool {
        let (above, below) = self.value(variable);
        let limit = if below == 1 { limit } else { limit.saturating_mul(below) };
        if side == LOWER { above >= limit } else { above <= limit }
    }

    /// The reason of a bound that leaves nothing on that `side` of `limit`.
    #[inline]
    pub(super) fn forbids(&self, variable: usize, side: usize, limit: i128) -> Option<usize> {
        let other = self.variables[variable].bounds[1 - side]?;
        (if side == LOWER { other.value < limit } else { other.value > limit })
            .then_some(other.reason)
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn back_to(&mut self, mark: usize) {
        for (variable, side, bound) in self.trail.drain(mark..).rev() {
            self.variables[variable].bounds[side] = bound;
        }
    }

    /// Adds a bound, unless the opposite one forbids it.
    pub(super) fn bound(
        &mut self,
        variable: usize,
        side: usize,
        value: i128,
        reason: usize,
    ) -> Result<Option<Conflict>, Stop> {
        if let Some(other) = self.forbids(variable, side, value) {
            return Ok(Some(vec![(reason, 1), (other, 1)]));
        }
        let old = self.variables[variable].bounds[side];
        if old.is_none_or(|old| if side == LOWER { value > old.value } else { value < old.value }) {
            self.trail.push((variable, side, old));
            self.variables[variable].bounds[side] = Some(Bound { value, reason });
            if self.variables[variable].row.is_none() && !self.meets(variable, side, value) {
                self.move_to(variable, value)?;
            }
        }
        Ok(None)
    }

    fn move_to(&mut self, variable: usize, value: i128) -> Result<(), Stop> {
        let by =
            mixed(1, value, -1, std::mem::replace(&mut self.variables[variable].value, value))?;
        self.touched += self.rows.len() as u64 / 4;
        for row in &mut self.rows {
            match row.factor(variable) {
                0 => {}
                factor => row.above = mixed(1, row.above, factor, by)?,
            }
        }
        Ok(())
    }

    /// Counts the work so far.
    pub fn spend(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(std::mem::take(&mut self.touched) / TERMS_IN_A_UNIT)
    }

    /// Moves to a point within all bounds, unless there is none.
    pub fn settle(&mut self, budget: &Budget) -> Result<Option<Conflict>, Stop> {
        let mut pivots = 0;
        loop {
            self.touched += 1 + self.rows.len() as u64 / 4;
            if self.touched > TERMS_BETWEEN_CHECKS {
                self.spend(budget)?;
            }
            let broken = |row: &Row| {
                let bounds = self.variables[row.basic].bounds;
                [LOWER, UPPER].into_iter().find_map(|side| {
                    let limit =
                        bounds[side].filter(|bound| !self.meets(row.basic, side, bound.value))?;
                    Some((row.basic, side, limit))
                })
            };
            // Short rows keep the tableau sparse, and Bland's rule, later, cannot cycle.
            let is_careful = pivots > 20 + self.rows.len();
            let rank = |row: &Row| (if is_careful { 0 } else { row.terms.len() }, row.basic);
            let all = self
                .rows
                .iter()
                .enumerate()
                .filter_map(|(at, row)| Some((rank(row), at, broken(row)?)));
            let Some((_, at, (_, side, limit))) = all.min_by_key(|found| found.0) else {
                return Ok(None);
            };

            // The bound of a variable that stands in the way of mending the row.
            let blocking = |&(variable, factor): &(usize, i128)| {
                let own = &self.variables[variable];
                own.bounds[if factor > 0 { 1 - side } else { side }]
                    .filter(|bound| bound.value == own.value)
            };
            let row = &self.rows[at];
            let free = row.terms.iter().filter(|term| blocking(term).is_none());
            let hindrance = |&&(variable, factor): &&(usize, i128)| match is_careful {
                true => (false, false, variable),
                false => (
                    self.variables[variable].bounds.iter().all(Option::is_some),
                    factor.abs() != row.below,
                    variable,
                ),
            };
            let Some(&(entering, _)) = free.min_by_key(hindrance) else {
                let others = row
                    .terms
                    .iter()
                    .filter_map(|term| Some((blocking(term)?.reason, term.1.abs())));
                return Ok(Some(others.chain([(limit.reason, row.below)]).collect()));
            };
            self.pivot(at, entering, limit.value)?;
            pivots += 1;
        }
    }

    /// Makes `entering` the basic variable of row `at`, and leaves the old one at `value`.
    pub(super) fn pivot(&mut self, at: usize, entering: usize, value: i128) -> Result<(), Stop> {
        let old = &self.rows[at];
        let (leaving, factor, entering_value) =
            (old.basic, old.factor(entering), self.variables[entering].value);
        let sign = factor.signum();
        let mut swapped = [(leaving, old.below), (entering, factor)];
        swapped.sort_unstable();
        let rest = mixed(1, old.above, -factor, entering_value)?;
        let solved = Row {
            basic: entering,
            below: factor.abs(),
            terms: combined(-sign, &old.terms, sign, &swapped)?,
            above: mixed(sign * old.below, value, -sign, rest)?,
        };
        // `solved` says that this is 0, so any multiple of it can be added to a row.
        let zero = combined(1, &solved.terms, -solved.below, &[(entering, 1)])?;
        let shift = mixed(1, solved.above, -solved.below, entering_value)?;
        let mut changed = Vec::new();
        for (number, row) in self.rows.iter().enumerate().filter(|&(number, _)| number != at) {
            let own = row.factor(entering);
            if own != 0 {
                let mut new = Row {
                    basic: row.basic,
                    below: times(row.below, solved.below)?,
                    terms: combined(solved.below, &row.terms, own, &zero)?,
                    above: mixed(solved.below, row.above, own, shift)?,
                };
                new.reduce();
                self.touched += 2 + new.terms.len() as u64;
                changed.push((number, new));
            }
        }
        // Nothing is changed before here, so an overflow leaves the tableau whole.
        changed.into_iter().chain([(at, solved)]).for_each(|(number, row)| self.rows[number] = row);
        (self.variables[leaving].row, self.variables[leaving].value) = (None, value);
        self.variables[entering].row = Some(at);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_found_and_a_conflict_names_its_bounds() {
        let mut simplex = Simplex::default();
        let [sum, difference, x] = [&[(0, 2), (1, 3)][..], &[(0, 1), (1, -1)], &[(0, 1)]]
            .map(|form| simplex.variable(form).unwrap());
        for (reason, (variable, side, value)) in
            [(sum, LOWER, 7), (sum, UPPER, 7), (difference, LOWER, 0), (difference, UPPER, 0)]
                .into_iter()
                .enumerate()
        {
            assert_eq!(simplex.bound(variable, side, value, reason), Ok(None));
        }
        assert_eq!(simplex.settle(&Budget::default()), Ok(None));
        assert_eq!([simplex.own_value(0), simplex.own_value(1)], [(7, 5); 2]);

        let mark = simplex.mark();
        simplex.bound(x, UPPER, 1, 4).unwrap();
        let mut conflict = simplex.settle(&Budget::default()).unwrap().unwrap();
        conflict.sort_unstable();
        assert_eq!(conflict, [(0, 1), (2, 3), (4, 5)]);
        simplex.back_to(mark);
        assert_eq!(simplex.settle(&Budget::default()), Ok(None));
    }
}
