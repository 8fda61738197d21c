//! Runs that witness a distance.

use rand::SeedableRng;
use swsts_model::{Cap, Stop, Transition, Wide, limits};
use swsts_order::{Configuration, Counts};
use swsts_schedule::{Random, Stepper, lifted};

use crate::{Origin, Saturation, System};

#[derive(Clone, Debug)]
pub struct Step {
    /// The rules that changed an agent: one, unless the scheduler is synchronous.
    pub rules: Vec<usize>,
    pub config: Configuration,
    /// The logarithm of the chance of this step; under a synchronous scheduler, of the part of it
    /// that matters.
    pub ln_chance: f64,
}

#[derive(Clone, Debug)]
pub struct Trace {
    pub start: Configuration,
    pub steps: Vec<Step>,
}

impl Trace {
    pub fn new(start: Configuration) -> Self {
        Self { start, steps: Vec::new() }
    }

    /// The start, and the configuration after each step.
    pub fn run(&self) -> Vec<Configuration> {
        [&self.start]
            .into_iter()
            .chain(self.steps.iter().map(|step| &step.config))
            .cloned()
            .collect()
    }

    pub fn end(&self) -> &Configuration {
        self.steps.last().map_or(&self.start, |step| &step.config)
    }
}

/// A shortest run from `start`, which lies above some layer, to the target.
pub fn shortest_run(
    system: &System,
    saturation: &Saturation,
    start: Configuration,
) -> Result<Trace, Stop> {
    let mut trace = Trace::new(start);
    descend(system, saturation, &mut trace).map(|()| trace)
}

/// Extends `trace` until it lies above a seed of `saturation`. Each step is taken forwards by
/// the model's own rules, so the run is real whatever the layers say.
pub fn descend(system: &System, saturation: &Saturation, trace: &mut Trace) -> Result<(), Stop> {
    let layers = &saturation.layers;
    for _ in 0..=layers.count() {
        let id = layers.nearest(trace.end()).expect("each step leads above the layer below");
        let Origin { parent, transition, .. } = saturation.origins[id];
        if parent == Origin::NONE {
            return Ok(());
        }
        let Some(scheduler) = system.on_agents() else {
            fire(system, &system.model.net().transitions[transition as usize], trace, true)?;
            continue;
        };
        if trace.end().size() > limits::LISTED_AGENTS {
            return Err(Stop::Effort(Cap::Agents));
        }
        let (order, before) = (system.model.order, trace.end().agents());
        let images =
            order.embed(&layers.set.get(id).agents(), &before).expect("it lies above this element");
        let acts = lifted(system.model, &saturation.acts[id], &images);
        let mut stepper = Stepper::new(system.model, scheduler, &before);
        let ln_chance = stepper.ln_chance_of(&before, &acts);
        let mut after = before.clone();
        stepper.step(&mut after, &acts, &mut Random::seed_from_u64(0));
        assert!(
            ln_chance.is_finite()
                && acts.iter().all(|act| scheduler.allows(&stepper.layout, &act.group))
        );
        let changed = stepper.groups.iter().filter(|group| {
            group[..system.model.scheduler.party().1]
                .iter()
                .any(|&a| before.states[a] != after.states[a])
        });
        let mut rules: Vec<usize> =
            changed.filter_map(|group| Some(system.model.effect(&before, group)?.rule)).collect();
        rules.sort_unstable();
        rules.dedup();
        let config = if order.is_counts() {
            order.configuration(&after)
        } else {
            Configuration::Agents(after)
        };
        trace.steps.push(Step { rules, config, ln_chance });
    }
    unreachable!("the distance falls with every step")
}

/// Extends `trace` by `transition`. Its chance costs a pass over the net, so it is optional.
pub fn fire(
    system: &System,
    transition: &Transition,
    trace: &mut Trace,
    with_chance: bool,
) -> Result<(), Stop> {
    let before = trace.end().counts();
    let after = transition.fire(&before)?.ok_or(Stop::Overflow)?;
    let ln_chance = if with_chance { ln_chance_of(system, transition, &before) } else { f64::NAN };
    trace.steps.push(Step {
        rules: vec![transition.rule],
        config: Configuration::Counts(after),
        ln_chance,
    });
    Ok(())
}

fn ln_chance_of(system: &System, transition: &Transition, counts: &Counts) -> f64 {
    let propensity = |transition: &Transition| transition.propensity(|state| counts.get(state));
    let own = propensity(transition);
    match &system.scheduler {
        Some(scheduler) => own.ln() + scheduler.ln_step_bound(2, counts.total()),
        None => (own / system.model.net().transitions.iter().map(propensity).sum::<Wide>()).ln(),
    }
}
