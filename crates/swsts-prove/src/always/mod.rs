//! Does every reachable configuration stay in an upward-closed set?
//!
//! This is as hard as reachability, so it is tried from both sides and may stay unknown.

mod answer;
mod closure;
mod exploration;
mod inequalities;

use swsts_backward::{Saturation, System};
use swsts_model::{Condition, Family};
use swsts_order::Configuration;

use crate::members::least_members;

pub use answer::{Always, Argument, Inequality};
pub use closure::by_closure;

/// Beyond this, linear programs cost more than a look at each element's steps.
const MANY_STATES: usize = 200;

/// The set is the last layer of `saturation`. A proof is of the whole family, and a counterexample
/// meets `when`.
pub fn prove_always(
    system: &System,
    family: &Family,
    when: &Condition,
    saturation: &Saturation,
) -> Always {
    let layers = &saturation.layers;
    let inside = |member: &Configuration| layers.set.find(member, layers.elements()).is_some();
    // Part of Pred* is enough for a proof, so this does not ask for a complete saturation.
    if least_members(system, family).is_ok_and(|members| members.iter().all(inside)) {
        let basis: Vec<Configuration> =
            saturation.basis().into_iter().map(|id| layers.set.get(id)).collect();
        let by_closure = || by_closure(system, family, &basis);
        let by_inequalities = || inequalities::prove(system, family, &basis, &inside);
        let argument = match system.model.states.len() > MANY_STATES {
            true => by_closure().or_else(by_inequalities),
            false => by_inequalities().or_else(by_closure),
        };
        if let Some(argument) = argument {
            return Always::Proved(argument);
        }
    }
    exploration::explore(system, family, when, saturation)
}
