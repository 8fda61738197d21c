//! Proofs that no step leaves a set, with no solver, so that they take about linear time.

use swsts_backward::System;
use swsts_model::Family;
use swsts_order::Configuration;
use swsts_verify::proof::Argument;

use crate::cover::{NetQuestion, count_tokens};
use crate::invariant::leaving::way_out;

/// Each costs a pass over the basis.
const MOST_CUTS: usize = 12;

/// Adds invariants of `family` while they rule out a step that leaves the closure of `basis`.
pub fn by_closure(system: &System, family: &Family, basis: &[Configuration]) -> Option<Argument> {
    let (mut within, mut question) = (system.under(system.budget.clone()), None);
    for _ in 0..=system.budget.most(MOST_CUTS) {
        let Some(step) = way_out(&within, basis).ok()? else {
            return Some(Argument::Closed(within.bounds.split_off(system.bounds.len())));
        };
        match &question {
            // These hold only together.
            None => within
                .bounds
                .clone_from(&question.insert(NetQuestion::new(system, family, &[])).cuts),
            Some(question) => {
                let cut = [step.before, step.after]
                    .iter()
                    .find_map(|end| count_tokens(question, &end.counts()));
                within.bounds.push(cut?);
            }
        }
    }
    None
}
