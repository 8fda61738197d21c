//! Families of initial configurations: one configuration in which some items repeat.
//!
//! In a plain family, a member is a number of copies for each such item. More copies give a larger
//! member in every order, which is what lets a few members speak for all. In the other forms, copies
//! give only the counts of a member, and name one *stated* member with those counts.

mod drawing;
mod matching;
mod members;
mod stated;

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
    /// Whether it may need copies of another item to have room.
    pub is_dependent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// With repeats inside repeats, or with `[A, B]*` in some place.
    Nested,
    /// A bare list under an oracle: those agents, in every arrangement.
    Free,
}

#[derive(Clone, Debug)]
pub struct Family {
    order: &'static dyn Order,
    pub term: Term,
    pub form: Form,
    /// The counts of the member with the fewest copies.
    pub base: Counts,
    pub slots: Vec<Slot>,
}

impl Family {
    pub fn new(order: &'static dyn Order, term: Term) -> Result<Self, String> {
        let is_listed = |item: &Item| matches!(item.node, Node::Agent(_) | Node::Mixed(_));
        let is_list = term.separated_by(Separator::Comma) && term.items.iter().all(is_listed);
        let form = if is_nested(&term.items, false) { Form::Nested } else { Form::Plain };
        let can_vary = !order.is_counts() && !order.needs_hosts();
        if form == Form::Nested && !can_vary {
            return Err("an item that repeats cannot hold another that does".into());
        }
        match Self::in_form(order, term.clone(), form) {
            Ok(family) if !is_list || form == Form::Plain => Ok(family),
            _ if is_list && can_vary => Self::in_form(order, term, Form::Free),
            other => other,
        }
    }

    fn in_form(order: &'static dyn Order, term: Term, form: Form) -> Result<Self, String> {
        if form == Form::Nested && has_twins(&term.items) {
            return Err("beside repeats inside repeats, an item with a count cannot hold one that repeats; write out its copies".into());
        }
        let mut slots = Vec::new();
        find_slots(&term.items, Place { times: 1, ..Place::default() }, &mut slots)?;
        let family = Self { order, base: least_counts(&term.items), term, form, slots };
        let several = family.slots.iter().map(|slot| slot.most.unwrap_or(2));
        match form {
            Form::Plain => {
                _ = family.member(&Vec::from_iter(several)).map_err(|own| own.message)?
            }
            Form::Nested => _ = family.universal(2)?,
            Form::Free => _ = family.member(&family.least()).map_err(|own| own.message)?,
        }
        Ok(family)
    }

    /// The family of `member` alone.
    pub fn only(order: &'static dyn Order, member: &Configuration) -> Result<Self, String> {
        match member {
            Configuration::Counts(counts) => Self::of_counts(counts, &[]),
            Configuration::Agents(config) => Self::new(order, Term::of(order, config)),
        }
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

    /// In a plain family, the copies of a member that lies above every configuration of at most `agents` agents that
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
        let term = match self.form {
            Form::Plain => Ok(self.filled(copies)),
            _ => self.stated(copies),
        };
        term.and_then(|term| assemble(self.order, &term)).map_err(Error::new)
    }

    /// Whether the counts of its members are all those from `base` to [`Family::ceiling`].
    pub fn counts_are_ranges(&self) -> bool {
        let is_simple = |slot: &Slot| !slot.is_dependent && slot.agents.total() == 1;
        let is_free = |state| {
            self.slots
                .iter()
                .any(|own| is_simple(own) && own.most.is_none() && own.agents.get(state) > 0)
        };
        self.slots.iter().all(|slot| is_simple(slot) || slot.agents.states().all(is_free))
    }

    /// The family on counts with those ranges.
    pub fn on_counts(&self, states: usize) -> Result<Self, String> {
        Self::of_ranges(&Vec::from_iter(
            self.base.to_dense(states).into_iter().zip(self.ceiling(states)),
        ))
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

fn is_nested(items: &[Item], is_repeated: bool) -> bool {
    items.iter().any(|item| {
        let repeats_children = item.repeat.is_some() && !matches!(item.node, Node::Chain(..));
        matches!(item.node, Node::Mixed(_))
            || (is_repeated && item.repeat.is_some())
            || is_nested(item.children(), is_repeated || repeats_children)
    })
}

fn has_repeats(items: &[Item]) -> bool {
    items.iter().any(|item| item.repeat.is_some() || has_repeats(item.children()))
}

/// Whether an item with a count holds one that repeats, so that its copies grow alike.
fn has_twins(items: &[Item]) -> bool {
    items.iter().any(|item| {
        let is_counted = item.copies != 1 && !matches!(item.node, Node::Chain(..));
        (is_counted && has_repeats(item.children())) || has_twins(item.children())
    })
}

/// The least and the most copies of `item`, or for a chain its heights.
fn range(item: &Item) -> (u64, Option<u64>) {
    match item.repeat {
        None => (item.copies, Some(item.copies)),
        Some(Repeat::Any) => (0, None),
        Some(Repeat::Some) => (item.copies, None),
        Some(Repeat::Optional) => (0, Some(item.copies)),
    }
}

/// The agents of `items` with the fewest copies.
fn least_counts(items: &[Item]) -> Counts {
    fn lessen(items: &mut [Item]) {
        for item in items {
            item.copies = range(item).0;
            lessen(item.children_mut());
        }
    }
    let mut items = items.to_vec();
    lessen(&mut items);
    Term::joined(items, Separator::Comma).counts()
}

/// What `times` more copies of `item` add at least.
fn least_copies(item: &Item, times: u64) -> Counts {
    let node = match item.node {
        Node::Chain(state, _) => Node::Agent(state),
        _ => item.node.clone(),
    };
    least_counts(&[Item { copies: times.saturating_mul(item.copies), ..Item::one(node) }])
}

/// What is around some items.
#[derive(Clone, Copy, Default)]
struct Place {
    /// How often counts make each of them occur.
    times: u64,
    is_repeated: bool,
    may_be_absent: bool,
}

/// In preorder. A class such as `{A*}*` has no slot of its own, since a copy may be empty.
fn find_slots(items: &[Item], place: Place, slots: &mut Vec<Slot>) -> Result<(), String> {
    for item in items {
        let mut inner = place;
        if let Some(repeat) = item.repeat {
            let is_once = repeat == Repeat::Optional;
            let slot = |agents| Slot {
                least: (repeat == Repeat::Some).into(),
                most: (is_once && !place.is_repeated).then_some(1),
                is_dependent: place.may_be_absent || (is_once && place.is_repeated),
                agents,
            };
            let agents = least_copies(item, place.times);
            match &item.node {
                Node::Mixed(states) => {
                    slots.extend(states.iter().map(|&state| slot(Counts::from_iter([(state, 1)]))));
                }
                _ if !agents.is_empty() => slots.push(slot(agents.clone())),
                _ if has_repeats(item.children()) => {}
                _ => return Err("an item that repeats must hold an agent".into()),
            }
            if !matches!(item.node, Node::Chain(..)) {
                inner.is_repeated |= !is_once;
                inner.may_be_absent |= repeat != Repeat::Some && !agents.is_empty();
            }
        } else if !matches!(item.node, Node::Chain(..)) {
            inner.times = place.times.saturating_mul(item.copies);
        }
        find_slots(item.children(), inner, slots)?;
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
        Node::Mixed(ref states) => {
            format!("[{}]", Vec::from_iter(states.iter().map(|&state| name(state))).join(", "))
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
