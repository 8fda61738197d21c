//! The exponent of a rush, from both sides.

mod cases;
mod catalysts;
mod costs;
mod ideals;
mod pricing;
mod regions;
mod search;
mod strategy;
mod ticks;

use swsts_backward::System;
use swsts_model::{Budget, Cap, Engine, SchedulerKind, Stop};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::proof::Run;
use swsts_verify::rush::{
    Aim, Element, Grounds, Group, Likely, Question, Reduced, Rush, Scope, Unlikely,
    exponent_by_layers, verify_rush,
};
use swsts_verify::{Checked, Failure};

use cases::Tally;
pub use costs::costs;
use pricing::{Pricer, cost_of};
pub use strategy::Findings;

/// A way from `few` beside `crowds`, the goal first.
struct Route {
    few: Configuration,
    crowds: Vec<State>,
    way: Vec<Element>,
}

/// How a rush happens.
pub struct Way {
    pub few: Configuration,
    pub crowds: Vec<State>,
    /// What happens in each step, its cost, and the rare agents that are needed after it.
    pub steps: Vec<(Vec<Group>, u64, Counts)>,
}

/// What is known of one rush. Its proof has been checked.
#[derive(Default)]
pub struct Finding {
    pub proof: Rush,
    pub way: Option<Way>,
    /// What kept the search from its end.
    pub stop: Option<Stop>,
    /// Whether there may be starts that the search has not priced.
    is_open: bool,
}

/// A run that meets the goal from `run[0]`, which `prelude` leads to. Under an oracle, only such starts are tried.
pub struct Example {
    pub prelude: Run,
    pub run: Run,
}

impl Finding {
    /// Falls back on Lemma 4.1's `k` for these starts, where that gives a lower exponent.
    fn or_by_layers(mut self, system: &System, k: Option<u64>) -> Self {
        let exponent = k.map(|k| exponent_by_layers(system.model, k));
        let known = self.proof.likely.as_ref().map_or(u64::MAX, |own| own.exponent);
        if let Some(exponent) = exponent.filter(|&own| self.is_open && own < known) {
            self.proof.likely = Some(Likely { exponent, grounds: Grounds::Layers });
        }
        self
    }
}

/// Whether the starts in `scope` grow without end, in a model that has exponents.
fn has_rush(system: &System, aim: Aim, scope: Scope) -> bool {
    // A clock's ticks are those that its members reach.
    let scope = if matches!(aim, Aim::Clock(_)) { Scope::Initial } else { scope };
    system.weights().is_ok()
        && Question::new(system.model, aim, scope).is_ok_and(|own| !own.crowds().is_empty())
}

/// Seeks both sides with so many `units` of work.
fn search(
    system: &System,
    (aim, scope): (Aim, Scope),
    examples: &[Example],
    units: u64,
) -> Finding {
    let model = system.model;
    let question = Question::new(model, aim, scope).ok().filter(|_| has_rush(system, aim, scope));
    let Some(question) = question else { return Finding::default() };
    if matches!(model.scheduler, SchedulerKind::Between(_)) {
        return Finding { is_open: true, ..Finding::default() };
    }
    // What is spent here must not change what else an answer can afford.
    let (engine, outer) = (Engine::start("rush"), system.budget.optional().apart(u64::MAX));
    let [budget, refining] = [(); 2].map(|()| outer.capped(Cap::Rush, units));
    let mut tally = Tally::default();
    let ended = match model.order.is_counts() {
        true => by_cases(&question, &mut tally, [&budget, &refining]),
        false => by_examples(&question, examples, &mut tally, &budget),
    };
    let likely = tally.dearest.as_ref().filter(|_| ended.is_ok()).map(|dearest| Likely {
        exponent: cost_of(&dearest.way),
        grounds: Grounds::Cases(std::mem::take(&mut tally.cases)),
    });
    if matches!((aim, scope), (Aim::Clock(_), Scope::Any)) && model.order.is_counts() {
        let enough = likely.as_ref().map_or(u64::MAX, |own| own.exponent);
        // A cap only ends the search for a better side.
        _ = ticks::dearest(&question, enough, &mut tally, &outer.capped(Cap::Rush, units / 4));
    }
    let route = tally.dearest.filter(|_| likely.is_some()).or_else(|| {
        let own = tally.unlikely.as_ref().filter(|own| !own.ways.is_empty())?;
        Some(Route { few: own.few.clone(), crowds: own.crowds.clone(), way: own.ways.clone() })
    });
    let (proof, unlimited) =
        (Rush { likely, unlikely: tally.unlikely }, system.budget.apart(u64::MAX));
    let is_open = ended.is_err() || refining.check().is_err() || !model.order.is_counts();
    let checked =
        route.map(|route| told(&question, route, &unlimited)).transpose().and_then(|way| {
            let mut found = Finding { proof, way, stop: None, is_open };
            if model.scheduler == SchedulerKind::Reactions {
                _ = catalysts::improve(&question, &mut found, &outer.capped(Cap::Rush, units / 4));
            }
            verify_rush(&question, &found.proof, &unlimited).map(|()| found)
        });
    let stop = |failure: Failure| match failure {
        Failure::Stopped(stop) => stop,
        other => {
            tracing::info!("{other}");
            Stop::Rejected
        }
    };
    let finding = match checked {
        Ok(found) => Finding { stop: ended.err().map(stop).or(refining.check().err()), ..found },
        Err(failure) => Finding { stop: Some(stop(failure)), ..Finding::default() },
    };
    engine.end(finding.stop.map_or("done".into(), |stop| stop.to_string()));
    finding
}

fn by_cases(question: &Question, tally: &mut Tally, budgets: [&Budget; 2]) -> Checked {
    let mut done: Vec<Reduced> = Vec::new();
    for crowd in question.crowds() {
        let reduced = Reduced::new(question, &[crowd], budgets[0])?;
        budgets[0].spend((done.len() * question.model.states.len() / 16) as u64)?;
        if !done.iter().any(|own| own.is_like(&reduced)) {
            tally.add(&reduced, crowd, budgets)?;
            done.push(reduced);
        }
    }
    Ok(())
}

/// Forgetting relations makes no way dearer, so the cost on counts bounds the chance from above.
fn by_examples(
    question: &Question,
    examples: &[Example],
    tally: &mut Tally,
    budget: &Budget,
) -> Checked {
    let crowds: Vec<Vec<State>> = match (question.aim, question.scope) {
        (Aim::Target(_), Scope::Any) => {
            question.crowds().into_iter().map(|own| vec![own]).collect()
        }
        _ => {
            let slots = question.model.family()?.slots.iter().filter(|slot| slot.most.is_none());
            slots.map(|slot| slot.agents.states().collect()).collect()
        }
    };
    for crowds in crowds.iter().filter(|_| !examples.is_empty()) {
        let reduced = Reduced::new(question, crowds, budget)?;
        let mut pricer = Pricer::new(&reduced, crowds);
        for Example { prelude, run } in examples {
            if let Some(found) = pricer.price(&run[0], budget)? {
                let (prelude, run) = (prelude.clone(), run[1..].to_vec());
                tally.offer(Unlikely { prelude, run, ways: Vec::new(), ..found });
            }
        }
    }
    Ok(())
}

fn told(question: &Question, Route { few, crowds, way }: Route, budget: &Budget) -> Checked<Way> {
    let (reduced, mut steps) = (Reduced::new(question, &crowds, budget)?, Vec::new());
    for pair in way.windows(2).rev().filter(|pair| pair[0].leg == pair[1].leg) {
        let (after, before) = (&pair[0], Element { next: None, ..pair[1].clone() });
        let step = reduced.predecessors(after, budget)?.into_iter().find(|own| own.0 == before);
        let groups =
            step.iter().flat_map(|own| &own.1).map(|&number| reduced.group(number).clone());
        steps.push((groups.collect(), before.cost - after.cost, after.counts.clone()));
    }
    Ok(Way { few, crowds, steps })
}
