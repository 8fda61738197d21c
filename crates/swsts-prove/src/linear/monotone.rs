//! Weights that are not negative, and whose sum no step of a list raises.

use swsts_model::{Budget, Cap, LARGEST_FACTOR, Stop};

use super::simplex::{Form, LOWER, Simplex, UPPER, gcd, times};

/// Under half a second. Weights that take longer are seldom small enough to use.
const EFFORT: u64 = 4_000_000;
/// Each plain sum costs some passes over all steps.
const MOST_PLAIN: usize = 400;

pub(crate) struct Monotone<'a> {
    /// What each step adds to the counts.
    changes: &'a [Form],
    /// The states that may have a weight.
    allowed: Vec<bool>,
    /// Holds only the steps that some earlier answer was raised by.
    simplex: Simplex,
    plain: Option<Vec<Vec<i128>>>,
    budget: &'a Budget,
}

fn value(form: &[(usize, i128)], weights: &[i128]) -> i128 {
    form.iter().map(|&(state, by)| weights[state] * by).sum()
}

/// Of the `usable` states, those that can have a weight in a sum that none of `changes` raises. A step
/// that lowers no such count forbids a weight on all that it raises, which may do so for others.
pub(crate) fn may_have_weight(changes: &[Form], mut usable: Vec<bool>) -> Vec<bool> {
    let (mut lowers, mut lowered) = (vec![Vec::new(); usable.len()], vec![0; changes.len()]);
    for (number, change) in changes.iter().enumerate() {
        for &(state, _) in change.iter().filter(|&&(state, by)| by < 0 && usable[state]) {
            lowers[state].push(number);
            lowered[number] += 1;
        }
    }
    let mut forcing: Vec<usize> = (0..changes.len()).filter(|&at| lowered[at] == 0).collect();
    while let Some(number) = forcing.pop() {
        let raised = changes[number].iter().filter(|term| term.1 > 0);
        for &(state, _) in raised.filter(|term| std::mem::take(&mut usable[term.0])) {
            for &other in &lowers[state] {
                lowered[other] -= 1;
                forcing.extend((lowered[other] == 0).then_some(other));
            }
        }
    }
    usable
}

impl<'a> Monotone<'a> {
    pub fn new(changes: &'a [Form], allowed: Vec<bool>, budget: &'a Budget) -> Self {
        let allowed = may_have_weight(changes, allowed);
        Self { changes, allowed, simplex: Simplex::default(), plain: None, budget }
    }

    /// Sets of states that no step adds to: for each state, the rest without what that forces out.
    /// They are found at little cost, and are easy to read.
    fn plain_sums(&mut self) -> &[Vec<i128>] {
        let (changes, allowed, budget) = (self.changes, &self.allowed, self.budget);
        self.plain.get_or_insert_with(|| {
            let mut all: Vec<Vec<i128>> = Vec::new();
            let left_out = (0..allowed.len()).filter(|&state| allowed[state]).take(MOST_PLAIN);
            for without in [usize::MAX].into_iter().chain(left_out) {
                let mut weights: Vec<i128> = (0..allowed.len())
                    .map(|state| (allowed[state] && state != without).into())
                    .collect();
                let mut shrinks = true;
                while std::mem::take(&mut shrinks) {
                    if budget.spend(changes.len() as u64 / 4).is_err() {
                        return all;
                    }
                    for change in changes {
                        if value(change, &weights) > 0 {
                            change
                                .iter()
                                .filter(|term| term.1 > 0)
                                .for_each(|term| weights[term.0] = 0);
                            shrinks = true;
                        }
                    }
                }
                all.extend((!all.contains(&weights)).then_some(weights));
            }
            all
        })
    }

    /// The variable of `form` on the allowed states, or `None` if no weights can make it negative.
    fn variable(&mut self, form: &[(usize, i128)]) -> Result<Option<usize>, Stop> {
        let form: Form =
            form.iter().copied().filter(|&(state, by)| by != 0 && self.allowed[state]).collect();
        if form.iter().all(|term| term.1 > 0) {
            return Ok(None);
        }
        self.simplex.variable(&form).map(Some)
    }

    /// The least whole weights in some proportion under which `wanted` is negative, if any are found.
    pub fn lowered_by(&mut self, wanted: &[(usize, i128)]) -> Result<Option<Vec<i128>>, Stop> {
        if let Some(plain) = self
            .plain_sums()
            .iter()
            .filter(|weights| value(wanted, weights) < 0)
            .min_by_key(|weights| value(wanted, weights))
        {
            return Ok(Some(plain.clone()));
        }
        let found = self.search(wanted, &self.budget.capped(Cap::Solver, EFFORT));
        self.simplex.spend(self.budget)?;
        if found.is_err() {
            self.simplex = Simplex::default();
        }
        Ok(found.unwrap_or(None))
    }

    fn search(
        &mut self,
        wanted: &[(usize, i128)],
        budget: &Budget,
    ) -> Result<Option<Vec<i128>>, Stop> {
        if self.simplex.variables.is_empty() {
            for state in (0..self.allowed.len()).filter(|&state| self.allowed[state]) {
                let weight = self.simplex.variable(&[(state, 1)])?;
                self.simplex.bound(weight, LOWER, 0, 0)?;
            }
        }
        let Some(goal) = self.variable(wanted)? else { return Ok(None) };
        loop {
            budget.check()?;
            let mark = self.simplex.mark();
            self.simplex.bound(goal, UPPER, -1, 0)?;
            let conflict = self.simplex.settle(budget)?;
            self.simplex.back_to(mark);
            if conflict.is_some() {
                return Ok(None);
            }
            let weights = self.whole_weights()?;

            let mut raising: Vec<(i128, &Form)> = self
                .changes
                .iter()
                .map(|change| (-value(change, &weights), change))
                .filter(|found| found.0 < 0)
                .collect();
            self.simplex.touched += self.changes.len() as u64 / 2;
            if raising.is_empty() {
                return Ok(Some(weights));
            }
            // One step for each state that is raised, so that the tableau stays small.
            raising.sort_by_key(|found| found.0);
            let mut is_served = vec![false; weights.len()];
            for (_, change) in raising {
                let raised =
                    change.iter().filter(|term| term.1 > 0).max_by_key(|term| weights[term.0]);
                if raised.is_some_and(|term| !std::mem::replace(&mut is_served[term.0], true)) {
                    let row = self.variable(change)?.ok_or(Stop::Effort(Cap::Method))?;
                    self.simplex.bound(row, UPPER, 0, 0)?;
                }
            }
        }
    }

    fn whole_weights(&self) -> Result<Vec<i128>, Stop> {
        let values = (0..self.allowed.len()).map(|state| self.simplex.own_value(state));
        let values: Vec<_> = values
            .map(|(above, below)| (above / gcd(above, below), below / gcd(above, below)))
            .collect();
        let scale = values
            .iter()
            .try_fold(1, |scale, value| times(scale / gcd(scale, value.1), value.1))?;
        let weights = values
            .iter()
            .map(|(above, below)| times(*above, scale / below))
            .collect::<Result<Vec<_>, _>>()?;
        let common = weights.iter().fold(0, |common, &weight| gcd(common, weight)).max(1);
        weights
            .iter()
            .map(|weight| {
                Some(weight / common)
                    .filter(|&weight| weight <= LARGEST_FACTOR >> 6)
                    .ok_or(Stop::Overflow)
            })
            .collect()
    }

    /// Weights that fall with as many of the steps as any do.
    pub fn steepest(&mut self) -> Result<Option<Vec<i128>>, Stop> {
        let mut sum = vec![0; self.allowed.len()];
        loop {
            let mut rest = vec![0; sum.len()];
            for change in self.changes.iter().filter(|change| value(change, &sum) == 0) {
                change.iter().for_each(|&(state, by)| rest[state] += by);
            }
            match self.lowered_by(&(0..).zip(rest).collect::<Form>())? {
                Some(more) if sum.iter().all(|&weight| weight < LARGEST_FACTOR >> 6) => {
                    sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += more)
                }
                _ => break,
            }
        }
        let common = sum.iter().fold(0, |common, &weight| gcd(common, weight));
        Ok((common > 0).then(|| sum.iter().map(|weight| weight / common).collect()))
    }
}
