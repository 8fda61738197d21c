//! The syntax tree that all orders share, and helpers to print it.

use crate::{Config, Counts, Order, State, Trees};

/// Items with a separator between each two.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Term {
    pub items: Vec<Item>,
    pub separators: Vec<Separator>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Comma,
    Less,
    Dash,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub node: Node,
    pub copies: u64,
    /// In a family of configurations, how `copies` may vary.
    pub repeat: Option<Repeat>,
}

/// `*`, `+` or `?`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    Any,
    Some,
    Optional,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// `A`
    Agent(State),
    /// `{A, B}`
    Class(Vec<Item>),
    /// `A(B, C)`; the copies are siblings.
    Parent(State, Vec<Item>),
    /// `A^3(B)`; each copy is the parent of the next.
    Chain(State, Vec<Item>),
    /// `A@1`, or `@1` for the same vertex again.
    Tagged(Option<State>, u64),
    /// `[A, B]`, which in a family stands for agents in those states, in any arrangement.
    Mixed(Vec<State>),
}

/// What the items of an order's notation are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Agent,
    Class,
    Tree,
}

impl Item {
    pub fn one(node: Node) -> Self {
        Self { node, copies: 1, repeat: None }
    }

    pub fn children(&self) -> &[Item] {
        match &self.node {
            Node::Class(items) | Node::Parent(_, items) | Node::Chain(_, items) => items,
            Node::Agent(_) | Node::Tagged(..) | Node::Mixed(_) => &[],
        }
    }

    pub fn children_mut(&mut self) -> &mut [Item] {
        match &mut self.node {
            Node::Class(items) | Node::Parent(_, items) | Node::Chain(_, items) => items,
            Node::Agent(_) | Node::Tagged(..) | Node::Mixed(_) => &mut [],
        }
    }

    pub fn state(&self) -> Option<State> {
        match self.node {
            Node::Agent(state) | Node::Parent(state, _) | Node::Chain(state, _) => Some(state),
            Node::Tagged(state, _) => state,
            Node::Class(_) | Node::Mixed(_) => None,
        }
    }

    fn tally(&self, outer: u64, found: &mut Vec<(State, u64)>) {
        let copies = outer.saturating_mul(self.copies);
        found.extend(self.state().map(|state| (state, copies)));
        let inner = if matches!(self.node, Node::Chain(..)) { outer } else { copies };
        self.children().iter().for_each(|child| child.tally(inner, found));
    }
}

impl Term {
    pub fn joined(items: Vec<Item>, separator: Separator) -> Self {
        Self { separators: vec![separator; items.len().saturating_sub(1)], items }
    }

    /// What spells `config`, with an item for each agent. It recurses on the depth of a tree.
    pub fn of(order: &dyn Order, config: &Config) -> Self {
        fn tree(config: &Config, node: usize) -> Item {
            let below = Vec::from_iter(Trees::children(config, node).map(|own| tree(config, own)));
            let state = config.states[node];
            Item::one(if below.is_empty() {
                Node::Agent(state)
            } else {
                Node::Parent(state, below)
            })
        }
        let (unit, separator) = order.notation();
        let mut agents = config.states.iter().map(|&state| Item::one(Node::Agent(state)));
        let items = match unit {
            Unit::Agent => agents.collect(),
            Unit::Class => {
                let class = |own: &[u32]| Node::Class(agents.by_ref().take(own.len()).collect());
                config.shape.chunk_by(|a, b| a == b).map(class).map(Item::one).collect()
            }
            Unit::Tree => Vec::from_iter((!config.is_empty()).then(|| tree(config, 0))),
        };
        Self::joined(items, separator)
    }

    /// How many agents hold each state, without building them.
    pub fn counts(&self) -> Counts {
        let mut found = Vec::new();
        self.items.iter().for_each(|item| item.tally(1, &mut found));
        found.into_iter().collect()
    }

    pub fn separated_by(&self, separator: Separator) -> bool {
        self.separators.iter().all(|&used| used == separator)
    }

    /// Whether this names agents and no arrangement, as `A, 2 B` does.
    pub fn is_bare_list(&self) -> bool {
        self.separated_by(Separator::Comma)
            && self.items.iter().all(|item| matches!(item.node, Node::Agent(_)))
    }
}

/// The states of `items` in sequence, if all are plain agents.
pub(crate) fn plain_states(items: &[Item]) -> Option<Vec<State>> {
    let mut states = Vec::new();
    for item in items {
        let Node::Agent(state) = item.node else { return None };
        states.extend(std::iter::repeat_n(state, item.copies as usize));
    }
    Some(states)
}

/// Longer runs of one thing are printed with a count.
pub(crate) const LONGEST_SPELLED_RUN: usize = 20;

pub(crate) fn print_runs(parts: &[String], separator: &str) -> String {
    let runs = parts.chunk_by(|a, b| a == b).map(|run| match run.len() {
        length if length > LONGEST_SPELLED_RUN => format!("{length} {}", run[0]),
        _ => run.join(separator),
    });
    runs.collect::<Vec<_>>().join(separator)
}

pub(crate) fn print_counts(counts: &Counts, name: &dyn Fn(State) -> String) -> String {
    if counts.is_empty() {
        return "0".into();
    }
    let parts = counts.iter().map(|(state, count)| match count {
        1 => name(state),
        _ => format!("{count} {}", name(state)),
    });
    parts.collect::<Vec<_>>().join(", ")
}
