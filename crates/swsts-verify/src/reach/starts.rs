//! The members of the initial family that a claim speaks of.

use swsts_model::{
    Cap, Condition, Family, Form, Model, Quantity, Real, Stop, Sum, Transition, above_any,
    holds_at, limits,
};
use swsts_order::{Configuration, Counts, State};

use crate::obligation::Judge;
use crate::proof::Proof;
use crate::{Checked, Checker, VISIT, require};

/// Among counts, a family is a range for each state.
#[derive(Clone)]
pub struct Starts {
    ranges: Vec<(u64, Option<u64>)>,
    when: Condition,
}

impl Starts {
    /// The members of `family` that meet `when`, and have at least `least` agents.
    pub fn new(model: &Model, family: &Family, when: &Condition, least: u64) -> Self {
        let states = model.states.len();
        let ranges = family.base.to_dense(states).into_iter().zip(family.ceiling(states)).collect();
        Self { ranges, when: Condition::all([when.clone(), Self::of_size(model, least)]) }
    }

    /// All configurations that exist and meet `when`.
    pub fn anywhere(model: &Model, when: &Condition) -> Self {
        let ranges = vec![(0, None); model.states.len()];
        Self { ranges, when: Condition::all([when.clone(), Self::of_size(model, 0)]) }
    }

    /// That a population exists, and has at least `least` agents.
    pub fn of_size(model: &Model, least: u64) -> Condition {
        let all = Sum::all(model.states.len());
        let exists = match model.scheduler.allows(1) {
            true => Condition::TRUE,
            false => Condition::at_least(&all.divided(2).times(2), &all),
        };
        Condition::all([Condition::at_least(&all, &Sum::constant(least.into())), exists])
    }

    /// Those of them that meet `condition` too.
    pub fn narrowed(&self, condition: Condition) -> Self {
        Self { ranges: self.ranges.clone(), when: Condition::all([self.when.clone(), condition]) }
    }

    /// The whole family, with steps that belong to it. Under an oracle one item can add agents in
    /// several states, which ranges would not tell. There the only start is the least member, and
    /// each item has a step that adds a copy.
    pub fn with_copies(model: &Model, family: &Family) -> (Self, Vec<Transition>) {
        if model.order.is_counts() {
            return (Self::new(model, family, &Condition::TRUE, 0), Vec::new());
        }
        let base = family.base.to_dense(model.states.len());
        let ranges = base.into_iter().map(|count| (count, Some(count))).collect();
        let copy =
            |agents: &Counts| Transition::new(0, Real::ZERO, Counts::default(), agents.clone());
        (
            Self { ranges, when: Condition::TRUE },
            family.slots.iter().map(|slot| copy(&slot.agents)).collect(),
        )
    }

    /// The least count of each state, whatever the condition is.
    pub fn least(&self) -> Counts {
        (0..).zip(self.ranges.iter().map(|range| range.0)).collect()
    }

    pub fn may_occupy(&self, state: State) -> bool {
        self.ranges[state as usize].1 != Some(0)
    }

    pub fn is_unbounded(&self, state: State) -> bool {
        self.ranges[state as usize].1.is_none()
    }

    /// The count of `state` at the start.
    pub fn count(&self, state: State) -> Sum {
        match self.ranges[state as usize] {
            (least, Some(most)) if least == most => Sum::constant(least.into()),
            _ => Sum::of(Quantity::Start(state)),
        }
    }

    /// That `condition` holds at the start.
    pub fn meet(&self, condition: &Condition) -> Condition {
        condition.replaced(&|state| self.count(state))
    }

    /// Whether `condition` is an inequality that holds wherever the counts are within their ranges.
    pub(crate) fn plainly_meet(&self, condition: &Condition) -> bool {
        let Condition::Holds(sum) = condition else { return false };
        let least = sum.terms.iter().map(|(quantity, weight)| {
            let Quantity::Count(state) = quantity else { return None };
            let (least, most) = self.ranges[*state as usize];
            Some(weight * i128::from(if *weight > 0 { least } else { most? }))
        });
        least.sum::<Option<i128>>().is_some_and(|least| least + sum.constant >= 0)
    }

    /// All that is known of the counts at the start.
    pub fn facts(&self) -> Condition {
        let ranges = (0..).zip(&self.ranges).flat_map(|(state, &(least, most))| {
            let count = Sum::of(Quantity::Start(state));
            let at_most = most.map(|most| Condition::at_least(&Sum::constant(most.into()), &count));
            at_most.into_iter().chain(
                (least > 0).then(|| Condition::at_least(&count, &Sum::constant(least.into()))),
            )
        });
        Condition::all(ranges.chain([self.meet(&self.when)]))
    }
}

impl Checker<'_> {
    pub(crate) fn meets(&self, when: &Condition, start: &Configuration) -> Checked<bool> {
        let is_silent = when.speaks_of_silence()
            && self.find_successor(start, None, &|next| next != start)?.is_none();
        Ok(holds_at(self.model.order, when, start, is_silent))
    }

    /// That of the members that meet the proof's condition, `all` or else none are above one of `elements`.
    pub(crate) fn narrowing<'e>(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        elements: impl Iterator<Item = &'e Configuration>,
        all: bool,
    ) -> Checked {
        require!(self.model.order.is_counts(), "only counts can be narrowed by a refutation");
        let failing = if all { above_any(elements).negated() } else { above_any(elements) };
        self.no_start(judge, proof, &failing, "a start that meets the condition may fail the claim")
    }

    pub(crate) fn no_larger_start(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        agents: u64,
    ) -> Checked {
        require!(agents <= limits::COUNT, "the starts have too many agents");
        if self.family()?.largest_size().is_some_and(|size| size <= agents) {
            return Ok(());
        }
        let larger = Sum::constant(i128::from(agents) + 1);
        let larger = Condition::at_least(&Sum::all(self.model.states.len()), &larger);
        self.no_start(judge, proof, &larger, "a start may have more agents than is claimed")
    }

    fn no_start(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        failing: &Condition,
        danger: &str,
    ) -> Checked {
        let starts = Starts::new(self.model, self.family()?, proof.when(), 0);
        judge.given(&starts.facts(), |judge| {
            judge.rule_out_plainly("starts", danger, starts.meet(failing))
        })
    }

    /// Every member lies above one of these.
    pub(crate) fn least_members(&self) -> Checked<Vec<Configuration>> {
        let family = self.family()?;
        if family.form != Form::Plain {
            return Ok(family.least_members(self.model.scheduler, self.budget)?);
        }
        let mut all = vec![family.least()];
        if !self.model.scheduler.allows(family.base.total()) {
            all = (0..family.slots.len())
                .filter(|&at| family.slots[at].agents.total() % 2 == 1)
                .map(|at| {
                    let mut copies = family.least();
                    copies[at] += 1;
                    copies
                })
                .collect();
        }
        all.iter().map(|copies| Ok(family.member(copies)?)).collect()
    }

    /// Tries each number of copies that the counts leave room for, slot by slot.
    pub(crate) fn is_member(&self, start: &Configuration) -> Checked<bool> {
        let (family, counts) = (self.family()?, start.counts());
        if family.form != Form::Plain {
            return Ok(family.contains(&start.agents()).ok_or(Stop::Effort(Cap::Agents))?);
        }
        let mut open = Vec::from_iter(
            family.base.within(&counts).then(|| (Vec::new(), counts.minus(&family.base))),
        );
        while let Some((copies, rest)) = open.pop() {
            self.budget.spend(VISIT)?;
            let Some(slot) = family.slots.get(copies.len()) else {
                if rest.is_empty() && self.model.order.below(start, &family.member(&copies)?) {
                    return Ok(self.model.order.below(&family.member(&copies)?, start));
                }
                continue;
            };
            let room =
                slot.agents.iter().map(|(state, count)| rest.get(state) / count).min().unwrap_or(0);
            let most = room.min(slot.most.map_or(u64::MAX, |most| most - slot.least));
            // With counts alone, a slot of any size can take all that is left of its state.
            let least = if self.model.order.is_counts() && slot.most.is_none() { most } else { 0 };
            for more in least..=most {
                let taken =
                    slot.agents.iter().map(|(state, count)| (state, count * more)).collect();
                open.push(([&copies[..], &[slot.least + more]].concat(), rest.minus(&taken)));
            }
        }
        Ok(false)
    }
}
