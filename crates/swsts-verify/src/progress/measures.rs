//! What moves a run out of a stage, and how fast. The manual has the argument.

use std::collections::BTreeSet;

use swsts_model::{Condition, Growth, Model, SchedulerKind, Sum, Transition};
use swsts_order::{Counts, State};

use super::PlannedRound;
use crate::arranged::Pair;
use crate::proof::Run;

/// A guard with more states than this is only ever counted on to be enabled, since each state
/// triples the cases.
const MOST_SIZED: usize = 4;

/// A weighted sum of counts, and the direction that counts as progress.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measure {
    pub weights: Counts,
    pub rises: bool,
}

impl Measure {
    /// How far the way from `before` to `after` takes it in its direction.
    pub fn gain(&self, before: &Counts, after: &Counts) -> i128 {
        let value = |counts: &Counts| -> i128 {
            counts
                .iter()
                .map(|(state, count)| i128::from(self.weights.get(state)) * i128::from(count))
                .sum()
        };
        (value(after) - value(before)) * if self.rises { 1 } else { -1 }
    }

    /// The states that it counts in which several agents cannot move it by themselves. With none, a
    /// large value always has a number of steps that is quadratic in it.
    pub fn lacking(&self, live: &[&Transition]) -> Vec<State> {
        let alone = live.iter().filter(|step| {
            step.pre.len() == 1 && step.pre.total() > 1 && self.gain(&step.pre, &step.post) > 0
        });
        let served: BTreeSet<State> = alone.flat_map(|step| step.pre.states()).collect();
        self.weights.states().filter(|state| !served.contains(state)).collect()
    }

    /// The states that it counts whose agents cannot move it by meeting one in state `partner`.
    pub fn unmoved_by(&self, partner: State, live: &[&Transition]) -> Vec<State> {
        let own = Counts::from_iter([(partner, 1)]);
        let pairs = live.iter().filter(|step| step.pre.total() == 2 && own.within(&step.pre));
        let moving = pairs.filter(|step| self.gain(&step.pre, &step.post) > 0);
        let served: BTreeSet<State> =
            moving.filter_map(|step| step.pre.minus(&own).states().next()).collect();
        self.weights.states().filter(|state| !served.contains(state)).collect()
    }

    /// Where a `partner` that moves it with every state that it counts does so fast enough, for each
    /// [`Supply`] of partners that `time` allows for.
    pub fn moved_in_time(
        &self,
        partner: State,
        time: Growth,
        scale: u64,
        states: usize,
    ) -> Vec<(Supply, Condition)> {
        let (counted, own) =
            (Sum::weighted(self.weights.states().map(|state| (state, 1))), Sum::count(partner));
        let is_crowd = Condition::at_least(&own.times(scale.into()), &Sum::all(states));
        let supplies = match time {
            _ if time >= Growth::new(2, 1) => {
                vec![(Supply::Enough, Condition::above([(partner, 1)]))]
            }
            _ if time >= Growth::new(2, 0) => vec![
                (Supply::OfAll, is_crowd),
                (Supply::OfMeasure, Condition::at_least(&own, &counted)),
            ],
            _ if time >= Growth::new(1, 1) => vec![(Supply::OfAll, is_crowd)],
            _ => Vec::new(),
        };
        let is_paired = Condition::above((self.weights.get(partner) > 0).then_some((partner, 2)));
        let is_left = Condition::at_least(&counted, &Sum::constant(1));
        supplies
            .into_iter()
            .map(|(supply, own)| {
                (supply, Condition::all([own, is_left.clone(), is_paired.clone()]))
            })
            .collect()
    }
}

/// Why runs leave a stage.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub measures: Vec<Measure>,
    /// Runs of the model, each with at least one step, that move a measure.
    pub detours: Vec<Vec<Counts>>,
    /// With none, steps may also move the one measure back.
    pub time: Option<Growth>,
    /// A count is large beside a number once this many times the count is above it.
    pub scale: u64,
    /// Whether every reaction of the stage moves a measure.
    pub every_step: bool,
    /// If there are any, they and the measures with these numbers are all that is counted on.
    pub partners: Vec<(State, usize)>,
    /// What stands for detours where steps are rounds.
    pub plans: Vec<Vec<PlannedRound>>,
    /// What stands for them under an oracle.
    pub runs: Vec<Run>,
    /// There, lowering the number of these is progress too, by a step that keeps the measure.
    pub pairs: Vec<Pair>,
}

/// How many agents of a state a step can count on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Supply {
    Enough,
    /// A share of the agents that the measure counts.
    OfMeasure,
    /// A share of all agents.
    OfAll,
}

/// The power of n that no step is less likely than.
pub fn arity(model: &Model) -> u64 {
    if model.scheduler == SchedulerKind::Reactions { model.net().arity() } else { 2 }
}

/// The least supplies, one for each state of `guard`, with which a measure runs through all its
/// values within `time`.
pub fn supplies(guard: &Counts, arity: u64, time: Growth) -> Vec<Vec<Supply>> {
    let cost = |supplies: &[Supply]| {
        let agents = |wanted| {
            guard
                .iter()
                .zip(supplies)
                .filter(|(_, supply)| **supply == wanted)
                .map(|((_, count), _)| count)
                .sum::<u64>()
        };
        let power = arity.saturating_sub(agents(Supply::OfAll));
        match agents(Supply::OfMeasure) {
            0 => Growth::new(power + 1, 0),
            1 => Growth::new(power, 1),
            _ => Growth::new(power, 0),
        }
    };
    let choices = &[Supply::Enough, Supply::OfMeasure, Supply::OfAll]
        [..if guard.len() <= MOST_SIZED { 3 } else { 1 }];
    let mut all = vec![Vec::new()];
    for _ in 0..guard.len() {
        all = all
            .iter()
            .flat_map(|some: &Vec<Supply>| {
                choices.iter().map(move |&next| [&some[..], &[next]].concat())
            })
            .collect();
    }
    let is_needed = |supplies: &[Supply], at: usize| {
        supplies[at] == Supply::Enough
            || cost(&[&supplies[..at], &[Supply::Enough], &supplies[at + 1..]].concat()) > time
    };
    all.retain(|supplies| {
        cost(supplies) <= time && (0..guard.len()).all(|at| is_needed(supplies, at))
    });
    all
}

impl Progress {
    /// Whether the stage's time needs `transition` to be disabled throughout.
    pub fn forbids(&self, transition: &Transition) -> bool {
        let mut gains =
            self.measures.iter().map(|measure| measure.gain(&transition.pre, &transition.post));
        self.time.is_some()
            && (gains.clone().any(|gain| gain < 0)
                || (self.every_step && gains.all(|gain| gain == 0)))
    }

    /// Holds wherever none of `live` and no detour moves a measure fast enough.
    pub fn stall(&self, model: &Model, live: &[&Transition]) -> Condition {
        let (arity, scale) = (arity(model), i128::from(self.scale.max(1)));
        if let Some(time) = self.time.filter(|_| !self.partners.is_empty()) {
            let fast = self.partners.iter().filter(|_| arity == 2).filter_map(|&(partner, at)| {
                let measure =
                    self.measures.get(at).filter(|own| own.unmoved_by(partner, live).is_empty())?;
                Some(measure.moved_in_time(partner, time, self.scale, model.states.len()))
            });
            // A solver has fewer cases if it first settles which state is a crowd.
            let mut fast = Vec::from_iter(fast.flatten());
            fast.sort_by_key(|own| std::cmp::Reverse(own.0));
            return Condition::any(fast.into_iter().map(|own| own.1)).negated();
        }
        let of_all = Sum::all(model.states.len()).divided(scale);
        let mut by_shape = hashbrown::HashMap::new();
        let mut plain = BTreeSet::new();
        let mut slow = Vec::new();
        let is_quadratic = self.time.is_some_and(|time| time.power >= arity);
        for measure in
            self.measures.iter().filter(|measure| is_quadratic && measure.lacking(live).is_empty())
        {
            plain.extend(
                live.iter()
                    .filter(|step| measure.gain(&step.pre, &step.post) > 0)
                    .map(|step| &step.pre),
            );
        }
        for measure in &self.measures {
            // The weights change a measure only by a constant factor.
            let of_measure =
                Sum::weighted(measure.weights.states().map(|state| (state, 1))).divided(scale);
            let moving = live
                .iter()
                .filter(|transition| measure.gain(&transition.pre, &transition.post) > 0);
            for guard in moving.map(|transition| &transition.pre).collect::<BTreeSet<_>>() {
                let Some(time) = self.time.filter(|_| !self.every_step && !plain.contains(guard))
                else {
                    plain.insert(guard);
                    continue;
                };
                let shape: Vec<u64> = guard.iter().map(|(_, count)| count).collect();
                for supplies in
                    by_shape.entry(shape).or_insert_with(|| supplies(guard, arity, time)).iter()
                {
                    // The rarest supply comes first, since a solver looks no further where it is lacking.
                    let mut lacks: Vec<_> = guard.iter().zip(supplies).collect();
                    lacks.sort_by_key(|(_, supply)| std::cmp::Reverse(**supply));
                    slow.push(Condition::any(lacks.into_iter().map(|((state, count), supply)| {
                        let share = match supply {
                            Supply::Enough => &Sum::default(),
                            Supply::OfMeasure => &of_measure,
                            Supply::OfAll => &of_all,
                        };
                        let terms =
                            share.terms.iter().cloned().chain(Sum::count(state).times(-1).terms);
                        Condition::not_negative(Sum::new(
                            terms,
                            share.constant + i128::from(count) - 1,
                        ))
                    })));
                }
            }
            for run in self
                .detours
                .iter()
                .filter(|run| !self.every_step && measure.gain(&run[0], &run[run.len() - 1]) > 0)
            {
                let cost = Growth::new(arity * (run.len() as u64 - 1) + 1, 0);
                plain.extend(self.time.is_none_or(|time| cost <= time).then_some(&run[0]));
            }
        }
        Condition::all(plain.into_iter().map(|guard| Condition::above(guard).negated()).chain(slow))
    }
}
