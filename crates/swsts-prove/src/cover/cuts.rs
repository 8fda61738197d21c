//! Linear cuts from the state inequation.
//!
//! By Farkas's lemma, the inequation has no solution for an element just when some weights that no
//! step raises give the element more than the start has. Those weights are kept as a bound, which
//! then rules out other elements with no solver.

use std::collections::BTreeSet;

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use swsts_model::{Bound, Budget, Transition};
use swsts_order::{Counts, State};

use crate::linear::{Answer, integer_multiple, may_have_weight, solve};

use super::question::NetQuestion;
use super::weighing::{Row, as_cut, rows};

pub(super) struct Cutter<'a> {
    question: &'a NetQuestion,
    /// The places that can have a weight.
    places: Vec<State>,
    /// The distinct rows that can be positive, over the numbers of those places.
    rows: Vec<Vec<(usize, i64)>>,
    /// About the work that one program takes.
    pub cost: u64,
}

impl<'a> Cutter<'a> {
    pub fn new(question: &'a NetQuestion) -> Self {
        Self::among(question, question.live_transitions().map(|(_, transition)| transition))
    }

    /// For weights that none of `steps` raises.
    pub fn among(question: &'a NetQuestion, steps: impl Iterator<Item = &'a Transition>) -> Self {
        let all: BTreeSet<Row> = steps.flat_map(rows).collect();
        let usable = question
            .ceiling
            .iter()
            .zip(&question.costs)
            .map(|(top, cost)| top.and(*cost).is_some());
        let signs = |row: &'_ Row| {
            row.iter().map(|&(place, factor)| (place as usize, factor.into())).collect()
        };
        let usable = may_have_weight(&Vec::from_iter(all.iter().map(signs)), usable.collect());
        let places: Vec<State> =
            (0..).zip(&usable).filter(|(_, usable)| **usable).map(|(place, _)| place).collect();
        let numbered = |row: &Row| {
            row.iter()
                .filter_map(|&(p, factor)| Some((places.binary_search(&p).ok()?, factor)))
                .collect()
        };
        let rows: BTreeSet<Vec<(usize, i64)>> = all.iter().map(numbered).collect();
        let rows: Vec<_> =
            rows.into_iter().filter(|row| row.iter().any(|term| term.1 > 0)).collect();
        let terms: usize = rows.iter().map(Vec::len).sum();
        let cost = 400 + (terms + places.len()) * (1000 + 12 * rows.len().min(places.len())) / 100;
        Self { question, rows, places, cost: cost as u64 }
    }

    /// How many fruitless programs are worth solving in a row, by their size.
    pub fn patience(&self) -> usize {
        (20_000 / (self.rows.len() + self.places.len()).max(1)).clamp(2, 64)
    }

    pub fn may_cut(&self, element: &Counts) -> bool {
        element.states().any(|place| {
            self.surplus(element, place) > 0.0 && self.places.binary_search(&place).is_ok()
        })
    }

    /// A cut that rules out `element`, if the solver finds one and it checks.
    pub fn cut(&self, element: &Counts, budget: &Budget) -> Option<Bound> {
        let weights = self.best_weights(|place| self.surplus(element, place), None, budget)?;
        let firing = self.question.live_transitions().map(|(_, transition)| transition);
        as_cut(weights, &self.question.ceiling, firing).filter(|cut| !cut.admits(element.iter()))
    }

    /// What `element` has more than any start.
    pub fn surplus(&self, element: &Counts, place: State) -> f64 {
        element.get(place) as f64 - self.question.ceiling[place as usize].unwrap_or(0) as f64
    }

    /// Unchecked weights with the largest `gain`, if that is positive. They give `needed` no less than any start.
    pub fn best_weights(
        &self,
        gain: impl Fn(State) -> f64,
        needed: Option<&Counts>,
        budget: &Budget,
    ) -> Option<Counts> {
        if self.places.iter().all(|&place| gain(place) <= 0.0) {
            return None;
        }
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let variables: Vec<_> =
            self.places.iter().map(|&place| problem.add_var(gain(place), (0.0, 1.0))).collect();
        for row in &self.rows {
            problem.add_constraint(
                row.iter().map(|&(at, factor)| (variables[at], factor as f64)),
                ComparisonOp::Le,
                0.0,
            );
        }
        if let Some(element) = needed {
            let terms = variables.iter().zip(&self.places);
            let terms = terms.map(|(&variable, &place)| (variable, self.surplus(element, place)));
            problem.add_constraint(terms.filter(|term| term.1 != 0.0), ComparisonOp::Ge, 0.0);
        }
        let Answer::Optimal { objective: 1e-7.., values } = solve(problem, &variables, budget)
        else {
            return None;
        };
        let weights = self.places.iter().zip(integer_multiple(&values)?);
        Some(weights.map(|(&place, weight)| (place, weight.max(0) as u64)).collect())
    }
}
