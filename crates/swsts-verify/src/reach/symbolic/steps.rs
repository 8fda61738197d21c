//! The transitions of a net, level by level, with those that begin or end alike sharing that part.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use swsts_model::Transition;

/// A set of the remaining parts of some transitions.
pub(super) type Steps = u32;
/// The part that does nothing.
pub(super) const DONE: Steps = u32::MAX;

/// What a transition needs at one level, and adds there.
type Arc = (usize, u64, i64);

/// For the first level that any of some parts touches: what each needs and adds there, and their rests.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Fork {
    pub level: usize,
    pub branches: Vec<(u64, i64, Steps)>,
}

pub(super) struct Tries {
    pub forks: IndexSet<Fork>,
    /// For each level, the transitions that touch it and none before it.
    pub beginning: Vec<Option<Steps>>,
}

impl Tries {
    /// `levels` has the level of each place.
    pub fn new(transitions: &[Transition], levels: &[usize]) -> Self {
        let arcs = |step: &Transition| {
            let places = BTreeSet::from_iter(step.pre.states().chain(step.post.states()));
            let arc = |place| {
                (
                    levels[place as usize],
                    step.pre.get(place),
                    step.post.get(place) as i64 - step.pre.get(place) as i64,
                )
            };
            let mut arcs = Vec::from_iter(places.into_iter().map(arc));
            arcs.sort_unstable();
            arcs
        };
        let all =
            BTreeSet::from_iter(transitions.iter().filter(|step| step.pre != step.post).map(arcs));
        let all = Vec::from_iter(all.iter().map(Vec::as_slice));
        let mut tries = Self { forks: IndexSet::new(), beginning: vec![None; levels.len()] };
        for alike in all.chunk_by(|one, other| one[0].0 == other[0].0) {
            tries.beginning[alike[0][0].0] = Some(tries.add(alike));
        }
        tries
    }

    /// None of `parts` is empty.
    fn add(&mut self, parts: &[&[Arc]]) -> Steps {
        let level = parts.iter().map(|part| part[0].0).min().unwrap_or(0);
        let mut rests = BTreeMap::<_, Vec<&[Arc]>>::new();
        for part in parts {
            let (here, rest) = if part[0].0 == level {
                ((part[0].1, part[0].2), &part[1..])
            } else {
                ((0, 0), *part)
            };
            rests.entry((here, rest.is_empty())).or_default().push(rest);
        }
        let branch = |(((needed, added), is_done), rests): (_, Vec<_>)| {
            (needed, added, if is_done { DONE } else { self.add(&rests) })
        };
        let branches = rests.into_iter().map(branch).collect();
        self.forks.insert_full(Fork { level, branches }).0 as Steps
    }
}
