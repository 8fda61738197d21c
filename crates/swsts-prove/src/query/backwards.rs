//! Backward searches from the tokens that a case of a goal asks for. If no run covers them, that
//! case is refuted. If one does, it is a good way for a walk to begin.

use std::sync::Arc;

use swsts_model::{Budget, Stop};
use swsts_order::Counts;
use swsts_verify::invariant::company::Companies;

use crate::cover::{Answer, Backward, Search};
use crate::invariant::equation::Unreached;
use crate::walks::{Board, Hint};

use super::translation::Translation;

const MOST_SEARCHES: usize = 16;
/// An element with more tokens has too many predecessors, and they are slow to compare.
const MOST_TOKENS: u64 = 2000;
/// A larger basis would take longer to check than a query has.
const MOST_ELEMENTS: usize = 400_000;

struct Pursuit<'a> {
    goal: usize,
    /// The height that was attained when it began.
    height: i64,
    element: Counts,
    atoms: Vec<u32>,
    search: Option<Backward<'a>>,
    spent: u64,
}

pub(super) struct Backwards<'a> {
    translation: &'a Translation<'a>,
    pub companies: Option<Arc<Companies>>,
    pursuits: Vec<Pursuit<'a>>,
    tried: hashbrown::HashSet<Counts>,
    pub unreached: Vec<(usize, Unreached)>,
    pub hints: Vec<(usize, Hint)>,
}

impl<'a> Backwards<'a> {
    pub fn new(translation: &'a Translation<'a>) -> Self {
        let (pursuits, tried, unreached, hints) = Default::default();
        Self {
            translation,
            companies: translation.companies.clone(),
            pursuits,
            tried,
            unreached,
            hints,
        }
    }

    /// A goal has one search at a time.
    pub fn offer(&mut self, board: &Board, goal: usize, element: Counts, atoms: &[u32]) {
        self.drop_stale(board);
        let is_small = element.total() <= MOST_TOKENS;
        let has_room =
            self.pursuits.len() < MOST_SEARCHES && self.pursuits.iter().all(|own| own.goal != goal);
        if is_small && has_room && !element.is_empty() && self.tried.insert(element.clone()) {
            self.pursuits.push(Pursuit {
                goal,
                height: board.heights[goal],
                element,
                atoms: atoms.into(),
                search: None,
                spent: 0,
            });
        }
    }

    /// The searches under way begin again with these.
    pub fn learn_pairs(&mut self, pairs: Arc<Companies>) {
        self.companies = Some(pairs);
        self.pursuits.clear();
        self.tried.clear();
    }

    fn drop_stale(&mut self, board: &Board) {
        self.pursuits.retain(|own| {
            board.open.binary_search(&own.goal).is_ok() && board.heights[own.goal] == own.height
        });
    }

    pub fn work(&mut self, board: &Board, budget: &Budget) -> Result<(), Stop> {
        self.drop_stale(board);
        while let Some(at) = (0..self.pursuits.len()).min_by_key(|&at| self.pursuits[at].spent) {
            let (question, net, before) =
                (self.translation.question(), &self.translation.net, budget.spent());
            let Pursuit { element, search, spent, .. } = &mut self.pursuits[at];
            let search = search.get_or_insert_with(|| {
                budget.count((net.needs.size() + net.changes.size()) as u64);
                let needed = element.iter().filter(|own| !question.free[own.0 as usize]).collect();
                Backward::in_turns(question, needed, self.companies.clone())
            });
            // A step cannot be resumed, so it has a budget that only limits end.
            let own = budget.apart(u64::MAX);
            own.count(*spent);
            let end = (0..64)
                .take_while(|_| own.spent() - *spent <= budget.left())
                .find_map(|_| search.step(&own).transpose());
            budget.count(own.spent() - *spent + 1);
            *spent += budget.spent() - before;
            if end.is_some() || search.elements() > MOST_ELEMENTS {
                let Pursuit { goal, element, atoms, spent, .. } = self.pursuits.remove(at);
                tracing::debug!(
                    goal,
                    spent,
                    is_safe = matches!(end, Some(Ok(Answer::Safe(_)))),
                    "a backward search ended"
                );
                match end {
                    Some(Ok(Answer::Safe(mut exclusion))) => {
                        exclusion.cuts.retain(|cut| !self.translation.model.bounds.contains(cut));
                        self.unreached
                            .push((goal, Unreached { element, exclusion: Some(exclusion.into()) }));
                    }
                    Some(Ok(Answer::Unsafe(path))) => {
                        let sequence =
                            path.iter().filter_map(|own| net.numbers.get(own).copied()).collect();
                        self.hints.push((goal, Hint { sequence, atoms, counts: Vec::new() }));
                    }
                    _ => {}
                }
            }
            budget.check()?;
        }
        Ok(())
    }
}
