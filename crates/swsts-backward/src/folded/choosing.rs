//! Chooses between a list and a diagram, by counted work alone.

use rayon::prelude::*;
use swsts_model::Cap;
use swsts_order::Configuration;
use swsts_order::diagram::MOST_STATES;

use crate::{Limits, Saturation, System, saturate_from};

use super::layers::Folded;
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
    Folded(Box<Folded>),
}

/// Whether the caller gains anything from a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Preferred,
    Needless,
}

/// Like [`crate::saturate`], but a diagram takes over if it shows, with a small share of the work,
/// that a list would be very long.
pub fn saturate_or_fold(
    system: &System,
    target: &[Configuration],
    limits: Limits,
    listing: Listing,
) -> Basis {
    let model = system.model;
    let can_fold = system.on_agents().is_none()
        && !model.net().has_transfers()
        && limits.max_weight.is_none()
        && model.states.len() <= MOST_STATES;
    let (mut folded, mut next_try) = (None, if can_fold { TRIED_FROM } else { usize::MAX });
    let takes_over = |folded: &Folded, listed_layers: usize| {
        let is_whole = listing == Listing::Needless && folded.stop.is_none();
        is_whole || (folded.elements() > MOST_LISTED && folded.depth() >= listed_layers)
    };
    let listed = saturate_from(system, &[target], limits, &mut |layers| {
        if layers.elements() < next_try {
            return false;
        }
        folded = folded.take().or_else(|| most_promising(system, target, limits.max_depth));
        next_try = if folded.is_some() { 2 * layers.elements() } else { usize::MAX };
        folded.as_mut().is_some_and(|folded| {
            let enough = |folded: &Folded| takes_over(folded, layers.count());
            grow_while_it_pays(folded, system, limits, layers.elements(), enough);
            enough(folded)
        })
    });
    let is_better = |folded: &Folded| match listed.stop {
        Some(stop) if stop.is_limit() => folded.depth() > listed.depth(),
        stop => stop.is_some() && takes_over(folded, listed.layers.count()),
    };
    match folded.filter(is_better) {
        Some(mut folded) => {
            drop(listed);
            folded.grow(&system.budget, limits.max_depth, |_| false);
            Basis::Folded(folded.into())
        }
        None => Basis::Listed(listed),
    }
}

fn grow_while_it_pays(
    folded: &mut Folded,
    system: &System,
    limits: Limits,
    listed: usize,
    enough: impl Fn(&Folded) -> bool,
) {
    let mut earned = EFFORT_FOR_EACH_LISTED * listed as u64;
    while earned > 0 {
        let counted = folded.elements().min(MOST_LISTED);
        folded.grow(
            &system.budget.clone().with_effort(Cap::Trial, earned),
            limits.max_depth,
            &enough,
        );
        earned = EFFORT_FOR_EACH_COUNTED * (folded.elements().min(MOST_LISTED) - counted) as u64;
    }
}

/// Of the sequences of the states, the one that gets furthest with a little work.
fn most_promising(
    system: &System,
    target: &[Configuration],
    max_depth: Option<usize>,
) -> Option<Folded> {
    let trial = |sequence| {
        let system = system.under(system.budget.clone().with_effort(Cap::Trial, TRIAL));
        let mut folded = Folded::new(&system, target, sequence).ok()?;
        folded.grow(&system.budget, max_depth, |_| false);
        Some(folded)
    };
    let tried = sequences(system.model).into_par_iter().filter_map(trial);
    tried
        .collect::<Vec<_>>()
        .into_iter()
        .min_by_key(|folded| (std::cmp::Reverse(folded.depth()), folded.diagram.work))
}
