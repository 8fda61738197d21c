//! Builds the tree of stages.

use std::collections::BTreeSet;

use swsts_backward::{Limits, System, saturate, shortest_run};
use swsts_model::{Cap, Condition, Growth, Stop, Transition};
use swsts_order::{Configuration, Counts, Dickson, minimal};
use swsts_verify::invariant::{Region, Step};
use swsts_verify::progress::{Measure, Progress, arity};
use swsts_verify::proof::Stage;

use crate::invariant::context::Context;
use crate::invariant::search::{Invariants, changes, changing};
use crate::linear::{Monotone, Point};
use crate::reach::narrowing::start_of;

use super::timing::{StageTimer, measure_of};

/// With at most so many transitions, every question is worth a search for invariants.
pub(crate) const FEW_TRANSITIONS: usize = 64;
/// A tree that grows beyond this is mostly splitting the same cases again.
const MOST_STAGES: usize = 400;
/// Of a set that can still enable some steps. Each is a disjunction in all later questions.
const MOST_ELEMENTS: usize = 3000;
/// A claim with more parts than this is not made a stage of its own, since each step may endanger each.
const MOST_PARTS: usize = 64;

/// A stage with those below it. Its region is what it adds to those above.
pub(crate) struct Node {
    pub region: Region,
    pub progress: Option<Progress>,
    pub children: Vec<Node>,
}

pub(crate) enum Failure {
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
    pub fn last(region: Region) -> Self {
        Self { region, progress: None, children: Vec::new() }
    }

    /// Adds its stages to `stages`, each after its parent.
    pub fn list(self, parent: Option<usize>, stages: &mut Vec<Stage>) {
        let (number, Region { holds, excluded, .. }) = (stages.len(), self.region);
        let holds = Vec::from_iter((holds != Condition::TRUE).then_some(holds));
        stages.push(Stage { parent, holds, excluded, progress: self.progress, potential: None });
        self.children.into_iter().for_each(|child| child.list(Some(number), stages));
    }
}

pub(crate) fn outside(additions: &[Region]) -> Condition {
    Condition::all(additions.iter().map(|addition| addition.condition().negated()))
}

/// The least of the guards.
pub(crate) fn guards(transitions: &[&Transition]) -> Vec<Counts> {
    let distinct: BTreeSet<&Counts> =
        transitions.iter().map(|transition| &transition.pre).collect();
    let least =
        minimal(&Dickson, distinct.into_iter().cloned().map(Configuration::Counts).collect());
    least.into_iter().map(Configuration::into_counts).collect()
}

pub(crate) struct Builder<'a> {
    pub system: &'a System<'a>,
    pub invariants: Invariants<'a>,
    pub then: &'a Condition,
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
            counts: point.to_counts(),
        }
    }

    /// The stage with `addition`, and all below it. Only the `live` transitions can fire in it.
    pub fn build(&mut self, addition: Region, live: &[&'a Transition]) -> Result<Node, Failure> {
        self.stages += 1;
        self.system.budget.admit(Cap::Stages, self.stages, MOST_STAGES)?;
        self.path.push(addition.condition());
        let live = live.iter().copied().filter(|transition| !addition.excludes(&transition.pre));
        let below = self.descend(live.collect());
        self.path.pop();
        below.map(|(progress, children)| Node { region: addition, progress, children })
    }

    fn descend(
        &mut self,
        mut live: Vec<&'a Transition>,
    ) -> Result<(Option<Progress>, Vec<Node>), Failure> {
        let (mut context, is_first) = (self.context()?, self.path.len() == 1);
        if !is_first {
            if context.insist(&mut self.invariants, &self.then.negated())?.is_none() {
                return Ok((None, Vec::new()));
            }
            live = self.enabled_somewhere(&mut context, &live)?;
        }
        let mut additions = Vec::new();
        if self.then.parts().len() <= MOST_PARTS {
            let claimed = Region::of(self.then.clone());
            if self.way_out(&mut context, &claimed, &live)?.is_none()
                && self.find(&mut context, self.then)?.is_some()
            {
                additions.push(claimed);
            }
        }
        let (all, states) = (changes(&live, 1), self.system.model.states.len());
        let widest = Monotone::new(&all, changing(&all, states), &self.system.budget).steepest()?;
        let progress = match widest {
            Some(weights) => Some(self.drain(
                &mut context,
                measure_of(&weights, false),
                &live,
                &mut additions,
            )?),
            None => self.split_or_leave_by_chance(&mut context, &live, &mut additions)?,
        };
        tracing::debug!(
            level = self.path.len(),
            live = live.len(),
            below = additions.len(),
            "stage"
        );
        let outside = outside(&additions);
        let children = additions.into_iter().map(|addition| match addition.holds == *self.then {
            true => Ok(Node::last(addition)),
            false => self.build(addition, &live),
        });
        let children = children.collect::<Result<_, _>>()?;
        // Only a proof that goes through is worth timing.
        let timer =
            StageTimer { system: self.system, path: &self.path, outside: &outside, live: &live };
        let quickest = |progress: Progress| {
            if progress.time.is_some() {
                timer.quickest(&mut self.invariants, progress)
            } else {
                Ok(progress)
            }
        };
        Ok((progress.map(quickest).transpose()?, children))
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
                seen.push(point.to_counts());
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
            let exit = transition.exit(region, &[]);
            if exit != Condition::FALSE {
                let inside = inside.get_or_insert_with(|| region.condition()).clone();
                if let Some(point) =
                    self.find(context, &Condition::all([inside, transition.guard(), exit]))?
                {
                    return Ok(Some(
                        point.to_counts().minus(&transition.pre).plus(&transition.post),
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
        additions: &mut Vec<Region>,
    ) -> Result<Progress, Stop> {
        let lowering: Vec<&Transition> =
            live.iter().copied().filter(|t| measure.gain(&t.pre, &t.post) > 0).collect();
        let (mut lasting, mut detours) = (guards(&lowering), Vec::new());
        // It is simplest and fastest where steps that are all disabled stay so.
        let mut dead = Region::excluding(lasting.clone());
        let is_needed = |builder: &mut Self, context: &mut Context, dead: &Region| {
            let rest = Condition::all([outside(additions), dead.condition()]);
            Ok::<_, Stop>(
                additions.is_empty() || context.insist(&mut builder.invariants, &rest)?.is_some(),
            )
        };
        let may_stall = is_needed(self, context, &dead)?;
        while let Some(after) =
            may_stall.then(|| self.way_out(context, &dead, live)).transpose()?.flatten()
        {
            let known = lasting.len();
            lasting.retain(|guard| !guard.within(&after));
            if lasting.is_empty() || lasting.len() == known {
                (dead, detours) = self.dead_for_good(&lowering)?;
                break;
            }
            dead = Region::excluding(lasting.clone());
        }
        if may_stall && is_needed(self, context, &dead)? {
            additions.push(dead);
        }

        let longest =
            detours.iter().map(|run: &Vec<Counts>| run.len() as u64 - 1).max().unwrap_or(1);
        let time = Some(Growth::new(arity(self.system.model) * longest + 1, 0));
        Ok(Progress { measures: vec![measure], detours, time, ..Progress::default() })
    }

    /// Where none of `steps` can ever fire again, and from each least configuration elsewhere, a run
    /// of several steps that ends with one of them.
    pub fn dead_for_good(&self, steps: &[&Transition]) -> Result<(Region, Vec<Vec<Counts>>), Stop> {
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
            let mut passed: Vec<Counts> = run.run().iter().map(Configuration::counts).collect();
            passed.extend(steps.iter().find_map(|step| step.fire(&run.end().counts()).ok()?));
            elements.push(run.start.counts());
            detours.extend((passed.len() > 2).then_some(passed));
        }
        Ok((Region::excluding(elements), detours))
    }
}
