//! The rules on two agents, in a table that needs no hashing, and meetings in bulk.

use std::sync::OnceLock;

use swsts_model::{Effect, Model, Rules};
use swsts_order::{Relation, State};
use swsts_schedule::Random;

use crate::discrete::{multinomial, take_from};

use super::hands::Hands;

/// Models with more pairs of states use the model's own table.
const MOST_CELLS: usize = 1 << 22;

pub(crate) struct PairTable<'a> {
    model: &'a Model,
    /// For each relation, where its square of states begins.
    planes: [usize; 8],
    effects: Vec<Option<&'a Effect>>,
    hands: OnceLock<Hands>,
}

impl<'a> PairTable<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (states, relations) = (model.states.len(), model.relations());
        let mut table = Self { model, planes: [0; 8], effects: Vec::new(), hands: OnceLock::new() };
        let cells = relations.len() * states * states;
        if let (Rules::Table(rules), 2, true) =
            (&model.rules, model.scheduler.party().0, cells <= MOST_CELLS)
        {
            relations
                .iter()
                .enumerate()
                .for_each(|(at, &r)| table.planes[r as usize] = at * states * states);
            table.effects = vec![None; cells];
            for (party, relation, effect) in
                rules.iter().filter(|(party, _, effect)| effect.changes(party))
            {
                let cell = table.cell(party[0], party[1], relation);
                table.effects[cell] = Some(effect);
            }
        }
        table
    }

    #[inline]
    fn cell(&self, first: State, second: State, relation: Relation) -> usize {
        self.planes[relation as usize] + first as usize * self.model.states.len() + second as usize
    }

    #[inline]
    pub fn get(&self, first: State, second: State, relation: Relation) -> Option<&'a Effect> {
        match (self.effects.get(self.cell(first, second, relation)), &self.model.rules) {
            (Some(&effect), _) => effect,
            (None, Rules::Table(rules)) => rules.get(&[first, second], relation),
            (None, _) => None,
        }
    }

    /// Made on first use, since most samplers do without.
    pub fn hands(&self) -> &Hands {
        self.hands.get_or_init(|| Hands::new(self.model))
    }

    /// Takes `pairs` directed pairs out of `urn`, which holds `total` agents in the sorted
    /// `states`, and reports those that change the counts. Returns the number of draws.
    #[inline]
    pub fn meet(
        &self,
        (states, urn): (&[State], &mut [u64]),
        (total, pairs): (u64, u64),
        Halves { initiators, responders }: &mut Halves,
        random: &mut Random,
        mut met: impl FnMut(Meetings),
    ) -> u64 {
        initiators.clear();
        take_from(urn, total, pairs, random, |at, n| initiators.push((states[at], n)));
        take_from(urn, total - pairs, pairs, random, |at, n| responders.push((states[at], n)));
        let mut interact = |first, second, count, random: &mut Random| {
            let before = [first, second];
            let effect = self.get(first, second, Relation::Unrelated);
            apply(effect, &before, count, random, |after, count| {
                let meetings = Meetings { before, after: [after[0], after[1]], count };
                if meetings.changes_counts() {
                    met(meetings);
                }
            });
        };
        let deal = &self.hands().deals[0];
        2 * states.len() as u64 + deal.share(initiators, responders, random, &mut interact)
    }
}

/// So many interactions took one pair of states to another.
#[derive(Clone, Copy)]
pub(crate) struct Meetings {
    pub before: [State; 2],
    pub after: [State; 2],
    pub count: u64,
}

impl Meetings {
    /// Each old state with a new one, matched so that as few as possible differ.
    #[inline]
    pub fn moves(&self) -> [(State, State); 2] {
        let ([a, b], [c, d]) = (self.before, self.after);
        if a == d || b == c { [(a, d), (b, c)] } else { [(a, c), (b, d)] }
    }

    #[inline]
    pub fn changes_counts(&self) -> bool {
        self.moves().iter().any(|(from, to)| from != to)
    }
}

/// Reusable room for [`PairTable::meet`].
#[derive(Default)]
pub(crate) struct Halves {
    initiators: Vec<(State, u64)>,
    responders: Vec<(State, u64)>,
}

/// Shares `count` equal parties among the outcomes of `effect`. With none they stay `unchanged`.
#[inline]
pub(crate) fn apply(
    effect: Option<&Effect>,
    unchanged: &[State],
    count: u64,
    random: &mut Random,
    mut got: impl FnMut(&[State], u64),
) {
    match effect.map(|effect| &effect.outcomes[..]) {
        None => got(unchanged, count),
        Some([only]) => got(&only.states, count),
        Some(outcomes) => {
            let chances: smallvec::SmallVec<[f64; 8]> =
                outcomes.iter().map(|o| o.chance.to_f64()).collect();
            multinomial(count, &chances, random, |at, count| got(&outcomes[at].states, count));
        }
    }
}
