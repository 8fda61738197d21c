//! Stable claims: with probability 1, runs come to where a condition holds for good.
//!
//! A proof is a tree of stages (after Blondin, Esparza, Helfrich, Kučera and Meyer, 2020), or a
//! listing where the starts are finitely many. A counterexample is a run. The manual has the argument
//! for each rule.

mod arranged;
mod attempt;
mod deciding;
mod proving;
mod rounds;

use swsts_backward::System;
use swsts_model::term::Term;
use swsts_model::{Cap, Condition, Family, StableClaim, Stated, Stop, Sum, above_any};
use swsts_verify::proof::{Aim, Proof};

use crate::Question;
use crate::reach::narrowing::find_member;

use attempt::{Goal, Ways};
pub use deciding::{Decision, Obstacle, Stability};
use deciding::{decide, has_stages};

/// Some seconds, where a basis is another way to the answer.
const TARGET_EFFORT: u64 = 60_000_000;

/// Decides each of `claims`. Under a time limit each gets its share, so that a hard one does not
/// keep an easy one from its answer, and those that ran out then get what the others left.
pub fn prove_stable(
    system: &System,
    family: &Family,
    claims: &[&StableClaim],
    terms: &[Term],
) -> Vec<Decision> {
    let mut decisions: Vec<(Decision, _)> = Vec::new();
    let within = |time: Option<_>, claim| {
        let budget = time.into_iter().fold(system.budget.clone(), swsts_model::Budget::within);
        decide(&system.under(budget.afresh().metered()), family, claim, terms)
    };
    for (done, claim) in claims.iter().enumerate() {
        let waiting = u32::try_from(claims.len() - done).unwrap_or(u32::MAX);
        let share = system.budget.remaining().map(|left| left / waiting);
        decisions.push((within(share, claim), share));
    }
    for ((decision, share), claim) in decisions.iter_mut().zip(claims) {
        let has_run_out = matches!(
            decision.stability,
            Stability::Unknown { obstacle: Obstacle::Stopped(Stop::Timeout), .. }
        );
        if has_run_out && system.budget.remaining() > *share {
            *decision = within(None, claim);
        }
    }
    decisions.into_iter().map(|(decision, _)| decision).collect()
}

/// By stages: that the target comes to hold for good, or if it is to be `avoided`, never holds.
pub(crate) fn prove_of_target(question: &Question, avoided: bool) -> Option<Proof> {
    let system = question
        .system
        .model
        .is_net()
        .then(|| question.system.capped(Cap::Proof, TARGET_EFFORT))?;
    let (then, ways, aim) = match above_any(question.target) {
        target if avoided => (target.negated(), Ways::Throughout, Aim::Avoid),
        target => (target, Ways::Either, Aim::Target),
    };
    by_stages(
        &system,
        (question.family, question.when.as_ref()),
        (&then, ways),
        Some(question.name),
        aim,
    )
}

/// By one stage: that no run from a member that meets `when` comes to where `sought` holds.
pub(crate) fn prove_never(
    system: &System,
    starts: (&Family, Option<&Stated>),
    sought: &Stated,
) -> Option<Proof> {
    by_stages(
        system,
        starts,
        (&sought.condition.negated(), Ways::Throughout),
        None,
        Aim::Never(sought.clone()),
    )
}

fn by_stages(
    system: &System,
    (family, when): (&Family, Option<&Stated>),
    (then, ways): (&Condition, Ways),
    target: Option<&str>,
    aim: Aim,
) -> Option<Proof> {
    let among = when.map_or(Condition::TRUE, |own| own.condition.clone());
    let goal = has_stages(system).then_some(Goal { family, when: &among, least: 0, then })?;
    goal.attempt(system, ways).ok()?.ok()?.checked(system, target, when, aim).ok()?
}

/// Whether no member that is large enough to take a step meets `when`, so that any claim holds.
pub fn is_empty(system: &System, family: &Family, when: &Condition) -> bool {
    let is_large = Condition::at_least(
        &Sum::all(system.model.states.len()),
        &Sum::constant(system.model.least_active_size().into()),
    );
    matches!(
        find_member(system, family, &Condition::all([when.clone(), is_large]), &[], false),
        Ok(None)
    )
}
