//! Finds the weights that make a network closed, or that at least limit its counts.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use swsts_backward::{Openness, System};
use swsts_model::{Budget, Caveat, Model, Transition};

use crate::linear::{Answer, integer_multiple, solve};

/// The system of `model`, with its conserved weights if it has any.
pub fn weighed(model: &Model, budget: Budget) -> System<'_> {
    let weights = conserved(model, &budget);
    System { weights, ..System::new(model, budget) }
}

fn conserved(model: &Model, budget: &Budget) -> Result<Vec<u64>, Openness> {
    let ones = vec![1; model.states.len()];
    if model.scheduler != swsts_model::SchedulerKind::Reactions {
        return Ok(ones);
    }
    let transitions = &model.net().transitions;
    if model.net().has_transfers() {
        return Err(Openness::Transfers);
    }
    if model.caveat(Caveat::Timing).is_some() {
        return Err(Openness::Timing);
    }
    let conserves = |weights: &[u64]| transitions.iter().all(|own| own.gain(weights) == 0);
    if conserves(&ones) {
        return Ok(ones);
    }
    let one_sided =
        |t: &Transition| t.changes().any(|(_, by)| by > 0) != t.changes().any(|(_, by)| by < 0);
    if transitions.iter().any(one_sided) {
        return Err(Openness::Open);
    }

    let moving = transitions.iter().filter(|transition| transition.pre != transition.post);
    match least_weights(moving, ComparisonOp::Eq, ones.len(), budget) {
        Answer::Infeasible if has_one_sided_mixture(model, budget) => Err(Openness::Open),
        Answer::Infeasible | Answer::Failed => {
            Err(budget.check().map_or_else(Openness::Stopped, |()| Openness::Undecided))
        }
        Answer::Optimal { values, .. } => {
            whole_weights(&values).filter(|weights| conserves(weights)).ok_or(Openness::Undecided)
        }
    }
}

/// Positive weights whose sum none of `transitions` raises.
pub(crate) fn never_raised(
    transitions: &[&Transition],
    states: usize,
    budget: &Budget,
) -> Option<Vec<u64>> {
    let raising = transitions.iter().copied().filter(|own| own.changes().any(|(_, by)| by > 0));
    let Answer::Optimal { values, .. } = least_weights(raising, ComparisonOp::Le, states, budget)
    else {
        return None;
    };
    whole_weights(&values).filter(|weights| transitions.iter().all(|own| own.gain(weights) <= 0))
}

/// Seeks weights of at least 1, under which each transition's gain compares with 0 as `sign` says.
fn least_weights<'a>(
    transitions: impl Iterator<Item = &'a Transition>,
    sign: ComparisonOp,
    states: usize,
    budget: &Budget,
) -> Answer {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let variables: Vec<_> =
        (0..states).map(|_| problem.add_var(1.0, (1.0, f64::INFINITY))).collect();
    for transition in transitions {
        let row = transition.changes().map(|(state, by)| (variables[state as usize], by as f64));
        problem.add_constraint(row, sign, 0.0);
    }
    solve(problem, &variables, budget)
}

/// The solver's `values` as positive whole numbers, which have yet to be checked.
fn whole_weights(values: &[f64]) -> Option<Vec<u64>> {
    let positive = |weight: i64| (weight > 0).then_some(weight.unsigned_abs());
    integer_multiple(values)?.into_iter().map(positive).collect()
}

/// Whether some reactions, run forwards or backwards, together raise a count and lower none. By
/// Stiemke's lemma, that is so just when no positive weights are conserved.
fn has_one_sided_mixture(model: &Model, budget: &Budget) -> bool {
    let transitions = &model.net().transitions;
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let gain = |transition: &Transition| transition.changes().map(|(_, by)| by as f64).sum();
    let times: Vec<_> = transitions.iter().map(|t| problem.add_var(gain(t), (-1.0, 1.0))).collect();
    let mut rows = vec![Vec::new(); model.states.len()];
    for (transition, &times) in transitions.iter().zip(&times) {
        transition.changes().for_each(|(state, by)| rows[state as usize].push((times, by as f64)));
    }
    for row in rows.into_iter().filter(|row| !row.is_empty()) {
        problem.add_constraint(row, ComparisonOp::Ge, 0.0);
    }
    let Answer::Optimal { values, .. } = solve(problem, &times, budget) else { return false };
    let mut change = vec![0i128; model.states.len()];
    for (transition, times) in transitions.iter().zip(integer_multiple(&values).unwrap_or_default())
    {
        for (state, by) in transition.changes() {
            change[state as usize] += i128::from(times) * i128::from(by);
        }
    }
    change.iter().all(|&by| by >= 0) && change.iter().any(|&by| by > 0)
}
