//! Proves what a model file only declares: that no step leaves its bounds or takes back an answer.

use swsts_backward::System;
use swsts_model::{Bound, Cap, Condition, Error, Model, Stop, Sum, Transition, limits, within};
use swsts_order::{Config, Configuration, Counts, arrangements};
use swsts_schedule::{Causes, Predecessor, Scheduler, Sink};
use swsts_verify::invariant::{Region, Step};

use crate::invariant::leaving::way_out;
use crate::linear::Solver;
use crate::reach::narrowing::{least_point, whole_point};

/// A model whose bound is not proved is refused, so whole rounds get about a minute.
const AGENTS_EFFORT: u64 = 600_000_000;

/// Refuses the first bound that some step breaks, or that cannot be proved.
pub fn prove_bounds(system: &System) -> Result<(), Error> {
    let model = system.model;
    let on_counts: Vec<_> =
        model.bounds.iter().map(|bound| broken_on_counts(system, bound)).collect();
    // A round is a sequence of changes, so it keeps the bounds if each change keeps them all. If one
    // does not, the round may leave them half-way, and then come back or break another.
    let by_rounds = system.on_agents().filter(|_| {
        model.scheduler.is_synchronous() && on_counts.iter().any(|broken| *broken != Ok(None))
    });
    for (at, (bound, mut broken)) in model.bounds.iter().zip(on_counts).enumerate() {
        if let Some(scheduler) = by_rounds.filter(|_| raisers(system, bound).next().is_some()) {
            broken = broken_by_agents(system, scheduler, bound);
        }
        let reason = match broken {
            Ok(None) => continue,
            Ok(Some(step)) => format!("is not inductive: {step}"),
            Err(stop) if stop.is_limit() => {
                return Err(Error::stopped(stop, "while the bounds were proved"));
            }
            Err(stop) => format!("could not be proved inductive: {stop}"),
        };
        let message = format!("the bound `{}` {reason}", model.show_bound(bound));
        return Err(Error {
            location: model.bound_locations.get(at).cloned().map(Box::new),
            ..Error::new(message)
        });
    }
    Ok(())
}

fn describe(model: &Model, rule: usize, before: &Configuration, after: &Configuration) -> String {
    format!(
        "rule {} (`{}`) takes `{}` to `{}`",
        rule + 1,
        model.show_rule(rule),
        model.show(before),
        model.show(after)
    )
}

/// The transitions within the bounds that do not plainly keep `bound`, each with where it breaks it.
fn raisers<'a>(
    system: &'a System,
    bound: &Bound,
) -> impl Iterator<Item = (&'a Transition, Condition)> {
    let region = Region::of(bound.condition());
    let exits =
        system.model.net().transitions.iter().map(move |step| (step, step.exit(&region, &[])));
    exits.filter(|(step, exit)| *exit != Condition::FALSE && system.admits(&step.pre))
}

fn broken_on_counts(system: &System, bound: &Bound) -> Result<Option<String>, Stop> {
    let (states, mut raisers) = (system.model.states.len(), raisers(system, bound).peekable());
    if raisers.peek().is_none() {
        return Ok(None);
    }
    let mut solver = Solver::new(states, &system.budget)?;
    solver.assume(&within(&system.bounds))?;
    for (step, exit) in raisers {
        let broken = Condition::all([exit, step.guard()]);
        if let Some(point) = whole_point(&mut solver, &broken)? {
            let before = least_point(&mut solver, &broken, &Sum::all(states), point)?.to_counts();
            let [after, before] =
                [before.minus(&step.pre).plus(&step.post), before].map(Configuration::Counts);
            return Ok(Some(describe(system.model, step.rule, &before, &after)));
        }
    }
    Ok(None)
}

/// Keeps the first predecessor within the bounds.
struct First<'a>(&'a System<'a>, Option<Predecessor>);

impl Sink for First<'_> {
    fn excludes(&self, config: &Config) -> bool {
        self.1.is_some() || !self.0.admits(&config.counts())
    }

    fn accept(&mut self, predecessor: Predecessor) -> Result<(), Stop> {
        self.1 = Some(predecessor);
        Ok(())
    }
}

/// Looks for a predecessor, within the bounds, of each least configuration above `bound`.
fn broken_by_agents(
    system: &System,
    scheduler: &dyn Scheduler,
    bound: &Bound,
) -> Result<Option<String>, Stop> {
    let model = system.model;
    let causes = Causes::new(model);
    let budget = system.budget.capped(Cap::Bounds, AGENTS_EFFORT);
    let mut open = vec![(Counts::default(), 0)];
    while let Some((counts, least)) = open.pop() {
        budget.spend(20)?;
        if counts.total() > 200 {
            return Err(Stop::Effort(Cap::Agents));
        }
        if bound.admits(counts.iter()) {
            let states = bound.weights.states().filter(|&state| state >= least);
            open.extend(states.map(|state| (counts.plus(&Counts::from_iter([(state, 1)])), state)));
            continue;
        }
        for goal in arrangements(model.order, &counts, model.states.len(), limits::TARGET_ELEMENTS)
            .ok_or(Stop::Effort(Cap::Arrangements))?
        {
            let mut first = First(system, None);
            causes.predecessors(
                |search| scheduler.predecessors(search, &goal.agents()),
                usize::MAX,
                &mut first,
                &budget,
            )?;
            if let Some(Predecessor { config, acts, .. }) = first.1 {
                let rules = acts.iter().filter_map(|act| model.effect(&config, &act.group));
                let rules: std::collections::BTreeSet<_> =
                    rules.map(|e| format!("`{}`", model.show_rule(e.rule))).collect();
                let (before, rules) = (
                    model.show(&model.order.configuration(&config)),
                    Vec::from_iter(rules).join(" and "),
                );
                return Ok(Some(format!(
                    "from `{before}`, one step by {rules} makes `{}`",
                    model.show(&goal)
                )));
            }
        }
    }
    Ok(None)
}

/// Refuses accepting and rejecting sets that a step can leave.
pub fn prove_answers_final(system: &System) -> Result<(), Error> {
    let Some(computation) = &system.model.computation else { return Ok(()) };
    for (name, set) in [("accept", &computation.accept), ("reject", &computation.reject)] {
        match way_out(system, set) {
            Ok(None) => {}
            Ok(Some(step)) => {
                let step = describe(system.model, step.rule, &step.before, &step.after);
                return Err(Error::new(format!("`{name}` must be closed under steps, but {step}")));
            }
            Err(stop) if stop.is_limit() => {
                return Err(Error::stopped(stop, "while the answers were proved final"));
            }
            Err(stop) => {
                return Err(Error::new(format!(
                    "`{name}` could not be proved closed under steps: {stop}"
                )));
            }
        }
    }
    Ok(())
}
