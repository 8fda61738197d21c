//! Lists all that a finite family reaches, as a decision diagram, and looks the goals up there.
//!
//! The size of a diagram depends on the sequence of its places, so a few sequences are tried in turns.

use swsts_model::{Budget, Cap, Stop};
use swsts_order::State;
use swsts_verify::reach::{MOST_LEVELS, Reached};

use crate::walks::{Board, CompactNet, Goal, Lists};

use super::Query;
use super::translation::Translation;

/// The passes in which places are drawn towards the steps that touch them.
const PASSES: usize = 60;
/// The work that a first look for a goal gets. Each later one gets four times that of the one before.
const FIRST_LOOK: u64 = 50_000;

pub(super) struct Lister<'a> {
    translation: &'a Translation<'a>,
    queries: &'a [Query],
    /// Each with its work so far. They are made when first needed.
    diagrams: Option<Vec<(Reached, u64)>>,
    is_complete: bool,
    /// For each goal, the work that the next look gets, and the height that was last found in the diagram.
    looks: Vec<(u64, Option<i64>)>,
    /// Goals that are never met, with the height that is never attained.
    pub absent: Vec<(usize, Option<i64>)>,
}

impl<'a> Lister<'a> {
    pub fn new(translation: &'a Translation<'a>, queries: &'a [Query]) -> Self {
        let is_fit =
            translation.family.is_finite() && translation.model.states.len() <= MOST_LEVELS;
        let looks = vec![(FIRST_LOOK, None); translation.goals.len()];
        Self {
            translation,
            queries,
            diagrams: (!is_fit).then(Vec::new),
            is_complete: false,
            looks,
            absent: Vec::new(),
        }
    }

    /// That of the diagram which is complete.
    pub fn sequence(&self) -> Vec<State> {
        self.diagrams.iter().flatten().take(1).flat_map(|own| own.0.sequence()).copied().collect()
    }

    pub fn work(&mut self, board: &Board, budget: &Budget) -> Result<(), Stop> {
        let Translation { model, family, net, .. } = self.translation;
        let diagrams = self.diagrams.get_or_insert_with(|| {
            budget.count(((PASSES / 4 + 20) * (net.needs.size() + net.changes.size())) as u64);
            let sequences = sequences(net, model.states.len());
            sequences
                .iter()
                .filter_map(|own| Some((Reached::new(model, family, own)?, 0)))
                .collect()
        });
        while !self.is_complete {
            budget.check()?;
            let Some(at) = (0..diagrams.len()).min_by_key(|&at| diagrams[at].1) else {
                return Ok(());
            };
            let turn = budget.metered();
            match diagrams[at].0.complete(&turn) {
                Ok(()) => (*diagrams, self.is_complete) = (vec![diagrams.swap_remove(at)], true),
                Err(Stop::Effort(Cap::Listing) | Stop::Overflow) => drop(diagrams.remove(at)),
                Err(_) => diagrams[at].1 += turn.spent(),
            }
        }
        tracing::debug!("the diagram is complete");
        let height = |goal: usize| {
            matches!(board.goals[goal], Goal::Raise(_)).then_some(board.heights[goal] + 1)
        };
        loop {
            let is_due =
                |&goal: &usize| self.looks[goal].0 < u64::MAX || self.looks[goal].1 != height(goal);
            let Some(goal) =
                board.open.iter().copied().filter(is_due).min_by_key(|&goal| self.looks[goal].0)
            else {
                return Ok(());
            };
            // In the very form that the proof states, since this look is its check and `verify` repeats it.
            let sought = self.queries[goal].avoided_from(height(goal)).1.condition;
            let allowed =
                Some(self.looks[goal].0).filter(|&own| own < u64::MAX).unwrap_or(FIRST_LOOK);
            let look = budget.apart(allowed);
            let found = diagrams[0].0.meets(&sought, &look);
            self.absent.extend((found == Ok(false)).then_some((goal, height(goal))));
            self.looks[goal] = (
                if found == Err(Stop::Effort(Cap::Trial)) { 4 * allowed } else { u64::MAX },
                height(goal),
            );
            budget.spend(look.spent() + 10)?;
        }
    }
}

/// The sum over the steps of the levels that each spans, and of those from its first to the end.
fn spans(touched: &Lists<State>, levels: &[usize]) -> (usize, usize) {
    let each = (0..touched.len() as u32).map(|step| {
        let own = touched[step].iter().map(|&place| levels[place as usize]);
        let (first, last) = (own.clone().min().unwrap_or(0), own.max().unwrap_or(0));
        (last - first, levels.len() - first)
    });
    each.fold((0, 0), |all, own| (all.0 + own.0, all.1 + own.1))
}

fn levels_of(sequence: &[State]) -> Vec<usize> {
    let mut levels = vec![0; sequence.len()];
    sequence.iter().enumerate().for_each(|(level, &place)| levels[place as usize] = level);
    levels
}

/// The file's own sequence, and one in which the places of a step are near each other (after Aloul,
/// Markov and Sakallah, 2003). Each is turned so that steps begin late.
fn sequences(net: &CompactNet, places: usize) -> Vec<Vec<State>> {
    let mut touched = Lists::default();
    for step in 0..net.steps() as u32 {
        let own = net.needs[step].iter().chain(&net.changes[step]).map(|arc| arc.0);
        touched.push(std::collections::BTreeSet::from_iter(
            own.filter(|&place| (place as usize) < places),
        ));
    }
    let given = Vec::from_iter(0..places as State);
    let (mut sequence, mut best) = (given.clone(), (usize::MAX, Vec::new()));
    for _ in 0..PASSES {
        let levels = levels_of(&sequence);
        best = best.min((spans(&touched, &levels).0, sequence.clone()));
        // In thousandths of a level, so that all machines agree.
        let mut pulls = vec![(0, 0); places];
        for own in
            (0..touched.len() as u32).map(|step| &touched[step]).filter(|own| !own.is_empty())
        {
            let middle =
                own.iter().map(|&place| 1000 * levels[place as usize]).sum::<usize>() / own.len();
            own.iter().for_each(|&place| {
                pulls[place as usize] =
                    (pulls[place as usize].0 + middle, pulls[place as usize].1 + 1)
            });
        }
        sequence.sort_by_key(|&place| {
            pulls[place as usize].0.checked_div(pulls[place as usize].1).unwrap_or(0)
        });
    }
    let turned = |sequence: Vec<State>| {
        let both = [sequence.iter().rev().copied().collect(), sequence];
        both.into_iter()
            .min_by_key(|own: &Vec<State>| spans(&touched, &levels_of(own)).1)
            .unwrap_or_default()
    };
    let mut all = vec![turned(best.1), turned(given)];
    all.dedup();
    all
}
