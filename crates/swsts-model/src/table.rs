//! Rules with their indices and wildcards expanded: what each party of agents does.

use indexmap::IndexMap;
use smallvec::SmallVec;
use swsts_order::{Relation, State};

use crate::Real;

/// The states of the agents that one rule reads or writes, in the rule's sequence.
pub type Party = SmallVec<[State; 4]>;

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub chance: Real,
    /// The new states of the first agents of the party. The others are only read.
    pub states: Party,
}

/// What a rule does to one party. The outcomes are distinct, and their chances add up to 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    /// The number of the rule in its file, from 0.
    pub rule: usize,
    pub outcomes: SmallVec<[Outcome; 1]>,
}

impl Effect {
    pub fn changes(&self, party: &[State]) -> bool {
        self.outcomes.iter().any(|outcome| !party.starts_with(&outcome.states))
    }
}

/// The relation in a key is that of the party's first agent to its second.
#[derive(Clone, Debug, Default)]
pub struct Table {
    effects: IndexMap<(Party, Relation), Effect, hashbrown::DefaultHashBuilder>,
}

impl Table {
    #[inline]
    pub fn get(&self, party: &[State], relation: Relation) -> Option<&Effect> {
        self.effects.get(&(Party::from_slice(party), relation))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[State], Relation, &Effect)> {
        self.effects.iter().map(|((party, relation), effect)| (&party[..], *relation, effect))
    }

    pub fn insert(&mut self, party: Party, relation: Relation, effect: Effect) {
        self.effects.insert((party, relation), effect);
    }

    /// Gives each party with no rule of its own that of its mirror image.
    pub fn mirror(&mut self) {
        for at in 0..self.effects.len() {
            let Some(((party, relation), effect)) = self.effects.get_index(at) else { break };
            let mirrored = (party.iter().rev().copied().collect(), relation.mirrored());
            let mut effect = effect.clone();
            effect.outcomes.iter_mut().for_each(|outcome| outcome.states.reverse());
            self.effects.entry(mirrored).or_insert(effect);
        }
    }
}
