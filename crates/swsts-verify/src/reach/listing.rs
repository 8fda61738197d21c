//! Checks claims by listing: a run that refutes a stable one, or finitely many starts that bear one out.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::PoisonError;

use indexmap::IndexSet;
use swsts_model::{Cap, Condition, Form, Stated, holds_at, may_hold};
use swsts_order::{Configuration, State};

use super::Reached;
use crate::{Checked, Checker, Failure, VISIT, require};

/// Some gigabytes, and more than the search lists at the usual effort.
const MOST_REACHED: usize = 20_000_000;

/// All that some configurations reach.
struct Listing {
    all: IndexSet<Configuration>,
    /// For each, those that it is one step after.
    sources: Vec<Vec<usize>>,
    /// For each, whether it reaches one where the condition fails.
    can_fail: Vec<bool>,
}

impl Listing {
    /// For each, whether it reaches one that is `marked`.
    fn reaching(&self, marked: impl Iterator<Item = bool>) -> Vec<bool> {
        let mut open: Vec<usize> = (0..).zip(marked).filter(|at| at.1).map(|at| at.0).collect();
        let mut can = vec![false; self.all.len()];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut can[at], true) {
                open.extend(&self.sources[at]);
            }
        }
        can
    }
}

impl Checker<'_> {
    fn list(&self, all: IndexSet<Configuration>, then: &Condition) -> Checked<Listing> {
        let sources = vec![Vec::new(); all.len()];
        let (mut found, mut fails) = (Listing { all, sources, can_fail: Vec::new() }, Vec::new());
        while let Some(at) = found.all.get_index(fails.len()).cloned() {
            let successors = RefCell::new(BTreeSet::new());
            self.find_successor(&at, None, &|next| {
                successors.borrow_mut().extend((*next != at).then(|| next.clone()));
                false
            })?;
            let successors = successors.into_inner();
            let is_silent = successors.is_empty();
            for next in successors {
                let next = found.all.insert_full(next).0;
                found.sources.resize(found.all.len(), Vec::new());
                found.sources[next].push(fails.len());
            }
            fails.push(!holds_at(self.model.order, then, &at, is_silent));
            self.budget.admit(Cap::Listing, found.all.len(), MOST_REACHED)?;
        }
        found.can_fail = found.reaching(fails.into_iter());
        Ok(found)
    }

    /// All that the run's end reaches must be able to come to where `then` fails.
    pub(crate) fn check_unstable(
        &self,
        when: &Condition,
        Stated { text: then, condition }: &Stated,
        run: &[Configuration],
    ) -> Checked {
        let run = self.check_run(run, when)?;
        require!(
            run[0].size() >= self.model.least_active_size(),
            "the run starts with too few agents to take a step"
        );
        let reached = self.list(run.last().cloned().into_iter().collect(), condition)?;
        let settled = reached.can_fail.iter().position(|&can| !can).map(|at| &reached.all[at]);
        require!(
            settled.is_none(),
            "the run can go on to `{}`, where `{then}` holds for good",
            self.show(settled)
        );
        Ok(())
    }

    /// All that the starts reach must be able to come to where `then` cannot fail.
    pub(crate) fn check_finite(
        &self,
        when: &Condition,
        Stated { text: then, condition }: &Stated,
        most_agents: u64,
    ) -> Checked {
        let reached =
            self.list(self.starts(when, self.model.least_active_size(), most_agents)?, condition)?;
        let can_settle = reached.reaching(reached.can_fail.iter().map(|can| !can));
        let doomed = can_settle.iter().position(|&can| !can).map(|at| &reached.all[at]);
        require!(
            doomed.is_none(),
            "a start reaches `{}`, from which `{then}` can never hold for good",
            self.show(doomed)
        );
        Ok(())
    }

    pub(crate) fn check_absent(
        &self,
        when: &Condition,
        sought: &Stated,
        most_agents: u64,
    ) -> Checked {
        let reached = self.list(self.starts(when, 0, most_agents)?, &sought.condition.negated())?;
        let start = reached.can_fail.iter().position(|&can| can).map(|at| &reached.all[at]);
        require!(start.is_none(), "`{}` can come to meet the condition", self.show(start));
        Ok(())
    }

    pub(crate) fn check_outside(&self, sought: &Stated, sequence: &[State]) -> Checked {
        let (family, mut known) =
            (self.family()?, self.reached.lock().unwrap_or_else(PoisonError::into_inner));
        *known = known
            .take()
            .filter(|own| own.sequence() == sequence)
            .or_else(|| Reached::new(self.model, family, sequence));
        let unfit =
            "a diagram takes a small net with no transfers, a finite family, and each place once";
        let reached = known.as_mut().ok_or_else(|| Failure::Invalid(unfit.into()))?;
        require!(
            !reached.meets(&sought.condition, self.budget)?,
            "the condition holds somewhere in the diagram"
        );
        Ok(())
    }

    /// The members that meet `when`, from `least_agents` to `most_agents`.
    fn starts(
        &self,
        when: &Condition,
        least_agents: u64,
        most_agents: u64,
    ) -> Checked<IndexSet<Configuration>> {
        let (model, family) = (self.model, self.family()?);
        let mut starts = IndexSet::new();
        if family.form != Form::Plain {
            for size in (least_agents..=most_agents).filter(|&own| model.scheduler.allows(own)) {
                for member in family.members_of_size(size, self.budget)? {
                    starts.extend(self.meets(when, &member)?.then_some(member));
                }
                self.budget.admit(Cap::Listing, starts.len(), MOST_REACHED)?;
            }
            return Ok(starts);
        }
        // For each state, how many slots must be decided before its count is.
        let mut decided_after = vec![0; model.states.len()];
        for (number, slot) in (1..).zip(&family.slots) {
            slot.agents.states().for_each(|state| decided_after[state as usize] = number);
        }
        // The copies of the first slots, the counts with those, and the next slot's next extra copies.
        let mut open = vec![(Vec::new(), family.base.clone(), 0)];
        while let Some((copies, counts, more)) = open.pop() {
            self.budget.spend(VISIT)?;
            let Some(room) = most_agents.checked_sub(counts.total()) else { continue };
            let range = |state: u32| {
                let room = if decided_after[state as usize] > copies.len() { room } else { 0 };
                [counts.get(state), counts.get(state) + room].map(i128::from)
            };
            if !may_hold(when, &range, false) && !may_hold(when, &range, true) {
                continue;
            }
            if let Some(slot) = family.slots.get(copies.len()) {
                if slot.most.is_none_or(|most| slot.least + more < most) {
                    open.push((copies.clone(), counts.plus(&slot.agents), more + 1));
                }
                open.push(([&copies[..], &[slot.least + more]].concat(), counts, 0));
            } else if counts.total() >= least_agents && model.scheduler.allows(counts.total()) {
                let member = self.canonical(&family.member(&copies)?)?;
                starts.extend(self.meets(when, &member)?.then_some(member));
                self.budget.admit(Cap::Listing, starts.len(), MOST_REACHED)?;
            }
        }
        Ok(starts)
    }
}
