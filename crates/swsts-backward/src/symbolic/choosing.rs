//! Chooses between a list and a diagram, by counted work alone.

use rayon::prelude::*;
use swsts_model::{Cap, Stop};
use swsts_order::Configuration;
use swsts_order::diagram::MOST_STATES;

use crate::{Limits, Saturation, System, saturate_from};

use super::layers::SymbolicLayers;
use super::sequences::sequences;

/// A diagram is tried beside the list once that has so many elements.
const TRIED_FROM: usize = 250_000;
/// It takes over once it has counted so many.
const MOST_LISTED: u128 = 2_000_000;
/// What it may spend for each element of the list, which is about a tenth of the list's time.
const EFFORT_FOR_EACH_LISTED: u64 = 16;
/// And for each that it has counted itself. That is less than a long list takes to add one.
const EFFORT_FOR_EACH_COUNTED: u64 = 48;
/// What each sequence of the states gets before only the best goes on.
const TRIAL: u64 = 400_000;

#[expect(clippy::large_enum_variant, reason = "there is one for each target")]
pub enum Basis {
    Listed(Saturation),
    Diagram(Box<SymbolicLayers>),
}

/// Whether the caller gains anything from a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Preferred,
    Needless,
}

/// Like [`crate::saturate`], but a diagram takes over if it shows, with a small share of the work,
/// that a list would be very long.
pub fn saturate_as_list_or_diagram(
    system: &System,
    target: &[Configuration],
    limits: Limits,
    listing: Listing,
) -> Basis {
    let model = system.model;
    let has_diagram = system.on_agents().is_none()
        && !model.net().has_transfers()
        && limits.max_weight.is_none()
        && model.states.len() <= MOST_STATES;
    let (mut symbolic, mut next_try) = (None, if has_diagram { TRIED_FROM } else { usize::MAX });
    let takes_over = |symbolic: &SymbolicLayers, listed_layers: usize| {
        let is_whole = listing == Listing::Needless && symbolic.stop.is_none();
        is_whole || (symbolic.elements() > MOST_LISTED && symbolic.depth() >= listed_layers)
    };
    let listed = saturate_from(system, &[target], limits, &mut |layers| {
        if layers.elements() < next_try {
            return false;
        }
        symbolic = symbolic.take().or_else(|| most_promising(system, target, limits.max_depth));
        next_try = if symbolic.is_some() { 2 * layers.elements() } else { usize::MAX };
        symbolic.as_mut().is_some_and(|symbolic| {
            let enough = |symbolic: &SymbolicLayers| takes_over(symbolic, layers.count());
            grow_while_it_pays(symbolic, system, limits, layers.elements(), enough);
            enough(symbolic)
        })
    });
    let is_better = |symbolic: &SymbolicLayers| match listed.stop {
        Some(stop) if stop.is_limit() || stop == Stop::Effort(Cap::Basis) => {
            symbolic.depth() > listed.depth()
        }
        stop => stop.is_some() && takes_over(symbolic, listed.layers.count()),
    };
    match symbolic.filter(is_better) {
        Some(mut symbolic) => {
            drop(listed);
            symbolic.grow(&system.budget, limits.max_depth, |_| false);
            Basis::Diagram(symbolic.into())
        }
        None => Basis::Listed(listed),
    }
}

fn grow_while_it_pays(
    symbolic: &mut SymbolicLayers,
    system: &System,
    limits: Limits,
    listed: usize,
    enough: impl Fn(&SymbolicLayers) -> bool,
) {
    let mut earned = EFFORT_FOR_EACH_LISTED * listed as u64;
    while earned > 0 {
        let counted = symbolic.elements().min(MOST_LISTED);
        symbolic.grow(&system.budget.capped(Cap::Trial, earned), limits.max_depth, &enough);
        earned = EFFORT_FOR_EACH_COUNTED * (symbolic.elements().min(MOST_LISTED) - counted) as u64;
    }
}

/// Of the sequences of the states, the one that gets furthest with a little work.
fn most_promising(
    system: &System,
    target: &[Configuration],
    max_depth: Option<usize>,
) -> Option<SymbolicLayers> {
    let trial = |sequence| {
        let system = system.capped(Cap::Trial, TRIAL);
        let mut symbolic = SymbolicLayers::new(&system, target, sequence).ok()?;
        symbolic.grow(&system.budget, max_depth, |_| false);
        Some(symbolic)
    };
    let tried = sequences(system.model).into_par_iter().filter_map(trial);
    tried
        .collect::<Vec<_>>()
        .into_iter()
        .min_by_key(|symbolic| (std::cmp::Reverse(symbolic.depth()), symbolic.diagram.work))
}
