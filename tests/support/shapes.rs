//! Small configurations under each order, compared by trying every injection.

use rand::RngExt;

use super::Random;

pub const NAMES: [&str; 3] = ["A", "B", "C"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Plain,
    Order,
    QuasiOrder,
    Equality,
    Ancestry,
    Path,
    Graph,
}

pub const ORACLES: [Kind; 5] =
    [Kind::Plain, Kind::Order, Kind::QuasiOrder, Kind::Equality, Kind::Ancestry];

/// Numbered agents. An agent's link is its class, its parent, or a mask of its earlier neighbours.
#[derive(Clone, Debug, PartialEq)]
pub struct World {
    pub kind: Kind,
    pub links: Vec<usize>,
    pub states: Vec<usize>,
}

/// Every list whose entry `i` is below `limits[i]`.
pub fn choices(limits: &[usize]) -> Vec<Vec<usize>> {
    limits.iter().fold(vec![Vec::new()], |lists, &limit| {
        let longer = |list: &Vec<usize>| {
            (0..limit).map(|entry| [&list[..], &[entry]].concat()).collect::<Vec<_>>()
        };
        lists.iter().flat_map(longer).collect()
    })
}

pub fn injections(from: usize, into: usize) -> Vec<Vec<usize>> {
    let mut all = choices(&vec![into; from]);
    all.retain(|map| (0..from).all(|at| !map[..at].contains(&map[at])));
    all
}

impl Kind {
    pub fn relations(self) -> &'static [&'static str] {
        match self {
            Self::Order => &["<", ">"],
            Self::QuasiOrder => &["<", "=", ">"],
            Self::Equality => &["=", "!="],
            Self::Ancestry => &["above", "below", "beside"],
            Self::Plain | Self::Path | Self::Graph => &[],
        }
    }

    /// The links of every arrangement of `n` agents, some more than once.
    pub fn shapes(self, n: usize) -> Vec<Vec<usize>> {
        let each = |limit: fn(usize) -> usize| choices(&(0..n).map(limit).collect::<Vec<_>>());
        match self {
            Self::Plain | Self::Order | Self::Path => each(|_| 1),
            Self::Ancestry => each(|agent| agent.max(1)),
            Self::Graph => each(|agent| 1 << agent),
            Self::QuasiOrder | Self::Equality => {
                let class = |breaks: &[usize], agent: usize| breaks[..=agent].iter().sum();
                let breaks = each(|agent| 1 + usize::from(agent > 0));
                breaks.iter().map(|b| (0..n).map(|agent| class(b, agent)).collect()).collect()
            }
        }
    }

    /// Every configuration of `n` agents, some more than once.
    pub fn worlds(self, n: usize) -> impl Iterator<Item = World> {
        self.shapes(n).into_iter().flat_map(move |links| {
            let all = choices(&vec![NAMES.len(); n]).into_iter();
            all.map(move |states| World { kind: self, links: links.clone(), states })
        })
    }

    pub fn random(self, n: usize, states: usize, random: &mut Random) -> World {
        let mut shapes = self.shapes(n);
        let links = shapes.swap_remove(random.random_range(0..shapes.len()));
        World {
            kind: self,
            links,
            states: (0..n).map(|_| random.random_range(0..states)).collect(),
        }
    }
}

impl World {
    pub fn size(&self) -> usize {
        self.states.len()
    }

    pub fn count(&self, state: usize) -> usize {
        self.states.iter().filter(|&&own| own == state).count()
    }

    pub fn with(&self, states: &[usize]) -> Self {
        Self { states: states.into(), ..self.clone() }
    }

    /// A parent has a lower number than its child.
    fn common_ancestor(&self, a: usize, b: usize) -> usize {
        if a == b { a } else { self.common_ancestor(a.min(b), self.links[a.max(b)]) }
    }

    pub fn relation(&self, a: usize, b: usize) -> &'static str {
        let ranked = |a: usize, b: usize| ["<", "=", ">"][(a.cmp(&b) as i8 + 1) as usize];
        match self.kind {
            Kind::Plain | Kind::Path | Kind::Graph => "",
            _ if a == b => "=",
            Kind::Order => ranked(a, b),
            Kind::QuasiOrder => ranked(self.links[a], self.links[b]),
            Kind::Equality if self.links[a] == self.links[b] => "=",
            Kind::Equality => "!=",
            Kind::Ancestry if self.common_ancestor(a, b) == a => "above",
            Kind::Ancestry if self.common_ancestor(a, b) == b => "below",
            Kind::Ancestry => "beside",
        }
    }

    fn edges(&self) -> Vec<(usize, usize)> {
        let pairs = (0..self.size()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let joined = |&(a, b): &(usize, usize)| match self.kind {
            Kind::Path => a + 1 == b,
            _ => self.links[b] >> a & 1 == 1,
        };
        pairs.filter(joined).collect()
    }

    /// Whether `t` has edge-disjoint paths to `s` and to `u`.
    pub fn between(&self, s: usize, t: usize, u: usize) -> bool {
        routes(&self.edges(), &[(t, s), (t, u)])
    }

    pub fn embeds_in(&self, large: &Self) -> bool {
        self.embeddings(large).iter().any(|map| self.is_at(map, &large.states))
    }

    pub fn is_at(&self, map: &[usize], states: &[usize]) -> bool {
        map.iter().zip(&self.states).all(|(&image, &state)| states[image] == state)
    }

    /// The injections that keep the arrangement, whatever the states are.
    pub fn embeddings(&self, large: &Self) -> Vec<Vec<usize>> {
        let pairs = choices(&[self.size(); 2]);
        let keeps = |map: &Vec<usize>| match self.kind {
            Kind::Path => map.is_sorted() || map.iter().rev().is_sorted(),
            Kind::Graph => {
                let trips: Vec<_> = self.edges().iter().map(|&(a, b)| (map[a], map[b])).collect();
                routes(&large.edges(), &trips)
            }
            Kind::Ancestry => pairs.iter().all(|p| {
                map[self.common_ancestor(p[0], p[1])] == large.common_ancestor(map[p[0]], map[p[1]])
            }),
            _ => pairs
                .iter()
                .all(|p| self.relation(p[0], p[1]) == large.relation(map[p[0]], map[p[1]])),
        };
        injections(self.size(), large.size()).into_iter().filter(keeps).collect()
    }

    /// In the notation of model files.
    pub fn spell(&self) -> String {
        self.spell_with(&|agent| NAMES[self.states[agent]].into())
    }

    pub fn spell_with(&self, name: &dyn Fn(usize) -> String) -> String {
        let agents: Vec<usize> = (0..self.size()).collect();
        let row = |agents: &[usize], link| {
            agents.iter().map(|&agent| name(agent)).collect::<Vec<_>>().join(link)
        };
        let classes = |link| {
            let classes = agents.chunk_by(|&a, &b| self.links[a] == self.links[b]);
            classes.map(|class| format!("{{{}}}", row(class, ", "))).collect::<Vec<_>>().join(link)
        };
        match self.kind {
            Kind::Plain => row(&agents, ", "),
            Kind::Order => row(&agents, " < "),
            Kind::Path => row(&agents, " - "),
            Kind::QuasiOrder => classes(" < "),
            Kind::Equality => classes(", "),
            Kind::Ancestry => self.spell_tree(0, name),
            Kind::Graph => {
                let vertices = agents.iter().map(|&v| format!("{}@{v}", name(v)));
                let edges = self.edges().into_iter().map(|(a, b)| format!("@{a} - @{b}"));
                vertices.chain(edges).collect::<Vec<_>>().join(", ")
            }
        }
    }

    fn spell_tree(&self, node: usize, name: &dyn Fn(usize) -> String) -> String {
        let children = (node + 1..self.size()).filter(|&child| self.links[child] == node);
        match children.map(|child| self.spell_tree(child, name)).collect::<Vec<_>>() {
            children if children.is_empty() => name(node),
            children => format!("{}({})", name(node), children.join(", ")),
        }
    }
}

/// Whether `edges` hold edge-disjoint paths for all `trips`.
fn routes(edges: &[(usize, usize)], trips: &[(usize, usize)]) -> bool {
    let Some((&(from, to), rest)) = trips.split_first() else { return true };
    if from == to {
        return routes(edges, rest);
    }
    edges.iter().enumerate().filter(|(_, (a, b))| *a == from || *b == from).any(|(at, (a, b))| {
        let unused = [&edges[..at], &edges[at + 1..]].concat();
        routes(&unused, &[&[(a + b - from, to)], rest].concat())
    })
}
