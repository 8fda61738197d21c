//! The tuned path for count vectors.
//!
//! A layer's candidates are stripped of repeats by hashing, and then tried smallest first. No
//! new element can then absorb another, and those of one size can be tried in parallel.

use std::ops::Range;

use swsts_model::Stop;
use swsts_order::{Configuration, Entry, MOST_BYTES};

use crate::pacing::LEAST_PARALLEL_INDEX;
use crate::{Origin, Pacer, Saturation, System, in_chunks};

use super::batch::{Batch, Candidate, Piece};
use super::packed::{Lane, PackedNet};
use super::{BoundFilter, ReverseNet, Scratch, Space};

/// The parents whose predecessors are held at once with their repeats.
const WAVE: usize = 8192;
const CHUNK: usize = 256;

pub(crate) struct CountSpace<'a> {
    system: &'a System<'a>,
    reverse: ReverseNet<'a>,
    /// For a small net with no bounds and no weight limit.
    packed: Option<PackedNet>,
    bounds: BoundFilter,
    max_weight: Option<u64>,
}

pub(crate) enum Candidates {
    Sparse(Batch<Entry>),
    Packed(Batch<Lane>),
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
        let reverse = ReverseNet::new(transitions, places, |t| live[t]);
        let keeps_all = system.bounds.is_empty() && max_weight.is_none();
        let packed = keeps_all.then(|| PackedNet::new(&reverse, transitions, places)).flatten();
        Self { system, reverse, packed, bounds, max_weight }
    }

    /// The transition that may overtake others on the way from `element`. None may under a weight
    /// limit, since a run in another sequence could pass above it.
    fn next_step(&self, so_far: &Saturation, element: usize) -> Option<u32> {
        let Origin { parent, transition } = so_far.origins[element];
        (parent != Origin::NONE && self.max_weight.is_none()).then_some(transition)
    }

    fn each_predecessor(
        &self,
        so_far: &Saturation,
        parents: impl Iterator<Item = usize>,
        mut found: impl FnMut(&[Entry], u32, u32),
    ) -> Result<(), Stop> {
        let (mut scratch, mut sums, mut pace) =
            (Scratch::default(), Vec::new(), Pacer::new(&self.system.budget));
        for parent in parents {
            let (element, next) =
                (so_far.layers.set.index().get(parent), self.next_step(so_far, parent));
            self.reverse.predecessors(element, next, &mut scratch, |transition, vector| {
                if self.bounds.admits(vector, &mut sums) {
                    found(vector, parent as u32, transition);
                }
                pace.tick()
            })?;
        }
        Ok(())
    }

    fn expand_sparse(
        &self,
        batch: &mut Batch<Entry>,
        so_far: &Saturation,
        parents: &[usize],
    ) -> Result<(), Stop> {
        self.each_predecessor(so_far, parents.iter().copied(), |vector, parent, transition| {
            match self.max_weight.is_some_and(|most| self.system.weight_of(vector) > most) {
                true => batch.was_cut = true,
                false => batch.push(vector, parent, transition),
            }
        })
    }

    fn expand_packed(
        &self,
        net: &PackedNet,
        batch: &mut Batch<Lane>,
        so_far: &Saturation,
        parents: &[usize],
    ) -> Result<(), Stop> {
        let (mut scratch, mut pace) = (Scratch::default(), Pacer::new(&self.system.budget));
        for &parent in parents {
            let (element, next) =
                (so_far.layers.set.index().get(parent), self.next_step(so_far, parent));
            net.predecessors(&self.reverse, element, next, &mut scratch, |transition, vector| {
                batch.push(vector, parent as u32, transition);
                pace.tick()
            })?;
        }
        Ok(())
    }

    fn add_batch<P: Piece>(&self, so_far: &mut Saturation, batch: Batch<P>) -> Result<(), Stop> {
        let (sorted, room) = (batch.by_size(), &mut [Entry::END; MOST_BYTES]);
        for same_size in sorted.chunk_by(|a, b| a.size == b.size) {
            let index = so_far.layers.set.index();
            let is_large = index.len() >= LEAST_PARALLEL_INDEX;
            let new =
                in_chunks(same_size, if is_large { CHUNK / 2 } else { WAVE }, |candidates| {
                    // In a small index, a search costs little beside making the candidate.
                    let searched = candidates.iter().filter(|_| is_large);
                    self.system
                        .budget
                        .spend(searched.map(|own| batch.vector(own).len() as u64).sum())?;
                    let mut covers = P::covering(index);
                    let is_new = |candidate: &&Candidate| !covers(batch.vector(candidate));
                    Ok(candidates.iter().copied().filter(is_new).collect::<Vec<_>>())
                })?;
            for part in new {
                self.system.budget.check()?;
                for candidate in part {
                    so_far.layers.set.push_counts(P::entries(batch.vector(candidate), room));
                    so_far.origins.push(Origin {
                        parent: candidate.parent,
                        transition: candidate.transition,
                    });
                }
            }
        }
        Ok(())
    }
}

/// Adds to `batch` what `expand` finds for the `parents`, in parallel if they are many.
fn gather<P: Piece>(
    mut batch: Batch<P>,
    parents: &[usize],
    expand: impl Fn(&mut Batch<P>, &[usize]) -> Result<(), Stop> + Sync,
) -> Result<Batch<P>, Stop> {
    if parents.len() <= WAVE / 2 || rayon::current_num_threads() == 1 {
        return expand(&mut batch, parents).map(|()| batch);
    }
    for wave in parents.chunks(WAVE) {
        let parts = in_chunks(wave, CHUNK, |parents| {
            let mut part = Batch::for_parents(parents.len());
            expand(&mut part, parents).map(|()| part)
        })?;
        parts.iter().for_each(|part| batch.merge(part));
    }
    Ok(batch)
}

impl Space for CountSpace<'_> {
    type Candidates = Candidates;

    fn candidates(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        seeds: &[&Configuration],
    ) -> Result<(Candidates, bool), Stop> {
        let parents: Vec<usize> = parents.collect();
        if let Some(net) = self.packed.as_ref().filter(|_| seeds.is_empty()) {
            let packed = gather(Batch::for_parents(parents.len()), &parents, |batch, parents| {
                self.expand_packed(net, batch, so_far, parents)
            });
            if !matches!(packed, Err(Stop::Overflow)) {
                return Ok((Candidates::Packed(packed?), false));
            }
        }
        let mut batch = Batch::for_parents(parents.len());
        for seed in seeds {
            batch.push(&seed.counts().entries().collect::<Vec<_>>(), Origin::NONE, 0);
        }
        let batch =
            gather(batch, &parents, |batch, parents| self.expand_sparse(batch, so_far, parents))?;
        let was_cut = batch.was_cut;
        Ok((Candidates::Sparse(batch), was_cut))
    }

    fn add_minimal(&self, so_far: &mut Saturation, candidates: Candidates) -> Result<(), Stop> {
        match candidates {
            Candidates::Sparse(batch) => self.add_batch(so_far, batch),
            Candidates::Packed(batch) => self.add_batch(so_far, batch),
        }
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
