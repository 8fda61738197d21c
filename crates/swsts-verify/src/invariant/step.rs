//! What the rule for invariants needs to know of a step.

use std::collections::BTreeSet;

use swsts_model::{Bound, Condition, Model, Quantity, Sum, Transition};
use swsts_order::{Counts, State};

use super::Region;

/// A guarded change of the counts.
pub trait Step {
    /// It must not depend on the sequence of the model's rules or states.
    fn name(&self, model: &Model) -> String;

    /// It is only enabled above these counts.
    fn needs(&self) -> &Counts;

    /// Where it is enabled.
    fn guard(&self) -> Condition;

    /// Each count that it may change, with its new value in terms of the old ones.
    fn updates(&self) -> Vec<(State, Sum)>;

    /// That `condition` holds after it.
    fn after(&self, condition: &Condition) -> Condition {
        let updates = self.updates();
        let updated = |state| updates.iter().find(|update| update.0 == state);
        condition.replaced(&|state| updated(state).map_or(Sum::count(state), |new| new.1.clone()))
    }

    /// Where it is enabled in `region` and within `bounds`, this holds if it leads out of the region.
    fn exit(&self, region: &Region, _bounds: &[Bound]) -> Condition {
        self.after(&region.condition()).negated()
    }
}

/// One side of a step, with its states in the sequence of their names.
pub(super) fn side(model: &Model, counts: &Counts) -> String {
    let terms = counts.iter().map(|(state, count)| (model.states.name(state), count));
    let term = |(name, count)| if count == 1 { name } else { format!("{count} {name}") };
    let terms: Vec<String> = BTreeSet::from_iter(terms).into_iter().map(term).collect();
    if terms.is_empty() { "0".into() } else { terms.join(" + ") }
}

impl Step for Transition {
    fn name(&self, model: &Model) -> String {
        match self.assignments.is_empty() {
            true => format!("{} -> {}", side(model, &self.pre), side(model, &self.post)),
            false => model.show_reaction(self),
        }
    }

    fn needs(&self) -> &Counts {
        &self.pre
    }

    fn guard(&self) -> Condition {
        self.enabled()
    }

    fn updates(&self) -> Vec<(State, Sum)> {
        let moved =
            |(state, by): (State, i64)| (state, Sum { constant: by.into(), ..Sum::count(state) });
        self.assignments
            .iter()
            .map(|own| (own.place, own.sum()))
            .chain(self.changes().map(moved))
            .collect()
    }

    /// Parts that plainly stay true are left out, so for most transitions it is just false.
    fn exit(&self, region: &Region, bounds: &[Bound]) -> Condition {
        if !self.assignments.is_empty() && !region.excluded.is_empty() {
            return self.after(&region.condition()).negated();
        }
        let endangered = region.holds.parts().iter().filter(|part| !keeps(self, part, bounds));
        let raises = |element: &&Counts| {
            self.changes().any(|(state, by)| by > 0 && element.get(state) > self.pre.get(state))
        };
        let before =
            region.excluded.iter().filter(raises).map(|own| own.minus(&self.post).plus(&self.pre));
        let before: BTreeSet<Counts> = before.filter(|before| !region.excludes(before)).collect();
        let broken = endangered.map(|part| self.after(part).negated());
        Condition::any(broken.chain(before.iter().map(Condition::above)))
    }
}

/// Whether `condition` plainly stays true.
fn keeps(step: &Transition, condition: &Condition, bounds: &[Bound]) -> bool {
    let is_made = |part: &Condition| matches!(part, Condition::Holds(sum) if step.assignments.is_empty() && is_sure(sum, &step.post));
    match condition {
        Condition::Holds(sum) => {
            least_change(step, sum, bounds).is_some_and(|by| by >= 0) || is_made(condition)
        }
        Condition::All(parts) => parts.iter().all(|part| keeps(step, part, bounds)),
        Condition::Any(parts) => {
            parts.iter().all(|part| keeps(step, part, bounds)) || parts.iter().any(is_made)
        }
        Condition::Silent(_) | Condition::Has(..) => false,
    }
}

/// The least that `step` adds to `sum`, if that is plain. With no transfer it always adds just that.
fn least_change(step: &Transition, sum: &Sum, bounds: &[Bound]) -> Option<i128> {
    let factor = |state| {
        let found = sum.terms.binary_search_by(|term| term.0.cmp(&Quantity::Count(state)));
        found.map_or(0, |at| sum.terms[at].1)
    };
    let mut change: i128 = step.changes().map(|(state, by)| factor(state) * i128::from(by)).sum();
    // Quotients come last.
    for (quantity, weight) in sum.terms.iter().rev() {
        let Quantity::Quotient(inner, divisor) = quantity else { break };
        let inner = least_change(step, inner, bounds).filter(|_| step.assignments.is_empty());
        change += inner.filter(|inner| inner % divisor == 0)? / divisor * weight;
    }
    // What transfers add is linear in the counts. So it is least at the guard, unless one token
    // more lowers it in a place that has room for one.
    let transferred = |counts: &Counts| {
        let count = |state| i128::from(counts.get(state));
        step.assignments.iter().try_fold(0i128, |total, own| {
            let by = own.sum().value(&count, &count) - count(own.place);
            total.checked_add(factor(own.place).checked_mul(by)?)
        })
    };
    let at_guard = transferred(&step.pre)?;
    let mut touched =
        step.assignments.iter().flat_map(|own| own.sources.states().chain([own.place]));
    let can_be_less = touched.any(|state| {
        let more = step.pre.plus(&Counts::from_iter([(state, 1)]));
        transferred(&more) < Some(at_guard) && bounds.iter().all(|bound| bound.admits(more.iter()))
    });
    change.checked_add(at_guard).filter(|_| !can_be_less)
}

/// Whether `sum` is at least 0 wherever the counts are at least `least`.
fn is_sure(sum: &Sum, least: &Counts) -> bool {
    let terms = sum.terms.iter().map(|(quantity, weight)| match quantity {
        Quantity::Count(state) if *weight > 0 => Some(weight * i128::from(least.get(*state))),
        _ => None,
    });
    terms.sum::<Option<i128>>().is_some_and(|least| least + sum.constant >= 0)
}
