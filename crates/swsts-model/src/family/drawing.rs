//! Members that are drawn at random: one copy after another, each for an item that is chosen
//! uniformly among those that can still repeat.

use swsts_order::{Configuration, Item, Node, Repeat, Term, Unit};

use super::members::alternatives;
use super::stated::{inner_unit, with_children};
use super::{Family, Form, least_copies, least_counts, range};
use crate::template::assemble;

/// A copy that does not fit is drawn again, so many times in a row.
const MOST_MISSES: u64 = 10_000;

/// Gives a uniform number below the one that it is given.
type Choose<'c> = &'c mut dyn FnMut(usize) -> usize;

/// An item of the family, in one of the places where it occurs.
struct Site {
    item: Item,
    unit: Unit,
    /// How often counts make it occur.
    times: u64,
    /// Each with its own count or height, and the sites of its children.
    copies: Vec<(Node, u64, Vec<usize>)>,
}

#[derive(Default)]
struct Growth {
    sites: Vec<Site>,
    open: Vec<usize>,
}

impl Growth {
    fn sites_of(&mut self, items: &[Item], unit: Unit, times: u64) -> Vec<usize> {
        let mut site = |item: &Item| {
            let at = self.sites.len();
            self.sites.push(Site { item: item.clone(), unit, times, copies: Vec::new() });
            self.open.extend(item.repeat.map(|_| at));
            if range(item).0 > 0 {
                self.add(at, item.node.clone());
            }
            at
        };
        items.iter().map(&mut site).collect()
    }

    fn add(&mut self, at: usize, node: Node) {
        let (site, own) = (&mut self.sites[at], Item::one(node));
        let (copies, is_chain) = (site.item.copies, matches!(own.node, Node::Chain(..)));
        match site.copies.last_mut() {
            Some(last) if is_chain || (last.0 == own.node && own.children().is_empty()) => {
                last.1 += copies
            }
            _ => {
                let (unit, times) =
                    (inner_unit(&own, site.unit), site.times * if is_chain { 1 } else { copies });
                let children = self.sites_of(own.children(), unit, times);
                self.sites[at].copies.push((own.node, copies, children));
            }
        }
    }

    fn items(&self, sites: &[usize]) -> Vec<Item> {
        let item = |(node, copies, children): &(Node, u64, Vec<usize>)| Item {
            copies: *copies,
            ..Item::one(with_children(node, self.items(children)))
        };
        sites.iter().flat_map(|&at| &self.sites[at].copies).map(item).collect()
    }

    /// What `items` can be with so many `agents`, if the copies that are drawn add up to that.
    fn draw(items: &[Item], unit: Unit, agents: u64, choose: Choose) -> Option<Vec<Item>> {
        let (mut growth, mut misses) = (Self::default(), 0);
        let mut left = agents.checked_sub(least_counts(items).total())?;
        let top = growth.sites_of(items, unit, 1);
        while left > 0 {
            let place = (!growth.open.is_empty() && misses < MOST_MISSES)
                .then(|| choose(growth.open.len()))?;
            let (at, site) = (growth.open[place], &growth.sites[growth.open[place]]);
            let mut nodes = alternatives(&site.item, site.unit);
            let copy = Item { node: nodes.swap_remove(choose(nodes.len())), ..site.item.clone() };
            let size = least_copies(&copy, site.times).total();
            misses = if (1..=left).contains(&size) { 0 } else { misses + 1 };
            if size <= left {
                if copy.repeat == Some(Repeat::Optional) {
                    growth.open.swap_remove(place);
                }
                growth.add(at, copy.node);
                left -= size;
            }
        }
        Some(growth.items(&top))
    }
}

impl Family {
    /// A member with so many `agents`, unless the copies that are drawn do not add up to that.
    pub fn draw(&self, agents: u64, choose: Choose) -> Option<Configuration> {
        let (order, unit) = (self.order, self.order.notation().0);
        if self.form != Form::Free {
            let items = Growth::draw(&self.term.items, unit, agents, choose)?;
            // Only a graph has several kinds of separator, and its members are not drawn.
            return self.has_one_separator().then(|| assemble(order, &self.joined(items)).ok())?;
        }
        let list = Growth::draw(&self.term.items, Unit::Agent, agents, choose)?;
        let mut states = Vec::from_iter(Term::joined(list, order.notation().1).counts().agents());
        (1..states.len()).for_each(|at| states.swap(at, choose(at + 1)));
        let any = Item { repeat: Some(Repeat::Any), ..Item::one(Node::Mixed(vec![0])) };
        let any = if unit == Unit::Tree { Item::one(Node::Parent(0, vec![any])) } else { any };
        let mut config = assemble(order, &self.joined(Growth::draw(&[any], unit, agents, choose)?))
            .ok()?
            .agents();
        config.states = states.into();
        Some(Configuration::Agents(config))
    }
}
