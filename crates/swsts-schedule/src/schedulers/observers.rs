//! `Gossip` and `Shuffle`: every agent reads a fixed number of states, and changes only its own.

use rand::RngExt;
use rand::seq::SliceRandom;
use swsts_model::{Model, Stop, Wide};
use swsts_order::{ANY, Config};

use crate::crowd::{Crowd, Pool};
use crate::draft::Draft;
use crate::groups::ln_falling;
use crate::search::Search;
use crate::{Group, Layout, Random, Scheduler, has_active_group};

#[derive(Clone, Copy)]
pub(crate) enum Observers {
    /// Each reads this many other agents, and an agent can be read any number of times.
    Gossip(usize),
    /// Each emits this many tokens, and is dealt as many.
    Shuffle(usize),
}

impl Observers {
    fn reads(self) -> usize {
        let (Self::Gossip(reads) | Self::Shuffle(reads)) = self;
        reads
    }

    fn settle_next(self, search: &mut Search, draft: &mut Draft) -> Result<(), Stop> {
        let Some(agent) = draft.next_pending() else { return search.finish(draft) };
        self.read(search, draft, &Group::from_slice(&[agent]))
    }

    fn read(self, search: &mut Search, draft: &mut Draft, group: &Group) -> Result<(), Stop> {
        if group.len() > self.reads() {
            let Some(mut settled) = draft.settled(search.model, group) else { return Ok(()) };
            if let Self::Shuffle(_) = self {
                group[1..].iter().for_each(|&emitter| settled.notes[emitter].spent += 1);
            }
            return if search.is_promising(&settled) {
                self.settle_next(search, &mut settled)
            } else {
                Ok(())
            };
        }
        // Rules on several readings test no relation, and an agent can be read again. So one agent
        // will do for all in its state, apart from the reader.
        let has_twin = |draft: &Draft, reader: usize, agent: usize, before: usize| {
            let states = &draft.config.states;
            matches!(self, Self::Gossip(2..))
                && states[agent] != ANY
                && (0..before).any(|at| at != reader && at != agent && states[at] == states[agent])
        };
        let usable = |draft: &Draft, agent: usize| match self {
            Self::Gossip(_) => agent != group[0] && !has_twin(draft, group[0], agent, agent),
            Self::Shuffle(tokens) => {
                draft.notes[agent].spent as usize
                    + group[1..].iter().filter(|&&a| a == agent).count()
                    < tokens
            }
        };
        search.each_partner(draft, group, &usable, &mut |search, draft, group| {
            let partner = group[group.len() - 1];
            let is_new = draft.config.states[partner] == ANY;
            search.each_partner_state(draft, group, &mut |search, draft, group| {
                if is_new && has_twin(draft, group[0], partner, draft.config.len()) {
                    return Ok(());
                }
                self.read(search, draft, group)
            })
        })
    }

    /// Each way to complete `group` from `pool`, with its chance and what it leaves.
    fn complete(
        self,
        crowd: &Crowd,
        group: &mut Group,
        chance: f64,
        pool: &Pool,
        each: &mut dyn FnMut(&[usize], Wide, Pool),
    ) {
        if group.len() > self.reads() {
            return each(group, chance.into(), pool.clone());
        }
        for (emitter, drawn, rest) in crowd.draws(pool) {
            group.push(emitter);
            let rest = if let Self::Gossip(_) = self { pool } else { &rest };
            self.complete(crowd, group, chance * drawn, rest, each);
            group.pop();
        }
    }
}

impl Scheduler for Observers {
    fn kappa(&self, size: u64) -> u64 {
        size * self.reads() as u64
    }

    fn ln_step_bound(&self, size: u64, n: u64) -> f64 {
        match *self {
            Self::Gossip(_) => -(self.kappa(size) as f64) * (n as f64 - 1.0).max(1.0).ln(),
            Self::Shuffle(tokens) => -ln_falling(n as f64 * tokens as f64, self.kappa(size)),
        }
    }

    fn allows(&self, _: &Layout, group: &[usize]) -> bool {
        matches!(self, Self::Shuffle(_)) || !group[1..].contains(&group[0])
    }

    fn predecessors(&self, search: &mut Search, goal: &Config) -> Result<(), Stop> {
        search.each_earlier(goal, &mut |search, draft| self.settle_next(search, draft))
    }

    fn draw(&self, layout: &Layout, groups: &mut Vec<Group>, random: &mut Random) {
        let n = layout.agents;
        let mut served = vec![false; n];
        groups.iter().for_each(|group| served[group[0]] = true);
        let readers = (0..n).filter(|&agent| !served[agent]);
        match *self {
            Self::Gossip(_) if n < 2 => {}
            Self::Gossip(reads) => groups.extend(readers.map(|agent| {
                let mut group = Group::from_slice(&[agent]);
                for _ in 0..reads {
                    let other = random.random_range(0..n - 1);
                    group.push(other + usize::from(other >= agent));
                }
                group
            })),
            Self::Shuffle(each) => {
                let mut left = vec![each; n];
                groups.iter().flat_map(|group| &group[1..]).for_each(|&emitter| left[emitter] -= 1);
                let mut tokens: Vec<usize> =
                    (0..n).flat_map(|agent| std::iter::repeat_n(agent, left[agent])).collect();
                tokens.shuffle(random);
                let hands = readers.zip(tokens.chunks(each));
                groups.extend(
                    hands.map(|(agent, hand)| [agent].iter().chain(hand).copied().collect()),
                );
            }
        }
    }

    fn ln_chance_of(&self, layout: &Layout, groups: &[Group]) -> f64 {
        let emitters: Vec<usize> = groups.iter().flat_map(|group| &group[1..]).copied().collect();
        // An agent's tokens are alike, so any that is left will do.
        let alike = |at: usize| match *self {
            Self::Gossip(_) => 0.0,
            Self::Shuffle(each) => {
                ((each - emitters[..at].iter().filter(|&&e| e == emitters[at]).count()) as f64).ln()
            }
        };
        self.ln_step_bound(groups.len() as u64, layout.agents as u64)
            + (0..emitters.len()).map(alike).sum::<f64>()
    }

    fn deal(&self, crowd: &Crowd) -> (usize, Pool) {
        let n = crowd.layout.agents;
        match *self {
            Self::Gossip(_) => (if n < 2 { 0 } else { n }, crowd.pool(1)),
            Self::Shuffle(tokens) => (n, crowd.pool(tokens)),
        }
    }

    fn turn(
        &self,
        crowd: &Crowd,
        agent: usize,
        pool: &Pool,
        each: &mut dyn FnMut(&[usize], Wide, Pool),
    ) {
        let group = &mut Group::from_slice(&[agent]);
        if let Self::Shuffle(_) = self {
            return self.complete(crowd, group, 1.0, pool, each);
        }
        let mut others = pool.clone();
        others[crowd.kinds.partition_point(|kind| kind.end <= agent)] -= 1;
        self.complete(crowd, group, 1.0, &others, &mut |group, chance, _| {
            each(group, chance, pool.clone())
        });
    }

    fn is_frozen(&self, model: &Model, layout: &Layout, config: &Config) -> bool {
        let allows = |group: &[usize]| self.allows(layout, group);
        if self.reads() == 1 {
            return !has_active_group(model, config, &allows);
        }
        // These rules test no relation, so a reader and one other will do for each state. Among
        // all agents, a power of n groups in which one reads itself could come first.
        let counts = config.counts();
        let few = counts.iter().flat_map(|(state, count)| vec![state; count.min(2) as usize]);
        !has_active_group(model, &Config::row(few), &allows)
    }
}
