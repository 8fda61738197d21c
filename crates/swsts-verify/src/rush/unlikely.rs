//! That a rush is at most so likely: some starts can meet the goal, and have no cheap way there.

use swsts_model::limits;
use swsts_order::Configuration;

use super::{Aim, Catalysis, Element, Filed, Question, Reduced, Scenery, Scope, Unlikely};
use crate::{Checked, Checker, VISIT, require};

/// What it costs at least to come above `element`, by `ideals` that hold all that is below `horizon`.
pub fn least_cost_to(ideals: &[Element], horizon: u64, element: &Element) -> u64 {
    let holds = |ideal: &&Element| ideal.leg == element.leg && element.counts.within(&ideal.counts);
    ideals.iter().filter(holds).map(|ideal| ideal.cost).fold(horizon, u64::min)
}

impl Checker<'_> {
    pub(super) fn check_unlikely(&self, question: &Question, claim: &Unlikely) -> Checked {
        let Unlikely { exponent, crowds, ideals, horizon, needs, .. } = claim;
        require!(
            *exponent.max(horizon) <= limits::SMALL_COUNT,
            "the exponent of a rush is too large"
        );
        if let Some(ray) = &claim.ray {
            self.check_ray(ray, question.family_of_rays())?;
            if let (Aim::Clock(clock), Scope::Any) = (question.aim, question.scope) {
                require!(
                    self.is_in(&clock.tick, Some(&claim.few)),
                    "a ray does not start at a tick"
                );
            }
            require!(
                self.model.order.below(&claim.few, &ray.member(&ray.least())?)
                    && self.meets_goal(question, &claim.few, &claim.run)?,
                "nothing shows that the starts of a rush can meet the goal"
            );
            let least = Scenery::new(question, self.budget)?.least_cost(ray)?;
            require!(
                least >= Some(*exponent),
                "the starts of a rush may have a way that costs less than {exponent}"
            );
            return Ok(());
        }
        self.check_starts_of_rush(question, claim)?;
        if let (true, &[crowd]) = (claim.is_catalysed, &crowds[..]) {
            let start = [claim.few.counts()];
            let least =
                Catalysis::new(question, crowd, &start, self.budget)?.exponent(question, &start[0]);
            require!(
                least >= Some(*exponent),
                "`{}` has no rush, or a likelier one",
                self.model.show(&claim.few)
            );
            return Ok(());
        }
        let reduced = Reduced::new(question, crowds, self.budget)?;
        let start = reduced.start(&claim.few.counts());
        let is_able = match self.model.order.is_counts() {
            true => self.check_ways(&reduced, &claim.ways)?.has_below(&start, u64::MAX),
            false => self.meets_goal(question, &claim.few, &claim.run)?,
        };
        require!(is_able, "nothing shows that `{}` can meet the goal", self.model.show(&claim.few));
        require!(
            *exponent == 0 || reduced.is_busy(crowds),
            "the crowds may stop reacting, and leave all steps to the rare agents"
        );

        self.check_ideals(&reduced, &start, ideals, *horizon)?;
        let filed = Filed::new(&reduced, needs)?;
        let missed = self.first_missed(&reduced, needs, |own| {
            self.budget.count(ideals.len() as u64 / 8);
            filed.has_below(own, own.cost)
                || own.cost + least_cost_to(ideals, *horizon, own) >= *exponent
        })?;
        require!(
            missed.is_none(),
            "`{}` may be on a way that costs less than {exponent}, and is not listed",
            self.model.show_counts(&missed.unwrap_or_default().counts)
        );
        require!(
            exponent.checked_sub(1).is_none_or(|less| !filed.has_below(&start, less)),
            "`{}` may have a way that costs less than {exponent}",
            self.model.show(&claim.few)
        );
        Ok(())
    }

    /// That `few` with agents in `crowds` gives infinitely many of the starts in question.
    fn check_starts_of_rush(&self, question: &Question, claim: &Unlikely) -> Checked {
        let Unlikely { few, crowds, prelude, .. } = claim;
        let allowed = question.crowds();
        require!(
            !crowds.is_empty()
                && crowds.iter().all(|crowd| allowed.contains(crowd))
                && question.admits(&few.counts())
                && few.size() <= limits::COUNT,
            "the starts of a rush are outside the bounds"
        );
        let member = match (question.aim, question.scope) {
            (Aim::Target(_), Scope::Any) => return Ok(()),
            (Aim::Clock(clock), Scope::Any) => {
                require!(self.is_in(&clock.tick, Some(few)), "a rush does not start at a tick");
                // In a round, the agents that are added would not stay as they are.
                require!(
                    prelude.is_empty() || !self.model.scheduler.is_synchronous(),
                    "in rounds, only members are known to be reachable beside a crowd"
                );
                if !prelude.is_empty() {
                    self.check_steps(&[&prelude[..], std::slice::from_ref(few)].concat())?;
                }
                prelude.first().unwrap_or(few)
            }
            (_, Scope::Initial) => few,
        };
        require!(
            self.is_member(member)? && question.grows(self.family()?, member.size(), crowds),
            "the starts of a rush do not come from the initial family"
        );
        Ok(())
    }

    /// Whether `run`, which goes on from `few`, passes each set of the goal.
    fn meets_goal(
        &self,
        question: &Question,
        few: &Configuration,
        run: &[Configuration],
    ) -> Checked<bool> {
        let run = self.check_steps(&[std::slice::from_ref(few), run].concat())?;
        let mut rest = &run[..];
        for set in &question.legs {
            let Some(at) = rest.iter().position(|own| self.is_in(set, Some(own))) else {
                return Ok(false);
            };
            rest = &rest[at..];
        }
        Ok(true)
    }

    fn check_ideals(
        &self,
        reduced: &Reduced,
        start: &Element,
        ideals: &[Element],
        horizon: u64,
    ) -> Checked {
        require!(horizon == 0 || !reduced.is_synchronous(), "ideals are not for rounds");
        ideals.iter().try_for_each(|ideal| reduced.require_in_range(ideal, true))?;
        let is_held = |own: &Element| least_cost_to(ideals, horizon, own) <= own.cost;
        require!(is_held(start), "no ideal holds the start of a rush");
        for ideal in ideals {
            let after = reduced.successors(&Element { moment: 0, ..ideal.clone() });
            self.budget.spend(VISIT + (after.len() * ideals.len()) as u64 / 8)?;
            require!(after.iter().all(is_held), "a step leads out of the ideals of a rush");
        }
        Ok(())
    }
}
