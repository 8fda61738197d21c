//! Upper limits on the counts that one start can reach.

use indexmap::IndexMap;
use swsts_backward::System;
use swsts_model::{Budget, Cap, Stop, Transition};
use swsts_order::Counts;

use crate::invariant::weights::never_raised;

/// The configurations that are listed where no weights limit them: about 100 MB.
const MOST_LISTED: usize = 1_000_000;

pub enum Ceilings {
    /// For each state, a count that no run exceeds.
    Finite(Vec<u64>),
    /// A run leads from the first to the second, which is larger, and so can be repeated for ever.
    Infinite(Counts, Counts),
}

/// For a model with no transfers.
pub fn ceilings(system: &System, start: &Counts) -> Result<Ceilings, Stop> {
    let states = system.model.states.len();
    let under = |weights: &[u64]| {
        let terms =
            start.iter().map(|(s, count)| u128::from(count) * u128::from(weights[s as usize]));
        let total: u128 = terms.sum();
        let most = |&weight: &u64| u64::try_from(total / u128::from(weight)).unwrap_or(u64::MAX);
        Ceilings::Finite(weights.iter().map(most).collect())
    };
    if let Ok(weights) = system.weights() {
        return Ok(under(weights));
    }
    let occurs = system.model.occupiable_from(start);
    let is_usable = |own: &&Transition| own.pre.states().all(|state| occurs[state as usize]);
    let usable: Vec<_> = system.model.net().transitions.iter().filter(is_usable).collect();
    match never_raised(&usable, states, &system.budget) {
        Some(weights) => Ok(under(&weights)),
        None => list(&usable, start, states, &system.budget),
    }
}

fn list(
    transitions: &[&Transition],
    start: &Counts,
    states: usize,
    budget: &Budget,
) -> Result<Ceilings, Stop> {
    // Each configuration, with the place of the one that it was reached from.
    let mut reached = IndexMap::from([(start.clone(), None::<usize>)]);
    let (mut most, mut records, mut at) = (start.to_dense(states), 0u64, 0);
    while let Some(from) = reached.get_index(at).map(|(counts, _)| counts.clone()) {
        budget.check()?;
        for transition in transitions {
            let Some(next) = transition.fire(&from)?.filter(|next| !reached.contains_key(next))
            else {
                continue;
            };
            if next.iter().any(|(state, count)| count > most[state as usize]) {
                next.iter().for_each(|(s, count)| most[s as usize] = count.max(most[s as usize]));
                records += 1;
                // Looking back at every record would take quadratic time on a long run.
                if records < 1000 || records.is_power_of_two() {
                    let earlier = std::iter::successors(Some(at), |&at| reached[at]);
                    let mut earlier = earlier.filter_map(|at| reached.get_index(at));
                    if let Some((smaller, _)) = earlier.find(|(counts, _)| counts.within(&next)) {
                        return Ok(Ceilings::Infinite(smaller.clone(), next));
                    }
                }
            }
            reached.insert(next, Some(at));
        }
        budget.admit(Cap::Listing, reached.len(), MOST_LISTED)?;
        at += 1;
    }
    Ok(Ceilings::Finite(most))
}
