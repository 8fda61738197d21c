//! Invariants on counts that keep a family inside an upward-closed set.

use std::collections::BTreeSet;

use swsts_backward::System;
use swsts_model::{Cap, Condition, Family, Stop, within};
use swsts_order::{Configuration, Counts, arrangements};
use swsts_verify::proof::{self, Argument, Claim, Proof, Refutations};
use swsts_verify::reach::Starts;

use crate::checking::{Scope, completed};
use crate::cover::NetQuestion;

use super::context::Context;
use super::search::Invariants;

/// As much as a proof by stages may take.
const EFFORT: u64 = 400_000_000;
/// Counts with more arrangements are not counted on, since the check lists them all again.
const MOST_ARRANGEMENTS: usize = 20_000;

pub(crate) fn by_invariants(
    system: &System,
    family: &Family,
    basis: &[Configuration],
    inside: &dyn Fn(&Configuration) -> bool,
) -> Result<Option<(Argument, Refutations)>, Stop> {
    let (model, states, system) =
        (system.model, system.model.states.len(), &system.capped(Cap::Proof, EFFORT));
    if model.net().has_transfers() {
        return Ok(None);
    }
    // Counts say nothing of arrangement, so they are sure only if every arrangement is inside.
    let is_sure = |counts: &Counts| {
        let all = system
            .budget
            .check()
            .ok()
            .and_then(|()| arrangements(model.order, counts, states, MOST_ARRANGEMENTS));
        all.is_some_and(|all| all.iter().all(inside))
    };
    let counts: BTreeSet<Counts> = basis.iter().map(Configuration::counts).collect();
    let sure: Vec<Counts> = counts.into_iter().filter(is_sure).collect();

    let (cuts, (starts, copies)) =
        (NetQuestion::new(system, family, &[]).cuts, Starts::with_copies(model, family));
    let steps = model.net().transitions.iter().chain(&copies);
    let live = steps.filter(|step| cuts.iter().all(|cut| cut.admits(step.pre.iter())));
    let mut invariants = Invariants::new(system, &starts, live.collect())?;

    let unsure = Condition::any(sure.iter().map(Condition::above)).negated();
    if Context::new(&invariants, states, &[within(&cuts)], &system.budget)?
        .insist(&mut invariants, &unsure)?
        .is_some()
    {
        return Ok(None);
    }
    let cuts = cuts[model.bounds.len()..].to_vec();
    let argument = Argument::Invariants(proof::Invariants { sure, cuts, holds: invariants.used() });
    // The obligations do not speak of the layers.
    let claim = Claim::Always { argument: argument.clone(), analysis: Default::default() };
    let proof = completed(system, Proof::new(None, None, claim), Scope::Obligations)?;
    Ok(proof.map(|proof| (argument, proof.refutations)))
}
