//! The result of `prove`.

use std::fmt;

use serde::Serialize;

use crate::report::JSON_VERSION;
use crate::words::text::{self, noted};
use crate::{Certificate, ChanceBound, Model, Outcome, Report, Witness};

/// Whether a claim holds for every member of the initial family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProveVerdict {
    /// It does.
    Proved,
    /// Some member fails.
    Refuted,
    /// Neither was shown.
    Unknown,
}

/// The result of [`prove`](crate::prove).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProveReport {
    version: u32,
    /// The answer.
    pub verdict: ProveVerdict,
    /// The model's name.
    pub model: String,
    /// The target's name.
    pub target: String,
    /// What was shown, or why nothing was.
    pub reason: String,
    /// The least number of steps that works; for a refutation, the counterexample's distance.
    pub steps: Option<usize>,
    /// The number of steps that was claimed.
    pub within: Option<usize>,
    /// A smallest member that fails.
    pub counterexample: Option<String>,
    /// Its distance from the target, if it can get there.
    pub distance: Option<usize>,
    /// The population from which the claim holds, if only smaller ones fail.
    pub holds_from: Option<u64>,
    /// The target is reached within `steps` with chance Ω(n^−this).
    pub exponent: Option<u64>,
    /// That chance with its constant.
    pub chance_bound: Option<ChanceBound>,
    /// The target is reached or lost after O(n^this) expected steps.
    pub time_exponent: Option<u64>,
    /// A run from the counterexample.
    pub witness: Option<Witness>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence, if it was asked for and there is a verdict.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// The sentences that follow the verdict.
    #[serde(skip)]
    pub(super) details: Vec<String>,
}

impl ProveReport {
    pub(super) fn unknown(model: &Model, target: &str) -> Self {
        Self {
            version: JSON_VERSION,
            verdict: ProveVerdict::Unknown,
            model: model.name().into(),
            target: target.into(),
            reason: String::new(),
            steps: None,
            within: None,
            counterexample: None,
            distance: None,
            holds_from: None,
            exponent: None,
            chance_bound: None,
            time_exponent: None,
            witness: None,
            notes: model.notes(),
            certificate: None,
            details: Vec::new(),
        }
    }
}

impl Report for ProveReport {
    fn outcome(&self) -> Outcome {
        match self.verdict {
            ProveVerdict::Proved => Outcome::Holds,
            ProveVerdict::Refuted => Outcome::Flagged,
            ProveVerdict::Unknown => Outcome::NoVerdict,
        }
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ProveReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:?}: {}.", self.verdict, self.reason)?;
        self.details.iter().try_for_each(|detail| writeln!(f, "{detail}"))?;
        let run = self.witness.as_ref().filter(|run| !run.steps.is_empty());
        write!(f, "{}{}", run.map(text::run).unwrap_or_default(), noted(&self.notes))
    }
}
