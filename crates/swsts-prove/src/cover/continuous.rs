//! Finds the weights for the continuous firing test of QCover (Blondin, Finkel, Haase and Haddad, 2016).

use swsts_backward::System;
use swsts_model::{Budget, Family};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::continuous::{Round, Suspects};

use super::cuts::Cutter;
use super::meter::Meter;
use super::question::Question;
use super::search::Refuted;

/// What narrowing the steps costs for each step and place, in the units of a [`Meter`].
const NARROWING_COST: u64 = 300;

/// The part of `element` that no member covers even with fractions of steps, if there is one.
pub fn refute_continuously(system: &System, family: &Family, element: &Counts) -> Option<Refuted> {
    let question = Question::new(system, family, &[Configuration::Counts(element.clone())]);
    let meter = Meter::new(&system.budget);
    (!question.has_transfers())
        .then(|| refute(&question, &question.targets[0], (&meter, u64::MAX), &meter.budget))?
}

/// For a net with no transfers. No round is begun once `meter` is past `until`.
pub(super) fn refute(
    question: &Question,
    element: &Counts,
    (meter, until): (&Meter, u64),
    budget: &Budget,
) -> Option<Refuted> {
    if let Some(place) = element.states().find(|&place| question.costs[place as usize].is_none()) {
        // The programs leave out the places that are never marked.
        let token = Counts::from_iter([(place, 1)]);
        return Some(Refuted { element: token.clone(), rounds: vec![token] });
    }
    let steps = question.live_transitions().map(|(_, step)| step).collect();
    let (mut suspects, mut rounds) = (Suspects::new(steps, &question.ceiling, element), Vec::new());
    while meter.spent() <= until {
        let cutter = Cutter::among(question, suspects.steps.iter().copied());
        meter.charge(
            cutter.cost + NARROWING_COST * (suspects.steps.len() + question.places()) as u64,
        );
        // Each term is at least 0, and is more just when the round shows something.
        let mut losses = vec![0.0; question.places()];
        for (place, change) in suspects.steps.iter().flat_map(|step| step.changes()) {
            losses[place as usize] -= change as f64;
        }
        let gain = |place: State| {
            let may_empty = element.get(place) == 0 && !suspects.ends_empty[place as usize];
            cutter.surplus(element, place) + losses[place as usize] + f64::from(may_empty)
        };
        budget.check().ok()?;
        let weights = cutter.best_weights(gain, Some(element), budget)?;
        let round = suspects.weigh(&weights);
        rounds.push(weights);
        match round {
            Round::Narrows => {}
            Round::ShowsNothing => return None,
            Round::Refutes => {
                let matters = |&(place, _): &(State, u64)| {
                    rounds.iter().any(|weights| weights.get(place) > 0)
                };
                return Some(Refuted { element: element.iter().filter(matters).collect(), rounds });
            }
        }
    }
    None
}
