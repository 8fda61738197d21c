//! Finds the least time that measures prove for a stage.

use hashbrown::HashMap;
use swsts_backward::System;
use swsts_model::{Cap, Condition, Growth, SchedulerKind, Stop, Sum, Transition};
use swsts_order::{Counts, State};
use swsts_verify::progress::{Measure, Progress, Supply, arity, supplies};

use crate::linear::{Form, Monotone, Point};

use crate::invariant::context::Context;
use crate::invariant::search::{Invariants, changes, changing};

/// For each order of growth that is tried. The claim is proved without it, so some seconds are enough.
const EFFORT: u64 = 30_000_000;
/// Each adds cases to every later question of the stage.
const MOST_MEASURES: usize = 40;
/// The first few measures are as wide as can be, which keeps them few. Later ones are narrow.
const WIDE_MEASURES: usize = 3;
/// A count is large once it is about this share of an even one.
pub(crate) const MARGIN: u64 = 1 << 10;

pub(crate) fn measure_of(weights: &[i128], rises: bool) -> Measure {
    Measure { weights: (0..).zip(weights.iter().map(|&weight| weight as u64)).collect(), rises }
}

pub(crate) struct StageTimer<'a, 't> {
    pub system: &'a System<'a>,
    /// The conditions of the stage and of those above it.
    pub path: &'t [Condition],
    /// That no stage below has been reached.
    pub outside: &'t Condition,
    pub live: &'t [&'a Transition],
}

impl StageTimer<'_, '_> {
    /// `slowest` is known to work, and has one measure that moves with as many steps as can be.
    pub fn quickest(
        &self,
        invariants: &mut Invariants,
        slowest: Progress,
    ) -> Result<Progress, Stop> {
        let model = self.system.model;
        let every_step =
            Progress { every_step: true, time: Some(Growth::new(1, 0)), ..slowest.clone() };
        if model.scheduler == SchedulerKind::Reactions
            && slowest.detours.is_empty()
            && !self.live.iter().any(|t| every_step.forbids(t))
        {
            return Ok(every_step);
        }
        let orders = (1..=arity(model).min(6) + 1)
            .flat_map(|power| [0, 1].map(|logs| Growth::new(power, logs)));
        let mut served = HashMap::new();
        for time in orders.take_while(|&time| Some(time) < slowest.time) {
            let units =
                EFFORT.min(300_000 + 20_000 * (self.live.len() + model.states.len().pow(2)) as u64);
            let capped = || self.system.capped(Cap::Timing, units);
            let found = match (StageTimer { system: &capped(), ..*self }).within(
                invariants,
                time,
                &slowest.measures[0],
            ) {
                // Partners prove less, but with far fewer cases and smaller numbers.
                Err(Stop::Effort(_) | Stop::Overflow) => StageTimer { system: &capped(), ..*self }
                    .by_partners(invariants, time, &mut served),
                found => found,
            };
            tracing::debug!(%time, measures = ?found.as_ref().map(|progress| progress.as_ref().map(|progress| progress.measures.len())), "timed");
            match found {
                Ok(Some(progress)) => return Ok(progress),
                Ok(None) | Err(Stop::Effort(_) | Stop::Overflow) => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(slowest)
    }

    /// Adds a partner and its measure for each configuration in which those so far are too slow. `served`
    /// keeps the measure of each partner and direction.
    fn by_partners(
        &self,
        invariants: &mut Invariants,
        time: Growth,
        served: &mut HashMap<(State, bool), Option<Measure>>,
    ) -> Result<Option<Progress>, Stop> {
        let (model, states) = (self.system.model, self.system.model.states.len());
        if arity(model) != 2 || time < Growth::new(1, 1) {
            return Ok(None);
        }
        let mut progress =
            Progress { time: Some(time), scale: states as u64, ..Progress::default() };
        let mut context = Context::new(invariants, states, self.path, &self.system.budget)?;
        'points: loop {
            let so_far = Some(&progress)
                .filter(|own| !own.partners.is_empty())
                .map(|own| own.stall(model, self.live));
            let Some(point) = context.find(
                invariants,
                &Condition::all(so_far.into_iter().chain([self.outside.clone()])),
            )?
            else {
                return Ok(Some(progress).filter(|own| !own.partners.is_empty()));
            };
            let counts = point.to_counts();
            let mut present = Vec::from_iter(counts.states());
            present.sort_by_key(|&state| std::cmp::Reverse(counts.get(state)));
            for (partner, rises) in present.into_iter().flat_map(|own| [(own, false), (own, true)])
            {
                if !served.contains_key(&(partner, rises)) {
                    served.insert((partner, rises), self.moved_by(partner, rises)?);
                }
                let Some(measure) = &served[&(partner, rises)] else { continue };
                let at = progress
                    .measures
                    .iter()
                    .position(|own| own == measure)
                    .unwrap_or(progress.measures.len());
                let fast = measure.moved_in_time(partner, time, progress.scale, states);
                if fast.iter().any(|own| own.1.holds(|state| counts.get(state), false))
                    && !progress.partners.contains(&(partner, at))
                {
                    progress
                        .measures
                        .extend((at == progress.measures.len()).then(|| measure.clone()));
                    progress.partners.push((partner, at));
                    continue 'points;
                }
            }
            if !invariants.rule_out(&point)? {
                return Ok(None);
            }
        }
    }

    /// A measure that an agent in state `partner` moves with one of each state that it counts.
    fn moved_by(&self, partner: State, rises: bool) -> Result<Option<Measure>, Stop> {
        let (all, mut allowed) = (
            changes(self.live, if rises { -1 } else { 1 }),
            vec![false; self.system.model.states.len()],
        );
        let own = Counts::from_iter([(partner, 1)]);
        let meetings =
            self.live.iter().filter(|step| own.within(&step.pre) && step.pre != step.post);
        meetings
            .filter_map(|step| step.pre.minus(&own).states().next())
            .for_each(|state| allowed[state as usize] = true);
        self.widest(&all, allowed, rises, |measure| measure.unmoved_by(partner, self.live))
    }

    /// A measure on as many of the `allowed` states as can be, none of which is `lacking`.
    fn widest(
        &self,
        all: &[Form],
        mut allowed: Vec<bool>,
        rises: bool,
        lacking: impl Fn(&Measure) -> Vec<State>,
    ) -> Result<Option<Measure>, Stop> {
        while let Some(weights) =
            Monotone::new(all, allowed.clone(), &self.system.budget).steepest()?
        {
            let measure = measure_of(&weights, rises);
            match &lacking(&measure)[..] {
                [] => return Ok(Some(measure)),
                lacking => lacking.iter().for_each(|&state| allowed[state as usize] = false),
            }
        }
        Ok(None)
    }

    /// Adds a measure for each configuration in which those so far are too slow.
    fn within(
        &self,
        invariants: &mut Invariants,
        time: Growth,
        widest: &Measure,
    ) -> Result<Option<Progress>, Stop> {
        let (model, states) = (self.system.model, self.system.model.states.len());
        let mut progress =
            Progress { time: Some(time), scale: MARGIN * states as u64, ..Progress::default() };
        // With many agents, measures show whether they are too large.
        let crowded = Condition::at_least(
            &Sum::all(states),
            &Sum::constant(i128::from(progress.scale) << 10),
        );
        progress.measures.extend(
            (time.power >= arity(model)).then(|| self.self_reliant()).transpose()?.flatten(),
        );
        let mut is_first = true;
        loop {
            let mut context = Context::new(invariants, states, self.path, &self.system.budget)?;
            context.effort = EFFORT;
            let stalls = Condition::all([self.outside.clone(), progress.stall(model, self.live)]);
            let crowd = std::mem::take(&mut is_first).then(|| {
                context.find(invariants, &Condition::all([crowded.clone(), stalls.clone()]))
            });
            let Some(point) = crowd
                .transpose()?
                .flatten()
                .map_or_else(|| context.find(invariants, &stalls), |point| Ok(Some(point)))?
            else {
                return Ok(Some(progress));
            };
            match self.fast_at(&point, &progress, widest)? {
                Some(_)
                    if self
                        .system
                        .budget
                        .admit(Cap::Measures, progress.measures.len() + 1, MOST_MEASURES)
                        .is_err() =>
                {
                    return Ok(None);
                }
                Some(measure) => {
                    progress.measures.push(measure);
                }
                None if invariants.rule_out(&point)? => {}
                None => return Ok(None),
            }
        }
    }

    /// A measure that the agents of each of its states lower among themselves.
    fn self_reliant(&self) -> Result<Option<Measure>, Stop> {
        let (all, mut allowed) =
            (changes(self.live, 1), vec![false; self.system.model.states.len()]);
        let alone = self.live.iter().filter(|step| step.pre.len() == 1 && step.pre != step.post);
        alone.flat_map(|step| step.pre.states()).for_each(|state| allowed[state as usize] = true);
        self.widest(&all, allowed, false, |measure| measure.lacking(self.live))
    }

    /// A new measure that some step moves fast enough at `point`.
    fn fast_at(
        &self,
        point: &Point,
        progress: &Progress,
        widest: &Measure,
    ) -> Result<Option<Measure>, Stop> {
        let (model, time) = (self.system.model, progress.time.unwrap_or_default());
        let count = |state: State| point.counts[state as usize];
        let of_all = point.counts.iter().sum::<i128>() / i128::from(progress.scale);
        // For each step that could be fast, the most that a measure may have of any state.
        let mut chances: Vec<(i128, &Transition)> = Vec::new();
        let is_enabled = |t: &&&Transition| {
            t.pre != t.post && t.pre.iter().all(|(state, needed)| count(state) >= needed.into())
        };
        for transition in self.live.iter().filter(is_enabled) {
            let room = |supplies: &Vec<Supply>| {
                transition.pre.iter().zip(supplies).try_fold(
                    i128::MAX,
                    |room, ((state, needed), supply)| match supply {
                        Supply::Enough => Some(room),
                        Supply::OfMeasure => Some(room.min(count(state) * 16)),
                        Supply::OfAll => {
                            (count(state) >= of_all + i128::from(needed)).then_some(room)
                        }
                    },
                )
            };
            chances.extend(
                supplies(&transition.pre, arity(model), time)
                    .iter()
                    .filter_map(room)
                    .max()
                    .map(|room| (room, *transition)),
            );
        }
        chances.sort_by_key(|chance| std::cmp::Reverse(chance.0));
        let is_new_for = |measure: &Measure, transition: &Transition| {
            measure.gain(&transition.pre, &transition.post) > 0
                && !progress.measures.contains(measure)
        };
        let fits =
            |weights: &Counts, room: i128| weights.states().all(|state| count(state) <= room);
        if chances.iter().any(|&(room, transition)| {
            is_new_for(widest, transition) && fits(&widest.weights, room)
        }) {
            return Ok(Some(widest.clone()));
        }
        for rises in [false, true].into_iter().filter(|_| !chances.is_empty()) {
            let sign = if rises { -1 } else { 1 };
            let all = changes(self.live, sign);
            for same_room in chances.chunk_by(|a, b| a.0 == b.0).take(4) {
                let mut allowed = changing(&all, point.counts.len());
                allowed
                    .iter_mut()
                    .zip(&point.counts)
                    .for_each(|(is, &count)| *is &= count <= same_room[0].0);
                let mut monotone = Monotone::new(&all, allowed, &self.system.budget);
                let steps: Vec<&Transition> = same_room.iter().map(|chance| chance.1).collect();
                let mut together = vec![0; point.counts.len()];
                changes(&steps, sign)
                    .into_iter()
                    .flatten()
                    .for_each(|(state, by)| together[state] += by);
                let Some(narrow) = monotone.lowered_by(&(0..).zip(together).collect::<Vec<_>>())?
                else {
                    continue;
                };
                let wide = (progress.measures.len() < WIDE_MEASURES)
                    .then(|| monotone.steepest())
                    .transpose()?
                    .flatten();
                let mut found =
                    wide.into_iter().chain([narrow]).map(|weights| measure_of(&weights, rises));
                if let Some(measure) =
                    found.find(|measure| steps.iter().any(|step| is_new_for(measure, step)))
                {
                    return Ok(Some(measure));
                }
            }
        }
        Ok(None)
    }
}
