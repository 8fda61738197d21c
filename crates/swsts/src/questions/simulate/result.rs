//! The result of `simulate`, from the tally of all its shards.

use std::io;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use swsts_model::Stop;
use swsts_stochastic::simulate::{Durations, Tally, Until};
use swsts_stochastic::statistics::{Moments, share_interval};

use crate::json::whole_where_they_are;
use crate::report::JSON_VERSION;
use crate::words::numbers::counted;
use crate::words::text::inert;

use super::EachRun;

/// What all shards of one simulation have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SimulationSetup {
    pub model: String,
    pub states: Vec<String>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub names: IndexMap<String, String>,
    pub start: String,
    pub seed: u64,
    pub runs: u64,
    pub sampler: String,
    pub target: Option<String>,
    pub until: Option<Until>,
    /// The limit on a run or the end of its trajectory, and its unit.
    pub horizon: Option<(f64, String)>,
    /// The exact steps of that limit, which a float may not hold.
    pub steps: Option<String>,
    pub samples: Option<u64>,
    /// The times of the rows, where those are not even.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample_times: Option<Vec<f64>>,
    /// What stands in for the target.
    #[serde(default)]
    pub condition: Option<String>,
    /// The name of each sum, its text, and what it is divided by.
    #[serde(default)]
    pub observed: Vec<(String, String, f64)>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub parameters: IndexMap<String, f64>,
    /// That of the model with those parameters, which a shard's own does not cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sized_fingerprint: Option<String>,
    pub notes: Vec<String>,
}

/// The result of [`simulate`](crate::simulate). Every interval is at 95%.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulateReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The seed that repeats this result.
    pub seed: u64,
    /// The first configuration.
    pub start: String,
    /// The value of each parameter that [grows with the size](crate::LoadOptions::set_formula).
    #[serde(skip_serializing_if = "IndexMap::is_empty", serialize_with = "whole_where_they_are")]
    pub parameters: IndexMap<String, f64>,
    /// The target that was watched.
    pub target: Option<String>,
    /// The event that was waited for.
    pub until: Option<String>,
    /// Whether all runs ended.
    pub complete: bool,
    /// The runs that ended.
    pub runs: u64,
    /// Those that met the event, or with no event the target.
    pub reached: u64,
    /// The interval of their share.
    pub reached_interval: [f64; 2],
    /// Those that were still waiting at their limit.
    pub still_going: u64,
    /// The interval of their share.
    pub still_going_interval: [f64; 2],
    /// The mean steps of the others. If no run ended, those of `unfinished`.
    pub mean_steps: Option<f64>,
    /// Its standard error.
    pub stderr_steps: Option<f64>,
    /// Its interval.
    pub mean_steps_interval: Option<[f64; 2]>,
    /// For reactions, the mean continuous time of the same runs, if a float holds it.
    pub mean_time: Option<f64>,
    /// Its standard error.
    pub stderr_time: Option<f64>,
    /// Its interval.
    pub mean_time_interval: Option<[f64; 2]>,
    /// Each state's mean count at the end. If no run ended, those of `unfinished`.
    #[serde(rename = "final")]
    pub final_counts: IndexMap<String, Option<f64>>,
    /// Their standard errors.
    pub final_stderr: IndexMap<String, Option<f64>>,
    /// By their ids, the other names that an SBML or PNML file gives to states.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub names: IndexMap<String, String>,
    /// The mean of each observed sum at the end.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub observed: IndexMap<String, f64>,
    /// The runs that a limit on time or memory, or an interrupt, cut off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unfinished: Option<Unfinished>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The counts over time in the runs that ended, if samples were asked for.
    #[serde(skip)]
    pub trajectory: Option<Trajectory>,
    /// The runs that ended, one by one, if they were [kept](crate::SimulateOptions::keep_runs).
    #[serde(skip)]
    pub each_run: Option<EachRun>,
}

/// How far some runs had come when they were cut off.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Unfinished {
    /// How many there are.
    pub runs: u64,
    /// Their mean steps so far.
    pub steps: f64,
    /// Each state's mean count then.
    pub counts: IndexMap<String, Option<f64>>,
}

/// Counts over time, with a row for each time and a column for each state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// `steps`, `parallel time` or `time`.
    pub unit: String,
    /// The rows.
    pub times: Vec<f64>,
    /// The columns.
    pub states: Vec<String>,
    /// The observed sums, which are further columns.
    pub observed: Vec<String>,
    /// The mean over the runs.
    pub means: Vec<Vec<f64>>,
    /// The standard deviation.
    pub deviations: Vec<Vec<f64>>,
}

impl SimulationSetup {
    pub fn report(&self, tally: &Tally, stop: Option<Stop>) -> SimulateReport {
        let by_state = |moments: &[Moments], value: fn(&Moments) -> Option<f64>| {
            let states = self.states.iter().enumerate();
            states.map(|(at, name)| (name.clone(), moments.get(at).and_then(value))).collect()
        };
        let incomplete = stop.map(|stop| {
            let which = if tally.runs == 0 {
                "the steps and counts are those so far"
            } else {
                "those that ended may be the quicker ones"
            };
            format!(
                "{stop} after {} of {}; {which}, and no file was written",
                tally.runs,
                counted(self.runs, "run")
            )
        });
        let (steps, last) = match tally.runs {
            0 => (&tally.unfinished_steps, &tally.unfinished),
            _ => (&tally.steps, &tally.last),
        };
        // Where old shards are among new ones, only some runs have a time.
        let times = tally.times.as_ref().filter(|times| times.count == tally.steps.count);
        let too_long = times.filter(|times| times.count > 0 && times.mean().is_none());
        let too_long = too_long.map(|_| "a run took more time than a float can hold".into());
        SimulateReport {
            version: JSON_VERSION,
            model: self.model.clone(),
            seed: self.seed,
            start: self.start.clone(),
            parameters: self.parameters.clone(),
            target: self.target.clone(),
            until: self
                .condition
                .clone()
                .or(self.until.map(|until| format!("{until:?}").to_lowercase())),
            observed: self
                .observed
                .iter()
                .map(|sum| sum.0.clone())
                .zip(self.columns(last).skip(self.states.len()).map(|column| column.0))
                .collect(),
            names: self.names.clone(),
            complete: stop.is_none(),
            runs: tally.runs,
            reached: tally.reached,
            reached_interval: share_interval(tally.reached, tally.runs),
            still_going: tally.still_going,
            still_going_interval: share_interval(tally.still_going, tally.runs),
            mean_steps: steps.mean(),
            stderr_steps: tally.steps.stderr(),
            mean_steps_interval: tally.steps.interval(),
            mean_time: times.and_then(Durations::mean),
            stderr_time: times.and_then(Durations::stderr),
            mean_time_interval: times.and_then(Durations::interval),
            final_counts: by_state(last, Moments::mean),
            final_stderr: by_state(&tally.last, Moments::stderr),
            unfinished: tally.unfinished_steps.mean().map(|steps| Unfinished {
                runs: tally.unfinished_steps.count,
                steps,
                counts: by_state(&tally.unfinished, Moments::mean),
            }),
            notes: incomplete
                .into_iter()
                .chain(self.notes.iter().cloned())
                .chain(too_long)
                .collect(),
            trajectory: self.trajectory(&tally.trajectory),
            each_run: EachRun::of(self, tally),
        }
    }

    /// The moments that are recorded at one time.
    pub fn width(&self) -> usize {
        self.states.len() + 2 * self.observed.len()
    }

    /// The times at which they are.
    pub fn rows(&self) -> u64 {
        let even = self.samples.map_or(0, |intervals| intervals.saturating_add(1));
        self.sample_times.as_ref().map_or(even, |times| times.len() as u64)
    }

    /// The mean and deviation of each state, and then of each observed sum.
    fn columns(&self, row: &[Moments]) -> impl Iterator<Item = (f64, f64)> {
        let both = |moments: &Moments| {
            // A single run can have millions of cells, and a deviation is slow to work out.
            let deviation = (moments.count > 1).then(|| moments.deviation()).flatten();
            (moments.mean().unwrap_or(0.0), deviation.unwrap_or(0.0))
        };
        let (counts, parts) = row.split_at(self.states.len().min(row.len()));
        let sums = parts.chunks(2).zip(&self.observed).map(move |(parts, (.., below))| {
            let ((above, up), (under, down), runs) =
                (both(&parts[0]), both(&parts[1]), parts[0].count as f64);
            // One of the two parts is always 0, which fixes their covariance.
            let variance =
                up * up + down * down + 2.0 * above * under * runs / (runs - 1.0).max(1.0);
            ((above - under) / below, variance.sqrt() / below)
        });
        counts.iter().map(both).chain(sums)
    }

    fn trajectory(&self, recorded: &[Moments]) -> Option<Trajectory> {
        let rows = recorded.par_chunks(self.width().max(1));
        let (limit, unit) = self.horizon.clone()?;
        let times = match &self.sample_times {
            Some(times) => times.iter().copied().take(rows.len()).collect(),
            None => {
                let samples = self.samples?;
                let times = (0..rows.len()).map(|sample| limit * sample as f64 / samples as f64);
                times.map(|time| if unit == "steps" { time.floor() } else { time }).collect()
            }
        };
        let (means, deviations) = rows.map(|row| self.columns(row).unzip()).unzip();
        Some(Trajectory {
            times,
            states: self.states.clone(),
            observed: self.observed.iter().map(|sum| sum.0.clone()).collect(),
            means,
            deviations,
            unit,
        })
    }
}

impl Trajectory {
    /// Writes rows of `time`, and then `X-mean` and `X-sd` for each state X.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(out);
        let columns = self
            .states
            .iter()
            .chain(&self.observed)
            .flat_map(|name| ["mean", "sd"].map(|what| format!("{}-{what}", inert(name))));
        csv.write_record(std::iter::once("time".to_owned()).chain(columns))?;
        for ((&time, means), deviations) in self.times.iter().zip(&self.means).zip(&self.deviations)
        {
            let values =
                means.iter().zip(deviations).flat_map(|(&mean, &deviation)| [mean, deviation]);
            csv.write_record(std::iter::once(time).chain(values).map(|value| value.to_string()))?;
        }
        csv.flush()
    }
}
