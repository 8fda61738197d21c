//! Can any member of the initial family reach the target? Beside that: a condition, a bound, the
//! rules that never fire, and the queries of a file.

mod bound;
mod dead;
mod inquiry;
mod options;
mod queries;
mod reach;

use std::fmt;

use serde::Serialize;
use swsts_backward::System;
use swsts_model::Caveat;
use swsts_prove::Question;
use swsts_prove::cover::{Coverage, Wanted};

use crate::claims::read_when;
use crate::evidence::search_limits;
use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::numbers::counted;
use crate::words::text::{self, abridged, noted};
use crate::{Certificate, Error, Model, Outcome, Report, Witness};

pub use bound::{BoundReport, Loop, cover_bound};
pub use dead::{DeadReport, cover_dead};
pub use options::CoverOptions;
#[cfg(feature = "cli")]
pub(crate) use queries::answer_queries;
pub use queries::{QueriesReport, QueryAnswer, QueryFile, QueryResult, cover_queries};

/// Whether the target can be reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CoverVerdict {
    /// No initial configuration can reach it.
    Safe,
    /// Some can.
    Unsafe,
    /// The search did not tell.
    Unknown,
}

/// The result of [`cover`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CoverReport {
    version: u32,
    /// The answer.
    pub verdict: CoverVerdict,
    /// The model's name.
    pub model: String,
    /// The target's name, or the condition that stands in for it.
    pub target: String,
    /// What shows the answer, or why there is none.
    pub reason: String,
    /// A run to the target.
    pub witness: Option<Witness>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence, if it was asked for and there is a verdict.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// Decides whether any initial configuration can reach the target, or meet the condition of
/// [`CoverOptions::reach`].
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let report = swsts::cover(&model, &swsts::CoverOptions::new().shortest(true))?;
/// assert_eq!(report.verdict, swsts::CoverVerdict::Unsafe);
/// assert_eq!(report.witness.map(|run| run.steps.len()), Some(3));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn cover(loaded: &Model, options: &CoverOptions) -> Result<CoverReport, Error> {
    if let Some(condition) = &options.reach {
        return reach::reach(loaded, condition, options);
    }
    loaded.require_fixed_parameters()?;
    let model = &*loaded.0;
    let ((name, target), family) = (model.target(options.target.as_deref())?, model.family()?);
    let (limits, when) =
        (search_limits(model, options.max_weight)?, read_when(model, options.when.as_deref())?);
    let among = when.as_ref().map_or(String::new(), |when| format!(" with `{}`", when.text));
    let unknown = |reason| CoverReport {
        version: JSON_VERSION,
        verdict: CoverVerdict::Unknown,
        model: model.name.clone(),
        target: name.into(),
        reason,
        witness: None,
        notes: loaded.notes_with([Given::when(&options.when)]),
        certificate: None,
    };
    if let Some(doubt) = loaded.doubt() {
        return Ok(unknown(doubt));
    }
    let wanted = if options.shortest { Wanted::ShortestRun } else { Wanted::Evidence };
    let (system, wants_proof) =
        (System::new(model, options.limits.budget().metered()), options.certificate);
    let (coverage, proof) =
        Question { system, family, name, target, when, limits, wants_proof }.cover(wanted);
    let certificate = Certificate::of(model, proof);
    let Some(coverage) = coverage else {
        let reason = format!(
            "no initial configuration{among} can reach `{name}`, by linear invariants and traps"
        );
        return Ok(CoverReport { verdict: CoverVerdict::Safe, certificate, ..unknown(reason) });
    };
    Ok(match (coverage, model.caveat(Caveat::Priorities)) {
        (Coverage::Unknown(stop), _) => unknown(stop.to_string()),
        (Coverage::Safe(invariant), _) => CoverReport {
            verdict: CoverVerdict::Safe,
            certificate,
            ..unknown(format!(
                "no initial configuration{among} can reach `{name}`, by an invariant of {} and {}{}{}",
                counted(invariant.cuts.len(), "linear cut"),
                counted(invariant.excluded.len() + invariant.refuted.len(), "excluded element"),
                match invariant.refuted.len() {
                    0 => String::new(),
                    refuted => format!(", {refuted} of them by the continuous firing test"),
                },
                invariant.fusion.as_ref().map_or(String::new(), |fusion| format!(
                    ", with {} fused",
                    counted(fusion.places.len(), "place")
                ))
            ))
        },
        (Coverage::Unsafe(_), Some(cause)) => unknown(format!(
            "a run reaches `{name}`, but the file may forbid it: {}",
            cause.message
        )),
        (Coverage::Unsafe(trace), None) => {
            let witness = Witness::of(model, &trace);
            let (start, steps) = (abridged(&witness.start), counted(witness.steps.len(), "step"));
            CoverReport {
                verdict: CoverVerdict::Unsafe,
                witness: Some(witness),
                certificate,
                ..unknown(format!("`{start}` reaches `{name}` in {steps}"))
            }
        }
    })
}

impl Report for CoverReport {
    fn outcome(&self) -> Outcome {
        match self.verdict {
            CoverVerdict::Safe => Outcome::Holds,
            CoverVerdict::Unsafe => Outcome::Flagged,
            CoverVerdict::Unknown => Outcome::NoVerdict,
        }
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for CoverReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = self.witness.as_ref().map(text::run).unwrap_or_default();
        write!(f, "{:?}: {}.\n{run}{}", self.verdict, self.reason, noted(&self.notes))
    }
}
