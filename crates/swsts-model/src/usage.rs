//! Which states a model uses, so that the others cost no proof and no speed.

use swsts_order::{Counts, State};

use crate::{Model, Net, Rules, States, Transition};

impl Model {
    /// For each state, whether a run may have an agent in it, given the states that starts may have.
    pub fn occupiable(&self, mut found: Vec<bool>) -> Vec<bool> {
        let transitions = &self.net().transitions;
        let mut readers = vec![Vec::new(); found.len()];
        let mut missing = vec![0usize; transitions.len()];
        for (number, transition) in transitions.iter().enumerate() {
            for state in transition.pre.states().filter(|&state| !found[state as usize]) {
                readers[state as usize].push(number);
                missing[number] += 1;
            }
        }
        let mut open: Vec<usize> = (0..missing.len()).filter(|&at| missing[at] == 0).collect();
        while let Some(Transition { post, assignments, .. }) = open.pop().map(|at| &transitions[at])
        {
            for state in post.states().chain(assignments.iter().map(|own| own.place)) {
                found[state as usize] = true;
                for reader in std::mem::take(&mut readers[state as usize]) {
                    missing[reader] -= 1;
                    open.extend((missing[reader] == 0).then_some(reader));
                }
            }
        }
        found
    }

    /// For each state, whether it is on a side of some transition of [`Model::net`].
    pub fn touched(&self) -> Vec<bool> {
        let mut touched = vec![false; self.states.len()];
        for Transition { pre, post, .. } in &self.net().transitions {
            pre.states().chain(post.states()).for_each(|state| touched[state as usize] = true);
        }
        touched
    }
}

/// A net with only some of its states, under the same names, and the transitions among those.
pub struct Restriction {
    pub model: Model,
    /// For each of its states, that of the whole.
    pub kept: Vec<State>,
    /// For each state of the whole, its own.
    pub places: Vec<Option<State>>,
}

impl Restriction {
    /// `whole` is a net with no transfers.
    pub fn new(whole: &Model, is_kept: &[bool]) -> Self {
        let kept: Vec<State> = whole.states.all().filter(|&at| is_kept[at as usize]).collect();
        let (mut places, mut names) = (vec![None; is_kept.len()], vec![""; is_kept.len()]);
        for (name, kind) in &whole.states.kinds {
            kind.members.iter().for_each(|&state| names[state as usize] = name);
        }
        let mut states = States::default();
        states.index_names.clone_from(&whole.states.index_names);
        for &state in &kept {
            places[state as usize] =
                states.declare(names[state as usize], whole.states.indices(state).into()).ok();
        }
        let narrowed = |counts: &Counts| -> Option<Counts> {
            counts.iter().map(|(state, count)| Some((places[state as usize]?, count))).collect()
        };
        let transitions = whole.net().transitions.iter().filter_map(|own| {
            Some(Transition { pre: narrowed(&own.pre)?, post: narrowed(&own.post)?, ..own.clone() })
        });
        let mut model = Model::new(whole.name.clone(), whole.scheduler, whole.oracle);
        model.rules = Rules::Net(Net { transitions: transitions.collect() });
        (model.states, model.params) = (states, whole.params.clone());
        Self { model, kept, places }
    }

    /// Its own `counts`, as those of the whole.
    pub fn widened(&self, counts: &Counts) -> Counts {
        counts.iter().map(|(state, count)| (self.kept[state as usize], count)).collect()
    }
}
