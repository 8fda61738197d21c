//! How long a phase clock's rounds are, and how likely a short one is.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use swsts_model::Stop;
use swsts_order::Layers;
use swsts_schedule::Random;

use crate::particles::thin;
use crate::statistics::{Estimate, Moments, ln_sum};
use crate::{End, Goal, Horizon, Run, stream};

pub struct ClockRuns<'a> {
    pub start: Run<'a>,
    /// Reaching tock, and then tick.
    pub halves: [&'a Goal<'a>; 2],
    /// The distances to the end of the round, in each half, if there are layers.
    pub distances: Option<[&'a Layers; 2]>,
    /// The rounds that pass before the one that is measured.
    pub warm_up: u64,
    pub seed: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Lengths {
    pub steps: Moments,
    /// Runs in which the clock stopped.
    pub stopped: u64,
    pub cut_off: u64,
}

/// The independent repetitions behind the interval of a rare round's chance.
const REPLICATES: u64 = 20;

impl<'a> ClockRuns<'a> {
    /// A run at the tick that begins the measured round, or how it ended before.
    fn at_tick(&self, random: &mut Random) -> Result<Run<'a>, End> {
        let mut run = self.start.clone();
        Self::pass(&mut run, &self.halves[1..], random)?;
        for _ in 0..self.warm_up {
            run.sampler.budget.check().map_err(End::CutOff)?;
            Self::pass(&mut run, &self.halves, random)?;
        }
        Ok(run)
    }

    fn pass(run: &mut Run, goals: &[&Goal], random: &mut Random) -> Result<(), End> {
        goals.iter().try_for_each(|goal| match run.advance(Horizon::NONE, Some(goal), random) {
            End::Reached => Ok(()),
            other => Err(other),
        })
    }

    /// Counts one more of `total` as begun.
    fn report(&self, what: &str, begun: &AtomicU64, total: u64) {
        let (n, done) = (self.start.counts.iter().sum::<u64>(), begun.fetch_add(1, Relaxed));
        self.start.sampler.budget.report(format_args!("{what} at n = {n}"), done, Some(total));
    }

    /// The length of the round in each of `runs` runs.
    pub fn lengths(&self, runs: u64) -> Result<Lengths, Stop> {
        let length = |run: u64| {
            let random = &mut stream(self.seed, &[0, run]);
            let mut run = self.at_tick(random)?;
            let begun = run.steps;
            Self::pass(&mut run, &self.halves, random).map(|()| run.steps - begun)
        };
        let done = AtomicU64::new(0);
        let add = |mut lengths: Lengths, run: u64| {
            self.start.sampler.budget.check()?;
            self.report("rounds", &done, runs);
            match length(run) {
                Ok(steps) => lengths.steps.add(steps),
                Err(End::CutOff(Stop::Effort(_))) => lengths.cut_off += 1,
                Err(End::CutOff(stop)) => return Err(stop),
                Err(_) => lengths.stopped += 1,
            }
            Ok(lengths)
        };
        let parts = (0..runs).into_par_iter().try_fold(Lengths::default, add);
        parts.try_reduce(Lengths::default, |mut all, more| {
            all.steps.merge(&more.steps);
            (all.stopped, all.cut_off) = (all.stopped + more.stopped, all.cut_off + more.cut_off);
            Ok(all)
        })
    }

    /// The chance that the round takes at most `steps` steps, by splitting. The time is cut into
    /// slices; after each, the paths at each distance from the end of the round are thinned or
    /// copied to the same number, so that those that are rarely so far ahead are not lost.
    pub fn chance_within(&self, steps: u128, paths: usize) -> Result<Estimate, Stop> {
        let done = AtomicU64::new(0);
        let replicate = |number| {
            self.report("estimates of a fast round's chance", &done, REPLICATES);
            self.split(steps, paths, &mut stream(self.seed, &[1, number]))
        };
        let lns: Vec<f64> =
            (0..REPLICATES).into_par_iter().map(replicate).collect::<Result<_, _>>()?;
        Ok(Estimate::mean_of(&lns))
    }

    fn split(&self, steps: u128, room: usize, random: &mut Random) -> Result<f64, Stop> {
        let share = -(room as f64).ln();
        // Each path: its run, the half that it is in, and the step at which its round began.
        let mut paths = Vec::new();
        for _ in 0..room {
            self.start.sampler.budget.check()?;
            match self.at_tick(random) {
                Ok(run) => paths.push(((run.steps, 0, run), share)),
                Err(End::CutOff(stop)) => return Err(stop),
                Err(_) => {}
            }
        }
        let slices = steps.min(6 * self.distances.map_or(2, |layers| layers[0].count()) as u128);
        let mut finished = Vec::new();
        for slice in 1..=slices {
            let elapsed = steps / slices * slice + steps % slices * slice / slices;
            let mut by_distance: BTreeMap<(usize, usize), Vec<_>> = BTreeMap::new();
            'path: for ((begun, mut half, mut run), ln) in paths.drain(..) {
                self.start.sampler.budget.check()?;
                run.effort_limit = u64::MAX;
                while let Some(goal) = self.halves.get(half) {
                    match run.advance(Horizon::Steps(begun + elapsed), Some(goal), random) {
                        End::Reached => half += 1,
                        End::CutOff(stop) => return Err(stop),
                        End::Lost | End::Silent => continue 'path,
                        End::Horizon => {
                            let distance = self.distances.map_or(Some(0), |layers| {
                                layers[half].distance(&run.configuration())
                            });
                            if let Some(distance) =
                                distance.filter(|&d| d as u128 <= steps - elapsed)
                            {
                                by_distance
                                    .entry((half, distance))
                                    .or_default()
                                    .push(((begun, half, run), ln));
                            }
                            continue 'path;
                        }
                    }
                }
                finished.push(ln);
            }
            for mut class in by_distance.into_values() {
                thin(&mut class, room / 2, random);
                let ln_total = ln_sum(class.iter().map(|(_, ln)| *ln));
                for (path, ln) in class {
                    let copies = ((ln - ln_total).exp() * room as f64).round().max(1.0);
                    paths.extend(std::iter::repeat_n((path, ln - copies.ln()), copies as usize));
                }
            }
        }
        Ok(ln_sum(finished.iter().copied()))
    }
}
