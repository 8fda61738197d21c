//! Whether steps can raise a weighted sum, in exact arithmetic.

use std::collections::BTreeMap;

use swsts_model::{Bound, Condition, Transition, limits};
use swsts_order::{Counts, State};
use swsts_verify::invariant::{Region, Step};

pub(crate) type Row = Vec<(State, i64)>;

/// Linear forms in the weights that are all at most 0 just when `transition` never raises their sum.
pub(crate) fn rows(transition: &Transition) -> Vec<Row> {
    if transition.assignments.is_empty() {
        return vec![transition.changes().collect()];
    }
    // The change is a constant plus a multiple of each count, and is largest at the guard.
    let mut at_guard: BTreeMap<State, i64> = transition.changes().collect();
    let mut multiples: BTreeMap<State, BTreeMap<State, i64>> = BTreeMap::new();
    for assignment in &transition.assignments {
        let terms = assignment.sources.iter().map(|(source, weight)| (source, weight as i64));
        for (counted, factor) in terms.chain([(assignment.place, -1)]) {
            *multiples.entry(counted).or_default().entry(assignment.place).or_default() += factor;
            *at_guard.entry(assignment.place).or_default() +=
                factor * transition.pre.get(counted) as i64;
        }
        *at_guard.entry(assignment.place).or_default() += assignment.constant;
    }
    multiples.into_values().chain([at_guard]).map(|row| row.into_iter().collect()).collect()
}

/// `weights` as a bound, if no start has them without limit and the rule for invariants plainly
/// shows that none of `transitions` raises them.
pub(super) fn as_cut<'a>(
    weights: Counts,
    ceiling: &[Option<u64>],
    mut transitions: impl Iterator<Item = &'a Transition>,
) -> Option<Bound> {
    let start = weights.iter().map(|(place, weight)| weight.checked_mul(ceiling[place as usize]?));
    let limit = start.into_iter().try_fold(0u64, |sum, term| sum.checked_add(term?))?;
    let cut = Some(Bound { weights, limit })
        .filter(|cut| limit <= limits::SMALL_COUNT && !cut.weights.is_empty())?;
    let region = Region::of(cut.condition());
    transitions.all(|step| step.exit(&region, &[]) == Condition::FALSE).then_some(cut)
}
