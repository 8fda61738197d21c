//! Finds the weights that make a network closed.

use std::fmt;

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use swsts_model::{Budget, Model, Transition};

use crate::linear::{Answer, integer_multiple, solve};

/// Why a model has no exponents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Openness {
    Open,
    Transfers,
    Undecided,
}

impl fmt::Display for Openness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Open => {
                "the network is open: no positive weights are conserved by every reaction"
            }
            Self::Transfers => "a net with transfers or resets has no rates",
            Self::Undecided => {
                "no conserved weights were found, though the search could not rule them out"
            }
        })
    }
}

pub(crate) fn conserved(model: &Model, budget: &Budget) -> Result<Vec<u64>, Openness> {
    let ones = vec![1; model.states.len()];
    if model.scheduler != swsts_model::SchedulerKind::Reactions {
        return Ok(ones);
    }
    let transitions = &model.net().transitions;
    if model.net().has_transfers() {
        return Err(Openness::Transfers);
    }
    let conserves = |weights: &[u64]| {
        let change = |t: &Transition| {
            t.changes()
                .map(|(s, by)| i128::from(weights[s as usize]) * i128::from(by))
                .sum::<i128>()
        };
        transitions.iter().all(|transition| change(transition) == 0)
    };
    if conserves(&ones) {
        return Ok(ones);
    }
    let one_sided =
        |t: &Transition| t.changes().any(|(_, by)| by > 0) != t.changes().any(|(_, by)| by < 0);
    if transitions.iter().any(one_sided) {
        return Err(Openness::Open);
    }

    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let variables: Vec<_> =
        ones.iter().map(|_| problem.add_var(1.0, (1.0, f64::INFINITY))).collect();
    for transition in transitions.iter().filter(|transition| transition.pre != transition.post) {
        let row = transition.changes().map(|(state, by)| (variables[state as usize], by as f64));
        problem.add_constraint(row, ComparisonOp::Eq, 0.0);
    }
    match solve(problem, &variables, budget) {
        Answer::Infeasible => Err(Openness::Open),
        Answer::Failed => Err(Openness::Undecided),
        Answer::Optimal { values, .. } => {
            let weights = integer_multiple(&values)
                .filter(|weights| weights.iter().all(|&weight| weight > 0));
            let weights = weights
                .map(|weights| weights.into_iter().map(i64::unsigned_abs).collect::<Vec<_>>());
            weights.filter(|weights| conserves(weights)).ok_or(Openness::Undecided)
        }
    }
}
