//! Finite sets of markings as decision diagrams, with a level for each place.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use swsts_model::{Budget, Cap, Stop};

/// A set of the counts of the places from some level on.
pub(super) type Node = u32;
pub(super) const EMPTY: Node = 0;
/// Below the last level: the set of the one marking with no places.
pub(super) const END: Node = 1;

/// Counts in ascending order, each with what may follow it.
pub(super) type Edges = smallvec::SmallVec<[(u32, Node); 4]>;

/// With what is remembered of them, so many edges take some 700 MB.
const MOST_EDGES: usize = 16_000_000;

pub(super) struct Forest {
    starts: Vec<usize>,
    edges: Vec<(u32, Node)>,
    known: HashTable<Node>,
    hasher: DefaultHashBuilder,
    unions: HashMap<(Node, Node), Node>,
    /// The results that others remember, and the work that is not counted yet.
    results: usize,
    looks: u64,
}

impl Forest {
    pub fn new() -> Self {
        let (edges, known, hasher, unions) = Default::default();
        Self { starts: vec![0; 3], edges, known, hasher, unions, results: 0, looks: 0 }
    }

    pub fn edges(&self, node: Node) -> &[(u32, Node)] {
        &self.edges[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Counts the work on a new result. Going through old ones again is free, so that work which was
    /// stopped gets further when it is begun again.
    pub fn pay(&mut self, edges: usize, budget: &Budget) -> Result<(), Stop> {
        self.results += 1;
        self.pay_for_looking(edges, budget)
    }

    /// The same for one that is soon forgotten.
    pub fn pay_for_looking(&mut self, edges: usize, budget: &Budget) -> Result<(), Stop> {
        self.looks += 8 + edges as u64;
        if self.looks > 4000 {
            budget.admit(Cap::Listing, self.edges.len() + self.results, MOST_EDGES)?;
            budget.spend(std::mem::take(&mut self.looks) / 6)?;
        }
        Ok(())
    }

    /// No edge may lead to the empty set.
    pub fn node(&mut self, edges: &[(u32, Node)]) -> Node {
        let Self { starts, edges: all, known, hasher, .. } = self;
        let of = |&node: &Node| &all[starts[node as usize]..starts[node as usize + 1]];
        let hash = hasher.hash_one(edges);
        if edges.is_empty() {
            return EMPTY;
        } else if let Some(&node) = known.find(hash, |node| of(node) == edges) {
            return node;
        }
        let node = starts.len() as Node - 1;
        known.insert_unique(hash, node, |node| hasher.hash_one(of(node)));
        all.extend_from_slice(edges);
        starts.push(all.len());
        node
    }

    /// Adds the markings that begin with `count` and go on as in `rest`. Returns whether any is new.
    pub fn add(
        &mut self,
        edges: &mut Edges,
        count: u32,
        rest: Node,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        match edges.binary_search_by_key(&count, |edge| edge.0) {
            _ if rest == EMPTY => Ok(false),
            Ok(at) => {
                let both = self.union(edges[at].1, rest, budget)?;
                Ok(std::mem::replace(&mut edges[at].1, both) != both)
            }
            Err(at) => {
                self.looks += (edges.len() - at) as u64 / 32;
                edges.insert(at, (count, rest));
                Ok(true)
            }
        }
    }

    pub fn union(&mut self, one: Node, other: Node, budget: &Budget) -> Result<Node, Stop> {
        let key = (one.min(other), one.max(other));
        if key.0 == EMPTY || one == other {
            return Ok(key.1);
        } else if let Some(&known) = self.unions.get(&key) {
            return Ok(known);
        }
        let (mut edges, mut taken) = (Edges::new(), [0, 0]);
        loop {
            let next = [self.edges(one).get(taken[0]), self.edges(other).get(taken[1])];
            let Some(count) = next.iter().flatten().map(|edge| edge.0).min() else { break };
            let rests =
                next.map(|edge| edge.filter(|own| own.0 == count).map_or(EMPTY, |own| own.1));
            taken = [0, 1].map(|side| taken[side] + usize::from(rests[side] != EMPTY));
            edges.push((count, self.union(rests[0], rests[1], budget)?));
        }
        let node = self.node(&edges);
        self.unions.insert(key, node);
        self.pay(2 * edges.len(), budget).map(|()| node)
    }
}
