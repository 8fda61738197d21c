//! Whether a condition on counts and patterns may hold in a run, as far as its shadow and invariants of the counts tell.

use hashbrown::HashMap;
use swsts_model::{Condition, Stop};
use swsts_verify::arranged::Shadows;
use swsts_verify::reach::Starts;

use crate::invariant::context::Context;
use crate::invariant::search::Invariants;

pub(super) struct Inquiry<'a> {
    shadows: &'a Shadows<'a>,
    /// Those of the members of the family, and the condition on the start.
    of_starts: (&'a Shadows<'a>, &'a Condition),
    starts: &'a Starts,
    pub invariants: Invariants<'a>,
    context: Context<'a>,
    answers: HashMap<Condition, bool>,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        shadows: &'a Shadows<'a>,
        of_starts: (&'a Shadows<'a>, &'a Condition),
        invariants: Invariants<'a>,
        context: Context<'a>,
    ) -> Self {
        Self {
            shadows,
            of_starts,
            starts: invariants.starts,
            invariants,
            context,
            answers: HashMap::new(),
        }
    }

    fn is_open(&mut self, shadow: Condition) -> Result<bool, Stop> {
        if let Some(&known) = self.answers.get(&shadow) {
            return Ok(known);
        }
        let is_open = self.context.insist(&mut self.invariants, &shadow)?.is_some();
        self.answers.insert(shadow, is_open);
        Ok(is_open)
    }

    /// Whether `first` and `second` may both hold.
    pub fn may_hold(&mut self, first: &Condition, second: Condition) -> Result<bool, Stop> {
        self.is_open(self.shadows.of(&Condition::all([first.clone(), second]))?)
    }

    pub fn may_start(&mut self, condition: Condition) -> Result<bool, Stop> {
        let (shadows, when) = self.of_starts;
        let shadow = self.starts.meet(&shadows.of(&Condition::all([when.clone(), condition]))?);
        Ok(self.context.find(&mut self.invariants, &shadow)?.is_some())
    }
}
