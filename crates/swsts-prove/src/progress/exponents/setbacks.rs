//! The steps that can take a configuration out of an element's upward closure: those on some of
//! the element's agents and some outsiders. Only for schedulers that move one group at a time.

use std::collections::BTreeSet;

use swsts_backward::System;
use swsts_model::{Cap, Stop, Transition};
use swsts_order::{Config, Configuration, Counts, Entry, MOST_BYTES, fillings};
use swsts_schedule::{Layout, Scheduler, each_group};

pub(crate) struct Disturbance {
    /// The element with the outsiders.
    pub before: Configuration,
    pub after: Configuration,
    /// The outsiders in the step whose states no bound limits.
    pub outsiders: u64,
    pub rule: usize,
}

pub(crate) struct Disturber<'a> {
    system: &'a System<'a>,
    limited: Vec<bool>,
    /// For each state, the transitions that lower its count.
    takers: Vec<Vec<Taker<'a>>>,
    /// Where steps are taken agent by agent, the only outsiders that can change each state.
    partners: Vec<Vec<u32>>,
}

#[derive(Clone, Copy)]
struct Taker<'a> {
    transition: &'a Transition,
    /// It gives back so many, so it must take more than that from an element to do harm.
    harmless: u64,
    most_outsiders: u64,
}

/// A reaction that can overlap an element in more ways than this is not enumerated: that is
/// done again for each element.
const MOST_OVERLAPS: u64 = 100_000;

type Found<'f> = &'f mut dyn FnMut(&Disturbance) -> bool;

impl<'a> Disturber<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let mut takers = vec![Vec::new(); system.model.states.len()];
        if system.on_agents().is_none() {
            for transition in &system.model.net().transitions {
                for (state, _) in transition.changes().filter(|&(_, by)| by < 0) {
                    let harmless = transition.post.get(state);
                    let most_outsiders = transition.pre.total() - harmless - 1;
                    takers[state as usize].push(Taker { transition, harmless, most_outsiders });
                }
            }
        }
        let partners = system.on_agents().map(|_| system.model.partners()).unwrap_or_default();
        Self { system, limited: system.limited(), takers, partners }
    }

    /// Whether `found` holds for some disturbance of `element` within the bounds that has at least
    /// `least` outsiders, none of them in a state that is `ignored`. Not for nets with transfers.
    pub fn any(
        &self,
        element: &Configuration,
        least: u64,
        ignored: &dyn Fn(u32) -> bool,
        found: Found,
    ) -> Result<bool, Stop> {
        match (self.system.on_agents(), element) {
            (Some(scheduler), _) => {
                Ok(self.on_agents(scheduler, &element.agents(), &[], least, found))
            }
            (None, Configuration::Counts(counts)) => self.on_counts(counts, least, ignored, found),
            (None, Configuration::Agents(config)) => {
                self.on_counts(&config.counts(), least, ignored, found)
            }
        }
    }

    /// A quick test for small nets, which may miss: whether all that [`Self::any`] would find
    /// `is_near` after its step, even with no outsider left over. Counts are cut off at a byte.
    pub fn is_harmless(
        &self,
        element: &[Entry],
        least: u64,
        ignored: impl Fn(u32) -> bool,
        is_near: &mut impl FnMut(&[u8]) -> bool,
    ) -> bool {
        if self.system.on_agents().is_some() || self.takers.len() > MOST_BYTES {
            return false;
        }
        let (byte, mut before) =
            (|count: u64| u8::try_from(count).unwrap_or(u8::MAX), [0; MOST_BYTES]);
        element.iter().for_each(|entry| before[entry.key as usize] = byte(entry.count.into()));
        let mut is_harmless =
            |held: u32, &Taker { transition, harmless, most_outsiders }: &Taker| {
                let lacks = |(state, needed): (u32, u64)| {
                    before[state as usize] < byte(needed) && ignored(state)
                };
                if u64::from(held) <= harmless
                    || most_outsiders < least
                    || transition.pre.iter().any(lacks)
                {
                    return true;
                }
                let mut after = before;
                for (state, taken) in transition.pre.iter() {
                    after[state as usize] = after[state as usize].saturating_sub(byte(taken));
                }
                for (state, given) in transition.post.iter() {
                    after[state as usize] = after[state as usize].saturating_add(byte(given));
                }
                is_near(&after)
            };
        element.iter().all(|entry| {
            self.takers[entry.key as usize].iter().all(|taker| is_harmless(entry.count, taker))
        })
    }

    fn on_counts(
        &self,
        element: &Counts,
        least: u64,
        ignored: &dyn Fn(u32) -> bool,
        found: Found,
    ) -> Result<bool, Stop> {
        let (mut before, mut after) = (Counts::default(), Counts::default());
        for (state, held) in element.iter() {
            for &Taker { transition, harmless, most_outsiders } in &self.takers[state as usize] {
                if held <= harmless || most_outsiders < least {
                    continue;
                }
                let mut ranges = smallvec::SmallVec::<[(u32, u64, u64); 4]>::new();
                for (other, needed) in transition.pre.iter() {
                    let fewest = if ignored(other) { needed } else { 0 };
                    let fewest = if other == state { fewest.max(harmless + 1) } else { fewest };
                    ranges.push((
                        other,
                        fewest,
                        (needed.min(element.get(other)) + 1).saturating_sub(fewest),
                    ));
                }
                let overlaps = ranges.iter().fold(1u64, |ways, range| ways.saturating_mul(range.2));
                if overlaps > self.system.budget.scaled(MOST_OVERLAPS) {
                    return Err(Stop::Effort(Cap::Setbacks));
                }
                for mut overlap in 0..overlaps {
                    let mut outside = Counts::default();
                    for &(other, fewest, choices) in &ranges {
                        outside.set(other, transition.pre.get(other) - fewest - overlap % choices);
                        overlap /= choices;
                    }
                    let outsiders = outside
                        .iter()
                        .filter(|&(s, _)| !self.limited[s as usize])
                        .map(|(_, n)| n)
                        .sum();
                    if outsiders < least {
                        continue;
                    }
                    before.set_to_exchange(element, &Counts::default(), &outside);
                    if !self.system.admits(&before) {
                        continue;
                    }
                    after.set_to_exchange(&before, &transition.pre, &transition.post);
                    let step = Disturbance {
                        before: Configuration::Counts(before),
                        after: Configuration::Counts(after),
                        outsiders,
                        rule: transition.rule,
                    };
                    if found(&step) {
                        return Ok(true);
                    }
                    (before, after) = (step.before.into_counts(), step.after.into_counts());
                }
            }
        }
        Ok(false)
    }

    /// Tries the steps that have all of `outside`, and then one more outsider.
    fn on_agents(
        &self,
        scheduler: &dyn Scheduler,
        config: &Config,
        outside: &[usize],
        least: u64,
        found: Found,
    ) -> bool {
        let model = self.system.model;
        if !self.system.admits(&config.counts()) {
            return false;
        }
        let size = model.scheduler.party().0;
        let outsiders =
            outside.iter().filter(|&&a| !self.limited[config.states[a] as usize]).count() as u64;
        let (layout, agents) = (Layout::of(model, config), (0..config.len()).collect::<Vec<_>>());
        let mut step = |group: &[usize]| {
            let wanted = outside.iter().all(|agent| group.contains(agent))
                && scheduler.allows(&layout, group);
            let Some(effect) = wanted.then(|| model.effect(config, group)).flatten() else {
                return false;
            };
            effect.outcomes.iter().any(|outcome| {
                let mut after = config.clone();
                group
                    .iter()
                    .zip(&outcome.states)
                    .for_each(|(&agent, &state)| after.states[agent] = state);
                let kept = |&agent: &usize| {
                    outside.contains(&agent) || after.states[agent] == config.states[agent]
                };
                let (before, rule) = (Configuration::Agents(config.clone()), effect.rule);
                !group.iter().all(kept)
                    && found(&Disturbance {
                        before,
                        after: Configuration::Agents(after),
                        outsiders,
                        rule,
                    })
            })
        };
        if outsiders >= least && each_group(&vec![&agents[..]; size], &mut step) {
            return true;
        }
        let partners: BTreeSet<_> =
            config.states.iter().flat_map(|&state| &self.partners[state as usize]).collect();
        outside.len() + 1 < size
            && model.order.extensions(config).iter().any(|extension| {
                let moved = outside.iter().map(|&agent| extension.moved(agent));
                let outside: Vec<usize> = moved.chain([extension.agent()]).collect();
                partners.iter().any(|&&state| {
                    let mut seated = extension.config.clone();
                    seated.states[extension.agent()] = state;
                    fillings(&seated, model.states.len())
                        .iter()
                        .any(|config| self.on_agents(scheduler, config, &outside, least, found))
                })
            })
    }
}
