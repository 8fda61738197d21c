//! Checks the parts of a proof that are about views of its model.

use swsts_model::{Budget, Condition, Model};

use super::{Followed, View, on_counts};
use crate::obligation::Referee;
use crate::proof::{Aim, Claim, Delay, Proof, Viewed};
use crate::{Checked, Checker, Failure, require, verify};

/// What must be true of a view for a part of a proof to hold.
pub struct Restated {
    pub model: Model,
    /// With the conditions that the whole claims, whatever the part says.
    pub proof: Proof,
    /// Whether only its lower bound on the time counts.
    pub is_slow_start: bool,
}

/// For each of the parts of `proof` that are about views.
pub fn restated(model: &Model, proof: &Proof, budget: &Budget) -> Checked<Vec<Restated>> {
    if proof.viewed.is_empty() {
        return Ok(Vec::new());
    }
    let checker = Checker::new(model, budget);
    let each = proof.viewed.iter().enumerate().map(|(number, own)| match &proof.claim {
        Claim::Settles { then } => {
            checker.of_stable_claim(own, [proof.when(), &then.condition], number > 0)
        }
        _ => checker.of_target(proof, own),
    });
    each.collect()
}

impl Delay {
    /// Whether its starts have every large size that the scheduler allows.
    pub fn skips_no_size(&self, model: &Model) -> bool {
        let (few, step) = (self.few.total(), self.shares.total());
        step == 1 || (step == 2 && !model.scheduler.allows(few + 1))
    }
}

impl Proof {
    /// The name of its target, unless it is about a clock.
    fn subject<'m>(&self, model: &'m Model) -> Checked<Option<&'m str>> {
        let is_clock = matches!(self.claim, Claim::Clock(_) | Claim::Round { .. });
        Ok((!is_clock).then(|| model.target(self.target.as_deref())).transpose()?.map(|own| own.0))
    }

    /// The model that a part of it with this `view` is about.
    pub fn viewed_model(&self, model: &Model, view: &View) -> Checked<Model> {
        if let Claim::Settles { .. } = self.claim {
            return Ok(view.of(model)?.model);
        }
        let plain = on_counts(model, self.subject(model)?);
        plain.ok_or_else(|| Failure::Invalid("the counts alone do not decide this question".into()))
    }
}

impl Checker<'_> {
    pub(crate) fn check_views(&self, proof: &Proof) -> Checked {
        for Restated { model, proof, is_slow_start } in restated(self.model, proof, self.budget)? {
            match is_slow_start {
                true => Checker::new(&model, self.budget)
                    .potentials(&mut Referee::new(&proof.refutations, self.budget), &proof),
                false => verify(&model, &proof, self.budget),
            }?;
        }
        Ok(())
    }

    /// The same question about the same starts, on counts.
    fn of_target(&self, whole: &Proof, Viewed { view, proof }: &Viewed) -> Checked<Restated> {
        let is_timed = |own: &Proof| {
            own.claim.analysis().is_some()
                || matches!(own.claim, Claim::Diagram(_) | Claim::Clock(_) | Claim::Round { .. })
        };
        require!(
            view.on_counts
                && view.ray.is_none()
                && view.followed == Followed::None
                && is_timed(whole)
                && (is_timed(proof)
                    || matches!(&proof.claim, Claim::Stable(own) if matches!(own.aim, Aim::Target)))
                && whole.subject(self.model)? == proof.subject(self.model)?
                && whole.when() == proof.when()
                && whole.when().is_on_present_counts(),
            "a part of the proof is about another question"
        );
        Ok(Restated {
            model: whole.viewed_model(self.model, view)?,
            proof: proof.clone(),
            is_slow_start: false,
        })
    }

    fn of_stable_claim(
        &self,
        Viewed { view, proof }: &Viewed,
        [when, then]: [&Condition; 2],
        is_slow_start: bool,
    ) -> Checked<Restated> {
        let (derived, mut proof) = (view.of(self.model)?, proof.clone());
        let Claim::Stable(stable) = &mut proof.claim else {
            return Err(Failure::Invalid("a view of a stable claim needs stages".into()));
        };
        let restate = |is_upper| derived.claim(self.model, [when, then], is_upper, self.budget);
        let claim = restate(!is_slow_start)?;
        match &view.ray {
            Some(ray) => {
                self.check_ray(ray, Some(self.family()?))?;
                let is_whole = stable.pace.lower.iter().all(|own| own.skips_no_size(self.model));
                require!(is_whole, "the lower bound is for only some members of its ray");
            }
            None if stable.pace.lower.is_some() => require!(
                view.followed == Followed::None
                    && self.family()?.counts_are_ranges()
                    && claim == restate(false)?,
                "the slow start may not be one of the starts, or may settle sooner"
            ),
            None => {}
        }
        require!(
            view.ray.is_some() == is_slow_start
                && (!is_slow_start
                    || (view.on_counts
                        && !matches!(view.followed, Followed::Extreme(_))
                        && stable.pace.upper.is_none())),
            "the first view must be of all starts, and each other one of a ray on counts"
        );
        (stable.aim, proof.when) = (Aim::Then(claim.then), Some(claim.when));
        Ok(Restated { model: derived.model, proof, is_slow_start })
    }
}
