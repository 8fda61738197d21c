//! Where the runs of a simulation end, and where they stop on their way.

use swsts_model::{Model, Stop};
use swsts_stochastic::Horizon;
use swsts_stochastic::simulate::{Shard, Simulation, Tally};

use crate::Error;
use crate::words::numbers::significant;

use super::options::{Length, Samples, SimulateOptions};

/// Where a run of an open network is cut off, unless the user says.
const OPEN_NETWORK_STEPS: u128 = 100_000;
/// The runs that set the axis of an open network's trajectory. Every shard repeats them.
const OPEN_NETWORK_TRIALS: u64 = 200;
/// How often a stopping test is tried within a limit, unless there are samples.
const DEFAULT_TRIES: u64 = 100;

/// A horizon, and the same as a number with its unit.
pub(super) type Limit = (Horizon, f64, &'static str);

pub(super) struct Timetable {
    pub horizon: Horizon,
    /// The limit, or where the user gave none, the end of the trajectory.
    pub axis: Option<(f64, &'static str)>,
    /// The sample times that the user chose, ascending.
    pub chosen: Option<Vec<f64>>,
    /// The even intervals that are recorded.
    pub intervals: Option<u64>,
    pub samples: Vec<Horizon>,
    /// Whether the runs end at a length that the user gave.
    pub has_length: bool,
    pub notes: Vec<String>,
}

impl Timetable {
    /// `limit` is that of `options` for so many `agents`.
    pub fn new(
        model: &Model,
        agents: u64,
        options: &SimulateOptions,
        limit: Option<Limit>,
        is_open: bool,
    ) -> Result<Self, Error> {
        let mut table = Self {
            horizon: limit.map_or(Horizon::NONE, |limit| limit.0),
            axis: limit.map(|(_, length, unit)| (length, unit)),
            chosen: None,
            intervals: None,
            samples: Vec::new(),
            has_length: limit.is_some(),
            notes: Vec::new(),
        };
        match options.samples {
            Some(Samples::At(ref times)) => table.choose(model, agents, options.length, times)?,
            Some(Samples::Even(intervals)) => table.intervals = Some(intervals),
            None => {}
        }
        match (limit, table.samples.last().zip(table.axis)) {
            (Some(_), _) => {}
            // A cap could come before the last sample, and no test is tried after it.
            (None, Some((&last, (time, _)))) if is_open || options.test.is_some() => {
                (table.horizon, table.has_length) = (last, true);
                table.notes.push(format!(
                    "no limit was given, so each run was cut off at the last sample time, {time}"
                ));
            }
            (None, _) if is_open => {
                table.horizon = Horizon::Steps(OPEN_NETWORK_STEPS);
                table.axis = Some((OPEN_NETWORK_STEPS as f64, "steps"));
                table.notes.push(format!("the network is open, so a run may go on for ever; each was cut off at {OPEN_NETWORK_STEPS} steps (`--steps` changes that)"));
            }
            (None, _) => {}
        }
        if table.has_length && table.chosen.is_none() {
            let intervals = table.intervals.or(options.test.as_ref().map(|_| DEFAULT_TRIES));
            table.samples = intervals.map_or(Vec::new(), |count| evenly(count, table.horizon));
        }
        Ok(table)
    }

    fn choose(
        &mut self,
        model: &Model,
        agents: u64,
        length: Option<Length>,
        times: &[f64],
    ) -> Result<(), Error> {
        if times.is_empty() || times.iter().any(|time| !(time.is_finite() && *time >= 0.0)) {
            return Err(Error::new(
                "the sample times are one or more numbers that are not negative",
            ));
        }
        let mut times: Vec<f64> = times.iter().map(|time| time.abs()).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let limit = self.axis;
        for &time in &times {
            let (sample, _, unit) =
                Length::in_unit_of(length, model, time)?.horizon(model, agents)?;
            self.samples.push(match limit {
                Some((limit, _)) if time > limit => {
                    return Err(Error::new(format!(
                        "the sample time {time} is beyond the limit of {limit}"
                    )));
                }
                // As a float, a number of steps may have been rounded up.
                Some((limit, _)) if time == limit => self.horizon,
                _ => sample,
            });
            self.axis = limit.or(Some((time, unit)));
        }
        self.chosen = Some(times);
        Ok(())
    }

    /// Whether even intervals are wanted of runs whose length is not known.
    pub fn needs_trials(&self) -> bool {
        self.intervals.is_some() && !self.has_length
    }

    /// Sets the samples of `simulation` from runs that are only made for that, since recording
    /// changes the draws. If a limit ends those, they are all there is.
    pub fn fit_to_trials(&mut self, simulation: &mut Simulation) -> Option<(Tally, Option<Stop>)> {
        let (intervals, runs) = (self.intervals?, simulation.runs);
        let trials =
            if self.horizon == Horizon::NONE { runs } else { runs.min(OPEN_NETWORK_TRIALS) };
        simulation.runs = trials;
        let (tally, stop) = simulation.run(Shard::ALL);
        simulation.runs = runs;
        if stop.is_some() {
            return Some((tally, stop));
        }
        let beyond_most = |mean: f64, spread: f64| mean + (3.0 * spread).max(mean / trials as f64);
        let time = match (tally.least_time_at_limit, &tally.times) {
            (Some(least), _) if simulation.has_continuous_time() => Some(least),
            (_, Some(times)) => times.mean().map(|mean| {
                beyond_most(mean, times.stderr().unwrap_or(0.0) * (trials as f64).sqrt())
            }),
            _ => None,
        };
        let time = time.and_then(|time| significant(time, 3).parse::<f64>().ok());
        let last = match time.filter(|time| time.is_finite()) {
            Some(time) => {
                self.axis = Some((time, "time"));
                let cut = match self.horizon {
                    Horizon::NONE => "",
                    _ => ", and a run that is cut off before then keeps its last counts",
                };
                let shown = significant(time, 3);
                self.notes.push(format!("the trajectory covers the time up to {shown}{cut}"));
                Horizon::Time(time)
            }
            None if self.horizon != Horizon::NONE => self.horizon,
            None => {
                let (mean, spread) =
                    tally.steps.mean().zip(tally.steps.deviation()).unwrap_or_default();
                let steps = beyond_most(mean, spread).ceil();
                self.axis = Some((steps, "steps"));
                self.notes.push(format!("the trajectory covers the first {steps} steps"));
                Horizon::Steps(steps as u128)
            }
        };
        simulation.samples = evenly(intervals, last);
        None
    }
}

/// The start, and the ends of so many even intervals up to `last`.
fn evenly(intervals: u64, last: Horizon) -> Vec<Horizon> {
    let sample = |number: u64| match last {
        Horizon::Time(time) => Horizon::Time(time * (number as f64 / intervals as f64)),
        Horizon::Steps(steps) => {
            let (number, intervals) = (u128::from(number), u128::from(intervals));
            Horizon::Steps(steps / intervals * number + steps % intervals * number / intervals)
        }
    };
    (0..=intervals).map(sample).collect()
}
