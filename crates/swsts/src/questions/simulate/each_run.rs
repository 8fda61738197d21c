//! Each run's own result.

use std::collections::HashSet;
use std::{fmt, io};

use indexmap::IndexSet;
use swsts_stochastic::simulate::{Ending, Record, Tally};

use crate::words::text::inert;

use super::SimulationSetup;

/// The runs of a simulation or a sweep, one by one.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let options = swsts::SimulateOptions::new().agents(10).until("silent").runs(3).seed(1);
/// let each = swsts::simulate(&model, &options)?.each_run.unwrap();
/// assert_eq!(each.columns(), ["run", "end", "reached", "steps", "parallel_time", "L", "F"]);
/// assert_eq!((each.runs[2].end, &each.runs[2].counts[..]), (swsts::RunEnd::Silent, &[1, 9][..]));
/// # Ok::<(), swsts::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EachRun {
    /// `time` for reactions, and otherwise `parallel time`.
    pub unit: String,
    /// What the counts are of. In a sweep, the states of all its sizes.
    pub states: Vec<String>,
    /// The names of the observed sums.
    pub observed: Vec<String>,
    /// By their size, and then by their number.
    pub runs: Vec<RunResult>,
}

/// What one run came to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunResult {
    /// Its size, in a sweep.
    pub n: Option<u64>,
    /// From 1, whichever thread or shard made it.
    pub number: u64,
    /// What ended it.
    pub end: RunEnd,
    /// Whether it met the event, or with no event the target.
    pub reached: bool,
    /// Its steps.
    pub steps: u128,
    /// Its continuous or parallel time.
    pub time: f64,
    /// Each state's count at the end.
    pub counts: Vec<u64>,
    /// Each observed sum at the end.
    pub observed: Vec<f64>,
}

/// What ends a run. It displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunEnd {
    /// The target, the condition or the test that it waited for.
    Reached,
    /// The target became unreachable.
    Lost,
    /// No step could change anything.
    Silent,
    /// The limit on its length.
    Limit,
}

impl fmt::Display for RunEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl EachRun {
    /// Unless some of the runs were not kept.
    pub(super) fn of(setup: &SimulationSetup, tally: &Tally) -> Option<Self> {
        if tally.runs == 0 || tally.records.len() as u64 != tally.runs {
            return None;
        }
        let result = |record: &Record| RunResult {
            n: None,
            number: record.number + 1,
            end: match record.ending {
                Ending::Reached => RunEnd::Reached,
                Ending::Lost => RunEnd::Lost,
                Ending::Silent => RunEnd::Silent,
                Ending::Limit => RunEnd::Limit,
            },
            reached: record.has_reached,
            steps: record.steps,
            time: record.time,
            counts: record.counts.clone(),
            observed: (record.sums.iter().zip(&setup.observed))
                .map(|(&sum, (.., below))| sum as f64 / below)
                .collect(),
        };
        let mut runs: Vec<_> = tally.records.iter().map(result).collect();
        runs.sort_unstable_by_key(|run| run.number);
        Some(Self {
            unit: if tally.times.is_some() { "time" } else { "parallel time" }.into(),
            states: setup.states.clone(),
            observed: setup.observed.iter().map(|sum| sum.0.clone()).collect(),
            runs,
        })
    }

    /// One table for several sizes. A state that a size lacks has no agents there.
    pub(crate) fn joined(sizes: &[(u64, &Self)]) -> Option<Self> {
        let (_, last) = sizes.last()?;
        // The largest model is likeliest to have all states, and so to keep them in their order.
        let states: IndexSet<&String> =
            sizes.iter().rev().flat_map(|(_, each)| &each.states).collect();
        let mut runs = Vec::new();
        for &(n, each) in sizes {
            let places: Vec<usize> =
                each.states.iter().filter_map(|state| states.get_index_of(state)).collect();
            runs.extend(each.runs.iter().map(|run| {
                let mut counts = vec![0; states.len()];
                places.iter().zip(&run.counts).for_each(|(&at, &count)| counts[at] = count);
                RunResult { n: Some(n), counts, observed: run.observed.clone(), ..*run }
            }));
        }
        let (unit, observed) = (last.unit.clone(), last.observed.clone());
        Some(Self { unit, states: states.into_iter().cloned().collect(), observed, runs })
    }

    /// `n` in a sweep; `run`, `end`, `reached`, `steps`, and `time` or `parallel_time`; the states;
    /// and the sums. A state or a sum that is named like an earlier column gets `-final` added.
    pub fn columns(&self) -> Vec<String> {
        let size = self.runs.first().and_then(|run| run.n).map(|_| "n");
        let time = self.unit.replace(' ', "_");
        let fixed = size.into_iter().chain(["run", "end", "reached", "steps", &time]);
        let mut taken = HashSet::new();
        let distinct = |name: &str| {
            let mut name = name.to_owned();
            while !taken.insert(name.clone()) {
                name += "-final";
            }
            name
        };
        let named = self.states.iter().chain(&self.observed).map(String::as_str);
        fixed.chain(named).map(distinct).collect()
    }

    /// Writes the [columns](Self::columns), and then a row for each run.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(self.columns().iter().map(|name| inert(name)))?;
        for run in &self.runs {
            let fixed: [&dyn fmt::Display; 5] =
                [&run.number, &run.end, &run.reached, &run.steps, &run.time];
            let cells = (run.n.iter().map(ToString::to_string))
                .chain(fixed.map(ToString::to_string))
                .chain(run.counts.iter().map(ToString::to_string))
                .chain(run.observed.iter().map(ToString::to_string));
            csv.write_record(cells)?;
        }
        csv.flush()
    }
}
