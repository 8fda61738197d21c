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
pub use vectors::{Entry, dominates};

#[derive(Clone, Debug)]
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
}
