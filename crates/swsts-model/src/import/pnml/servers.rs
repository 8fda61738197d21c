//! Whether the rates of a stochastic Petri net are those of mass action.
//!
//! A reaction speeds up with every way to choose its tokens. A single server does not speed up,
//! and an infinite server does so with the times that it could fire at once.

use hashbrown::HashSet;
use swsts_order::Counts;

use crate::Transition;

/// The arcs and tokens that the search of markings may look at.
const MOST_WORK: usize = 5_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Server {
    Single,
    Infinite,
}

/// A note on when the two laws agree, or else the feature that parts them and a transition with it.
/// `start` is the initial marking, if there is just one.
pub(super) fn compare(
    transitions: &[Transition],
    servers: &[Server],
    start: Option<&Counts>,
) -> Result<&'static str, (&'static str, usize)> {
    let always_agrees =
        |at: usize| transitions[at].pre.total() <= u64::from(servers[at] == Server::Infinite);
    let Some(doubtful) = (0..transitions.len()).find(|&at| !always_agrees(at)) else {
        return Ok("the parameter of each exponential delay is read as its rate");
    };
    let undecided = ("exponential rates that are not known to be mass action", doubtful);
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
            if !transition.pre.within(&marking) {
                continue;
            }
            if !always_agrees(at) && transition.pre.iter().any(|(place, _)| marking.get(place) > 1)
            {
                let feature =
                    "exponential rates that do not grow with the tokens as in mass action";
                return Err((feature, at));
            }
            let Ok(Some(next)) = transition.fire(&marking) else { return Err(undecided) };
            work += 8 + next.len();
            if seen.insert(next.clone()) {
                open.push(next);
            }
        }
    }
    Ok("the parameter of each exponential delay is read as a rate of mass action; that is the \
        net's own law while no transition finds two tokens in a place, which holds from its \
        initial marking but may not from another start")
}
