//! Whether a configuration, or each member of a ray, is in a family.
//!
//! A *ray* is a plain family with one item that repeats, by `+`, and with no counts.

use std::collections::BTreeSet;

use swsts_order::{Config, Counts, Item, Node, Repeat, Separator, State, Term, Unit};

use super::stated::{inner_unit, with_children};
use super::{Family, Form, has_twins, least_copies, range};

use crate::{Bound, limits};

/// Matching recurses on the depth of a tree.
const MOST_MATCHED: usize = 2000;

/// An agent outside braces is a class of its own.
fn as_class(item: &Item) -> Vec<Item> {
    match item.node {
        Node::Agent(_) => vec![Item::one(item.node.clone())],
        _ => item.children().to_vec(),
    }
}

fn is_within(states: &[State], given: &Item) -> bool {
    given.state().is_none_or(|own| states.contains(&own))
        && given.children().iter().all(|child| is_within(states, child))
}

/// Whether `given` is one copy of `item`, or for a chain all of it.
fn fits(item: &Item, given: &Item, unit: Unit) -> bool {
    let is_growing_chain = matches!(given.node, Node::Chain(..));
    match (&item.node, unit) {
        (Node::Mixed(states), _) => is_within(states, given),
        (_, Unit::Class) => matches(&as_class(item), &as_class(given), Unit::Agent, false),
        _ if item.state() != given.state() => false,
        (Node::Chain(..), _) => {
            let (least, most) = range(item);
            let (mut at, mut grows) = (given, false);
            for height in 1..=most.unwrap_or(u64::MAX) {
                grows |= matches!(at.node, Node::Chain(..));
                if height >= least
                    && (most.is_none() || !grows)
                    && matches(item.children(), at.children(), unit, false)
                {
                    return true;
                }
                match at.children() {
                    [only] if only.state() == item.state() && !has_siblings(only) => at = only,
                    _ => break,
                }
            }
            false
        }
        _ => !is_growing_chain && matches(item.children(), given.children(), unit, false),
    }
}

fn has_siblings(given: &Item) -> bool {
    given.repeat.is_some() && !matches!(given.node, Node::Chain(..))
}

/// Whether `given` can be dealt out among `items`, in sequence if they are `ordered`.
fn matches(items: &[Item], given: &[Item], unit: Unit, ordered: bool) -> bool {
    let limits = |item: &Item| match item.node {
        Node::Chain(..) => (1, Some(1)),
        _ if least_copies(item, 1).is_empty() => (0, range(item).1),
        _ => range(item),
    };
    let limits = Vec::from_iter(items.iter().map(limits));
    // The first item that may take the next one, and what each has taken, as far as that matters.
    let mut dealt = BTreeSet::from([(0, vec![0; items.len()])]);
    for own in given {
        let fitting = (0..items.len()).filter(|&at| {
            (limits[at].1.is_none() || !has_siblings(own)) && fits(&items[at], own, unit)
        });
        let fitting = Vec::from_iter(fitting);
        for (first, taken) in std::mem::take(&mut dealt) {
            for &at in fitting.iter().filter(|&&at| at >= first && Some(taken[at]) != limits[at].1)
            {
                let mut taken = taken.clone();
                taken[at] = (taken[at] + 1).min(limits[at].1.unwrap_or(limits[at].0));
                dealt.insert((if ordered { at } else { 0 }, taken));
            }
        }
    }
    dealt.iter().any(|(_, taken)| taken.iter().zip(&limits).all(|(taken, own)| *taken >= own.0))
}

/// Each way to let one of `items`, or of what they hold, repeat.
fn grown(items: &[Item], unit: Unit, is_top: bool) -> Vec<Vec<Item>> {
    let mut all = Vec::new();
    for (at, item) in items.iter().enumerate() {
        let repeated = |node: Node| Item { repeat: Some(Repeat::Some), ..Item::one(node) };
        let is_single = least_copies(item, 1).total() == 1 && !(is_top && unit == Unit::Tree);
        let mut ways = Vec::from_iter(is_single.then(|| repeated(item.node.clone())));
        let chain = item.state().filter(|_| unit == Unit::Tree);
        ways.extend(chain.map(|state| repeated(Node::Chain(state, item.children().into()))));
        let inner = grown(item.children(), inner_unit(item, unit), false).into_iter();
        ways.extend(inner.map(|own| Item::one(with_children(&item.node, own))));
        all.extend(ways.into_iter().map(|way| [&items[..at], &[way], &items[at + 1..]].concat()));
    }
    all
}

impl Family {
    /// The rays that begin with `config`, and add one agent at a time.
    pub fn rays_from(order: &'static dyn swsts_order::Order, config: &Config) -> Vec<Self> {
        let ((unit, separator), term) = (order.notation(), Term::of(order, config));
        let terms =
            grown(&term.items, unit, true).into_iter().map(|own| Term::joined(own, separator));
        terms.filter_map(|term| Self::new(order, term).ok()).collect()
    }

    pub fn is_ray(&self) -> bool {
        fn is_simple(item: &Item) -> bool {
            let is_fixed_chain = matches!(item.node, Node::Chain(..)) && item.repeat.is_none();
            item.copies == 1 && !is_fixed_chain && item.children().iter().all(is_simple)
        }
        self.form == Form::Plain
            && matches!(&self.slots[..], [slot] if slot.least == 1 && slot.agents.total() == 1)
            && self.term.items.iter().all(is_simple)
            && self.base.total() <= MOST_MATCHED as u64
    }

    /// The member of a ray with so many `copies` of its growing agent, which have `state` instead.
    pub fn with_growing(&self, state: State, copies: u64) -> Option<Config> {
        fn relabel(items: &mut [Item], state: State, is_repeated: bool) {
            for item in items {
                let is_repeated = is_repeated || item.repeat.is_some();
                if let (Node::Agent(own) | Node::Parent(own, _) | Node::Chain(own, _), true) =
                    (&mut item.node, is_repeated)
                {
                    *own = state;
                } else {
                    relabel(item.children_mut(), state, is_repeated);
                }
            }
        }
        let mut term = self.is_ray().then(|| self.filled(&[copies]))?;
        relabel(&mut term.items, state, false);
        self.order.assemble(&term).ok()
    }

    /// This ray without the copies of its growing item that stand beside that one. It has the same large members.
    pub fn shortened(&self) -> Option<Self> {
        fn shorten(items: &[Item]) -> Vec<Item> {
            let run = |run: &[Item]| match run.iter().find(|own| has_siblings(own)) {
                Some(growing) => vec![growing.clone()],
                None => run
                    .iter()
                    .map(|own| Item {
                        node: with_children(&own.node, shorten(own.children())),
                        ..own.clone()
                    })
                    .collect(),
            };
            items.chunk_by(|a, b| a.node == b.node).flat_map(run).collect()
        }
        Self::new(self.order, self.joined(shorten(&self.term.items))).ok()
    }

    /// Whether this is a ray within `bounds`, whose large members are in `family` if that is given.
    pub fn is_among(&self, bounds: &[Bound], family: Option<&Self>) -> bool {
        let is_kept = |bound: &Bound| {
            bound.admits(self.base.iter())
                && self.slots[0].agents.states().all(|state| bound.weights.get(state) == 0)
        };
        self.is_ray() && bounds.iter().all(is_kept) && family.is_none_or(|own| own.includes(self))
    }

    /// Whether all large members of `ray` are members of this family. It may miss that they are.
    pub fn includes(&self, ray: &Self) -> bool {
        fn lengthened(items: &[Item], copies: usize) -> Vec<Item> {
            let each = |own: &Item| {
                let item = Item {
                    node: with_children(&own.node, lengthened(own.children(), copies)),
                    ..own.clone()
                };
                let mut all = vec![
                    Item { repeat: None, ..item.clone() };
                    if has_siblings(own) { copies } else { 0 }
                ];
                all.push(item);
                all
            };
            items.iter().flat_map(each).collect()
        }
        let Some(state) = ray.is_ray().then(|| ray.slots[0].agents.states().next()).flatten()
        else {
            return false;
        };
        if self.form == Form::Free {
            let large = ray.base.plus(&Counts::from_iter([(state, limits::COUNT)]));
            let grows =
                self.slots.iter().any(|own| own.most.is_none() && own.agents.get(state) > 0);
            return grows && self.base.within(&large) && self.has_room_for(&ray.base);
        }
        let copies = self.base.get(state).min(MOST_MATCHED as u64) as usize;
        !has_twins(&self.term.items) && self.is_matched_by(&lengthened(&ray.term.items, copies))
    }

    /// Whether `config` is a member of a family that is not plain, unless it is too large to tell.
    pub fn contains(&self, config: &Config) -> Option<bool> {
        if self.form == Form::Free {
            return Some(self.base.within(&config.counts()) && self.has_room_for(&config.counts()));
        }
        (config.len() <= MOST_MATCHED)
            .then(|| self.is_matched_by(&Term::of(self.order, config).items))
    }

    fn is_matched_by(&self, given: &[Item]) -> bool {
        let (unit, separator) = self.order.notation();
        let own =
            |given: &[Item]| matches(&self.term.items, given, unit, separator != Separator::Comma);
        own(given)
            || (separator == Separator::Dash && own(&Vec::from_iter(given.iter().rev().cloned())))
    }
}
