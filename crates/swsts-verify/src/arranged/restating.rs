//! What a condition on a model says in one of its views.

use std::collections::BTreeSet;

use swsts_model::{Budget, Condition, Model, StableClaim, Stated, Sum, agents_of, has};
use swsts_order::{Config, State};

use super::meetings::with_states;
use super::views::refusal;
use super::{Derived, Meetings};
use crate::Checked;

/// A view has a pattern for every way to mark one.
const MOST_MARKINGS: usize = 10_000;

impl Derived {
    fn follows_any(&self) -> bool {
        self.origins.iter().any(|own| own.0 > 0)
    }

    /// The states that stand for `state`.
    fn copies(&self, state: State) -> impl Iterator<Item = State> {
        (0..).zip(&self.origins).filter(move |own| own.1.1 == state).map(|own| own.0)
    }

    /// `pattern` with its agents in each choice of blocks that can be so related.
    pub(super) fn markings(&self, pattern: &Config) -> Checked<BTreeSet<Config>> {
        let (order, mut all) = (self.marked.order, vec![pattern.clone()]);
        for agent in 0..pattern.len() {
            let marked = |(own, state): (&Config, State)| {
                let fits = |earlier: usize| {
                    self.possible(own.states[earlier], state)
                        .contains(&order.relation(pattern, earlier, agent))
                };
                (0..agent).all(fits).then(|| with_states(own, &[agent], &[state]))
            };
            let each = all
                .iter()
                .flat_map(|own| self.copies(pattern.states[agent]).map(move |state| (own, state)));
            all = each.filter_map(marked).collect();
            if all.len() > MOST_MARKINGS {
                return Err(refusal("a pattern can be marked in too many ways"));
            }
        }
        Ok(all.iter().map(|own| order.canonical(own)).collect())
    }

    pub(super) fn marked_form(&self, condition: &Condition) -> Checked<Condition> {
        let failure = std::cell::Cell::new(None);
        let counted =
            condition.replaced(&|state| Sum::weighted(self.copies(state).map(|own| (own, 1))));
        let marked = counted.with_atoms(&|atom| match atom {
            Condition::Has(pattern, is) => {
                let all = self.markings(&agents_of(pattern)).unwrap_or_else(|why| {
                    failure.set(Some(why));
                    BTreeSet::new()
                });
                let any = Condition::any(all.iter().map(has));
                if *is { any } else { any.negated() }
            }
            other => other.clone(),
        });
        failure.into_inner().map_or(Ok(marked), Err)
    }

    /// A claim about `model`, in its terms. For an upper bound on the time it may have more starts and a
    /// stronger condition, and for a lower bound the opposite.
    pub fn claim(
        &self,
        model: &Model,
        [when, then]: [&Condition; 2],
        is_upper: bool,
        budget: &Budget,
    ) -> Checked<StableClaim> {
        let meetings = Meetings::of(model, budget);
        let restate = |own: &Condition, premise: &Condition, sure| {
            // A step may change which block has which state, and still leave the configuration as it was.
            let marks = meetings.as_ref().filter(|_| self.follows_any());
            let own = self.marked_form(
                &marks.map_or(own.clone(), |meetings| meetings.without_silence(own, sure)),
            )?;
            let condition =
                self.on_counts(Condition::all([own, premise.clone()]), meetings.as_ref(), sure);
            Checked::Ok(Stated::unspelled(condition))
        };
        Ok(StableClaim {
            when: restate(when, &self.premise, !is_upper)?,
            then: restate(then, &Condition::TRUE, is_upper)?,
        })
    }

    /// If the arrangement is forgotten: what is `sure` to imply `marked`, or else follows from it.
    fn on_counts(&self, marked: Condition, meetings: Option<&Meetings>, sure: bool) -> Condition {
        if self.model.oracle.is_some() {
            return marked;
        }
        let exchanges =
            meetings.map(|own| own.all.iter().any(|own| own.0.mirrored().after == own.0.before));
        marked.with_atoms(&|atom| {
            // For a pattern, and for noise: what follows from it on counts, and whether that implies it too.
            let (is, follows, is_exact) = match atom {
                Condition::Has(pattern, is) => (
                    *is,
                    Condition::above(&agents_of(pattern).counts()),
                    self.is_forced(&agents_of(pattern)),
                ),
                Condition::Silent(is) if exchanges == Some(false) => {
                    (!is, self.model.net().silence().negated(), true)
                }
                Condition::Silent(is) => (!is, Condition::TRUE, false),
                other => return other.clone(),
            };
            let own = if is == sure && !is_exact { Condition::FALSE } else { follows };
            if is { own } else { own.negated() }
        })
    }

    /// Whether `pattern` has two agents, and any two in their states make it.
    fn is_forced(&self, pattern: &Config) -> bool {
        let &[first, second] = &pattern.states[..] else { return false };
        let relation = self.marked.order.relation(pattern, 0, 1);
        self.possible(first, second)
            .iter()
            .all(|&own| own == relation || (first == second && own == relation.mirrored()))
    }
}
