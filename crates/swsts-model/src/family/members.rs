//! The members of a family in any form: those of one size, the least ones, and whether one is above a pattern.

use std::collections::BTreeSet;

use swsts_order::{
    Config, Configuration, Counts, Item, Node, State, Unit, arrangements, minimal, one_larger,
};

use super::stated::{inner_unit, with_children};
use super::{Family, Form, range};
use crate::template::assemble;
use crate::{Budget, Cap, SchedulerKind, Stop, limits};

/// Listing recurses on the agents of a member.
const MOST_LISTED_AGENTS: u64 = 300;

/// What one copy of `item` can be, with its own repeats still open.
pub(super) fn alternatives(item: &Item, unit: Unit) -> Vec<Node> {
    match (&item.node, unit) {
        (Node::Mixed(_), Unit::Class) => vec![Node::Class(vec![item.clone()])],
        (Node::Mixed(states), Unit::Agent) => states.iter().map(|&own| Node::Agent(own)).collect(),
        (Node::Mixed(states), Unit::Tree) => {
            states.iter().map(|&own| Node::Parent(own, vec![item.clone()])).collect()
        }
        (node, _) => vec![node.clone()],
    }
}

type Ways = Result<Vec<Vec<Item>>, Stop>;

/// Each way for `first` to have some of so many `agents`, from `least` on, and `rest` the others.
fn split(
    least: u64,
    agents: u64,
    [first, rest]: [&dyn Fn(u64) -> Ways; 2],
    budget: &Budget,
) -> Ways {
    let mut all = Vec::new();
    for own in least..=agents {
        let heads = first(own)?;
        let tails = if heads.is_empty() { Vec::new() } else { rest(agents - own)? };
        budget.spend(1 + (heads.len() * tails.len()) as u64 * (2 + agents))?;
        all.extend(
            heads.iter().flat_map(|head| tails.iter().map(|tail| [&head[..], tail].concat())),
        );
    }
    Ok(all)
}

/// All that `items` can be with just so many `agents`.
fn ways(items: &[Item], agents: u64, unit: Unit, budget: &Budget) -> Ways {
    match items {
        [] => Ok(vec![Vec::new(); usize::from(agents == 0)]),
        [only] => copies(only, range(only), agents, unit, budget),
        [first, rest @ ..] => {
            let first = |own| copies(first, range(first), own, unit, budget);
            split(0, agents, [&first, &|own| ways(rest, own, unit, budget)], budget)
        }
    }
}

fn copies(
    item: &Item,
    (least, most): (u64, Option<u64>),
    agents: u64,
    unit: Unit,
    budget: &Budget,
) -> Ways {
    let filled = |node: &Node, copies: u64, below: u64| {
        let own = Item::one(node.clone());
        let children = ways(own.children(), below, inner_unit(&own, unit), budget)?.into_iter();
        Ways::Ok(
            children
                .map(|own| vec![Item { copies, ..Item::one(with_children(node, own)) }])
                .collect(),
        )
    };
    let mut all = Vec::new();
    if let Node::Chain(..) = item.node {
        for height in least..=most.unwrap_or(agents).min(agents) {
            all.extend(filled(&item.node, height, agents - height)?);
        }
        return Ok(all);
    }
    if agents == 0 || most == Some(0) {
        let may_be_empty = least == 0 || super::least_copies(item, 1).is_empty();
        return Ok(vec![Vec::new(); usize::from(agents == 0 && may_be_empty)]);
    }
    let later = (least.saturating_sub(1), most.map(|most| most - 1));
    for node in alternatives(item, unit) {
        let own = u64::from(!matches!(node, Node::Class(_)));
        let first = |size: u64| filled(&node, 1, size - own);
        all.extend(split(
            1,
            agents,
            [&first, &|rest| copies(item, later, rest, unit, budget)],
            budget,
        )?);
    }
    Ok(all)
}

impl Family {
    /// One more than the last state that a member can have.
    fn states(&self) -> usize {
        let all = self.slots.iter().map(|slot| &slot.agents).chain([&self.base]);
        all.flat_map(Counts::states).max().map_or(0, |last| last as usize + 1)
    }

    /// Whether no count is more than members have.
    pub(super) fn has_room_for(&self, counts: &Counts) -> bool {
        let ceiling = self.ceiling(self.states());
        let fits = |(state, count): (State, u64)| {
            ceiling.get(state as usize).is_some_and(|most| most.is_none_or(|most| count <= most))
        };
        counts.iter().all(fits)
    }

    /// In canonical form, under an order that is not on counts.
    pub fn members_of_size(
        &self,
        agents: u64,
        budget: &Budget,
    ) -> Result<Vec<Configuration>, Stop> {
        if agents > MOST_LISTED_AGENTS {
            return Err(Stop::Effort(Cap::Agents));
        }
        let (order, mut all) = (self.order, BTreeSet::new());
        if self.form == Form::Free {
            all.insert(Config::default());
            for left in (0..agents).rev() {
                let can_end = |own: &Config| {
                    self.base.minus(&own.counts()).total() <= left
                        && self.has_room_for(&own.counts())
                };
                for config in std::mem::take(&mut all) {
                    let larger = one_larger(order, &config, self.states());
                    budget.spend(larger.len() as u64 * (4 + agents))?;
                    all.extend(
                        larger.iter().filter(|own| can_end(own)).map(|own| order.canonical(own)),
                    );
                }
            }
            all.retain(|own| self.base.within(&own.counts()));
        } else {
            for items in ways(&self.term.items, agents, order.notation().0, budget)? {
                let member =
                    assemble(order, &self.joined(items)).map_err(|_| Stop::Effort(Cap::Agents))?;
                all.insert(order.canonical(&member.agents()));
            }
        }
        Ok(all.into_iter().map(Configuration::Agents).collect())
    }

    /// Under an order that is not on counts: every member that exists lies above one of these, which come smallest first.
    pub fn least_members(
        &self,
        scheduler: SchedulerKind,
        budget: &Budget,
    ) -> Result<Vec<Configuration>, Stop> {
        let (order, states) = (self.order, self.states());
        let mut all = Vec::new();
        if self.form == Form::Free {
            let least = arrangements(order, &self.base, states, limits::TARGET_ELEMENTS);
            for member in least.ok_or(Stop::Effort(Cap::Arrangements))? {
                match scheduler.allows(member.size()) {
                    true => all.push(member),
                    false => all.extend(
                        one_larger(order, &member.agents(), states)
                            .iter()
                            .map(|own| order.configuration(own)),
                    ),
                }
            }
            all.retain(|member| self.has_room_for(&member.counts()));
        } else {
            // One odd copy mends the parity, but it may need a copy of each item around it.
            let slots = self.slots.iter().filter(|_| !scheduler.allows(self.base.total()));
            let more: u64 = slots.map(|slot| slot.agents.total()).sum();
            for size in
                (0..=more).map(|own| self.base.total() + own).filter(|&own| scheduler.allows(own))
            {
                all.extend(self.members_of_size(size, budget)?);
            }
        }
        Ok(minimal(order, all))
    }

    /// Whether some member lies above `pattern`, even if the scheduler does not allow its size.
    pub fn has_member_above(&self, pattern: &Configuration) -> Result<bool, Stop> {
        if self.form == Form::Free || !self.has_room_for(&pattern.counts()) {
            return Ok(self.has_room_for(&pattern.counts()));
        }
        let member = self.universal(pattern.size()).map_err(|_| Stop::Effort(Cap::Agents))?;
        Ok(self.order.below(pattern, &member))
    }
}
