//! Checks that no run meets a condition: facts about all that is reachable contradict it.

use std::collections::BTreeSet;
use std::sync::Arc;

use swsts_model::{Condition, Quantity, Sum, within};
use swsts_order::{Configuration, Counts, State};

use super::company::{Closure, Companies, Size};
use super::{Invariant, Region};
use crate::obligation::Judge;
use crate::proof::Avoidance;
use crate::reach::Starts;
use crate::{Checked, Checker, require};

fn add_states(sum: &Sum, states: &mut Vec<State>) {
    for (quantity, _) in &sum.terms {
        match quantity {
            Quantity::Count(state) => states.push(*state),
            Quantity::Quotient(inner, _) => add_states(inner, states),
            Quantity::Start(_) => {}
        }
    }
}

impl Checker<'_> {
    /// They are worked out once for all the proofs that this checks.
    pub(crate) fn companies(&self, size: Size) -> Checked<Arc<Companies>> {
        let known = &self.companies[size as usize];
        if let Some(known) = known.get() {
            return Ok(known.clone());
        }
        let closure = Closure::new(self.model, self.family()?, size);
        require!(
            closure.is_ok(),
            "companies are for nets with no transfers, and not too many places"
        );
        let found = closure.and_then(|mut own| own.complete(self.budget))?;
        Ok(known.get_or_init(|| found.into()).clone())
    }

    /// That no company and no exclusion leaves room for what the proof calls out of reach.
    pub(crate) fn check_unreached(&self, avoidance: &Avoidance) -> Checked {
        let Avoidance { companies, apart, unreached, exclusions, .. } = avoidance;
        let companies = companies.map(|size| self.companies(size)).transpose()?;
        for bound in apart {
            self.budget.spend((bound.weights.len().pow(2) / 50) as u64)?;
            require!(
                companies.as_ref().is_some_and(|own| own.prove(bound)),
                "the companies do not show that `{}`",
                self.model.show_bound(bound)
            );
        }
        let is_ruled_out =
            |counts: &Counts| companies.as_ref().is_some_and(|own| !own.admit(counts));
        let is_known = |own: &Configuration| is_ruled_out(&own.counts());
        let excludes = exclusions.iter().map(|own| self.check_exclusion(own, false, &is_known));
        let excludes = excludes.collect::<Checked<Vec<_>>>()?;
        for element in unreached {
            let configuration = Configuration::Counts(element.clone());
            require!(
                is_ruled_out(element) || excludes.iter().any(|excludes| excludes(&configuration)),
                "nothing shows that `{}` is never covered",
                self.model.show_counts(element)
            );
        }
        Ok(())
    }

    /// The obligations: each of `holds` is an invariant, and with the other facts they leave no room for `condition`.
    pub(crate) fn avoids(
        &self,
        judge: &mut dyn Judge,
        condition: &Condition,
        Avoidance { companies, apart, unreached, holds, .. }: &Avoidance,
    ) -> Checked {
        let model = self.model;
        require!(model.order.is_counts(), "a condition is avoided by invariants only on counts");
        let companies = companies.map(|size| self.companies(size)).transpose()?;
        let starts = Starts::new(model, self.family()?, &Condition::TRUE, 0);
        let invariants = (1..).zip(holds).map(|(number, held)| {
            Invariant::new(&format!("invariant {number}"), Region::of(held.clone()))
        });
        let invariants = Vec::from_iter(invariants);
        for invariant in &invariants {
            invariant.holds_at_start(judge, &starts, starts.plainly_meet(&invariant.condition))?;
        }
        judge.given(&Condition::all(holds.clone()), |judge| {
            for invariant in &invariants {
                for number in self.steps_that_matter(&invariant.condition) {
                    let step = &model.net().transitions[number];
                    if companies.as_ref().is_none_or(|own| own.admit(&step.pre)) {
                        self.keeps(judge, invariant, step)?;
                    }
                }
                self.budget.check()?;
            }
            let uncovered = unreached.iter().map(|element| Condition::above(element).negated());
            let facts = Condition::all(uncovered.chain([within(&self.bounds), within(apart)]));
            judge.given(&facts, |judge| {
                judge.rule_out_plainly(
                    "claim",
                    "the facts leave room for the condition",
                    condition.clone(),
                )
            })
        })
    }

    /// A step that changes none of its counts keeps a condition.
    fn steps_that_matter(&self, condition: &Condition) -> BTreeSet<usize> {
        if self.states_every_step {
            return (0..self.model.net().transitions.len()).collect();
        }
        let states = std::cell::RefCell::new(Vec::new());
        condition.has_atom(&|atom| {
            if let Condition::Holds(sum) = atom {
                add_states(sum, &mut states.borrow_mut());
            }
            false
        });
        let changers = |state| [&self.index.feeders, &self.index.drains].map(|own| &own[state]);
        states
            .take()
            .into_iter()
            .flat_map(|own| changers(own as usize))
            .flatten()
            .copied()
            .collect()
    }
}
