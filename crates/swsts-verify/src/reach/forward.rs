//! One step forwards, from the definitions.

use std::collections::BTreeSet;

use swsts_model::{Cap, Condition, SchedulerKind, Stop, Topology};
use swsts_order::{ANY, Config, Configuration, Counts, Graphs, State};

use crate::proof::Run;
use crate::{Checked, Checker, VISIT, require};

/// All sequences of `length` numbers below `base`.
pub(crate) fn tuples(base: usize, length: usize) -> impl Iterator<Item = Vec<usize>> {
    let digits = move |number: usize| {
        (0..length as u32).map(|place| number / base.pow(place) % base).collect()
    };
    (0..base.saturating_pow(length as u32)).map(digits)
}

/// Under `Gossip`, each sequence of states that an agent can read is tried in turn.
const MOST_READINGS: usize = 4_000_000;

impl Checker<'_> {
    /// Whether `group` may meet under `Population` or `Between`.
    pub(crate) fn may_meet(&self, config: &Config, group: &[usize]) -> bool {
        let distinct = group.iter().collect::<BTreeSet<_>>().len() == group.len();
        distinct
            && match self.model.scheduler {
                SchedulerKind::Between(Topology::Paths) => {
                    group.is_sorted() || group.iter().rev().is_sorted()
                }
                SchedulerKind::Between(Topology::Graphs) => {
                    Graphs::between_by_flow(config, [group[0], group[1], group[2]])
                }
                _ => true,
            }
    }

    /// The states that the written agents of `group` can take.
    pub(crate) fn results(&self, config: &Config, group: &[usize]) -> Vec<Vec<State>> {
        match self.model.effect(config, group) {
            Some(effect) => effect.outcomes.iter().map(|outcome| outcome.states.to_vec()).collect(),
            None => vec![
                group[..self.model.scheduler.party().1]
                    .iter()
                    .map(|&agent| config.states[agent])
                    .collect(),
            ],
        }
    }

    pub(crate) fn after(&self, config: &Config, group: &[usize]) -> Vec<Config> {
        let written = |states: Vec<State>| {
            let mut next = config.clone();
            group.iter().zip(states).for_each(|(&agent, state)| next.states[agent] = state);
            next
        };
        self.results(config, group).into_iter().map(written).collect()
    }

    /// A configuration one step after `from` that is `wanted`, in canonical form. Where only those
    /// with the given `counts` matter, others may be left out.
    pub(crate) fn find_successor(
        &self,
        from: &Configuration,
        counts: Option<&Counts>,
        wanted: &dyn Fn(&Configuration) -> bool,
    ) -> Checked<Option<Configuration>> {
        self.budget.spend(VISIT)?;
        let model = self.model;
        if model.is_net() {
            let (from, mut none) = (from.counts(), Ok(None));
            for fired in self
                .index
                .candidates(&from)
                .map(|number| model.net().transitions[number].fire(&from))
            {
                match fired.map(|next| next.map(Configuration::Counts).filter(wanted)) {
                    Ok(None) => {}
                    Ok(found) => return Ok(found),
                    // That step exists, and may be the one.
                    Err(stop) => none = Err(stop.into()),
                }
            }
            return none;
        }
        let config = from.agents();
        let pick =
            |all: Vec<Config>| all.iter().map(|next| model.order.configuration(next)).find(wanted);
        if model.scheduler.is_synchronous() {
            return Ok(pick(self.rounds(&config, counts)?));
        }
        let held = config.counts();
        for group in tuples(config.len(), model.scheduler.party().0) {
            self.budget.spend(VISIT)?;
            let taken: Counts = group.iter().map(|&agent| (config.states[agent], 1)).collect();
            let fits = |states: &Vec<State>| {
                let made = states.iter().map(|&state| (state, 1)).collect();
                counts.is_none_or(|counts| *counts == held.minus(&taken).plus(&made))
            };
            if self.results(&config, &group).iter().any(fits)
                && self.may_meet(&config, &group)
                && let Some(found) = pick(self.after(&config, &group))
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Gives the agents their next states one after another. `used` counts what each agent has
    /// spent: its message, its tokens, or its place in a pair.
    fn rounds(&self, config: &Config, ceiling: Option<&Counts>) -> Checked<Vec<Config>> {
        let (n, scheduler) = (config.len(), self.model.scheduler);
        if matches!(scheduler, SchedulerKind::Gossip(_)) && n < 2 {
            return Ok(vec![config.clone()]);
        }
        if scheduler == SchedulerKind::Push && n > 24 && !self.model.order.is_counts() {
            return Err(Stop::Effort(Cap::Agents).into());
        }
        let readings = match scheduler {
            SchedulerKind::Gossip(reads @ 2..) => config.counts().len().saturating_pow(reads),
            _ => 0,
        };
        self.budget.admit(Cap::Listing, readings, MOST_READINGS)?;
        let blank =
            Config { states: config.states.iter().map(|_| ANY).collect(), ..config.clone() };
        let mut partial = BTreeSet::from([(blank, vec![0; n])]);
        for agent in 0..n {
            let mut longer = BTreeSet::new();
            for (next, used) in partial {
                self.budget.spend(VISIT + readings as u64)?;
                if scheduler == SchedulerKind::Matching && used[agent] > 0 {
                    longer.insert((next, used));
                    continue;
                }
                for (group, mut used) in self.groups_of(config, agent, &used) {
                    for states in self.results(config, &group) {
                        let mut next = next.clone();
                        group
                            .iter()
                            .zip(states)
                            .for_each(|(&agent, state)| next.states[agent] = state);
                        if self.model.order.is_counts() && scheduler != SchedulerKind::Matching {
                            // Agents in one state are alike, which keeps the set small.
                            next.states[..=agent].sort_unstable();
                            let mut start = 0;
                            for kind in config.states.chunk_by(|a, b| a == b) {
                                used[start..start + kind.len()].sort_unstable();
                                start += kind.len();
                            }
                        }
                        if ceiling.is_none_or(|ceiling| next.counts().within(ceiling)) {
                            longer.insert((next, used.clone()));
                        }
                    }
                }
            }
            partial = longer;
        }
        let all_sent = |used: &Vec<u32>| scheduler != SchedulerKind::Push || !used.contains(&0);
        Ok(partial.into_iter().filter(|(_, used)| all_sent(used)).map(|(next, _)| next).collect())
    }

    /// The groups that can give `agent` its next state, each with what is used after it.
    fn groups_of(
        &self,
        config: &Config,
        agent: usize,
        used: &[u32],
    ) -> Vec<(Vec<usize>, Vec<u32>)> {
        let n = used.len();
        let spend = |group: Vec<usize>, from: usize, most: u32| {
            let mut used = used.to_vec();
            group[from..].iter().for_each(|&other| used[other] += 1);
            used.iter().all(|&count| count <= most).then_some((group, used))
        };
        let with = |others: Vec<usize>| [vec![agent], others].concat();
        match self.model.scheduler {
            SchedulerKind::Matching => (0..n)
                .flat_map(|b| [vec![agent, b], vec![b, agent]])
                .filter_map(|g| spend(g, 0, 1))
                .collect(),
            SchedulerKind::Shuffle(t) => {
                tuples(n, t as usize).filter_map(|hand| spend(with(hand), 1, t)).collect()
            }
            SchedulerKind::Push => {
                let unsent: Vec<usize> = (0..n).filter(|&sender| used[sender] == 0).collect();
                // Among counts, it only matters how many of each state send here.
                let are_alike = |a: &usize, b: &usize| {
                    self.model.order.is_counts() && config.states[*a] == config.states[*b]
                };
                let mut inboxes = vec![Vec::new()];
                for kind in unsent.chunk_by(are_alike) {
                    let longer = |inbox: Vec<usize>| {
                        (0..=kind.len()).map(move |some| [&inbox, &kind[..some]].concat())
                    };
                    inboxes = inboxes.into_iter().flat_map(longer).collect();
                }
                inboxes.into_iter().filter_map(|senders| spend(with(senders), 1, 1)).collect()
            }
            scheduler => {
                let reads = scheduler.party().0 - 1;
                let mut others: Vec<usize> = (0..n).filter(|&other| other != agent).collect();
                if reads > 1 {
                    // These rules test no relation, so one agent will do for all in its state.
                    others.sort_by_key(|&other| config.states[other]);
                    others.dedup_by_key(|other| config.states[*other]);
                }
                let mut seen = BTreeSet::new();
                tuples(others.len(), reads)
                    .map(|picks| with(picks.iter().map(|&pick| others[pick]).collect()))
                    .filter(|group| seen.insert(self.results(config, group)))
                    .map(|group| (group, used.to_vec()))
                    .collect()
            }
        }
    }

    /// Returns the run in canonical form. It must start from a member that meets `when`.
    pub(crate) fn check_run(&self, run: &[Configuration], when: &Condition) -> Checked<Run> {
        let run: Run = self.all_canonical(run)?;
        require!(
            !run.is_empty() && self.is_member(&run[0])?,
            "the run does not start in the initial family"
        );
        require!(
            self.meets(when, &run[0])?,
            "`{}` does not meet the condition on the start",
            self.show(run.first())
        );
        self.check_steps(&run)
    }

    /// The same for a run from anywhere.
    pub(crate) fn check_steps(&self, run: &[Configuration]) -> Checked<Run> {
        let run: Run = self.all_canonical(run)?;
        for (number, pair) in (1..).zip(run.windows(2)) {
            let is_step = self
                .find_successor(&pair[0], Some(&pair[1].counts()), &|next| *next == pair[1])?
                .is_some();
            require!(
                is_step,
                "step {number} of the run, to `{}`, is not a step of the model",
                self.model.show(&pair[1])
            );
        }
        Ok(run)
    }
}
