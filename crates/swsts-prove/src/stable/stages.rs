//! Builds the tree of stages.

use std::collections::BTreeSet;

use swsts_backward::{Limits, System, saturate, shortest_run};
use swsts_model::{Cap, Condition, Growth, Stated, Stop, Transition};
use swsts_order::{Configuration, Counts, Dickson, minimal};
use swsts_verify::stable::{Drive, Measure, Region, arity};

use crate::linear::{Monotone, Point};
use crate::narrowing::start_of;

use super::context::Context;
use super::invariants::{Invariants, changes, changing};
use super::timing::{Timer, measure_of};

/// With at most so many transitions, every question is worth a search for invariants.
pub(super) const FEW_TRANSITIONS: usize = 64;
const MOST_STAGES: usize = 400;
/// The elements of a set of configurations that can still enable some steps.
const MOST_ELEMENTS: usize = 3000;
/// A claim with more parts than this is not made a stage of its own.
const MOST_PARTS: usize = 64;

/// What a stage adds to those above it.
pub(super) struct Addition {
    pub holds: Option<String>,
    pub region: Region,
}

pub(super) struct Node {
    pub addition: Addition,
    pub drive: Option<Drive>,
    pub children: Vec<Node>,
}

pub(super) enum Failure {
    /// Nothing was found against runs from this start coming to these counts, and staying bad.
    Stuck {
        start: Counts,
        counts: Counts,
    },
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Node {
    /// Whether no stage from here on is left by luck.
    pub fn is_timed(&self) -> bool {
        self.drive.as_ref().is_none_or(|drive| drive.time.is_some())
            && self.children.iter().all(Self::is_timed)
    }
}

impl Addition {
    pub fn excluding(elements: Vec<Counts>) -> Self {
        Self { holds: None, region: Region::new(Condition::TRUE, elements) }
    }

    pub fn stating(stated: Stated) -> Self {
        Self { holds: Some(stated.text), region: Region::new(stated.condition, Vec::new()) }
    }
}

pub(super) fn outside(additions: &[Addition]) -> Condition {
    Condition::all(additions.iter().map(|addition| addition.region.condition().negated()))
}

pub(super) fn counts_of(point: &Point) -> Counts {
    (0..).zip(point.counts.iter().map(|&count| u64::try_from(count).unwrap_or(u64::MAX))).collect()
}

/// The least of the guards.
pub(super) fn guards(transitions: &[&Transition]) -> Vec<Counts> {
    let distinct: BTreeSet<&Counts> =
        transitions.iter().map(|transition| &transition.pre).collect();
    let least =
        minimal(&Dickson, distinct.into_iter().cloned().map(Configuration::Counts).collect());
    least.into_iter().map(Configuration::into_counts).collect()
}

pub(super) struct Builder<'a> {
    pub system: &'a System<'a>,
    pub invariants: Invariants<'a>,
    pub then: &'a Stated,
    /// The conditions of the stage at hand and of those above it.
    pub path: Vec<Condition>,
    pub stages: usize,
}

impl<'a> Builder<'a> {
    pub fn context(&self) -> Result<Context<'a>, Stop> {
        Context::new(
            &self.invariants,
            self.system.model.states.len(),
            &self.path,
            &self.system.budget,
        )
    }

    /// Looks for invariants only where that is cheap.
    pub fn find(
        &mut self,
        context: &mut Context,
        condition: &Condition,
    ) -> Result<Option<Point>, Stop> {
        match self.invariants.live.len() <= FEW_TRANSITIONS {
            true => context.insist(&mut self.invariants, condition),
            false => context.find(&mut self.invariants, condition),
        }
    }

    pub fn stuck(&self, context: &mut Context, condition: &Condition, point: Point) -> Failure {
        let point = context.smallest(&self.invariants, condition, point);
        Failure::Stuck {
            start: start_of(self.invariants.starts, &point),
            counts: counts_of(&point),
        }
    }

    /// The stage with `addition`, and all below it. Only the `live` transitions can fire in it.
    pub fn build(&mut self, addition: Addition, live: &[&'a Transition]) -> Result<Node, Failure> {
        self.stages += 1;
        self.system.budget.admit(Cap::Stages, self.stages, MOST_STAGES)?;
        self.path.push(addition.region.condition());
        let live =
            live.iter().copied().filter(|transition| !addition.region.excludes(&transition.pre));
        let below = self.descend(live.collect());
        self.path.pop();
        below.map(|(drive, children)| Node { addition, drive, children })
    }

    fn descend(
        &mut self,
        mut live: Vec<&'a Transition>,
    ) -> Result<(Option<Drive>, Vec<Node>), Failure> {
        let (mut context, is_first) = (self.context()?, self.path.len() == 1);
        if !is_first {
            if context.insist(&mut self.invariants, &self.then.condition.negated())?.is_none() {
                return Ok((None, Vec::new()));
            }
            live = self.enabled_somewhere(&mut context, &live)?;
        }
        let mut additions = Vec::new();
        if self.then.condition.parts().len() <= MOST_PARTS {
            let claimed = Addition::stating(self.then.clone());
            if self.way_out(&mut context, &claimed.region, &live)?.is_none()
                && self.find(&mut context, &self.then.condition)?.is_some()
            {
                additions.push(claimed);
            }
        }
        let (all, states) = (changes(&live, 1), self.system.model.states.len());
        let widest = Monotone::new(&all, changing(&all, states), &self.system.budget).steepest()?;
        let drive = match widest {
            Some(weights) => Some(self.drain(
                &mut context,
                measure_of(&weights, false),
                &live,
                &mut additions,
            )?),
            None => self.wander(&mut context, &live, &mut additions)?,
        };
        tracing::debug!(
            level = self.path.len(),
            live = live.len(),
            below = additions.len(),
            "stage"
        );
        let outside = outside(&additions);
        let children = additions.into_iter().map(|addition| {
            match addition.holds.as_ref() == Some(&self.then.text) {
                true => Ok(Node { addition, drive: None, children: Vec::new() }),
                false => self.build(addition, &live),
            }
        });
        let children = children.collect::<Result<_, _>>()?;
        // Only a proof that goes through is worth timing.
        let timer = Timer { system: self.system, path: &self.path, outside: &outside, live: &live };
        let quickest = |drive: Drive| {
            if drive.time.is_some() {
                timer.quickest(&mut self.invariants, drive)
            } else {
                Ok(drive)
            }
        };
        Ok((drive.map(quickest).transpose()?, children))
    }

    fn enabled_somewhere(
        &mut self,
        context: &mut Context,
        live: &[&'a Transition],
    ) -> Result<Vec<&'a Transition>, Stop> {
        let (mut seen, mut found): (Vec<Counts>, _) = Default::default();
        for &transition in live {
            if !seen.iter().rev().take(8).any(|counts| transition.pre.within(counts)) {
                let Some(point) = self.find(context, &Condition::above(&transition.pre))? else {
                    continue;
                };
                seen.push(counts_of(&point));
            }
            Vec::push(&mut found, transition);
        }
        Ok(found)
    }

    /// Where a step out of `region` may lead.
    pub fn way_out(
        &mut self,
        context: &mut Context,
        region: &Region,
        live: &[&Transition],
    ) -> Result<Option<Counts>, Stop> {
        let mut inside = None;
        for transition in live.iter().filter(|transition| !region.excludes(&transition.pre)) {
            let breach = region.breach(transition);
            if breach != Condition::FALSE {
                let inside = inside.get_or_insert_with(|| region.condition()).clone();
                if let Some(point) = self.find(
                    context,
                    &Condition::all([inside, Condition::above(&transition.pre), breach]),
                )? {
                    return Ok(Some(
                        counts_of(&point).minus(&transition.pre).plus(&transition.post),
                    ));
                }
            }
        }
        Ok(None)
    }

    /// `measure` never rises, so the steps that lower it die out.
    fn drain(
        &mut self,
        context: &mut Context,
        measure: Measure,
        live: &[&'a Transition],
        additions: &mut Vec<Addition>,
    ) -> Result<Drive, Stop> {
        let lowering: Vec<&Transition> =
            live.iter().copied().filter(|t| measure.gain(&t.pre, &t.post) > 0).collect();
        let (mut lasting, mut detours) = (guards(&lowering), Vec::new());
        // It is simplest and fastest where steps that are all disabled stay so.
        let mut dead = Addition::excluding(lasting.clone());
        let is_needed = |builder: &mut Self, context: &mut Context, dead: &Addition| {
            let rest = Condition::all([outside(additions), dead.region.condition()]);
            Ok::<_, Stop>(
                additions.is_empty() || context.insist(&mut builder.invariants, &rest)?.is_some(),
            )
        };
        let may_stall = is_needed(self, context, &dead)?;
        while let Some(after) =
            may_stall.then(|| self.way_out(context, &dead.region, live)).transpose()?.flatten()
        {
            let known = lasting.len();
            lasting.retain(|guard| !guard.within(&after));
            if lasting.is_empty() || lasting.len() == known {
                (dead, detours) = self.dead_for_good(&lowering)?;
                break;
            }
            dead = Addition::excluding(lasting.clone());
        }
        if may_stall && is_needed(self, context, &dead)? {
            additions.push(dead);
        }

        let longest =
            detours.iter().map(|run: &Vec<Counts>| run.len() as u64 - 1).max().unwrap_or(1);
        let time = Some(Growth::new(arity(self.system.model) * longest + 1, 0));
        Ok(Drive { measures: vec![measure], detours, time, ..Drive::default() })
    }

    /// Where none of `steps` can ever fire again, and from each least configuration elsewhere, a run
    /// of several steps that ends with one of them.
    pub fn dead_for_good(
        &self,
        steps: &[&Transition],
    ) -> Result<(Addition, Vec<Vec<Counts>>), Stop> {
        // Stages know nothing of the model's bounds, so the layers must not either.
        let system = System { bounds: Vec::new(), ..self.system.under(self.system.budget.clone()) };
        let target: Vec<_> = guards(steps).into_iter().map(Configuration::Counts).collect();
        let saturation = saturate(
            &system,
            &target,
            Limits { max_elements: Some(system.budget.most(MOST_ELEMENTS)), ..Limits::default() },
        );
        if let Some(Stop::Effort(cap)) = saturation.stop {
            system.budget.meet(cap);
        }
        saturation.stop.map_or(Ok(()), Err)?;
        let (mut elements, mut detours) = (Vec::new(), Vec::new());
        for id in saturation.basis() {
            let run = shortest_run(&system, &saturation, saturation.layers.set.get(id))?;
            let mut passed: Vec<Counts> = std::iter::once(&run.start)
                .chain(run.steps.iter().map(|step| &step.config))
                .map(Configuration::counts)
                .collect();
            passed.extend(steps.iter().find_map(|step| step.fire(&run.end().counts()).ok()?));
            elements.push(run.start.counts());
            detours.extend((passed.len() > 2).then_some(passed));
        }
        Ok((Addition::excluding(elements), detours))
    }
}
