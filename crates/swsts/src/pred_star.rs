//! Pred*(T) as sampling needs it: to tell when a run has lost its target.

use swsts_backward::{Limits, Saturation, System, saturate};
use swsts_model::Cap;
use swsts_order::Configuration;

/// A few seconds of saturation. Counted in work, so that any machine finds the same.
const EFFORT: u64 = 60_000_000;

/// Pred*(T) for the configurations that `start` can reach, if it is found with moderate work and
/// at most `elements` elements.
pub(crate) fn pred_star(
    system: &System,
    target: &[Configuration],
    start: &Configuration,
    elements: usize,
) -> Option<Saturation> {
    let weight = system.weight(&start.counts());
    if system.model.order.needs_hosts() && weight > 6 {
        return None;
    }
    let system = system.capped(Cap::Basis, EFFORT);
    let max_weight = system.weights().is_ok().then_some(weight);
    let found = saturate(
        &system,
        target,
        Limits { max_weight, max_elements: Some(system.budget.most(elements)), max_depth: None },
    );
    (found.is_exact_for(weight) && system.budget.check().is_ok()).then_some(found)
}
