//! Exact chances and expected times, from the whole reachable chain up to symmetry.

mod chain;
mod dense;
mod dissection;
mod elimination;
mod limits;

use petgraph::graph::DiGraph;
use swsts_model::{Budget, Model, Stop};
use swsts_order::Configuration;

use crate::Goal;

pub use chain::{Law, Successor};
pub use swsts_model::Wide;

use chain::Chain;
use dense::Scalar;
use elimination::Column;
use elimination::Component;
pub use limits::{Limits, Refusal};

#[derive(Clone, Copy, Debug)]
pub struct Solution {
    pub states: usize,
    /// The chance of reaching the target, or of falling silent.
    pub reached: Wide,
    /// The chance of never doing so, computed by itself so that it keeps its digits.
    pub missed: Wide,
    /// Until the outcome is certain. `None` if the wait is for silence and may last for ever.
    pub steps: Option<Wide>,
}

/// Solves the chain from `start`, until τ for `goal`, or until silence if there is none.
pub fn solve(
    model: &Model,
    start: &Configuration,
    goal: Option<&Goal>,
    limits: Limits,
    budget: &Budget,
) -> Result<Solution, Refusal> {
    let chain = Chain::explore(model, start, goal, limits, budget)?;
    let open = chain.undecided();
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(chain.len(), chain.edges());
    (0..chain.len()).for_each(|_| _ = graph.add_node(()));
    for state in (0..chain.len()).filter(|&state| open[state]) {
        graph.extend_with_edges(chain.row(state).iter().map(|&(to, _)| (state as u32, to)));
    }
    // Successors come first, so each component sees only values that are known.
    let components = petgraph::algo::kosaraju_scc(&graph);
    drop(graph);
    let components = components.iter().filter(|members| open[members[0].index()]);
    let components: Vec<Vec<u32>> =
        components.map(|members| members.iter().map(|m| m.index() as u32).collect()).collect();
    tracing::info!(states = chain.len(), components = components.len(), "chain");

    let may_miss = (0..chain.len()).any(|state| !open[state] && !chain.is_goal[state]);
    let keeps_digits = |value: &[f64; 3]| {
        let is_large = |column: Column| value[column as usize] > 1e-150;
        !open[0] || (is_large(Column::Reached) && (!may_miss || is_large(Column::Missed)))
    };
    let value =
        match value_at_start::<f64>(&chain, &components, limits, budget)?.filter(keeps_digits) {
            Some(value) => value.map(Wide::from),
            None => value_at_start::<Wide>(&chain, &components, limits, budget)?
                .ok_or(Stop::Overflow)?,
        };
    Ok(Solution {
        states: chain.len(),
        reached: if may_miss { value[Column::Reached as usize] } else { Wide::from(1.0) },
        missed: value[Column::Missed as usize],
        steps: (goal.is_some() || !may_miss).then_some(value[Column::Steps as usize]),
    })
}

fn value_at_start<T: Scalar>(
    chain: &Chain,
    components: &[Vec<u32>],
    limits: Limits,
    budget: &Budget,
) -> Result<Option<[T; 3]>, Refusal> {
    let decided = |&is_goal: &bool| {
        let mut value = [T::from(0.0); 3];
        value[if is_goal { Column::Reached } else { Column::Missed } as usize] = T::from(1.0);
        value
    };
    let mut values: Vec<[T; 3]> = chain.is_goal.iter().map(decided).collect();
    let mut local = vec![u32::MAX; chain.len()];
    let mut operations = limits.operations;
    for (number, members) in components.iter().enumerate() {
        if number.is_multiple_of(1024) {
            budget.check()?;
        }
        let component = Component::new(chain, members, &mut local, &values);
        let solved = component.solve(&mut operations, budget).map_err(|refusal| match refusal {
            Refusal::Operations(_) => Refusal::Operations(limits.operations),
            other => other,
        })?;
        let Some(solved) = solved else { return Ok(None) };
        members.iter().zip(solved).for_each(|(&state, value)| values[state as usize] = value);
    }
    tracing::info!(operations = limits.operations - operations, "solved");
    Ok(Some(values[0]))
}
