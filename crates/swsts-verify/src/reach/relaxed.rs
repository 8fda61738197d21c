//! A clock's rounds as the agents in bounded states see them, if all others are always at hand.
//! No real round is shorter than the shortest of these.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexMap;
use swsts_model::{Budget, Cap, Clock, Model, Stop};
use swsts_order::{Configuration, Counts};

use crate::VISIT;

/// Each lookup passes over all views, so more would cost more than the basis that they replace.
const MOST_VIEWS: usize = 50_000;

pub struct Relaxed {
    is_limited: Vec<bool>,
    /// For the bounded counts, and whether tock has been passed: the fewest steps since a tick.
    since_tick: IndexMap<(Counts, bool), usize>,
    /// `None` if there is no round at all.
    pub shortest: Option<usize>,
}

impl Relaxed {
    /// For a net with no transfers, whose bounds have been proved.
    pub fn new(model: &Model, clock: &Clock, budget: &Budget) -> Result<Self, Stop> {
        let is_limited = model
            .states
            .all()
            .map(|state| model.bounds.iter().any(|bound| bound.weights.get(state) > 0))
            .collect();
        let mut relaxed = Self { is_limited, since_tick: IndexMap::new(), shortest: None };
        let steps: BTreeSet<_> = model
            .net()
            .transitions
            .iter()
            .map(|step| (relaxed.view(&step.pre), relaxed.view(&step.post)))
            .collect();
        let [ticks, tocks] = [&clock.tick, &clock.tock].map(|set| {
            set.iter()
                .map(|element| relaxed.view(&Configuration::counts(element)))
                .collect::<Vec<_>>()
        });
        let is_in = |set: &[Counts], view: &Counts| set.iter().any(|element| element.within(view));
        let (mut starts, mut open) = (BTreeSet::new(), ticks.clone());
        while let Some(view) = open.pop() {
            budget.spend(VISIT)?;
            if model.within_bounds(&view) && starts.insert(view.clone()) {
                let limited =
                    model.states.all().filter(|&state| relaxed.is_limited[state as usize]);
                open.extend(limited.map(|state| view.plus(&Counts::from_iter([(state, 1)]))));
            }
            budget.admit(Cap::Views, starts.len(), MOST_VIEWS)?;
        }
        let mut open: VecDeque<_> = starts.into_iter().map(|view| (view, false, 0)).collect();
        while let Some((view, has_passed, distance)) = open.pop_front() {
            let key = (view.clone(), has_passed || is_in(&tocks, &view));
            if relaxed.since_tick.contains_key(&key) || !model.within_bounds(&view) {
                continue;
            }
            budget.spend(VISIT)?;
            relaxed.shortest =
                relaxed.shortest.or((key.1 && is_in(&ticks, &view)).then_some(distance));
            let enabled = steps.iter().filter(|(pre, _)| pre.within(&view));
            open.extend(
                enabled.map(|(pre, post)| (view.minus(pre).plus(post), key.1, distance + 1)),
            );
            budget.admit(
                Cap::Views,
                relaxed.since_tick.insert_full(key, distance).0,
                MOST_VIEWS,
            )?;
        }
        Ok(relaxed)
    }

    pub fn view(&self, counts: &Counts) -> Counts {
        counts.iter().filter(|held| self.is_limited[held.0 as usize]).collect()
    }

    /// No run from a tick comes above `view` in fewer steps, after passing tock if it `must`.
    pub fn soonest(&self, view: &Counts, must_pass: bool) -> Option<usize> {
        self.since_tick
            .iter()
            .find(|((other, has_passed), _)| *has_passed >= must_pass && view.within(other))
            .map(|(_, &distance)| distance)
    }
}
