//! Checks that no whole numbers satisfy some premises.
//!
//! A refutation is a tree of inferences, listed with each node before its subtrees. An inference
//! cites formulas by their place in a table that comes with the refutation. Each is looked up among
//! the premises by what it says, so the sequence of the premises, and of their parts, does not matter.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;

use crate::{Condition, Quantity, Sum};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inference {
    /// A known disjunction. One subtree follows for each case, in the sequence of the table.
    Cases(usize),
    /// Any inequality. One subtree follows where it holds, and one where it fails.
    Split(usize),
    /// Known inequalities with positive multiples. Their variables cancel, and the rest is negative.
    Sum(Vec<(usize, i128)>),
}

/// Why a refutation was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The inference with this number does not apply.
    Wrong(usize),
    Unfinished,
    Overlong,
}

/// What is assumed: inequalities and disjunctions, each in normal form, the newest last.
#[derive(Default)]
pub struct Premises(IndexSet<Condition, DefaultHashBuilder>);

/// A node whose later cases are still to be refuted.
struct Open<'f> {
    cases: Vec<&'f Condition>,
    next: usize,
    /// The level of the premises that all those cases share.
    shared: usize,
}

impl Premises {
    pub fn assume(&mut self, condition: &Condition) {
        match normal(condition) {
            Condition::All(parts) => self.0.extend(parts),
            single => _ = self.0.insert(single),
        }
    }

    /// A point to go back to.
    pub fn level(&self) -> usize {
        self.0.len()
    }

    pub fn back_to(&mut self, level: usize) {
        self.0.truncate(level);
    }

    /// Whether `refutation` shows that the premises and `condition` cannot all hold. The premises
    /// are left as they were.
    pub fn refute<'r>(
        &mut self,
        condition: &Condition,
        table: &[Condition],
        refutation: impl IntoIterator<Item = &'r Inference>,
    ) -> Result<(), Flaw> {
        let level = self.level();
        self.assume(condition);
        let checked = self.follow(table, refutation.into_iter());
        self.back_to(level);
        checked
    }

    fn follow<'r>(
        &mut self,
        table: &[Condition],
        refutation: impl Iterator<Item = &'r Inference>,
    ) -> Result<(), Flaw> {
        let (mut open, mut inferences, anything) =
            (Vec::new(), refutation.enumerate(), Condition::TRUE);
        while let Some((number, inference)) = inferences.next() {
            let cases = match inference {
                Inference::Sum(parts) => self.is_absurd(table, parts).then(Vec::new),
                Inference::Split(at) => match table.get(*at) {
                    Some(holds @ Condition::Holds(_)) => Some(vec![holds, &anything]),
                    _ => None,
                },
                Inference::Cases(at) => match table.get(*at) {
                    Some(any @ Condition::Any(cases)) if self.knows(any) => {
                        Some(cases.iter().collect())
                    }
                    _ => None,
                },
            };
            open.push(Open {
                cases: cases.ok_or(Flaw::Wrong(number))?,
                next: 0,
                shared: self.level(),
            });
            if !self.enter_next_case(&mut open) {
                return inferences.next().map_or(Ok(()), |_| Err(Flaw::Overlong));
            }
        }
        Err(Flaw::Unfinished)
    }

    /// Assumes the next case that is not refuted yet, if there is one. A case that was refuted is
    /// known to fail in the later ones; that is kept where it is a single inequality.
    fn enter_next_case(&mut self, open: &mut Vec<Open>) -> bool {
        while let Some(node) = open.last_mut() {
            if let Some(case) = node.cases.get(node.next) {
                self.back_to(node.shared);
                if let Some(refuted @ Condition::Holds(_)) = node.cases[..node.next].last() {
                    self.assume(&refuted.negated());
                }
                (node.shared, node.next) = (self.level(), node.next + 1);
                self.assume(case);
                return true;
            }
            open.pop();
        }
        false
    }

    fn knows(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Holds(sum) => self.0.contains(condition) || is_axiom(sum),
            _ => normal(condition).parts().iter().all(|part| self.0.contains(part)),
        }
    }

    /// Whether these multiples of inequalities add up to 0 ≥ 1 or worse.
    fn is_absurd(&self, table: &[Condition], parts: &[(usize, i128)]) -> bool {
        let add_up = || {
            let (mut terms, mut constant) = (HashMap::<&Quantity, i128>::new(), 0i128);
            for &(at, times) in parts {
                let Condition::Holds(sum) =
                    table.get(at).filter(|own| times > 0 && self.knows(own))?
                else {
                    return None;
                };
                for (quantity, factor) in &sum.terms {
                    let total = terms.entry(quantity).or_default();
                    *total = total.checked_add(factor.checked_mul(times)?)?;
                }
                constant = constant.checked_add(sum.constant.checked_mul(times)?)?;
            }
            Some(constant < 0 && terms.values().all(|&factor| factor == 0))
        };
        add_up() == Some(true)
    }
}

/// Whether `sum ≥ 0` says that a count is not negative, or is half of the definition of a quotient.
fn is_axiom(sum: &Sum) -> bool {
    sum.terms.iter().any(|(quantity, _)| match quantity {
        Quantity::Quotient(_, divisor) => *divisor > 0 && quantity.definition().contains(sum),
        _ => sum.constant == 0 && matches!(sum.terms[..], [(_, 1)]),
    })
}

/// `condition` with its parts sorted and without repeats. Silence is dropped: to assume less is sound.
pub fn normal(condition: &Condition) -> Condition {
    let sorted = |mut parts: Vec<Condition>| {
        parts.sort_unstable();
        parts.dedup();
        parts
    };
    let flat = match condition {
        Condition::Holds(_) => return condition.clone(),
        Condition::Silent(_) | Condition::Has(..) => return Condition::TRUE,
        Condition::All(parts) => Condition::all(parts.iter().map(normal)),
        Condition::Any(parts) => Condition::any(parts.iter().map(normal)),
    };
    match flat {
        Condition::All(parts) => Condition::all(sorted(parts)),
        Condition::Any(parts) => Condition::any(sorted(parts)),
        single => single,
    }
}

#[cfg(test)]
mod tests;
