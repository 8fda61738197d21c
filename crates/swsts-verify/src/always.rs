//! Checks the arguments that no reachable configuration loses the target.

use std::collections::BTreeSet;

use swsts_model::{Cap, Stop, Transition, limits};
use swsts_order::{Configuration, Counts, arrangements};

use crate::certificate::{Analysis, Argument, Inequality};
use crate::forward::tuples;
use crate::layers::Layers;
use crate::{Checked, Checker, require};

impl Checker<'_> {
    pub(crate) fn check_always(
        &self,
        claim: &Analysis,
        target: (&str, &[Configuration]),
        argument: &Argument,
    ) -> Checked<String> {
        let (layers, _) = self.check_analysis(claim, target)?;
        match argument {
            Argument::Closure { cuts } => self.with_cuts(cuts)?.check_closure(&layers)?,
            Argument::Enumeration { reachable } => self.check_enumeration(&layers, reachable)?,
            Argument::Invariants { sure, cuts, inequalities } => {
                let sure = sure
                    .iter()
                    .map(|counts| self.read_weights(counts))
                    .collect::<Checked<Vec<_>>>()?;
                self.with_cuts(cuts)?.check_boxes(&layers, &sure, inequalities)?;
            }
        }
        Ok(format!("no reachable configuration loses `{}`", target.0))
    }

    fn check_closure(&self, layers: &Layers) -> Checked {
        let members = self.least_members()?;
        let outside = members.iter().find(|member| !layers.set.contains(member));
        require!(outside.is_none(), "the initial `{}` is outside the layers", self.show(outside));
        require!(!self.model.net().has_transfers(), "closure cannot be checked under transfers");
        for element in layers
            .new
            .iter()
            .flatten()
            .filter(|element| self.admits(&element.counts()) && layers.set.is_minimal(element))
        {
            let afters =
                match self.model.scheduler.is_synchronous() || self.model.order.needs_hosts() {
                    true => self.drifts(element)?,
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
    fn drifts(&self, element: &Configuration) -> Checked<Vec<Configuration>> {
        let mut all = vec![element.agents()];
        for (agent, &state) in element.agents().states.iter().enumerate() {
            let next = &self.index.later[state as usize];
            for config in std::mem::take(&mut all) {
                self.budget.check()?;
                all.extend(next.iter().map(|&to| {
                    let mut config = config.clone();
                    config.states[agent] = to;
                    config
                }));
            }
        }
        Ok(all.into_iter().map(Configuration::Agents).collect())
    }

    fn check_enumeration(&self, layers: &Layers, reachable: &[String]) -> Checked {
        let (family, order) = (self.family()?, self.model.order);
        let reachable =
            reachable.iter().map(|text| self.read(text)).collect::<Checked<BTreeSet<_>>>()?;
        require!(
            family.is_finite() && family.slots.len() < 24,
            "the initial family is too large to enumerate"
        );
        for copies in tuples(2, family.slots.len()) {
            let member = family
                .member(&copies.into_iter().map(|copies| copies as u64).collect::<Vec<_>>())?;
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

    /// Splits the counts that are above none of `sure` into boxes, until an inequality empties each.
    fn check_boxes(
        &self,
        layers: &Layers,
        sure: &[Counts],
        inequalities: &[Inequality],
    ) -> Checked {
        let model = self.model;
        require!(!model.net().has_transfers(), "inequalities cannot be checked under transfers");
        for counts in sure {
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
        let inequalities = inequalities
            .iter()
            .map(|one| self.check_inequality(one))
            .collect::<Checked<Vec<_>>>()?;
        let ceiling = |state| {
            self.bounds
                .iter()
                .filter_map(|bound| bound.limit.checked_div(bound.weights.get(state)))
                .min()
        };
        let mut open: Vec<Vec<Option<u64>>> = vec![model.states.all().map(ceiling).collect()];
        while let Some(ceilings) = open.pop() {
            self.budget.check()?;
            let empties = |(weights, least): &(Vec<i128>, i128)| {
                let mut positive = weights.iter().zip(&ceilings).filter(|(weight, _)| **weight > 0);
                let most = positive.try_fold(0i128, |sum, (weight, most)| {
                    sum.checked_add(weight.checked_mul((*most)?.into())?)
                });
                most.is_some_and(|most| most < *least)
            };
            if inequalities.iter().any(empties) {
                continue;
            }
            let fitting = sure.iter().find(|counts| {
                counts
                    .iter()
                    .all(|(s, count)| ceilings[s as usize].is_none_or(|most| count <= most))
            });
            let limits = (0..).zip(&ceilings).filter_map(|(state, most)| {
                Some(format!("#{} <= {}", model.states.name(state), (*most)?))
            });
            require!(
                fitting.is_some(),
                "no inequality rules out `{}`",
                limits.collect::<Vec<_>>().join(" and ")
            );
            for (state, count) in fitting.into_iter().flat_map(Counts::iter) {
                let mut lower = ceilings.clone();
                lower[state as usize] = Some(count - 1);
                open.push(lower);
            }
        }
        Ok(())
    }

    /// The weight of each state, and the least that their sum is in any reachable configuration.
    fn check_inequality(&self, inequality: &Inequality) -> Checked<(Vec<i128>, i128)> {
        let (model, family) = (self.model, self.family()?);
        let live: Vec<&Transition> =
            model.net().transitions.iter().filter(|t| self.admits(&t.pre)).collect();
        let mut weights = vec![0; model.states.len()];
        for (name, &weight) in &inequality.weights {
            weights[self.read_state(name)? as usize] = i128::from(weight);
        }
        let sum = |counts: &Counts| {
            counts
                .iter()
                .map(|(state, count)| weights[state as usize] * i128::from(count))
                .sum::<i128>()
        };
        let lowering =
            live.iter().find(|t| sum(&t.post) < sum(&t.pre)).map(|t| model.show_reaction(t));
        require!(
            lowering.is_none(),
            "`{}` lowers the sum of an inequality",
            lowering.unwrap_or_default()
        );
        require!(
            family.slots.iter().all(|slot| sum(&slot.agents) >= 0),
            "larger populations lower the sum of an inequality"
        );
        let mut least = sum(&family.base);
        for trap in &inequality.traps {
            let states = trap
                .states
                .iter()
                .map(|name| self.read_state(name))
                .collect::<Checked<BTreeSet<_>>>()?;
            let meets = |counts: &Counts| counts.states().any(|state| states.contains(&state));
            let is_trap =
                meets(&family.base) && live.iter().all(|t| !meets(&t.pre) || meets(&t.post));
            require!(
                is_trap,
                "{{{}}} is not a trap that is occupied at the start",
                trap.states.join(", ")
            );
            states.iter().for_each(|&state| weights[state as usize] += i128::from(trap.multiple));
            least += i128::from(trap.multiple);
        }
        Ok((weights, least))
    }
}
