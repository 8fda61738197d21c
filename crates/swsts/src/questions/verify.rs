//! Checking a certificate, with none of the code that found it.

use std::fmt;

use serde::Serialize;
use swsts_verify::certificate::{Aim, Certificate as Written, Claim, Stable};
use swsts_verify::{FOREIGN, Failure};

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::text::{abridged, noted};
use crate::{Certificate, Error, Limits, Model, Outcome, Report};

/// What [`verify`] does.
#[derive(Clone, Debug, Default)]
pub struct VerifyOptions {
    target: Option<String>,
    limits: Limits,
}

impl VerifyOptions {
    /// Accepts a certificate for any target.
    pub fn new() -> Self {
        Self::default()
    }

    /// Accepts only a certificate that speaks of the target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// Whether a certificate shows what it claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VerifyVerdict {
    /// It does.
    Valid,
    /// Something in it is wrong.
    Invalid,
    /// The check did not come to an end.
    Unknown,
}

/// The result of [`verify`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VerifyReport {
    version: u32,
    /// The answer.
    pub verdict: VerifyVerdict,
    /// What is then known, or the first thing that is wrong.
    pub reason: String,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// Checks `certificate` against `model`.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let proof = swsts::prove(&model, &swsts::ProveOptions::new().always().certificate(true))?;
/// let report = swsts::verify(&model, &proof.certificate.unwrap(), &swsts::VerifyOptions::new())?;
/// assert_eq!(report.verdict, swsts::VerifyVerdict::Valid);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn verify(
    model: &Model,
    certificate: &Certificate,
    options: &VerifyOptions,
) -> Result<VerifyReport, Error> {
    let certificate = &certificate.0;
    if certificate.target.as_deref() == Some("goal") && !model.0.targets.contains_key("goal") {
        return Err(Error::new("this certificate was made with `--goal`; give the same here"));
    }
    let speaks_of = |wanted| {
        [certificate]
            .into_iter()
            .chain(&certificate.more)
            .any(|part| part.target.as_ref() == Some(wanted))
    };
    let checked = swsts_verify::verify(&model.0, certificate, &options.limits.budget());
    let (verdict, reason) = match (checked, &options.target) {
        (Ok(_), Some(wanted)) if !speaks_of(wanted) => {
            (VerifyVerdict::Invalid, format!("the certificate says nothing of `{wanted}`"))
        }
        (Ok(shown), _) => (VerifyVerdict::Valid, shown),
        (Err(Failure::Invalid(reason)), _) => {
            (VerifyVerdict::Invalid, explained(&model.0, certificate, reason))
        }
        (Err(Failure::Undecided(reason)), _) => (VerifyVerdict::Unknown, reason),
        (Err(Failure::Stopped(stop)), _) => (VerifyVerdict::Unknown, stop.to_string()),
    };
    let then = match &certificate.claim {
        Claim::Stable(Stable { aim: Aim::Then(then), .. })
        | Claim::Finite { then, .. }
        | Claim::Unstable { then, .. } => Some(then),
        _ => None,
    };
    let notes =
        model.notes_with([Given::when(&certificate.when), Given::condition("--then", then)]);
    Ok(VerifyReport { version: JSON_VERSION, verdict, reason, notes })
}

/// `reason`, after what the certificate was made for if that was something else.
fn explained(model: &swsts_model::Model, certificate: &Written, reason: String) -> String {
    let differs = |(name, made): (&String, &String)| {
        let given = model.params.get(name)?.to_string();
        (given != *made).then(|| format!("{name} = {made} and not {given}"))
    };
    let params: Vec<String> = certificate.params.iter().filter_map(differs).collect();
    let cause = reason.strip_prefix(FOREIGN).and_then(|rest| rest.strip_prefix(", since "));
    let is_other = !certificate.model.is_empty() && certificate.model != model.name;
    let made_for = [
        is_other
            .then(|| format!("another model, `{}` and not `{}`", certificate.model, model.name)),
        (!params.is_empty()).then(|| format!("other parameters (`--set`), {}", params.join(", "))),
    ];
    match made_for.into_iter().flatten().map(|own| abridged(&own)).collect::<Vec<_>>() {
        made_for if made_for.is_empty() => reason,
        made_for => format!(
            "the certificate was made for {}; here {}",
            made_for.join(", and "),
            cause.unwrap_or(&reason)
        ),
    }
}

impl Report for VerifyReport {
    fn outcome(&self) -> Outcome {
        match self.verdict {
            VerifyVerdict::Valid => Outcome::Holds,
            VerifyVerdict::Invalid => Outcome::Flagged,
            VerifyVerdict::Unknown => Outcome::NoVerdict,
        }
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for VerifyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stop = if self.reason.ends_with('?') { "" } else { "." };
        write!(f, "{:?}: {}{stop}\n{}", self.verdict, self.reason, noted(&self.notes))
    }
}
