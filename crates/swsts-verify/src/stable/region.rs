//! The sets that stages are made of, and the steps that could leave them.

use std::collections::BTreeSet;

use swsts_model::{Condition, Quantity, Sum, Transition};
use swsts_order::{Configuration, Counts, Dickson, State};

use crate::set::Set;

/// The counts that meet `holds` and are above none of `excluded`.
pub struct Region {
    pub holds: Condition,
    pub excluded: Vec<Counts>,
    index: Set,
}

impl Region {
    pub fn new(holds: Condition, excluded: Vec<Counts>) -> Self {
        let mut index = Set::new(&Dickson);
        excluded.iter().for_each(|element| index.insert(Configuration::Counts(element.clone()), 0));
        Self { holds, excluded, index }
    }

    pub fn condition(&self) -> Condition {
        let outside = self.excluded.iter().map(|element| Condition::above(element).negated());
        Condition::all(outside.chain([self.holds.clone()]))
    }

    /// Whether nothing above `counts` is in the region, by `excluded` alone.
    pub fn excludes(&self, counts: &Counts) -> bool {
        !self.excluded.is_empty() && self.index.contains(&Configuration::Counts(counts.clone()))
    }

    /// Where `transition` is enabled in the region, this holds if it leads out. Parts that plainly
    /// stay true are left out, so for most transitions it is just false.
    pub fn breach(&self, transition: &Transition) -> Condition {
        let step = Step { transition, changes: transition.changes().collect() };
        let after = |state: State| Sum { constant: step.change_of(state), ..Sum::count(state) };
        let endangered = self.holds.parts().iter().filter(|part| !step.keeps(part));
        let raises = |element: &&Counts| {
            step.changes
                .iter()
                .any(|&(state, by)| by > 0 && element.get(state) > transition.pre.get(state))
        };
        let before = self
            .excluded
            .iter()
            .filter(raises)
            .map(|element| element.minus(&transition.post).plus(&transition.pre));
        let before: BTreeSet<Counts> = before.filter(|before| !self.excludes(before)).collect();
        Condition::any(
            endangered
                .map(|part| part.replaced(&after).negated())
                .chain(before.iter().map(Condition::above)),
        )
    }
}

struct Step<'a> {
    transition: &'a Transition,
    changes: Vec<(State, i64)>,
}

impl Step<'_> {
    fn change_of(&self, state: State) -> i128 {
        self.changes.iter().find(|change| change.0 == state).map_or(0, |change| change.1.into())
    }

    /// What the step adds to `sum`, if that is the same everywhere.
    fn change(&self, sum: &Sum) -> Option<i128> {
        let factor = |state| {
            sum.terms
                .binary_search_by(|term| term.0.cmp(&Quantity::Count(state)))
                .map_or(0, |at| sum.terms[at].1)
        };
        let mut change: i128 =
            self.changes.iter().map(|&(state, by)| factor(state) * i128::from(by)).sum();
        // Quotients come last.
        for (quantity, weight) in sum.terms.iter().rev() {
            let Quantity::Quotient(inner, divisor) = quantity else { break };
            change += self.change(inner).filter(|inner| inner % divisor == 0)? / divisor * weight;
        }
        Some(change)
    }

    /// Whether `condition` plainly stays true.
    fn keeps(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Holds(sum) => self.change(sum).is_some_and(|change| change >= 0) || is_sure(sum, &self.transition.post),
            Condition::All(parts) => parts.iter().all(|part| self.keeps(part)),
            Condition::Any(parts) => {
                parts.iter().all(|part| self.keeps(part))
                    || parts.iter().any(|part| matches!(part, Condition::Holds(sum) if is_sure(sum, &self.transition.post)))
            }
            Condition::Silent(_) => false,
        }
    }
}

/// Whether `sum` is at least 0 wherever the counts are at least `least`.
fn is_sure(sum: &Sum, least: &Counts) -> bool {
    let terms = sum.terms.iter().map(|(quantity, weight)| match quantity {
        Quantity::Count(state) if *weight > 0 => Some(weight * i128::from(least.get(*state))),
        _ => None,
    });
    terms.sum::<Option<i128>>().is_some_and(|least| least + sum.constant >= 0)
}
