//! The forward side of the race: Karp and Miller's search, and beside it walks once that is slow to end.

use std::cell::OnceCell;

use swsts_model::{Budget, Condition, Stop};

use crate::walks::{Board, CompactNet, Formulas, Goal, MOST_TOKENS, Walker, shortened};

use super::forward::{Forward, LONGEST_RUN};
use super::question::NetQuestion;
use super::search::{Answer, Search};

/// The work before the first walk: some milliseconds, and several times what it takes to set them up.
const HEAD_START: u64 = 50_000;
const FOR_EACH_TRANSITION: u64 = 40;

/// The question as walks take it, unless it has transfers.
pub(super) type Course = OnceCell<Option<(CompactNet, Formulas, Board)>>;

pub(super) struct Onwards<'a> {
    question: &'a NetQuestion,
    forward: Forward<'a>,
    course: &'a Course,
    walker: Option<Walker<'a>>,
    /// The work at which it is the walker's turn.
    next_walk: u64,
}

fn course(question: &NetQuestion) -> Option<(CompactNet, Formulas, Board)> {
    let most = |most: &Option<u64>| most.unwrap_or(0).min(MOST_TOKENS as u64 / 2);
    let start = Some(Vec::from_iter(question.ceiling.iter().map(most)))
        .filter(|_| !question.has_transfers())?;
    let steps = question
        .live_transitions()
        .map(|(number, step)| (number, &step.pre, step.changes().collect()));
    let (net, mut formulas) = (CompactNet::new(&start, steps)?, Formulas::new(start.len()));
    let goal =
        Goal::Meet(formulas.add(&Condition::any(question.targets.iter().map(Condition::above)))?);
    let board = Board::new(vec![goal], &net, &formulas);
    Some((net, formulas, board))
}

impl<'a> Onwards<'a> {
    pub fn new(question: &'a NetQuestion, may_exhaust: bool, course: &'a Course) -> Self {
        let next_walk = HEAD_START
            + FOR_EACH_TRANSITION * (question.transitions.len() + question.targets.len()) as u64;
        Self {
            question,
            forward: Forward::new(question, may_exhaust),
            course,
            walker: None,
            next_walk,
        }
    }
}

impl Search for Onwards<'_> {
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop> {
        let before = budget.spent();
        let course =
            (before >= self.next_walk).then(|| self.course.get_or_init(|| course(self.question)));
        let Some((net, formulas, board)) = course.and_then(Option::as_ref) else {
            return self.forward.step(budget);
        };
        let walker = self.walker.get_or_insert_with(|| Walker::new(net, formulas, 0));
        let turn = walker.turn(board, budget);
        // The race's other searches do a unit of work in about half the time. The two on this side share evenly.
        budget.count(budget.spent() - before);
        self.next_walk = budget.spent() + (budget.spent() - before);
        let paths = walker
            .take_sightings()
            .into_iter()
            .map(|own| shortened(net, formulas, board.goals[0], &own.path));
        let length = |path: &Vec<(u32, i64)>| {
            path.iter().fold(0, |all: i64, entry| all.saturating_add(entry.1))
        };
        match paths.min_by_key(length).filter(|path| length(path) <= LONGEST_RUN as i64) {
            Some(path) => {
                let steps = path.into_iter().flat_map(|(step, times)| {
                    std::iter::repeat_n(net.origins[step as usize], times as usize)
                });
                Ok(Some(Answer::Unsafe(steps.collect())))
            }
            None => turn.map(|_| None),
        }
    }
}
