//! The members that copies name in a family that is not plain, and one that is above all small ones.

use swsts_order::{Configuration, Item, Node, Repeat, State, Term, Unit};

use super::{Family, Form, has_repeats, least_copies, range};
use crate::limits;
use crate::template::assemble;

/// A forest that holds all of so many nodes has more than 2^this nodes itself.
const LARGEST_FOREST: u64 = 9;

const NO_ROOM: &str = "the items of this family have no room for those copies";

/// `count` agents in `state`, as one of the items that `unit` asks for.
fn block(state: State, count: u64, unit: Unit) -> Item {
    let agents = Item { copies: count, ..Item::one(Node::Agent(state)) };
    if unit == Unit::Class { Item::one(Node::Class(vec![agents])) } else { agents }
}

/// What the children of `item` are, where it is one of some `unit`s.
pub(super) fn inner_unit(item: &Item, unit: Unit) -> Unit {
    if matches!(item.node, Node::Class(_)) { Unit::Agent } else { unit }
}

pub(super) fn with_children(node: &Node, children: Vec<Item>) -> Node {
    match *node {
        Node::Class(_) => Node::Class(children),
        Node::Parent(state, _) => Node::Parent(state, children),
        Node::Chain(state, _) => Node::Chain(state, children),
        _ => node.clone(),
    }
}

fn slots_in(items: &[Item]) -> usize {
    let own = |item: &Item| match &item.node {
        Node::Mixed(states) => states.len(),
        _ => (item.repeat.is_some() && !least_copies(item, 1).is_empty()).into(),
    };
    items.iter().map(|item| own(item) + slots_in(item.children())).sum()
}

/// `items` in each of so many `places`, which share the `extra` copies of each slot evenly.
fn share(
    items: &[Item],
    places: u64,
    unit: Unit,
    extra: &mut &[u64],
) -> Result<Vec<Vec<Item>>, String> {
    let mut all = vec![Vec::new(); places as usize];
    let take = |extra: &mut &[u64]| match *extra.split_off_first().ok_or(NO_ROOM)? {
        1.. if places == 0 => Err(NO_ROOM),
        total => Ok(move |place: u64| total / places + u64::from(place < total % places)),
    };
    for item in items {
        if let Node::Mixed(states) = &item.node {
            for &state in states {
                let more = take(extra)?;
                (0..).zip(&mut all).for_each(|(at, own)| own.push(block(state, more(at), unit)));
            }
            continue;
        }
        let (least, most) = range(item);
        let copies: Vec<u64> = match item.repeat {
            None => vec![least; all.len()],
            // Its copies may be empty, so there are as many as its contents need.
            Some(_) if least_copies(item, 1).is_empty() => {
                let inside: u64 = extra[..slots_in(item.children())].iter().sum();
                let is_tight =
                    item.children().iter().any(|own| own.repeat == Some(Repeat::Optional));
                vec![
                    most.unwrap_or(if is_tight { inside } else { inside.isqrt() }).max(1);
                    all.len()
                ]
            }
            Some(_) => (0..places).map(take(extra)?).map(|more| least + more).collect(),
        };
        if copies.iter().any(|&own| most.is_some_and(|most| own > most)) {
            return Err(NO_ROOM.into());
        }
        if !has_repeats(item.children()) {
            all.iter_mut().zip(copies).for_each(|(own, copies)| {
                own.push(Item { copies, ..Item::one(item.node.clone()) });
            });
            continue;
        }
        let is_chain = matches!(item.node, Node::Chain(..));
        let inner = if is_chain { places } else { copies.iter().sum() };
        let mut inner = share(item.children(), inner, inner_unit(item, unit), extra)?.into_iter();
        for (own, copies) in all.iter_mut().zip(copies) {
            let (separate, copies) = if is_chain { (1, copies) } else { (copies, 1) };
            let nodes =
                inner.by_ref().take(separate as usize).map(|own| with_children(&item.node, own));
            own.extend(nodes.map(|node| Item { copies, ..Item::one(node) }));
        }
    }
    Ok(all)
}

/// Items that hold every arrangement of so many `agents` in `states`.
fn all_arrangements(states: &[State], agents: u64, unit: Unit) -> Vec<Item> {
    let each = |copies| states.iter().map(move |&state| block(state, copies, Unit::Agent));
    match unit {
        Unit::Agent => (0..agents).flat_map(|_| each(1)).collect(),
        Unit::Class => {
            vec![Item { copies: agents, ..Item::one(Node::Class(each(agents).collect())) }]
        }
        // The j-th largest tree of a forest has at most a j-th of its nodes.
        Unit::Tree => {
            let below =
                (1..=agents).map(|place| all_arrangements(states, agents / place - 1, unit));
            let trees = |below: Vec<Item>| {
                states.iter().map(move |&state| Item::one(Node::Parent(state, below.clone())))
            };
            below.flat_map(trees).collect()
        }
    }
}

fn with_ample_copies(items: &[Item], agents: u64, unit: Unit) -> Result<Vec<Item>, String> {
    let mut all = Vec::new();
    for item in items {
        if let Node::Mixed(states) = &item.node {
            let nodes = (states.len() as u64).saturating_pow(agents.min(64) as u32);
            if unit == Unit::Tree && (agents > LARGEST_FOREST || nodes > limits::LISTED_AGENTS / 10)
            {
                return Err("the trees of this family are too many".into());
            }
            all.extend(all_arrangements(states, agents, unit));
            continue;
        }
        let children = with_ample_copies(item.children(), agents, inner_unit(item, unit))?;
        let copies = range(item).1.unwrap_or(agents.max(1));
        all.push(Item { copies, ..Item::one(with_children(&item.node, children)) });
    }
    Ok(all)
}

impl Family {
    pub(super) fn has_one_separator(&self) -> bool {
        self.term.separators.first().is_none_or(|&first| self.term.separated_by(first))
    }

    /// `items`, joined as the family's own are.
    pub(super) fn joined(&self, items: Vec<Item>) -> Term {
        let own = self.term.separators.first().filter(|_| self.form != Form::Free);
        Term::joined(items, own.copied().unwrap_or(self.order.notation().1))
    }

    pub(super) fn stated(&self, copies: &[u64]) -> Result<Term, String> {
        if self.size(copies) > limits::LISTED_AGENTS {
            let limit = limits::LISTED_AGENTS;
            return Err(format!("the population is above the limit of {limit} for this order"));
        }
        let extra =
            Vec::from_iter(self.slots.iter().zip(copies).map(|(slot, own)| own - slot.least));
        let unit = self.order.notation().0;
        if self.form == Form::Nested {
            return Ok(self.joined(share(&self.term.items, 1, unit, &mut &extra[..])?.concat()));
        }
        let list = share(&self.term.items, 1, Unit::Agent, &mut &extra[..])?.concat();
        let blocks = list.iter().filter(|item| item.copies > 0);
        let mut blocks =
            Vec::from_iter(blocks.filter_map(|item| Some(block(item.state()?, item.copies, unit))));
        if let (Unit::Tree, Some(root)) = (unit, blocks.first().and_then(Item::state)) {
            blocks[0].copies -= 1;
            blocks = vec![Item::one(Node::Parent(root, blocks))];
        }
        Ok(self.joined(blocks))
    }

    /// Unless the family is free: a member that lies above every configuration of at most so many
    /// `agents` that any member lies above.
    pub fn universal(&self, agents: u64) -> Result<Configuration, String> {
        if self.form == Form::Plain {
            return self.member(&self.ample(agents)).map_err(|own| own.message);
        }
        let items = with_ample_copies(&self.term.items, agents, self.order.notation().0)?;
        self.has_one_separator().then_some(()).ok_or("a family uses one kind of separator")?;
        assemble(self.order, &self.joined(items))
    }
}
