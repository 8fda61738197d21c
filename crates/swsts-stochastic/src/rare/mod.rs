//! An unbiased estimate of a small chance by a deadline.
//!
//! Paths are steered towards the goal, and carry weights that make up for it. So the weight that
//! arrives is an unbiased estimate however good the steering is, and independent repetitions give
//! the interval. Where the part of the chain that matters is small, it steers single paths
//! (`tilting`). Otherwise a population of paths is copied and thinned as trials suggest (`splitting`).

mod branching;
mod compass;
mod paths;
mod prospects;
mod selection;
mod splitting;
mod tilting;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use swsts_model::{Budget, Engine, Stop, Wide};
use swsts_schedule::Random;

use crate::exact::{Limits, Outlook};
use crate::simulate::Shard;
use crate::statistics::Estimate;
use crate::{Goal, Horizon, Method, Run, Sampler, stream};

pub use compass::Guide;
use splitting::Splitting;
use tilting::Tilting;

/// The repetitions behind an interval, unless the user says.
pub const REPETITIONS: u64 = 40;

const FEWEST_PATHS: usize = 100;
const MOST_PATHS: usize = 200_000;
/// The estimates that are made beforehand, to learn their variance.
const PILOTS: u64 = 8;
/// The operations that a chain may take, for each unit of the first effort; and those for each of its states.
const CHAIN_OPERATIONS: [f64; 2] = [10.0, 2000.0];

/// An estimate aims at the first standard error with at most the first effort, and goes on to the
/// second effort only for the second error. Errors are shares of the chance, and a unit is about one reaction.
#[derive(Clone, Copy)]
pub struct Precision {
    pub errors: [f64; 2],
    pub efforts: [u64; 2],
}

impl Precision {
    /// With a `factor` of 1, the efforts take a few seconds and about a minute.
    pub fn usual(factor: f64) -> Self {
        let (errors, efforts) = ([0.03, 0.06], [3e8, 3e9]);
        Self {
            errors: errors.map(|own| own / factor.sqrt()),
            efforts: efforts.map(|own| (own * factor) as u64),
        }
    }
}

/// A set that is to be passed, and what says how far off it is.
pub struct Leg<'a> {
    pub goal: &'a Goal<'a>,
    pub guide: Guide<'a>,
}

/// Gives a run to start from, or `None` for a start that is lost.
pub type Starter<'a> = dyn Fn(&mut Random) -> Result<Option<Run<'a>>, Stop> + Sync + 'a;

pub enum Starts<'a> {
    Fixed(&'a Run<'a>),
    /// A repetition draws up to so many.
    Drawn(&'a Starter<'a>, usize),
}

impl Starts<'_> {
    fn most(&self) -> usize {
        if let Self::Drawn(_, most) = self { (*most).max(1) } else { 1 }
    }
}

pub struct RareEvent<'a> {
    pub sampler: &'a Sampler<'a>,
    pub starts: Starts<'a>,
    pub legs: &'a [Leg<'a>],
    /// From the start of each path.
    pub deadline: Horizon,
    pub precision: Precision,
    pub seed: u64,
}

#[expect(clippy::large_enum_variant, reason = "there is one for each estimate")]
enum Steering<'a> {
    Tilting(Tilting<'a>),
    Splitting(Splitting),
}

/// One estimate.
struct Flight {
    arrived: Wide,
    work: u64,
}

/// The mean of repetitions, given by their logarithms. Well-steered paths all arrive with one weight, and hide
/// those that are drawn too seldom to be seen. So the error is taken for at least the share of one path.
pub fn mean_of_repetitions(lns: &[f64]) -> Estimate {
    let (mean, one_path) = (Estimate::mean_of(lns), ((FEWEST_PATHS * lns.len()) as f64).recip());
    Estimate { relative_error: mean.relative_error.max(mean.ln.map_or(0.0, |_| one_path)), ..mean }
}

impl<'a> RareEvent<'a> {
    /// The logarithm of each of `count` estimates that `shard` has to make, in sequence, and why any is
    /// missing. Every shard finds the same steering.
    pub fn repetitions(&self, count: u64, shard: Shard) -> (Vec<f64>, Option<Stop>) {
        let (engine, share) = (Engine::start("rare event"), shard.share(count));
        let (all, stop) = match self.plan() {
            Ok(Some((steering, paths))) => {
                let done = AtomicU64::new(0);
                let repeat = |number| {
                    let flight =
                        self.flight(&steering, paths, &mut stream(self.seed, &[2, number]))?;
                    let done = done.fetch_add(1, Relaxed) + 1;
                    self.budget().report(
                        format_args!("estimates of a small chance"),
                        done,
                        Some(share),
                    );
                    Ok(flight.arrived.ln())
                };
                let all: Vec<Result<f64, Stop>> =
                    shard.jobs(count).with_max_len(1).map(repeat).collect();
                // Those that end sooner may be the ones that arrive, so a later one never stands in for an earlier.
                (
                    all.iter().map_while(|own| own.ok()).collect(),
                    all.iter().find_map(|own| own.err()),
                )
            }
            Ok(None) => (vec![f64::NEG_INFINITY; share as usize], None),
            Err(stop) => (Vec::new(), Some(stop)),
        };
        (all, engine.finishes(stop.map_or(Ok(()), Err)).err())
    }

    pub fn estimate(&self, count: u64) -> Result<Estimate, Stop> {
        let (lns, stop) = self.repetitions(count, Shard::ALL);
        stop.map_or(Ok(mean_of_repetitions(&lns)), Err)
    }

    fn budget(&self) -> &'a Budget {
        self.sampler.budget
    }

    /// With the paths of a repetition. `None` if no start was found.
    fn plan(&self) -> Result<Option<(Steering<'a>, usize)>, Stop> {
        let (steering, paths) = match self.tilting() {
            Some(tilting) => (Steering::Tilting(tilting), FEWEST_PATHS),
            None => match self.splitting()? {
                Some((splitting, paths)) => (Steering::Splitting(splitting), paths),
                None => return Ok(None),
            },
        };
        let pilot = |number| self.flight(&steering, paths, &mut stream(self.seed, &[3, number]));
        let flights: Vec<Flight> =
            (0..PILOTS).into_par_iter().map(pilot).collect::<Result<_, _>>()?;
        Ok(Some((steering, self.paths_needed(paths, &flights))))
    }

    /// A sampler that the user has fixed is kept to.
    fn tilting(&self) -> Option<Tilting<'a>> {
        let (Starts::Fixed(start), &[Leg { goal, .. }], Method::Auto) =
            (&self.starts, self.legs, self.sampler.method)
        else {
            return None;
        };
        let (sampler, deadline, operations) =
            (self.sampler, self.deadline, self.precision.efforts[0] as f64 * CHAIN_OPERATIONS[0]);
        let states = (operations / CHAIN_OPERATIONS[1]) as usize;
        let limits = Limits { states, effort: 5 * states as u64, operations };
        let outlook = Outlook::new(
            sampler.model,
            (&start.configuration(), goal),
            deadline,
            limits,
            self.budget(),
        )?;
        Some(Tilting { outlook, sampler, goal, deadline })
    }

    fn flight(
        &self,
        steering: &Steering,
        paths: usize,
        random: &mut Random,
    ) -> Result<Flight, Stop> {
        let tilting = match steering {
            Steering::Splitting(splitting) => return self.fly((splitting, paths), None, random),
            Steering::Tilting(tilting) => tilting,
        };
        let mut flight = Flight { arrived: Wide::ZERO, work: 0 };
        for _ in 0..paths {
            self.budget().check()?;
            flight.arrived += tilting.path(&mut flight.work, random)? / (paths as f64).into();
        }
        Ok(flight)
    }

    /// The variance is about inversely proportional to the paths, of which `flights` had `paths`.
    fn paths_needed(&self, paths: usize, flights: &[Flight]) -> usize {
        let estimate =
            Estimate::mean_of(&Vec::from_iter(flights.iter().map(|own| own.arrived.ln())));
        // Where one flight carries the mean, the variance may be far higher than it looks.
        let error = if estimate.ln.is_some() { estimate.relative_error } else { 0.0 };
        let variance = error * error * flights.len() as f64 / (1.0 - error).max(0.1);
        let work = flights.iter().map(|own| own.work as f64).sum::<f64>() / flights.len() as f64;
        let factor = |at: usize| {
            let affordable = self.precision.efforts[at] as f64 / work.max(1.0) / REPETITIONS as f64;
            match estimate.ln {
                Some(_) => affordable
                    .min(variance / REPETITIONS as f64 / self.precision.errors[at].powi(2)),
                None => affordable * f64::from(at == 0),
            }
        };
        tracing::info!(paths, variance, work, "pilots");
        ((paths as f64 * factor(0).max(factor(1))) as usize)
            .clamp(paths.min(FEWEST_PATHS), MOST_PATHS)
    }
}
