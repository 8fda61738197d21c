//! A trie over the entries in key order, so that vectors share their prefixes.
//!
//! A branch is only split when a second vector enters it. Each edge knows the least total that
//! remains below it, and the keys that everything below it has, and most branches fail one of those
//! two tests.

use std::ops::Range;

use super::{Entry, Vectors, dominates};

#[derive(Clone, Copy, Debug)]
struct Edge {
    entry: Entry,
    /// The signature of the keys that every vector below has.
    common: u64,
    /// The least total of the entries after this one.
    least_rest: u32,
    /// The earliest vector below: at a leaf, the only one.
    first: u32,
    /// Where the children are; a leaf has none.
    start: u32,
    children: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Trie {
    /// Edge 0 is the root. Children are adjacent, in blocks whose size is a power of two.
    edges: Vec<Edge>,
    /// Blocks that were outgrown, by the logarithm of their size.
    free: [Vec<u32>; 32],
}

impl Default for Trie {
    fn default() -> Self {
        let root =
            Edge { entry: Entry::END, common: 0, least_rest: 0, first: 0, start: 0, children: 0 };
        Self { edges: vec![root], free: Default::default() }
    }
}

#[inline]
fn signature(entries: &[Entry]) -> u64 {
    entries.iter().fold(0, |bits, entry| bits | 1 << (entry.key % 64))
}

#[inline]
fn total(entries: &[Entry]) -> u64 {
    entries.iter().map(|entry| u64::from(entry.count)).sum()
}

impl Trie {
    pub fn insert(&mut self, vectors: &Vectors, id: usize) {
        let vector = vectors.get(id);
        let common = signature(vector);
        let mut rest = total(vector);
        let mut parent = 0;
        for depth in 0.. {
            let entry = vector.get(depth).copied().unwrap_or(Entry::END);
            rest -= u64::from(entry.count);
            let siblings = &self.edges[self.children(parent)];
            let at = siblings.partition_point(|edge| edge.entry < entry);
            if entry == Entry::END || siblings.get(at).is_none_or(|edge| edge.entry != entry) {
                self.add_leaf(vectors, parent, at, id, depth);
                break;
            }
            parent = self.edges[parent].start as usize + at;
            if self.edges[parent].children == 0 {
                self.add_leaf(vectors, parent, 0, self.edges[parent].first as usize, depth + 1);
            }
            let edge = &mut self.edges[parent];
            edge.common &= common;
            edge.least_rest = u64::from(edge.least_rest).min(rest) as u32;
        }
    }

    #[inline]
    fn children(&self, edge: usize) -> Range<usize> {
        let Edge { start, children, .. } = self.edges[edge];
        start as usize..(start + children) as usize
    }

    fn add_leaf(&mut self, vectors: &Vectors, parent: usize, at: usize, id: usize, depth: usize) {
        let vector = vectors.get(id);
        let rest = total(vector.get(depth + 1..).unwrap_or_default());
        let leaf = Edge {
            entry: vector.get(depth).copied().unwrap_or(Entry::END),
            common: signature(vector),
            least_rest: u32::try_from(rest).unwrap_or(u32::MAX),
            first: id as u32,
            start: 0,
            children: 0,
        };
        let mut block = self.children(parent);
        if block.is_empty() || block.len().is_power_of_two() {
            let size = (2 * block.len()).max(1);
            let start = self.free[size.ilog2() as usize].pop().unwrap_or_else(|| {
                self.edges.resize(self.edges.len() + size, leaf);
                u32::try_from(self.edges.len() - size).expect("memory ends before 2^32 edges")
            });
            self.edges.copy_within(block.clone(), start as usize);
            if let Some(class) = block.len().checked_ilog2() {
                self.free[class as usize].push(block.start as u32);
            }
            self.edges[parent].start = start;
            block = self.children(parent);
        }
        self.edges.copy_within(block.start + at..block.end, block.start + at + 1);
        self.edges[block.start + at] = leaf;
        self.edges[parent].children += 1;
    }

    #[inline]
    pub fn find(
        &self,
        vectors: &Vectors,
        query: &[Entry],
        before: usize,
        accept: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let before = u32::try_from(before).unwrap_or(u32::MAX);
        let mut search =
            Search { edges: &self.edges, vectors, absent: !signature(query), before, accept };
        search.below(&self.edges[0], 0, query, total(query))
    }
}

struct Search<'a, F> {
    edges: &'a [Edge],
    vectors: &'a Vectors,
    absent: u64,
    before: u32,
    accept: F,
}

impl<F: FnMut(usize) -> bool> Search<'_, F> {
    /// `query` is what is left of it after the parent's key, and `left` its total.
    fn below(
        &mut self,
        parent: &Edge,
        depth: usize,
        query: &[Entry],
        mut left: u64,
    ) -> Option<usize> {
        let mut edges = &self.edges[parent.start as usize..][..parent.children as usize];
        while let [end @ Edge { entry: Entry::END, .. }, later @ ..] = edges {
            if end.first < self.before && (self.accept)(end.first as usize) {
                return Some(end.first as usize);
            }
            edges = later;
        }
        for (at, held) in query.iter().enumerate() {
            if left < u64::from(parent.least_rest) {
                return None;
            }
            left -= u64::from(held.count);
            if edges.len() > 16 {
                edges = &edges[edges.partition_point(|edge| edge.entry.key < held.key)..];
            }
            loop {
                let (edge, later) = edges.split_first()?;
                if edge.entry > *held {
                    break;
                }
                edges = later;
                if edge.entry.key != held.key
                    || edge.common & self.absent != 0
                    || u64::from(edge.least_rest) > left
                    || edge.first >= self.before
                {
                    continue;
                }
                let (id, rest) = (edge.first as usize, &query[at + 1..]);
                let found = if edge.children > 0 {
                    self.below(edge, depth + 1, rest, left)
                } else {
                    let fits = dominates(rest, &self.vectors.get(id)[depth + 1..]);
                    (fits && (self.accept)(id)).then_some(id)
                };
                if found.is_some() {
                    return found;
                }
            }
        }
        None
    }
}
