//! Which states a model uses, so that the others cost no proof and no speed.

use smallvec::SmallVec;
use swsts_order::{Counts, State};

use crate::{
    Bound, Effect, Model, Net, Outcome, Party, Rules, States, Sum, Table, Transition, pairs,
};

impl Model {
    /// For each state, whether a run may have an agent in it, given the states that starts may have.
    pub fn occupiable(&self, mut found: Vec<bool>) -> Vec<bool> {
        if let Some(table) = self.pair_table().filter(|table| pairs::is_dense(table, found.len())) {
            return pairs::occupiable(table, found);
        }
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

    /// The same for the runs from one `start`.
    pub fn occupiable_from(&self, start: &Counts) -> Vec<bool> {
        self.occupiable(start.to_dense(self.states.len()).iter().map(|&held| held > 0).collect())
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
    /// `whole` is a net with no transfers, in which the kept states make no others.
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
        let mut model = Model::new(whole.name.clone(), whole.scheduler, whole.oracle);
        (model.states, model.params) = (states, whole.params.clone());
        let mut part = Self { model, kept, places };
        part.model.rules = match &whole.rules {
            Rules::Table(table) => Rules::Table(part.table(table)),
            _ => Rules::Net(part.net(whole.net())),
        };
        let bound = |Bound { weights, limit }: &Bound| {
            let own = |(state, weight): (State, u64)| Some((part.places[state as usize]?, weight));
            Bound { weights: weights.iter().filter_map(own).collect(), limit: *limit }
        };
        part.model.bounds = whole.bounds.iter().map(bound).collect();
        part
    }

    fn table(&self, whole: &Table) -> Table {
        let party = |states: &[State]| -> Option<Party> {
            states.iter().map(|&state| self.places[state as usize]).collect()
        };
        let outcome = |own: &Outcome| {
            Some(Outcome { states: party(&own.states)?, chance: own.chance.clone() })
        };
        let mut table = Table::default();
        for (before, relation, Effect { rule, outcomes }) in whole.iter() {
            if let Some(before) = party(before)
                && let Some(outcomes) =
                    outcomes.iter().map(outcome).collect::<Option<SmallVec<_>>>()
            {
                table.insert(before, relation, Effect { rule: *rule, outcomes: outcomes.into() });
            }
        }
        table
    }

    fn net(&self, whole: &Net) -> Net {
        let transitions = whole.transitions.iter().filter_map(|own| {
            Some(Transition {
                pre: self.counts(&own.pre)?,
                post: self.counts(&own.post)?,
                ..own.clone()
            })
        });
        Net { transitions: transitions.collect() }
    }

    /// Counts of the whole as its own, if they have only its states.
    pub fn counts(&self, whole: &Counts) -> Option<Counts> {
        whole.iter().map(|(state, count)| Some((self.places[state as usize]?, count))).collect()
    }

    /// The count of a state of the whole, for [`Sum::replaced`].
    pub fn count(&self, state: State) -> Sum {
        self.places[state as usize].map_or(Sum::default(), Sum::count)
    }

    /// Its own `counts`, as those of the whole.
    pub fn widened(&self, counts: &Counts) -> Counts {
        counts.iter().map(|(state, count)| (self.kept[state as usize], count)).collect()
    }
}
