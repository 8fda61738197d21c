//! Which rules can never fire?

use std::fmt;

use serde::Serialize;
use swsts_model::Stated;
use swsts_prove::query::{Query, Reply, firing_conditions};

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
    let is_stated = Vec::from_iter(conditions.iter().map(Option::is_some));
    let queries = conditions
        .into_iter()
        .flatten()
        .map(|condition| Query::Reach(Stated { text: String::new(), condition }));
    let mut stated = asking.ask(&Vec::from_iter(queries), false)?.into_iter();
    let unstated = || (Reply::default(), "a rule has too many inboxes".to_owned());
    let each =
        is_stated.iter().map(|&is| is.then(|| stated.next()).flatten().unwrap_or_else(unstated));
    let (replies, obstacles): (Vec<_>, Vec<_>) = each.unzip();
    let those = |test: fn(&Reply) -> bool| -> (Vec<String>, Vec<usize>) {
        let found = replies.iter().enumerate().filter(|own| test(own.1));
        found.map(|(rule, _)| (asking.model.show_rule(rule), rule + 1)).unzip()
    };
    let (dead, dead_numbers) = those(|reply| reply.avoidance.is_some());
    let (undecided, undecided_numbers) = those(|reply| !reply.is_met && reply.avoidance.is_none());
    let (among, live) = (asking.among(), replies.len() - dead.len() - undecided.len());
    let among =
        if among.is_empty() { among } else { format!(" from an initial configuration{among}") };
    let open = undecided_numbers
        .first()
        .map(|first| format!("; {} not decided, since {}", undecided.len(), obstacles[first - 1]));
    let reason = format!(
        "of {}, {} can never fire{among} and {live} can{}",
        counted(replies.len(), "rule"),
        dead.len(),
        open.unwrap_or_default()
    );
    let proofs =
        replies.into_iter().filter_map(|reply| reply.avoidance).filter(|_| options.certificate);
    Ok(DeadReport {
        version: JSON_VERSION,
        model: asking.model.name.clone(),
        dead,
        dead_numbers,
        undecided,
        undecided_numbers,
        reason,
        notes: loaded.notes_with([Given::when(&options.when)]),
        certificate: Certificate::of(asking.model, proofs),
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
