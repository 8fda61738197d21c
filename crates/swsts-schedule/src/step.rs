//! Taking steps on a configuration held agent by agent.

use rand::RngExt;
use swsts_model::{Effect, Model, Outcome, Rules};
use swsts_order::{Config, State};

use crate::{Act, Group, Layout, Random, Scheduler};

/// Takes random steps on configurations of one shape.
pub struct Stepper<'a> {
    model: &'a Model,
    scheduler: &'a dyn Scheduler,
    pub layout: Layout,
    /// The groups of the last step.
    pub groups: Vec<Group>,
    writes: Vec<(usize, State)>,
}

impl<'a> Stepper<'a> {
    pub fn new(model: &'a Model, scheduler: &'a dyn Scheduler, config: &Config) -> Self {
        Self {
            model,
            scheduler,
            layout: Layout::of(model, config),
            groups: Vec::new(),
            writes: Vec::new(),
        }
    }

    /// One step, given that it has the `forced` acts. Returns whether any agent changed.
    pub fn step(&mut self, config: &mut Config, forced: &[Act], random: &mut Random) -> bool {
        self.groups.clear();
        self.groups.extend(forced.iter().map(|act| act.group.clone()));
        self.scheduler.draw(&self.layout, &mut self.groups, random);
        self.writes.clear();
        for (at, group) in self.groups.iter().enumerate() {
            let states = match forced.get(at) {
                Some(act) => &act.states,
                None => match self.model.effect(config, group) {
                    Some(effect) => &Self::outcome(effect, random).states,
                    None => continue,
                },
            };
            let new = group.iter().copied().zip(states.iter().copied());
            self.writes.extend(new.filter(|&(agent, state)| config.states[agent] != state));
        }
        self.writes.iter().for_each(|&(agent, state)| config.states[agent] = state);
        !self.writes.is_empty()
    }

    #[inline]
    pub fn outcome<'e>(effect: &'e Effect, random: &mut Random) -> &'e Outcome {
        let (last, others) = (&effect.outcomes[effect.outcomes.len() - 1], &effect.outcomes[..]);
        if others.len() == 1 {
            return last;
        }
        let mut left: f64 = random.random();
        let chosen = others.iter().find(|outcome| {
            left -= outcome.chance.to_f64();
            left < 0.0
        });
        chosen.unwrap_or(last)
    }

    /// The logarithm of the chance that a step from `config` has all of `acts`.
    pub fn ln_chance_of(&self, config: &Config, acts: &[Act]) -> f64 {
        let groups: Vec<Group> = acts.iter().map(|act| act.group.clone()).collect();
        let ln_outcome = |act: &Act| match self.model.effect(config, &act.group) {
            Some(effect) => {
                let taken = effect.outcomes.iter().find(|o| o.states == act.states);
                taken.map_or(f64::NEG_INFINITY, |outcome| outcome.chance.size().ln())
            }
            None => {
                f64::from(act.group.iter().zip(&act.states).all(|(&a, &s)| config.states[a] == s))
                    .ln()
            }
        };
        self.scheduler.ln_chance_of(&self.layout, &groups)
            + acts.iter().map(ln_outcome).sum::<f64>()
    }

    /// Whether the last step, which ended in `after`, had all of `acts`.
    pub fn took(&self, acts: &[Act], after: &Config) -> bool {
        acts.iter().all(|act| {
            self.groups.contains(&act.group)
                && act.group.iter().zip(&act.states).all(|(&a, &s)| after.states[a] == s)
        })
    }
}

/// The acts of a configuration, as those of a larger one that it embeds in by `images`.
pub fn lifted(model: &Model, acts: &[Act], images: &[usize]) -> Vec<Act> {
    let lift = |act: &Act| {
        let mut group: Group = act.group.iter().map(|&agent| images[agent]).collect();
        if matches!(model.rules, Rules::Inbox(_)) {
            // An inbox has no sequence, so its senders are kept sorted.
            group[1..].sort_unstable();
        }
        Act { group, states: act.states.clone() }
    };
    acts.iter().map(lift).collect()
}
