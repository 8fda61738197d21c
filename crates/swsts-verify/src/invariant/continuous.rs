//! The continuous firing test: passes that narrow the steps which a run to an element can use.
//!
//! The manual has the argument. It never needs tokens to be whole.

use swsts_model::{Transition, limits};
use swsts_order::{Counts, State};

/// What is known of every run from a family to above one element, in a net with no transfers.
pub struct Support<'a> {
    /// Such a run uses no others.
    pub steps: Vec<&'a Transition>,
    /// The places that are empty at its end.
    pub ends_empty: Vec<bool>,
    ceiling: &'a [Option<u64>],
    element: &'a Counts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// There is no such run.
    Refutes,
    Narrows,
    ShowsNothing,
}

impl<'a> Support<'a> {
    /// `steps` are all that can fire, and `ceiling` has the most tokens that a start has in each place.
    pub fn new(
        steps: Vec<&'a Transition>,
        ceiling: &'a [Option<u64>],
        element: &'a Counts,
    ) -> Self {
        let mut support = Self { steps, ends_empty: vec![false; ceiling.len()], ceiling, element };
        support.drop_unfireable();
        support
    }

    /// Uses a sum that no step of the support raises, and that is no more at the start than in the element.
    pub fn weigh(&mut self, weights: &Counts) -> Pass {
        let Some((at_start, at_end, changes)) = self.sums(weights) else {
            return Pass::ShowsNothing;
        };
        if at_start > at_end || changes.iter().any(|&change| change > 0) {
            return Pass::ShowsNothing;
        } else if at_start < at_end {
            return Pass::Refutes;
        }
        // The sum has nothing to spare: no step may lower it, and no token may be left over.
        let (before, mut changes) = (self.steps.len(), changes.into_iter());
        self.steps.retain(|_| changes.next() == Some(0));
        let mut has_emptied = false;
        for place in weights.states().filter(|&place| self.element.get(place) == 0) {
            has_emptied |= !std::mem::replace(&mut self.ends_empty[place as usize], true);
        }
        self.drop_unfireable();
        if has_emptied || self.steps.len() < before { Pass::Narrows } else { Pass::ShowsNothing }
    }

    /// At the start, in the element, and what each step adds. `None` if one has no bound.
    fn sums(&self, weights: &Counts) -> Option<(i128, i128, Vec<i128>)> {
        if weights.iter().any(|(_, weight)| weight > limits::SMALL_COUNT) {
            return None;
        }
        let dense = weights.to_dense(self.ceiling.len());
        let sum = |counts: &Counts| {
            counts.iter().try_fold(0i128, |sum, (place, count)| {
                sum.checked_add(i128::from(dense[place as usize]) * i128::from(count))
            })
        };
        let start = weights.states().map(|place| Some((place, self.ceiling[place as usize]?)));
        let changes = self.steps.iter().map(|step| Some(sum(&step.post)? - sum(&step.pre)?));
        Some((
            sum(&start.collect::<Option<_>>()?)?,
            sum(self.element)?,
            changes.collect::<Option<_>>()?,
        ))
    }

    /// A run can be played from its start, and backwards from its end.
    fn drop_unfireable(&mut self) {
        loop {
            let before = self.steps.len();
            let at_start = self.ceiling.iter().map(|most| *most != Some(0)).collect();
            keep_fireable(&mut self.steps, at_start, |step| [&step.pre, &step.post]);
            let at_end = self.ends_empty.iter().map(|is_empty| !is_empty).collect();
            keep_fireable(&mut self.steps, at_end, |step| [&step.post, &step.pre]);
            if self.steps.len() == before {
                return;
            }
        }
    }
}

/// Keeps the steps that fire if a place, once marked, never empties. `sides` gives what a step
/// needs and what it marks.
fn keep_fireable(
    steps: &mut Vec<&Transition>,
    mut is_marked: Vec<bool>,
    sides: fn(&Transition) -> [&Counts; 2],
) {
    let (mut waiting, mut lacking) = (vec![Vec::new(); is_marked.len()], vec![0; steps.len()]);
    for (number, step) in steps.iter().enumerate() {
        for place in sides(step)[0].states().filter(|&place| !is_marked[place as usize]) {
            waiting[place as usize].push(number);
            lacking[number] += 1;
        }
    }
    let mut enabled: Vec<usize> = (0..steps.len()).filter(|&number| lacking[number] == 0).collect();
    while let Some(number) = enabled.pop() {
        let is_new = |place: &State| !std::mem::replace(&mut is_marked[*place as usize], true);
        for place in sides(steps[number])[1].states().filter(is_new) {
            for &other in &waiting[place as usize] {
                lacking[other] -= 1;
                enabled.extend((lacking[other] == 0).then_some(other));
            }
        }
    }
    let mut lacking = lacking.into_iter();
    steps.retain(|_| lacking.next() == Some(0));
}
