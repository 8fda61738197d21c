//! Looks for a run to where a condition can never come to hold for good.

use rand::{RngExt, SeedableRng};
use swsts_backward::{System, Trace, fire};
use swsts_model::{Budget, Cap, Condition, Family, Form, Stop, holds_at};
use swsts_order::{Configuration, Counts};
use swsts_schedule::Random;

use crate::reach::listing::{Reachable, Stepper};
use crate::reach::members::member;
use crate::reach::narrowing::{absent_states, meets};

/// The runs that are tried from one start, and the steps of each for every agent: enough for the
/// small protocols of the literature to settle, and few enough for a witness to be printed.
const RUNS: u64 = 24;
const STEPS_FOR_EACH_AGENT: u64 = 300;
const MOST_STEPS: u64 = 200_000;

pub(crate) struct Counterexamples<'a> {
    pub stepper: Stepper<'a>,
    family: &'a Family,
    when: &'a Condition,
    then: &'a Condition,
    /// The family's slots that `when` does not plainly leave as they are.
    open_slots: Vec<usize>,
    /// No smaller member fails.
    pub next_size: u64,
}

impl<'a> Counterexamples<'a> {
    pub fn new(
        system: &'a System<'a>,
        family: &'a Family,
        when: &'a Condition,
        then: &'a Condition,
    ) -> Self {
        let next_size = family.base.total().max(system.model.least_active_size());
        let absent: hashbrown::HashSet<_> = absent_states(when).collect();
        let is_open =
            |&at: &usize| !family.slots[at].agents.states().any(|state| absent.contains(&state));
        let open_slots = (0..family.slots.len()).filter(is_open).collect();
        Self { stepper: Stepper::new(system), family, when, then, open_slots, next_size }
    }

    /// The first of `reached` from which `then` can never come to hold for good.
    fn doomed(&self, reached: &Reachable) -> Option<usize> {
        let fails = |(number, at): (usize, &Configuration)| {
            !holds_at(self.stepper.system.model.order, self.then, at, reached.is_silent(number))
        };
        let can_fail = reached.reaching(reached.all.iter().enumerate().map(fails).collect());
        reached
            .reaching(can_fail.iter().map(|can| !can).collect())
            .iter()
            .position(|can_settle| !can_settle)
    }

    /// Adds the members that have `left` agents more than `copies`, in the open slots from `slot` on.
    fn members(
        &self,
        copies: &mut [u64],
        slot: usize,
        left: u64,
        budget: &Budget,
        found: &mut Vec<Configuration>,
    ) -> Result<(), Stop> {
        budget.spend(if left == 0 { 3 + copies.len() as u64 } else { 1 })?;
        if left == 0 {
            let member = member(self.family, copies)?;
            found.extend(meets(&self.stepper, self.when, &member)?.then_some(member));
            return Ok(());
        }
        // Only slots that get more take a level of recursion.
        for (next, &at) in (1..).zip(&self.open_slots).skip(slot) {
            let own = &self.family.slots[at];
            let (each, is_last) = (own.agents.total(), next == self.open_slots.len());
            let most = (left / each).min(own.most.map_or(u64::MAX, |most| most - own.least));
            for more in if is_last { most.max(1) } else { 1 }..=most {
                copies[at] = own.least + more;
                self.members(copies, next, left - more * each, budget, found)?;
            }
            copies[at] = own.least;
        }
        Ok(())
    }

    /// Tries all members of each size in turn, while they are below `size` and `budget` lasts.
    pub fn enumerate(&mut self, size: u64, budget: &Budget) -> Result<Option<Trace>, Stop> {
        while self.next_size < size {
            let mut members = Vec::new();
            let listed = match self.stepper.system.model.scheduler.allows(self.next_size) {
                true if self.family.form != Form::Plain => {
                    self.family.members_of_size(self.next_size, budget).and_then(|all| {
                        all.into_iter().try_for_each(|own| {
                            members.extend(meets(&self.stepper, self.when, &own)?.then_some(own));
                            Ok(())
                        })
                    })
                }
                true => self.members(
                    &mut self.family.least(),
                    0,
                    self.next_size - self.family.base.total(),
                    budget,
                    &mut members,
                ),
                false => Ok(()),
            };
            match listed.and_then(|()| self.stepper.explore(members, budget)) {
                Ok(reached) => {
                    if let Some(doomed) = self.doomed(&reached) {
                        return self.stepper.with_rules(&reached.path_to(doomed)).map(Some);
                    }
                }
                Err(Stop::Effort(_) | Stop::Overflow) => break,
                Err(stop) => return Err(stop),
            }
            self.next_size += 1;
        }
        self.stepper.system.budget.check().map(|()| None)
    }

    /// For a net: runs at random from `start`, and lists what each run's end reaches. Half of the
    /// runs prefer some rules to others, since a failure may need a long streak of unlikely steps.
    pub fn run_at_random(&self, start: &Counts, budget: &Budget) -> Result<Option<Trace>, Stop> {
        let system = self.stepper.system;
        let is_member = meets(&self.stepper, self.when, &Configuration::Counts(start.clone()))?
            && start.total() >= self.next_size;
        for attempt in (0..RUNS).filter(|_| is_member) {
            let (mut random, mut trace) =
                (Random::seed_from_u64(attempt), Trace::new(Configuration::Counts(start.clone())));
            let salt: u64 = random.random();
            for _ in 0..start
                .total()
                .saturating_mul(STEPS_FOR_EACH_AGENT >> (attempt % 4 * 2))
                .min(MOST_STEPS)
            {
                let (mut enabled, looked_at) = self.stepper.enabled(&trace.end().counts());
                enabled.retain(|transition| transition.pre != transition.post);
                budget.count(4 + looked_at / 8);
                let rank = |counts: &Counts| {
                    counts.iter().fold(salt, |hash, (state, count)| {
                        (hash ^ u64::from(state) ^ count << 32)
                            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                            .rotate_left(29)
                    })
                };
                let chosen =
                    match (attempt / 4 % 2 == 1 || attempt >= 16) && random.random_bool(0.97) {
                        true => enabled
                            .iter()
                            .min_by_key(|t| rank(&t.pre) ^ rank(&t.post).rotate_left(7)),
                        false => enabled.get(random.random_range(0..enabled.len().max(1))),
                    };
                let Some(transition) = chosen.filter(|_| budget.left() > 0) else { break };
                if fire(system, transition, &mut trace, false).is_err() {
                    break;
                }
            }
            system.budget.check()?;
            let reached = self
                .stepper
                .explore([trace.end().clone()], &budget.part(Cap::Listing, budget.left() / 4));
            if let Some(path) =
                reached.ok().and_then(|reached| Some(reached.path_to(self.doomed(&reached)?)))
            {
                trace.steps.extend(self.stepper.with_rules(&path)?.steps);
                return Ok(Some(without_loops(trace)));
            }
            if budget.left() < 1000 {
                break;
            }
        }
        system.budget.check().map(|()| None)
    }
}

fn without_loops(Trace { start, steps }: Trace) -> Trace {
    let last_visit: hashbrown::HashMap<&Configuration, usize> =
        steps.iter().zip(1..).map(|(step, after)| (&step.config, after)).collect();
    let (mut kept, mut next) = (Vec::new(), last_visit.get(&start).copied().unwrap_or(0));
    while let Some(step) = steps.get(next) {
        next = last_visit[&step.config];
        kept.push(step.clone());
    }
    Trace { start, steps: kept }
}
