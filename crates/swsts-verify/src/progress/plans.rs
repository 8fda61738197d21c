//! What moves a run of synchronous rounds out of a stage: some rounds that can always lower its measure.

use swsts_model::{Condition, Sum};
use swsts_order::State;

use super::Measure;
use crate::invariant::{Flow, Round};

/// Each round of a plan makes the formulas of the next larger.
pub const LONGEST_PLAN: usize = 4;
pub const MOST_SINGLED_OUT: usize = 64;

/// One round for configurations of any size, by the numbers of its moves.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PlannedRound {
    /// Each of these is made once.
    pub few: Vec<usize>,
    /// Each of these is made by all other agents of its state.
    pub rest: Vec<usize>,
}

impl PlannedRound {
    pub fn flows(&self, round: &Round) -> Vec<Flow> {
        let by_all = |&at: &usize| {
            let state = round.moves[at].agent();
            let busy: u64 = self.few.iter().map(|&own| round.moves[own].pre.get(state)).sum();
            let left = Sum { constant: -i128::from(busy), ..Sum::count(state) };
            match round.moves[at].pre.get(state) {
                1 => (at, left),
                together => (at, left.divided(together.into())),
            }
        };
        self.few
            .iter()
            .map(|&at| (at, Sum::constant(1)))
            .chain(self.rest.iter().map(by_all))
            .collect()
    }
}

/// Holds wherever no plan can be carried out and end in `arrived` or with `measure` moved on, and no
/// single move is sure to move it on.
pub fn stall_of_rounds(
    round: &Round,
    (measure, plans): (&Measure, &[Vec<PlannedRound>]),
    arrived: &Condition,
    states: usize,
) -> Condition {
    let value = Sum::weighted(&measure.weights).times(if measure.rises { 1 } else { -1 });
    let works = |plan: &Vec<PlannedRound>| {
        let (mut counts, mut all) =
            (Vec::from_iter((0..states as State).map(Sum::count)), Vec::new());
        for flows in plan.iter().map(|own| own.flows(round)) {
            let now = |state: State| counts[state as usize].clone();
            let made = flows.iter().map(|own| Condition::not_negative(own.1.clone()));
            all.push(Condition::all(made.chain([round.admits(&flows)])).replaced(&now));
            counts = (0..states as State)
                .map(|at| round.count_after(&flows, at).replaced(&now))
                .collect();
        }
        let at_end = |state: State| counts[state as usize].clone();
        let has_gained = Condition::at_least(&value, &value.replaced(&at_end)).negated();
        Condition::all(
            all.into_iter().chain([Condition::any([has_gained, arrived.replaced(&at_end)])]),
        )
    };
    let gain = |at: &usize| measure.gain(&round.moves[*at].pre, &round.moves[*at].post);
    let is_monotone = (0..round.moves.len()).all(|at| gain(&at) >= 0);
    let two = Condition::at_least(&Sum::all(states), &Sum::constant(2));
    let gaining = (0..round.moves.len()).filter(|at| is_monotone && gain(at) > 0);
    let sure = gaining.map(|at| Condition::all([round.allows(&round.moves[at]), two.clone()]));
    Condition::any(plans.iter().map(works).chain(sure)).negated()
}
