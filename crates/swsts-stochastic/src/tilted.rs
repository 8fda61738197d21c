//! A synchronous round in which the agents of rare states meet more often than they should, with
//! the weight that makes up for it.

use rand::RngExt;
use rand::seq::SliceRandom;
use swsts_model::{Model, SchedulerKind};
use swsts_order::Config;
use swsts_schedule::{Act, Random, Stepper};

/// A state is rare with at most so many agents, and at most twice as many are favoured in all.
const RARE: u64 = 8;

struct Chooser<'a> {
    random: &'a mut Random,
    /// The chance of a choice among the favoured.
    share: f64,
    ln_weight: f64,
    has_rare_meeting: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tilt {
    None,
    ToRare,
}

pub(crate) struct Round {
    pub after: Config,
    pub ln_weight: f64,
    /// Whether any choice fell among the favoured, by the tilt or by chance.
    pub has_rare_meeting: bool,
    groups: Vec<Vec<usize>>,
}

impl Round {
    pub fn takes(&self, act: &Act) -> bool {
        self.groups.iter().any(|group| group[..] == act.group[..])
            && act
                .group
                .iter()
                .zip(&act.states)
                .all(|(&agent, &state)| self.after.states[agent] == state)
    }
}

impl Chooser<'_> {
    /// Stands for a uniform choice among the `open` numbers below `end` that are `free`.
    fn choose(
        &mut self,
        favoured: &[usize],
        (open, end): (usize, usize),
        is_free: impl Fn(usize) -> bool,
    ) -> usize {
        let favoured: Vec<usize> = favoured.iter().copied().filter(|&at| is_free(at)).collect();
        let share = if favoured.is_empty() { 0.0 } else { self.share };
        let chosen = match self.random.random_bool(share) {
            true => favoured[self.random.random_range(0..favoured.len())],
            false => std::iter::repeat_with(|| self.random.random_range(0..end))
                .find(|&at| is_free(at))
                .unwrap_or(0),
        };
        let boost = if favoured.contains(&chosen) {
            self.has_rare_meeting = true;
            share * open as f64 / favoured.len() as f64
        } else {
            0.0
        };
        self.ln_weight -= (1.0 - share + boost).ln();
        chosen
    }

    fn readings(&mut self, n: usize, rare: &[usize], reads: usize) -> Vec<Vec<usize>> {
        let read = |agent| {
            let favoured = if rare.contains(&agent) { rare } else { &[] };
            let others = (0..reads).map(|_| self.choose(favoured, (n - 1, n), |at| at != agent));
            std::iter::once(agent).chain(others).collect()
        };
        (0..if n > 1 { n } else { 0 }).map(read).collect()
    }

    fn pairs(&mut self, n: usize, rare: &[usize]) -> Vec<Vec<usize>> {
        let (mut is_taken, mut pairs) = (vec![false; n], Vec::new());
        for &agent in rare {
            if !std::mem::replace(&mut is_taken[agent], true) {
                let partner =
                    self.choose(rare, (n - 2 * pairs.len() - 1, n), |other| !is_taken[other]);
                is_taken[partner] = true;
                pairs.push(if self.random.random() {
                    vec![agent, partner]
                } else {
                    vec![partner, agent]
                });
            }
        }
        let mut rest: Vec<usize> = (0..n).filter(|&agent| !is_taken[agent]).collect();
        rest.shuffle(self.random);
        pairs.into_iter().chain(rest.chunks(2).map(Vec::from)).collect()
    }

    /// An agent that has one message of the rare is favoured for the next.
    fn inboxes(&mut self, n: usize, rare: &[usize]) -> Vec<Vec<usize>> {
        let (mut groups, mut favoured): (Vec<_>, _) =
            ((0..n).map(|agent| vec![agent]).collect(), rare.to_vec());
        for sender in 0..n {
            let is_rare = rare.contains(&sender);
            let receiver = self.choose(if is_rare { &favoured } else { &[] }, (n, n), |_| true);
            favoured.extend((is_rare && !favoured.contains(&receiver)).then_some(receiver));
            groups[receiver].push(sender);
        }
        groups
    }

    fn hands(&mut self, n: usize, rare: &[usize], tokens: usize) -> Vec<Vec<usize>> {
        let places_of = |agent: usize| agent * tokens..(agent + 1) * tokens;
        let (mut dealt, mut favoured): (_, Vec<_>) =
            (vec![None; n * tokens], rare.iter().copied().flat_map(places_of).collect());
        for (taken, sender) in
            rare.iter().flat_map(|&agent| places_of(agent).map(move |_| agent)).enumerate()
        {
            let place = self.choose(&favoured, (n * tokens - taken, n * tokens), |place| {
                dealt[place].is_none()
            });
            dealt[place] = Some(sender);
            if !favoured.contains(&place) {
                favoured.extend(places_of(place / tokens));
            }
        }
        let mut rest: Vec<usize> = (0..n * tokens)
            .map(|token| token / tokens)
            .filter(|agent| !rare.contains(agent))
            .collect();
        rest.shuffle(self.random);
        let mut hand = |agent| {
            std::iter::once(agent)
                .chain(places_of(agent).filter_map(|place| dealt[place].or_else(|| rest.pop())))
                .collect()
        };
        (0..n).map(&mut hand).collect()
    }
}

/// A round of a model with no oracle.
pub(crate) fn tilted_round(
    model: &Model,
    config: &Config,
    tilt: Tilt,
    random: &mut Random,
) -> Round {
    let (counts, n) = (config.counts(), config.len());
    let rare: Vec<usize> = (0..n)
        .filter(|&agent| counts.get(config.states[agent]) <= RARE)
        .take(2 * RARE as usize)
        .collect();
    let choices = rare.len() * model.scheduler.party().0.saturating_sub(1).max(1);
    let share = if tilt == Tilt::ToRare { (2.0 / choices as f64).min(0.5) } else { 0.0 };
    let mut tilt = Chooser { random, share, ln_weight: 0.0, has_rare_meeting: false };
    let groups = match model.scheduler {
        SchedulerKind::Gossip(reads) => tilt.readings(n, &rare, reads as usize),
        SchedulerKind::Matching => tilt.pairs(n, &rare),
        SchedulerKind::Shuffle(tokens) => tilt.hands(n, &rare, tokens as usize),
        _ => tilt.inboxes(n, &rare),
    };
    let mut next = config.clone();
    for group in &groups {
        if let Some(effect) = model.effect(config, group) {
            group
                .iter()
                .zip(&Stepper::outcome(effect, tilt.random).states)
                .for_each(|(&agent, &state)| next.states[agent] = state);
        }
    }
    Round {
        after: next,
        ln_weight: tilt.ln_weight,
        has_rare_meeting: tilt.has_rare_meeting,
        groups,
    }
}
