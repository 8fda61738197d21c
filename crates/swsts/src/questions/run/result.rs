//! The result of `run`.

use std::fmt;

use serde::Serialize;

use crate::words::numbers::{counted, short};
use crate::words::text::noted;
use crate::{Outcome, Report};

/// The proved cut-off is set so that a run outlasts it with at most this chance.
pub(super) const CUT_OFF_RISK: f64 = 0.001;

/// What a protocol or a machine says of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RunVerdict {
    /// It accepts.
    Accept,
    /// It rejects.
    Reject,
    /// Neither answer has a clear lead.
    Unknown,
}

/// The result of [`run`](crate::run).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RunReport {
    pub(super) version: u32,
    /// The answer.
    pub verdict: RunVerdict,
    /// The model's name.
    pub model: String,
    /// The word.
    pub input: String,
    /// The seed that repeats this result.
    pub seed: u64,
    /// Given that one run errs with at most the chance `assumed_error`.
    pub confidence: Option<f64>,
    /// What the confidence assumes.
    pub assumed_error: f64,
    /// The runs that ended.
    pub runs: u64,
    /// Those that accepted.
    pub accepted: u64,
    /// Those that rejected.
    pub rejected: u64,
    /// Those that gave no answer.
    pub unanswered: u64,
    /// The steps after which a run was cut off.
    pub cut_off_steps: Option<f64>,
    /// Whether a run is proved to outlast them only rarely.
    pub cut_off_is_proved: bool,
    /// Why a run did not end.
    pub reason: Option<String>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

impl Report for RunReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.verdict != RunVerdict::Unknown)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", in_words(self), noted(&self.notes))
    }
}

fn in_words(report: &RunReport) -> String {
    let verdict = match report.confidence {
        Some(confidence) => format!(
            "{:?}, with confidence {:.2}% if one run errs with chance at most {}.",
            report.verdict,
            (1e4 * confidence).floor().min(9999.0) / 100.0,
            short(report.assumed_error)
        ),
        None => format!(
            "Unknown: {}.",
            report.reason.as_deref().unwrap_or("neither answer has a clear lead")
        ),
    };
    let cut_off = match report.cut_off_steps {
        Some(steps) if report.cut_off_is_proved => format!(
            "The cut-off is {} steps, which a run outlasts with chance at most {CUT_OFF_RISK}.",
            short(steps)
        ),
        Some(steps) => format!("The cut-off is {} steps.", short(steps)),
        None => "No bound on the time was proved, so runs had no cut-off.".into(),
    };
    let RunReport { accepted, rejected, unanswered, seed, .. } = report;
    format!(
        "{verdict}\nOf {}, {accepted} accepted, {rejected} rejected and {unanswered} gave no answer.\n{cut_off}\nSeed: {seed}\n",
        counted(report.runs, "run")
    )
}
