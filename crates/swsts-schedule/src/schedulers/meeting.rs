//! `Population` and `Between`: one group meets, uniformly among those that may.

use rand::RngExt;
use swsts_model::{Stop, Wide};
use swsts_order::{ANY, Config};

use crate::crowd::{Crowd, Pool};
use crate::draft::Draft;
use crate::groups::{distinct, ln_falling};
use crate::search::{Producer, Search};
use crate::{Act, Group, Layout, Random, Scheduler, each_group};

pub(crate) struct Meeting {
    pub size: usize,
}

impl Meeting {
    fn groups(&self, layout: &Layout) -> f64 {
        let n = layout.agents as f64;
        layout.betweenness.as_ref().map_or(n * (n - 1.0), |betweenness| betweenness.triples())
    }

    /// Finds agents for the other places of `producer`. `found` has its own agent first, and
    /// then the others in the party's sequence.
    fn seat(
        &self,
        search: &mut Search,
        draft: &mut Draft,
        found: &Group,
        producer: &Producer,
        layout: Option<&Layout>,
    ) -> Result<(), Stop> {
        let Producer { party, relation, outcome, position } = producer;
        if found.len() < self.size {
            let place = found.len() - usize::from(found.len() <= *position);
            let usable = |draft: &Draft, agent: usize| {
                !found.contains(&agent)
                    && [ANY, outcome.states[place]].contains(&draft.notes[agent].goal)
            };
            return search.each_partner(draft, found, &usable, &mut |search, draft, found| {
                self.seat(search, draft, found, producer, layout)
            });
        }
        let mut group = found.clone();
        group[..=*position].rotate_left(1);
        let possible = match layout {
            _ if self.size == 2 => {
                search.model.order.relation(&draft.config, group[0], group[1]) == *relation
            }
            Some(layout) => self.allows(layout, &group),
            None => self.allows(&Layout::of(search.model, &draft.config), &group),
        };
        if !possible {
            return Ok(());
        }
        let mut before = draft.clone();
        group.iter().zip(party).for_each(|(&agent, &state)| before.config.states[agent] = state);
        before.acts.push(Act { group, states: outcome.states.clone() });
        before.ln_chance = outcome.chance.size().ln();
        search.finish(&before)
    }

    /// A step helps only if it changes an agent of the goal, so one such agent is seated first.
    fn around(
        &self,
        search: &mut Search,
        goal: &Config,
        layout: Option<&Layout>,
    ) -> Result<(), Stop> {
        let (mut draft, causes) = (Draft::unchanged(goal), search.causes);
        for (agent, &state) in goal.states.iter().enumerate().filter(|(_, state)| **state != ANY) {
            for producer in causes.producers(state) {
                self.seat(search, &mut draft, &Group::from_slice(&[agent]), producer, layout)?;
            }
        }
        Ok(())
    }
}

impl Scheduler for Meeting {
    fn kappa(&self, _: u64) -> u64 {
        self.size as u64
    }

    fn ln_step_bound(&self, _: u64, n: u64) -> f64 {
        -ln_falling(n as f64, self.size as u64)
    }

    fn allows(&self, layout: &Layout, group: &[usize]) -> bool {
        distinct(group)
            && layout.betweenness.as_ref().is_none_or(|b| b.holds([group[0], group[1], group[2]]))
    }

    fn predecessors(&self, search: &mut Search, goal: &Config) -> Result<(), Stop> {
        let Some(hosts) = search.model.order.hosts(goal, search.most_agents) else {
            return self.around(search, goal, None);
        };
        hosts
            .iter()
            .try_for_each(|host| self.around(search, host, Some(&Layout::of(search.model, host))))
    }

    fn draw(&self, layout: &Layout, groups: &mut Vec<Group>, random: &mut Random) {
        while groups.is_empty() && self.groups(layout) > 0.0 {
            let group: Group =
                (0..self.size).map(|_| random.random_range(0..layout.agents)).collect();
            groups.extend(self.allows(layout, &group).then_some(group));
        }
    }

    fn ln_chance_of(&self, layout: &Layout, groups: &[Group]) -> f64 {
        if groups.is_empty() { 0.0 } else { -self.groups(layout).ln() }
    }

    fn deal(&self, crowd: &Crowd) -> (usize, Pool) {
        (usize::from(self.groups(crowd.layout) > 0.0), Pool::new())
    }

    fn turn(&self, crowd: &Crowd, _: usize, _: &Pool, each: &mut dyn FnMut(&[usize], Wide, Pool)) {
        let agents: Vec<usize> = (0..crowd.layout.agents).collect();
        let chance = self.groups(crowd.layout).recip();
        each_group(&vec![&agents[..]; self.size], &mut |group| {
            if self.allows(crowd.layout, group) {
                each(group, chance.into(), Pool::new());
            }
            false
        });
    }
}
