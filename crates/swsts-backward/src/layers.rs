//! What saturation leaves: the layers, and how each element was found.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use swsts_model::{Budget, Stop};
use swsts_order::{Configuration, Layers};
use swsts_schedule::Act;

use crate::pacing::LEAST_PARALLEL_INDEX;

/// The time that the basis of the finished layers may take after a limit was met.
const GRACE: Duration = Duration::from_millis(400);

/// The step that an element was found by.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The element that the step leads above, or [`Origin::NONE`].
    pub parent: u32,
    /// The step, in a net.
    pub transition: u32,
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
    pub origins: Vec<Origin>,
    /// Each element's step, where steps are taken agent by agent.
    pub acts: Vec<Vec<Act>>,
    /// The logarithm of the part of the chance of those steps that does not depend on n.
    pub ln_chances: Vec<f64>,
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

    /// Those elements themselves.
    pub fn minimal_elements(&self) -> Vec<Configuration> {
        self.basis().into_iter().map(|id| self.layers.set.get(id)).collect()
    }

    /// The same as [`Self::basis`], unless `budget` ends: then some that a later element absorbs are left in.
    pub fn basis_within(&self, budget: &Budget) -> (Vec<usize>, Option<Stop>) {
        let (layers, all) = (&self.layers, self.layers.elements());
        let is_counts = layers.set.order().is_counts();
        if let Some(is_absorbed) = is_counts.then(|| layers.set.index().absorbed(all)).flatten() {
            return ((0..all).filter(|&id| !is_absorbed[id]).collect(), None);
        }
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
        let basis = match all < LEAST_PARALLEL_INDEX {
            true => (0..all).filter(stays).collect(),
            false => (0..all).into_par_iter().filter(stays).collect(),
        };
        (basis, stop.into_inner())
    }
}
