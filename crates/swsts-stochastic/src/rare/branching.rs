//! Takes a path through one slice. Copying cannot find a meeting whose chance is 1/n, so such steps
//! are taken on purpose, by branches that carry their chance as a weight.

use rand::RngExt;
use rand_distr::Exp1;
use swsts_model::{SchedulerKind, Stop, Wide, limits};
use swsts_order::Config;
use swsts_schedule::Random;

use crate::discrete::geometric;
use crate::tilted::{Tilt, tilted_round};
use crate::{End, Horizon, Run};

use super::Leg;
use super::compass::Compass;
use super::paths::Path;

/// A reaction is improbable where it is due less often than this in the rest of a slice.
const IMPROBABLE: f64 = 0.02;
/// With more work than this in a slice, or more reactions, only the usual samplers are fast enough.
const MOST_EFFORT: u64 = 5000;
const MOST_REACTIONS: usize = 5000;
/// A tilted round goes agent by agent.
const MOST_AGENTS: u64 = 20_000;
/// The usual samplers set up their tables for each slice.
const SETUP: u64 = 20;
/// The chance that a branch has a branch of its own followed.
const FOLLOWED: f64 = 0.4;
/// The branches of one fork that lead nearer, at most; and those expected that do not.
const MOST_NEARER: f64 = 3.0;
const STRAYS: f64 = 0.25;

pub(super) enum Branching {
    None,
    /// For each leg, the reactions that can end it.
    Reactions(Vec<Vec<bool>>),
    Rounds,
}

/// A moment that stands for all at which a path could first have taken an improbable step.
struct Fork {
    counts: Vec<u64>,
    leg: usize,
    steps: u128,
    time: f64,
    /// The propensities below this were improbable.
    bar: f64,
    /// That of all such steps in the slice.
    weight: Wide,
}

impl Branching {
    /// For paths from `start` that do so much work in a slice.
    pub fn of(start: &Run, legs: &[Leg], effort: u64) -> Self {
        let (model, network) = (start.sampler.model, &start.sampler.network);
        let has_network =
            start.agents.is_none() && model.is_net() && start.sampler.active_pairs.is_none();
        if has_network
            && !network.has_tiny_rates
            && effort <= MOST_EFFORT
            && network.reactions() <= MOST_REACTIONS
        {
            let matters = |leg: &Leg, reaction| {
                network.changes(reaction).iter().any(|own| leg.goal.watches(own.0 as usize))
            };
            let of_leg =
                |leg| (0..network.reactions()).map(|reaction| matters(leg, reaction)).collect();
            return Self::Reactions(legs.iter().map(of_leg).collect());
        }
        let is_small = start.counts.iter().sum::<u64>() <= MOST_AGENTS;
        let can_tilt = model.scheduler.is_synchronous() && start.agents.is_none() && is_small;
        if can_tilt && !legs.iter().any(|leg| leg.goal.speaks_of_silence()) {
            Self::Rounds
        } else {
            Self::None
        }
    }

    /// Adds `path` and its branches to `ended`, each at `horizon` or after its last leg, unless it is
    /// lost. Gives the work.
    pub fn advance<'a>(
        &self,
        mut path: Path<'a>,
        (legs, compass, horizon): (&[Leg], &mut Compass, Horizon),
        (ended, room): (&mut Vec<Path<'a>>, &mut Vec<f64>),
        random: &mut Random,
    ) -> Result<u64, Stop> {
        match self {
            Self::Reactions(matter) => {
                let (mut work, mut open, mut chance) = (0, Vec::new(), 1.0);
                let mut next = Some(path);
                while let Some(mut path) = next {
                    let (is_alive, fork) = Slice { legs, matter, horizon }.follow(
                        &mut path,
                        (&mut work, room),
                        random,
                    )?;
                    if let Some(fork) = fork.filter(|_| random.random_bool(chance)) {
                        work += fork.branch(&path, (chance, compass), &mut open, random);
                    }
                    ended.extend(is_alive.then_some(path));
                    // Fewer than one branch is expected of each branch, so they come to an end.
                    (next, chance) = (open.pop(), FOLLOWED);
                }
                Ok(work)
            }
            Self::Rounds if horizon == Horizon::Steps(path.run.steps + 1) => {
                let (model, config) = (
                    path.run.sampler.model,
                    Config::row(path.run.configuration().counts().agents()),
                );
                if !pass(&mut path, legs) || path.leg == legs.len() {
                    ended.extend((path.leg == legs.len()).then_some(path));
                    return Ok(0);
                }
                // The rounds in which rare agents meet are drawn apart from all others.
                for tilt in [Tilt::None, Tilt::ToRare] {
                    let round = tilted_round(model, &config, tilt, random);
                    if round.has_rare_meeting == (tilt == Tilt::ToRare) {
                        let mut next = Path {
                            weight: path.weight * Wide::of_ln(round.ln_weight),
                            ..path.clone()
                        };
                        next.run.counts = round.after.counts().to_dense(model.states.len());
                        next.run.steps += 1;
                        ended.extend(pass(&mut next, legs).then_some(next));
                    }
                }
                Ok(4 * config.len() as u64)
            }
            _ => {
                let before = path.run.effort;
                while let Some(leg) = legs.get(path.leg) {
                    match path.run.advance(horizon, Some(leg.goal), random) {
                        End::Reached => path.leg += 1,
                        End::Horizon => break,
                        End::Lost | End::Silent => return Ok(path.run.effort - before),
                        End::CutOff(stop) => return Err(stop),
                    }
                }
                let work = path.run.effort - before + SETUP;
                ended.push(path);
                Ok(work)
            }
        }
    }
}

/// Moves `path` past each goal that its counts meet. Gives whether it can still arrive.
fn pass(path: &mut Path, legs: &[Leg]) -> bool {
    while let Some(leg) = legs.get(path.leg) {
        match leg.goal.end_of_counts(|state| path.run.counts[state]) {
            Some(End::Reached) => path.leg += 1,
            Some(_) => return false,
            None => break,
        }
    }
    true
}

impl Fork {
    /// Adds branches to `open`, and gives the work. This was called with so much `chance`. Steps to a nearer
    /// level are taken, and the others only now and then.
    fn branch<'a>(
        self,
        parent: &Path<'a>,
        (chance, compass): (f64, &mut Compass),
        open: &mut Vec<Path<'a>>,
        random: &mut Random,
    ) -> u64 {
        let mut at = Path { leg: self.leg, ..parent.clone() };
        let counts: Vec<f64> = self.counts.iter().map(|&count| count as f64).chain([1.0]).collect();
        (at.run.counts, at.run.steps, at.run.time) = (self.counts, self.steps, self.time);
        let (network, level) = (&at.run.sampler.network, compass.level(at.leg, &at.run));
        let mut steps = Vec::new();
        for reaction in (0..network.reactions()).filter(|&own| !network.changes_nothing(own)) {
            let rate = network.rate(reaction, &counts);
            if rate > 0.0 && rate < self.bar {
                fire(&mut at.run, reaction, 1);
                let after = compass.level(at.leg, &at.run);
                steps.push((reaction, rate, after.map(|_| after < level)));
                fire(&mut at.run, reaction, -1);
            }
        }
        let total: f64 = steps.iter().map(|step| step.1).sum();
        let nearer = steps.iter().filter(|step| step.2 == Some(true)).count() as f64;
        for &(reaction, rate, is_nearer) in &steps {
            let taken = match is_nearer {
                Some(true) if chance < 1.0 => nearer.recip(),
                Some(true) => (MOST_NEARER / nearer).min(1.0),
                Some(false) => STRAYS * (rate / total + (steps.len() as f64).recip()) / 2.0,
                None => 0.0,
            };
            if random.random::<f64>() < taken {
                let mut branch = Path {
                    weight: self.weight * (rate / total / taken / chance).into(),
                    ..at.clone()
                };
                fire(&mut branch.run, reaction, 1);
                open.push(branch);
            }
        }
        4 + steps.len() as u64
    }
}

fn fire(run: &mut Run, reaction: usize, times: i64) {
    for &(state, by) in run.sampler.network.changes(reaction) {
        run.counts[state as usize] =
            run.counts[state as usize].saturating_add_signed(times * by as i64);
    }
}

struct Slice<'s> {
    legs: &'s [Leg<'s>],
    matter: &'s [Vec<bool>],
    horizon: Horizon,
}

impl Slice<'_> {
    /// Follows `path` given that it takes no improbable step, and leaves it the weight of that. Gives whether
    /// it can still arrive, and the fork that gets the weight that is lost.
    fn follow(
        &self,
        path: &mut Path,
        (work, room): (&mut u64, &mut Vec<f64>),
        random: &mut Random,
    ) -> Result<(bool, Option<Fork>), Stop> {
        let sampler = path.run.sampler;
        let (network, states) = (&sampler.network, path.run.counts.len());
        room.clear();
        room.extend(path.run.counts.iter().map(|&count| count as f64));
        room.resize(states + 1 + network.reactions(), 1.0);
        let (counts, rates) = room.split_at_mut(states + 1);
        let agents: f64 = counts[..states].iter().sum();
        let is_timed = matches!(self.horizon, Horizon::Time(_));
        let left = |run: &Run| match self.horizon {
            Horizon::Time(until) => until - run.time,
            Horizon::Steps(last) => (last - run.steps) as f64,
        };
        let span = left(&path.run);
        let (mut kept, mut lost, mut fork) = (1.0, 0.0, None);
        let (mut is_alive, mut events) = (pass(path, self.legs), 0);
        while is_alive && path.leg < self.legs.len() && left(&path.run) > 0.0 {
            let mut total = 0.0;
            for (reaction, rate) in rates.iter_mut().enumerate() {
                *rate = network.rate(reaction, counts);
                total += *rate;
                *rate *= f64::from(!network.changes_nothing(reaction));
            }
            if !total.is_finite()
                || (events % 1024 == 0
                    && path.run.counts.iter().any(|&own| own > limits::COUNT / 2))
            {
                return Err(Stop::Overflow);
            }
            // What turns a propensity into a rate, or into the chance in one step.
            let unit = match sampler.model.scheduler {
                _ if is_timed => 1.0,
                SchedulerKind::Population => (agents * (agents - 1.0)).recip(),
                _ => total.recip(),
            };
            let split = |bar: f64| {
                let add = |(rare, usual), &rate: &f64| {
                    if rate < bar { (rare + rate, usual) } else { (rare, usual + rate) }
                };
                (bar, rates.iter().fold((0.0, 0.0), add))
            };
            let (bar, (rare, usual)) = Some(split(IMPROBABLE / (span * unit)))
                .filter(|(_, (rare, _))| is_timed || rare * unit < 0.5)
                .unwrap_or_else(|| split(0.0));
            if rare + usual <= 0.0 {
                is_alive = false;
                break;
            }
            // Until the next usual step, with that step if time is in steps; and the rate of improbable ones.
            let (wait, hazard) = match (is_timed, usual > 0.0) {
                (true, _) => (random.sample::<f64, _>(Exp1) / usual, rare),
                (false, true) => (
                    1.0 + geometric(usual * unit / (1.0 - rare * unit), random),
                    -(-rare * unit).ln_1p(),
                ),
                (false, false) => (f64::INFINITY, -(-rare * unit).ln_1p()),
            };
            let (happens, stay) = (wait <= left(&path.run), wait.min(left(&path.run)));
            if rare > 0.0 {
                let share = -(-hazard * stay).exp_m1();
                lost += kept * share;
                if random.random::<f64>() * lost < kept * share {
                    let after = (-(-random.random::<f64>() * share).ln_1p() / hazard).min(stay);
                    let (mut steps, mut time) = (path.run.steps, path.run.time);
                    match self.horizon {
                        Horizon::Time(until) => time = until.min(time + after),
                        Horizon::Steps(last) => {
                            steps = last.min(steps + after.min(stay - 1.0) as u128 + 1)
                        }
                    }

                    fork = Some(Fork {
                        counts: path.run.counts.clone(),
                        leg: path.leg,
                        steps,
                        time,
                        bar,
                        weight: Wide::ZERO,
                    });
                }
                kept *= 1.0 - share;
            }
            match self.horizon {
                Horizon::Time(until) => {
                    path.run.time = if happens { until.min(path.run.time + wait) } else { until }
                }
                Horizon::Steps(last) => {
                    path.run.steps =
                        if happens { last.min(path.run.steps + wait as u128) } else { last }
                }
            }
            if happens {
                let reaction = pick(rates, bar, usual, random);
                fire(&mut path.run, reaction, 1);
                network
                    .changes(reaction)
                    .iter()
                    .for_each(|&(state, by)| counts[state as usize] += by);
                is_alive = !self.matter[path.leg][reaction] || pass(path, self.legs);
                events += 1;
                if events % 4096 == 0 {
                    sampler.budget.check()?;
                }
            }
        }
        *work += (events + 1) * (1 + rates.len() as u64 / 16);
        let fork = fork.map(|fork| Fork { weight: path.weight * lost.into(), ..fork });
        path.weight = path.weight * kept.into();
        Ok((is_alive && kept > 0.0, fork))
    }
}

/// One of the reactions whose rates are at least `bar`, which add up to `total`.
#[inline]
fn pick(rates: &[f64], bar: f64, total: f64, random: &mut Random) -> usize {
    let (mut point, mut chosen) = (random.random::<f64>() * total, 0);
    for (reaction, &rate) in rates.iter().enumerate().filter(|own| *own.1 > 0.0 && *own.1 >= bar) {
        (point, chosen) = (point - rate, reaction);
        if point < 0.0 {
            break;
        }
    }
    chosen
}
