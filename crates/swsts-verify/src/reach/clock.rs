//! Checks the length of a clock's rounds, and its fastest one.

use swsts_model::{Cap, Condition, Growth, Stop, limits};
use swsts_order::{Configuration, intersection};

use crate::proof::Clock;
use crate::reach::layers::{Layers, Scope};
use crate::reach::relaxed::Relaxed;
use crate::set::Set;
use crate::{Checked, Checker, Failure, VISIT, require};

impl Checker<'_> {
    /// For each layer, the least configurations within the bounds that are above a new element and in `set`.
    fn meet(&self, set: &[Configuration], layers: &Layers) -> Checked<Vec<Vec<Configuration>>> {
        let model = self.model;
        let meet = |new: &Vec<Configuration>| {
            let mut both = Vec::new();
            for (a, b) in set.iter().flat_map(|a| new.iter().map(move |b| (a, b))) {
                self.budget.spend(VISIT)?;
                let least =
                    intersection(model.order, a, b, model.states.len(), limits::TARGET_ELEMENTS)
                        .ok_or(Stop::Effort(Cap::Arrangements))?;
                both.extend(least.into_iter().flat_map(|element| model.existing_above(element)));
            }
            both.retain(|element| self.admits(&element.counts()));
            Ok(both)
        };
        layers.new.iter().map(meet).collect()
    }

    /// `run` ends with a round of so many `steps`. The relaxed rounds show whether it `is_fastest`.
    pub(crate) fn check_round(
        &self,
        steps: usize,
        is_fastest: bool,
        run: &[Configuration],
    ) -> Checked {
        let clock =
            self.model.clock.as_ref().ok_or(Failure::Invalid("the model has no clock".into()))?;
        let run = self.check_run(run, &Condition::TRUE)?;
        let round = &run[(run.len() - 1).saturating_sub(steps)..];
        let is_round = self.is_in(&clock.tick, round.first())
            && round.iter().any(|at| self.is_in(&clock.tock, Some(at)))
            && self.is_in(&clock.tick, round.last());
        require!(
            is_round && round.len() - 1 == steps,
            "the run does not end with a round of {steps} steps"
        );
        if is_fastest {
            let is_plain = self.model.is_net() && !self.model.net().has_transfers();
            require!(
                is_plain && Relaxed::new(self.model, clock, self.budget)?.shortest == Some(steps),
                "the bounded states leave room for a faster round"
            );
        }
        Ok(())
    }

    pub(crate) fn check_clock(&self, claim: &Clock) -> Checked {
        let clock =
            self.model.clock.as_ref().ok_or(Failure::Invalid("the model has no clock".into()))?;
        let weights = self.check_weights(&claim.weights)?;
        let scope = || Scope { weights: weights.clone(), max_weight: None, saturated: true };
        let back =
            self.check_layers(&claim.tick_layers, std::slice::from_ref(&clock.tick), scope())?;
        let through = self.check_layers(&claim.layers, &self.meet(&clock.tock, &back)?, scope())?;
        let mut starts = Layers {
            new: self.meet(&clock.tick, &through)?,
            set: Set::new(self.model.order),
            scope: scope(),
        };
        for (steps, new) in starts.new.iter_mut().enumerate() {
            new.retain(|element| !starts.set.is_before(element, steps));
            new.iter().for_each(|element| starts.set.insert(element.clone(), steps));
        }

        let round_steps = starts.new.iter().rposition(|new| !new.is_empty()).unwrap_or(0);
        require!(
            claim.round_steps == round_steps,
            "a round needs up to {round_steps} steps, not {}",
            claim.round_steps
        );
        if let Some(claimed) = claim.exponent {
            let k = self.exponent(&starts);
            require!(weights.is_some(), "an exponent needs conserved weights");
            require!(claimed == k, "the exponent of a round is {k}, not {claimed}");
        }
        if let Some((order, halves)) = &claim.time {
            let mut longest = Growth::default();
            for (half, target) in halves.iter().zip([&clock.tick, &clock.tock]) {
                self.check_analysis(half, target)?;
                let known = half
                    .time
                    .iter()
                    .filter(|time| !time.from_family)
                    .filter_map(|time| Some(time.upper.as_ref()?.0));
                let known =
                    known.chain(half.time_exponent.map(|power| Growth::new(power, 0))).min();
                longest = longest.max(known.unwrap_or(Growth::new(u64::MAX, 0)));
            }
            let least = claim.exponent.and_then(|k| {
                Some(Growth::new(
                    k.checked_add(longest.power).filter(|&sum| sum < u64::MAX)?,
                    longest.logs,
                ))
            });
            require!(
                least.is_some_and(|least| least <= *order),
                "the halves of a round do not show a short one within O({order}) steps"
            );
        }
        let invariants = claim
            .exclusions
            .iter()
            .map(|one| self.check_exclusion(one, false, &|_| false))
            .collect::<Checked<Vec<_>>>()?;
        let mut faster =
            starts.new.iter().take(claim.fastest_round.unwrap_or(usize::MAX)).flatten();
        let open = faster.find(|element| !invariants.iter().any(|excludes| excludes(element)));
        require!(
            open.is_none(),
            "no invariant excludes `{}`, which makes a faster round",
            self.show(open)
        );
        claim.fastest_round.map_or(Ok(()), |fastest| self.check_round(fastest, false, &claim.run))
    }
}
