//! Checks runs of a net that are given by their steps, and the loops that pump a sum without end.

use swsts_model::{Condition, Quantity, Stated, Stop, Sum, Transition, limits};
use swsts_order::{Configuration, Counts};

use crate::proof::{Course, Firing, Pump};
use crate::{Checked, Checker, require};

/// As many tokens as are wanted.
pub const OMEGA: u64 = u64::MAX;

/// Fires `step` so many `times` in a row, or says that it is not enabled for all of them.
pub fn fire(step: &Transition, times: u64, marking: &mut [u64]) -> Result<bool, Stop> {
    let counted = |count: i128| u64::try_from(count).ok().filter(|&own| own <= limits::COUNT);
    // A count changes by the same amount each time, so it is least at the first time or the last.
    let is_enabled = step.pre.iter().all(|(place, needed)| {
        let (held, loss) = (marking[place as usize], needed.saturating_sub(step.post.get(place)));
        held == OMEGA || held >= loss.saturating_mul(times - 1).saturating_add(needed)
    });
    if !is_enabled {
        return Ok(false);
    }
    let mut assigned = Vec::new();
    for own in &step.assignments {
        let terms = own.sources.iter().map(|(source, weight)| {
            let held = marking[source as usize];
            (held != OMEGA).then(|| i128::from(weight) * i128::from(held))
        });
        assigned.push(
            match terms.sum::<Option<i128>>().map(|sum| sum + i128::from(own.constant)) {
                Some(..0) => return Ok(false),
                Some(count) => counted(count).ok_or(Stop::Overflow)?,
                None => OMEGA,
            },
        );
    }
    for (place, by) in step.changes() {
        let held = &mut marking[place as usize];
        if *held != OMEGA {
            *held = counted(i128::from(*held) + i128::from(by) * i128::from(times))
                .ok_or(Stop::Overflow)?;
        }
    }
    step.assignments.iter().zip(assigned).for_each(|(own, new)| marking[own.place as usize] = new);
    Ok(true)
}

impl Checker<'_> {
    fn fire_all(&self, steps: &[(u32, u64)], marking: &mut [u64]) -> Checked {
        let model = self.model;
        require!(model.is_net() || steps.is_empty(), "the steps of this model are not a net's");
        for some in steps.chunks(1000) {
            self.budget.spend(some.len() as u64)?;
            for &(number, times) in some {
                let step = &model.net().transitions[number as usize];
                let most = if step.assignments.is_empty() { limits::COUNT } else { 1 };
                require!(
                    (1..=most).contains(&times),
                    "a step of the run is repeated {times} times"
                );
                require!(
                    fire(step, times, marking)?,
                    "the run takes `{}` where it is not enabled",
                    model.show_reaction(step)
                );
            }
        }
        Ok(())
    }

    /// The marking that a run starts from, which must be a member that meets `when`.
    fn start_of(&self, Firing { start, .. }: &Firing, when: &Condition) -> Checked<Vec<u64>> {
        require!(self.model.order.is_counts(), "only a run on counts can be given by its steps");
        self.check_run(&[Configuration::Counts(start.clone())], when)?;
        Ok(start.to_dense(self.model.states.len()))
    }

    pub(crate) fn check_meets(&self, when: &Condition, sought: &Stated, run: &Course) -> Checked {
        let end = match run {
            Course::Configurations(run) => self.check_run(run, when)?.pop(),
            Course::Steps(firing) => {
                let mut marking = self.start_of(firing, when)?;
                self.fire_all(&firing.steps, &mut marking)?;
                Some(Configuration::Counts(Counts::from_dense(&marking)))
            }
        };
        let is_met = end.map(|end| self.meets(&sought.condition, &end)).transpose()?;
        require!(is_met == Some(true), "the condition does not hold at the end of the run");
        Ok(())
    }

    pub(crate) fn check_pump(&self, Pump { sum, run, loops }: &Pump) -> Checked {
        let mut marking = self.start_of(run, &Condition::TRUE)?;
        let ceiling = self.family()?.ceiling(marking.len());
        marking
            .iter_mut()
            .zip(ceiling)
            .filter(|own| own.1.is_none())
            .for_each(|own| *own.0 = OMEGA);
        let mut done = 0;
        for part in loops {
            let (way, round) = (run.steps.get(done..part.end), run.steps.get(part.clone()));
            require!(
                way.and(round).is_some(),
                "a loop is not a part of the run, or comes too late"
            );
            let (way, round) = (way.unwrap_or_default(), round.unwrap_or_default());
            self.fire_all(way, &mut marking)?;
            self.repeat(round, &mut marking)?;
            done = part.end;
        }
        self.fire_all(&run.steps[done..], &mut marking)?;
        require!(grows(sum, &marking), "the loops do not pump the sum");
        Ok(())
    }

    /// Makes unbounded what each further `round` adds to.
    fn repeat(&self, round: &[(u32, u64)], marking: &mut [u64]) -> Checked {
        let mut after = marking.to_vec();
        self.fire_all(round, &mut after)?;
        let mut steps = round.iter().map(|own| &self.model.net().transitions[own.0 as usize]);
        require!(steps.all(|step| step.assignments.is_empty()), "a loop has a transfer");
        for (held, after) in marking.iter_mut().zip(after) {
            require!(after >= *held, "a loop uses up tokens");
            *held = if after > *held { OMEGA } else { after };
        }
        Ok(())
    }
}

/// Whether `sum` rises with some count that is unbounded, and falls with none.
fn grows(sum: &Sum, marking: &[u64]) -> bool {
    let unbounded = sum.terms.iter().filter_map(|(quantity, weight)| match quantity {
        Quantity::Count(place) => (marking[*place as usize] == OMEGA).then_some(*weight),
        _ => Some(0),
    });
    unbounded.min() > Some(0)
}
