//! Exact chances and expected times, from the reachable chain up to symmetry.

mod chain;
mod deadline;
mod dense;
mod dissection;
mod elimination;
mod explorer;
mod law;
mod limits;
mod lines;
mod outlook;
mod rows;
mod squaring;
mod uniformization;

use petgraph::graph::DiGraph;
use swsts_model::{Budget, Engine, Model, Stop};
use swsts_order::Configuration;

use crate::Goal;

pub use deadline::{ByDeadline, by_deadline};
pub use law::{Law, Successor};
pub(crate) use outlook::Outlook;
pub(crate) use rows::Exits;
pub use swsts_model::Wide;

use chain::Chain;
use dense::Scalar;
use elimination::{COLUMNS, Column, Component};
pub use limits::{Limits, Refusal};

#[derive(Clone, Debug)]
pub struct Solution {
    pub states: usize,
    /// The chance of reaching the target, or of falling silent.
    pub reached: Wide,
    /// The chance of never doing so, computed by itself so that it keeps its digits.
    pub missed: Wide,
    /// Until the outcome is certain. `None` if the wait is for silence and may last for ever.
    pub steps: Option<Wide>,
    /// The same in continuous time, for reactions.
    pub time: Option<Wide>,
    /// Where the wait is for silence, the chance of each silent configuration that was worked out.
    pub outcomes: Vec<(Configuration, Wide)>,
    /// How many of them there are.
    pub silent_states: usize,
}

/// The columns for chances.
const ENDS: [Column; 3] = [Column::Reached, Column::Missed, Column::Spare];
/// Each three outcomes of a chain with cycles take an elimination, so only so many are worked out.
const MOST_OUTCOMES: usize = 66;
/// Below this, a chance needs wide numbers to keep its digits. They are slow, so in a chain with
/// more states than `FEW_STATES` such an outcome is left out.
const TINY: f64 = 1e-150;
const FEW_STATES: usize = 20_000;

/// Solves the chain from `start`, until τ for `goal`, or until silence if there is none.
pub fn solve(
    model: &Model,
    start: &Configuration,
    goal: Option<&Goal>,
    limits: Limits,
    budget: &Budget,
) -> Result<Solution, Refusal> {
    Engine::start("exact chain").finishes(eliminate(model, start, goal, limits, budget))
}

fn eliminate(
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
    let mut operations = limits.operations;
    let has_time = !chain.paces.is_empty();
    let is_ordinary = |pace: &Wide| *pace == Wide::ZERO || pace.ln().abs() < 100.0;
    let are_paces_ordinary = chain.paces.iter().all(is_ordinary);
    // The chances of ending in each of some sets of decided states. So many are `needed` with all digits.
    // If it `is_timed`, the spare column has the time.
    let mut solve = |column: &dyn Fn(usize) -> Option<Column>, needed: usize, is_timed: bool| {
        let column = (column, is_timed);
        let keeps_digits = |value: &[f64; COLUMNS]| {
            (are_paces_ordinary || !is_timed)
                && (!open[0] || ENDS[..needed].iter().all(|&column| value[column as usize] > TINY))
        };
        let given = operations;
        let mut at_start =
            || match value_at_start::<f64>(&chain, &components, column, &mut operations, budget)?
                .filter(keeps_digits)
            {
                Some(value) => Ok(value.map(Wide::from)),
                None => {
                    operations = given;
                    Ok(value_at_start::<Wide>(
                        &chain,
                        &components,
                        column,
                        &mut operations,
                        budget,
                    )?
                    .ok_or(Stop::Overflow)?)
                }
            };
        at_start().map_err(|refusal| match refusal {
            Refusal::Operations(_) => Refusal::Operations(limits.operations),
            other => other,
        })
    };
    let (has_cycles, silent) = (components.iter().any(|members| members.len() > 1), &chain.silent);
    let column_in = |group: &[(u32, Configuration)], state: usize| {
        group.iter().zip(ENDS).find(|(own, _)| own.0 as usize == state).map(|(_, column)| column)
    };
    let is_small = chain.len() <= FEW_STATES;
    let needed = |outcomes: usize| if is_small { outcomes } else { 0 };
    // Where nothing is missed, all columns are free for outcomes.
    let is_one_pass =
        !may_miss && has_cycles && (2..=ENDS.len() - usize::from(has_time)).contains(&silent.len());
    let value = match is_one_pass {
        true => solve(&|state| column_in(silent, state), needed(silent.len()), has_time)?,
        false => solve(
            &|state| Some(if chain.is_goal[state] { Column::Reached } else { Column::Missed }),
            1 + usize::from(may_miss),
            has_time,
        )?,
    };
    let chances = |value: [Wide; COLUMNS]| {
        ENDS.map(|column| {
            Some(value[column as usize])
                .filter(|chance| is_small || silent.len() == 1 || chance.ln() > TINY.ln())
        })
    };
    let mut outcomes = Vec::new();
    if is_one_pass || silent.len() == 1 {
        outcomes.extend(chances(value));
    } else if !has_cycles && !silent.is_empty() {
        let mass = pushed_forwards(&chain, &components);
        outcomes.extend(silent.iter().map(|(state, _)| Some(mass[*state as usize])));
    } else {
        let groups =
            silent.chunks(ENDS.len()).take(if is_small { MOST_OUTCOMES / ENDS.len() } else { 2 });
        let solved = groups.map_while(|group| {
            solve(&|state| column_in(group, state), needed(group.len()), false).ok()
        });
        outcomes.extend(solved.flat_map(chances));
    }
    let ends = goal.is_some() || !may_miss;
    Ok(Solution {
        states: chain.len(),
        reached: if may_miss { value[Column::Reached as usize] } else { Wide::from(1.0) },
        missed: if may_miss { value[Column::Missed as usize] } else { Wide::ZERO },
        steps: ends.then_some(value[Column::Steps as usize]),
        time: (ends && has_time).then_some(value[Column::Spare as usize]),
        outcomes: silent
            .iter()
            .zip(outcomes)
            .filter_map(|((_, configuration), chance)| Some((configuration.clone(), chance?)))
            .collect(),
        silent_states: silent.len(),
    })
}

/// The chance of ever being in each state, where every component is a single one.
fn pushed_forwards(chain: &Chain, components: &[Vec<u32>]) -> Vec<Wide> {
    let mut mass = vec![Wide::ZERO; chain.len()];
    mass[0] = 1.0.into();
    for &state in components.iter().flatten().rev() {
        let row = chain.row(state as usize);
        let share = mass[state as usize] / row.iter().map(|edge| edge.1).sum();
        row.iter().for_each(|&(to, chance)| mass[to as usize] += share * chance);
    }
    mass
}

/// A decided state counts in its `column`. The work is taken from `operations`.
fn value_at_start<T: Scalar>(
    chain: &Chain,
    components: &[Vec<u32>],
    (column, is_timed): (&dyn Fn(usize) -> Option<Column>, bool),
    operations: &mut f64,
    budget: &Budget,
) -> Result<Option<[T; COLUMNS]>, Refusal> {
    let decided = |state: usize| {
        let mut value = [T::from(0.0); COLUMNS];
        column(state).into_iter().for_each(|column| value[column as usize] = T::from(1.0));
        value
    };
    let mut values: Vec<[T; COLUMNS]> = (0..chain.len()).map(decided).collect();
    let mut local = vec![u32::MAX; chain.len()];
    for (number, members) in components.iter().enumerate() {
        if number.is_multiple_of(1024) {
            budget.check()?;
        }
        let component = Component::new(chain, members, &mut local, &values, is_timed);
        let Some(solved) = component.solve(operations, budget)? else { return Ok(None) };
        members.iter().zip(solved).for_each(|(&state, value)| values[state as usize] = value);
    }
    Ok(Some(values[0]))
}
