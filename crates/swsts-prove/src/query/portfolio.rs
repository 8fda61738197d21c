//! The searches on a net, side by side.
//!
//! They work in rounds. In a round each does a counted amount of work with what was known when the
//! round began, and then their findings are entered in a fixed sequence. So the answers and their runs are
//! the same on any number of threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use swsts_model::{Budget, Caveat, Stop};
use swsts_verify::invariant::company::{Closure, Companies, Size};
use swsts_verify::proof::{Claim, Course, Proof};
use swsts_verify::reach::fire;

use crate::walks::{Board, Goal, Hint, Hit, Sighting, Walker, shortened};

use super::backwards::Backwards;
use super::ledger::{Entry, Ledger};
use super::listing::Lister;
use super::prover::{Finding, Prover};
use super::pumping::Pumper;
use super::staging::Stager;
use super::translation::{Translation, unit_of};
use super::{Inquiry, Query};

/// The work of a search in the first round, and in the longest: a tenth of a millisecond, and of a second.
const ROUNDS: [u64; 2] = [1000, 1_000_000];
/// A goal keeps its newest hints.
const MOST_HINTS: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct Duties {
    /// Only where the net is the model, and each of its starts is in question.
    pub walks: bool,
    pub proves: bool,
}

/// A search's work in one round.
type Task<'t> = Box<dyn FnMut(&Budget) -> Result<(), Stop> + Send + 't>;

pub(super) struct Portfolio<'a> {
    inquiry: &'a Inquiry<'a>,
    translation: &'a Translation<'a>,
    duties: Duties,
    /// Its goals are numbered as the queries are.
    board: Board,
    walkers: [Walker<'a>; 2],
    prover: Prover<'a>,
    closure: Option<Closure<'a>>,
    backwards: Backwards<'a>,
    lister: Lister<'a>,
    stager: Stager<'a>,
    pumper: Pumper<'a>,
    /// For each search, what it has done beyond its share.
    debts: Vec<u64>,
    round: u64,
}

impl<'a> Portfolio<'a> {
    pub fn new(inquiry: &'a Inquiry<'a>, translation: &'a Translation<'a>, duties: Duties) -> Self {
        let Translation { model, family, net, formulas, goals, .. } = translation;
        let mut board =
            Board::new(goals.iter().map(|goal| goal.unwrap_or(Goal::Meet(0))).collect(), formulas);
        for (goal, height) in board.goals.iter().zip(&mut board.heights) {
            if let Goal::Raise(literal) = goal {
                *height = formulas.height(*literal, &net.start) - 1;
            }
        }
        Self {
            inquiry,
            translation,
            duties,
            board,
            walkers: [0, 1].map(|number| Walker::new(net, formulas, number)),
            prover: Prover::new(translation, duties.walks),
            closure: duties.proves.then(|| Closure::new(model, family, Size::Pairs).ok()).flatten(),
            backwards: Backwards::new(translation),
            lister: Lister::new(translation),
            stager: Stager::new(translation),
            pumper: Pumper::new(inquiry, translation),
            debts: Vec::new(),
            round: ROUNDS[0],
        }
    }

    /// Rounds of about so many `units` in all. Returns whether more rounds could tell more.
    pub fn run(&mut self, ledger: &mut Ledger, units: u64, budget: &Budget) -> Result<bool, Stop> {
        let mut done = 0;
        loop {
            self.take_stock(ledger);
            let Self { board, duties, prover, closure, pumper, .. } = &*self;
            let can_prove = prover.is_at_work(board)
                || closure.is_some()
                || !(pumper.is_over || pumper.sums.is_empty());
            let goes_on = !board.open.is_empty() && (duties.walks || (duties.proves && can_prove));
            if !goes_on || done >= units {
                return Ok(goes_on);
            }
            // What is found in the last round must still be checked in time.
            let searching = budget.optional_but(4);
            let (spent, pairs) = self.work(&searching);
            self.settle(ledger, pairs);
            done += spent.max(self.round);
            self.round = (self.round + self.round / 4).min(ROUNDS[1]);
            budget.spend(spent)?;
            budget.report(
                format_args!("queries"),
                (ledger.replies.len() - ledger.open().count()) as u64,
                Some(ledger.replies.len() as u64),
            );
        }
    }

    /// The value of the sum of `query` at a `height`.
    fn value(&self, query: usize, height: i64) -> Option<i128> {
        let Query::Bound(sum) = &self.inquiry.queries[query] else { return None };
        Some(unit_of(sum) * i128::from(height) + sum.constant)
    }

    fn take_stock(&mut self, ledger: &Ledger) {
        self.board.open =
            ledger.open().filter(|&query| self.translation.goals[query].is_some()).collect();
        self.pumper.sums.clear();
        let unproved = self.board.open.iter().filter(|&&query| self.prover.has_failed(query));
        self.stager.asked =
            unproved.map(|&query| (query, ledger.replies[query].attained)).collect();
        self.stager.asked.retain(|own| {
            own.1.is_some() || matches!(self.inquiry.queries[own.0], Query::Reach(_))
        });
        for &query in &self.board.open {
            let (Query::Bound(sum), reply) = (&self.inquiry.queries[query], &ledger.replies[query])
            else {
                continue;
            };
            let attained = reply
                .attained
                .and_then(|own| i64::try_from((own - sum.constant) / unit_of(sum)).ok());
            self.board.heights[query] =
                self.board.heights[query].max(attained.unwrap_or(i64::MIN).min(1 << 60));
            if self.prover.has_no_limit(query) {
                self.pumper.offer(query, sum, reply);
            }
        }
        let lemmas = self.prover.setting.lemmas.iter().map(Option::is_some);
        self.board.is_impossible.iter_mut().zip(lemmas).for_each(|(known, is)| *known = is);
        self.board.impossible = self.board.is_impossible.iter().filter(|&&is| is).count();
    }

    /// One round. Returns its work, and the pairs if they have just been found.
    fn work(&mut self, budget: &Budget) -> (u64, Option<Companies>) {
        let Self {
            board,
            walkers,
            prover,
            closure,
            backwards,
            lister,
            stager,
            pumper,
            duties,
            debts,
            round,
            inquiry,
            ..
        } = self;
        let (board, queries, mut pairs) = (&*board, inquiry.queries, None);
        // Each with its share, in quarters. The long ones come first, so that threads end together.
        let mut tasks = Vec::<(u64, Task)>::new();
        let [walks, proves] = [duties.walks, duties.proves].map(u64::from);
        tasks.push((8 * proves, Box::new(|own| prover.work(board, own))));
        tasks.push((4 * proves * walks, Box::new(|own| lister.work(board, own))));
        for walker in walkers {
            tasks.push((4 * walks, Box::new(move |own| walker.work(board, own))));
        }
        let find_pairs = |own: &Budget| {
            pairs = closure.as_mut().map(|closure| closure.complete(own)).transpose()?;
            Ok(())
        };
        tasks.push((8 * proves, Box::new(find_pairs)));
        tasks.push((2 * proves * walks, Box::new(|own| backwards.work(board, own))));
        let avoided = |query: usize, limit| queries[query].avoided(limit);
        tasks.push((2 * proves * walks, Box::new(move |own| stager.work(avoided, own))));
        tasks.push((2 * proves, Box::new(|own| pumper.work(own))));
        debts.resize(tasks.len(), 0);
        let tasks = Vec::from_iter(tasks.into_iter().zip(debts).map(std::sync::Mutex::new));
        let (next, round) = (AtomicUsize::new(0), *round);
        let take_turns = |_| {
            let mut spent = 0;
            while let Some(Ok(mut own)) =
                tasks.get(next.fetch_add(1, Relaxed)).map(std::sync::Mutex::lock)
            {
                let ((share, task), debt) = &mut *own;
                let allowed = *share * round / 4;
                if allowed > **debt {
                    let own = budget.apart(allowed - **debt);
                    // The end of its share is no failure, and a limit ends the next round too.
                    let _ = task(&own);
                    spent += own.spent();
                    **debt += own.spent();
                }
                **debt = debt.saturating_sub(allowed);
            }
            spent
        };
        let spent = (0..rayon::current_num_threads().min(tasks.len()))
            .into_par_iter()
            .map(take_turns)
            .sum();
        drop(tasks);
        (spent, pairs)
    }

    fn settle(&mut self, ledger: &mut Ledger, pairs: Option<Companies>) {
        let sightings = Vec::from_iter(self.walkers.iter_mut().flat_map(Walker::take_sightings));
        let mut entries = self.runs(&sightings, ledger);
        entries.extend(self.pumper.take_entries(self.inquiry));
        for finding in std::mem::take(&mut self.prover.findings) {
            match finding {
                Finding::Refuted { goal: query, least, proof } => {
                    let value = least.and_then(|least| self.value(query, least - 1));
                    let (sought, (avoidance, refutations)) =
                        (self.inquiry.queries[query].avoided(value), *proof);
                    let proof = Proof {
                        refutations,
                        ..Proof::new(None, None, Claim::Never { sought, avoidance })
                    };
                    // Only the last limit of a sum need be checked.
                    entries.retain(|own| own.query != query || own.proof.claim.avoided().is_none());
                    entries.push(Entry { query, value, proof });
                }
                Finding::Solved { goal, hint, element } => {
                    element
                        .into_iter()
                        .for_each(|own| self.backwards.offer(&self.board, goal, own, &hint.atoms));
                    self.add_hint(goal, hint);
                }
            }
        }
        for (query, least) in std::mem::take(&mut self.lister.absent) {
            let value = least.and_then(|least| self.value(query, least - 1));
            let claim = Claim::Outside {
                sought: self.inquiry.queries[query].avoided(value),
                sequence: self.lister.sequence(),
            };
            entries.push(Entry { query, value, proof: Proof::new(None, None, claim) });
        }
        entries.extend(self.stager.proofs.drain(..).map(|(query, value, proof)| Entry {
            query,
            value,
            proof,
        }));
        ledger.enter(entries);
        for (goal, hint) in std::mem::take(&mut self.backwards.hints) {
            self.add_hint(goal, hint);
        }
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

    fn add_hint(&mut self, goal: usize, hint: Hint) {
        let hints = &mut self.board.hints[goal];
        hints.drain(..hints.len().saturating_sub(MOST_HINTS - 1));
        hints.push(hint);
    }

    /// For each goal that was met, its shortest run, or the one that gets highest.
    fn runs(&self, sightings: &[Sighting], ledger: &mut Ledger) -> Vec<Entry> {
        let Translation { net, formulas, .. } = self.translation;
        if !self.inquiry.wants_runs {
            sightings.iter().for_each(|own| self.replay(own, ledger));
            return Vec::new();
        }
        let mut hits = Vec::from_iter(
            sightings.iter().flat_map(|own| own.hits.iter().map(move |hit| (hit, own))),
        );
        hits.sort_by_key(|(hit, _)| (hit.goal, std::cmp::Reverse(hit.height), hit.length));
        hits.dedup_by_key(|(hit, _)| hit.goal);
        let (translation, goals) = (self.translation, &self.board.goals);
        let firing = |&(hit, sighting): &(&Hit, &Sighting)| {
            translation.firing(&shortened(
                net,
                formulas,
                goals[hit.goal],
                &sighting.path[..hit.length],
            ))
        };
        let firings: Vec<_> = hits.par_iter().map(firing).collect();
        let entries = hits.iter().zip(firings).map(|((hit, _), firing)| {
            self.inquiry.meeting(hit.goal, self.value(hit.goal, hit.height), Course::Steps(firing))
        });
        entries.collect()
    }

    /// Fires a path once, by the model's own transitions, for all the conditions that it meets.
    fn replay(&self, Sighting { path, hits }: &Sighting, ledger: &mut Ledger) {
        let model = self.translation.model;
        let (mut marking, mut done) =
            (self.translation.family.base.to_dense(model.states.len()), 0);
        for hit in hits {
            let part = self.translation.firing(&path[done..hit.length]);
            let arrived = part.start.minus(&self.translation.family.base);
            arrived.iter().for_each(|(state, count)| marking[state as usize] += count);
            let fires = |&(number, times): &(u32, u64)| {
                fire(&model.net().transitions[number as usize], times, &mut marking) == Ok(true)
            };
            if !part.steps.iter().all(fires) {
                return;
            }
            done = hit.length;
            if let Query::Reach(sought) = &self.inquiry.queries[hit.goal]
                && sought.condition.holds(|state| marking[state as usize], false)
            {
                let reply = &mut ledger.replies[hit.goal];
                *if model.caveat(Caveat::Priorities).is_some() {
                    &mut reply.is_in_doubt
                } else {
                    &mut reply.is_met
                } = true;
            }
        }
    }
}
