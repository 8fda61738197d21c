//! The nodes of a diagram, and the sets that can be made of them with no steps.

use std::hash::BuildHasher;
use std::mem::take;

use hashbrown::{DefaultHashBuilder, HashMap};

use crate::{Counts, State};

use super::memo::{Memo, Parts};
use super::tables::{Edge, Edges, Set, Steps, Tally};

/// A node's state by its place in the sequence, and its edges. Nodes are numbered from 2.
pub type Written = (u32, Vec<(u32, u32)>);

/// The work was called off, or a count or the diagram outgrew 32 bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Halted;

/// Is told of the work since it was last asked, and says whether to go on.
pub type Watch<'a> = Box<dyn Fn(u64) -> bool + Send + Sync + 'a>;

#[derive(Clone, Copy)]
struct Node {
    level: u32,
    first: u32,
    edges: u32,
}

pub struct Diagram<'a> {
    /// The state at each level, from the root.
    pub sequence: Vec<State>,
    pub(super) levels: Vec<u32>,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    unique: Parts<Set>,
    hasher: DefaultHashBuilder,
    unions: Memo<(Set, Set), Set>,
    pub(super) steps: Steps,
    pub(super) tallies: Memo<(Set, Set), Tally>,
    pub(super) weights: Vec<u64>,
    pub watch: Watch<'a>,
    pub work: u64,
    reported: u64,
}

/// Giving gigabytes back takes a second, which an answer should not wait for.
impl Drop for Diagram<'_> {
    fn drop(&mut self) {
        if self.nodes.len() > 1 << 20 {
            let steps = std::mem::replace(&mut self.steps, Steps::new(0));
            let tables =
                (take(&mut self.edges), take(&mut self.unions), take(&mut self.tallies), steps);
            // If there is no thread to be had, they are dropped here.
            let _ = std::thread::Builder::new().spawn(move || drop(tables));
        }
    }
}

impl<'a> Diagram<'a> {
    /// `sequence` has each state once. The `weights` are those of tallies.
    pub fn new(sequence: Vec<State>, weights: Vec<u64>, watch: Watch<'a>) -> Self {
        let mut levels = vec![0; sequence.len()];
        (0..).zip(&sequence).for_each(|(level, &state)| levels[state as usize] = level);
        Self {
            nodes: vec![Node { level: sequence.len() as u32, first: 0, edges: 0 }; 2],
            steps: Steps::new(sequence.len()),
            sequence,
            levels,
            edges: Vec::new(),
            unique: Parts::default(),
            hasher: DefaultHashBuilder::default(),
            unions: Memo::default(),
            tallies: Memo::default(),
            weights,
            watch,
            work: 0,
            reported: 0,
        }
    }

    pub(super) fn level(&self, set: Set) -> u32 {
        self.nodes[set.0 as usize].level
    }

    /// The edges of `set` at `level`, which is not below its own.
    pub(super) fn edges_at(&self, set: Set, level: u32) -> Edges {
        let Node { level: own, first, edges } = self.nodes[set.0 as usize];
        match own == level {
            true => Edges::from_slice(&self.edges[first as usize..][..edges as usize]),
            false => Edges::from_slice(&[(0, set)]),
        }
    }

    pub(super) fn child(&self, set: Set, count: u64) -> Set {
        let Node { first, edges, .. } = self.nodes[set.0 as usize];
        let edges = &self.edges[first as usize..][..edges as usize];
        edges[..edges.partition_point(|edge| u64::from(edge.0) <= count)]
            .last()
            .map_or(Set::NONE, |edge| edge.1)
    }

    pub(super) fn spend(&mut self, work: usize) -> Result<(), Halted> {
        self.work += 2 + work as u64;
        if self.work - self.reported > 20_000
            && !(self.watch)(self.work - std::mem::replace(&mut self.reported, self.work))
        {
            return Err(Halted);
        }
        Ok(())
    }

    /// Of edges with one threshold, the last counts.
    pub(super) fn node(&mut self, level: u32, given: &[Edge]) -> Result<Set, Halted> {
        self.spend(given.len())?;
        let mut edges = Edges::new();
        for (at, &edge) in given.iter().enumerate() {
            let is_last = given.get(at + 1).is_none_or(|next| next.0 != edge.0);
            if is_last && edge.1 != edges.last().map_or(Set::NONE, |last| last.1) {
                edges.push(edge);
            }
        }
        match edges[..] {
            [] => return Ok(Set::NONE),
            [(0, only)] => return Ok(only),
            _ => {}
        }
        let Self { nodes, edges: all, unique, hasher, .. } = self;
        let key = |set: &Set| {
            let node = nodes[set.0 as usize];
            (node.level, &all[node.first as usize..][..node.edges as usize])
        };
        let hash = hasher.hash_one((level, &edges[..]));
        let unique = unique.of(hash);
        if let Some(&known) = unique.find(hash, |set| key(set) == (level, &edges[..])) {
            return Ok(known);
        }
        let (new, first) = (Set(nodes.len() as u32), u32::try_from(all.len()).map_err(|_| Halted)?);
        unique.insert_unique(hash, new, |set| hasher.hash_one(key(set)));
        nodes.push(Node { level, first, edges: edges.len() as u32 });
        all.extend(edges);
        Ok(new)
    }

    /// All that lies above `least`.
    pub fn above(&mut self, least: &Counts) -> Result<Set, Halted> {
        let mut needs: Vec<_> =
            least.iter().map(|(state, count)| (self.levels[state as usize], count)).collect();
        needs.sort_unstable();
        needs.into_iter().try_rfold(Set::ALL, |rest, (level, count)| {
            self.node(level, &[(count.try_into().map_err(|_| Halted)?, rest)])
        })
    }

    /// All with a weighted sum above `limit`.
    pub fn heavier(&mut self, weights: &Counts, limit: u64) -> Result<Set, Halted> {
        let mut terms: Vec<_> =
            weights.iter().map(|(state, weight)| (self.levels[state as usize], weight)).collect();
        terms.sort_unstable();
        // For each sum that may still be added, the counts from here on that add more.
        let mut rest = vec![Set::NONE; usize::from(u16::try_from(limit).map_err(|_| Halted)?) + 1];
        for (level, weight) in terms.into_iter().rev() {
            let after = |room: u64, count: u64| {
                room.checked_sub(count * weight).map_or(Set::ALL, |left| rest[left as usize])
            };
            let edges = |room: u64| {
                (0..=room / weight + 1)
                    .map(|count| (count as u32, after(room, count)))
                    .collect::<Edges>()
            };
            rest =
                (0..=limit).map(|room| self.node(level, &edges(room))).collect::<Result<_, _>>()?;
        }
        Ok(rest[limit as usize])
    }

    pub fn union(&mut self, a: Set, b: Set) -> Result<Set, Halted> {
        let (a, b) = (a.min(b), a.max(b));
        match a {
            Set::ALL => return Ok(a),
            _ if a == Set::NONE || a == b => return Ok(b),
            _ => {}
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        let level = self.level(a).min(self.level(b));
        let (first, second, mut merged) =
            (self.edges_at(a, level), self.edges_at(b, level), Edges::new());
        let (mut i, mut j, mut children) = (0, 0, [Set::NONE; 2]);
        while let Some(threshold) =
            first.get(i).into_iter().chain(second.get(j)).map(|edge| edge.0).min()
        {
            for (edges, at, child) in [(&first, &mut i, 0), (&second, &mut j, 1)] {
                if let Some(edge) = edges.get(*at).filter(|edge| edge.0 == threshold) {
                    (children[child], *at) = (edge.1, *at + 1);
                }
            }
            merged.push((threshold, self.union(children[0], children[1])?));
        }
        let union = self.node(level, &merged)?;
        self.unions.insert((a, b), union);
        Ok(union)
    }

    pub fn contains(&self, mut set: Set, counts: &Counts) -> bool {
        while set > Set::ALL {
            set = self.child(set, counts.get(self.sequence[self.level(set) as usize]));
        }
        set == Set::ALL
    }

    /// The nodes of `sets`, children first, and the number of each set. It depends on the sets alone.
    pub fn written(&self, sets: &[Set]) -> (Vec<Written>, Vec<u32>) {
        fn write(
            diagram: &Diagram,
            set: Set,
            numbers: &mut HashMap<Set, u32>,
            all: &mut Vec<Written>,
        ) -> u32 {
            if let Some(&known) = numbers.get(&set) {
                return known;
            }
            let edges = diagram.edges_at(set, diagram.level(set)).into_iter();
            let edges = edges
                .map(|(threshold, child)| (threshold, write(diagram, child, numbers, all)))
                .collect();
            all.push((diagram.level(set), edges));
            numbers.insert(set, all.len() as u32 + 1);
            all.len() as u32 + 1
        }
        let (mut numbers, mut all) = (HashMap::from([(Set::NONE, 0), (Set::ALL, 1)]), Vec::new());
        let roots = sets.iter().map(|&set| write(self, set, &mut numbers, &mut all)).collect();
        (all, roots)
    }
}
