//! The proof rules: from a claim and its proof to obligations, which the kernel or a plain
//! enumeration discharges.
//!
//! A proof has three kinds of parts, with a folder for each: `reach` (this leads there), `invariant`
//! (no step leaves this set) and `progress` (this falls on average, so fast). `rush` has the chance of
//! meeting a goal in constant parallel time. The crate has its own
//! steps, forwards and backwards, and its own upward-closed sets. `docs/certificates.md` says what
//! it trusts, and which of its rules the searches call.
//!
//! Internal to `swsts`: nothing here is a stable interface.

pub mod arranged;
mod checker;
mod failure;
mod index;
pub mod invariant;
pub mod obligation;
mod outside;
pub mod progress;
pub mod proof;
pub mod reach;
pub mod rush;
mod set;

use std::sync::{Arc, OnceLock};

use swsts_model::{Budget, Caveat, Model};

use checker::{Checker, VISIT};
use failure::require;
pub use failure::{Checked, Failure};
use invariant::company::Companies;
use obligation::{Judge, Referee};
pub use outside::all_obligations;
use proof::{Aim, Argument, Claim, Proof, Stable};

/// Checks `proof` against `model`, whose bounds it proves too.
pub fn verify(model: &Model, proof: &Proof, budget: &Budget) -> Checked {
    Verifier::new(model, budget).verify(proof)
}

/// Checks several proofs against one model, and works out only once what they share.
pub struct Verifier<'a> {
    checker: Checker<'a>,
    bounds: OnceLock<Checked>,
}

impl<'a> Verifier<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        Self { checker: Checker::new(model, budget), bounds: OnceLock::new() }
    }

    /// Spares it the work on companies that the rule has found for this model and its family.
    pub fn adopt(&self, companies: &Arc<Companies>) {
        self.checker.companies[companies.size() as usize].get_or_init(|| companies.clone());
    }

    pub fn verify(&self, proof: &Proof) -> Checked {
        check_scope(self.checker.model, proof)?;
        self.bounds.get_or_init(|| self.checker.check_declared_bounds()).clone()?;
        check(&self.checker, proof)
    }
}

/// That the model holds all that the claim depends on, and that its starts are the right ones.
pub fn check_scope(model: &Model, proof: &Proof) -> Checked {
    let claim = &proof.claim;
    let is_query =
        claim.avoided().is_some() || matches!(claim, Claim::Meets { .. } | Claim::Unbounded(_));
    require!(!is_query || proof.target.is_none(), "this kind of claim has no target");
    let is_safety = claim.avoided().is_some()
        || matches!(claim, Claim::Safe(_) | Claim::Stable(Stable { aim: Aim::Avoid, .. }));
    let has_silence =
        claim.avoided().into_iter().chain(&proof.when).any(|own| own.text.contains("silent"));
    for (caveat, cause) in &model.caveats {
        let is_unaffected = match caveat {
            Caveat::Doubt => false,
            // With fewer runs, what none reaches stays out of reach. But the file may be silent where the net is not.
            Caveat::Priorities => is_safety && !has_silence,
            Caveat::Parts => !is_query,
            Caveat::Timing => true,
        };
        if !is_unaffected {
            return Err(Failure::Undecided(cause.message.clone()));
        }
    }
    let time = proof.claim.analysis().and_then(|own| own.time.as_ref());
    require!(
        proof.when.is_none()
            || time.is_none_or(|own| own.lower.is_none() && own.pace.lower.is_none()),
        "the slow start may not meet the condition"
    );
    Ok(())
}

fn check(checker @ &Checker { model, budget, .. }: &Checker, proof: &Proof) -> Checked {
    if let Claim::Stable(stable) = &proof.claim {
        checker.check_form_of_stages(stable)?;
    }
    let referee = &mut Referee::new(&proof.refutations, budget);
    checker.obligations(proof, referee)?;

    let target = || Ok::<_, Failure>(model.target(proof.target.as_deref())?);
    match &proof.claim {
        Claim::Analysis(analysis) => checker.check_analysis(analysis, target()?.1).map(drop),
        Claim::Within(within) => checker.check_within(proof, within, target()?),
        Claim::Always { analysis, argument } => {
            checker.check_always(analysis, target()?.1, argument)
        }
        Claim::Loss { analysis, run } => checker.check_loss(proof, analysis, target()?, run),
        Claim::Safe(exclusion) => checker.check_safe(exclusion, proof.is_narrowed, target()?.1),
        Claim::Unsafe { run } => {
            let ((name, elements), run) = (target()?, checker.check_run(run, proof.when())?);
            require!(checker.is_in(elements, run.last()), "the run ends outside `{name}`");
            Ok(())
        }
        Claim::Clock(_) | Claim::Round { .. } | Claim::Diagram(_) | Claim::Unbounded(_)
            if proof.when.is_some() =>
        {
            Err(Failure::Invalid("this kind of claim has no condition on the start".into()))
        }
        Claim::Clock(clock) => checker.check_clock(clock),
        Claim::Round { steps, is_fastest, run } => checker.check_round(*steps, *is_fastest, run),
        Claim::Diagram(diagram) => checker.check_diagram(diagram, target()?),
        // Its obligations are all of it.
        Claim::Stable(_) => Ok(()),
        Claim::Settles { .. } => {
            require!(!proof.viewed.is_empty(), "there is no stage");
            Ok(())
        }
        Claim::Finite { then, most_agents } => {
            checker.check_finite(proof.when(), then, *most_agents)
        }
        Claim::Unstable { then, run } => checker.check_unstable(proof.when(), then, run),
        Claim::Meets { sought, run } => checker.check_meets(proof.when(), sought, run),
        Claim::Never { avoidance, .. } => checker.check_unreached(avoidance),
        Claim::Absent { sought, most_agents } => {
            checker.check_absent(proof.when(), sought, *most_agents)
        }
        Claim::Outside { sought, sequence } => checker.check_outside(sought, sequence),
        Claim::Unbounded(pump) => checker.check_pump(pump),
    }?;
    checker.check_rushes(proof)?;
    checker.check_views(proof)?;
    // They come last, since a flaw in what they rest on is the better reason to give.
    checker.potentials(referee, proof)
}

/// Hands `judge` each obligation of `proof` that may need a refutation.
pub fn obligations(
    model: &Model,
    proof: &Proof,
    judge: &mut dyn Judge,
    budget: &Budget,
) -> Checked {
    let checker = Checker::new(model, budget);
    checker.obligations(proof, judge)?;
    checker.potentials(judge, proof)
}

/// Those of its potentials alone, which rest on no others.
pub fn obligations_of_potentials(
    model: &Model,
    proof: &Proof,
    judge: &mut dyn Judge,
    budget: &Budget,
) -> Checked {
    Checker::new(model, budget).potentials(judge, proof)
}

impl Checker<'_> {
    fn obligations(&self, proof: &Proof, judge: &mut dyn Judge) -> Checked {
        match &proof.claim {
            Claim::Stable(stable) => self.stages(judge, proof, stable),
            Claim::Always { argument: Argument::Invariants(invariants), .. } => {
                self.invariants(judge, invariants)
            }
            Claim::Finite { most_agents, .. } | Claim::Absent { most_agents, .. } => {
                self.no_larger_start(judge, proof, *most_agents)
            }
            Claim::Never { sought, avoidance } => self.avoids(judge, &sought.condition, avoidance),
            Claim::Within(within) if proof.is_narrowed && within.holds => {
                let near = within.analysis.layers.iter().take(within.layers_in_time());
                self.narrowing(judge, proof, near.flatten(), true)
            }
            Claim::Safe(exclusion) if proof.is_narrowed => {
                self.narrowing(judge, proof, exclusion.excluded.iter(), false)
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests;
