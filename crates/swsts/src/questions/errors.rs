//! Theorem 6.2: the inputs on which a protocol can give both answers.

use std::fmt;

use serde::Serialize;
use swsts_prove::weighed;

use crate::evidence::search_limits;
use crate::report::JSON_VERSION;
use crate::words::text::{abridged, noted, table};
use crate::{Error, Limits, Model, Outcome, Report, RunVerdict};

/// The inputs that an answer in words lists.
const LISTED: usize = 40;

/// What [`errors`] does.
#[derive(Clone, Debug, Default)]
pub struct ErrorsOptions {
    max_weight: Option<u64>,
    limits: Limits,
}

impl ErrorsOptions {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only elements of at most this weight.
    pub fn max_weight(mut self, weight: u64) -> Self {
        self.max_weight = Some(weight);
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// Whether some input has both answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorsVerdict {
    /// Some does.
    CanErr,
    /// At most one answer is ever given.
    Constant,
    /// The search did not tell.
    Unknown,
}

/// The result of [`errors`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ErrorsReport {
    version: u32,
    /// The answer.
    pub verdict: ErrorsVerdict,
    /// The model's name.
    pub model: String,
    /// The only answer that is ever given, where there is just one.
    pub answer: Option<RunVerdict>,
    /// Whether `inputs` has all the least ones.
    pub complete: bool,
    /// Why it may not.
    pub reason: Option<String>,
    /// The largest exponent of any of them.
    pub exponent: Option<u64>,
    /// Whether an input must have one of `inputs` as a subsequence, and not just have its letters.
    pub order_matters: bool,
    /// The least inputs with both answers.
    pub inputs: Vec<AmbiguousInput>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// An input on which, and above which, both answers are possible.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AmbiguousInput {
    /// Its letters.
    pub word: String,
    /// The configuration that it starts from.
    pub start: String,
    /// Whether an answer takes the agent that makes the population even.
    pub needs_padding: bool,
    /// The shortest run that accepts.
    pub steps_to_accept: usize,
    /// The shortest run that rejects.
    pub steps_to_reject: usize,
    /// Each answer has chance Ω(n^−this).
    pub exponent: Option<u64>,
}

/// Lists the least inputs on which a protocol that computes can give both answers.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timed-search")?.text)?;
/// let report = swsts::errors(&model, &swsts::ErrorsOptions::new())?;
/// assert_eq!(report.verdict, swsts::ErrorsVerdict::CanErr);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn errors(loaded: &Model, options: &ErrorsOptions) -> Result<ErrorsReport, Error> {
    loaded.require_fixed_parameters()?;
    let model = &*loaded.0;
    let (computation, limits) = (model.computes()?, search_limits(model, options.max_weight)?);
    let mut report = ErrorsReport {
        version: JSON_VERSION,
        verdict: ErrorsVerdict::Unknown,
        model: model.name.clone(),
        answer: None,
        complete: false,
        reason: loaded.doubt(),
        exponent: None,
        order_matters: !model.order.is_counts() || computation.counts_letters(),
        inputs: Vec::new(),
        notes: loaded.notes(),
    };
    if report.reason.is_some() {
        return Ok(report);
    }
    let answers =
        swsts_prove::errors::errors(&weighed(model, options.limits.budget()), computation, limits)?;
    let inputs = answers.ambiguous.iter().map(|found| AmbiguousInput {
        word: computation.show_word(&found.word),
        start: model.show(&found.start),
        needs_padding: found.needs_padding,
        steps_to_accept: found.distances[0],
        steps_to_reject: found.distances[1],
        exponent: found.exponent,
    });
    report.inputs = inputs.collect();
    report.exponent = answers.ambiguous.iter().filter_map(|found| found.exponent).max();
    (report.complete, report.reason) =
        (answers.stop.is_none(), answers.stop.map(|stop| stop.to_string()));
    match (answers.possible, answers.stop) {
        _ if !report.inputs.is_empty() => report.verdict = ErrorsVerdict::CanErr,
        ([true, true], _) | (_, Some(_)) => {}
        ([accepts, rejects], None) => {
            report.verdict = ErrorsVerdict::Constant;
            report.answer =
                accepts.then_some(RunVerdict::Accept).or(rejects.then_some(RunVerdict::Reject));
        }
    }
    Ok(report)
}

impl Report for ErrorsReport {
    fn outcome(&self) -> Outcome {
        match self.verdict {
            ErrorsVerdict::Constant => Outcome::Holds,
            ErrorsVerdict::CanErr => Outcome::Flagged,
            ErrorsVerdict::Unknown => Outcome::NoVerdict,
        }
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ErrorsReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", in_words(self), noted(&self.notes))
    }
}

fn in_words(report: &ErrorsReport) -> String {
    match (report.verdict, report.answer) {
        (ErrorsVerdict::Constant, Some(answer)) => {
            let answer = format!("{answer:?}").to_lowercase();
            return format!("Constant: the only answer on any input is `{answer}`.\n");
        }
        (ErrorsVerdict::Constant, None) => return "Constant: no input is ever answered.\n".into(),
        (ErrorsVerdict::Unknown, _) => {
            return format!(
                "Unknown: {}.\n",
                report
                    .reason
                    .as_deref()
                    .unwrap_or("no input with an even population has both answers")
            );
        }
        _ => {}
    }
    let row = |input: &AmbiguousInput| {
        let word = if input.word.is_empty() { "(empty)".into() } else { abridged(&input.word) };
        let word = word + if input.needs_padding { " (if padded)" } else { "" };
        let chance = input.exponent.map_or("no bound".into(), |k| format!("Ω(n^-{k})"));
        vec![word, input.steps_to_accept.to_string(), input.steps_to_reject.to_string(), chance]
    };
    let heading =
        ["input", "steps to accept", "steps to reject", "chance of error"].map(String::from).into();
    let rows: Vec<_> =
        std::iter::once(heading).chain(report.inputs.iter().take(LISTED).map(row)).collect();
    let within = if !report.order_matters {
        "has the letters of one of these"
    } else {
        "has one of these as a subsequence"
    };
    let mut words = format!(
        "Can err: both answers are possible on every input that {within}.\n{}",
        table(&rows)
    );
    if report.inputs.iter().any(|input| input.needs_padding) {
        words +=
            "A row marked (if padded) speaks only of inputs that need the `?` item to be even.\n";
    }
    words.extend(
        (report.inputs.len() > LISTED)
            .then(|| format!("There are {} in all; `--json` has them.\n", report.inputs.len())),
    );
    words.extend(report.reason.iter().map(|reason| {
        format!("The list may be incomplete, and its inputs not the least: {reason}.\n")
    }));
    words
}
