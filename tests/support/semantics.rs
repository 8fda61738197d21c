//! The whole Markov chain of one arrangement, from every choice of the scheduler.

use std::collections::BTreeMap;

use super::protocol::{Protocol, Scheduler};
use super::shapes::{World, choices, injections};

/// Every way to give the agents of one arrangement their states.
pub struct Chain {
    pub worlds: Vec<World>,
    /// For each world, its successors with their chances.
    pub steps: Vec<BTreeMap<usize, f64>>,
}

fn number(states: &[usize]) -> usize {
    states.iter().fold(0, |number, state| 3 * number + state)
}

/// The scheduler's choices, which are equally likely. Each is a list of groups.
fn schedules(scheduler: Scheduler, world: &World) -> Vec<Vec<Vec<usize>>> {
    let n = world.size();
    let each = |picks: Vec<Vec<usize>>, group: &dyn Fn(&[usize], usize) -> Vec<usize>| {
        let groups = |pick: &Vec<usize>| {
            (0..n).map(|agent| [vec![agent], group(pick, agent)].concat()).collect()
        };
        picks.iter().map(groups).collect()
    };
    let all: Vec<Vec<Vec<usize>>> = match scheduler {
        Scheduler::Population => injections(2, n).into_iter().map(|pair| vec![pair]).collect(),
        Scheduler::Between => {
            let triples = injections(3, n).into_iter().filter(|t| world.between(t[0], t[1], t[2]));
            triples.map(|triple| vec![triple]).collect()
        }
        Scheduler::Matching => {
            injections(n, n).iter().map(|row| row.chunks(2).map(Vec::from).collect()).collect()
        }
        Scheduler::Gossip(h) => each(choices(&vec![n - 1; n * h]), &|read, a| {
            read[a * h..][..h].iter().map(|ahead| (a + 1 + ahead) % n).collect()
        }),
        Scheduler::Push => {
            each(choices(&vec![n; n]), &|sent, a| (0..n).filter(|&from| sent[from] == a).collect())
        }
        Scheduler::Shuffle(t) => {
            let mut deals = choices(&vec![n; n * t]);
            deals
                .retain(|deal| (0..n).all(|a| deal.iter().filter(|&&from| from == a).count() == t));
            each(deals, &|deal, agent| deal[agent * t..][..t].into())
        }
    };
    if all.is_empty() { vec![Vec::new()] } else { all }
}

impl Chain {
    /// That of the arrangement of `like`.
    pub fn of(protocol: &Protocol, like: &World) -> Self {
        let schedules = schedules(protocol.scheduler, like);
        let worlds: Vec<World> =
            choices(&vec![3; like.size()]).iter().map(|s| like.with(s)).collect();
        let steps = |world: &World| {
            let mut law = BTreeMap::new();
            for groups in &schedules {
                let mut results = vec![((schedules.len() as f64).recip(), world.states.clone())];
                for group in groups {
                    let outcomes = protocol.outcomes(world, group);
                    for (before, states) in
                        results.split_off(results.len() * usize::from(outcomes.is_empty()))
                    {
                        for (chance, new) in outcomes {
                            let mut states = states.clone();
                            group
                                .iter()
                                .zip(new)
                                .for_each(|(&agent, &state)| states[agent] = state);
                            results.push((before * chance, states));
                        }
                    }
                }
                for (chance, states) in results {
                    *law.entry(number(&states)).or_default() += chance;
                }
            }
            law
        };
        Self { steps: worlds.iter().map(steps).collect(), worlds }
    }

    /// One chain for each arrangement of up to `most` agents that the scheduler allows.
    pub fn all(protocol: &Protocol, most: usize) -> impl Iterator<Item = Self> {
        let sizes = (1..=most).filter(|n| protocol.scheduler != Scheduler::Matching || n % 2 == 0);
        sizes.flat_map(move |n| {
            protocol.kind.shapes(n).into_iter().map(move |links| {
                Self::of(protocol, &World { kind: protocol.kind, links, states: vec![0; n] })
            })
        })
    }

    pub fn place(&self, world: &World) -> usize {
        number(&world.states)
    }

    /// Which worlds lie above `element`.
    pub fn above(&self, element: &World) -> Vec<bool> {
        let maps = element.embeddings(&self.worlds[0]);
        self.worlds.iter().map(|w| maps.iter().any(|map| element.is_at(map, &w.states))).collect()
    }

    pub fn distances(&self, target: &World) -> Vec<Option<usize>> {
        self.relaxed(self.above(target).iter().map(|&is| is.then_some(0)).collect())
    }

    /// The least of steps taken plus the cost at the end, from each world.
    pub fn relaxed(&self, mut costs: Vec<Option<usize>>) -> Vec<Option<usize>> {
        loop {
            let best = |(own, steps): (&Option<usize>, &BTreeMap<usize, f64>)| {
                steps.keys().filter_map(|&to| Some(costs[to]? + 1)).chain(*own).min()
            };
            let next: Vec<_> = costs.iter().zip(&self.steps).map(best).collect();
            if next == costs {
                return costs;
            }
            costs = next;
        }
    }

    pub fn reachable(&self, start: &World) -> Vec<usize> {
        let (mut found, mut next) = (vec![self.place(start)], 0);
        while let Some(&at) = found.get(next) {
            let new: Vec<_> = self.steps[at].keys().filter(|to| !found.contains(to)).collect();
            found.extend(new);
            next += 1;
        }
        found
    }

    /// One step of a distribution, in which the worlds that `halt` stay as they are.
    pub fn advance(&self, law: &[f64], halt: &dyn Fn(usize) -> bool) -> Vec<f64> {
        let mut next = vec![0.0; law.len()];
        for (from, &mass) in law.iter().enumerate() {
            match halt(from) {
                true => next[from] += mass,
                false => {
                    self.steps[from].iter().for_each(|(&to, chance)| next[to] += mass * chance)
                }
            }
        }
        next
    }

    pub fn certainly(&self, start: &World) -> Vec<f64> {
        (0..self.worlds.len()).map(|at| f64::from(at == self.place(start))).collect()
    }
}
