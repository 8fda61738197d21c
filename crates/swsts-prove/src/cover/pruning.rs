//! Rules elements out by linear programs, as often as that is worth its work.

use std::time::Duration;

use swsts_model::{Bound, Budget};
use swsts_order::{Counts, Entry};

use super::continuous::refute;
use super::cuts::Cutter;
use super::meter::Meter;
use super::question::Question;
use super::search::Refuted;

/// What one try may take at first, in case the solver goes in circles.
const ALLOWANCE: Duration = Duration::from_millis(500);

/// The continuous test gets this much work, and a thirtieth of all. Each success rules out little, so
/// where it takes many, other means end the search sooner.
const CREDIT: u64 = 5_000_000;

/// A test is tried always while it succeeds, and ever more rarely while it does not.
struct Pacing {
    /// In the work of the search.
    next_try: u64,
    misses: u64,
    /// What a miss adds to the wait, in quarters of its own work.
    reluctance: u64,
    /// It doubles whenever it was too little.
    allowance: Duration,
}

impl Pacing {
    fn new(reluctance: u64) -> Self {
        Self { next_try: 0, misses: 0, reluctance, allowance: ALLOWANCE }
    }

    fn is_due(&self, meter: &Meter) -> bool {
        meter.spent() >= self.next_try
    }

    fn attempt<T>(&mut self, meter: &Meter, test: impl FnOnce(&Budget) -> Option<T>) -> Option<T> {
        let (before, budget) = (meter.spent(), meter.budget.clone().within(self.allowance));
        let found = test(&budget);
        if budget.remaining() == Some(Duration::ZERO) {
            self.allowance *= 2;
        }
        self.misses = if found.is_some() { 0 } else { (self.misses + 1).min(40) };
        self.next_try =
            meter.spent() + (meter.spent() - before) * self.misses * self.reluctance / 4;
        found
    }
}

pub(super) enum Pruned {
    Cut(Bound),
    Refuted(Refuted),
}

pub(super) struct Pruner<'a> {
    question: &'a Question,
    /// Made when first needed.
    cutter: Option<Cutter<'a>>,
    cutting: Pacing,
    refuting: Pacing,
    spent_refuting: u64,
    /// With no transfers, which the continuous test does not take.
    is_plain: bool,
}

impl<'a> Pruner<'a> {
    pub fn new(question: &'a Question) -> Self {
        Self {
            question,
            cutter: None,
            cutting: Pacing::new(2),
            refuting: Pacing::new(16),
            spent_refuting: 0,
            is_plain: !question.has_transfers(),
        }
    }

    /// A cut comes first, since it rules out other elements too.
    pub fn prune(&mut self, element: &[Entry], meter: &Meter) -> Option<Pruned> {
        let cut = self.cut(element, meter).map(Pruned::Cut);
        cut.or_else(|| self.refute(element, meter).map(Pruned::Refuted))
    }

    fn cut(&mut self, element: &[Entry], meter: &Meter) -> Option<Bound> {
        let element = self.cutting.is_due(meter).then(|| Counts::from_entries(element))?;
        let cutter = self.cutter.get_or_insert_with(|| Cutter::new(self.question));
        if !cutter.may_cut(&element) {
            return None;
        }
        self.cutting.attempt(meter, |budget| {
            meter.charge(cutter.cost);
            budget.check().ok().and_then(|()| cutter.cut(&element, budget))
        })
    }

    fn refute(&mut self, element: &[Entry], meter: &Meter) -> Option<Refuted> {
        let before = meter.spent();
        let credit = (CREDIT + before / 30).saturating_sub(self.spent_refuting);
        let is_affordable = self.is_plain && self.cutter.as_ref()?.cost <= credit;
        let element = (is_affordable && self.refuting.is_due(meter))
            .then(|| Counts::from_entries(element))?;
        let refuted = self.refuting.attempt(meter, |budget| {
            refute(self.question, &element, (meter, before + 2 * credit), budget)
        });
        self.spent_refuting += meter.spent() - before;
        refuted
    }
}
