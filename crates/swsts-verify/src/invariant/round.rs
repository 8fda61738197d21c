//! A synchronous round on counts, as a step whose variables say how often each move is made.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use swsts_model::{Cap, Condition, Effect, Letter, Model, Real, Rules, SchedulerKind, Stop, Sum};
use swsts_order::{Counts, Relation, State};

use super::Step;

/// The parties or inboxes that are gone through. Their number is a power of that of the states.
const MOST_PARTIES: usize = 20_000;

/// What one agent does in a round, or under `Matching` one pair.
#[derive(Clone, Debug)]
pub struct Move {
    pub pre: Counts,
    pub post: Counts,
    /// What the agent reads or is dealt, with the chances of the move added up over all its sequences.
    /// Under `Push` it is the messages from each sender, of which the most that rules tell apart stand
    /// for more too. Only under `Gossip` can there be several.
    pub ways: Vec<(Counts, Real)>,
}

pub struct Round<'a> {
    model: &'a Model,
    /// The variable of move i comes i after those of the states.
    pub moves: Vec<Move>,
    /// Under `Push`, the states, in groups whose messages no rule tells apart. The first of each is its sender.
    pub senders: Vec<Vec<State>>,
    /// For each state, the number of messages of each sender from which on its rules count no further.
    pub thresholds: Vec<Counts>,
    nothing: Counts,
}

/// A move, by its number, and a sum that says how often it is made.
pub type Flow = (usize, Sum);

fn at_least(sum: &Sum, least: u64) -> Condition {
    Condition::at_least(sum, &Sum::constant(least.into()))
}

/// Each list that has one of 0..`sizes[i]` in place i.
fn choices(sizes: &[u64]) -> Result<Vec<Vec<u64>>, Stop> {
    if sizes.iter().fold(1, |all: u64, &own| all.saturating_mul(own)) > MOST_PARTIES as u64 {
        return Err(Stop::Effort(Cap::Method));
    }
    Ok(sizes.iter().fold(vec![Vec::new()], |all, &size| {
        all.iter()
            .flat_map(|some| (0..size).map(move |next| [&some[..], &[next]].concat()))
            .collect()
    }))
}

impl Move {
    pub fn is_idle(&self) -> bool {
        self.pre == self.post
    }

    pub fn change(&self, state: State) -> i64 {
        self.post.get(state) as i64 - self.pre.get(state) as i64
    }

    /// The state of the agent that makes it, or the first of a pair's.
    pub fn agent(&self) -> State {
        self.pre.states().next().unwrap_or(0)
    }
}

impl<'a> Round<'a> {
    /// For a synchronous scheduler with no oracle.
    pub fn new(model: &'a Model) -> Result<Self, Stop> {
        let (senders, thresholds, nothing) = Default::default();
        let mut round = Self { model, moves: Vec::new(), senders, thresholds, nothing };
        let mut merged = IndexMap::<(Counts, Counts, Counts), BTreeMap<Counts, Real>>::new();
        let is_gossip = round.is_gossip();
        let mut add = |own: &[State], seen: Counts, effect: Option<&Effect>| {
            let counts = |states: &[State]| states.iter().map(|&at| (at, 1)).collect::<Counts>();
            let outcomes = effect.map_or(vec![(counts(own), Real::ONE)], |effect| {
                effect
                    .outcomes
                    .iter()
                    .map(|own| (counts(&own.states), own.chance.clone()))
                    .collect()
            });
            for (post, chance) in outcomes {
                let used_up = if is_gossip { Counts::default() } else { seen.clone() };
                let ways = merged.entry((counts(own), post, used_up)).or_default();
                let total = ways.entry(seen.clone()).or_insert(Real::ZERO);
                *total = &*total + &chance;
            }
        };
        match &model.rules {
            Rules::Table(table) => {
                let (reads, writes) = model.scheduler.party();
                for party in choices(&vec![model.states.len() as u64; reads])? {
                    let party = Vec::from_iter(party.into_iter().map(|own| own as State));
                    let seen = party[writes..].iter().map(|&state| (state, 1)).collect();
                    add(&party[..writes], seen, table.get(&party, Relation::Unrelated));
                }
            }
            Rules::Inbox(rules) => {
                let key = |state| Letter { state, relation: Relation::Unrelated }.key();
                let sums = |state| rules.of(state).iter().flat_map(|(test, _)| test.sums());
                let all = Vec::from_iter(model.states.all().flat_map(sums));
                choices(&[model.states.len() as u64, 1 + all.len() as u64 / 8])?;
                let mut alike = IndexMap::<Vec<u64>, Vec<State>>::new();
                for state in model.states.all() {
                    let weights = all.iter().map(|sum| sum.0.get(key(state))).collect();
                    alike.entry(weights).or_default().push(state);
                }
                round.senders = alike.into_values().collect();
                for state in model.states.all() {
                    let enough = |sender: State| {
                        let counting = sums(state).filter(|sum| sum.0.get(key(sender)) > 0);
                        counting
                            .map(|sum| sum.1.div_ceil(sum.0.get(key(sender))))
                            .max()
                            .unwrap_or(0)
                    };
                    let most: Counts =
                        round.senders.iter().map(|own| (own[0], enough(own[0]))).collect();
                    let sizes = Vec::from_iter(most.iter().map(|own| own.1.saturating_add(1)));
                    choices(&[&sizes[..], &[model.states.len() as u64]].concat())?;
                    for numbers in choices(&sizes)? {
                        let seen: Counts = most.states().zip(numbers).collect();
                        let inbox =
                            seen.iter().map(|(sender, count)| (key(sender), count)).collect();
                        add(&[state], seen, rules.effect(state, &inbox));
                    }
                    round.thresholds.push(most);
                }
            }
            Rules::Net(_) => return Err(Stop::Effort(Cap::Method)),
        }
        let as_move = |((pre, post, _), ways)| Move { pre, post, ways: Vec::from_iter(ways) };
        round.moves = merged.into_iter().map(as_move).collect();
        Ok(round)
    }

    /// `None` for a model whose steps are not rounds on counts, or whose moves are too many.
    pub fn of(model: &'a Model) -> Option<Self> {
        (model.scheduler.is_synchronous() && model.order.is_counts())
            .then(|| Self::new(model).ok())?
    }

    fn is_gossip(&self) -> bool {
        matches!(self.model.scheduler, SchedulerKind::Gossip(_))
    }

    /// Those of the states and of the moves.
    pub fn variables(&self) -> usize {
        self.model.states.len() + self.moves.len()
    }

    /// A name that does not depend on the sequence of the model's rules or states.
    pub fn name_of(&self, own: &Move) -> String {
        let group = |sender: State| {
            let group = self.senders.iter().find(|group| group[0] == sender);
            group.and_then(|all| all.iter().min_by_key(|&&at| self.model.states.name(at)).copied())
        };
        let seen =
            own.ways[0].0.iter().map(|(at, count)| (group(at).unwrap_or(at), count)).collect();
        let [pre, post, seen] =
            [&own.pre, &own.post, &seen].map(|side| super::side(self.model, side));
        match self.model.scheduler {
            SchedulerKind::Push | SchedulerKind::Shuffle(_) => format!("{pre} -> {post} on {seen}"),
            _ => format!("{pre} -> {post}"),
        }
    }

    /// Holds wherever some round has the move. With two or more agents, it holds only there.
    pub fn allows(&self, own: &Move) -> Condition {
        let way = |(seen, _): &(Counts, Real)| match self.model.scheduler {
            SchedulerKind::Gossip(_) => {
                let read = seen.states().map(|state| (state, 1)).collect();
                Condition::above(&own.pre.plus(&read))
            }
            SchedulerKind::Shuffle(tokens) => {
                let givers =
                    seen.iter().map(|(state, count)| (state, count.div_ceil(tokens.into())));
                Condition::above(&own.pre.join(&givers.collect()))
            }
            _ => {
                let sent = self.senders.iter().filter(|group| seen.get(group[0]) > 0);
                let sent = sent.map(|group| at_least(&Self::sum_of(group), seen.get(group[0])));
                Condition::all(sent.chain([Condition::above(&own.pre)]))
            }
        };
        let mut ways = Vec::from_iter(own.ways.iter().map(way));
        ways.sort();
        ways.dedup();
        let has_all_of = |more: &Condition, less: &Condition| {
            more != less && less.parts().iter().all(|part| more.parts().contains(part))
        };
        Condition::any(
            ways.iter().filter(|own| !ways.iter().any(|less| has_all_of(own, less))).cloned(),
        )
    }

    /// Under `Push`, whether an agent can make the move on its own message alone.
    pub fn keeps_own_message(&self, own: &Move) -> bool {
        let group = self.senders.iter().find(|group| group.contains(&own.agent()));
        let counted =
            group.map(|own| own[0]).filter(|&at| self.thresholds[own.agent() as usize].get(at) > 0);
        own.ways[0].0 == counted.map(|sender| (sender, 1)).into_iter().collect()
    }

    fn sum_of(states: &[State]) -> Sum {
        Sum::weighted(states.iter().map(|&state| (state, 1)))
    }

    fn total(&self, flows: &[Flow], weight: impl Fn(&Move) -> u64) -> Sum {
        let parts = flows.iter().map(|(at, flow)| flow.times(weight(&self.moves[*at]).into()));
        parts.fold(Sum::default(), |total, part| total.plus(&part))
    }

    /// That some round makes each move just as often as `flows` say, which are not negative.
    pub fn admits(&self, flows: &[Flow]) -> Condition {
        let states = self.model.states.all();
        let acting = |state| self.total(flows, |own| own.pre.get(state));
        let mut all =
            Vec::from_iter(states.clone().map(|at| Condition::equal(&acting(at), &Sum::count(at))));
        let received = |state| self.total(flows, |own| own.ways[0].0.get(state));
        match self.model.scheduler {
            SchedulerKind::Gossip(_) => all.extend(flows.iter().map(|(at, flow)| {
                Condition::any([at_least(flow, 1).negated(), self.allows(&self.moves[*at])])
            })),
            SchedulerKind::Shuffle(tokens) => {
                all.extend(states.map(|at| {
                    Condition::equal(&received(at), &Sum::count(at).times(tokens.into()))
                }))
            }
            _ => all.extend(self.senders.iter().flat_map(|group| {
                let (sent, counted) = (Self::sum_of(group), received(group[0]));
                let takes_more = |own: &Move| {
                    own.ways[0].0.get(group[0])
                        == self.thresholds[own.agent() as usize].get(group[0])
                };
                let takers = self.total(flows, |own| takes_more(own).into());
                let all_arrive = [Condition::at_least(&counted, &sent), at_least(&takers, 1)];
                [Condition::at_least(&sent, &counted), Condition::any(all_arrive)]
            })),
        }
        Condition::all(all)
    }

    /// The count of `state` after a round with these `flows`.
    pub fn count_after(&self, flows: &[Flow], state: State) -> Sum {
        self.total(flows, |own| own.post.get(state))
    }

    fn any_flows(&self) -> Vec<Flow> {
        (0..self.moves.len())
            .map(|at| (at, Sum::count((self.model.states.len() + at) as State)))
            .collect()
    }

    /// With `silent` put in terms of counts, for two or more agents. The result implies `condition`
    /// if it is to be `sure`, and else follows from it.
    pub fn without_silence(&self, condition: &Condition, sure: bool) -> Condition {
        let each = |parts: &[Condition]| {
            Vec::from_iter(parts.iter().map(|own| self.without_silence(own, sure)))
        };
        match condition {
            Condition::Holds(_) | Condition::Has(..) => condition.clone(),
            Condition::All(parts) => Condition::all(each(parts)),
            Condition::Any(parts) => Condition::any(each(parts)),
            Condition::Silent(true) => self.silence(sure),
            Condition::Silent(false) => self.silence(!sure).negated(),
        }
    }

    fn silence(&self, sure: bool) -> Condition {
        let never = |own: &Move| self.allows(own).negated();
        let is_harmless = |(at, own): (usize, &Move)| {
            if self.is_gossip() {
                // Agents choose independently, so each must have no choice, and crowds must swap places.
                let others =
                    (0..).zip(&self.moves).filter(|other| other.0 != at).map(|other| other.1);
                let rivals = others.filter(|other| other.pre == own.pre || other.post == own.post);
                let swaps = Condition::equal(&Sum::weighted(&own.pre), &Sum::weighted(&own.post));
                return Condition::any([
                    never(own),
                    Condition::all(rivals.map(never).chain([swaps])),
                ]);
            }
            let is_lasting = |state| {
                own.change(state) != 0
                    && self.moves.iter().all(|other| other.change(state) * own.change(state) >= 0)
            };
            if sure || self.model.states.all().any(is_lasting) {
                never(own)
            } else {
                Condition::TRUE
            }
        };
        let moving = self.moves.iter().enumerate().filter(|own| !own.1.is_idle());
        // A lone agent gets its own message, so a move that `allows` admits may be impossible.
        let is_alone = (!sure && self.model.scheduler == SchedulerKind::Push)
            .then(|| at_least(&Sum::all(self.model.states.len()), 2).negated());
        Condition::any(is_alone.into_iter().chain([Condition::all(moving.map(is_harmless))]))
    }
}

impl Step for Round<'_> {
    fn name(&self, _: &Model) -> String {
        "a round".into()
    }

    fn needs(&self) -> &Counts {
        &self.nothing
    }

    fn guard(&self) -> Condition {
        self.admits(&self.any_flows())
    }

    fn updates(&self) -> Vec<(State, Sum)> {
        let flows = self.any_flows();
        self.model.states.all().map(|state| (state, self.count_after(&flows, state))).collect()
    }
}
