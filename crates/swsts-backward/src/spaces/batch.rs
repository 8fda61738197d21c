//! The distinct candidates of one layer.

use hashbrown::HashTable;
use swsts_order::{DominanceIndex, Entry, MOST_BYTES};

use crate::Origin;

/// What a count vector is stored as a slice of.
pub(crate) trait Piece: Copy + Eq + Send + Sync {
    /// How many of them a vector usually has.
    const USUAL: usize;

    /// A hash, and the sum of the counts.
    fn digest(vector: &[Self]) -> (u64, u64);

    /// The sparse form, in `room` if it has to be made.
    fn entries<'a>(vector: &'a [Self], room: &'a mut [Entry; MOST_BYTES]) -> &'a [Entry];

    /// A test of whether `index` covers a vector.
    fn covering(index: &DominanceIndex) -> impl FnMut(&[Self]) -> bool;
}

#[inline]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 32
}

impl Piece for Entry {
    const USUAL: usize = 8;

    #[inline]
    fn digest(vector: &[Self]) -> (u64, u64) {
        vector.iter().fold((0, 0), |(hash, size), entry| {
            let count = u64::from(entry.count);
            (mix(hash, u64::from(entry.key) << 32 | count), size + count)
        })
    }

    #[inline]
    fn entries<'a>(vector: &'a [Self], _: &'a mut [Entry; MOST_BYTES]) -> &'a [Entry] {
        vector
    }

    #[inline]
    fn covering(index: &DominanceIndex) -> impl FnMut(&[Self]) -> bool {
        |vector| index.covers(vector)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    hash: u64,
    pub size: u64,
    start: usize,
    length: u32,
    pub parent: u32,
    pub transition: u32,
}

/// Distinct vectors, in the sequence in which they were first found.
pub(crate) struct Batch<P> {
    pieces: Vec<P>,
    candidates: Vec<Candidate>,
    distinct: HashTable<u32>,
    pub(super) was_cut: bool,
}

impl<P: Piece> Batch<P> {
    /// With room for the usual number of predecessors of `parents` elements.
    pub(super) fn for_parents(parents: usize) -> Self {
        let room = 4 * parents;
        Self {
            pieces: Vec::with_capacity(P::USUAL * room),
            candidates: Vec::with_capacity(room),
            distinct: HashTable::with_capacity(room),
            was_cut: false,
        }
    }

    #[inline]
    pub(super) fn vector(&self, candidate: &Candidate) -> &[P] {
        &self.pieces[candidate.start..][..candidate.length as usize]
    }

    #[inline]
    pub(super) fn push(&mut self, vector: &[P], parent: u32, transition: u32) {
        let ((hash, size), length) = (P::digest(vector), vector.len() as u32);
        self.add(vector, Candidate { hash, size, start: 0, length, parent, transition });
    }

    /// From the smallest, and else in their sequence.
    pub(super) fn by_size(&self) -> Vec<&Candidate> {
        let mut sorted: Vec<_> = self.candidates.iter().collect();
        let sizes = self.candidates.iter().map(|candidate| candidate.size);
        let (least, most) = sizes
            .clone()
            .fold((u64::MAX, 0), |(least, most), size| (least.min(size), most.max(size)));
        if most.saturating_sub(least) > sorted.len() as u64 || sorted.is_empty() {
            sorted.sort_by_key(|candidate| candidate.size);
            return sorted;
        }
        // Sizes are few as a rule, so they are counted.
        let mut starts = vec![0; (most - least) as usize + 2];
        sizes.for_each(|size| starts[(size - least) as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        for candidate in &self.candidates {
            let start = &mut starts[(candidate.size - least) as usize];
            sorted[*start] = candidate;
            *start += 1;
        }
        sorted
    }

    pub(super) fn merge(&mut self, later: &Self) {
        later.candidates.iter().for_each(|candidate| self.add(later.vector(candidate), *candidate));
        self.was_cut |= later.was_cut;
    }

    #[inline]
    fn add(&mut self, vector: &[P], candidate: Candidate) {
        let same = |&known: &u32| {
            let known = &self.candidates[known as usize];
            known.hash == candidate.hash && self.vector(known) == vector
        };
        if let Some(&known) = self.distinct.find(candidate.hash, same) {
            // A transition with a larger number overtakes more of the next layer's.
            let known = &mut self.candidates[known as usize];
            if known.parent != Origin::NONE && known.transition < candidate.transition {
                (known.parent, known.transition) = (candidate.parent, candidate.transition);
            }
            return;
        }
        let number = self.candidates.len() as u32;
        self.candidates.push(Candidate { start: self.pieces.len(), ..candidate });
        self.pieces.extend_from_slice(vector);
        self.distinct.insert_unique(candidate.hash, number, |&n| self.candidates[n as usize].hash);
    }
}
