//! Builds stages under an oracle. Each next one is the hull of where some measure can move no further.

use std::collections::BTreeSet;

use swsts_backward::System;
use swsts_model::{
    Cap, Condition, Growth, Model, Rules, SchedulerKind, StableClaim, Stop, Sum, agents_of, has,
};
use swsts_order::{Config, State, one_larger};
use swsts_verify::arranged::{Meeting, Meetings, Shadows, absent_in};
use swsts_verify::progress::{Measure, Progress};
use swsts_verify::proof::{Proof, Stage};
use swsts_verify::reach::Starts;

use super::detours::Small;
use super::hull::Hull;
use super::inquiry::Inquiry;
use super::tidying::tidied;
use crate::invariant::context::Context;
use crate::invariant::search::{Invariants, changes, changing};
use crate::linear::Monotone;
use crate::progress::splitting::guesses;
use crate::progress::timing::{MARGIN, measure_of};

/// The agents in a pattern, for each attempt in turn. Detours have one more.
const PATTERN_SIZES: [usize; 3] = [2, 3, 4];
/// The claim's own patterns raise that, up to here.
const LARGEST_PATTERN: usize = 6;
/// With more states than these, a stage has fewer kinds of condition.
const FEW_STATES: [usize; 2] = [3, 9];
const MOST_STAGES: usize = 60;
const MOST_MEASURES: usize = 24;

struct Builder<'b, 'a> {
    system: &'b System<'b>,
    meetings: &'b Meetings<'b>,
    inquiry: Inquiry<'a>,
    then: &'b Condition,
    /// Conditions that a stage may have, besides the patterns that it excludes.
    candidates: &'b [Condition],
    agents: usize,
    stages: Vec<Stage>,
}

/// The parts of the claim, that some states are occupied, and that a pair occurs. Then that such a
/// pattern occurs unless some state is occupied.
fn candidates(
    model: &Model,
    [when, then]: [&Condition; 2],
    is_first_attempt: bool,
) -> Vec<Condition> {
    let (order, states) = (model.order, model.states.len());
    let stated = Vec::from_iter(then.parts().iter().chain(when.parts()).cloned());
    let occupied = |own: [State; 2]| {
        Condition::at_least(
            &Sum::weighted(BTreeSet::from(own).into_iter().map(|state| (state, 1))),
            &Sum::constant(1),
        )
    };
    let (mut all, mut patterns) = (
        stated.clone(),
        Vec::from_iter(stated.into_iter().filter(|own| matches!(own, Condition::Has(_, true)))),
    );
    if states <= FEW_STATES[1] {
        all.extend(
            model.states.all().flat_map(|own| (0..=own).map(move |other| occupied([own, other]))),
        );
        let singles = one_larger(order, &Config::default(), states);
        let couples = singles.iter().flat_map(|own| one_larger(order, own, states));
        let couples = Vec::from_iter(couples.map(|own| has(&order.canonical(&own))));
        patterns.extend(
            couples.iter().filter(|_| states <= FEW_STATES[0] && !is_first_attempt).cloned(),
        );
        all.extend(couples);
    }
    for (pattern, state) in
        patterns.iter().flat_map(|own| model.states.all().map(move |state| (own, state)))
    {
        let is_its_own = matches!(pattern, Condition::Has(own, _) if own.states.contains(&state));
        all.extend((!is_its_own).then(|| Condition::any([pattern.clone(), occupied([state; 2])])));
    }
    all.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

/// A proof about the model of `system`, with its refutations.
pub(super) fn prove(
    system: &System,
    meetings: &Meetings,
    claim: &StableClaim,
) -> Result<Option<Proof>, Stop> {
    let (model, budget) = (system.model, &system.budget);
    let Some(family) = &model.initial else { return Ok(None) };
    let (when, then) = (
        meetings.without_silence(&claim.when.condition, false),
        meetings.without_silence(&claim.then.condition, true),
    );
    let starts = Starts::new(model, family, &when, model.least_active_size());
    let (shadows, of_starts) =
        (Shadows::new(model, None, budget), Shadows::new(model, Some(family), budget));
    // Invariants of the counts are sought on what the rules do to counts.
    let mut net = Model::new(String::new(), SchedulerKind::Reactions, None);
    (net.states, net.rules) = (model.states.clone(), Rules::Net(model.net().clone()));
    let on_counts = System::new(&net, budget.clone());
    let inquiry = |live: &[Meeting]| {
        let effects = Vec::from_iter(live.iter().map(|own| own.transition()));
        let can_fire = |own: &&swsts_model::Transition| {
            effects.iter().any(|step| (&step.pre, &step.post) == (&own.pre, &own.post))
        };
        let invariants = Invariants::new(
            &on_counts,
            &starts,
            net.net().transitions.iter().filter(can_fire).collect(),
        )?;
        let context = Context::new(&invariants, model.states.len(), &[], budget)?;
        Ok::<_, Stop>(Inquiry::new(&shadows, (&of_starts, &when), invariants, context))
    };
    let largest = std::cell::Cell::new(0);
    then.has_atom(&|atom| {
        largest.set(largest.get().max(if let Condition::Has(own, _) = atom {
            agents_of(own).len()
        } else {
            0
        }));
        false
    });
    let all = Vec::from_iter(meetings.all.iter().map(|own| own.0));
    let sizes = PATTERN_SIZES.into_iter().chain(5..=(largest.get() + 1).min(LARGEST_PATTERN));
    for agents in sizes {
        let candidates = candidates(model, [&when, &then], agents == PATTERN_SIZES[0]);
        let mut builder = Builder {
            system,
            meetings,
            inquiry: inquiry(&all)?,
            then: &then,
            candidates: &candidates,
            agents,
            stages: Vec::new(),
        };
        let mut first = builder.hull(&Condition::TRUE, &all, None)?;
        // Where some rules never fire, the counts have more invariants.
        let live = builder.live_in(&Condition::all(first.clone()), &all)?;
        if live.len() < all.len() {
            first
                .extend(std::mem::replace(&mut builder.inquiry, inquiry(&live)?).invariants.used());
        }
        builder.stages.push(Stage { holds: first.clone(), ..Stage::default() });
        if builder.descend(0, &Condition::all(first), &live)? {
            let mut stages = builder.stages;
            stages[0].holds.extend(builder.inquiry.invariants.used());
            if let Some(proof) = tidied(system, claim, stages)? {
                return Ok(Some(proof));
            }
        }
    }
    Ok(None)
}

impl<'a> Builder<'_, 'a> {
    fn within<'h>(
        &'h mut self,
        path: &'h Condition,
        live: &'h [Meeting],
        seeds: Option<&'h Condition>,
    ) -> Hull<'h, 'a> {
        Hull {
            inquiry: &mut self.inquiry,
            meetings: self.meetings,
            budget: &self.system.budget,
            path,
            live,
            seeds,
        }
    }

    fn hull(
        &mut self,
        path: &Condition,
        live: &[Meeting],
        seeds: Option<&Condition>,
    ) -> Result<Vec<Condition>, Stop> {
        let (agents, candidates) = (self.agents, self.candidates);
        self.within(path, live, seeds).conditions(agents, candidates)
    }

    fn live_in(&mut self, path: &Condition, meetings: &[Meeting]) -> Result<Vec<Meeting>, Stop> {
        let mut live = Vec::new();
        for &meeting in meetings {
            live.extend(
                self.inquiry.may_hold(path, self.meetings.guard(meeting))?.then_some(meeting),
            );
        }
        Ok(live)
    }

    /// The ways to make progress that are tried, those first that no step undoes.
    fn descents(&self, live: &[Meeting]) -> Result<Vec<Progress>, Stop> {
        let (model, effects) =
            (self.system.model, Vec::from_iter(live.iter().map(|own| own.transition())));
        let all = changes(&Vec::from_iter(&effects), 1);
        let changing = changing(&all, model.states.len());
        let touched = Vec::from_iter(model.states.all().filter(|&own| changing[own as usize]));
        let monotone = Monotone::new(&all, changing, &self.system.budget)
            .steepest()?
            .map(|own| measure_of(&own, false));
        let by = |measure: Measure, pairs| Progress {
            measures: vec![measure],
            pairs,
            ..Progress::default()
        };
        let mut found = Vec::from_iter(monotone.into_iter().map(|own| by(own, Vec::new())));
        // The pairs that any meeting changes, those that exchange their states, and each of those alone.
        let pair = |own: &Meeting| (own.before[0], own.relation, own.before[1]);
        let exchanges = Vec::from_iter(
            live.iter().filter(|own| own.after == [own.before[1], own.before[0]]).map(pair),
        );
        let lists = [live.iter().map(pair).collect(), exchanges.clone()]
            .into_iter()
            .chain(exchanges.iter().map(|&own| vec![own]).filter(|_| exchanges.len() > 1));
        found.extend(
            lists.filter(|own: &Vec<_>| !own.is_empty()).map(|own| by(Measure::default(), own)),
        );
        found.extend(
            guesses(&touched)
                .take(self.system.budget.most(MOST_MEASURES))
                .map(|own| by(own, Vec::new())),
        );
        Ok(found)
    }

    /// Whether the stage with this `number`, which is all of `path`, could be given all that it needs below it.
    fn descend(&mut self, number: usize, path: &Condition, live: &[Meeting]) -> Result<bool, Stop> {
        let (then, budget) = (self.then, &self.system.budget);
        if !self.inquiry.may_hold(path, then.negated())? {
            return Ok(true);
        }
        if self.stages.len() > budget.most(MOST_STAGES) {
            return Err(budget.meet(Cap::Stages));
        }
        let (live, excluded) = (self.live_in(path, live)?, absent_in(self.system.model, path));
        let claimed = Condition::all([path.clone(), then.clone()]);
        let is_kept = !self.within(path, &live, None).is_left(&claimed, then)?;
        let unsettled =
            Condition::all([path.clone()].into_iter().chain(is_kept.then(|| then.negated())));
        let small = Small::new(self.meetings, &live, &excluded, self.agents + 1, budget)?;
        let mut stalls = Vec::new();
        for mut progress in self.descents(&live)? {
            let is_monotone =
                !live.iter().any(|&own| self.meetings.may_undo(&progress, own, &excluded));
            let detours = small.detours(&progress.measures[0], budget)?;
            for runs in is_monotone
                .then(Vec::new)
                .into_iter()
                .chain((!is_monotone || !detours.is_empty()).then_some(detours))
            {
                progress.runs = runs;
                let stalled =
                    Condition::all([unsettled.clone(), self.meetings.stall(&progress, &excluded)]);
                if stalls.contains(&stalled) {
                    continue;
                }
                let children = match self.inquiry.may_hold(&stalled, Condition::TRUE)? {
                    true => Some(vec![self.hull(path, &live, Some(&stalled))?])
                        .filter(|own| !own[0].is_empty()),
                    false => is_kept.then(Vec::new),
                };
                if let Some(mut children) = children {
                    children.extend(is_kept.then(|| vec![then.clone()]));
                    if is_monotone {
                        self.time(&mut progress, path, &children)?;
                    }
                    return self.adopt((number, progress), children, path, &live);
                }
                stalls.push(stalled);
            }
        }
        self.split(number, (path, &unsettled), &live, is_kept)
    }

    /// Where no one hull is smaller than the stage, two may be.
    fn split(
        &mut self,
        number: usize,
        (path, unsettled): (&Condition, &Condition),
        live: &[Meeting],
        is_kept: bool,
    ) -> Result<bool, Stop> {
        let idle = Progress {
            measures: vec![Measure::default()],
            time: Some(Growth::default()),
            ..Progress::default()
        };
        for test in self.candidates {
            let mut children = Vec::new();
            for side in [test.clone(), test.negated()] {
                let seeds = Condition::all([unsettled.clone(), side]);
                if children.iter().all(|own: &Vec<_>| !own.is_empty()) {
                    let is_met = self.inquiry.may_hold(&seeds, Condition::TRUE)?;
                    children.push(if is_met {
                        self.hull(path, live, Some(&seeds))?
                    } else {
                        Vec::new()
                    });
                }
            }
            if children.iter().all(|own| !own.is_empty()) {
                children.extend(is_kept.then(|| vec![self.then.clone()]));
                return self.adopt((number, idle), children, path, live);
            }
        }
        Ok(false)
    }

    fn adopt(
        &mut self,
        (number, progress): (usize, Progress),
        children: Vec<Vec<Condition>>,
        path: &Condition,
        live: &[Meeting],
    ) -> Result<bool, Stop> {
        self.stages[number].progress =
            Some(progress).filter(|own| own.time != Some(Growth::default()));
        for holds in children {
            let below = Condition::all([path.clone()].into_iter().chain(holds.clone()));
            self.stages.push(Stage { parent: Some(number), holds, ..Stage::default() });
            if !self.descend(self.stages.len() - 1, &below, live)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives `progress`, which no step undoes, the least time in which it leads to `children`.
    fn time(
        &mut self,
        progress: &mut Progress,
        path: &Condition,
        children: &[Vec<Condition>],
    ) -> Result<(), Stop> {
        let outside = children.iter().map(|own| Condition::all(own.clone()).negated());
        let (outside, excluded) =
            (Condition::all(outside.chain([path.clone()])), absent_in(self.system.model, path));
        let longest = progress.runs.iter().map(|run| run.len() as u64 - 1).max().unwrap_or(1);
        let fast =
            [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1)].map(|(power, logs)| Growth::new(power, logs));
        progress.scale = MARGIN * self.system.model.states.len() as u64;
        for time in fast.into_iter().chain((3..=2 * longest + 3).map(|power| Growth::new(power, 0)))
        {
            progress.time = Some(time);
            match self.inquiry.may_hold(&outside, self.meetings.stall(progress, &excluded)) {
                Ok(false) => return Ok(()),
                Err(_) => self.system.budget.check()?,
                Ok(true) => {}
            }
        }
        progress.time = None;
        Ok(())
    }
}
