//! Batches of reactions: windows of time in which the counts stay in a box.
//!
//! Inside the box, each propensity lies between its values at the two corners. Reactions at the
//! lower rate happen whatever the counts are, so their numbers are Poisson. The rest of the rate
//! gives doubtful reactions, which are thinned. The first of them ends the window, and so does
//! the step that leaves the box. `docs/sampling.md` has the argument for exactness.

use std::ops::ControlFlow::{self, Break, Continue};

use rand::RngExt;
use rand_distr::Exp1;
use swsts_model::Stop;
use swsts_schedule::Random;

use crate::discrete::{binomial, poisson};
use crate::{End, Goal, Horizon, Method, Run};

use super::network::{LARGEST_COUNT, Network, bulk};

/// The doubtful reactions that are due in a window's span. Fewer make the span short, and more
/// cut it short.
const DOUBTS_PER_SPAN: f64 = 1.25;
/// Keeps the Poisson draws far inside the range in which floats are whole numbers.
const MOST_STEPS: f64 = 1e12;
/// Above this total rate, a span could underflow.
const MOST_RATE: f64 = 1e200;
/// The windows that may go by before batches have to pay their way.
pub(super) const TRIAL_WINDOWS: u64 = 8;

/// The cost of a window, where that of one reaction in a small network is 1.
pub(super) fn cost(network: &Network, species: usize) -> u64 {
    (4 + 3 * network.reactions() + species / 2) as u64
}

/// Goes on in windows until the run ends, or with `None` until single steps have to take over.
pub(super) fn advance(
    run: &mut Run,
    horizon: Horizon,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<Option<End>, Stop> {
    let network = &run.sampler.network;
    let cost = cost(network, run.counts.len());
    let mut windows = Windows::new(run, horizon, goal);
    let mut credit = TRIAL_WINDOWS * cost;
    loop {
        let before = windows.run.steps;
        if let Break(end) = windows.next(random) {
            return Ok(end);
        }
        let effort = cost + cost / 2 * std::mem::take(&mut windows.halvings);
        windows.run.spend(effort)?;
        let saved = ((windows.run.steps - before) as u64).saturating_mul(network.cost());
        match credit.saturating_add(saved).checked_sub(effort) {
            Some(left) => credit = left.min(4 * TRIAL_WINDOWS * cost),
            None if windows.run.sampler.method == Method::Auto => return Ok(None),
            None => {}
        }
    }
}

/// The rates at which reactions use one species. Each pair is for losses and then gains.
#[derive(Clone, Copy, Default)]
struct Traffic {
    readings: f64,
    changes: [f64; 2],
    molecules: [f64; 2],
}

impl Traffic {
    /// How far `count` may go in one direction. Only speed depends on this.
    fn leeway(&self, direction: usize, count: f64, span: f64) -> f64 {
        let changes = self.changes[direction];
        // Room for one molecule puts a share 1/count of its readings in doubt. For a scarce
        // catalyst it is cheaper to doubt the reactions that change it.
        if changes * count <= self.readings {
            return 0.0;
        }
        let due = changes * span;
        (self.molecules[direction] / changes * (due + 2.0 * due.sqrt() + 1.0)) as i64 as f64
    }
}

struct Windows<'w, 'a> {
    run: &'w mut Run<'a>,
    network: &'a Network,
    horizon: Horizon,
    goal: Option<&'w Goal<'w>>,
    /// The run's counts and the corners of the box, each followed by the constant 1.
    counts: Vec<f64>,
    low: Vec<f64>,
    high: Vec<f64>,
    traffic: Vec<Traffic>,
    /// The time that the box is made for.
    span: f64,
    /// For each reaction, the two parts of its highest rate in the box.
    sure: Vec<f64>,
    doubtful: Vec<f64>,
    /// A stack with the numbers of each sure reaction in parts of the window, the earliest on top.
    parts: Vec<u64>,
    /// For each species, its losses and gains in the earliest part.
    moved: Vec<[f64; 2]>,
    halvings: u64,
}

impl<'w, 'a> Windows<'w, 'a> {
    fn new(run: &'w mut Run<'a>, horizon: Horizon, goal: Option<&'w Goal<'w>>) -> Self {
        let (network, species) = (&run.sampler.network, run.counts.len());
        let counts: Vec<f64> = run.counts.iter().map(|&count| count as f64).chain([1.0]).collect();
        let molecules = bulk(&counts);
        let total: f64 = (0..network.reactions()).map(|r| network.rate(r, &counts)).sum();
        Self {
            run,
            network,
            horizon,
            goal,
            low: counts.clone(),
            high: counts.clone(),
            counts,
            traffic: vec![Traffic::default(); species],
            span: molecules.sqrt() / total,
            sure: vec![0.0; network.reactions()],
            doubtful: vec![0.0; network.reactions()],
            parts: Vec::new(),
            moved: vec![[0.0; 2]; species],
            halvings: 0,
        }
    }

    /// Takes one window. Breaks with `None` where counts or rates are too large for one.
    fn next(&mut self, random: &mut Random) -> ControlFlow<Option<End>> {
        let total = self.measure_traffic();
        if self.traffic.iter().all(|traffic| traffic.changes == [0.0; 2]) {
            return Break(Some(End::Silent));
        }
        if self.run.steps_left(self.horizon) == 0 {
            return Break(Some(End::Horizon));
        }
        let span = self.span.min(MOST_STEPS / total);
        let doubt = self.make_box(span);
        let is_countable = self.run.counts.iter().all(|&count| count <= LARGEST_COUNT);
        if !(is_countable && total + doubt < MOST_RATE) {
            return Break(None);
        }
        self.span = span * (DOUBTS_PER_SPAN / (doubt * span)).sqrt().clamp(1.0 / 16.0, 4.0);

        let wait = if doubt > 0.0 { random.sample::<f64, _>(Exp1) / doubt } else { f64::INFINITY };
        let left = match self.horizon {
            Horizon::Time(until) => (until - self.run.time).max(0.0),
            Horizon::Steps(_) => f64::INFINITY,
        };
        let length = wait.min(span).min(left);
        self.parts.clear();
        self.parts.extend(self.sure.iter().map(|rate| poisson(rate * length, random)));
        let end = match (self.take_sure(length, random), self.horizon) {
            (Break(end), _) => end,
            (_, Horizon::Time(until)) if length == left => {
                self.run.time = until;
                Some(End::Horizon)
            }
            _ if length == wait => self.take_doubtful(doubt, random),
            _ => None,
        };
        if end.is_some() { Break(end) } else { Continue(()) }
    }

    /// Returns the total propensity.
    fn measure_traffic(&mut self) -> f64 {
        self.traffic.fill(Traffic::default());
        let mut total = 0.0;
        for reaction in 0..self.network.reactions() {
            let rate = self.network.rate(reaction, &self.counts);
            total += rate;
            for species in self.network.reactants(reaction) {
                self.traffic[species as usize].readings += rate;
            }
            for &(species, by) in self.network.changes(reaction) {
                let traffic = &mut self.traffic[species as usize];
                traffic.changes[usize::from(by > 0.0)] += rate;
                traffic.molecules[usize::from(by > 0.0)] += rate * by.abs();
            }
        }
        total
    }

    /// Returns the rate of doubtful reactions.
    fn make_box(&mut self, span: f64) -> f64 {
        for (species, traffic) in self.traffic.iter().enumerate() {
            let count = self.counts[species];
            let [down, up] = match self.network.is_read[species] {
                true => [0, 1].map(|direction| traffic.leeway(direction, count, span)),
                false => [f64::INFINITY; 2],
            };
            self.low[species] = (count - down).max(0.0);
            self.high[species] = (count + up).min(LARGEST_COUNT as f64);
        }
        for reaction in 0..self.network.reactions() {
            let leaves_at_once = self.network.changes(reaction).iter().any(|&(species, by)| {
                let wall = if by > 0.0 { &self.high } else { &self.low };
                wall[species as usize] == self.counts[species as usize]
            });
            let sure = if leaves_at_once { 0.0 } else { self.network.rate(reaction, &self.low) };
            self.sure[reaction] = sure;
            self.doubtful[reaction] = self.network.rate(reaction, &self.high) - sure;
        }
        self.doubtful.iter().sum()
    }

    /// Takes the earliest part, which lasts for `length`. If the window can end within it, it is
    /// halved in time until the step is found. Breaks with `None` if the run itself goes on.
    fn take_sure(&mut self, length: f64, random: &mut Random) -> ControlFlow<Option<End>> {
        let top = self.parts.len() - self.network.reactions();
        let steps: u64 = self.parts[top..].iter().sum();
        self.moved.fill([0.0; 2]);
        for (reaction, &times) in self.parts[top..].iter().enumerate() {
            for &(species, by) in self.network.changes(reaction) {
                self.moved[species as usize][usize::from(by > 0.0)] += times as f64 * by.abs();
            }
        }
        let least = |species: usize| self.counts[species] - self.moved[species][0];
        let most = |species: usize| self.counts[species] + self.moved[species][1];
        let last = |species: usize| (least(species) + self.moved[species][1]) as u64;
        let stays =
            (0..self.moved.len()).all(|s| least(s) >= self.low[s] && most(s) <= self.high[s]);
        // Losing the target lasts, so the end of the part shows it.
        let may_end = |goal: &Goal| {
            goal.may_be_met(|s| least(s) as u64, |s| most(s) as u64)
                || goal.end_of_counts(last).is_some()
        };
        let steps_left = self.run.steps_left(self.horizon);
        if steps > 1 && (!stays || u128::from(steps) > steps_left || self.goal.is_some_and(may_end))
        {
            self.halvings += 1;
            for at in top..self.parts.len() {
                let early = binomial(self.parts[at], 1.0, 1.0, random);
                self.parts[at] -= early;
                self.parts.push(early);
            }
            self.take_sure(length / 2.0, random)?;
            return self.take_sure(length / 2.0, random);
        }

        self.parts.truncate(top);
        for (species, [lost, gained]) in self.moved.iter().enumerate() {
            self.counts[species] += gained - lost;
            self.run.counts[species] = self.counts[species] as u64;
        }
        self.run.steps += u128::from(steps);
        let end = if steps == 1 { self.end() } else { None };
        let stops = end.is_some() || !stays || u128::from(steps) == steps_left;
        // Each step of a part is anywhere in it with equal chance, and a stop is at the last one.
        let passed = |from: &mut Random| match (stops, steps) {
            (false, _) => length,
            (true, 1) => length * from.random::<f64>(),
            (true, _) => length * from.random::<f64>().powf(1.0 / steps as f64),
        };
        if let Horizon::Time(until) = self.horizon {
            self.run.time = (self.run.time + passed(random)).min(until);
        } else if let Some(waits) = &mut self.run.waits {
            self.run.time += passed(waits);
        }
        if stops { Break(end) } else { Continue(()) }
    }

    fn take_doubtful(&mut self, doubt: f64, random: &mut Random) -> Option<End> {
        let mut point = random.random::<f64>() * doubt;
        let reaction = self.doubtful.iter().position(|&rate| {
            let is_hit = point < rate;
            point -= if is_hit { 0.0 } else { rate };
            is_hit
        })?;
        if self.sure[reaction] + point >= self.network.rate(reaction, &self.counts) {
            return None;
        }
        for &(species, by) in self.network.changes(reaction) {
            self.counts[species as usize] += by;
            self.run.counts[species as usize] = self.counts[species as usize] as u64;
        }
        self.run.steps += 1;
        self.end()
    }

    fn end(&self) -> Option<End> {
        self.goal?.end_of_counts(|species| self.run.counts[species])
    }
}
