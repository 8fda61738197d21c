//! Rooted, unordered, labelled trees under Kruskal's order. The agents are in preorder, and
//! `shape` holds the size of each one's subtree. Nothing here recurses on a configuration, since
//! a padded tree can be a very long chain.

use smallvec::{SmallVec, smallvec};

use crate::matching::match_all;
use crate::notation::{LONGEST_SPELLED_RUN, print_runs};
use crate::{
    ANY, Config, Embedding, Extension, Item, Node, Order, Relation, Separator, State, Term, Unit,
};

#[derive(Debug)]
pub struct Trees;

impl Trees {
    pub fn children(config: &Config, node: usize) -> impl Iterator<Item = usize> {
        let last = end(config, node);
        let within = move |child: usize| (child < last).then_some(child);
        std::iter::successors(within(node + 1), move |&child| within(end(config, child)))
    }
}

fn end(config: &Config, node: usize) -> usize {
    node + config.shape[node] as usize
}

impl Order for Trees {
    fn name(&self) -> &'static str {
        "tree"
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Above, Relation::Below, Relation::Beside]
    }

    fn relation(&self, config: &Config, first: usize, second: usize) -> Relation {
        match Relation::of_ranks(first, second) {
            Relation::Equal => Relation::Equal,
            Relation::Less if second < end(config, first) => Relation::Above,
            Relation::Greater if first < end(config, second) => Relation::Below,
            _ => Relation::Beside,
        }
    }

    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        let mut images: Embedding = smallvec![0; small.len()];
        if small.is_empty() {
            return Some(images);
        }
        let table = Table::fill(small, large)?;
        images[0] = table.place(0, 0)?;
        for node in 0..small.len() {
            let (hosts, chosen) = table.match_children(node, images[node])?;
            for (child, host) in Self::children(small, node).zip(chosen) {
                images[child] = table.place(child, hosts[host])?;
            }
        }
        Some(images)
    }

    fn leq(&self, small: &Config, large: &Config) -> bool {
        small.len() <= large.len() && Table::fill(small, large).is_some()
    }

    /// Sorts the children of each node in place, deepest first.
    fn canonical(&self, config: &Config) -> Config {
        let mut tree = config.clone();
        for node in (0..tree.len()).rev() {
            let span = |child: usize| child..end(&tree, child);
            let key = |&child: &usize| (&tree.shape[span(child)], &tree.states[span(child)]);
            let mut children: Embedding = Self::children(&tree, node).collect();
            if !children.is_sorted_by_key(key) {
                children.sort_by_key(key);
                let agents = || children.iter().flat_map(|&child| span(child));
                let states: crate::Words = agents().map(|agent| tree.states[agent]).collect();
                let shape: crate::Words = agents().map(|agent| tree.shape[agent]).collect();
                tree.states[node + 1..][..states.len()].copy_from_slice(&states);
                tree.shape[node + 1..][..shape.len()].copy_from_slice(&shape);
            }
        }
        tree
    }

    /// The agent hangs below a node, splits the edge above one, or hangs from a new node there.
    fn extensions(&self, config: &Config) -> Vec<Extension> {
        let extension = |config, at, added| Extension { config, at, added };
        let ways = |node: usize| {
            let split = with_chain_above(config, node, ANY, 1);
            [
                extension(with_leaves(config, node, ANY, 1), node + 1, 1),
                extension(with_leaves(&split, node, ANY, 1), node, 2),
                extension(split, node, 1),
            ]
        };
        if config.is_empty() {
            return vec![extension(chain(ANY, 1), 0, 1)];
        }
        (0..config.len()).flat_map(ways).collect()
    }

    fn prefix(&self, config: &Config, agents: usize) -> Config {
        let shape = (0..agents).map(|node| (end(config, node).min(agents) - node) as u32);
        Config { states: config.states[..agents].into(), shape: shape.collect() }
    }

    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        if config.is_empty() || count == 0 {
            return vec![if count == 0 { config.clone() } else { chain(state, count) }];
        }
        let ways = |node: usize| {
            let leaf = with_leaves(config, node, state, 1);
            [
                with_leaves(config, node, state, count),
                with_chain_above(config, node, state, count),
                with_chain_above(&leaf, node + 1, state, count - 1),
            ]
        };
        (0..config.len()).flat_map(ways).collect()
    }

    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let mut tree = Config::default();
        let one_root = match &term.items[..] {
            [] => true,
            [root] => {
                let single = root.copies == 1 && root.repeat.is_none();
                (single || matches!(root.node, Node::Chain(..)))
                    && append(root, &mut tree).is_some()
            }
            _ => false,
        };
        let help = "under `Ancestry`, a configuration is one tree: `A(B, C(D))`";
        one_root.then_some(tree).ok_or(help.into())
    }

    fn notation(&self) -> (Unit, Separator) {
        (Unit::Tree, Separator::Comma)
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        let continues = |node: usize| {
            config.shape[node] > 1
                && config.shape[node + 1] + 1 == config.shape[node]
                && config.states[node + 1] == config.states[node]
        };
        // The finished subtrees to the right of the current node, nearest last.
        let mut finished: Vec<String> = Vec::new();
        let mut next = config.len();
        while let Some(bottom) = next.checked_sub(1) {
            let run = 1 + (0..bottom).rev().take_while(|&node| continues(node)).count();
            let run = if run > LONGEST_SPELLED_RUN { run } else { 1 };
            let mut text = name(config.states[bottom]);
            if run > 1 {
                text += &format!("^{run}");
            }
            let mut children =
                finished.split_off(finished.len() - Self::children(config, bottom).count());
            if !children.is_empty() {
                children.reverse();
                text += &format!("({})", print_runs(&children, ", "));
            }
            finished.push(text);
            next -= run;
        }
        finished.concat()
    }
}

/// For each node of the small tree and each subtree of the large, a node there that can host it.
struct Table<'a> {
    small: &'a Config,
    large: &'a Config,
    places: SmallVec<[u32; 128]>,
}

impl<'a> Table<'a> {
    const NOWHERE: u32 = u32::MAX;

    /// Gives up as soon as one node has no place at all.
    fn fill(small: &'a Config, large: &'a Config) -> Option<Self> {
        let places = smallvec![Self::NOWHERE; small.len() * large.len()];
        let mut table = Self { small, large, places };
        for node in (0..small.len()).rev() {
            // The first host at or after a node is in its subtree, if any is.
            let mut nearest = usize::MAX;
            for host in (0..large.len()).rev() {
                if nearest >= end(large, host)
                    && small.states[node] == large.states[host]
                    && small.shape[node] <= large.shape[host]
                    && table.match_children(node, host).is_some()
                {
                    nearest = host;
                }
                if nearest < end(large, host) {
                    table.places[node * large.len() + host] = nearest as u32;
                }
            }
            if nearest == usize::MAX {
                return None;
            }
        }
        Some(table)
    }

    fn place(&self, node: usize, subtree: usize) -> Option<usize> {
        let place = self.places[node * self.large.len() + subtree];
        (place != Self::NOWHERE).then_some(place as usize)
    }

    /// Children go to distinct subtrees, which is what keeps lowest common ancestors.
    fn match_children(&self, node: usize, host: usize) -> Option<(Embedding, Embedding)> {
        let guests: Embedding = Trees::children(self.small, node).collect();
        if guests.is_empty() {
            return Some(Default::default());
        }
        let hosts: Embedding = Trees::children(self.large, host).collect();
        let fits = |guest: usize, host: usize| self.place(guests[guest], hosts[host]).is_some();
        let chosen = match_all(guests.len(), hosts.len(), &fits)?;
        Some((hosts, chosen))
    }
}

fn chain(state: State, length: usize) -> Config {
    Config { states: smallvec![state; length], shape: (1..=length as u32).rev().collect() }
}

/// Inserts agents before `at`, and counts them in the subtrees that hold `anchor`.
fn grafted(config: &Config, at: usize, anchor: usize, new: Config) -> Config {
    let mut tree = config.clone();
    for ancestor in (0..at).filter(|&node| end(config, node) > anchor) {
        tree.shape[ancestor] += new.len() as u32;
    }
    tree.states.insert_many(at, new.states);
    tree.shape.insert_many(at, new.shape);
    tree
}

fn with_leaves(config: &Config, node: usize, state: State, count: usize) -> Config {
    let leaves = Config { states: smallvec![state; count], shape: smallvec![1; count] };
    grafted(config, node + 1, node, leaves)
}

fn with_chain_above(config: &Config, node: usize, state: State, count: usize) -> Config {
    let mut above = chain(state, count);
    above.shape.iter_mut().for_each(|size| *size += config.shape[node]);
    grafted(config, node, node, above)
}

fn append(item: &Item, tree: &mut Config) -> Option<()> {
    let (state, siblings, height) = match item.node {
        Node::Agent(state) | Node::Parent(state, _) => (state, item.copies, 1),
        Node::Chain(state, _) if item.copies > 0 => (state, 1, item.copies as usize),
        _ => return None,
    };
    for _ in 0..siblings {
        let top = tree.len();
        tree.states.resize(top + height, state);
        tree.shape.resize(top + height, 0);
        item.children().iter().try_for_each(|child| append(child, tree))?;
        for node in top..top + height {
            tree.shape[node] = (tree.states.len() - node) as u32;
        }
    }
    Some(())
}
