//! What a time is the time of.

use swsts_model::{Condition, Family, Model, above_any};
use swsts_order::Configuration;

use crate::invariant::Round;
use crate::proof::Stage;
use crate::reach::Starts;

/// From some starts until a condition holds: for good, or else for the first time.
#[derive(Clone)]
pub struct Wait {
    pub starts: Starts,
    /// What the starts surely are. It differs only where silence is not known exactly.
    pub sure_starts: Starts,
    /// Where the condition surely holds.
    pub holds: Condition,
    /// Where it may hold.
    pub may_hold: Condition,
    pub is_for_good: bool,
}

impl Wait {
    /// The starts are the members of `family` that meet `when` and have `least` agents or more.
    pub fn for_good(
        model: &Model,
        round: Option<&Round>,
        (family, when, least): (&Family, &Condition, u64),
        then: &Condition,
    ) -> Self {
        let on_counts = |condition: &Condition, sure| {
            round.map_or_else(|| condition.clone(), |round| round.without_silence(condition, sure))
        };
        let [starts, sure_starts] =
            [false, true].map(|sure| Starts::new(model, family, &on_counts(when, sure), least));
        let [may_hold, holds] = [false, true].map(|sure| on_counts(then, sure));
        Self { starts, sure_starts, holds, may_hold, is_for_good: true }
    }

    /// Until `target` is reached or lost, from the members of `family`, or else from anywhere `within`
    /// the bounds. What lies above no element of the `layers` has lost it, as far as it is within them.
    pub fn for_target<'e>(
        model: &Model,
        (family, within): (Option<&Family>, &Condition),
        target: &[Configuration],
        layers: impl IntoIterator<Item = &'e Configuration>,
    ) -> Self {
        let starts = match family {
            Some(family) => Starts::new(model, family, within, 0),
            None => Starts::anywhere(model, within),
        };
        let holds = Condition::any([above_any(target), above_any(layers).negated()]);
        Self {
            sure_starts: starts.clone(),
            starts,
            may_hold: holds.clone(),
            holds,
            is_for_good: false,
        }
    }

    /// Holds wherever the wait is not over yet.
    pub fn goes_on(&self) -> Condition {
        if self.is_for_good { Condition::TRUE } else { self.holds.negated() }
    }

    /// Where runs wait in the stage with this `number`, and in none of its children.
    pub fn region(&self, stages: &[Stage], number: usize) -> Condition {
        let path = std::iter::successors(Some(number), |&at| stages[at].parent);
        let children = stages.iter().filter(|stage| stage.parent == Some(number));
        let outside = children.map(|stage| stage.region().condition().negated());
        Condition::all(
            path.map(|at| stages[at].region().condition()).chain(outside).chain([self.goes_on()]),
        )
    }
}
