//! Chooses the places to fuse.

use swsts_backward::System;
use swsts_model::Family;
use swsts_order::{Configuration, State};
use swsts_verify::invariant::fusion::Fuser;
use swsts_verify::proof::Fusion;

/// The places with a token that each step passes on, if they look like a lock: those of a hint.
fn locks(system: &System, target: &[Configuration]) -> Vec<Vec<State>> {
    let is_asked_for = |hint: &&swsts_order::Counts| {
        target.iter().all(|element| element.counts().states().any(|place| hint.get(place) > 0))
    };
    let sums = system.model.hints.iter().chain(system.bounds.iter().map(|bound| &bound.weights));
    sums.filter(is_asked_for)
        .take(4)
        .map(|hint| hint.states().collect())
        .chain([Vec::new()])
        .collect()
}

/// Fuses each place where that adds no steps, unless too few are.
pub(super) fn reduce<'a>(
    system: &System<'a>,
    family: &Family,
    target: &[Configuration],
) -> Option<(Fuser<'a>, Fusion)> {
    let (model, budget) = (system.model, &system.budget);
    let (mut fuser, lock) = locks(system, target)
        .into_iter()
        .find_map(|lock| Some((Fuser::new(model, family, &lock, budget).ok()?, lock)))?;
    let (mut is_asked_for, mut places) = (vec![false; model.states.len()], Vec::new());
    target.iter().for_each(|element| {
        element.counts().states().for_each(|place| is_asked_for[place as usize] = true)
    });
    for place in model.states.all().filter(|&place| !is_asked_for[place as usize]) {
        if fuser.sides(place).is_some_and(|[givers, takers]| {
            givers.len() * takers.len() < givers.len() + takers.len()
        }) {
            fuser.fuse(place, budget).ok()?;
            places.push(place);
        }
    }
    (4 * places.len() >= model.states.len()).then_some((fuser, Fusion { lock, places }))
}
