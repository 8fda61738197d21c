//! The searches on a net, side by side.
//!
//! In a shift, each works with what was known when the shift began. Then their findings are entered in a
//! fixed sequence. So the answers and their runs are the same on any number of threads.

use std::sync::Arc;

use swsts_model::{Budget, Stop};
use swsts_verify::invariant::company::{Closure, Companies, Size};
use swsts_verify::proof::{Claim, Proof};

use crate::walks::{Board, Goal, Walker};

use super::backwards::Backwards;
use super::ledger::{Entry, Ledger};
use super::listing::Lister;
use super::prover::{Finding, Prover};
use super::pumping::Pumper;
use super::shifts::{Shifts, Task};
use super::staging::Stager;
use super::translation::Translation;
use super::{Inquiry, Query};

#[derive(Clone, Copy)]
pub(super) struct Duties {
    /// Only where the net is the model, and each of its starts is in question.
    pub walks: bool,
    pub proves: bool,
}

pub(super) struct Portfolio<'a> {
    inquiry: &'a Inquiry<'a>,
    translation: &'a Translation<'a>,
    duties: Duties,
    shifts: Shifts,
    /// Its goals are numbered as the queries are.
    board: Board,
    walkers: [Walker<'a>; 2],
    prover: Prover<'a>,
    /// Until the pairs are known.
    closure: Option<Closure<'a>>,
    backwards: Backwards<'a>,
    lister: Lister<'a>,
    stager: Stager<'a>,
    pumper: Pumper<'a>,
}

impl<'a> Portfolio<'a> {
    pub fn new(inquiry: &'a Inquiry<'a>, translation: &'a Translation<'a>, duties: Duties) -> Self {
        let Translation { model, family, net, formulas, goals, .. } = translation;
        // A query with no goal is never open here, so any stands in for it.
        let goals = goals.iter().map(|goal| goal.unwrap_or(Goal::Meet(0))).collect();
        Self {
            inquiry,
            translation,
            duties,
            shifts: Shifts::new(),
            board: Board::new(goals, net, formulas),
            walkers: [0, 1].map(|number| Walker::new(net, formulas, number)),
            prover: Prover::new(translation, duties.walks),
            closure: duties.proves.then(|| Closure::new(model, family, Size::Pairs).ok()).flatten(),
            backwards: Backwards::new(translation),
            lister: Lister::new(translation, inquiry.queries),
            stager: Stager::new(translation, inquiry.queries),
            pumper: Pumper::new(inquiry, translation),
        }
    }

    /// Shifts of about so many `units` in all. Returns whether more could tell more.
    pub fn run(&mut self, ledger: &mut Ledger, units: u64, budget: &Budget) -> Result<bool, Stop> {
        let mut done = 0;
        loop {
            self.take_stock(ledger);
            let Self { board, duties, prover, closure, pumper, .. } = &*self;
            let can_prove = prover.is_at_work(board) || closure.is_some() || pumper.is_at_work();
            let goes_on = !board.open.is_empty() && (duties.walks || (duties.proves && can_prove));
            if !goes_on || done >= units {
                return Ok(goes_on);
            }
            // What is found in the last shift must still be checked in time.
            let (spent, pairs) = self.work(&budget.optional_but(4));
            self.enter_findings(ledger);
            self.share_findings(ledger, pairs);
            done += spent;
            budget.spend(spent)?;
            let (all, open) = (ledger.replies.len() as u64, ledger.open().count() as u64);
            budget.report(format_args!("queries"), all - open, Some(all));
        }
    }

    /// Tells the searches what is still open.
    fn take_stock(&mut self, ledger: &Ledger) {
        let Self { board, prover, stager, pumper, .. } = self;
        board.open = ledger.open().filter(|&own| self.translation.goals[own].is_some()).collect();
        board.set_impossible(prover.setting.lemmas.iter().map(Option::is_some));
        pumper.sums.clear();
        stager.asked.clear();
        for &query in &board.open {
            let (asked, reply) = (&self.inquiry.queries[query], &ledger.replies[query]);
            if let Some(height) = reply.attained.and_then(|own| asked.height_at(own)) {
                board.heights[query] = board.heights[query].max(height);
            }
            if prover.has_failed(query)
                && (reply.attained.is_some() || matches!(asked, Query::Reach(_)))
            {
                stager.asked.push((query, reply.attained));
            }
            if let (Query::Bound(sum), true) = (asked, prover.has_no_limit(query)) {
                pumper.offer(query, sum, reply);
            }
        }
    }

    /// One shift. Returns its work, and the pairs if they have just been found.
    fn work(&mut self, budget: &Budget) -> (u64, Option<Companies>) {
        let Self {
            walkers: [first, second],
            prover,
            closure,
            backwards,
            lister,
            stager,
            pumper,
            ..
        } = self;
        let (board, mut pairs) = (&self.board, None);
        let find_pairs = |own: &Budget| {
            pairs = closure.as_mut().map(|closure| closure.complete(own)).transpose()?;
            Ok(())
        };
        let [walks, proves] = [self.duties.walks, self.duties.proves].map(u64::from);
        let tasks: Vec<Task> = vec![
            (8 * proves, Box::new(|own| prover.work(board, own))),
            (8 * proves, Box::new(find_pairs)),
            (4 * proves * walks, Box::new(|own| lister.work(board, own))),
            (4 * walks, Box::new(|own| first.work(board, own))),
            (4 * walks, Box::new(|own| second.work(board, own))),
            (2 * proves * walks, Box::new(|own| backwards.work(board, own))),
            (2 * proves * walks, Box::new(|own| stager.work(own))),
            (2 * proves, Box::new(|own| pumper.work(own))),
        ];
        (self.shifts.work(tasks, budget), pairs)
    }

    fn enter_findings(&mut self, ledger: &mut Ledger) {
        let Self { inquiry, translation, .. } = *self;
        let sightings = Vec::from_iter(self.walkers.iter_mut().flat_map(Walker::take_sightings));
        let mut entries = Vec::new();
        if inquiry.wants_runs {
            entries = translation.runs(inquiry, &self.board.goals, &sightings);
        } else {
            sightings
                .iter()
                .flat_map(|own| translation.replay(inquiry.queries, own))
                .for_each(|query| ledger.enter_replayed(query));
        }
        entries.extend(self.pumper.take_entries(inquiry));
        for (query, Finding { least, avoidance, refutations }) in
            std::mem::take(&mut self.prover.refuted)
        {
            let (value, sought) = inquiry.queries[query].avoided_from(least);
            let proof = Proof::new(None, None, Claim::Never { sought, avoidance });
            entries.push(Entry { query, value, proof: Proof { refutations, ..proof } });
        }
        for (query, least) in std::mem::take(&mut self.lister.absent) {
            let ((value, sought), sequence) =
                (inquiry.queries[query].avoided_from(least), self.lister.sequence());
            entries.push(Entry {
                query,
                value,
                proof: Proof::new(None, None, Claim::Outside { sought, sequence }),
            });
        }
        entries.append(&mut self.stager.proved);
        ledger.enter(entries);
    }

    /// Passes on what one search has found for another.
    fn share_findings(&mut self, ledger: &Ledger, pairs: Option<Companies>) {
        for (goal, hint, element) in self.prover.solved.drain(..) {
            element
                .into_iter()
                .for_each(|own| self.backwards.offer(&self.board, goal, own, &hint.atoms));
            self.board.add_hint(goal, hint);
        }
        self.backwards.hints.drain(..).for_each(|(goal, hint)| self.board.add_hint(goal, hint));
        for (goal, unreached) in self.backwards.unreached.drain(..) {
            self.prover.learn_unreached(goal, unreached);
        }
        if let Some(pairs) = pairs.map(Arc::new) {
            tracing::info!("the pairs of tokens are known");
            ledger.verifier.adopt(&pairs);
            self.prover.learn_pairs(&pairs);
            self.backwards.learn_pairs(pairs);
            self.closure = None;
        }
    }
}
