//! What is known of the goals. It stays the same while the searches have a turn.

use super::following::Hint;
use super::formulas::{Formulas, Goal};
use super::gauge::Watched;
use super::net::CompactNet;

/// A goal keeps its newest hints.
const MOST_HINTS: usize = 6;

pub(crate) struct Board {
    pub goals: Vec<Goal>,
    /// The numbers of those that are not decided, in ascending order.
    pub open: Vec<usize>,
    /// For each goal that is a height, the greatest that a run has attained, or one less than that of the start.
    pub heights: Vec<i64>,
    /// For each node, whether it is known never to hold, and how many are.
    pub(super) is_impossible: Vec<bool>,
    pub(super) impossible: usize,
    pub(super) hints: Vec<Vec<Hint>>,
}

impl Board {
    pub fn new(goals: Vec<Goal>, net: &CompactNet, formulas: &Formulas) -> Self {
        let height = |goal: &Goal| match *goal {
            Goal::Meet(_) => 0,
            Goal::Raise(literal) => formulas.height(literal, &net.start) - 1,
        };
        Self {
            open: (0..goals.len()).collect(),
            heights: goals.iter().map(height).collect(),
            is_impossible: vec![false; formulas.nodes.len()],
            impossible: 0,
            hints: vec![Vec::new(); goals.len()],
            goals,
        }
    }

    pub fn set_impossible(&mut self, by_node: impl Iterator<Item = bool>) {
        self.is_impossible = by_node.collect();
        self.impossible = self.is_impossible.iter().filter(|&&is| is).count();
    }

    pub fn add_hint(&mut self, goal: usize, hint: Hint) {
        let hints = &mut self.hints[goal];
        hints.drain(..hints.len().saturating_sub(MOST_HINTS - 1));
        hints.push(hint);
    }

    pub(super) fn watched(&self, goal: usize) -> (usize, Watched<'_>) {
        match &self.goals[goal] {
            Goal::Meet(node) => (goal, Watched::AllOf(std::slice::from_ref(node))),
            Goal::Raise(literal) => (goal, Watched::Height(*literal, self.heights[goal])),
        }
    }
}
