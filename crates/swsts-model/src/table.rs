//! Rules with their indices and wildcards expanded: what each party of agents does.

use std::hash::BuildHasher;
use std::ops::Deref;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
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

/// Distinct outcomes, whose chances add up to 1. A clone shares them.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcomes(Arc<SmallVec<[Outcome; 1]>>);

impl Outcomes {
    fn mirrored(&self) -> Self {
        let mut outcomes = (*self.0).clone();
        outcomes.iter_mut().for_each(|outcome| outcome.states.reverse());
        outcomes.into()
    }
}

impl From<SmallVec<[Outcome; 1]>> for Outcomes {
    fn from(outcomes: SmallVec<[Outcome; 1]>) -> Self {
        Self(Arc::new(outcomes))
    }
}

impl Deref for Outcomes {
    type Target = [Outcome];

    #[inline]
    fn deref(&self) -> &[Outcome] {
        &self.0
    }
}

impl<'a> IntoIterator for &'a Outcomes {
    type Item = &'a Outcome;
    type IntoIter = std::slice::Iter<'a, Outcome>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// What a rule does to one party.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    /// The number of the rule in its file, from 0.
    pub rule: usize,
    pub outcomes: Outcomes,
}

impl Effect {
    pub fn changes(&self, party: &[State]) -> bool {
        self.outcomes.iter().any(|outcome| !party.starts_with(&outcome.states))
    }
}

/// The relation of an entry is that of the party's first agent to its second. All parties have one
/// size. There can be millions, so they lie side by side, in the sequence of their insertion.
#[derive(Clone, Debug, Default)]
pub struct Table {
    party_size: usize,
    parties: Vec<State>,
    relations: Vec<Relation>,
    effects: Vec<Effect>,
    places: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Table {
    #[inline]
    pub fn get(&self, party: &[State], relation: Relation) -> Option<&Effect> {
        self.place(party, relation).map(|at| &self.effects[at])
    }

    /// Where [`Table::iter`] has this party.
    #[inline]
    pub(crate) fn place(&self, party: &[State], relation: Relation) -> Option<usize> {
        let is_it = |&at: &u32| {
            self.party(at as usize).iter().eq(party) && self.relations[at as usize] == relation
        };
        self.places.find(self.hasher.hash_one((party, relation)), is_it).map(|&at| at as usize)
    }

    #[inline]
    fn party(&self, at: usize) -> &[State] {
        &self.parties[at * self.party_size..][..self.party_size]
    }

    pub(crate) fn entry(&self, at: usize) -> (&[State], Relation, &Effect) {
        (self.party(at), self.relations[at], &self.effects[at])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[State], Relation, &Effect)> {
        (0..self.effects.len()).map(|at| self.entry(at))
    }

    pub fn insert(&mut self, party: Party, relation: Relation, effect: Effect) {
        if let Some(at) = self.place(&party, relation) {
            self.effects[at] = effect;
            return;
        }
        let (at, size) = (self.effects.len() as u32, party.len());
        self.party_size = size;
        self.parties.extend_from_slice(&party);
        self.relations.push(relation);
        self.effects.push(effect);
        let hash = |&at: &u32| {
            let party = &self.parties[at as usize * size..][..size];
            self.hasher.hash_one((party, self.relations[at as usize]))
        };
        self.places.insert_unique(hash(&at), at, hash);
    }

    /// Gives each party with no rule of its own that of its mirror image.
    pub fn mirror(&mut self) {
        // Outcomes that are shared have mirror images that are shared.
        let mut images = HashMap::new();
        for at in 0..self.effects.len() {
            let (party, relation, Effect { rule, outcomes }) = self.entry(at);
            let (party, relation): (Party, _) =
                (party.iter().rev().copied().collect(), relation.mirrored());
            if self.place(&party, relation).is_some() {
                continue;
            }
            let outcomes = match Arc::strong_count(&outcomes.0) {
                1 => outcomes.mirrored(),
                _ => images
                    .entry(Arc::as_ptr(&outcomes.0))
                    .or_insert_with(|| outcomes.mirrored())
                    .clone(),
            };
            self.insert(party, relation, Effect { rule: *rule, outcomes });
        }
    }
}
