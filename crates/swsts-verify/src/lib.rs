//! The certificate checker: small, plain, and slow if need be.
//!
//! It shares the model and the orders with the rest of `swsts`, and nothing of the search. It has
//! its own steps, forwards and backwards, and its own upward-closed sets.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod always;
mod backward;
pub mod certificate;
mod checker;
mod clock;
pub mod continuous;
mod exponents;
pub mod facts;
mod failure;
mod folded;
mod forward;
pub mod fusion;
pub mod growth;
mod index;
mod invariants;
mod layers;
mod narrowing;
mod refutation;
pub mod relaxed;
mod set;
pub mod stable;

use swsts_model::{Budget, Caveat, Model};

use certificate::{Aim, Certificate, Claim, Stable};
use checker::Checker;
use failure::require;
pub use failure::{Checked, FOREIGN, Failure};
pub use narrowing::starts_above;
pub use refutation::check_refutation;

/// Checks `certificate` against `model`, whose bounds it proves too, and says what is then known.
pub fn verify(model: &Model, certificate: &Certificate, budget: &Budget) -> Checked<String> {
    for (caveat, cause) in &model.caveats {
        let is_unaffected = match (caveat, &certificate.claim) {
            (Caveat::Doubt, _) => false,
            // With fewer runs, what none reaches stays out of reach.
            (Caveat::Priorities, claim) => {
                matches!(claim, Claim::Safe(_) | Claim::Stable(Stable { aim: Aim::Avoid, .. }))
            }
            (Caveat::Timing, _) => true,
        };
        if !is_unaffected {
            return Err(Failure::Undecided(cause.message.clone()));
        }
    }
    if let Claim::Analysis(analysis)
    | Claim::Within { analysis, .. }
    | Claim::Always { analysis, .. }
    | Claim::Loss { analysis, .. } = &certificate.claim
    {
        let has_slow_start = analysis.time.as_ref().is_some_and(|time| time.lower.is_some());
        require!(
            certificate.when.is_none() || !has_slow_start,
            "the slow start may not meet the condition"
        );
    }
    let checker = Checker::new(model, budget);
    checker.check_declared_bounds()?;
    let target = || Ok::<_, Failure>(model.target(certificate.target.as_deref())?);
    let mut shown = vec![match &certificate.claim {
        Claim::Analysis(analysis) => checker.check_analysis(analysis, target()?)?.1,
        Claim::Within { analysis, steps, holds } => {
            checker.check_within(certificate, analysis, target()?, *steps, *holds)?
        }
        Claim::Always { analysis, argument } => {
            checker.check_always(analysis, target()?, argument)?
        }
        Claim::Loss { analysis, run } => checker.check_loss(analysis, target()?, run)?,
        Claim::Safe(invariant) => {
            let (name, elements) = target()?;
            let excludes = checker.check_invariant(
                invariant,
                certificate.narrowing.is_some().then_some(certificate),
            )?;
            let missed = elements.iter().find(|element| !excludes(element));
            require!(
                missed.is_none(),
                "the invariant does not exclude the target's `{}`",
                checker.show(missed)
            );
            format!("no initial configuration can reach `{name}`")
        }
        Claim::Unsafe { run } => {
            let ((name, elements), run) = (target()?, checker.check_run(run)?);
            require!(checker.is_in(elements, run.last()), "the run ends outside `{name}`");
            format!("an initial configuration reaches `{name}`")
        }
        Claim::Clock(_) | Claim::Round { .. } | Claim::Folded(_) if certificate.when.is_some() => {
            return Err(Failure::Invalid(
                "this kind of claim has no condition on the start".into(),
            ));
        }
        Claim::Clock(clock) => checker.check_clock(clock)?,
        Claim::Round { steps, is_fastest, run } => checker.check_round(*steps, *is_fastest, run)?,
        Claim::Folded(folded) => checker.check_folded(folded, target()?)?,
        Claim::Stable(proof) => checker.check_stable(certificate, proof)?,
        Claim::Finite { then, most_agents } => {
            checker.check_finite(certificate, then, *most_agents)?
        }
        Claim::Unstable { then, run } => checker.check_unstable(then, run)?,
    }];
    if let Claim::Unsafe { run } | Claim::Loss { run, .. } | Claim::Unstable { run, .. } =
        &certificate.claim
    {
        checker.check_meets(certificate, &checker.read(&run[0])?)?;
    }
    if let Some(when) = certificate.when.as_ref().filter(|when| *when != "true") {
        shown[0] = format!("among the starts with `{when}`, {}", shown[0]);
    }
    for other in &certificate.more {
        shown.push(verify(model, other, budget)?);
    }
    Ok(shown.join("; "))
}
