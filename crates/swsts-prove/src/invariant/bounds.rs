//! Proves what a model file only declares: that no step leaves its bounds or takes back an answer.

use swsts_backward::System;
use swsts_model::{Bound, Budget, Cap, Error, Model, Stop, Transition, limits};
use swsts_order::{Config, Configuration, Counts, arrangements};
use swsts_schedule::{Causes, Predecessor, Scheduler, Sink};

use crate::invariant::leaving::way_out;

/// A model whose bound is not proved is refused, so whole rounds get about a minute. On counts a
/// step that breaks one is found at once, if at all.
const AGENTS_EFFORT: u64 = 600_000_000;
const COUNTS_EFFORT: u64 = 1_000_000;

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
    for ((bound, location), mut broken) in
        model.bounds.iter().zip(&model.bound_locations).zip(on_counts)
    {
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
        return Err(Error { location: Some(Box::new(location.clone())), ..Error::new(message) });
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

/// The transitions within the bounds that raise the sum of `bound`.
fn raisers<'a>(system: &'a System, bound: &'a Bound) -> impl Iterator<Item = &'a Transition> {
    let rise = |t: &Transition| {
        t.changes().map(|(s, by)| i128::from(bound.weights.get(s)) * i128::from(by)).sum::<i128>()
    };
    system.model.net().transitions.iter().filter(move |t| rise(t) > 0 && system.admits(&t.pre))
}

/// Models with bounds have no transfers, and `counts` enable `transition`.
fn after(transition: &Transition, counts: &Counts) -> Counts {
    counts.minus(&transition.pre).plus(&transition.post)
}

fn broken_on_counts(system: &System, bound: &Bound) -> Result<Option<String>, Stop> {
    let budget = system.budget.capped(Cap::Bounds, COUNTS_EFFORT);
    for transition in raisers(system, bound) {
        let breaks = |counts: &Counts| !bound.admits(after(transition, counts).iter());
        if let Some(before) = top_up(system, bound, transition.pre.clone(), 0, &breaks, &budget)? {
            let after = Configuration::Counts(after(transition, &before));
            return Ok(Some(describe(
                system.model,
                transition.rule,
                &Configuration::Counts(before),
                &after,
            )));
        }
    }
    Ok(None)
}

/// Adds agents that `bound` counts, from its state number `first` on and within all bounds, until
/// the counts are `wanted`.
fn top_up(
    system: &System,
    bound: &Bound,
    counts: Counts,
    first: usize,
    wanted: &dyn Fn(&Counts) -> bool,
    budget: &Budget,
) -> Result<Option<Counts>, Stop> {
    if wanted(&counts) {
        return Ok(Some(counts));
    }
    for (at, state) in bound.weights.states().enumerate().skip(first) {
        let room = |other: &Bound| {
            let used: u64 =
                counts.iter().map(|(state, count)| other.weights.get(state) * count).sum();
            (other.limit - used).checked_div(other.weights.get(state))
        };
        for more in (1..=system.bounds.iter().filter_map(room).min().unwrap_or(0)).rev() {
            budget.spend(1)?;
            let larger = counts.plus(&Counts::from_iter([(state, more)]));
            if let Some(found) = top_up(system, bound, larger, at + 1, wanted, budget)? {
                return Ok(Some(found));
            }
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
