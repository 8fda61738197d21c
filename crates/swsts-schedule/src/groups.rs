//! The groups of agents that a step is made of.

use std::collections::BTreeMap;

use smallvec::SmallVec;
use swsts_model::{Model, Party, Rules};
use swsts_order::{Betweenness, Config, State};

pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// The agents that one rule looks at, in the rule's sequence. A step is a list of groups.
pub type Group = SmallVec<[usize; 4]>;

/// A group, and the states that its first agents take.
#[derive(Clone, Debug, PartialEq)]
pub struct Act {
    pub group: Group,
    pub states: Party,
}

/// What steps never change of a configuration.
#[derive(Clone, Debug)]
pub struct Layout {
    pub agents: usize,
    pub betweenness: Option<Betweenness>,
}

impl Layout {
    pub fn of(model: &Model, config: &Config) -> Self {
        Self { agents: config.len(), betweenness: model.order.betweenness(config) }
    }
}

/// The logarithm of n (n − 1) … with `factors` factors.
pub(crate) fn ln_falling(n: f64, factors: u64) -> f64 {
    (0..factors).map(|taken| (n - taken as f64).ln()).sum()
}

pub(crate) fn distinct(group: &[usize]) -> bool {
    (1..group.len()).all(|at| !group[..at].contains(&group[at]))
}

/// Whether `found` holds for some group with one agent from each list, trying them in turn.
pub fn each_group(lists: &[&[usize]], found: &mut dyn FnMut(&[usize]) -> bool) -> bool {
    fn extend(
        lists: &[&[usize]],
        group: &mut Group,
        found: &mut dyn FnMut(&[usize]) -> bool,
    ) -> bool {
        let Some(list) = lists.get(group.len()) else { return found(group) };
        list.iter().any(|&agent| {
            group.push(agent);
            let done = extend(lists, group, found);
            group.pop();
            done
        })
    }
    extend(lists, &mut Group::new(), found)
}

/// Whether some group that `allows` accepts has a rule that changes one of its agents.
pub fn has_active_group(model: &Model, config: &Config, allows: &dyn Fn(&[usize]) -> bool) -> bool {
    let Rules::Table(table) = &model.rules else { return false };
    let mut holders: BTreeMap<State, Vec<usize>> = BTreeMap::new();
    config
        .states
        .iter()
        .enumerate()
        .for_each(|(agent, &state)| holders.entry(state).or_default().push(agent));
    table.iter().filter(|(party, _, effect)| effect.changes(party)).any(|(party, relation, _)| {
        let lists = party.iter().map(|state| holders.get(state).map(Vec::as_slice));
        lists.collect::<Option<Vec<_>>>().is_some_and(|lists| {
            let related = |group: &[usize]| {
                group.len() > 2 || model.order.relation(config, group[0], group[1]) == relation
            };
            each_group(&lists, &mut |group| related(group) && allows(group))
        })
    })
}
