//! Families of initial configurations: one configuration in which some items repeat.
//!
//! A member is a number of copies for each such item. More copies give a larger member in every
//! order, which is what lets a few members speak for all.

use swsts_order::{Configuration, Counts, Item, Node, Order, Repeat, Separator, State, Term};

use crate::Error;
use crate::template::{HOLE, LENGTH, POSITION, assemble};

/// The most agents of an optional bundle that are written out one by one.
const SPELLED_BUNDLE: u64 = 1000;

/// An item that repeats.
#[derive(Clone, Debug)]
pub struct Slot {
    pub least: u64,
    /// `None` where any number is allowed.
    pub most: Option<u64>,
    /// What one more copy adds.
    pub agents: Counts,
}

#[derive(Clone, Debug)]
pub struct Family {
    order: &'static dyn Order,
    pub term: Term,
    /// The counts of the member with the fewest copies.
    pub base: Counts,
    pub slots: Vec<Slot>,
}

impl Family {
    pub fn new(order: &'static dyn Order, term: Term) -> Result<Self, String> {
        let mut slots = Vec::new();
        find_slots(&term.items, Some(1), &mut slots)?;
        let mut family = Self { order, term, base: Counts::default(), slots };
        family.base = family.filled(&family.least()).counts();
        let several: Vec<u64> = family.slots.iter().map(|slot| slot.most.unwrap_or(2)).collect();
        assemble(order, &family.filled(&several))?;
        Ok(family)
    }

    /// The family of `counts` with any number of agents more in the states of `unbounded`.
    pub fn of_counts(counts: &Counts, unbounded: &[State]) -> Result<Self, String> {
        let fixed = counts.iter().map(|(s, copies)| Item { copies, ..Item::one(Node::Agent(s)) });
        let repeat = Some(Repeat::Any);
        let free = unbounded.iter().map(|&state| Item { repeat, ..Item::one(Node::Agent(state)) });
        Self::new(
            &swsts_order::Dickson,
            Term::joined(fixed.chain(free).collect(), Separator::Comma),
        )
    }

    /// The family in which the count of each state lies in its range.
    ///
    /// A range is made of optional bundles of 1, 2, 4, … agents and one of the rest. So a wide one
    /// takes few slots, and a slot that is bounded still has only one copy or none.
    pub fn of_ranges(ranges: &[(u64, Option<u64>)]) -> Result<Self, String> {
        let (mut fixed, mut slots) = (Vec::new(), Vec::new());
        for (state, &(low, high)) in (0..).zip(ranges) {
            let item = |copies, repeat| Item { copies, repeat, node: Node::Agent(state) };
            fixed.extend((low > 0).then(|| item(low, None)));
            let Some(high) = high else {
                slots.push(item(1, Some(Repeat::Any)));
                continue;
            };
            let (mut bundles, mut left) = (Vec::new(), high - low);
            while left > 0 {
                let bundle = left.min(1 << bundles.len());
                bundles.push(bundle);
                left -= bundle;
            }
            // With the largest first, taking each bundle that fits reaches any count.
            bundles.sort_unstable_by(|a, b| b.cmp(a));
            slots.extend(bundles.into_iter().map(|copies| item(copies, Some(Repeat::Optional))));
        }
        Self::new(&swsts_order::Dickson, Term::joined([fixed, slots].concat(), Separator::Comma))
    }

    /// Whether [`spell_term`] gives what a model file can say.
    pub fn can_be_spelled(&self) -> bool {
        self.term.items.iter().all(|item| !is_bundle(item) || item.copies <= SPELLED_BUNDLE)
    }

    /// The copies of the smallest member.
    pub fn least(&self) -> Vec<u64> {
        self.slots.iter().map(|slot| slot.least).collect()
    }

    /// The copies of a member that lies above every configuration of at most `agents` agents that
    /// any member lies above.
    pub fn ample(&self, agents: u64) -> Vec<u64> {
        self.slots.iter().map(|slot| slot.most.unwrap_or(agents.max(slot.least))).collect()
    }

    pub fn is_finite(&self) -> bool {
        self.slots.iter().all(|slot| slot.most.is_some())
    }

    /// The agents of the largest member, if the family is finite.
    pub fn largest_size(&self) -> Option<u64> {
        self.is_finite().then(|| self.size(&self.ample(0)))
    }

    /// For each of `states` states, whether some member has an agent in it.
    pub fn support(&self, states: usize) -> Vec<bool> {
        self.ceiling(states).iter().map(|&most| most != Some(0)).collect()
    }

    /// For each of `states` states, the most agents that a member has in it, if there is a most.
    pub fn ceiling(&self, states: usize) -> Vec<Option<u64>> {
        let mut ceiling: Vec<_> = self.base.to_dense(states).into_iter().map(Some).collect();
        for slot in &self.slots {
            for (state, count) in slot.agents.iter() {
                let more = slot.most.map(|most| (most - slot.least) * count);
                let top = &mut ceiling[state as usize];
                *top = top.zip(more).map(|(top, more)| top + more);
            }
        }
        ceiling
    }

    pub fn size(&self, copies: &[u64]) -> u64 {
        let more = self.slots.iter().zip(copies);
        let more =
            more.map(|(slot, copies)| (copies - slot.least).saturating_mul(slot.agents.total()));
        more.fold(self.base.total(), u64::saturating_add)
    }

    pub fn member(&self, copies: &[u64]) -> Result<Configuration, Error> {
        assemble(self.order, &self.filled(copies)).map_err(Error::new)
    }

    /// The family of that member alone.
    pub fn only(&self, copies: &[u64]) -> Self {
        let term = self.filled(copies);
        Self { order: self.order, base: term.counts(), term, slots: Vec::new() }
    }

    /// The copies of a member of total `weight`, with the repeating items shared as evenly as
    /// that allows, if this finds one.
    pub fn copies_for(&self, weight: u64, weigh: impl Fn(&Counts) -> u64) -> Option<Vec<u64>> {
        let mut copies = self.least();
        let mut left = weight.checked_sub(weigh(&self.base))?;
        let weights: Vec<u64> = self.slots.iter().map(|slot| weigh(&slot.agents)).collect();
        let free: Vec<usize> =
            (0..copies.len()).filter(|&at| self.slots[at].most.is_none()).collect();
        let round = free.iter().fold(0, |sum: u64, &at| sum.saturating_add(weights[at]));
        let even = left.checked_div(round).unwrap_or(0);
        // Giving back a few rounds leaves room for sizes that need an uneven share.
        (0..=even.min(64)).find_map(|returned| {
            copies = self.least();
            free.iter().for_each(|&at| copies[at] += even - returned);
            left = weight - weigh(&self.base) - (even - returned) * round;
            if let Some(&at) =
                free.iter().find(|&&at| returned > 0 && left.is_multiple_of(weights[at]))
            {
                copies[at] += std::mem::take(&mut left) / weights[at];
            }
            let optional = (0..weights.len()).filter(|&at| self.slots[at].most.is_some());
            for at in free.iter().copied().chain(optional) {
                if weights[at] <= left {
                    left -= weights[at];
                    copies[at] += 1;
                }
            }
            (left == 0).then(|| copies.clone())
        })
    }

    fn filled(&self, copies: &[u64]) -> Term {
        fn fill(items: &mut [Item], copies: &mut std::slice::Iter<u64>) {
            for item in items {
                if item.repeat.is_some() {
                    // Once it is decided, a bundle is a plain count.
                    item.repeat = item.repeat.filter(|_| !is_bundle(item));
                    item.copies *= copies.next().copied().unwrap_or(1);
                }
                fill(item.children_mut(), copies);
            }
        }
        let mut term = self.term.clone();
        fill(&mut term.items, &mut copies.iter());
        term
    }
}

/// Several agents that are all there or all absent, as [`Family::of_ranges`] makes them.
fn is_bundle(item: &Item) -> bool {
    item.repeat == Some(Repeat::Optional) && item.copies > 1
}

/// `outer` is how often each of `items` occurs, or `None` inside an item that repeats.
fn find_slots(items: &[Item], outer: Option<u64>, slots: &mut Vec<Slot>) -> Result<(), String> {
    for item in items {
        let is_chain = matches!(item.node, Node::Chain(..));
        if let Some(repeat) = item.repeat {
            let outer = outer.ok_or("an item that repeats cannot hold another that does")?;
            let node = item.state().filter(|_| is_chain).map_or(item.node.clone(), Node::Agent);
            let copy = Item { copies: outer.saturating_mul(item.copies), ..Item::one(node) };
            let agents = Term::joined(vec![copy], Separator::Comma).counts();
            if agents.is_empty() {
                return Err("an item that repeats must hold an agent".into());
            }
            let (least, most) = match repeat {
                Repeat::Any => (0, None),
                Repeat::Some => (1, None),
                Repeat::Optional => (0, Some(1)),
            };
            slots.push(Slot { least, most, agents });
        }
        let copies = outer.filter(|_| item.repeat.is_none()).map(|o| o.saturating_mul(item.copies));
        find_slots(item.children(), if is_chain { outer } else { copies }, slots)?;
    }
    Ok(())
}

/// A family, or the template of an input map, as a model file writes it.
pub fn spell_term(term: &Term, name: &dyn Fn(State) -> String) -> String {
    let Some((first, rest)) = term.items.split_first() else { return "0".into() };
    let mut text = spell_item(first, name);
    for (item, separator) in rest.iter().zip(&term.separators) {
        text += match separator {
            Separator::Comma => ", ",
            Separator::Less => " < ",
            Separator::Dash => " - ",
        };
        text += &spell_item(item, name);
    }
    text
}

fn spell_item(item: &Item, name: &dyn Fn(State) -> String) -> String {
    let inner = item.children().iter().map(|child| spell_item(child, name));
    let inner = inner.collect::<Vec<_>>().join(", ");
    let mark = match item.repeat {
        None => "",
        Some(Repeat::Any) => "*",
        Some(Repeat::Some) => "+",
        Some(Repeat::Optional) => "?",
    };
    let count = match item.copies {
        POSITION => "position".into(),
        LENGTH => "length".into(),
        copies => copies.to_string(),
    };
    let text = match item.node {
        Node::Agent(HOLE) => "...".into(),
        Node::Agent(state) => name(state),
        Node::Class(_) => format!("{{{inner}}}"),
        Node::Parent(state, _) => format!("{}({inner})", name(state)),
        Node::Chain(state, _) => {
            let height = if mark.is_empty() { format!("^{count}") } else { mark.into() };
            let below =
                if inner.is_empty() && mark.is_empty() { inner } else { format!("({inner})") };
            return format!("{}{height}{below}", name(state));
        }
        Node::Tagged(state, tag) => format!("{}@{tag}", state.map(name).unwrap_or_default()),
    };
    match item.copies {
        1 => text + mark,
        _ if !is_bundle(item) => format!("{count} {text}"),
        copies @ ..=SPELLED_BUNDLE => vec![text + mark; copies as usize].join(", "),
        _ => format!("({count} {text}){mark}"),
    }
}
