//! A backward search that also excludes the places which seem never to be marked.
//!
//! Independent parts of a net multiply the elements, though often one of their places is out of
//! reach by itself. Excluding more is sound, and a wrong guess is taken back.

use swsts_model::{Budget, Stop};
use swsts_order::State;

use super::backward::Backward;
use super::forward::Forward;
use super::question::NetQuestion;
use super::search::{Answer, Search};

/// Guesses are made once so many elements have cost more than the forward search that they are made from.
const GUESSED_FROM: usize = 15_000;
const MARKINGS: usize = 10_000;
/// Each wrong guess starts the search again.
const MOST_MISTAKES: usize = 40;

pub(super) struct Guessing<'a> {
    question: &'a NetQuestion,
    backward: Backward<'a>,
    /// `None` until they are made.
    guesses: Option<Vec<State>>,
    mistakes: usize,
}

impl<'a> Guessing<'a> {
    pub fn new(question: &'a NetQuestion) -> Self {
        Self {
            question,
            backward: Backward::new(question),
            guesses: question.has_transfers().then(Vec::new),
            mistakes: 0,
        }
    }

    fn guess(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop> {
        let mut forward = Forward::new(self.question, false);
        for step in 0..MARKINGS {
            match forward.step(budget) {
                Ok(None) if step % 64 == 0 => budget.check()?,
                Ok(None) => {}
                Ok(answer) => return Ok(answer),
                Err(_) => break,
            }
        }
        let (is_marked, question) = (forward.marked(), self.question);
        let is_guess = |&place: &usize| {
            !is_marked[place] && !question.free[place] && question.costs[place].is_some()
        };
        let guesses: Vec<State> =
            (0..question.places()).filter(is_guess).map(|place| place as State).collect();
        if !guesses.is_empty() {
            self.backward.start_again(&guesses);
        }
        self.guesses = Some(guesses);
        Ok(None)
    }
}

impl Search for Guessing<'_> {
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop> {
        if self.guesses.is_none() && self.backward.elements() >= GUESSED_FROM {
            return self.guess(budget);
        }
        match (self.backward.step(budget)?, &mut self.guesses) {
            (Some(Answer::Unsafe(path)), Some(guesses)) if self.backward.has_met_a_guess() => {
                self.mistakes += 1;
                let is_marked = |place: State| {
                    path.iter()
                        .any(|&step| self.question.transitions[step as usize].post.get(place) > 0)
                };
                guesses.retain(|&place| self.mistakes < MOST_MISTAKES && !is_marked(place));
                self.backward.start_again(guesses);
                Ok(None)
            }
            (answer, _) => Ok(answer),
        }
    }
}
