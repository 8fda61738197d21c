//! From a stable claim to its tree of stages.

use swsts_backward::System;
use swsts_model::{Cap, Condition, Growth, Stop, Transition};
use swsts_order::Counts;
use swsts_verify::invariant::{Region, Step};
use swsts_verify::proof::Stage;
use swsts_verify::reach::Starts;

use crate::invariant::context::Context;
use crate::invariant::search::Invariants;
use crate::progress::stages::{Builder, FEW_TRANSITIONS, Failure, Node, guards};

/// The searches for an invariant that may fail, before the rest of a pass does without.
const MOST_MISSES: usize = 6;
/// Beyond this it takes too long to show, one by one, which transitions can fire.
const MOST_TRIED: usize = 2000;

/// The order of the slowest stage, unless one is left by chance.
pub(super) fn longest_time(stages: &[Stage]) -> Option<Growth> {
    let mut all = stages.iter().filter_map(|stage| stage.progress.as_ref());
    all.try_fold(Growth::default(), |longest, progress| Some(longest.max(progress.time?)))
}

pub(super) struct Prover<'a> {
    pub system: &'a System<'a>,
    pub starts: &'a Starts,
    pub then: &'a Condition,
    /// Starts, each with counts that runs from it may come to and that could not be shown harmless.
    pub suspects: Vec<(Counts, Counts)>,
}

impl<'a> Prover<'a> {
    fn builder(&self, live: Vec<&'a Transition>) -> Result<Builder<'a>, Stop> {
        let invariants = Invariants::new(self.system, self.starts, live)?;
        Ok(Builder {
            system: self.system,
            invariants,
            then: self.then,
            path: Vec::new(),
            stages: 0,
        })
    }

    fn transitions(&self) -> Vec<&'a Transition> {
        self.system.model.net().transitions.iter().collect()
    }

    /// `None` where the attempt failed by itself, so that another is worth trying.
    fn conclude(
        &mut self,
        attempt: Result<Option<(Builder, Node)>, Failure>,
    ) -> Result<Option<Vec<Stage>>, Stop> {
        match attempt {
            Ok(found) => Ok(found.map(|(builder, root)| {
                let mut stages = Vec::new();
                root.list(None, &mut stages);
                stages[0].holds = builder.invariants.used();
                stages
            })),
            Err(Failure::Stuck { start, counts }) => {
                self.suspects.push((start, counts));
                Ok(None)
            }
            Err(Failure::Stopped(Stop::Effort(_) | Stop::Overflow)) => {
                self.system.budget.check().map(|()| None)
            }
            Err(Failure::Stopped(stop)) => Err(stop),
        }
    }

    /// A proof that `then` holds from the start on.
    pub fn throughout(&mut self) -> Result<Option<Vec<Stage>>, Stop> {
        let attempt = self.keep();
        self.conclude(attempt)
    }

    /// Up to the first step that breaks `then`, only steps fire that can keep it. So the invariants
    /// of those alone are used to show that the others are never enabled.
    fn keep(&self) -> Result<Option<(Builder<'a>, Node)>, Failure> {
        let (then, bad) = (self.then, self.then.negated());
        let mut bare = Invariants::none(self.system, self.starts);
        let mut context =
            Context::new(&bare, self.system.model.states.len(), &[], &self.system.budget)?;
        if context.find(&mut bare, &self.starts.meet(&bad))?.is_some() {
            return Ok(None);
        }
        let (region, mut live, mut breaking) = (Region::of(then.clone()), Vec::new(), Vec::new());
        for transition in self.transitions() {
            let keeps = Condition::all([
                Condition::above(&transition.pre),
                transition.exit(&region, &[]).negated(),
                then.clone(),
            ]);
            if context.find(&mut bare, &keeps)?.is_some() { &mut live } else { &mut breaking }
                .push(transition);
        }
        let mut builder = self.builder(live)?;
        let mut context = builder.context()?;
        for danger in guards(&breaking).iter().map(Condition::above).chain([bad]) {
            if let Some(point) = context.insist(&mut builder.invariants, &danger)? {
                return Err(builder.stuck(&mut context, &danger, point));
            }
        }
        Ok(Some((builder, Node::last(Region::of(Condition::TRUE)))))
    }

    /// A proof that `then` comes to hold for good. Showing which transitions can never fire takes
    /// long where they are many, so there it is only tried where the other way gives no time.
    pub fn in_the_end(&mut self) -> Result<Option<Vec<Stage>>, Stop> {
        let all = self.transitions();
        let attempts: &[bool] = match all.len() {
            ..=FEW_TRANSITIONS => &[true],
            count if count <= self.system.budget.most(MOST_TRIED) => &[false, true],
            _ => &[false],
        };
        let mut untimed = None;
        for &prunes in attempts {
            let attempt =
                if prunes { self.without_dead_steps() } else { self.builder(all.clone()) };
            let attempt = attempt.map_err(Failure::from).and_then(|mut builder| {
                let root = Region::of(Condition::TRUE);
                let bad = self.then.negated();
                let root = match prunes
                    && builder.context()?.insist(&mut builder.invariants, &bad)?.is_none()
                {
                    true => Node::last(root),
                    false => builder.build(root, &builder.invariants.live.clone())?,
                };
                Ok(Some((builder, root)))
            });
            match self.conclude(attempt) {
                Ok(Some(stages)) if longest_time(&stages).is_some() => return Ok(Some(stages)),
                Ok(found) => untimed = untimed.or(found),
                Err(stop) if untimed.is_none() || stop.is_limit() => return Err(stop),
                Err(_) => {}
            }
        }
        if all.len() > self.system.budget.most(MOST_TRIED) {
            self.system.budget.meet(Cap::Invariants);
        }
        Ok(untimed)
    }

    /// Supposes that no transition fires, and takes that back for each that the invariants of the
    /// others do not keep disabled.
    fn without_dead_steps(&self) -> Result<Builder<'a>, Stop> {
        let (mut live, mut dead) = (Vec::new(), self.transitions());
        loop {
            let mut builder = self.builder(live.clone())?;
            let (mut context, mut still_dead, known) = (builder.context()?, Vec::new(), live.len());
            for transition in dead {
                let enabled = Condition::above(&transition.pre);
                let found = match live.len() - known < MOST_MISSES {
                    true => context.insist(&mut builder.invariants, &enabled)?,
                    false => context.find(&mut builder.invariants, &enabled)?,
                };
                if found.is_some() { &mut live } else { &mut still_dead }.push(transition);
            }
            if live.len() == known {
                return Ok(builder);
            }
            dead = still_dead;
        }
    }
}
