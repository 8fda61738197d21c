//! All obligations of a proof, for an outside solver: also those that `verify` finds plainly false,
//! and on counts those that it decides by a basis.

use swsts_model::{Budget, Condition, Model, above_any, within};
use swsts_order::Configuration;

use crate::invariant::{Invariant, Region};
use crate::obligation::Judge;
use crate::proof::{Argument, Claim, Clock, Exclusion, Proof};
use crate::reach::Starts;
use crate::{Checked, Checker};

pub fn all_obligations(
    model: &Model,
    proofs: &[Proof],
    judge: &mut dyn Judge,
    budget: &Budget,
) -> Checked {
    let checker = Checker { states_every_step: true, ..Checker::new(model, budget) };
    if model.is_net() && !model.bounds.is_empty() {
        checker.inductive(
            judge,
            &[Invariant::new("the bounds", Region::of(within(&model.bounds)))],
            &[],
        )?;
    }
    for proof in proofs {
        proof.claim.analysis().map(|analysis| checker.cuts(judge, &analysis.cuts)).transpose()?;
        match &proof.claim {
            Claim::Always { argument: Argument::Closed(cuts), analysis } => {
                let inside = above_any(analysis.layers.iter().flatten());
                checker.cuts(judge, cuts)?.stays(judge, proof, "the last layer", inside, &[])?;
            }
            Claim::Safe(own) => {
                checker.excludes(judge, proof, own, model.target(proof.target.as_deref())?.1)?
            }
            Claim::Clock(Clock { exclusions, time, .. }) => {
                exclusions.iter().try_for_each(|own| checker.excludes(judge, proof, own, &[]))?;
                let mut halves = time.iter().flat_map(|(_, halves)| halves.iter());
                halves.try_for_each(|half| checker.cuts(judge, &half.cuts).map(drop))?;
            }
            Claim::Stable(stable) => checker.check_form_of_stages(stable)?,
            _ => {}
        }
        checker.obligations(proof, judge)?;
        checker.potentials(judge, proof)?;
    }
    Ok(())
}

impl Checker<'_> {
    fn excludes(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        exclusion: &Exclusion,
        target: &[Configuration],
    ) -> Checked {
        let (net, keeps) =
            exclusion.fusion.as_ref().map(|fusion| self.fuse(fusion)).transpose()?.unzip();
        if let Some(keeps) = keeps {
            let lost = target.iter().filter(|element| !keeps(&element.counts()));
            judge.rule_out_plainly("fusing: claim", "", above_any(lost))?;
        }
        let on_net = net.as_ref().map(|net| Checker::new(net, self.budget));
        let checker = on_net.as_ref().unwrap_or(self).cuts(judge, &exclusion.cuts)?;
        // The continuous firing test is no linear obligation, so what it refutes is a premise.
        let refuted =
            Condition::any(exclusion.refuted.iter().map(|own| Condition::above(&own.element)));
        let outside = above_any(&exclusion.excluded).negated();
        judge.given(&refuted.negated(), |judge| {
            checker.stays(judge, proof, "the exclusion", outside, target)
        })
    }

    /// That no run within the bounds leaves `inside`, and that it misses what is `avoided`.
    fn stays(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        name: &str,
        inside: Condition,
        avoided: &[Configuration],
    ) -> Checked {
        if !self.model.is_net() {
            return Ok(());
        }
        let (starts, bounds) =
            (Starts::new(self.model, self.family()?, proof.when(), 0), within(&self.bounds));
        let met = Condition::all([inside.clone(), above_any(avoided)]);
        // A step to outside the bounds is for their own obligations to find.
        let invariant =
            [Invariant::new(name, Region::of(Condition::any([inside, bounds.negated()])))];
        invariant[0].holds_at_start(judge, &starts, true)?;
        judge.given(&bounds, |judge| {
            self.inductive(judge, &invariant, &[])?;
            judge.rule_out_plainly(&format!("{name}: claim"), "", met)
        })
    }
}
