//! Whole rounds on counts, for the synchronous schedulers with no oracle (the paper's 7.2).

use rand::SeedableRng;
use swsts_model::{InboxRules, Letter, Party, Rules, SchedulerKind, Stop, Table};
use swsts_order::{Counts, Relation, State};
use swsts_schedule::{Layout, Random};

use crate::discrete::{multinomial, take_from};
use crate::{End, Goal, Run, Sampler};

use super::occupancy::throw;
use super::pairs::apply;
use super::silence;

pub(crate) fn advance(
    run: &mut Run,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let sampler = run.sampler;
    // Silence shows as a round that keeps the counts, and is looked for once after each change.
    let mut is_tested = false;
    loop {
        let at_horizon = run.steps == horizon;
        if at_horizon && run.last_change < run.steps && is_tested {
            return Ok(End::Horizon);
        }
        // At the horizon a round is only a test, with a stream of its own.
        let mut trial = at_horizon.then(|| Random::seed_from_u64(0));
        let random = trial.as_mut().unwrap_or(&mut *random);
        let mut round =
            Round { next: vec![0; run.counts.len()], changed: false, effort: 0, random };
        round.take(sampler, &run.counts);
        let keeps_counts = !round.changed || round.next == run.counts;
        if keeps_counts
            && !std::mem::replace(&mut is_tested, true)
            && is_silent(sampler, &run.counts)
        {
            run.steps = run.last_change;
            return Ok(End::Silent);
        }
        if at_horizon {
            return Ok(End::Horizon);
        }
        run.steps += 1;
        if !keeps_counts {
            (run.counts, run.last_change, is_tested) = (round.next, run.steps, false);
            if let Some(end) = goal.and_then(|goal| goal.end_of_counts(|state| run.counts[state])) {
                return Ok(end);
            }
        }
        run.spend(4 + 3 * round.effort)?;
    }
}

/// Given that some round keeps the counts.
fn is_silent(sampler: &Sampler, counts: &[u64]) -> bool {
    silence::sample(sampler.model, &Counts::from_dense(counts)).is_some_and(|few| {
        silence::is_frozen(sampler, &Layout::of(sampler.model, &few), &few)
            || silence::rounds_agree(sampler, &few)
    })
}

struct Round<'r> {
    next: Vec<u64>,
    changed: bool,
    effort: u64,
    random: &'r mut Random,
}

impl Round<'_> {
    fn take(&mut self, sampler: &Sampler, counts: &[u64]) {
        let occupied: Vec<(State, u64)> = Counts::from_dense(counts).iter().collect();
        let total: u64 = counts.iter().sum();
        match (&sampler.model.rules, sampler.model.scheduler) {
            (Rules::Inbox(rules), _) => self.push(rules, &occupied),
            (Rules::Table(table), SchedulerKind::Gossip) => self.gossip(table, &occupied),
            (Rules::Table(table), SchedulerKind::Shuffle(tokens)) => {
                self.shuffle(table, &occupied, tokens.into())
            }
            _ => {
                let (urn, room) = (&mut counts.to_vec(), &mut Default::default());
                sampler.pairs.meet(
                    urn,
                    (total, total / 2),
                    room,
                    self.random,
                    |before, after, count| {
                        after.iter().for_each(|&state| self.next[state as usize] += count);
                        self.changed |= before != after;
                        self.effort += 1;
                    },
                );
            }
        }
    }

    fn update(&mut self, state: State, effect: Option<&swsts_model::Effect>, count: u64) {
        self.effort += 1;
        apply(effect, &[state], count, self.random, |after, count| {
            self.next[after[0] as usize] += count;
            self.changed |= after[0] != state;
        });
    }

    fn gossip(&mut self, table: &Table, occupied: &[(State, u64)]) {
        for &(state, count) in occupied {
            let others: Vec<f64> =
                occupied.iter().map(|&(seen, n)| (n - u64::from(seen == state)) as f64).collect();
            let mut read = Vec::new();
            multinomial(count, &others, self.random, |at, count| {
                read.push((occupied[at].0, count))
            });
            for (seen, count) in read {
                self.update(state, table.get(&[state, seen], Relation::Unrelated), count);
            }
        }
    }

    fn shuffle(&mut self, table: &Table, occupied: &[(State, u64)], each: u64) {
        let mut tokens: Vec<u64> = occupied.iter().map(|&(_, count)| count * each).collect();
        let mut left: u64 = tokens.iter().sum();
        let mut hands: Vec<(Party, u64)> =
            occupied.iter().map(|&(s, n)| (Party::from_elem(s, 1), n)).collect();
        for _ in 0..each {
            for (hand, count) in std::mem::take(&mut hands) {
                take_from(&mut tokens, left, count, self.random, |at, count| {
                    hands.push((hand.iter().copied().chain([occupied[at].0]).collect(), count));
                });
                left -= count;
            }
        }
        for (hand, count) in hands {
            self.update(hand[0], table.get(&hand, Relation::Unrelated), count);
        }
    }

    fn push(&mut self, rules: &InboxRules, occupied: &[(State, u64)]) {
        let mut cells: Vec<(State, Counts, u64)> =
            occupied.iter().map(|&(s, n)| (s, Counts::default(), n)).collect();
        for &(sender, balls) in occupied {
            let letter = Letter { state: sender, relation: Relation::Unrelated }.key();
            // Beyond the highest threshold that counts it, more of a letter changes nothing.
            let cap = |state: State| {
                let sums = rules.of(state).iter().flat_map(|(test, _)| test.sums());
                sums.filter(|(weights, _)| weights.get(letter) > 0)
                    .map(|(_, threshold)| threshold)
                    .max()
                    .unwrap_or(0)
            };
            let (bins, caps): (Vec<u64>, Vec<u64>) =
                cells.iter().map(|cell| (cell.2, cap(cell.0))).unzip();
            if caps.iter().any(|&cap| cap > 0) {
                self.effort += 10 * cells.len() as u64;
                let split = throw(&bins, &caps, balls, self.random).into_iter().map(
                    |((cell, hits), count)| {
                        (
                            cells[cell].0,
                            cells[cell].1.plus(&Counts::from_iter([(letter, hits)])),
                            count,
                        )
                    },
                );
                cells = split.collect();
            }
        }
        for (state, inbox, count) in cells {
            self.update(state, rules.effect(state, &inbox), count);
        }
    }
}
