//! What the questions beside the target share: asking, and wording the proofs.

use std::time::Duration;

use swsts_backward::System;
use swsts_model::{Budget, Caveat, Stated};
use swsts_prove::query::{DeadEnd, Inquiry, Query, Reply};
use swsts_verify::proof::{Claim, Course, Proof};

use crate::claims::read_when;
use crate::words::numbers::counted;
use crate::{Error, Model, Witness};

use super::CoverOptions;

/// The time to tell the rules of a run after a limit has ended the search.
const GRACE: Duration = Duration::from_millis(300);

pub(super) struct Asking<'a> {
    pub model: &'a swsts_model::Model,
    loaded: &'a Model,
    when: Option<Stated>,
    budget: Budget,
}

impl<'a> Asking<'a> {
    /// `flag` is what messages call the question.
    pub fn new(loaded: &'a Model, flag: &str, options: &CoverOptions) -> Result<Self, Error> {
        loaded.require_fixed_parameters()?;
        let (model, budget) = (&*loaded.0, options.limits.budget());
        let others = [
            ("--target", options.target.is_some()),
            ("--shortest", options.shortest),
            ("--max-weight", options.max_weight.is_some()),
            ("--reach", options.reach.is_some() && flag != "--reach"),
        ];
        if let Some((other, _)) = others.iter().find(|own| own.1) {
            return Err(Error::new(format!("`{flag}` cannot be used with `{other}`")));
        }
        if !model.order.is_counts() {
            return Err(Error::new(format!(
                "`{flag}` is for models on counts, and this one's agents have an arrangement"
            )));
        }
        loaded.refuse(
            Caveat::Parts,
            &format!(
                "`{flag}` would also count the configurations between them, so ask for a target"
            ),
        )?;
        model.family()?;
        Ok(Self { model, loaded, when: read_when(model, options.when.as_deref())?, budget })
    }

    /// A reply to each of `queries`, with why it is not decided, if it is not.
    pub fn ask(&self, queries: &[Query], wants_runs: bool) -> Result<Vec<(Reply, String)>, Error> {
        if let Some(doubt) = self.loaded.doubt() {
            return Ok(queries.iter().map(|_| (Reply::default(), doubt.clone())).collect());
        }
        let (system, family) = (System::new(self.model, self.budget.clone()), self.model.family()?);
        let (replies, stop) =
            Inquiry { system, family, when: self.when.clone(), queries, wants_runs }.answer();
        let forbidden = self
            .model
            .caveat(Caveat::Priorities)
            .map(|cause| &cause.message[..])
            .unwrap_or_default();
        let obstacle = |reply: &Reply| match reply.dead_end {
            Some(DeadEnd::FewerRuns) => {
                format!("the file may forbid some runs of the net: {forbidden}")
            }
            Some(DeadEnd::NoStart) => format!("there is no initial configuration{}", self.among()),
            None => stop.map(|stop| stop.to_string()).unwrap_or_default(),
        };
        let obstacles = Vec::from_iter(replies.iter().map(obstacle));
        Ok(replies.into_iter().zip(obstacles).collect())
    }

    /// The words that narrow "initial configuration".
    pub fn among(&self) -> String {
        self.when.as_ref().map_or(String::new(), |when| format!(" with `{}`", when.text))
    }

    pub fn witness(&self, proof: &Proof) -> Option<Witness> {
        match &proof.claim {
            Claim::Meets { run: Course::Steps(firing), .. } => {
                Witness::of_firing(self.model, firing)
            }
            Claim::Meets { run: Course::Configurations(run), .. } => {
                let budget = match self.budget.check() {
                    Ok(()) => self.budget.clone(),
                    Err(_) => Budget::default().within(GRACE),
                };
                let trace = Inquiry::with_rules(&System::new(self.model, budget), run).ok()?;
                Some(Witness::of(self.model, &trace))
            }
            _ => None,
        }
    }
}

pub(super) fn steps_of(run: &Course) -> String {
    match run {
        Course::Configurations(run) => counted(run.len() - 1, "step"),
        Course::Steps(run) => counted(run.length(), "step"),
    }
}

/// For an answer whose run is not shown.
pub(super) const TOO_LONG: &str = "the run is too long to show; `--certificate` writes its steps";

/// What a proof rests on, to follow "by".
pub(super) fn grounds(proof: &Proof) -> String {
    match &proof.claim {
        Claim::Meets { run, .. } => format!("a run of {}", steps_of(run)),
        Claim::Unbounded(pump) if pump.loops.is_empty() => "ever larger starts".into(),
        Claim::Unbounded(pump) => format!("a run with {}", counted(pump.loops.len(), "loop")),
        Claim::Never { avoidance: own, .. } => {
            let parts = [
                (own.holds.len() + own.apart.len(), "invariant"),
                (own.unreached.len(), "uncovered element"),
            ];
            let parts = Vec::from_iter(
                parts.into_iter().filter(|own| own.0 > 0).map(|(count, noun)| counted(count, noun)),
            );
            if parts.is_empty() { "arithmetic".into() } else { parts.join(" and ") }
        }
        Claim::Stable(_) => "linear invariants and traps".into(),
        Claim::Outside { .. } => "a decision diagram of all that is reachable".into(),
        _ => "a list of all that is reachable".into(),
    }
}

/// What is known of a bound that is not decided, to follow the reason for that.
pub(super) fn range(reply: &Reply) -> String {
    let sides = [("at least", reply.attained), ("at most", reply.limit)];
    let known = Vec::from_iter(
        sides.into_iter().filter_map(|(side, own)| Some(format!("{side} {}", own?))),
    );
    if known.is_empty() { String::new() } else { format!("; the bound is {}", known.join(" and ")) }
}
