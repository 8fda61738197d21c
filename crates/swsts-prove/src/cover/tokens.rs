//! Cuts that count the tokens in a set of places, found with no solver.

use swsts_model::{Bound, Transition};
use swsts_order::{Counts, State};

use super::question::NetQuestion;
use super::weighing::as_cut;

/// A cut that rules out `element`. It follows the tokens of all its places back, or else of all but one.
pub(crate) fn count_tokens(question: &NetQuestion, element: &Counts) -> Option<Bound> {
    let mut feeders = vec![Vec::new(); question.places()];
    for (_, step) in question.live_transitions() {
        step.changes()
            .filter(|change| change.1 > 0)
            .for_each(|(place, _)| feeders[place as usize].push(step));
    }
    let bounded = element.states().filter(|&place| question.ceiling[place as usize].is_some());
    let spared = [None].into_iter().chain(bounded.clone().map(Some)).take(8);
    spared.into_iter().find_map(|spared| {
        let seeds = bounded.clone().filter(|&place| Some(place) != spared).collect();
        let steps = question.live_transitions().map(|(_, step)| step);
        as_cut(sources(question, &feeders, seeds)?, &question.ceiling, steps)
            .filter(|cut| !cut.admits(element.iter()))
    })
}

/// `open`, with a place that a step takes from for as long as that step adds to them.
fn sources(
    question: &NetQuestion,
    feeders: &[Vec<&Transition>],
    mut open: Vec<State>,
) -> Option<Counts> {
    let mut is_counted = vec![false; question.places()];
    open.iter().for_each(|&place| is_counted[place as usize] = true);
    while let Some(fed) = open.pop() {
        for step in &feeders[fed as usize] {
            let counted = |is_counted: &[bool]| -> i64 {
                step.changes().filter(|own| is_counted[own.0 as usize]).map(|own| own.1).sum()
            };
            while counted(&is_counted) > 0 {
                let taken =
                    step.changes().filter(|&(place, by)| by < 0 && !is_counted[place as usize]);
                let (_, place) = taken
                    .filter_map(|(place, _)| Some((question.ceiling[place as usize]?, place)))
                    .min()?;
                is_counted[place as usize] = true;
                open.push(place);
            }
        }
    }
    Some((0..).zip(is_counted).map(|(place, is_counted)| (place, u64::from(is_counted))).collect())
}
