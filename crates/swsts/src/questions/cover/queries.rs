//! The queries in a file of the Model Checking Contest.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::{Serialize, Serializer};
use swsts_format::{Asked, Source, read_queries};
use swsts_model::{Caveat, Stated};
use swsts_prove::query::{Query, Reply};

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::text::{noted, table};
use crate::{Certificate, Error, Model, Outcome, Report};

use super::CoverOptions;
use super::inquiry::{Asking, grounds, range};

/// A file of reachability formulas or place bounds, as the Model Checking Contest has them. Its
/// queries are read together with a model.
#[derive(Clone)]
pub struct QueryFile(Arc<Source>);

impl QueryFile {
    /// Opens one.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(Source::open(path.as_ref())?.into()))
    }

    /// Takes the text of one.
    pub fn from_text(text: &str) -> Self {
        Self(Source::new("queries", text).into())
    }

    pub(crate) fn read(
        &self,
        model: &swsts_model::Model,
    ) -> Result<Vec<swsts_format::Query>, Error> {
        Ok(read_queries(&self.0, model)?)
    }
}

impl fmt::Debug for QueryFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("QueryFile").field(&self.0.name).finish()
    }
}

/// The answer to one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryAnswer {
    /// Whether its formula holds.
    Truth(bool),
    /// The most tokens that its places can have together.
    Bound(u64),
    /// They can have any number. In JSON it is `"inf"`.
    Unbounded,
}

/// One query of a file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct QueryResult {
    /// As the file has it.
    pub id: String,
    /// The answer, if there is one.
    pub answer: Option<QueryAnswer>,
    /// What shows it, or why there is none.
    pub reason: String,
}

/// The result of [`cover_queries`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct QueriesReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// Whether all are answered.
    pub complete: bool,
    /// In the sequence of the file.
    pub queries: Vec<QueryResult>,
    /// How the file was read, and what else bears on the answers.
    pub notes: Vec<String>,
    /// The evidence for all answers, if it was asked for and there are any.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// Answers the queries of `file`. They share the work and the limits.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let file = swsts::QueryFile::from_text("<property-set><property><id>timers</id><formula>
///     <place-bound><place>T</place></place-bound></formula></property></property-set>");
/// let report = swsts::cover_queries(&model, &file, &swsts::CoverOptions::new())?;
/// assert_eq!(report.queries[0].answer, Some(swsts::QueryAnswer::Bound(1)));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn cover_queries(
    model: &Model,
    file: &QueryFile,
    options: &CoverOptions,
) -> Result<QueriesReport, Error> {
    let (report, certificate) = answer_queries(model, file, options)?;
    Ok(QueriesReport { certificate: certificate(), ..report })
}

/// The report, and what makes its certificate.
pub(crate) fn answer_queries<'a>(
    loaded: &'a Model,
    file: &QueryFile,
    options: &CoverOptions,
) -> Result<(QueriesReport, impl FnOnce() -> Option<Certificate> + use<'a>), Error> {
    let asking = Asking::new(loaded, "--queries", options)?;
    let (model, mut heads, mut queries) = (asking.model, Vec::new(), Vec::new());
    for swsts_format::Query { id, asked, speaks_of_steps } in file.read(model)? {
        let (query, if_met) = match asked {
            Asked::Reach { sought, if_met } => (Query::Reach(Stated::unspelled(sought)), if_met),
            Asked::Bound(sum) => (Query::Bound(sum), true),
        };
        heads.push((id, if_met, model.caveat(Caveat::Priorities).filter(|_| speaks_of_steps)));
        queries.push(query);
    }
    let replies = asking.ask(&queries, true)?;
    let (mut results, mut proofs) = (Vec::new(), Vec::new());
    for ((id, if_met, doubt), (reply, obstacle)) in heads.into_iter().zip(replies) {
        let answer = answer_of(&reply, if_met).filter(|_| doubt.is_none());
        let known = range(&reply);
        let own = Vec::from_iter(reply.into_proofs().filter(|_| answer.is_some()));
        let reason = match (answer, doubt) {
            (Some(_), _) => {
                format!("by {}", Vec::from_iter(own.iter().map(grounds)).join(", and "))
            }
            (_, Some(cause)) => format!(
                "the file may enable other transitions than the net does: {}",
                cause.message
            ),
            _ => obstacle + &known,
        };
        proofs.extend(
            own.into_iter().filter(|_| options.certificate).map(|proof| (Some(id.clone()), proof)),
        );
        results.push(QueryResult { id, answer, reason });
    }
    let report = QueriesReport {
        version: JSON_VERSION,
        model: model.name.clone(),
        complete: results.iter().all(|own| own.answer.is_some()),
        queries: results,
        notes: loaded.notes_with([Given::when(&options.when)]),
        certificate: None,
    };
    Ok((report, move || Certificate::of_queries(model, proofs.into_iter())))
}

fn answer_of(reply: &Reply, if_met: bool) -> Option<QueryAnswer> {
    match reply.limit {
        _ if reply.pump.is_some() => Some(QueryAnswer::Unbounded),
        Some(_) => u64::try_from(reply.bound()?).ok().map(QueryAnswer::Bound),
        None => (reply.is_met || reply.avoidance.is_some())
            .then_some(QueryAnswer::Truth(reply.is_met == if_met)),
    }
}

impl Serialize for QueryAnswer {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Truth(holds) => holds.serialize(out),
            Self::Bound(bound) => bound.serialize(out),
            Self::Unbounded => "inf".serialize(out),
        }
    }
}

impl fmt::Display for QueryAnswer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truth(holds) => holds.fmt(f),
            Self::Bound(bound) => bound.fmt(f),
            Self::Unbounded => "inf".fmt(f),
        }
    }
}

impl Report for QueriesReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.complete)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for QueriesReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |own: &QueryResult| {
            vec![
                own.id.clone(),
                own.answer.map_or("unknown".into(), |answer| answer.to_string()),
                own.reason.clone(),
            ]
        };
        let (rows, answered) = (
            Vec::from_iter(self.queries.iter().map(row)),
            self.queries.iter().flat_map(|own| own.answer).count(),
        );
        write!(f, "Answered {answered} of {}.\n{}{}", rows.len(), table(&rows), noted(&self.notes))
    }
}
