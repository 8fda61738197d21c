//! Blocks: sets of configurations in which each count is exact, or anything from some number up.

use swsts_kernel::{Fraction, Polynomial};
use swsts_model::{Budget, Condition, Model, Quantity, Stop, Sum};
use swsts_order::{Counts, State};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub least: Vec<u64>,
    pub is_exact: Vec<bool>,
}

impl Block {
    /// Those in which `region` may hold, and some count is unbounded.
    pub fn all(
        states: usize,
        exact_below: &Counts,
        region: &Condition,
        budget: &Budget,
    ) -> Result<Vec<Self>, Stop> {
        let whole = Self { least: vec![0; states], is_exact: vec![false; states] };
        let (mut open, mut all) = (vec![whole], Vec::new());
        while let Some(mut block) = open.pop() {
            budget.spend(20 + states as u64)?;
            if block.decides(region, &|_| 0) == Some(false) {
                continue;
            }
            let can_split = |&(state, below): &(State, u64)| {
                !block.is_exact[state as usize] && block.least[state as usize] < below
            };
            let Some((state, _)) = exact_below.iter().find(can_split) else {
                all.extend(block.is_exact.contains(&false).then_some(block));
                continue;
            };
            let mut more = block.clone();
            more.least[state as usize] += 1;
            block.is_exact[state as usize] = true;
            open.extend([more, block]);
        }
        Ok(all)
    }

    /// The truth of `condition` after each count has had its `change`, if that is plainly the same throughout.
    pub fn decides(&self, condition: &Condition, change: &dyn Fn(State) -> i64) -> Option<bool> {
        let joined = |parts: &[Condition], decisive: bool| {
            let mut result = Some(!decisive);
            for part in parts {
                match self.decides(part, change) {
                    Some(truth) if truth == decisive => return Some(decisive),
                    Some(_) => {}
                    None => result = None,
                }
            }
            result
        };
        match condition {
            Condition::Holds(sum) => self.is_not_negative(sum, change),
            Condition::All(parts) => joined(parts, false),
            Condition::Any(parts) => joined(parts, true),
            Condition::Silent(_) | Condition::Has(..) => None,
        }
    }

    fn is_not_negative(&self, sum: &Sum, change: &dyn Fn(State) -> i64) -> Option<bool> {
        let (mut at_least_member, mut can_rise, mut can_fall) = (sum.constant, false, false);
        for (quantity, weight) in &sum.terms {
            let &Quantity::Count(state) = quantity else { return None };
            let count = i128::from(self.least[state as usize]) + i128::from(change(state));
            at_least_member = at_least_member.checked_add(weight.checked_mul(count)?)?;
            let is_free = !self.is_exact[state as usize];
            can_rise |= is_free && *weight > 0;
            can_fall |= is_free && *weight < 0;
        }
        if at_least_member >= 0 {
            (!can_fall).then_some(true)
        } else {
            (!can_rise).then_some(false)
        }
    }

    /// The unbounded states. The variable of each is what its count has above the least.
    pub fn variables(&self) -> Vec<State> {
        (0..).zip(&self.is_exact).filter(|own| !own.1).map(|own| own.0).collect()
    }

    pub fn counts(&self) -> Vec<Fraction> {
        let count = |(state, (&least, &is_exact))| {
            let more = if is_exact { Polynomial::default() } else { Polynomial::variable(state) };
            more.plus(&Polynomial::constant(least)).into()
        };
        (0..).zip(self.least.iter().zip(&self.is_exact)).map(count).collect()
    }

    /// It does not depend on the sequence of the states.
    pub fn name(&self, model: &Model) -> String {
        let part = |(state, (&least, &is_exact)): (State, (&u64, &bool))| {
            let sign = if is_exact { "==" } else { ">=" };
            (is_exact || least > 0).then(|| format!("#{} {sign} {least}", model.states.name(state)))
        };
        let mut parts =
            Vec::from_iter((0..).zip(self.least.iter().zip(&self.is_exact)).filter_map(part));
        parts.sort();
        if parts.is_empty() { "true".into() } else { parts.join(" and ") }
    }
}
