//! Cuts from one program for the state inequation, which goes on from element to element.
//!
//! They are not the deepest cuts, as those of [`Cutter`](super::cuts::Cutter) are. But their work is
//! counted as it is done and can be cut short, which a search that shares its thread needs.

use std::collections::BTreeSet;

use swsts_model::{Bound, Budget, Cap};
use swsts_order::{Counts, State};

use crate::linear::{Dual, Feasibility, integer_multiple};

use super::question::NetQuestion;
use super::weighing::{as_cut, rows};

/// The work on one element. A program that needs more goes on with the next.
const EFFORT: u64 = 100_000;

pub(super) struct Inequation<'a> {
    question: &'a NetQuestion,
    dual: Dual,
    /// The variable of each place.
    counts: Vec<u32>,
    asked: Counts,
}

impl<'a> Inequation<'a> {
    pub fn new(question: &'a NetQuestion) -> Self {
        let (mut dual, mut terms) = (Dual::default(), vec![Vec::new(); question.places()]);
        let effects: BTreeSet<_> =
            question.live_transitions().flat_map(|(_, step)| rows(step)).collect();
        for (number, effect) in (0u32..).zip(effects) {
            // Unequal costs keep the method from going round in circles.
            let variable = dual.add_variable(
                1.0 + f64::from(number.wrapping_mul(0x9E37_79B9)) / f64::from(u32::MAX),
            );
            effect
                .into_iter()
                .for_each(|(place, by)| terms[place as usize].push((variable, by as f64)));
        }
        let counts = terms
            .into_iter()
            .zip(&question.ceiling)
            .map(|(terms, most)| dual.add_row(terms.into_iter(), most.unwrap_or(0) as f64));
        let counts = counts.collect();
        let mut inequation = Self { question, dual, counts, asked: Counts::default() };
        (0..question.places() as State).for_each(|place| inequation.require(place, 0));
        inequation
    }

    fn require(&mut self, place: State, least: u64) {
        if self.question.ceiling[place as usize].is_some() {
            self.dual.set_bound(self.counts[place as usize], 0, least as f64);
        }
    }

    /// A cut that rules out `element`, if one is found and it checks.
    pub fn cut(&mut self, element: Counts, budget: &Budget) -> Option<Bound> {
        std::mem::take(&mut self.asked).states().for_each(|place| self.require(place, 0));
        element.iter().for_each(|(place, count)| self.require(place, count));
        self.asked = element;
        budget.count(5);
        let Ok(Feasibility::Infeasible(multiples)) =
            self.dual.solve(&budget.part(Cap::Trial, EFFORT))
        else {
            return None;
        };
        let whole = integer_multiple(&Vec::from_iter(multiples.iter().map(|own| -own.1)))?;
        let weights = multiples
            .iter()
            .zip(whole)
            .map(|(own, weight)| (own.0, weight.max(0) as u64))
            .collect();
        budget.count(self.question.transitions.len() as u64);
        let firing = self.question.live_transitions().map(|(_, transition)| transition);
        as_cut(weights, &self.question.ceiling, firing).filter(|cut| !cut.admits(self.asked.iter()))
    }
}
