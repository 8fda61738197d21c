//! Simple labelled graphs under immersion. `shape` is the sorted list of edges, two numbers each.

mod canonical;
mod immersion;

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use hashbrown::HashMap;
use petgraph::graph::{DiGraph, NodeIndex, UnGraph};

use crate::notation::print_runs;
use crate::{
    ANY, Betweenness, Config, Embedding, Extension, Node, Order, Relation, Separator, State, Term,
    Words,
};

#[derive(Debug)]
pub struct Graphs;

impl Graphs {
    pub fn edges(config: &Config) -> impl Iterator<Item = (usize, usize)> + Clone {
        config.shape.chunks(2).map(|edge| (edge[0] as usize, edge[1] as usize))
    }

    /// Drops loops and repeated edges.
    pub fn build(states: Words, edges: impl IntoIterator<Item = (usize, usize)>) -> Config {
        let ordered = edges.into_iter().map(|(a, b)| [a.min(b) as u32, a.max(b) as u32]);
        let mut edges: Vec<_> = ordered.filter(|[a, b]| a != b).collect();
        edges.sort_unstable();
        edges.dedup();
        Config { states, shape: edges.into_iter().flatten().collect() }
    }

    /// The definition of betweenness: one unit can flow from `middle` to each end at once.
    pub fn between_by_flow(config: &Config, [first, middle, last]: [usize; 3]) -> bool {
        let sink = config.len() as u32;
        let arcs = config.shape.chunks(2).flat_map(|e| [(e[0], e[1], 1), (e[1], e[0], 1)]);
        let drains = [(first as u32, sink, 1u32), (last as u32, sink, 1)];
        let network: DiGraph<(), u32> = DiGraph::from_edges(arcs.chain(drains));
        petgraph::algo::ford_fulkerson(&network, NodeIndex::new(middle), sink.into()).0 == 2
    }

    /// Every graph on `vertices` vertices, up to isomorphism, in state [`ANY`].
    ///
    /// # Panics
    /// Above 8 vertices.
    pub fn shapes(vertices: usize) -> &'static [Config] {
        static KNOWN: [OnceLock<Vec<Config>>; 9] = [const { OnceLock::new() }; 9];
        KNOWN[vertices].get_or_init(|| {
            let Some(last) = vertices.checked_sub(1) else { return vec![Config::default()] };
            let with_vertex = |graph: &Config, neighbours: u32| {
                let new = (0..last).filter(|v| neighbours >> v & 1 == 1).map(|v| (v, last));
                let states = Words::from_elem(ANY, vertices);
                Self.canonical(&Self::build(states, Self::edges(graph).chain(new)))
            };
            let grown = Self::shapes(last).iter().flat_map(|graph| {
                (0..1 << last).map(move |neighbours| with_vertex(graph, neighbours))
            });
            grown.collect::<BTreeSet<_>>().into_iter().collect()
        })
    }
}

/// For each vertex, its neighbours with the number of the edge to each.
fn adjacency(config: &Config) -> Vec<Vec<(usize, usize)>> {
    let mut lists = vec![Vec::new(); config.len()];
    for (edge, (a, b)) in Graphs::edges(config).enumerate() {
        lists[a].push((b, edge));
        lists[b].push((a, edge));
    }
    lists
}

impl Order for Graphs {
    fn name(&self) -> &'static str {
        "graphs"
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Unrelated]
    }

    fn relation(&self, _: &Config, _: usize, _: usize) -> Relation {
        Relation::Unrelated
    }

    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        let first = &mut |images: &[usize]| ControlFlow::Break(Embedding::from_slice(images));
        immersion::each(small, large, first).break_value()
    }

    fn canonical(&self, config: &Config) -> Config {
        canonical::form(config)
    }

    fn extensions(&self, config: &Config) -> Vec<Extension> {
        let mut larger = config.clone();
        larger.states.push(ANY);
        vec![Extension { config: larger, at: config.len(), added: 1 }]
    }

    fn prefix(&self, config: &Config, agents: usize) -> Config {
        Self::build(config.states[..agents].into(), Self::edges(config).filter(|e| e.1 < agents))
    }

    /// A tail or a star at each vertex, and each edge drawn out into a path.
    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        let (old, size) = (config.len(), config.len() + count);
        if count == 0 {
            return vec![config.clone()];
        }
        let mut states = config.states.clone();
        states.resize(size, state);
        let padded = |dropped: Option<(usize, usize)>, new: Vec<(usize, usize)>| {
            let kept = Self::edges(config).filter(|&edge| Some(edge) != dropped);
            Self::build(states.clone(), kept.chain(new))
        };
        let tail = |from| (old + 1..size).map(|v| (v - 1, v)).chain([(from, old)]);
        let tails = (0..old.max(1)).map(|from| padded(None, tail(from).collect()));
        let stars = (0..old).map(|hub| padded(None, (old..size).map(|v| (hub, v)).collect()));
        let paths = Self::edges(config)
            .map(|(a, b)| padded(Some((a, b)), tail(a).chain([(size - 1, b)]).collect()));
        tails.chain(stars).chain(paths).collect()
    }

    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let help = "a graph is written as walks, with tags to meet again: `A@1 - B - C - @1, D`";
        let (mut states, mut edges) = (Words::new(), Vec::new());
        let mut tagged = HashMap::new();
        let mut previous = None;
        for (at, item) in term.items.iter().enumerate() {
            match at.checked_sub(1).map(|before| term.separators[before]) {
                Some(Separator::Less) => return Err(help.into()),
                Some(Separator::Comma) => previous = None,
                _ => {}
            }
            for _ in 0..item.copies {
                let vertex = match item.node {
                    Node::Agent(_) => states.len(),
                    Node::Tagged(Some(_), tag) => match tagged.insert(tag, states.len()) {
                        None => states.len(),
                        Some(_) => return Err(format!("two vertices have the tag @{tag}")),
                    },
                    Node::Tagged(None, tag) => *tagged
                        .get(&tag)
                        .ok_or_else(|| format!("no earlier vertex has the tag @{tag}"))?,
                    _ => return Err(help.into()),
                };
                states.extend(item.state());
                edges.extend(previous.replace(vertex).map(|from| (from, vertex)));
            }
        }
        Ok(Self::build(states, edges))
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        let walks = walks(config);
        let mut visits = vec![0; config.len()];
        walks.iter().flatten().for_each(|&vertex| visits[vertex] += 1);
        let mut tags = HashMap::new();
        let mut spell = |&vertex: &usize| match tags.get(&vertex) {
            Some(tag) => format!("@{tag}"),
            None if visits[vertex] == 1 => name(config.states[vertex]),
            None => {
                tags.insert(vertex, tags.len() + 1);
                format!("{}@{}", name(config.states[vertex]), tags.len())
            }
        };
        let spelled =
            walks.iter().map(|w| print_runs(&w.iter().map(&mut spell).collect::<Vec<_>>(), " - "));
        spelled.collect::<Vec<_>>().join(", ")
    }

    /// With equally many vertices and edges, an immersion is an isomorphism.
    fn rank(&self, config: &Config) -> u64 {
        (config.len() + config.shape.len() / 2) as u64
    }

    /// Immersion cannot lower a degree.
    fn patterns(&self, config: &Config, found: &mut dyn FnMut([u32; 3])) {
        let mut degrees = Words::from_elem(0, config.len());
        for &vertex in config.shape.iter().filter(|&&v| config.states[v as usize] != ANY) {
            degrees[vertex as usize] += 1;
            found([config.states[vertex as usize], degrees[vertex as usize], 0]);
        }
    }

    fn betweenness(&self, config: &Config) -> Option<Betweenness> {
        let mut graph = UnGraph::with_capacity(config.len(), config.shape.len() / 2);
        (0..config.len()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(Self::edges(config).map(|(a, b)| (a as u32, b as u32)));
        Some(Betweenness::of_graph(&graph))
    }

    fn needs_hosts(&self) -> bool {
        true
    }

    fn hosts(&self, config: &Config, agents: usize) -> Option<Vec<Config>> {
        let blank = Config { states: Words::from_elem(ANY, config.len()), ..config.clone() };
        let mut hosts = BTreeSet::new();
        for shape in (config.len()..=agents).flat_map(Self::shapes) {
            let _ = immersion::each::<()>(&blank, shape, &mut |images| {
                let mut host = shape.clone();
                images.iter().zip(&config.states).for_each(|(&v, &state)| host.states[v] = state);
                hosts.insert(self.canonical(&host));
                ControlFlow::Continue(())
            });
        }
        Some(hosts.into_iter().collect())
    }
}

/// Walks that use each edge once and meet every vertex, from odd degrees first so that a path
/// is one walk.
fn walks(config: &Config) -> Vec<Vec<usize>> {
    let mut lists = adjacency(config);
    let isolated = (0..config.len()).filter(|&vertex| lists[vertex].is_empty());
    let isolated: Vec<_> = isolated.map(|vertex| vec![vertex]).collect();
    let mut starts: Vec<usize> = (0..config.len()).collect();
    starts.sort_by_key(|&vertex| lists[vertex].len().is_multiple_of(2));
    let mut used = vec![false; config.shape.len() / 2];
    let mut walks = Vec::new();
    for start in starts {
        loop {
            let mut walk = vec![start];
            while let Some((next, edge)) = lists[walk[walk.len() - 1]].pop() {
                if !std::mem::replace(&mut used[edge], true) {
                    walk.push(next);
                }
            }
            if walk.len() == 1 {
                break;
            }
            walks.push(walk);
        }
    }
    walks.extend(isolated);
    walks
}
