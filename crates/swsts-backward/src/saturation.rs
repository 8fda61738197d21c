//! Backward saturation: the one loop behind every basis.

use std::ops::Range;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use swsts_model::{Budget, Stop, limits};
use swsts_order::{Configuration, Layers};
use swsts_schedule::Act;

use crate::System;
use crate::spaces::{AgentSpace, CountSpace};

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

/// The time that the basis of the finished layers may take after a limit was met.
const GRACE: Duration = Duration::from_millis(400);

/// The step that an element was found by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// The element that the step leads above, or [`Origin::NONE`].
    pub parent: u32,
    /// The step, in a net.
    pub transition: u32,
    /// The logarithm of the part of the chance of its whole path that does not depend on n.
    pub ln_constant: f64,
}

impl Origin {
    pub const NONE: u32 = u32::MAX;
}

/// The layers of Pred^{≤j}, and how each element was found.
pub struct Saturation {
    pub layers: Layers,
    /// Why there may be more; `None` if the last layer is all of Pred*.
    pub stop: Option<Stop>,
    /// Elements above this weight were not sought.
    pub max_weight: Option<u64>,
    /// Why that limit was set, if the user did not set it.
    pub hurried: Option<Stop>,
    pub(crate) origins: Vec<Origin>,
    /// Each element's step, where steps are taken agent by agent.
    pub acts: Vec<Vec<Act>>,
}

/// How one kind of configuration steps backwards.
pub(crate) trait Space {
    type Candidates;

    /// The `seeds` and the predecessors of `parents`, and whether the weight limit cut any off.
    fn candidates(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        seeds: &[&Configuration],
    ) -> Result<(Self::Candidates, bool), Stop>;

    /// Adds those of the candidates that are minimal and not yet covered.
    fn add_minimal(
        &self,
        so_far: &mut Saturation,
        candidates: Self::Candidates,
    ) -> Result<(), Stop>;

    /// Whether some predecessor of `parents`, of any weight, is not covered. It may also say so
    /// after `effort` partial predecessors.
    fn has_uncovered(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        effort: u64,
    ) -> Result<bool, Stop>;
}

impl System<'_> {
    pub fn saturate(&self, target: &[Configuration], limits: Limits) -> Saturation {
        self.saturate_from(&[target], limits, &mut |_| false)
    }

    /// Adds `seeds[j]` at layer j, and ends early, as if out of depth, once a layer is `enough`.
    pub(crate) fn saturate_from(
        &self,
        seeds: &[&[Configuration]],
        mut limits: Limits,
        enough: &mut dyn FnMut(&Layers) -> bool,
    ) -> Saturation {
        let endless = self.model.order.needs_hosts();
        if endless {
            let vertices = limits.max_weight.unwrap_or(DEFAULT_GRAPH_VERTICES);
            limits.max_weight = Some(vertices.min(limits::GRAPH_VERTICES));
        }
        let mut result = Saturation {
            layers: Layers::new(self.model.order),
            stop: endless.then_some(Stop::Weight),
            max_weight: limits.max_weight,
            hurried: None,
            origins: Vec::new(),
            acts: Vec::new(),
        };
        let ended = match self.on_agents() {
            Some(scheduler) => {
                let space = AgentSpace::new(self, scheduler, limits.max_weight);
                self.add_layers(&space, &mut result, seeds, limits, enough)
            }
            None => self.add_layers(
                &CountSpace::new(self, limits.max_weight),
                &mut result,
                seeds,
                limits,
                enough,
            ),
        };
        result.stop = ended.err().or(result.stop);
        result
    }

    fn add_layers(
        &self,
        space: &impl Space,
        result: &mut Saturation,
        seeds: &[&[Configuration]],
        limits: Limits,
        enough: &mut dyn FnMut(&Layers) -> bool,
    ) -> Result<(), Stop> {
        let is_light = |seed: &&Configuration| {
            limits.max_weight.is_none_or(|most| self.weight(&seed.counts()) <= most)
        };
        let mut parents = 0..0;
        for depth in 0.. {
            // Of a layer beyond the limit, it is enough to find one element.
            let is_beyond = limits.max_depth.is_some_and(|most| depth > most);
            if is_beyond
                && limits.max_weight.is_none()
                && space.has_uncovered(result, parents.clone(), u64::MAX)?
            {
                return Err(Stop::Depth);
            }
            let given = seeds.get(depth).copied().unwrap_or_default();
            let (light, heavy): (Vec<_>, Vec<_>) =
                given.iter().filter(|s| self.admits(&s.counts())).partition(is_light);

            let (candidates, was_cut) = space.candidates(result, parents.clone(), &light)?;
            space.add_minimal(result, candidates)?;
            if result.stop.is_none()
                && (heavy.iter().any(|seed| !result.layers.set.contains(seed))
                    || (was_cut && space.has_uncovered(result, parents, CUT_OFF_EFFORT)?))
            {
                result.stop = Some(Stop::Weight);
            }

            parents = result.layers.elements()..result.layers.set.len();
            if parents.is_empty() && depth >= seeds.len() {
                break;
            }
            if is_beyond {
                return Err(Stop::Depth);
            }
            result.layers.finish_layer();
            tracing::info!(depth, new = parents.len(), total = parents.end, "layer");
            self.budget.report(
                format_args!("elements up to layer {depth}"),
                parents.end as u64,
                None,
            );
            if enough(&result.layers) {
                return Err(Stop::Depth);
            }
            if limits.max_elements.is_some_and(|most| parents.end > most) {
                return Err(Stop::Effort);
            }
            self.budget.check()?;
        }
        Ok(())
    }
}

impl Saturation {
    /// The last finished layer.
    pub fn depth(&self) -> usize {
        self.layers.count().saturating_sub(1)
    }

    /// Whether distances are exact for every configuration of this weight, in a closed model.
    pub fn is_exact_for(&self, weight: u64) -> bool {
        match self.stop {
            None => true,
            Some(Stop::Weight) => self.max_weight.is_some_and(|most| weight <= most),
            Some(_) => false,
        }
    }

    /// The elements of the last finished layer's basis.
    pub fn basis(&self) -> Vec<usize> {
        self.basis_within(&Budget::default()).0
    }

    /// The same, unless `budget` ends: then some that a later element absorbs are left in.
    pub fn basis_within(&self, budget: &Budget) -> (Vec<usize>, Option<Stop>) {
        let (noticed, stop) = (OnceLock::new(), OnceLock::new());
        let is_over = |id: usize| {
            if id.is_multiple_of(256)
                && let Err(cause) = budget.check()
                && noticed.get_or_init(Instant::now).elapsed() > GRACE
            {
                stop.get_or_init(|| cause);
            }
            stop.get().is_some()
        };
        let (layers, all) = (&self.layers, self.layers.elements());
        let size = |id: usize| layers.set.rank(id);
        // Only a smaller element of a later layer absorbs one, so many need no search.
        let mut smallest_later = vec![u64::MAX; layers.count()];
        for layer in (1..layers.count()).rev() {
            smallest_later[layer - 1] =
                layers.new_at(layer).map(size).fold(smallest_later[layer], u64::min);
        }
        let stays = |&id: &usize| {
            is_over(id)
                || size(id) <= smallest_later[layers.layer_of(id)]
                || layers.set.find_under(id, all).is_none()
        };
        let basis = match all < crate::spaces::LEAST_PARALLEL_INDEX {
            true => (0..all).filter(stays).collect(),
            false => (0..all).into_par_iter().filter(stays).collect(),
        };
        (basis, stop.into_inner())
    }
}
