//! Backward saturation: the one loop behind every basis.

use swsts_model::{Engine, Stop};
use swsts_order::{Configuration, Layers};

use crate::limits::Limiter;
use crate::spaces::{AgentSpace, CountSpace, Space};
use crate::{Limits, Saturation, System};

/// The layers of Pred^{≤j}(`target`).
pub fn saturate(system: &System, target: &[Configuration], limits: Limits) -> Saturation {
    saturate_from(system, &[target], limits, &mut |_| false)
}

/// Adds `seeds[j]` at layer j, and ends early, as if out of depth, once a layer is `enough`.
pub fn saturate_from(
    system: &System,
    seeds: &[&[Configuration]],
    limits: Limits,
    enough: &mut dyn FnMut(&Layers) -> bool,
) -> Saturation {
    let engine = Engine::start("saturation");
    let mut limiter = Limiter::new(system, seeds, limits, enough);
    let mut found = limiter.nothing_found();
    let most = found.max_weight;
    let ended = match system.on_agents() {
        Some(scheduler) => {
            add_layers(&AgentSpace::new(system, scheduler, most), &mut found, &mut limiter)
        }
        None => add_layers(&CountSpace::new(system, most), &mut found, &mut limiter),
    };
    Saturation { stop: engine.finishes(ended).err().or(found.stop), ..found }
}

/// Pred^{≤j+1} is Pred^{≤j} with the predecessors of what was new in it. The sets grow, and the
/// order is a well-quasi-order, so some layer adds nothing.
fn add_layers(
    space: &impl Space,
    found: &mut Saturation,
    limiter: &mut Limiter,
) -> Result<(), Stop> {
    let mut newest = 0..0;
    loop {
        let seeds = limiter.begin_layer(space, found, newest.clone())?;
        let (candidates, was_cut) = space.candidates(found, newest.clone(), &seeds)?;
        space.add_minimal(found, candidates)?;
        limiter.note_what_was_cut(space, found, newest, was_cut)?;

        newest = found.layers.elements()..found.layers.set.len();
        if newest.is_empty() && limiter.has_added_all_seeds(found) {
            return Ok(());
        }
        limiter.finish_layer(found)?;
    }
}
