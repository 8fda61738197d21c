//! An index of sparse vectors that finds one below a query without comparing it with each.
//!
//! It starts as a sieve of bits, which is fastest while vectors and keys are few, and becomes a
//! trie when it outgrows that.

mod sieve;
mod trie;
mod vectors;

use sieve::Sieve;
use trie::Trie;
use vectors::Vectors;
pub use vectors::{Entry, MOST_BYTES, dominates, unpack};

#[derive(Clone, Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "most indices are short-lived sieves, which a box would slow"
)]
enum Lookup {
    Sieve(Sieve),
    Trie(Box<Trie>),
}

#[derive(Clone, Debug)]
pub struct DominanceIndex {
    vectors: Vectors,
    lookup: Lookup,
}

impl Default for DominanceIndex {
    fn default() -> Self {
        Self {
            vectors: Vectors { entries: Vec::new(), ends: vec![0] },
            lookup: Lookup::Sieve(Sieve::default()),
        }
    }
}

impl DominanceIndex {
    #[inline]
    pub fn len(&self) -> usize {
        self.vectors.ends.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, id: usize) -> &[Entry] {
        self.vectors.get(id)
    }

    /// Adds a vector, sorted by key, and returns its number. Numbers count up from 0.
    pub fn insert(&mut self, vector: &[Entry]) -> usize {
        let id = self.len();
        if id == 256 {
            // Room costs nothing until it is used, but each doubling would touch new pages.
            self.vectors.entries.reserve(32 * self.vectors.entries.len());
        }
        self.vectors.entries.extend_from_slice(vector);
        self.vectors.ends.push(self.vectors.entries.len());
        match &mut self.lookup {
            Lookup::Trie(trie) => trie.insert(&self.vectors, id),
            Lookup::Sieve(sieve) => {
                if !sieve.try_insert(vector) {
                    let mut trie = Box::<Trie>::default();
                    (0..=id).for_each(|id| trie.insert(&self.vectors, id));
                    self.lookup = Lookup::Trie(trie);
                }
            }
        }
        id
    }

    /// A vector numbered below `before` that `query` dominates and `accept` agrees to.
    #[inline]
    pub fn find(
        &self,
        query: &[Entry],
        before: usize,
        accept: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        match &self.lookup {
            Lookup::Sieve(sieve) => sieve.find(query, before, accept),
            Lookup::Trie(trie) => trie.find(&self.vectors, query, before, accept),
        }
    }

    #[inline]
    pub fn covers(&self, query: &[Entry]) -> bool {
        self.find(query, usize::MAX, |_| true).is_some()
    }

    /// A test of whether a query, with a byte for each key from 0, dominates a vector numbered
    /// below `before`. It gets quicker over a series of similar queries.
    #[inline]
    pub fn covering(&self, before: usize) -> impl FnMut(&[u8]) -> bool {
        let sieve = if let Lookup::Sieve(sieve) = &self.lookup { Some(sieve) } else { None };
        let mut sieve = sieve.map(|sieve| (sieve, sieve.probe(before)));
        move |query| match &mut sieve {
            Some((sieve, probe)) => sieve.covers_bytes(query, probe),
            None => {
                self.find(unpack(query, &mut [Entry::END; MOST_BYTES]), before, |_| true).is_some()
            }
        }
    }

    /// For each of the first `count` vectors, whether it dominates a later one of them. `None` where
    /// that is no quicker than a search for each.
    pub fn absorbed(&self, count: usize) -> Option<Vec<bool>> {
        match &self.lookup {
            Lookup::Sieve(sieve) => Some(sieve.absorbed(&self.vectors, count)),
            Lookup::Trie(_) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Counts from a linear congruential generator.
    fn bytes(state: &mut u64, keys: usize, most: u64) -> Vec<u8> {
        let count = |_| {
            *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            ((*state >> 33) % (most + 1)) as u8
        };
        (0..keys).map(count).collect()
    }

    #[test]
    fn every_search_agrees_with_comparing_all() {
        let (state, room) = (&mut 1, &mut [Entry::END; MOST_BYTES]);
        let is_below = |small: &[u8], large: &[u8]| small.iter().zip(large).all(|(a, b)| a <= b);
        // The last has too many rows for a sieve.
        for (keys, most) in [(3, 9), (12, 3), (20, 1), (9, 200)] {
            let all: Vec<_> = (0..2100).map(|_| bytes(state, keys, most)).collect();
            let mut index = DominanceIndex::default();
            all.iter().for_each(|vector| _ = index.insert(unpack(vector, room)));
            for before in (0..2200).step_by(7) {
                let query = bytes(state, keys, most);
                let is_covered = all.iter().take(before).any(|vector| is_below(vector, &query));
                let mut covers = index.covering(before);
                assert_eq!([covers(&query), covers(&query)], [is_covered; 2]);
                assert_eq!(
                    index.find(unpack(&query, room), before, |_| true).is_some(),
                    is_covered
                );
            }
            let is_absorbed =
                |id: usize| all[id + 1..2050].iter().any(|later| is_below(later, &all[id]));
            assert_eq!(
                index.absorbed(2050),
                (most < 200).then(|| (0..2050).map(is_absorbed).collect())
            );
        }
    }
}
