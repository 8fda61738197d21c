//! What runs add up to, in any sequence.

use serde::{Deserialize, Serialize};

use crate::statistics::Moments;

use super::{Durations, Record};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub runs: u64,
    /// Runs that met the target, or fell silent where that is what they waited for.
    pub reached: u64,
    /// Runs that were still waiting at the horizon.
    pub still_going: u64,
    /// Of the other runs.
    pub steps: Moments,
    /// Their continuous times, for reactions. The first shards had none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub times: Option<Durations>,
    /// For each state, its count at the end.
    pub last: Vec<Moments>,
    /// For each sample and then each state, its count.
    pub trajectory: Vec<Moments>,
    /// Where they are kept, the runs themselves, in no fixed sequence.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub records: Vec<Record>,
    /// The least time of the runs that were still going.
    #[serde(skip)]
    pub least_time_at_limit: Option<f64>,
    /// The steps of the runs that a limit cut off, which count nowhere above.
    #[serde(skip)]
    pub unfinished_steps: Moments,
    /// For each state, its count in those runs when they were cut off.
    #[serde(skip)]
    pub unfinished: Vec<Moments>,
}

impl Tally {
    pub fn merge(mut self, mut other: Self) -> Self {
        self.runs = self.runs.saturating_add(other.runs);
        self.reached = self.reached.saturating_add(other.reached);
        self.still_going = self.still_going.saturating_add(other.still_going);
        self.steps.merge(&other.steps);
        other.times.iter().for_each(|times| self.times.get_or_insert_default().merge(times));
        other.least_time_at_limit.into_iter().for_each(|time| self.note_time_at_limit(time));
        self.records.append(&mut other.records);
        self.unfinished_steps.merge(&other.unfinished_steps);
        for (own, more) in [
            (&mut self.last, &other.last),
            (&mut self.trajectory, &other.trajectory),
            (&mut self.unfinished, &other.unfinished),
        ] {
            own.resize(own.len().max(more.len()), Moments::default());
            own.iter_mut().zip(more).for_each(|(own, more)| own.merge(more));
        }
        self
    }

    pub(super) fn note_time_at_limit(&mut self, time: f64) {
        self.least_time_at_limit = Some(self.least_time_at_limit.unwrap_or(time).min(time));
    }
}

pub(super) fn record(moments: &mut Vec<Moments>, counts: &[u128]) {
    moments.resize(counts.len(), Moments::default());
    moments.iter_mut().zip(counts).for_each(|(moments, &count)| moments.add(count));
}
