//! The rules on two agents, in a table that needs no hashing, and meetings in bulk.

use swsts_model::{Effect, Model, Rules};
use swsts_order::{Relation, State};
use swsts_schedule::Random;

use crate::discrete::{multinomial, take_from};

/// Models with more pairs of states use the model's own table.
const MOST_CELLS: usize = 1 << 22;

pub(crate) struct PairTable<'a> {
    model: &'a Model,
    /// For each relation, where its square of states begins.
    planes: [usize; 8],
    effects: Vec<Option<&'a Effect>>,
}

impl<'a> PairTable<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (states, relations) = (model.states.len(), model.relations());
        let mut table = Self { model, planes: [0; 8], effects: Vec::new() };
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

    /// Takes `pairs` directed pairs out of `urn`, which holds `total` agents, and reports how many
    /// go from which states to which.
    #[inline]
    pub fn meet(
        &self,
        urn: &mut [u64],
        (total, pairs): (u64, u64),
        room: &mut Halves,
        random: &mut Random,
        mut met: impl FnMut([State; 2], [State; 2], u64),
    ) {
        let Halves { initiators, responders, states, drawn } = room;
        initiators.clear();
        responders.clear();
        states.clear();
        take_from(urn, total, pairs, random, |state, count| {
            initiators.push((state as State, count))
        });
        take_from(urn, total - pairs, pairs, random, |state, count| {
            states.push(state as State);
            responders.push(count);
        });
        let mut left = pairs;
        for &(first, count) in initiators.iter() {
            drawn.clear();
            take_from(responders, left, count, random, |at, count| drawn.push((states[at], count)));
            left -= count;
            for &(second, count) in drawn.iter() {
                let before = [first, second];
                let effect = self.get(first, second, Relation::Unrelated);
                apply(effect, &before, count, random, |after, count| {
                    met(before, [after[0], after[1]], count)
                });
            }
        }
    }
}

/// Reusable room for [`PairTable::meet`].
#[derive(Default)]
pub(crate) struct Halves {
    initiators: Vec<(State, u64)>,
    responders: Vec<u64>,
    states: Vec<State>,
    drawn: Vec<(State, u64)>,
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
