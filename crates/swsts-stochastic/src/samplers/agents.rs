//! Agent by agent, for any scheduler under any order.
//!
//! Where one group moves at a time and few groups can do anything, steps are thinned: only groups
//! whose states have a rule are drawn, and the steps between them are counted but not taken.

use rand::RngExt;
use swsts_model::{Oracle, Stop};
use swsts_order::{Config, Embedding, State};
use swsts_schedule::{Group, Random, Scheduler, Stepper};

use crate::circuit::Reading;
use crate::discrete::geometric;
use crate::{End, Goal, Method, Run};

use super::parties::Holders;
use super::silence;

pub(crate) fn advance(
    run: &mut Run,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let sampler = run.sampler;
    let (Some(mut config), Some(scheduler)) = (run.agents.take(), sampler.scheduler.as_deref())
    else {
        unreachable!("only a run with agents and a scheduler comes here");
    };
    let stepper = Stepper::new(sampler.model, scheduler, &config);
    let mut walk = Walk {
        run,
        config: &mut config,
        scheduler,
        stepper,
        goal,
        anchors: None,
        reading: None,
        holders: None,
        moved: true,
    };
    let ended = walk.advance(horizon, random);
    run.agents = Some(config);
    ended
}

struct Walk<'a, 'r> {
    run: &'a mut Run<'r>,
    config: &'a mut Config,
    scheduler: &'r dyn Scheduler,
    stepper: Stepper<'r>,
    goal: Option<&'a Goal<'a>>,
    anchors: Option<Embedding>,
    /// Of the goal's condition. Like the anchors, it is found afresh when `None`.
    reading: Option<Reading>,
    /// Made when thinning first needs it.
    holders: Option<Holders>,
    /// Whether the last step changed the configuration, and not just which agent is in which state.
    moved: bool,
}

impl Walk<'_, '_> {
    fn advance(&mut self, horizon: u128, random: &mut Random) -> Result<End, Stop> {
        let (model, method) = (self.run.sampler.model, self.run.sampler.method);
        let (synchronous, n) = (model.scheduler.is_synchronous(), self.config.len() as u64);
        let may_thin = !synchronous && !model.is_net() && method != Method::Plain;
        let (mut idle, mut patience, mut changed) = (0u64, 0, true);
        // Silence takes a search to prove, which is made only after about as much idle work.
        let first_patience =
            if synchronous { n.div_ceil(8) } else { n.saturating_mul(n).clamp(256, 1 << 22) };
        loop {
            if changed && let Some(end) = self.end() {
                return Ok(end);
            }
            if std::mem::take(&mut self.moved) {
                (idle, patience) = (0, first_patience);
            }
            let at_horizon = self.run.steps == horizon;
            let is_due = idle == patience
                || (at_horizon && (n <= 64 || self.run.awaits_silence) && idle < patience);
            if is_due && silence::is_silent(self.run.sampler, &self.stepper.layout, self.config) {
                self.run.steps = self.run.last_change;
                return Ok(End::Silent);
            }
            if at_horizon {
                return Ok(End::Horizon);
            }
            let thins = may_thin && (method == Method::Skip || idle >= 64);
            changed = match thins.then(|| self.thinned_step(horizon, random)).flatten() {
                Some(changed) => changed,
                None if synchronous => self.round(random),
                None => self.meeting(random),
            };
            idle += 1;
            if self.moved {
                self.run.last_change = self.run.steps;
            }
            self.run.spend(if synchronous {
                2 * n + 1
            } else {
                1 + u64::from(changed) * (2 + n / 16)
            })?;
        }
    }

    fn end(&mut self) -> Option<End> {
        let (goal, counts) = (self.goal?, &self.run.counts);
        match &goal.circuit {
            Some(circuit) => self
                .reading
                .get_or_insert_with(|| circuit.read((0..).zip(counts.iter().copied())))
                .end()
                .filter(|_| {
                    !goal.has_patterns
                        || goal.is_met(|state| counts[state], Some(self.config), false)
                }),
            None => goal.end_of_agents(self.config, counts, &mut self.anchors),
        }
    }

    fn round(&mut self, random: &mut Random) -> bool {
        self.run.steps += 1;
        let before = self.tells_arrangements_apart().then(|| self.config.clone());
        let changed = self.stepper.step(self.config, &[], random);
        if changed {
            let blank = vec![0; self.run.counts.len()];
            let old_counts = std::mem::replace(&mut self.run.counts, blank);
            self.config.states.iter().for_each(|&state| self.run.counts[state as usize] += 1);
            (self.anchors, self.reading) = (None, None);
            self.moved = self.run.counts != old_counts || self.differs_from(before);
        }
        changed
    }

    /// Whether it is worth comparing configurations that have the same counts. Only a wait for
    /// silence needs that, and a word differs whenever one of its agents does.
    fn tells_arrangements_apart(&self) -> bool {
        let model = self.run.sampler.model;
        self.run.awaits_silence && !model.order.is_counts() && model.oracle != Some(Oracle::Order)
    }

    /// After a step that changed agents and kept the counts.
    fn differs_from(&self, before: Option<Config>) -> bool {
        let order = self.run.sampler.model.order;
        before
            .map_or(!order.is_counts(), |old| order.canonical(&old) != order.canonical(self.config))
    }

    #[inline]
    fn meeting(&mut self, random: &mut Random) -> bool {
        self.run.steps += 1;
        let n = self.config.len();
        if self.stepper.layout.betweenness.is_none() && n >= 2 {
            let (first, other) = (random.random_range(0..n), random.random_range(0..n - 1));
            return self.meet(&[first, other + usize::from(other >= first)], random);
        }
        self.stepper.groups.clear();
        self.scheduler.draw(&self.stepper.layout, &mut self.stepper.groups, random);
        self.stepper.groups.pop().is_some_and(|group| self.meet(&group, random))
    }

    #[inline]
    fn meet(&mut self, group: &[usize], random: &mut Random) -> bool {
        let (sampler, states) = (self.run.sampler, &self.config.states);
        let effect = match *group {
            [a, b] => sampler.pairs.get(
                states[a],
                states[b],
                sampler.model.order.relation(self.config, a, b),
            ),
            _ => sampler.model.effect(self.config, group),
        };
        let Some(effect) = effect else { return false };
        let after = &Stepper::outcome(effect, random).states;
        let times = |state: State| group.iter().filter(|&&agent| states[agent] == state).count();
        let keeps_counts =
            after.iter().all(|&new| times(new) == after.iter().filter(|&&s| s == new).count());
        let before = (keeps_counts && self.tells_arrangements_apart()).then(|| self.config.clone());
        let mut changed = false;
        for (&agent, &new) in group.iter().zip(after) {
            let old = std::mem::replace(&mut self.config.states[agent], new);
            if old != new {
                changed = true;
                self.run.counts[old as usize] -= 1;
                self.run.counts[new as usize] += 1;
                if let Some(reading) = &mut self.reading
                    && let Some(circuit) = self.goal.and_then(|goal| goal.circuit.as_ref())
                {
                    circuit.change(reading, old, -1);
                    circuit.change(reading, new, 1);
                }
                self.anchors.take_if(|anchors| anchors.contains(&agent));
                self.holders.iter_mut().for_each(|holders| holders.relabel(agent, old, new));
            }
        }
        self.moved = changed && (!keeps_counts || self.differs_from(before));
        changed
    }

    /// Skips to the next group whose states have a rule, and lets it meet. `None` where such
    /// groups are too common for that to pay, or there are none.
    fn thinned_step(&mut self, horizon: u128, random: &mut Random) -> Option<bool> {
        let sampler = self.run.sampler;
        let holders = self
            .holders
            .get_or_insert_with(|| Holders::new(self.config, sampler.model.states.len()));
        let (parties, total) = holders.active(&sampler.active, sampler.model.scheduler.party().0);
        // Each group that the scheduler allows has this chance. One that it does not is an idle step.
        let chance =
            *total * self.scheduler.ln_chance_of(&self.stepper.layout, &[Group::new()]).exp();
        if !(chance > 0.0 && chance <= if sampler.method == Method::Skip { 1.0 } else { 0.25 }) {
            return None;
        }
        if !self.run.skip(geometric(chance, random), horizon) {
            return Some(false);
        }
        let point = random.random::<f64>() * *total;
        let party = parties
            [parties.partition_point(|(_, sum)| *sum <= point).min(parties.len() - 1)]
        .0
        .clone();
        let mut group = Group::new();
        while let Some(&state) = party.get(group.len()) {
            let agents = &holders.agents[state as usize];
            let agent = agents[random.random_range(0..agents.len())];
            group.extend((!group.contains(&agent)).then_some(agent));
        }
        Some(self.scheduler.allows(&self.stepper.layout, &group) && self.meet(&group, random))
    }
}
