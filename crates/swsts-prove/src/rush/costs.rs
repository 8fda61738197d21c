//! The cost of a rush from what a start comes to, as a guide for sampling. Nothing is proved by it.

use swsts_backward::System;
use swsts_model::Cap;
use swsts_order::{Configuration, Dickson, Layers, State};
use swsts_verify::rush::{Aim, Element, Question, Reduced, Scope};

use super::ideals::Ideals;
use super::search::{Priority, Search};

/// A tenth of a second for each of two searches.
const EFFORT: u64 = 1_000_000;

/// For each leg, layers in which layer j holds what costs j, beside the crowds of `start`.
pub fn costs(system: &System, aim: Aim, start: &Configuration) -> Option<Vec<Layers>> {
    let question = Question::new(system.model, aim, Scope::Any).ok()?;
    let (counts, allowed) = (start.counts(), question.crowds());
    let is_crowd = |&(state, count): &(State, u64)| {
        count > 8 && count.saturating_mul(count) >= counts.total() && allowed.contains(&state)
    };
    let crowds: Vec<State> = counts.iter().filter(is_crowd).map(|own| own.0).collect();
    if crowds.is_empty() || system.weights().is_err() || !system.model.order.is_counts() {
        return None;
    }
    let budget = || system.budget.apart(u64::MAX).capped(Cap::Rush, EFFORT);
    let reduced = Reduced::new(&question, &crowds, &budget()).ok()?;
    let mut all = Search::new(&reduced, Priority::Cheapest(Ideals::default()));
    let mut elements: Vec<Element> = Vec::new();
    if all.finish(&budget()).is_err() && !reduced.is_synchronous() {
        // What is near the goal is known by now, and one whole way is added.
        let (start, budget) = (reduced.start(&counts), budget());
        let mut guided =
            Search::new(&reduced, Priority::Cheapest(Ideals::of(&reduced, &start, &budget).ok()?));
        _ = guided.reach(&start, usize::MAX, &budget);
        elements = guided.elements;
    }
    elements.extend(all.elements);
    elements.sort_by_key(|own| own.cost);
    let mut layers = vec![Layers::new(&Dickson); reduced.legs()];
    for Element { leg, counts, cost, .. } in elements {
        if let Some(own) = layers.get_mut(leg) {
            (own.count() as u64..cost).for_each(|_| own.finish_layer());
            own.set.add(&Configuration::Counts(counts));
        }
    }
    layers.iter_mut().for_each(Layers::finish_layer);
    Some(layers)
}
