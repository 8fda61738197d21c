//! Which rules can never fire?

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use swsts_model::Stated;
use swsts_prove::query::{Query, firing_conditions};

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::numbers::counted;
use crate::words::text::{abridged, noted, table};
use crate::{Certificate, Error, Model, Outcome, Report};

use super::CoverOptions;
use super::inquiry::Asking;

/// The rules of each kind that the text lists.
const MOST_SHOWN: usize = 40;

/// The result of [`cover_dead`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DeadReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The rules that fire in no run, each as its file writes or names it.
    pub dead: Vec<String>,
    /// Their places in the file, from 1.
    pub dead_numbers: Vec<usize>,
    /// The rules for which that is not known. A run was found for each of the others.
    pub undecided: Vec<String>,
    /// Their places in the file, from 1.
    pub undecided_numbers: Vec<usize>,
    /// How many there are of each, and why some are not decided.
    pub reason: String,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence for the dead rules, if it was asked for and there are any.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// Finds the rules that can never fire in a run from the initial family.
///
/// ```
/// let model = swsts::Model::parse(r#"Model(version: 1, scheduler: Population, states: ["L", "F"],
///     rules: ["L, L -> L, F", "L, F -> F, L"], initial: "L, F*")"#)?;
/// assert_eq!(swsts::cover_dead(&model, &swsts::CoverOptions::new())?.dead, ["L, L -> L, F"]);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn cover_dead(loaded: &Model, options: &CoverOptions) -> Result<DeadReport, Error> {
    let asking = Asking::new(loaded, "--dead", options)?;
    let conditions = firing_conditions(asking.model);
    let (count, mut stated, mut queries) = (conditions.len(), Vec::new(), Vec::new());
    // Each with why it is not decided.
    let mut undecided = BTreeMap::new();
    for (rule, condition) in conditions {
        match condition {
            Some(condition) => {
                stated.push(rule);
                queries.push(Query::Reach(Stated::unspelled(condition)));
            }
            None => _ = undecided.insert(rule, "a rule has too many inboxes".to_owned()),
        }
    }
    let mut dead = BTreeMap::new();
    for (rule, (reply, obstacle)) in stated.into_iter().zip(asking.ask(&queries, false)?) {
        match reply.avoidance {
            Some(proof) => _ = dead.insert(rule, proof),
            None => undecided.extend((!reply.is_met).then_some((rule, obstacle))),
        }
    }
    let (among, live) = (asking.among(), count - dead.len() - undecided.len());
    let among =
        if among.is_empty() { among } else { format!(" from an initial configuration{among}") };
    let open = undecided
        .values()
        .next()
        .map(|why| format!("; {} not decided, since {why}", undecided.len()));
    let reason = format!(
        "of {}, {} can never fire{among} and {live} can{}",
        counted(count, "rule"),
        dead.len(),
        open.unwrap_or_default()
    );
    let named = |&rule: &usize| (asking.model.show_rule(rule), rule + 1);
    let ((undecided, undecided_numbers), proofs) = (undecided.keys().map(named).unzip(), dead);
    let (dead, dead_numbers) = proofs.keys().map(named).unzip();
    let proofs = proofs
        .into_iter()
        .filter(|_| options.certificate)
        .map(|(rule, proof)| (Some(format!("rule {}", rule + 1)), proof));
    Ok(DeadReport {
        version: JSON_VERSION,
        model: asking.model.name.clone(),
        dead,
        dead_numbers,
        undecided,
        undecided_numbers,
        reason,
        notes: loaded.notes_with([Given::when(&options.when)]),
        certificate: Certificate::of_queries(asking.model, proofs),
    })
}

impl Report for DeadReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.undecided.is_empty())
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for DeadReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = Vec::new();
        for (kind, rules, numbers) in [
            ("dead", &self.dead, &self.dead_numbers),
            ("undecided", &self.undecided, &self.undecided_numbers),
        ] {
            let shown = rules.iter().zip(numbers).take(MOST_SHOWN);
            rows.extend(
                shown.map(|(rule, number)| {
                    vec![kind.into(), format!("rule {number}"), abridged(rule)]
                }),
            );
            rows.extend(
                (rules.len() > MOST_SHOWN)
                    .then(|| vec![kind.into(), "…".into(), "(`--json` has all)".into()]),
            );
        }
        write!(
            f,
            "{}.\n{}{}",
            crate::words::text::capitalised(&self.reason),
            table(&rows),
            noted(&self.notes)
        )
    }
}
