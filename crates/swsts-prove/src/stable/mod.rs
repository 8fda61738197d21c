//! Stable claims: with probability 1, runs come to where a condition holds for good.
//!
//! A proof is a tree of stages (after Blondin, Esparza, Helfrich, Kučera and Meyer, 2020), or a
//! listing where the starts are finitely many. A refutation is a run. The manual has the argument
//! for each rule.

mod attempt;
mod certifying;
mod context;
mod counterexamples;
mod deciding;
mod invariants;
mod proving;
mod spelling;
mod stages;
mod timing;
mod traps;
mod wandering;

use swsts_backward::System;
use swsts_format::language::parse_invariant;
use swsts_model::{Condition, Family, StableClaim, Stated, Stop, Sum};
use swsts_order::Configuration;
use swsts_verify::certificate::{Aim, Certificate};

use crate::narrowing::{Narrowed, find_member};

use attempt::{Goal, Ways};
use certifying::certify;
pub use deciding::{Decision, Obstacle, Stability};
use deciding::{decide, has_stages};
pub use spelling::spell_sum;
use spelling::spell_target;

/// Decides each of `claims`. Under a time limit each gets its share, so that a hard one does not
/// keep an easy one from its answer, and those that ran out then get what the others left.
pub fn prove_stable(system: &System, family: &Family, claims: &[&StableClaim]) -> Vec<Decision> {
    let mut decisions: Vec<(Decision, _)> = Vec::new();
    let within = |time: Option<_>, claim| {
        let budget = time.into_iter().fold(system.budget.clone(), swsts_model::Budget::within);
        decide(&system.under(budget.afresh()), family, claim)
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

/// By stages: that from every member that meets `when`, the target `name` comes to hold for good,
/// or if it is to be `avoided`, never holds.
pub fn prove_of_target(
    system: &System,
    when: Option<&Stated>,
    (name, target): (&str, &[Configuration]),
    avoided: bool,
) -> Result<Option<Certificate>, Stop> {
    let (model, text) = (system.model, spell_target(system.model, target));
    let text = if avoided { format!("not ({text})") } else { text };
    let (true, Ok(family), Ok(condition)) =
        (has_stages(system), model.family(), parse_invariant(model, &text))
    else {
        return Ok(None);
    };
    let everyone = Condition::TRUE;
    let goal = Goal {
        family,
        when: when.map_or(&everyone, |when| &when.condition),
        least: 0,
        then: &Stated { text, condition },
    };
    let (ways, aim) =
        if avoided { (Ways::Throughout, Aim::Avoid) } else { (Ways::Either, Aim::Target) };
    let Ok(stages) = goal.attempt(system, ways)? else { return Ok(None) };
    certify(system, (when.map(|when| &when.text[..]), Some(name)), aim, stages)
}

/// Whether no member that is large enough to take a step meets `when`, so that any claim holds.
pub fn is_empty(system: &System, family: &Family, when: &Condition) -> bool {
    let is_large = Condition::at_least(
        &Sum::all(system.model.states.len()),
        &Sum::constant(system.model.least_active_size().into()),
    );
    matches!(
        find_member(system, family, &Condition::all([when.clone(), is_large]), &[], false),
        Ok(Narrowed::Nothing(_))
    )
}
