//! A result in every form that Python needs, so that it can be pickled without the library.

use std::borrow::Cow;

use pyo3::prelude::*;
use serde::Serialize;
use swsts::{
    Certificate, Draw, EachRun, Outcome, Report, SimulateReport, SweepReport, Trajectory,
    VerifyReport,
};

/// More rows than this make a page larger and slower, and its plot no better.
const MOST_DRAWN_ROWS: usize = 2000;

#[derive(IntoPyObject)]
pub struct Answer {
    json: String,
    text: String,
    outcome: &'static str,
    html: Option<String>,
    certificate: Option<String>,
    smtlib: Option<String>,
    trajectory: Option<Recording>,
    each_run: Option<RunColumns>,
}

/// Each run's own result. The counts and the sums are little-endian, row after row.
#[derive(IntoPyObject)]
struct RunColumns {
    names: Vec<String>,
    states: Vec<String>,
    /// Empty outside a sweep.
    sizes: Vec<u64>,
    numbers: Vec<u64>,
    ends: Vec<String>,
    reached: Vec<bool>,
    steps: Vec<u128>,
    times: Vec<f64>,
    counts: Cow<'static, [u8]>,
    observed: Cow<'static, [u8]>,
}

/// A trajectory, with its numbers as little-endian doubles, row after row.
#[derive(IntoPyObject)]
struct Recording {
    unit: String,
    observed: Vec<String>,
    times: Cow<'static, [u8]>,
    means: Cow<'static, [u8]>,
    deviations: Cow<'static, [u8]>,
}

/// A result that has yet to be written out, which no limit cuts short.
pub struct Found(Box<dyn FnOnce() -> Answer + Send>);

impl Found {
    pub fn answer(self) -> Answer {
        self.0()
    }

    pub fn worded(report: impl Report + Send + 'static) -> Self {
        Self(Box::new(move || worded(&report)))
    }

    pub fn drawn(report: impl Report + Draw + Send + 'static) -> Self {
        Self(Box::new(move || drawn(&report)))
    }

    pub fn simulated(mut report: SimulateReport) -> Self {
        Self(Box::new(move || {
            let trajectory = report.trajectory.as_ref().map(recording);
            report.trajectory.iter_mut().for_each(thin);
            let each_run = report.each_run.as_ref().map(run_columns);
            Answer { trajectory, each_run, ..drawn(&report) }
        }))
    }

    pub fn swept(report: SweepReport) -> Self {
        Self(Box::new(move || Answer {
            each_run: report.each_run().as_ref().map(run_columns),
            ..drawn(&report)
        }))
    }

    pub fn verified(mut report: VerifyReport) -> Self {
        Self(Box::new(move || Answer { smtlib: report.smtlib.take(), ..worded(&report) }))
    }

    pub fn certified(certificate: Option<Certificate>, found: Self) -> Self {
        Self(Box::new(move || Answer {
            certificate: certificate.as_ref().map(json),
            ..found.answer()
        }))
    }
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("results have only text as keys")
}

fn worded(report: &impl Report) -> Answer {
    Answer {
        json: json(report),
        text: report.to_string(),
        outcome: match report.outcome() {
            Outcome::Holds => "holds",
            Outcome::NoVerdict => "no-verdict",
            Outcome::Flagged => "flagged",
        },
        html: None,
        certificate: None,
        smtlib: None,
        trajectory: None,
        each_run: None,
    }
}

fn drawn(report: &(impl Report + Draw)) -> Answer {
    Answer { html: Some(report.page().html()), ..worded(report) }
}

fn recording(trajectory: &Trajectory) -> Recording {
    let bytes = |rows: &[Vec<f64>]| {
        let mut bytes = Vec::with_capacity(8 * rows.len() * rows.first().map_or(0, Vec::len));
        rows.iter().flatten().for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()));
        Cow::Owned(bytes)
    };
    Recording {
        unit: trajectory.unit.clone(),
        observed: trajectory.observed.clone(),
        times: bytes(std::slice::from_ref(&trajectory.times)),
        means: bytes(&trajectory.means),
        deviations: bytes(&trajectory.deviations),
    }
}

fn run_columns(each: &EachRun) -> RunColumns {
    let runs = || each.runs.iter();
    RunColumns {
        names: each.columns(),
        states: each.states.clone(),
        sizes: runs().filter_map(|run| run.n).collect(),
        numbers: runs().map(|run| run.number).collect(),
        ends: runs().map(|run| run.end.to_string()).collect(),
        reached: runs().map(|run| run.reached).collect(),
        steps: runs().map(|run| run.steps).collect(),
        times: runs().map(|run| run.time).collect(),
        counts: runs().flat_map(|run| &run.counts).flat_map(|count| count.to_le_bytes()).collect(),
        observed: runs().flat_map(|run| &run.observed).flat_map(|sum| sum.to_le_bytes()).collect(),
    }
}

/// Keeps evenly spaced rows, and the last.
fn thin(trajectory: &mut Trajectory) {
    fn keep<T>(rows: &mut Vec<T>) {
        let (all, mut seen) = (rows.len(), 0);
        rows.retain(|_| {
            seen += 1;
            (seen - 1) % all.div_ceil(MOST_DRAWN_ROWS) == 0 || seen == all
        });
    }
    keep(&mut trajectory.times);
    keep(&mut trajectory.means);
    keep(&mut trajectory.deviations);
}
