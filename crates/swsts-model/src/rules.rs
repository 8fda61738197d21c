//! The three forms that rules take, and what each does to counts.

use indexmap::IndexMap;
use swsts_order::{Counts, State};

use crate::{Budget, Effect, InboxRules, Net, Real, Stop, Table, Transition};

#[derive(Clone, Debug)]
pub enum Rules {
    Table(Table),
    Inbox(InboxRules),
    Net(Net),
}

impl Rules {
    pub fn has_transfers(&self) -> bool {
        matches!(self, Self::Net(net) if net.has_transfers())
    }

    /// What the rules of agents do to counts. Parties with the same effect are merged, and their
    /// chances added.
    pub fn on_counts(&self, budget: &Budget) -> Result<Net, Stop> {
        let mut merged: IndexMap<(Counts, Counts), Transition, hashbrown::DefaultHashBuilder> =
            IndexMap::default();
        let mut add = |party: &[State], effect: &Effect| {
            for outcome in &effect.outcomes {
                let counts = |states: &[State]| states.iter().map(|&state| (state, 1)).collect();
                let (pre, post): (Counts, Counts) =
                    (counts(&party[..outcome.states.len()]), counts(&outcome.states));
                if pre != post {
                    let new = Transition::new(effect.rule, Real::ZERO, pre.clone(), post.clone());
                    let rate = &mut merged.entry((pre, post)).or_insert(new).rate;
                    *rate = &*rate + &outcome.chance;
                }
            }
        };
        match self {
            Self::Net(net) => return Ok(net.clone()),
            Self::Table(table) => {
                for (number, (party, _, effect)) in table.iter().enumerate() {
                    if number % 4096 == 4095 {
                        budget.check()?;
                    }
                    add(party, effect);
                }
            }
            Self::Inbox(rules) => {
                for (state, rules) in (0..).zip(&rules.by_state) {
                    rules.iter().for_each(|(_, effect)| add(&[state], effect));
                }
            }
        }
        Ok(Net { transitions: merged.into_values().collect() })
    }
}
