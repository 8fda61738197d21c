//! Rules elements out by linear programs, as often as that is worth its work.

use swsts_model::{Bound, Budget};
use swsts_order::{Counts, Entry};
use swsts_verify::proof::Refuted;

use super::continuous::refute;
use super::cuts::Cutter;
use super::inequation::Inequation;
use super::question::NetQuestion;

/// The continuous test gets this much work, and a thirtieth of all. Each success rules out little, so
/// where it takes many, other means end the search sooner.
const CREDIT: u64 = 50_000;

/// A test is tried always while it succeeds, and ever more rarely while it does not.
struct Pacing {
    /// In the work of the search.
    next_try: u64,
    misses: u64,
    /// What a miss adds to the wait, in quarters of its own work.
    reluctance: u64,
}

impl Pacing {
    fn new(reluctance: u64) -> Self {
        Self { next_try: 0, misses: 0, reluctance }
    }

    fn is_due(&self, budget: &Budget) -> bool {
        budget.spent() >= self.next_try
    }

    fn attempt<T>(&mut self, budget: &Budget, test: impl FnOnce() -> Option<T>) -> Option<T> {
        let (before, found) = (budget.spent(), test());
        self.misses = if found.is_some() { 0 } else { (self.misses + 1).min(40) };
        self.next_try =
            budget.spent() + (budget.spent() - before) * self.misses * self.reluctance / 4;
        found
    }
}

pub(super) enum Pruned {
    Cut(Bound),
    Refuted(Refuted),
}

pub(super) struct Pruner<'a> {
    question: &'a NetQuestion,
    /// Made when first needed.
    cutter: Option<Cutter<'a>>,
    /// If given, it stands in for all linear programs.
    pub inequation: Option<Inequation<'a>>,
    cutting: Pacing,
    refuting: Pacing,
    spent_refuting: u64,
    /// With no transfers, which the continuous test does not take.
    is_plain: bool,
}

impl<'a> Pruner<'a> {
    pub fn new(question: &'a NetQuestion) -> Self {
        Self {
            question,
            cutter: None,
            inequation: None,
            cutting: Pacing::new(2),
            refuting: Pacing::new(16),
            spent_refuting: 0,
            is_plain: !question.has_transfers(),
        }
    }

    /// A cut comes first, since it rules out other elements too.
    pub fn prune(&mut self, element: &[Entry], budget: &Budget) -> Option<Pruned> {
        let cut = self.cut(element, budget).map(Pruned::Cut);
        cut.or_else(|| self.refute(element, budget).map(Pruned::Refuted))
    }

    fn cut(&mut self, element: &[Entry], budget: &Budget) -> Option<Bound> {
        let element = self.cutting.is_due(budget).then(|| Counts::from_entries(element))?;
        if let Some(inequation) = &mut self.inequation {
            return self.cutting.attempt(budget, || inequation.cut(element, budget));
        }
        let cutter = self.cutter.get_or_insert_with(|| Cutter::new(self.question));
        if !cutter.may_cut(&element) {
            return None;
        }
        self.cutting.attempt(budget, || {
            budget.count(cutter.cost);
            budget.check().ok().and_then(|()| cutter.cut(&element, budget))
        })
    }

    fn refute(&mut self, element: &[Entry], budget: &Budget) -> Option<Refuted> {
        let before = budget.spent();
        let credit = (CREDIT + before / 30).saturating_sub(self.spent_refuting);
        let is_affordable = self.is_plain && self.cutter.as_ref()?.cost <= credit;
        let element = (is_affordable && self.refuting.is_due(budget))
            .then(|| Counts::from_entries(element))?;
        let refuted = self
            .refuting
            .attempt(budget, || refute(self.question, &element, before + 2 * credit, budget));
        self.spent_refuting += budget.spent() - before;
        refuted
    }
}
