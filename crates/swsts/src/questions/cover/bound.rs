//! What is the most that a sum of counts can be?

use std::fmt;
use std::ops::Range;

use serde::Serialize;
use swsts_format::language::parse_sum;
use swsts_prove::query::{Query, unrolled};
use swsts_verify::proof::{Claim, Pump};

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::text::{self, abridged, noted};
use crate::{Certificate, Error, Model, Outcome, Report, Witness};

use super::CoverOptions;
use super::inquiry::{Asking, TOO_LONG, grounds, range};

/// The result of [`cover_bound`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The sum, as it was given.
    pub sum: String,
    /// The most that it can be, if a run attains that and no run has more.
    pub bound: Option<i128>,
    /// Whether it is proved to have no bound.
    pub unbounded: bool,
    /// The most that a run was found to attain.
    pub at_least: Option<i128>,
    /// The least limit that was proved.
    pub at_most: Option<i128>,
    /// What shows the answer, or why there is none.
    pub reason: String,
    /// A run that attains `at_least`. If there is no bound, one that has each loop.
    pub witness: Option<Witness>,
    /// The parts of that run which pump the sum when they are repeated.
    pub loops: Vec<Loop>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence for all of that, if it was asked for and there is any.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// Some steps of a run that can be repeated, and that leave more tokens each time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Loop {
    /// The number of its first step, from 1.
    pub first: usize,
    /// That of its last.
    pub last: usize,
    /// The rule of each of its steps.
    pub rules: Vec<String>,
}

/// Finds the most that `sum` can be in any run from the initial family.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let options = swsts::CoverOptions::new();
/// assert_eq!(swsts::cover_bound(&model, "#L[_] + #T", &options)?.bound, Some(2));
/// assert!(swsts::cover_bound(&model, "#F", &options)?.unbounded);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn cover_bound(
    loaded: &Model,
    sum: &str,
    options: &CoverOptions,
) -> Result<BoundReport, Error> {
    let asking = Asking::new(loaded, "--bound", options)?;
    let (read, 1) = parse_sum(asking.model, "--bound", sum)? else {
        return Err(Error::new(
            "`--bound` takes a sum with whole weights; multiply this one through",
        ));
    };
    let (reply, obstacle) = asking.ask(&[Query::Bound(read)], true)?.remove(0);
    let shown = abridged(sum.trim());
    let bound = reply.bound();
    let reason = match (&reply.pump, &reply.avoidance, bound) {
        (Some(proof), ..) => format!("`{shown}` has no bound, by {}", grounds(proof)),
        (_, Some(proof), Some(bound)) => {
            format!(
                "a run attains `{shown}` = {bound}, and no initial configuration{} can reach more, by {}",
                asking.among(),
                grounds(proof)
            )
        }
        _ => obstacle + &range(&reply),
    };
    let (witness, loops) = match reply.pump.as_ref().map(|proof| &proof.claim) {
        Some(Claim::Unbounded(pump)) => pumped(asking.model, pump).unzip(),
        _ => (reply.run.as_ref().and_then(|own| asking.witness(own)), None),
    };
    let unbounded = reply.pump.is_some();
    let mut notes = loaded.notes_with([Given::when(&options.when), Given::bound(sum)]);
    notes
        .extend(((unbounded || reply.run.is_some()) && witness.is_none()).then(|| TOO_LONG.into()));
    Ok(BoundReport {
        version: JSON_VERSION,
        model: asking.model.name.clone(),
        sum: sum.trim().into(),
        bound,
        unbounded,
        at_least: reply.attained.filter(|_| !unbounded),
        at_most: reply.limit,
        reason,
        witness,
        loops: loops.unwrap_or_default(),
        notes,
        certificate: Certificate::of(
            asking.model,
            reply.into_proofs().filter(|_| options.certificate),
        ),
    })
}

fn pumped(model: &swsts_model::Model, pump: &Pump) -> Option<(Witness, Vec<Loop>)> {
    let (run, loops) = unrolled(model, model.initial.as_ref()?, pump)?;
    let witness = Witness::of_firing(model, &run)?;
    let rules =
        |part: Range<usize>| witness.steps[part].iter().map(|step| step.rule.clone()).collect();
    let loops = loops
        .into_iter()
        .map(|own| Loop { first: own.start + 1, last: own.end, rules: rules(own) })
        .collect();
    Some((witness, loops))
}

impl Report for BoundReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.bound.is_some() || self.unbounded)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for BoundReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let head = match self.bound {
            Some(bound) => format!("At most {bound}"),
            None => if self.unbounded { "Unbounded" } else { "Unknown" }.into(),
        };
        write!(
            f,
            "{head}: {}.\n{}",
            self.reason,
            self.witness.as_ref().map(text::run).unwrap_or_default()
        )?;
        for Loop { first, last, .. } in &self.loops {
            match first == last {
                true => writeln!(f, "Step {first} is a loop.")?,
                false => writeln!(f, "Steps {first} to {last} are a loop.")?,
            }
        }
        f.write_str(&noted(&self.notes))
    }
}
