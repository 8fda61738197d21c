//! Checks the arguments that no reachable configuration loses the target.

use std::collections::BTreeSet;

use swsts_model::{Cap, Condition, Stop, limits, within};
use swsts_order::{Configuration, Counts, arrangements};

use super::{Invariant, Region};
use crate::obligation::Judge;
use crate::proof::{Analysis, Argument, Invariants};
use crate::reach::Starts;
use crate::reach::forward::tuples;
use crate::reach::layers::Layers;
use crate::{Checked, Checker, VISIT, require};

impl Checker<'_> {
    pub(crate) fn check_always(
        &self,
        claim: &Analysis,
        target: &[Configuration],
        argument: &Argument,
    ) -> Checked {
        let layers = self.check_analysis(claim, target)?;
        match argument {
            Argument::Closed(cuts) => self.with_cuts(cuts)?.check_closure(&layers),
            Argument::Enumeration(reachable) => self.check_enumeration(&layers, reachable),
            Argument::Invariants(invariants) => self.check_sure(&layers, &invariants.sure),
        }
    }

    /// That the invariants hold, and leave only counts that are above one of `sure`.
    pub(crate) fn invariants(
        &self,
        judge: &mut dyn Judge,
        Invariants { sure, cuts, holds }: &Invariants,
    ) -> Checked {
        let (checker, (starts, copies)) =
            (self.cuts(judge, cuts)?, Starts::with_copies(self.model, self.family()?));
        let invariant = Invariant::new("the invariant", Region::of(Condition::all(holds.clone())));
        judge.given(&starts.facts(), |judge| {
            invariant.holds_at_start(judge, &starts, false)?;
            checker.inductive(judge, std::slice::from_ref(&invariant), &copies)?;

            let unsure = Condition::any(sure.iter().map(Condition::above)).negated();
            judge.given(
                &Condition::all([within(&checker.bounds), invariant.condition.clone()]),
                |judge| {
                    let danger = "no inequality rules out counts that are outside the layers";
                    judge.rule_out_plainly("the invariant: claim", danger, unsure)
                },
            )
        })
    }

    fn check_closure(&self, layers: &Layers) -> Checked {
        let members = self.least_members()?;
        let outside = members.iter().find(|member| !layers.set.contains(member));
        require!(outside.is_none(), "the initial `{}` is outside the layers", self.show(outside));
        require!(!self.model.net().has_transfers(), "closure cannot be checked under transfers");
        for element in layers.basis().filter(|element| self.admits(&element.counts())) {
            let afters =
                match self.model.scheduler.is_synchronous() || self.model.order.needs_hosts() {
                    true => self.loose_successors(element)?,
                    false => {
                        self.disturbances(element)?.into_iter().map(|(_, after, _)| after).collect()
                    }
                };
            let lost = afters
                .iter()
                .find(|after| self.admits(&after.counts()) && !layers.set.contains(after));
            require!(
                lost.is_none(),
                "a step can take `{}` to `{}`, outside the layers",
                self.model.show(element),
                self.show(lost)
            );
        }
        Ok(())
    }

    /// `element` with each agent in any state that a rule can give it, whomever it meets.
    fn loose_successors(&self, element: &Configuration) -> Checked<Vec<Configuration>> {
        let mut all = vec![element.agents()];
        for (agent, &state) in element.agents().states.iter().enumerate() {
            let next = &self.index.later[state as usize];
            for config in std::mem::take(&mut all) {
                self.budget.spend(VISIT)?;
                all.extend(next.iter().map(|&to| {
                    let mut config = config.clone();
                    config.states[agent] = to;
                    config
                }));
            }
        }
        Ok(all.into_iter().map(Configuration::Agents).collect())
    }

    fn check_enumeration(&self, layers: &Layers, reachable: &[Configuration]) -> Checked {
        let (family, order) = (self.family()?, self.model.order);
        let reachable: BTreeSet<_> = self.all_canonical(reachable)?;
        require!(
            family.is_finite() && family.slots.len() < 24,
            "the initial family is too large to enumerate"
        );
        let mut members = Vec::new();
        if family.form == swsts_model::Form::Plain {
            for copies in tuples(2, family.slots.len()) {
                members.push(
                    family.member(&Vec::from_iter(copies.into_iter().map(|own| own as u64)))?,
                );
            }
        } else {
            for size in 0..=family.largest_size().unwrap_or(0) {
                members.extend(family.members_of_size(size, self.budget)?);
            }
        }
        for member in members {
            let member =
                if order.is_counts() { member } else { order.configuration(&member.agents()) };
            let is_listed =
                !self.model.scheduler.allows(member.size()) || reachable.contains(&member);
            require!(is_listed, "the initial `{}` is not listed", self.model.show(&member));
        }
        for configuration in &reachable {
            require!(
                layers.set.contains(configuration),
                "`{}` is outside the layers",
                self.model.show(configuration)
            );
            let missed =
                self.find_successor(configuration, None, &|next| !reachable.contains(next))?;
            require!(
                missed.is_none(),
                "`{}` is reachable, but not listed",
                self.show(missed.as_ref())
            );
        }
        Ok(())
    }

    fn check_sure(&self, layers: &Layers, sure: &[Counts]) -> Checked {
        let model = self.model;
        for counts in sure {
            self.budget.spend(VISIT)?;
            let all =
                arrangements(model.order, counts, model.states.len(), limits::TARGET_ELEMENTS)
                    .ok_or(Stop::Effort(Cap::Arrangements))?;
            let outside = all.iter().find(|arranged| !layers.set.contains(arranged));
            require!(
                outside.is_none(),
                "`{}` is called sure, but is outside the layers",
                self.show(outside)
            );
        }
        Ok(())
    }
}
