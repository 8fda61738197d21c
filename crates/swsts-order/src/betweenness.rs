//! Which vertices lie between which, prepared once for a shape that steps never change.
//!
//! By Menger's theorem, `t` has edge-disjoint paths to `s` and `u` unless a bridge parts it from
//! both. So contract every cycle, and ask whether `t` is on the path from `s` to `u` in the forest
//! that is left.

use petgraph::graph::UnGraph;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

#[derive(Clone, Debug)]
pub struct Betweenness {
    /// `None` for a path, where positions tell.
    forest: Option<Forest>,
    triples: f64,
}

#[derive(Clone, Debug)]
struct Forest {
    /// The contracted node of each vertex.
    node: Vec<usize>,
    /// For each node, its parent (itself at a root) and its depth.
    parent: Vec<(usize, usize)>,
}

impl Betweenness {
    pub(crate) fn of_path(agents: usize) -> Self {
        let n = agents as f64;
        Self { forest: None, triples: (n * (n - 1.0) * (n - 2.0) / 3.0).max(0.0) }
    }

    pub(crate) fn of_graph(graph: &UnGraph<(), ()>) -> Self {
        let vertices = graph.node_count();
        let mut is_bridge = vec![false; graph.edge_count()];
        petgraph::algo::bridges(graph).for_each(|edge| is_bridge[edge.id().index()] = true);
        let ends = |bridge: bool| {
            let edges = graph.raw_edges().iter().zip(&is_bridge).filter(move |e| *e.1 == bridge);
            edges.map(|(edge, _)| (edge.source().index(), edge.target().index()))
        };
        let mut cycles = UnionFind::new(vertices);
        ends(false).for_each(|(a, b)| _ = cycles.union(a, b));
        let node = cycles.into_labeling();
        let mut links = vec![Vec::new(); vertices];
        for (a, b) in ends(true) {
            links[node[a]].push(node[b]);
            links[node[b]].push(node[a]);
        }
        let mut own = vec![0.0; vertices];
        node.iter().for_each(|&node| own[node] += 1.0);

        let mut parent = vec![(usize::MAX, 0); vertices];
        let mut below = own.clone();
        let mut triples = 0.0;
        let pairs = |size: f64| size * (size - 1.0);
        for root in 0..vertices {
            if parent[root].0 != usize::MAX {
                continue;
            }
            parent[root].0 = root;
            let mut tree = vec![root];
            let mut next = 0;
            while let Some(&at) = tree.get(next) {
                for &child in &links[at] {
                    if parent[child].0 == usize::MAX {
                        parent[child] = (at, parent[at].1 + 1);
                        tree.push(child);
                    }
                }
                next += 1;
            }
            tree[1..].iter().rev().for_each(|&at| below[parent[at].0] += below[at]);
            // Each middle takes all pairs of ends but those behind one and the same bridge.
            let all = below[root];
            triples += all * pairs(all - 1.0);
            for &at in &tree[1..] {
                triples -= own[parent[at].0] * pairs(below[at]) + own[at] * pairs(all - below[at]);
            }
        }
        Self { forest: Some(Forest { node, parent }), triples }
    }

    /// The number of ordered triples whose middle is between its ends.
    pub fn triples(&self) -> f64 {
        self.triples
    }

    /// Whether `middle` is between the other two of three distinct agents.
    pub fn holds(&self, [first, middle, last]: [usize; 3]) -> bool {
        let Some(Forest { node, parent }) = &self.forest else {
            return (first < middle) == (middle < last);
        };
        let (mut a, mut b) = (node[first], node[last]);
        let mut met = false;
        loop {
            met |= a == node[middle] || b == node[middle];
            if a == b {
                return met;
            }
            let deeper = if parent[a].1 >= parent[b].1 { &mut a } else { &mut b };
            if parent[*deeper].1 == 0 {
                return false;
            }
            *deeper = parent[*deeper].0;
        }
    }
}
