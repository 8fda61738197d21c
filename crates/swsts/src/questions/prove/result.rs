//! The result of `prove`.

use serde::Serialize;

use crate::model::Drawn;
use crate::report::JSON_VERSION;
use crate::{Certificate, ChanceBound, Model, Order, Time, Witness};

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
    /// The target's name, unless the question is of stable claims.
    pub target: Option<String>,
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
    /// The condition that the initial configurations were narrowed to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub when: Option<String>,
    /// The expected steps from the initial family: until the target is reached or lost, or until
    /// every stable claim has come to hold for good.
    pub time: Time,
    /// The answer to each stable claim.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub claims: Vec<ClaimReport>,
    /// The proof, where it is by stages and of one claim.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageReport>,
    /// A run from the counterexample.
    pub witness: Option<Witness>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence, if it was asked for and there is a verdict.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// The sentences that follow the verdict: those on large n, and then the others.
    #[serde(skip)]
    pub(super) growth: Vec<String>,
    #[serde(skip)]
    pub(super) details: Vec<String>,
    /// Those of a proof that needs no stages.
    #[serde(skip)]
    pub(super) invariants: Vec<String>,
    #[serde(skip)]
    pub(super) drawn: Drawn,
}

/// The answer to one stable claim.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClaimReport {
    /// Its name in the file.
    pub name: Option<String>,
    /// The condition on the start.
    pub when: String,
    /// The condition that is to come to hold for good.
    pub then: String,
    /// The answer.
    pub verdict: ProveVerdict,
    /// What was shown, or why nothing was.
    pub reason: String,
    /// The claim is only about starts with at least so many agents: fewer take no step.
    pub least_population: u64,
    /// The expected steps until it does.
    pub time: Time,
    /// A start that fails: a smallest one, unless a note says otherwise.
    pub counterexample: Option<String>,
    /// A run from there to where the condition can never come to hold for good.
    pub witness: Option<Witness>,
    /// The proof.
    pub stages: Vec<StageReport>,
    /// Under an oracle, how the stages see the model, if not as it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view: Option<String>,
    /// The model that its stages speak of, if that has an oracle.
    #[serde(skip)]
    pub(super) viewed: Option<Drawn>,
    /// The sentences on what its time rests on.
    #[serde(skip)]
    pub(super) details: Vec<String>,
}

/// A set of configurations that no step leaves.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StageReport {
    /// From 1.
    pub number: usize,
    /// The stage that it lies in, and that runs come to it from.
    pub parent: Option<usize>,
    /// What holds in it, besides what holds in its parent. `start(…)` is a value at the start.
    pub invariants: Vec<String>,
    /// Nothing in it lies above one of these.
    pub excluded: Vec<String>,
    /// The rules that have died out since its parent.
    pub died_out: Vec<String>,
    /// The sums whose movement ends it.
    pub measures: Vec<String>,
    /// The stages that runs go on to. With none, the claim holds throughout.
    pub next: Vec<usize>,
    /// The expected steps until they do, unless no polynomial bound is proved or n cannot grow.
    pub time: Option<Order>,
    #[serde(skip)]
    pub(super) is_by_luck: bool,
}

impl StageReport {
    /// Where n cannot grow, an order says nothing.
    pub(super) fn forget_time(&mut self) {
        self.time.take_if(|time| time.power > 0);
    }
}

impl ProveReport {
    pub(super) fn unknown(model: &Model, target: Option<&str>) -> Self {
        Self {
            version: JSON_VERSION,
            verdict: ProveVerdict::Unknown,
            model: model.name().into(),
            target: target.map(String::from),
            when: None,
            time: Time::default(),
            claims: Vec::new(),
            stages: Vec::new(),
            drawn: model.drawn(),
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
            growth: Vec::new(),
            details: Vec::new(),
            invariants: Vec::new(),
        }
    }
}
