//! All that surrounds the saturation loop: its seeds, its limits and its progress.

use std::ops::Range;

use swsts_model::{Cap, Stop, limits};
use swsts_order::{Configuration, Layers};

use crate::spaces::Space;
use crate::{Saturation, System};

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub max_weight: Option<u64>,
    pub max_depth: Option<usize>,
    /// No new layer is begun beyond so many elements.
    pub max_elements: Option<usize>,
}

/// The vertices to which graphs are enumerated where the user gives no limit.
const DEFAULT_GRAPH_VERTICES: u64 = 5;

/// What one layer may spend on showing that a weight limit cut off nothing new. Beyond that the
/// result is called incomplete, which is always allowed.
const CUT_OFF_EFFORT: u64 = 200_000;

pub(crate) struct Limiter<'a> {
    system: &'a System<'a>,
    seeds: &'a [&'a [Configuration]],
    limits: Limits,
    enough: &'a mut dyn FnMut(&Layers) -> bool,
}

impl<'a> Limiter<'a> {
    pub fn new(
        system: &'a System<'a>,
        seeds: &'a [&'a [Configuration]],
        mut limits: Limits,
        enough: &'a mut dyn FnMut(&Layers) -> bool,
    ) -> Self {
        if system.model.order.needs_hosts() {
            let vertices = limits.max_weight.unwrap_or(DEFAULT_GRAPH_VERTICES);
            limits.max_weight = Some(vertices.min(limits::GRAPH_VERTICES));
        }
        Self { system, seeds, limits, enough }
    }

    pub fn nothing_found(&self) -> Saturation {
        let order = self.system.model.order;
        Saturation {
            layers: Layers::new(order),
            stop: order.needs_hosts().then_some(Stop::Weight),
            max_weight: self.limits.max_weight,
            hurried: None,
            origins: Vec::new(),
            acts: Vec::new(),
            ln_chances: Vec::new(),
        }
    }

    /// The seeds of the layer in the making that are within the bounds, and `light` or not.
    fn seeds(
        &self,
        found: &Saturation,
        light: bool,
    ) -> impl Iterator<Item = &'a Configuration> + use<'a> {
        let (system, most) = (self.system, self.limits.max_weight);
        let given = self.seeds.get(found.layers.count()).copied().unwrap_or_default();
        given.iter().filter(move |seed| {
            let counts = seed.counts();
            system.admits(&counts)
                && most.is_none_or(|most| system.weight(&counts) <= most) == light
        })
    }

    fn is_too_deep(&self, found: &Saturation) -> bool {
        self.limits.max_depth.is_some_and(|most| found.layers.count() > most)
    }

    /// The seeds of the next layer. Of a layer beyond the limit, it is enough to find one element.
    pub fn begin_layer(
        &self,
        space: &impl Space,
        found: &Saturation,
        parents: Range<usize>,
    ) -> Result<Vec<&'a Configuration>, Stop> {
        if self.is_too_deep(found)
            && self.limits.max_weight.is_none()
            && space.has_uncovered(found, parents, u64::MAX)?
        {
            return Err(Stop::Depth);
        }
        Ok(self.seeds(found, true).collect())
    }

    /// Marks the result incomplete if the weight limit kept out anything new.
    pub fn note_what_was_cut(
        &self,
        space: &impl Space,
        found: &mut Saturation,
        parents: Range<usize>,
        was_cut: bool,
    ) -> Result<(), Stop> {
        if found.stop.is_none()
            && (self.seeds(found, false).any(|seed| !found.layers.set.contains(seed))
                || (was_cut && space.has_uncovered(found, parents, CUT_OFF_EFFORT)?))
        {
            found.stop = Some(Stop::Weight);
        }
        Ok(())
    }

    pub fn has_added_all_seeds(&self, found: &Saturation) -> bool {
        found.layers.count() >= self.seeds.len()
    }

    /// Closes the layer in the making, and says why there is to be no other.
    pub fn finish_layer(&mut self, found: &mut Saturation) -> Result<(), Stop> {
        if self.is_too_deep(found) {
            return Err(Stop::Depth);
        }
        let (depth, total) = (found.layers.count(), found.layers.set.len());
        tracing::info!(depth, new = total - found.layers.elements(), total, "layer");
        found.layers.finish_layer();
        self.system.budget.report(format_args!("elements up to layer {depth}"), total as u64, None);
        if (self.enough)(&found.layers) {
            return Err(Stop::Depth);
        }
        if self.limits.max_elements.is_some_and(|most| total > most) {
            return Err(Stop::Effort(Cap::Basis));
        }
        self.system.budget.check()
    }
}
