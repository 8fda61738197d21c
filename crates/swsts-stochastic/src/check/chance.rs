//! The chance of reaching the target within some steps, by importance sampling.
//!
//! A path takes only steps that stay within Pred^{≤ steps left}(T), and carries their chance as a
//! weight, in logarithms. Paths that meet are merged, so while they are few the sum is exact.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rand::{RngExt, SeedableRng};
use swsts_model::{Cap, Stop, Wide};
use swsts_order::{Config, Configuration};
use swsts_schedule::{Act, Group, Layout, Random, Scheduler, Stepper, each_group, lifted};

use crate::statistics::{Estimate, ln_sum};
use crate::tilted::{Tilt, tilted_round};

use super::Tools;
use super::particles::thin;

const REPLICATES: u64 = 10;
/// Larger synchronous populations, with an oracle and with none, are not held agent by agent; only
/// the witness is followed.
const MOST_DRAWN_AGENTS: [u64; 2] = [2000, 100_000];
const TILTED_DRAWS: usize = 12;
/// The agents whose meetings are all tried, and the draws that stand for the others'.
const MOST_MARKED: usize = 10;
const DRAWS: usize = 2;

type Steps = Vec<(Configuration, f64)>;

impl Tools<'_> {
    /// The estimate, and whether it leaves out some ways to the target.
    pub(super) fn chance_within(
        &self,
        start: &Configuration,
        depth: usize,
        random: &mut Random,
    ) -> Result<(Option<Estimate>, bool), Stop> {
        let model = self.subject.model;
        let mut effort = self.effort / if model.is_net() { 30 } else { 100 };
        let canonical = match start {
            Configuration::Agents(config) if config.len() <= 40 => {
                Some(model.order.configuration(config))
            }
            Configuration::Agents(_) => None,
            counts => Some(counts.clone()),
        };
        let all = |from: &Configuration, _: &mut Random| self.all_steps(from, &mut effort);
        match canonical.map_or(Err(Stop::Effort(Cap::Listing)), |start| {
            self.follow(&start, depth, usize::MAX, all, random)
        }) {
            Ok(ln) => return Ok((Some(Estimate::exact(ln)), false)),
            Err(Stop::Overflow) => return Ok((None, false)),
            Err(Stop::Effort(_)) => {}
            Err(stop) => return Err(stop),
        }

        let is_counts = model.order.is_counts();
        let (scheduler, synchronous) =
            (self.subject.sampler.scheduler.as_deref(), model.scheduler.is_synchronous());
        if let Some(scheduler) = scheduler
            .filter(|_| synchronous && start.size() > MOST_DRAWN_AGENTS[usize::from(is_counts)])
        {
            return Ok((Some(Estimate::exact(self.witness_alone(scheduler, start, depth))), true));
        }
        let step_cost = if model.is_net() { 300 } else { 1000 + 30 * start.size() };
        let room = (self.effort / (REPLICATES * depth.max(1) as u64 * step_cost))
            .clamp(2, (self.runs / REPLICATES).max(2));
        let mut steps = |from: &Configuration, random: &mut Random| match scheduler {
            Some(scheduler) if synchronous => {
                // The start has the whole room to itself.
                let draws = TILTED_DRAWS * if from == start { room as usize } else { 1 };
                Ok(self.forced_or_free(scheduler, &from.agents(), draws, random))
            }
            Some(scheduler) if !model.is_net() => {
                Ok(self.meetings(scheduler, &from.agents(), random))
            }
            _ => self.all_steps(from, &mut { u64::MAX }),
        };
        let replicates =
            (0..REPLICATES).map(|_| self.follow(start, depth, room as usize, &mut steps, random));
        match replicates.collect::<Result<Vec<f64>, Stop>>() {
            Ok(lns) => Ok((Some(Estimate::mean_of(&lns)), synchronous && !is_counts)),
            Err(Stop::Overflow) => Ok((None, false)),
            Err(stop) => Err(stop),
        }
    }

    /// The logarithm of the weight that reaches the target. `steps` gives successors with weights
    /// whose expectations are their chances. About `room` paths are kept.
    fn follow(
        &self,
        start: &Configuration,
        depth: usize,
        room: usize,
        mut steps: impl FnMut(&Configuration, &mut Random) -> Result<Steps, Stop>,
        random: &mut Random,
    ) -> Result<f64, Stop> {
        let layers = self.subject.layers;
        let mut arrived = Vec::new();
        let mut paths: IndexMap<Configuration, f64, hashbrown::DefaultHashBuilder> =
            [(start.clone(), 0.0)].into_iter().collect();
        for left in (0..=depth).rev() {
            self.subject.sampler.budget.check()?;
            let mut by_distance: BTreeMap<usize, Steps> = BTreeMap::new();
            for (at, ln) in paths.drain(..) {
                if at.size() > 100 && !self.subject.model.order.is_counts() {
                    self.subject.sampler.budget.check()?;
                }
                let nearest = layers
                    .earliest(|before| layers.set.find(&at, before.min(layers.start(left + 1))));
                match nearest.map(|id| layers.layer_of(id)) {
                    Some(0) => arrived.push(ln),
                    Some(distance) => by_distance.entry(distance).or_default().push((at, ln)),
                    None => {}
                }
            }
            // Each distance has its own room: a path that has waited is heavy, but has far to go.
            let room = (room / by_distance.len().max(1)).max(2);
            for mut class in by_distance.into_values() {
                thin(&mut class, room, random);
                for (at, ln) in class {
                    self.subject.sampler.budget.check()?;
                    for (next, step) in steps(&at, random)? {
                        let sum = paths.entry(next).or_insert(f64::NEG_INFINITY);
                        *sum = ln_sum([*sum, ln + step].into_iter());
                    }
                }
            }
        }
        Ok(ln_sum(arrived.iter().copied()).min(0.0))
    }

    fn all_steps(&self, from: &Configuration, effort: &mut u64) -> Result<Steps, Stop> {
        let mut steps = self.law.successors(from, effort, self.subject.sampler.budget)?;
        let idle = 1.0 - steps.iter().map(|(_, chance)| *chance).sum::<Wide>().to_f64_saturating();
        steps.extend((idle > 1e-14).then(|| (from.clone(), idle.into())));
        Ok(steps.into_iter().map(|(next, chance)| (next, chance.ln())).collect())
    }

    /// The step of the nearest element, as one of `config`, and the agents of that element.
    fn witness(&self, config: &Config) -> (Vec<Act>, swsts_order::Embedding) {
        let (model, layers) = (self.subject.model, self.subject.layers);
        let nearest = layers.earliest(|before| layers.set.find_agents(config, before));
        let found = nearest
            .and_then(|id| Some((id, model.order.embed(&layers.set.get(id).agents(), config)?)));
        found
            .map(|(id, images)| (lifted(model, &self.subject.acts[id], &images), images))
            .unwrap_or_default()
    }

    fn wrapped(&self, config: Config) -> Configuration {
        let order = self.subject.model.order;
        if order.is_counts() { order.configuration(&config) } else { Configuration::Agents(config) }
    }

    /// Meetings of the witness's agents and of those in rare states are all tried. Each seat that
    /// goes to one of the many others is filled by a few draws.
    fn meetings(&self, scheduler: &dyn Scheduler, config: &Config, random: &mut Random) -> Steps {
        const OTHER: usize = usize::MAX;
        let (model, counts) = (self.subject.model, config.counts());
        let mut marked = self.witness(config).1.to_vec();
        for agent in (0..config.len()).filter(|&agent| counts.get(config.states[agent]) <= 3) {
            marked
                .extend((marked.len() < MOST_MARKED && !marked.contains(&agent)).then_some(agent));
        }
        let others: Vec<usize> =
            (0..config.len()).filter(|agent| !marked.contains(agent)).collect();
        marked.extend((!others.is_empty()).then_some(OTHER));
        let layout = Layout::of(model, config);
        let chance = scheduler.ln_chance_of(&layout, &[Group::new()]).exp();
        let (mut steps, mut idle) = (Vec::new(), 0.0);
        each_group(&vec![&marked[..]; model.scheduler.party().0], &mut |seats| {
            let open = seats.iter().filter(|&&seat| seat == OTHER).count();
            let draws = if open == 0 { 1 } else { DRAWS };
            let weight = chance * (others.len() as f64).powi(open as i32) / draws as f64;
            for _ in 0..draws {
                let fill = |&seat: &usize| {
                    if seat == OTHER { others[random.random_range(0..others.len())] } else { seat }
                };
                let group: Group = seats.iter().map(fill).collect();
                if !scheduler.allows(&layout, &group) {
                    continue;
                }
                let Some(effect) = model.effect(config, &group) else {
                    idle += weight;
                    continue;
                };
                for outcome in &effect.outcomes {
                    let mut next = config.clone();
                    group
                        .iter()
                        .zip(&outcome.states)
                        .for_each(|(&agent, &state)| next.states[agent] = state);
                    steps.push((self.wrapped(next), weight.ln() + outcome.chance.size().ln()));
                }
            }
            false
        });
        steps.extend((idle > 0.0).then(|| (self.wrapped(config.clone()), idle.ln())));
        steps
    }

    /// One round with the witness's choices forced, and free ones for all other rounds. With no
    /// oracle there are so many `tilted` ones. Otherwise rare ways other than the witness's are seldom
    /// drawn, so in practice the result is too low.
    fn forced_or_free(
        &self,
        scheduler: &dyn Scheduler,
        config: &Config,
        tilted: usize,
        random: &mut Random,
    ) -> Steps {
        let (acts, _) = self.witness(config);
        let mut stepper = Stepper::new(self.subject.model, scheduler, config);
        let mut forced = config.clone();
        stepper.step(&mut forced, &acts, random);
        let mut steps = vec![(self.wrapped(forced), stepper.ln_chance_of(config, &acts))];
        if self.subject.model.order.is_counts() {
            let rounds =
                (0..tilted).map(|_| tilted_round(self.subject.model, config, Tilt::ToRare, random));
            let others = rounds.filter(|round| !acts.iter().all(|act| round.takes(act)));
            steps.extend(others.map(|round| {
                (
                    Configuration::Counts(round.after.counts()),
                    round.ln_weight - (tilted as f64).ln(),
                )
            }));
            return steps;
        }
        for _ in 0..2 * DRAWS {
            let mut free = config.clone();
            stepper.step(&mut free, &[], random);
            steps.extend(
                (!stepper.took(&acts, &free))
                    .then(|| (self.wrapped(free), -(2.0 * DRAWS as f64).ln())),
            );
        }
        steps
    }

    /// The logarithm of the chance that the nearest element's own agents take its shortest path.
    fn witness_alone(&self, scheduler: &dyn Scheduler, start: &Configuration, depth: usize) -> f64 {
        let layers = self.subject.layers;
        let Some(id) = layers.nearest(start).filter(|&id| layers.layer_of(id) <= depth) else {
            return f64::NEG_INFINITY;
        };
        let mut config = layers.set.get(id).agents();
        let mut own = Stepper::new(self.subject.model, scheduler, &config);
        let mut among_all = Stepper::new(self.subject.model, scheduler, &config);
        among_all.layout.agents = start.size() as usize;
        let step = |_| {
            let (acts, _) = self.witness(&config);
            let ln = among_all.ln_chance_of(&config, &acts);
            own.step(&mut config, &acts, &mut Random::seed_from_u64(0));
            ln
        };
        (0..layers.layer_of(id)).map(step).sum()
    }
}
