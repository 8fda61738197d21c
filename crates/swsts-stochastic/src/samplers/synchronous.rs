//! Whole rounds on counts, for the synchronous schedulers with no oracle (the paper's 7.2).
//!
//! A round looks only at the occupied states and at the rules between them.

use rand::SeedableRng;
use swsts_model::{Effect, InboxRules, Party, Rules, SchedulerKind, Stop, Table};
use swsts_order::{Counts, Relation, State};
use swsts_schedule::{Layout, Random};

use crate::discrete::{multinomial, take_from};
use crate::{End, Goal, Run, Sampler};

use super::inboxes::Listeners;
use super::pairs::{Halves, apply};
use super::silence;

pub(crate) fn advance(
    run: &mut Run,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let sampler = run.sampler;
    let mut occupied: Vec<(State, u64)> = Counts::from_dense(&run.counts).iter().collect();
    let mut round = Round::new(sampler, &run.counts);
    // Silence shows as a round that keeps the counts, and is looked for once after each change.
    // The test reads the whole model, so it waits until idle rounds have cost about as much.
    let (mut is_tested, mut effort_at_change) = (false, run.effort);
    let patience = (run.counts.len() as u64).saturating_sub(16);
    loop {
        let at_horizon = run.steps == horizon;
        if at_horizon && run.last_change < run.steps && is_tested {
            return Ok(End::Horizon);
        }
        // At the horizon a round is only a test, with a stream of its own.
        let mut trial = at_horizon.then(|| Random::seed_from_u64(0));
        round.take(&occupied, &run.counts, trial.as_mut().unwrap_or(&mut *random));
        let keeps_counts = occupied.iter().all(|&(s, count)| round.next[s as usize] == count);
        if keeps_counts
            && (at_horizon || run.effort - effort_at_change >= patience)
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
            round.store(&mut occupied, &mut run.counts);
            (run.last_change, is_tested, effort_at_change) = (run.steps, false, run.effort);
            if let Some(end) = goal.and_then(|goal| goal.end_of_occupied(&occupied, &run.counts)) {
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

struct Round<'a> {
    sampler: &'a Sampler<'a>,
    agents: u64,
    /// The counts after the round. Between rounds they are those of the run.
    next: Vec<u64>,
    /// Has every state that the round filled from nothing.
    entered: Vec<State>,
    effort: u64,
}

impl<'a> Round<'a> {
    fn new(sampler: &'a Sampler<'a>, counts: &[u64]) -> Self {
        let (agents, next) = (counts.iter().sum(), counts.to_vec());
        Self { sampler, agents, next, entered: Vec::new(), effort: 0 }
    }

    fn take(&mut self, occupied: &[(State, u64)], counts: &[u64], random: &mut Random) {
        self.entered.clear();
        self.effort = occupied.len() as u64;
        match (&self.sampler.model.rules, self.sampler.model.scheduler) {
            (Rules::Inbox(rules), _) => self.push(rules, occupied, random),
            (Rules::Table(table), SchedulerKind::Gossip(_)) => {
                self.gossip(table, (occupied, counts), random)
            }
            (Rules::Table(table), SchedulerKind::Shuffle(tokens)) => {
                self.shuffle(table, occupied, tokens.into(), random)
            }
            _ => self.matching(occupied, random),
        }
    }

    fn store(&self, occupied: &mut Vec<(State, u64)>, counts: &mut [u64]) {
        occupied.extend(self.entered.iter().map(|&state| (state, 0)));
        for (state, count) in occupied.iter_mut() {
            *count = self.next[*state as usize];
            counts[*state as usize] = *count;
        }
        occupied.retain(|&(_, count)| count > 0);
        occupied.sort_unstable();
        occupied.dedup();
    }

    fn shift(&mut self, from: State, to: State, count: u64) {
        if self.next[to as usize] == 0 {
            self.entered.push(to);
        }
        self.next[to as usize] += count;
        self.next[from as usize] -= count;
    }

    fn update(&mut self, state: State, effect: Option<&Effect>, count: u64, random: &mut Random) {
        self.effort += 1;
        apply(effect, &[state], count, random, |after, count| self.shift(state, after[0], count));
    }

    fn matching(&mut self, occupied: &[(State, u64)], random: &mut Random) {
        let (states, mut urn): (Vec<State>, Vec<u64>) = occupied.iter().copied().unzip();
        let (sampler, sizes) = (self.sampler, (self.agents, self.agents / 2));
        let room = &mut Halves::default();
        self.effort += sampler.pairs.meet((&states, &mut urn), sizes, room, random, |meetings| {
            for (from, to) in meetings.moves() {
                self.shift(from, to, meetings.count);
            }
        });
    }

    /// Readings are independent, so the agents with one hand split by a multinomial at each. Those
    /// whose hand can match no rule read no further.
    fn gossip(
        &mut self,
        table: &Table,
        (occupied, counts): (&[(State, u64)], &[u64]),
        random: &mut Random,
    ) {
        let deals = &self.sampler.pairs.hands().deals;
        let (mut seen, mut weights, mut read) = (Vec::new(), Vec::new(), Vec::new());
        let mut open = Vec::new();
        for &(state, count) in occupied {
            open.push((Party::from_slice(&[state]), state, count));
            while let Some((party, hand, count)) = open.pop() {
                let deal = &deals[party.len() - 1];
                seen.clear();
                let asked_for = deal.cards(hand);
                if asked_for.len() <= occupied.len() {
                    seen.extend(asked_for.filter(|&other| counts[other as usize] > 0));
                } else {
                    seen.extend(occupied.iter().map(|&(other, _)| other));
                }
                let others = seen.iter().map(|&s| counts[s as usize] - u64::from(s == state));
                let ignored = self.agents - 1 - others.clone().sum::<u64>();
                weights.clear();
                weights.extend(others.chain([ignored]).map(|agents| agents as f64));
                multinomial(count, &weights, random, |at, count| {
                    read.extend(seen.get(at).map(|&other| (other, count)))
                });
                for (other, count) in read.drain(..) {
                    let mut party = Party::from_slice(&party);
                    party.push(other);
                    if party.len() > deals.len() {
                        self.update(state, table.get(&party, Relation::Unrelated), count, random);
                    } else {
                        self.effort += 1;
                        open.extend(deal.longer(hand, other).map(|hand| (party, hand, count)));
                    }
                }
            }
        }
    }

    /// An agent whose hand can match no rule gets no more tokens, which leaves the law of the
    /// others' hands as it is.
    fn shuffle(
        &mut self,
        table: &Table,
        occupied: &[(State, u64)],
        each: u64,
        random: &mut Random,
    ) {
        let known = self.sampler.pairs.hands();
        let mut tokens: Vec<u64> = occupied.iter().map(|&(_, count)| count * each).collect();
        let mut left = self.agents * each;
        let (mut hands, mut cards) = (occupied.to_vec(), Vec::new());
        for deal in &known.deals {
            let dealt = hands.iter().map(|&(_, count)| count).sum();
            take_from(&mut tokens, left, dealt, random, |at, n| cards.push((occupied[at].0, n)));
            left -= dealt;
            let mut longer = Vec::new();
            self.effort += deal.share(&hands, &mut cards, random, &mut |hand, card, count, _| {
                longer.extend(deal.longer(hand, card).map(|hand| (hand, count)))
            });
            hands = longer;
        }
        for (hand, count) in hands {
            let party = known.party(hand);
            self.update(party[0], table.get(&party, Relation::Unrelated), count, random);
        }
    }

    fn push(&mut self, rules: &InboxRules, occupied: &[(State, u64)], random: &mut Random) {
        let listeners = self.sampler.listeners.get_or_init(|| Listeners::new(self.sampler.model));
        let inboxes = listeners.deliver(occupied, &mut self.effort, random);
        for (&(state, _), inboxes) in occupied.iter().zip(inboxes) {
            for (inbox, count) in inboxes {
                self.update(state, rules.effect(state, &inbox), count, random);
            }
        }
    }
}
