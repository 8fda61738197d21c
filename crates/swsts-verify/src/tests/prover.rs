//! Finds refutations by cases and Fourier–Motzkin elimination, so that a test need not spell them
//! out, and a lax rule gets the refutations of its own lax obligations.

use std::collections::BTreeSet;

use swsts_kernel::{Condition, Inference, Quantity, Sum};

use crate::Checked;
use crate::obligation::{Inequality, Judge, Obligation};
use crate::proof::Refutations;

/// A sum that is not negative, and the multiples of cited formulas that it is made of.
type Row = (Sum, Vec<(usize, i128)>);

#[derive(Default)]
struct Prover {
    premises: Vec<Condition>,
    found: Refutations,
}

/// The refutations of as many of the obligations as have one over the rationals.
pub fn refutations(obligations: impl FnOnce(&mut dyn Judge) -> Checked) -> Refutations {
    let mut prover = Prover::default();
    // A malformed proof is for the check to reject.
    _ = obligations(&mut prover);
    prover.found
}

impl Judge for Prover {
    fn require_one(&mut self, _: Inequality) -> Checked {
        Ok(())
    }

    fn assume(&mut self, premise: &Condition) -> Checked {
        self.premises.push(premise.clone());
        Ok(())
    }

    fn retract(&mut self) {
        self.premises.pop();
    }

    fn rule_out(&mut self, Obligation { name, simplified, .. }: Obligation) -> Checked {
        if simplified != Condition::FALSE {
            let known = Condition::all(self.premises.iter().cloned().chain([simplified]));
            let found = self.refute(known.parts());
            self.found.by_name.extend(found.map(|steps| (name(), steps)));
        }
        Ok(())
    }
}

impl Prover {
    fn cite(&mut self, formula: Condition) -> usize {
        self.found.formulas.push(formula);
        self.found.formulas.len() - 1
    }

    fn refute(&mut self, known: &[Condition]) -> Option<Vec<Inference>> {
        let mut sums = BTreeSet::new();
        for part in known {
            if let Condition::Holds(sum) = part {
                add_with_axioms(sum.clone(), &mut sums);
            }
        }
        let row = |sum: Sum| (sum.clone(), vec![(self.cite(Condition::Holds(sum)), 1)]);
        if let Some(parts) = eliminate(sums.into_iter().map(row).collect()) {
            return Some(vec![Inference::Sum(parts)]);
        }
        let (at, cases) = known.iter().enumerate().find_map(|(at, part)| match part {
            Condition::Any(cases) => Some((at, cases)),
            _ => None,
        })?;
        let mut steps = vec![Inference::Cases(self.cite(known[at].clone()))];
        for case in cases {
            steps.extend(self.refute(&[&known[..at], case.parts(), &known[at + 1..]].concat())?);
        }
        Some(steps)
    }
}

fn add_with_axioms(sum: Sum, sums: &mut BTreeSet<Sum>) {
    if sums.insert(sum.clone()) {
        for (quantity, _) in sum.terms {
            let axioms = match quantity {
                Quantity::Quotient(..) => quantity.definition(),
                _ => vec![Sum::of(quantity)],
            };
            axioms.into_iter().for_each(|axiom| add_with_axioms(axiom, sums));
        }
    }
}

/// Multiples that add up to a negative constant.
fn eliminate(mut rows: Vec<Row>) -> Option<Vec<(usize, i128)>> {
    loop {
        if let Some(absurd) = rows.iter().find(|(sum, _)| sum.terms.is_empty() && sum.constant < 0)
        {
            return Some(absurd.1.clone());
        }
        let last = rows.iter().filter_map(|(sum, _)| sum.terms.last()).max()?.0.clone();
        let factor =
            |row: &Row| row.0.terms.last().filter(|own| own.0 == last).map_or(0, |own| own.1);
        let mut next: Vec<Row> = rows.iter().filter(|row| factor(row) == 0).cloned().collect();
        for lower in rows.iter().filter(|row| factor(row) > 0) {
            for upper in rows.iter().filter(|row| factor(row) < 0) {
                let (a, b) = (-factor(upper), factor(lower));
                let parts = [(lower, a), (upper, b)]
                    .into_iter()
                    .flat_map(|(row, by)| row.1.iter().map(move |&(at, times)| (at, times * by)));
                next.push((lower.0.times(a).plus(&upper.0.times(b)), parts.collect()));
            }
        }
        next.sort();
        next.dedup_by(|later, first| later.0.terms == first.0.terms);
        rows = next;
    }
}
