//! Whether the rates of a stochastic Petri net are those of mass action.
//!
//! A reaction speeds up with every way to choose its tokens. A single server does not speed up,
//! and an infinite server does so with the times that it could fire at once. All three agree
//! while a transition finds at most one token in each place.

use hashbrown::HashSet;
use swsts_order::Counts;

use crate::Transition;

/// The arcs and tokens that the search of markings may look at.
const MOST_WORK: usize = 5_000_000;

/// The feature that parts the net's law from mass action on the way from `start`, and a transition
/// with it. `servers` are the transitions that can do so, in ascending order.
pub fn departure_from_mass_action(
    transitions: &[Transition],
    servers: &[usize],
    start: Option<&Counts>,
) -> Result<(), (&'static str, usize)> {
    let Some(&first) = servers.first() else { return Ok(()) };
    let undecided = ("exponential rates that are not known to be mass action", first);
    let start = start.ok_or(undecided)?;
    let mut seen: HashSet<Counts> = HashSet::from([start.clone()]);
    let mut open = vec![start.clone()];
    let mut work = 0;
    while let Some(marking) = open.pop() {
        for (at, transition) in transitions.iter().enumerate() {
            work += 1 + transition.pre.len();
            if work > MOST_WORK {
                return Err(undecided);
            }
            let Some(next) = transition.fire(&marking).or(Err(undecided))? else { continue };
            if servers.binary_search(&at).is_ok()
                && transition.pre.states().any(|place| marking.get(place) > 1)
            {
                return Err((
                    "exponential rates that do not grow with the tokens as in mass action",
                    at,
                ));
            }
            work += 8 + next.len();
            if seen.insert(next.clone()) {
                open.push(next);
            }
        }
    }
    Ok(())
}
