//! Checking a certificate.

mod certified;
mod matching;

use std::fmt;

use serde::Serialize;
use swsts_verify::{Failure, Verifier};

use crate::certificate::file::{Aim, Certificate as Written, Claim, Stable};
use crate::certificate::smtlib;
use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::text::{abridged, noted};
use crate::{Certificate, Error, Limits, Model, Outcome, QueryFile, Report};

pub use certified::Certified;

/// What [`verify`] does.
#[derive(Clone, Debug, Default)]
pub struct VerifyOptions {
    target: Option<String>,
    queries: Option<QueryFile>,
    smtlib: bool,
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

    /// Accepts only a certificate of which each part is about the query in `file` that it names.
    pub fn queries(mut self, file: QueryFile) -> Self {
        self.queries = Some(file);
        self
    }

    /// Whether the result has the certificate's arithmetic obligations, for an outside solver.
    pub fn smtlib(mut self, wanted: bool) -> Self {
        self.smtlib = wanted;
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
    /// Each claim of a valid certificate.
    pub certified: Vec<Certified>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The obligations in SMT-LIB 2, valid or not, if they were asked for and the model can read them.
    #[serde(skip)]
    pub smtlib: Option<String>,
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
    model.require_fixed_parameters()?;
    let (checked, written, budget) = (&*model.0, &certificate.0, &options.limits.budget());
    if written.target.as_deref() == Some("goal") && !checked.targets.contains_key("goal") {
        return Err(Error::new("this certificate was made with `--goal`; give the same here"));
    }
    let queries = options.queries.as_ref().map(|file| file.read(checked)).transpose()?;
    let mut answers = Vec::new();
    let read = certificate.proofs(checked, budget);
    let is_foreign = read.is_err() && !certificate.is_damaged();
    let script =
        options.smtlib.then(|| smtlib(checked, read.as_ref().map_err(Failure::clone)?, budget));
    let proofs = read.and_then(|mut proofs| {
        certificate.name_parts(checked, &mut proofs, budget)?;
        let verifier = Verifier::new(checked, budget);
        proofs.iter().try_for_each(|proof| verifier.verify(proof))?;
        if let Some(queries) = &queries {
            let parts = certificate.parts().into_iter().zip(&proofs);
            answers = parts
                .map(|(part, proof)| {
                    matching::answer(checked, queries, part.query.as_deref(), proof)
                })
                .collect::<Result<_, _>>()?;
        }
        match options
            .target
            .as_ref()
            .filter(|&wanted| proofs.iter().all(|own| own.target.as_ref() != Some(wanted)))
        {
            Some(wanted) => {
                Err(Failure::Invalid(format!("the certificate says nothing of `{wanted}`")))
            }
            None => Ok(proofs),
        }
    });
    let mut certified: Vec<_> =
        proofs.iter().flatten().map(|proof| Certified::of(checked, proof)).collect();
    for (own, (id, statement)) in certified.iter_mut().zip(answers) {
        (own.query, own.statement) = (Some(id), statement);
    }
    let (verdict, reason) = match proofs {
        Ok(_) => (
            VerifyVerdict::Valid,
            Vec::from_iter(certified.iter().map(|own| &own.statement[..])).join("; "),
        ),
        Err(Failure::Invalid(reason)) => {
            (VerifyVerdict::Invalid, explained(checked, written, reason, is_foreign))
        }
        Err(undecided) => (VerifyVerdict::Unknown, undecided.to_string()),
    };
    let then = match &written.claim {
        Claim::Stable(Stable { aim: Aim::Then(then), .. })
        | Claim::Settles { then }
        | Claim::Finite { then, .. }
        | Claim::Unstable { then, .. } => Some(then),
        _ => None,
    };
    let mut notes =
        model.notes_with([Given::when(&written.when), Given::condition("--then", then)]);
    let smtlib = script.and_then(|script| {
        script.map_err(|cause| notes.push(format!("no obligations were written: {cause}"))).ok()
    });
    Ok(VerifyReport { version: JSON_VERSION, verdict, reason, certified, notes, smtlib })
}

/// `reason`, after what the certificate was made for if that was something else. One that
/// `is_foreign` could not be read with this model.
fn explained(
    model: &swsts_model::Model,
    certificate: &Written,
    reason: String,
    is_foreign: bool,
) -> String {
    let differs = |(name, made): (&String, &String)| {
        let given = model.params.get(name)?.to_string();
        (given != *made).then(|| format!("{name} = {made} and not {given}"))
    };
    let params: Vec<String> = certificate.params.iter().filter_map(differs).collect();
    let is_other = !certificate.model.is_empty() && certificate.model != model.name;
    let made_for = [
        is_other
            .then(|| format!("another model, `{}` and not `{}`", certificate.model, model.name)),
        (!params.is_empty()).then(|| format!("other parameters (`--set`), {}", params.join(", "))),
    ];
    match made_for.into_iter().flatten().map(|own| abridged(&own)).collect::<Vec<_>>() {
        made_for if !made_for.is_empty() => {
            format!("the certificate was made for {}; here {reason}", made_for.join(", and "))
        }
        _ if is_foreign => {
            format!("the certificate is for another model, or for other parameters, since {reason}")
        }
        _ => reason,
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
