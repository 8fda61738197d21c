//! Proves the bounds that a model declares. A synchronous round may leave one half-way and come
//! back, so where single changes do not plainly keep them, whole steps are undone.

use swsts_model::{Cap, Condition, Stop, limits};
use swsts_order::{Configuration, Counts, arrangements};

use super::{Region, Step};
use crate::{Checked, Checker, VISIT, require};

impl Checker<'_> {
    /// No step may lead from within all bounds to a least configuration above one.
    pub(crate) fn check_declared_bounds(&self) -> Checked {
        let model = self.model;
        for bound in &model.bounds {
            let ceiling = model.initial.as_ref().map(|family| family.ceiling(model.states.len()));
            require!(
                ceiling.is_none_or(|most| bound.admits_up_to(&most)),
                "the initial family breaks the bound `{}`",
                model.show_bound(bound)
            );
            let (region, mut steps) =
                (Region::of(bound.condition()), model.net().transitions.iter());
            if steps.all(|step| {
                !self.admits(&step.pre) || step.exit(&region, &self.bounds) == Condition::FALSE
            }) {
                continue;
            }
            let mut open = vec![(Counts::default(), 0)];
            while let Some((counts, least)) = open.pop() {
                self.budget.spend(VISIT)?;
                if bound.admits(counts.iter()) {
                    let states = bound.weights.states().filter(|&state| state >= least);
                    open.extend(
                        states.map(|state| (counts.plus(&Counts::from_iter([(state, 1)])), state)),
                    );
                    continue;
                }
                let broken = if model.order.needs_hosts() {
                    // Any three agents meet on some graph, so the counts alone decide.
                    let mut before =
                        model.net().transitions.iter().map(|t| counts.minus(&t.post).plus(&t.pre));
                    before.find(|before| self.admits(before)).map(Configuration::Counts)
                } else {
                    let all = arrangements(
                        model.order,
                        &counts,
                        model.states.len(),
                        limits::TARGET_ELEMENTS,
                    );
                    let all = all.ok_or(Stop::Effort(Cap::Arrangements))?;
                    all.iter()
                        .find_map(|goal| {
                            self.missed_predecessor(goal, usize::MAX, &|_| false).transpose()
                        })
                        .transpose()?
                };
                require!(
                    broken.is_none(),
                    "a step from `{}` breaks the bound `{}`",
                    self.show(broken.as_ref()),
                    model.show_bound(bound)
                );
            }
        }
        Ok(())
    }
}
