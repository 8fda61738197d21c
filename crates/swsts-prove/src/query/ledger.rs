//! The replies so far. Nothing is entered before it has passed its check.

use rayon::prelude::*;
use swsts_model::{Budget, Caveat, Engine};
use swsts_verify::proof::{Claim, Course, Proof};
use swsts_verify::{Checked, Failure, Verifier, check_scope};

use super::{DeadEnd, Inquiry, Reply};

/// A proof about a query. For a sum, it is that a run attains `value`, or that none has more.
pub(super) struct Entry {
    pub query: usize,
    pub value: Option<i128>,
    pub proof: Proof,
}

pub(super) struct Ledger<'a> {
    inquiry: &'a Inquiry<'a>,
    pub verifier: Verifier<'a>,
    pub replies: Vec<Reply>,
    /// Whether a proof has failed its check.
    pub has_rejected: bool,
}

impl Inquiry<'_> {
    pub(super) fn meeting(&self, query: usize, value: Option<i128>, run: Course) -> Entry {
        let claim = Claim::Meets { sought: self.queries[query].sought(value), run };
        Entry { query, value, proof: Proof::new(None, self.when.as_ref(), claim) }
    }
}

impl<'a> Ledger<'a> {
    pub fn new(inquiry: &'a Inquiry<'a>, budget: &'a Budget) -> Self {
        let replies = inquiry.queries.iter().map(|_| Reply::default()).collect();
        Self {
            inquiry,
            verifier: Verifier::new(inquiry.system.model, budget),
            replies,
            has_rejected: false,
        }
    }

    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.replies.len()).filter(|&query| {
            !self.replies[query].is_decided() && self.replies[query].dead_end.is_none()
        })
    }

    fn is_news(&self, Entry { query, value, proof }: &Entry) -> bool {
        let reply = &self.replies[*query];
        !reply.is_decided()
            && match proof.claim {
                Claim::Meets { .. } => value.is_none() || *value > reply.attained,
                _ => reply.limit.is_none() || *value < reply.limit,
            }
    }

    /// Checks them side by side, and enters them in their sequence.
    pub fn enter(&mut self, mut entries: Vec<Entry>) {
        entries.retain(|entry| self.is_news(entry));
        let (verifier, model) = (&self.verifier, self.inquiry.system.model);
        let check = |Entry { proof, .. }: &Entry| match proof.claim {
            // The rule itself has made the diagram, and looked the condition up there.
            Claim::Outside { .. } => check_scope(model, proof),
            _ => verifier.verify(proof),
        };
        let checks: Vec<_> = entries.par_iter().map(check).collect();
        entries.into_iter().zip(checks).for_each(|(entry, check)| self.record(entry, check));
    }

    /// Enters a proof if its `check` has passed.
    pub fn record(&mut self, entry: Entry, check: Checked) {
        match check {
            Ok(()) => self.enter_checked(entry),
            Err(Failure::Invalid(reason)) => {
                self.has_rejected = true;
                Engine::start("check").end(reason);
            }
            Err(Failure::Undecided(_)) => {
                self.replies[entry.query].dead_end = Some(DeadEnd::FewerRuns)
            }
            Err(Failure::Stopped(_)) => {}
        }
    }

    /// For a condition that a run has met, where the run is not kept.
    pub fn enter_replayed(&mut self, query: usize) {
        match self.inquiry.system.model.caveat(Caveat::Priorities) {
            Some(_) => self.replies[query].dead_end = Some(DeadEnd::FewerRuns),
            None => self.replies[query].is_met = true,
        }
    }

    fn enter_checked(&mut self, entry: Entry) {
        if !self.is_news(&entry) {
            return;
        }
        let (Entry { query, value, proof }, wants_runs) = (entry, self.inquiry.wants_runs);
        let reply = &mut self.replies[query];
        match proof.claim {
            Claim::Meets { .. } => {
                (reply.is_met, reply.attained, reply.run) =
                    (value.is_none(), value, wants_runs.then_some(proof))
            }
            Claim::Unbounded(_) => reply.pump = Some(proof),
            _ => (reply.limit, reply.avoidance) = (value, Some(proof)),
        }
        if reply.is_decided() {
            tracing::info!("query {} is decided", query + 1);
        }
    }
}
