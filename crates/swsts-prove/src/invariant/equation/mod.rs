//! Invariants from the state equation, which says that a marking is the start plus some steps in any
//! number. Where it has no solution, the reason is an inequality that every step keeps.
//!
//! Floats find those inequalities. They are made whole, and the kernel checks what follows from them.

mod attempt;
mod case;
mod program;
mod sets;
mod solution;
mod tree;

pub(crate) use attempt::{Attempt, Ending};
pub(crate) use program::Equation;
pub(crate) use tree::{Refutation, Unreached, spelled_out};

use std::sync::Arc;

use swsts_model::Model;
use swsts_verify::invariant::company::{Companies, Size};

use crate::walks::{CompactNet, Formulas};

/// What all attempts on one net share.
pub(crate) struct Setting<'a> {
    pub model: &'a Model,
    /// Its first places are the model's states. Any others count the agents that may still arrive at the start.
    pub net: &'a CompactNet,
    pub formulas: &'a Formulas,
    /// The least and the most that a member has in each state.
    pub ranges: Vec<(u64, Option<u64>)>,
    /// They are known only for a net with no transfers.
    pub companies: Option<Arc<Companies>>,
    /// The steps of `net` that the companies leave.
    pub live: Vec<u32>,
    pub unreached: Vec<Unreached>,
    /// For each node, why it never holds, if that is known.
    pub lemmas: Vec<Option<Refutation>>,
}

impl Setting<'_> {
    /// The companies, once they are those of two tokens.
    fn pairs(&self) -> Option<&Companies> {
        self.companies.as_deref().filter(|own| own.size() == Size::Pairs)
    }
}
