//! Backward saturation: the one loop behind every basis.

use swsts_model::Stop;
use swsts_order::{Configuration, Layers};

use crate::limits::Warden;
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
    let mut warden = Warden::new(system, seeds, limits, enough);
    let mut found = warden.nothing_found();
    let most = found.max_weight;
    let ended = match system.on_agents() {
        Some(scheduler) => {
            add_layers(&AgentSpace::new(system, scheduler, most), &mut found, &mut warden)
        }
        None => add_layers(&CountSpace::new(system, most), &mut found, &mut warden),
    };
    Saturation { stop: ended.err().or(found.stop), ..found }
}

/// Pred^{≤j+1} is Pred^{≤j} with the predecessors of what was new in it. The sets grow, and the
/// order is a well-quasi-order, so some layer adds nothing.
fn add_layers(space: &impl Space, found: &mut Saturation, warden: &mut Warden) -> Result<(), Stop> {
    let mut newest = 0..0;
    loop {
        let seeds = warden.begin_layer(space, found, newest.clone())?;
        let (candidates, was_cut) = space.candidates(found, newest.clone(), &seeds)?;
        space.add_minimal(found, candidates)?;
        warden.note_what_was_cut(space, found, newest, was_cut)?;

        newest = found.layers.elements()..found.layers.set.len();
        if newest.is_empty() && warden.has_sown_all(found) {
            return Ok(());
        }
        warden.finish_layer(found)?;
    }
}
