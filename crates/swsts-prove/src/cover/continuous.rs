//! Finds the weights for the continuous firing test of QCover (Blondin, Finkel, Haase and Haddad, 2016).
//! `docs/coverability.md` has the argument.

use swsts_backward::System;
use swsts_model::{Budget, Family};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::invariant::continuous::{Pass, Support};
use swsts_verify::proof::Refuted;

use super::cuts::Cutter;
use super::question::NetQuestion;

/// What narrowing the steps costs for each step and place.
const NARROWING_COST: u64 = 3;

/// The part of `element` that no member covers even with fractions of steps, if there is one.
pub fn refute_continuously(system: &System, family: &Family, element: &Counts) -> Option<Refuted> {
    let question = NetQuestion::new(system, family, &[Configuration::Counts(element.clone())]);

    (!question.has_transfers())
        .then(|| refute(&question, &question.targets[0], u64::MAX, &system.budget))?
}

/// For a net with no transfers. No pass is begun once the work is past `until`.
pub(super) fn refute(
    question: &NetQuestion,
    element: &Counts,
    until: u64,
    budget: &Budget,
) -> Option<Refuted> {
    if let Some(place) = element.states().find(|&place| question.costs[place as usize].is_none()) {
        // The programs leave out the places that are never marked.
        let token = Counts::from_iter([(place, 1)]);
        return Some(Refuted { element: token.clone(), passes: vec![token] });
    }
    let steps = question.live_transitions().map(|(_, step)| step).collect();
    let (mut support, mut passes) = (Support::new(steps, &question.ceiling, element), Vec::new());
    while budget.spent() <= until {
        let cutter = Cutter::among(question, support.steps.iter().copied());
        budget
            .count(cutter.cost + NARROWING_COST * (support.steps.len() + question.places()) as u64);
        // Each term is at least 0, and is more just when the pass shows something.
        let mut losses = vec![0.0; question.places()];
        for (place, change) in support.steps.iter().flat_map(|step| step.changes()) {
            losses[place as usize] -= change as f64;
        }
        let gain = |place: State| {
            let may_empty = element.get(place) == 0 && !support.ends_empty[place as usize];
            cutter.surplus(element, place) + losses[place as usize] + f64::from(may_empty)
        };
        budget.check().ok()?;
        let weights = cutter.best_weights(gain, Some(element), budget)?;
        let pass = support.weigh(&weights);
        passes.push(weights);
        match pass {
            Pass::Narrows => {}
            Pass::ShowsNothing => return None,
            Pass::Refutes => {
                let matters = |&(place, _): &(State, u64)| {
                    passes.iter().any(|weights| weights.get(place) > 0)
                };
                return Some(Refuted { element: element.iter().filter(matters).collect(), passes });
            }
        }
    }
    None
}
