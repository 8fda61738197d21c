//! The rules by the states that they touch, so that no check passes over all of them for each element.

use std::collections::BTreeSet;

use swsts_model::{Model, Party, Rules};
use swsts_order::{Counts, Relation, State};

pub(crate) struct Index {
    /// For each state, the transitions that can put tokens there, and those that can take some.
    pub feeders: Vec<Vec<usize>>,
    pub drains: Vec<Vec<usize>>,
    /// Each transition under the state of its guard that the fewest need; last, those with no guard.
    by_guard: Vec<Vec<usize>>,
    /// Where steps are taken agent by agent: the parties with an outcome that turns an agent into each state.
    pub makers: Vec<Vec<(Party, Relation, Party)>>,
    /// There, [`Model::partners`].
    pub partners: Vec<Vec<State>>,
    /// There, each state with those that a rule turns into it, and with those that it turns it into.
    pub earlier: Vec<BTreeSet<State>>,
    pub later: Vec<BTreeSet<State>>,
    pub arity: u64,
}

/// What `lists` have for the states of `counts`.
pub(crate) fn listed<'a, T: Ord>(lists: &'a [Vec<T>], counts: &Counts) -> BTreeSet<&'a T> {
    counts.states().flat_map(|state| &lists[state as usize]).collect()
}

impl Index {
    pub fn new(model: &Model) -> Self {
        let (states, transitions) = (model.states.len(), &model.net().transitions);
        let [mut feeders, mut drains] = [(); 2].map(|()| vec![Vec::new(); states]);
        let (mut by_guard, mut users) = (vec![Vec::new(); states + 1], vec![0; states]);
        transitions
            .iter()
            .flat_map(|transition| transition.pre.states())
            .for_each(|state| users[state as usize] += 1);
        for (number, transition) in transitions.iter().enumerate() {
            let assigned = transition
                .assignments
                .iter()
                .flat_map(|assignment| [1, -1].map(|by| (assignment.place, by)));
            for (state, by) in transition.changes().chain(assigned) {
                (if by > 0 { &mut feeders } else { &mut drains })[state as usize].push(number);
            }
            let rarest = transition.pre.states().min_by_key(|&state| users[state as usize]);
            by_guard[rarest.map_or(states, |state| state as usize)].push(number);
        }
        let mut makers = vec![Vec::new(); states];
        if let (Rules::Table(table), false) = (&model.rules, model.is_net()) {
            for (party, relation, effect) in table.iter() {
                for outcome in &effect.outcomes {
                    let changed =
                        outcome.states.iter().zip(party).filter(|(after, before)| after != before);
                    changed.for_each(|(&state, _)| {
                        makers[state as usize].push((
                            party.into(),
                            relation,
                            outcome.states.clone(),
                        ))
                    });
                }
            }
        }
        let own =
            model.states.all().filter(|_| !model.is_net()).map(|state| BTreeSet::from([state]));
        let (mut earlier, mut later): (Vec<_>, Vec<_>) = (own.clone().collect(), own.collect());
        for (from, to, _) in (!model.is_net()).then(|| model.moves()).into_iter().flatten() {
            earlier[to as usize].insert(from);
            later[from as usize].insert(to);
        }
        Self {
            earlier,
            later,
            arity: model.net().arity(),
            feeders,
            drains,
            by_guard,
            makers,
            partners: if model.is_net() { Vec::new() } else { model.partners() },
        }
    }

    /// Among these are all the transitions that `counts` enable.
    pub fn candidates(&self, counts: &Counts) -> impl Iterator<Item = usize> {
        let lists = counts.states().map(|state| state as usize).chain([self.by_guard.len() - 1]);
        lists.flat_map(|list| &self.by_guard[list]).copied()
    }
}
