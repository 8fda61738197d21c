//! Linear cuts from the state inequation.
//!
//! By Farkas's lemma, the inequation has no solution for an element just when some weights that no
//! step raises give the element more than the start has. Those weights are kept as a bound, which
//! then rules out other elements with no solver.

use std::collections::{BTreeMap, BTreeSet};

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use swsts_model::{Bound, Budget, Transition, limits};
use swsts_order::{Counts, State};

use crate::linear::{Answer, integer_multiple, solve};

use super::Question;

type Row = Vec<(State, i64)>;

/// Linear forms in the weights that are all at most 0 just when `transition` never raises their sum.
fn rows(transition: &Transition) -> Vec<Row> {
    if transition.assignments.is_empty() {
        return vec![transition.changes().collect()];
    }
    // The change is a constant plus a multiple of each count, and is largest at the guard.
    let mut at_guard: BTreeMap<State, i64> = transition.changes().collect();
    let mut multiples: BTreeMap<State, BTreeMap<State, i64>> = BTreeMap::new();
    for assignment in &transition.assignments {
        let terms = assignment.sources.iter().map(|(source, weight)| (source, weight as i64));
        for (counted, factor) in terms.chain([(assignment.place, -1)]) {
            *multiples.entry(counted).or_default().entry(assignment.place).or_default() += factor;
            *at_guard.entry(assignment.place).or_default() +=
                factor * transition.pre.get(counted) as i64;
        }
        *at_guard.entry(assignment.place).or_default() += assignment.constant;
    }
    multiples.into_values().chain([at_guard]).map(|row| row.into_iter().collect()).collect()
}

/// `weights` as a bound, if exact arithmetic shows that no start has them without limit and that
/// none of `transitions` raises them.
pub(super) fn as_cut<'a>(
    weights: Counts,
    ceiling: &[Option<u64>],
    mut transitions: impl Iterator<Item = &'a Transition>,
) -> Option<Bound> {
    let start = weights.iter().map(|(place, weight)| weight.checked_mul(ceiling[place as usize]?));
    let limit = start.into_iter().try_fold(0u64, |sum, term| sum.checked_add(term?))?;
    let dense = weights.to_dense(ceiling.len());
    let term =
        |(place, factor): (State, i64)| i128::from(dense[place as usize]) * i128::from(factor);
    let keeps = |transition: &Transition| match transition.assignments.is_empty() {
        true => transition.changes().map(term).sum::<i128>() <= 0,
        false => {
            rows(transition).into_iter().all(|row| row.into_iter().map(term).sum::<i128>() <= 0)
        }
    };
    (limit <= limits::SMALL_COUNT && !weights.is_empty() && transitions.all(keeps))
        .then_some(Bound { weights, limit })
}

pub(super) struct Cutter<'a> {
    question: &'a Question,
    /// The places that can have a weight.
    places: Vec<State>,
    /// The distinct rows that can be positive, over the numbers of those places.
    rows: Vec<Vec<(usize, i64)>>,
}

impl<'a> Cutter<'a> {
    pub fn new(question: &'a Question) -> Self {
        let all: BTreeSet<Row> =
            question.live_transitions().flat_map(|(_, transition)| rows(transition)).collect();
        let all: Vec<Row> = all.into_iter().collect();
        // A row with no negative term left forces its weights to 0, which may do so for others.
        let mut usable: Vec<bool> = question
            .ceiling
            .iter()
            .zip(&question.costs)
            .map(|(top, cost)| top.and(*cost).is_some())
            .collect();
        let mut lowers = vec![Vec::new(); usable.len()];
        let mut negatives = vec![0; all.len()];
        for (number, row) in all.iter().enumerate() {
            for &(place, _) in
                row.iter().filter(|&&(place, factor)| factor < 0 && usable[place as usize])
            {
                lowers[place as usize].push(number);
                negatives[number] += 1;
            }
        }
        let mut forcing: Vec<usize> =
            (0..all.len()).filter(|&number| negatives[number] == 0).collect();
        while let Some(number) = forcing.pop() {
            for &(place, _) in all[number].iter().filter(|(_, factor)| *factor > 0) {
                if std::mem::take(&mut usable[place as usize]) {
                    for &other in &lowers[place as usize] {
                        negatives[other] -= 1;
                        forcing.extend((negatives[other] == 0).then_some(other));
                    }
                }
            }
        }
        let places: Vec<State> =
            (0..).zip(&usable).filter(|(_, usable)| **usable).map(|(place, _)| place).collect();
        let numbered = |row: &Row| {
            row.iter()
                .filter_map(|&(p, factor)| Some((places.binary_search(&p).ok()?, factor)))
                .collect()
        };
        let rows: BTreeSet<Vec<(usize, i64)>> = all.iter().map(numbered).collect();
        Self {
            question,
            rows: rows.into_iter().filter(|row| row.iter().any(|term| term.1 > 0)).collect(),
            places,
        }
    }

    /// How many fruitless programs are worth solving in a row, by their size.
    pub fn patience(&self) -> usize {
        (20_000 / (self.rows.len() + self.places.len()).max(1)).clamp(2, 64)
    }

    /// A cut that rules out `element`, if the solver finds one and it checks.
    pub fn cut(&mut self, element: &Counts, budget: &Budget) -> Option<Bound> {
        let gain = |place: State| {
            element.get(place) as f64 - self.question.ceiling[place as usize].unwrap_or(0) as f64
        };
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
        let Answer::Optimal { objective: 1e-7.., values } = solve(problem, &variables, budget)
        else {
            return None;
        };
        let weights = self
            .places
            .iter()
            .zip(integer_multiple(&values)?)
            .map(|(&place, weight)| (place, weight.max(0) as u64));
        let firing = self.question.live_transitions().map(|(_, transition)| transition);
        as_cut(weights.collect(), &self.question.ceiling, firing)
            .filter(|cut| !cut.admits(element.iter()))
    }
}
