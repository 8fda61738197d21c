//! One synchronous round on a few agents beside a crowd that is all in one state.

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{Budget, Cap, Effect, Letter, Model, Real, Rules, SchedulerKind, Stop, Test};
use swsts_order::{Counts, Relation, State};

/// The ways of one round grow exponentially with its few agents, and each is kept.
const MOST_WAYS: usize = 20_000;
/// Each number of messages from the crowd that a rule tells apart is tried in turn.
const MOST_MESSAGES: u64 = 64;

/// `a·n + b`.
pub type Factor = (i64, i64);

/// One way for a round to go.
#[derive(Clone, Debug)]
pub struct Way {
    /// The next states of the few, and of the crowd's agents that they acted on.
    pub after: Counts,
    /// Its chance is this times the factors `above`, over those `below`.
    pub chance: Real,
    pub above: Vec<Factor>,
    pub below: Vec<Factor>,
    /// Under `Push`, it can also need a number of messages from the crowd. That has a constant
    /// chance, which is left out.
    pub counts_crowd: bool,
    pub rules: Vec<usize>,
}

impl Way {
    /// Its chance is Θ(n^−this).
    pub fn cost(&self) -> u64 {
        (self.below.len() - self.above.len()) as u64
    }

    fn times(&self, chance: &Real, above: Option<Factor>, below: Option<Factor>) -> Self {
        let mut way = Self { chance: &self.chance * chance, ..self.clone() };
        way.above.extend(above);
        way.below.extend(below);
        way
    }
}

pub struct RoundLaw<'a> {
    pub model: &'a Model,
    pub crowd: State,
    pub budget: &'a Budget,
}

/// An agent, and the states that it has been sent by the few. Under `Shuffle` they have places.
type Receiver = (State, Vec<Option<State>>);

/// What an agent reads under `Gossip`.
#[derive(Clone)]
struct Reading {
    /// Its own state, and then those that it reads.
    group: Vec<State>,
    /// How many of those are of the few, and in how many ways they can be picked among them.
    hits: usize,
    picks: Real,
}

impl RoundLaw<'_> {
    fn effect(&self, group: &[State]) -> Option<&Effect> {
        match &self.model.rules {
            Rules::Table(table) => table.get(group, Relation::Unrelated),
            Rules::Inbox(rules) => {
                let letter =
                    |&state: &State| (Letter { state, relation: Relation::Unrelated }.key(), 1);
                rules.effect(group[0], &group[1..].iter().map(letter).collect())
            }
            Rules::Net(_) => None,
        }
    }

    /// `group`, with each number of messages from the crowd that the rules can tell apart.
    fn with_crowd_messages(&self, group: &[State]) -> Result<Vec<Vec<State>>, Stop> {
        let Rules::Inbox(rules) = &self.model.rules else { return Ok(vec![group.to_vec()]) };
        let key = Letter { state: self.crowd, relation: Relation::Unrelated }.key();
        let sums = rules.of(group[0]).iter().flat_map(|(test, _)| Test::sums(test));
        let most = sums.filter(|sum| sum.0.get(key) > 0).map(|sum| sum.1).max().unwrap_or(0);
        if most > MOST_MESSAGES {
            return Err(Stop::Effort(Cap::Ladder));
        }
        Ok((0..=most as usize).map(|more| [group, &vec![self.crowd; more]].concat()).collect())
    }

    /// The states that an agent of the crowd can come to when `others` are all that it meets.
    pub fn crowd_becomes(&self, others: &[State]) -> Result<BTreeSet<State>, Stop> {
        let mut all = BTreeSet::new();
        for group in self.with_crowd_messages(&[&[self.crowd], others].concat())? {
            match self.effect(&group) {
                Some(effect) => {
                    all.extend(effect.outcomes.iter().flat_map(|outcome| &outcome.states))
                }
                None => all.extend([self.crowd]),
            }
        }
        Ok(all)
    }

    /// The states that the crowd turns into by itself.
    pub fn next_crowds(&self) -> Result<BTreeSet<State>, Stop> {
        self.crowd_becomes(&vec![self.crowd; self.model.scheduler.party().0 - 1])
    }

    /// Under `Gossip`, the states that an agent of the crowd can take by reading the few. Each has
    /// a cost: some agent does so with chance Ω(n^−cost), and at cost 0 any number of them do.
    pub fn read_off(&self, few: &Counts) -> Result<BTreeMap<State, u64>, Stop> {
        let mut all = BTreeMap::new();
        if let SchedulerKind::Gossip(_) = self.model.scheduler {
            for Reading { group, hits, .. } in self.readings(self.crowd, few)? {
                // Each hit costs a power of n, and the choice of the reader gives one back.
                let Some(cost) = (hits as u64).checked_sub(1) else { continue };
                for state in self.crowd_becomes(&group[1..])? {
                    let least = all.entry(state).or_insert(cost);
                    *least = cost.min(*least);
                }
            }
        }
        Ok(all)
    }

    /// Whether the rest of the crowd stays as it is, so that [`Self::ways`] is the whole law.
    pub fn is_calm(&self, few: &Counts) -> Result<bool, Stop> {
        let mut states = self.next_crowds()?.into_iter().chain(self.read_off(few)?.into_keys());
        Ok(states.all(|state| state == self.crowd))
    }

    pub fn ways(&self, few: &Counts) -> Result<Vec<Way>, Stop> {
        if few.total() > 64 {
            return Err(Stop::Effort(Cap::Ladder));
        }
        let (few, mut all): (Vec<State>, _) = (few.agents().collect(), Vec::new());
        let start = Way {
            after: Counts::default(),
            chance: Real::from(1),
            above: Vec::new(),
            below: Vec::new(),
            counts_crowd: false,
            rules: Vec::new(),
        };
        match self.model.scheduler {
            SchedulerKind::Gossip(_) => {
                let mut readings = Vec::new();
                for agent in 0..few.len() {
                    let others = (0..).zip(&few).filter(|other| other.0 != agent);
                    let others = others.map(|other| (*other.1, 1)).collect();
                    readings.push(self.readings(few[agent], &others)?);
                }
                self.read(&readings, 0, start, &mut all)?
            }
            SchedulerKind::Matching => self.pair(&few, 0, start, &mut all)?,
            scheduler => {
                let places = scheduler.party().0 - 1;
                let receivers: Vec<_> =
                    few.iter().map(|&state| (state, vec![None; places])).collect();
                let sent: Vec<_> =
                    few.iter().flat_map(|&state| vec![state; places.max(1)]).collect();
                self.deal(&sent, 0, &receivers, start, &mut all)?;
            }
        }
        Ok(all)
    }

    fn finish(&self, way: Way, all: &mut Vec<Way>) -> Result<(), Stop> {
        all.push(way);
        self.budget.spend(50)?;
        self.budget.admit(Cap::Cells, all.len(), MOST_WAYS)
    }

    /// `way`, with each outcome of `group`.
    fn act(&self, way: Way, group: &[State]) -> Result<Vec<Way>, Stop> {
        let mut effects = Vec::new();
        for effect in self.with_crowd_messages(group)?.iter().map(|group| self.effect(group)) {
            let effect = effect.filter(|effect| effect.changes(group));
            if !effects.contains(&effect) {
                effects.push(effect);
            }
        }
        let (way, mut all) =
            (Way { counts_crowd: way.counts_crowd || effects.len() > 1, ..way }, Vec::new());
        let mut add = |chance: &Real, states: &[State], rule: Option<usize>| {
            let mut way = way.times(chance, None, None);
            states.iter().for_each(|&state| way.after.add(state, 1));
            way.rules.extend(rule);
            all.push(way);
        };
        for effect in effects {
            match effect {
                Some(Effect { rule, outcomes }) => outcomes
                    .iter()
                    .for_each(|outcome| add(&outcome.chance, &outcome.states, Some(*rule))),
                None => add(&Real::from(1), &group[..self.model.scheduler.party().1], None),
            }
        }
        Ok(all)
    }

    /// All that an agent in state `own` can read among `others` of the few, and the crowd. One
    /// reading stands for all with its hits and its outcomes, which keeps the ways few.
    fn readings(&self, own: State, others: &Counts) -> Result<Vec<Reading>, Stop> {
        let seen = others.iter().map(|(state, count)| (state, 1, Real::from(count as i64)));
        let seen: Vec<_> = seen.chain([(self.crowd, 0, Real::ONE)]).collect();
        let mut all = vec![Reading { group: vec![own], hits: 0, picks: Real::ONE }];
        for _ in 1..self.model.scheduler.party().0 {
            self.budget.admit(Cap::Cells, all.len() * seen.len(), MOST_WAYS)?;
            for Reading { group, hits, picks } in std::mem::take(&mut all) {
                all.extend(seen.iter().map(|(state, hit, count)| Reading {
                    group: [&group[..], &[*state]].concat(),
                    hits: hits + hit,
                    picks: &picks * count,
                }));
            }
        }
        let mut merged: Vec<(_, Reading)> = Vec::new();
        for reading in all {
            self.budget.spend(5 + merged.len() as u64 / 8)?;
            let key = (reading.hits, self.effect(&reading.group).map(|effect| &effect.outcomes));
            match merged.iter_mut().find(|(other, _)| *other == key) {
                Some((_, first)) => first.picks = &first.picks + &reading.picks,
                None => merged.push((key, reading)),
            }
        }
        Ok(merged.into_iter().map(|(_, reading)| reading).collect())
    }

    /// `few` has the readings of each of the few, and `way` has one for those before `agent`.
    fn read(
        &self,
        few: &[Vec<Reading>],
        agent: usize,
        way: Way,
        all: &mut Vec<Way>,
    ) -> Result<(), Stop> {
        let Some(readings) = few.get(agent) else { return self.finish(way, all) };
        for Reading { group, hits, picks } in readings {
            let (mut way, reads) = (way.times(picks, None, None), group.len() - 1);
            way.above.extend(vec![(1, -(few.len() as i64)); reads - hits]);
            way.below.extend(vec![(1, -1); reads]);
            for way in self.act(way, group)? {
                self.read(few, agent + 1, way, all)?;
            }
        }
        Ok(())
    }

    /// `left` are the few that have no partner after `pairs` pairs.
    fn pair(&self, left: &[State], pairs: i64, way: Way, all: &mut Vec<Way>) -> Result<(), Stop> {
        let Some((&own, rest)) = left.split_first() else { return self.finish(way, all) };
        let others: Counts = rest.iter().map(|&state| (state, 1)).collect();
        let met = others.iter().map(|(state, count)| (state, count as i64, None));
        for (state, count, above) in
            met.chain([(self.crowd, 1, Some((1, -2 * pairs - left.len() as i64)))])
        {
            let mut rest = rest.to_vec();
            if let Some(at) =
                rest.iter().position(|&other| other == state).filter(|_| above.is_none())
            {
                rest.remove(at);
            }
            let is_one_way =
                self.effect(&[own, state]).is_none() && self.effect(&[state, own]).is_none();
            let groups = &[[own, state], [state, own]][..if is_one_way { 1 } else { 2 }];
            let way = way.times(
                &(&Real::from(count) / &Real::from(groups.len() as i64)),
                above,
                Some((1, -2 * pairs - 1)),
            );
            for group in groups {
                for way in self.act(way.clone(), group)? {
                    self.pair(&rest, pairs + 1, way, all)?;
                }
            }
        }
        Ok(())
    }

    /// Sends the few's messages or tokens from number `dealt` on, each to one of `receivers` or to
    /// an agent of the crowd, who joins them.
    fn deal(
        &self,
        sent: &[State],
        dealt: usize,
        receivers: &[Receiver],
        way: Way,
        all: &mut Vec<Way>,
    ) -> Result<(), Stop> {
        let Some(&message) = sent.get(dealt) else {
            let mut ways = vec![way];
            for (own, hand) in receivers {
                let group: Vec<_> = [*own]
                    .into_iter()
                    .chain(hand.iter().map(|place| place.unwrap_or(self.crowd)))
                    .collect();
                ways = ways
                    .into_iter()
                    .map(|way| self.act(way, &group))
                    .collect::<Result<Vec<_>, _>>()?
                    .concat();
                self.budget.spend(10 * ways.len() as u64)?;
            }
            return ways.into_iter().try_for_each(|way| self.finish(way, all));
        };
        let places = self.model.scheduler.party().0 - 1;
        let below = if places == 0 { (1, 0) } else { (places as i64, -(dealt as i64)) };
        for at in 0..=receivers.len() {
            let is_new = at == receivers.len();
            let way = way.times(&Real::from(1), is_new.then_some((1, -(at as i64))), Some(below));
            for place in 0..places.max(1) {
                let mut receivers = receivers.to_vec();
                receivers.extend(is_new.then(|| (self.crowd, vec![None; places])));
                match receivers[at].1.get_mut(place).filter(|_| places > 0) {
                    Some(Some(_)) => continue,
                    Some(free) => *free = Some(message),
                    None => receivers[at].1.push(Some(message)),
                }
                self.deal(sent, dealt + 1, &receivers, way.clone(), all)?;
            }
        }
        Ok(())
    }
}
