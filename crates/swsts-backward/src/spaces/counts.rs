//! The tuned path for count vectors.
//!
//! A layer's candidates are stripped of repeats by hashing, and then tried smallest first. No
//! new element can then absorb another, and those of one size can be tried in parallel.

use std::ops::Range;

use hashbrown::HashTable;
use swsts_model::Stop;
use swsts_order::{Configuration, Entry};

use crate::System;
use crate::saturation::{Origin, Saturation, Space};

use super::{BoundFilter, ReverseNet, Scratch, in_chunks};

/// The parents whose predecessors are held at once with their repeats.
const WAVE: usize = 8192;
const CHUNK: usize = 256;

pub(crate) struct CountSpace<'a> {
    system: &'a System<'a>,
    reverse: ReverseNet<'a>,
    bounds: BoundFilter,
    max_weight: Option<u64>,
}

#[derive(Clone, Copy)]
struct Candidate {
    hash: u64,
    size: u64,
    start: usize,
    length: u32,
    parent: u32,
    transition: u32,
}

/// Distinct vectors, in the sequence in which they were first found.
pub(crate) struct Batch {
    entries: Vec<Entry>,
    candidates: Vec<Candidate>,
    distinct: HashTable<u32>,
    was_cut: bool,
}

impl Batch {
    /// With room for the usual number of predecessors of `parents` elements.
    fn for_parents(parents: usize) -> Self {
        let room = 4 * parents;
        Self {
            entries: Vec::with_capacity(8 * room),
            candidates: Vec::with_capacity(room),
            distinct: HashTable::with_capacity(room),
            was_cut: false,
        }
    }

    #[inline]
    fn vector(&self, candidate: &Candidate) -> &[Entry] {
        &self.entries[candidate.start..][..candidate.length as usize]
    }

    #[inline]
    fn push(&mut self, vector: &[Entry], parent: u32, transition: u32) {
        let (mut hash, mut size) = (0u64, 0);
        for entry in vector {
            let word = u64::from(entry.key) << 32 | u64::from(entry.count);
            hash = (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            size += u64::from(entry.count);
        }
        let length = vector.len() as u32;
        self.add(
            vector,
            Candidate { hash: hash ^ hash >> 32, size, start: 0, length, parent, transition },
        );
    }

    #[inline]
    fn add(&mut self, vector: &[Entry], candidate: Candidate) {
        let same = |&known: &u32| {
            let known = &self.candidates[known as usize];
            known.hash == candidate.hash && self.vector(known) == vector
        };
        if self.distinct.find(candidate.hash, same).is_none() {
            let number = self.candidates.len() as u32;
            self.candidates.push(Candidate { start: self.entries.len(), ..candidate });
            self.entries.extend_from_slice(vector);
            self.distinct
                .insert_unique(candidate.hash, number, |&n| self.candidates[n as usize].hash);
        }
    }
}

impl<'a> CountSpace<'a> {
    pub fn new(system: &'a System<'a>, max_weight: Option<u64>) -> Self {
        let (places, transitions) = (system.model.states.len(), &system.model.net().transitions);
        let bounds = BoundFilter::new(&system.bounds, places);
        let mut sums = Vec::new();
        let live = transitions
            .iter()
            .map(|t| bounds.admits(&t.pre.entries().collect::<Vec<_>>(), &mut sums));
        let live: Vec<bool> = live.collect();
        Self {
            system,
            reverse: ReverseNet::new(transitions, places, |t| live[t]),
            bounds,
            max_weight,
        }
    }

    fn each_predecessor(
        &self,
        so_far: &Saturation,
        parents: impl Iterator<Item = usize>,
        mut found: impl FnMut(&[Entry], u32, u32),
    ) -> Result<(), Stop> {
        let (mut scratch, mut sums, mut tried) = (Scratch::default(), Vec::new(), 0u32);
        for parent in parents {
            self.reverse.predecessors(
                so_far.layers.set.index().get(parent),
                &mut scratch,
                |transition, vector| {
                    if self.bounds.admits(vector, &mut sums) {
                        found(vector, parent as u32, transition);
                    }
                    tried = tried.wrapping_add(1);
                    if tried.is_multiple_of(1024) { self.system.budget.check() } else { Ok(()) }
                },
            )?;
        }
        Ok(())
    }

    fn expand_into(
        &self,
        batch: &mut Batch,
        so_far: &Saturation,
        parents: impl Iterator<Item = usize>,
    ) -> Result<(), Stop> {
        self.each_predecessor(so_far, parents, |vector, parent, transition| {
            match self.max_weight.is_some_and(|most| self.system.weight_of(vector) > most) {
                true => batch.was_cut = true,
                false => batch.push(vector, parent, transition),
            }
        })
    }

    fn origin(&self, so_far: &Saturation, candidate: &Candidate, vector: &[Entry]) -> Origin {
        let Candidate { parent, transition, .. } = *candidate;
        let ln_constant = so_far.origins.get(parent as usize).map_or(0.0, |origin| {
            let held = |state| {
                vector.iter().find(|entry| entry.key == state).map_or(0, |entry| entry.count.into())
            };
            origin.ln_constant
                + self.system.model.net().transitions[transition as usize].ln_propensity(held)
        });
        Origin { parent, transition, ln_constant }
    }
}

impl Space for CountSpace<'_> {
    type Candidates = Batch;

    fn candidates(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        seeds: &[&Configuration],
    ) -> Result<(Batch, bool), Stop> {
        let mut batch = Batch::for_parents(parents.len());
        for seed in seeds {
            batch.push(&seed.counts().entries().collect::<Vec<_>>(), Origin::NONE, 0);
        }
        if parents.len() <= 4 * CHUNK || rayon::current_num_threads() == 1 {
            self.expand_into(&mut batch, so_far, parents)?;
        } else {
            for wave in parents.collect::<Vec<_>>().chunks(WAVE) {
                let parts = in_chunks(wave, CHUNK, |parents| {
                    let mut part = Batch::for_parents(parents.len());
                    self.expand_into(&mut part, so_far, parents.iter().copied()).map(|()| part)
                })?;
                for part in parts {
                    part.candidates
                        .iter()
                        .for_each(|candidate| batch.add(part.vector(candidate), *candidate));
                    batch.was_cut |= part.was_cut;
                }
            }
        }
        let was_cut = batch.was_cut;
        Ok((batch, was_cut))
    }

    fn add_minimal(&self, so_far: &mut Saturation, mut batch: Batch) -> Result<(), Stop> {
        batch.candidates.sort_by_key(|candidate| candidate.size);
        for same_size in batch.candidates.chunk_by(|a, b| a.size == b.size) {
            let new = in_chunks(same_size, CHUNK / 2, |candidates| {
                self.system.budget.check()?;
                let new = candidates
                    .iter()
                    .filter(|c| !so_far.layers.set.index().covers(batch.vector(c)));
                Ok(new.map(|c| (*c, self.origin(so_far, c, batch.vector(c)))).collect::<Vec<_>>())
            })?;
            for part in new {
                self.system.budget.check()?;
                for (candidate, origin) in part {
                    so_far.layers.set.push_counts(batch.vector(&candidate));
                    so_far.origins.push(origin);
                }
            }
        }
        Ok(())
    }

    fn has_uncovered(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        _: u64,
    ) -> Result<bool, Stop> {
        let mut uncovered = false;
        self.each_predecessor(so_far, parents, |vector, _, _| {
            uncovered = uncovered || !so_far.layers.set.index().covers(vector);
        })?;
        Ok(uncovered)
    }
}
