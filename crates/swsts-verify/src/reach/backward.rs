//! One step backwards: is there a predecessor that a set misses?

use std::collections::BTreeSet;

use swsts_model::{Budget, Letter, Rules, SchedulerKind, Test, Transition};
use swsts_order::{ANY, Config, Configuration, Counts, State, fillings, one_larger};

use crate::index::listed;
use crate::reach::forward::tuples;
use crate::{Checked, Checker, VISIT};

/// Whether a configuration, and so all above it, is of no concern.
pub(crate) type Excused<'e> = &'e dyn Fn(&Configuration) -> bool;

/// A predecessor in the making.
#[derive(Clone)]
struct Draft {
    config: Config,
    /// The state that each agent must end in, or [`ANY`].
    goals: Vec<State>,
    /// The groups so far; the last may be unfinished.
    groups: Vec<Vec<usize>>,
}

impl Checker<'_> {
    /// A predecessor of the closure of `goal`, within the bounds, that is not `excused`.
    pub(crate) fn missed_predecessor(
        &self,
        goal: &Configuration,
        most_agents: usize,
        excused: Excused,
    ) -> Checked<Option<Configuration>> {
        self.budget.spend(VISIT)?;
        let excused = |found: &Configuration| !self.admits(&found.counts()) || excused(found);
        if self.model.is_net() {
            let counts = goal.counts();
            for &number in listed(&self.index.feeders, &counts) {
                let all = undo(&self.model.net().transitions[number], &counts, self.budget)?;
                if let Some(found) =
                    all.into_iter().map(Configuration::Counts).find(|found| !excused(found))
                {
                    return Ok(Some(found));
                }
            }
            return Ok(None);
        }
        let excused = |config: &Config| {
            config.len() > most_agents || excused(&Configuration::Agents(config.clone()))
        };
        let mut open = Vec::new();
        let goal = goal.agents();
        for host in self.model.order.hosts(&goal, most_agents).unwrap_or(vec![goal]) {
            let draft = Draft { goals: host.states.to_vec(), config: host, groups: Vec::new() };
            if self.model.scheduler.is_synchronous() {
                let before = self
                    .earlier_states(&draft.config)
                    .into_iter()
                    .filter(|config| !excused(config));
                open.extend(before.map(|config| Draft { config, ..draft.clone() }));
            } else if let Some(found) =
                self.meetings(draft, most_agents).into_iter().find(|config| !excused(config))
            {
                return Ok(Some(self.model.order.configuration(&found)));
            }
        }
        let mut seen = BTreeSet::new();
        while let Some(draft) = open.pop() {
            self.budget.spend(VISIT)?;
            // Reading uses nothing up, so what is left to do does not depend on who read whom.
            if let SchedulerKind::Gossip(reads @ 2..) = self.model.scheduler
                && draft.groups.last().is_some_and(|group| group.len() > reads as usize)
            {
                let readers: Vec<usize> = draft.groups.iter().map(|group| group[0]).collect();
                if !seen.insert((draft.config.clone(), draft.goals.clone(), readers)) {
                    continue;
                }
            }
            match self.grown(&draft, most_agents) {
                Some(drafts) => open.extend(
                    drafts
                        .into_iter()
                        .filter(|new| new.config == draft.config || !excused(&new.config)),
                ),
                None => {
                    if let Some(found) =
                        self.finished(&draft).into_iter().find(|config| !excused(config))
                    {
                        return Ok(Some(self.model.order.configuration(&found)));
                    }
                }
            }
        }
        Ok(None)
    }

    /// `goal` with each agent in its own state, or in any that some rule takes to it.
    fn earlier_states(&self, goal: &Config) -> Vec<Config> {
        let mut all = vec![goal.clone()];
        for (agent, &state) in goal.states.iter().enumerate() {
            let earlier = &self.index.earlier[state as usize];
            // Among counts, agents with the same goal are alike, so one sequence of them will do.
            let is_twin =
                self.model.order.is_counts() && agent > 0 && goal.states[agent - 1] == state;
            for mut config in std::mem::take(&mut all) {
                for &before in earlier.range(if is_twin { config.states[agent - 1] } else { 0 }..) {
                    config.states[agent] = before;
                    all.push(config.clone());
                }
            }
        }
        all
    }

    /// The states to try for a new member of the last group, in a round.
    fn partner_states(&self, draft: &Draft) -> Vec<State> {
        let agent = draft.groups[draft.groups.len() - 1][0];
        let state = draft.config.states[agent];
        match &self.model.rules {
            // See `may_join`.
            Rules::Inbox(rules) => {
                let sums = rules.of(state).iter().flat_map(|(test, _)| test.sums());
                let letters = sums.flat_map(|(weights, _)| weights.states());
                letters
                    .map(|key| Letter::of_key(key).state)
                    .collect::<BTreeSet<_>>()
                    .into_iter()
                    .collect()
            }
            _ if state != draft.goals[agent] => self.index.partners[state as usize].clone(),
            _ => self.model.states.all().collect(),
        }
    }

    /// `draft` with one more agent in its last group: an old one, or a new one. A single meeting
    /// leaves its state open, and a round tries each.
    fn with_partner(&self, draft: &Draft, most_agents: usize) -> Vec<Draft> {
        let joined = |mut draft: Draft, partner: usize| {
            draft.groups.last_mut().into_iter().for_each(|group| group.push(partner));
            let states =
                if draft.config.states[partner] == ANY && self.model.scheduler.is_synchronous() {
                    self.partner_states(&draft)
                } else {
                    vec![draft.config.states[partner]]
                };
            states.into_iter().map(move |state| {
                draft.config.states[partner] = state;
                draft.clone()
            })
        };
        let mut drafts: Vec<Draft> =
            (0..draft.config.len()).flat_map(|old| joined(draft.clone(), old)).collect();
        for extension in
            self.model.order.extensions(&draft.config).into_iter().filter(|larger| {
                !self.model.order.needs_hosts() && larger.config.len() <= most_agents
            })
        {
            let mut goals = draft.goals.clone();
            goals.splice(extension.at..extension.at, vec![ANY; extension.added]);
            let groups = draft
                .groups
                .iter()
                .map(|group| group.iter().map(|&agent| extension.moved(agent)).collect());
            drafts.extend(joined(
                Draft { config: extension.config.clone(), goals, groups: groups.collect() },
                extension.agent(),
            ));
        }
        drafts
    }

    fn gives_goals(&self, draft: &Draft, group: &[usize]) -> bool {
        let fits = |states: &Vec<State>| {
            group
                .iter()
                .zip(states)
                .all(|(&agent, state)| [ANY, *state].contains(&draft.goals[agent]))
        };
        self.results(&draft.config, group).iter().any(fits)
    }

    /// `Population` and `Between`: seats any agents, and undoes any rule that leaves them as they are.
    /// One that makes none of the goal's states starts above the goal.
    fn meetings(&self, draft: Draft, most_agents: usize) -> Vec<Config> {
        let held: BTreeSet<State> =
            draft.config.states.iter().copied().filter(|&state| state != ANY).collect();
        let mut drafts = vec![Draft { groups: vec![Vec::new()], ..draft }];
        for _ in 0..self.model.scheduler.party().0 {
            drafts =
                drafts.iter().flat_map(|draft| self.with_partner(draft, most_agents)).collect();
        }
        let mut found = Vec::new();
        for Draft { config, groups, .. } in drafts {
            let group = &groups[0];
            let after: Vec<State> = group.iter().map(|&agent| config.states[agent]).collect();
            let relation = self.model.order.relation(&config, group[0], group[1]);
            let undone = held.iter().flat_map(|&state| &self.index.makers[state as usize]).filter(
                |(_, tested, outcome)| {
                    *tested == relation
                        && outcome.iter().zip(&after).all(|(&made, own)| [ANY, made].contains(own))
                },
            );
            for (party, ..) in undone.filter(|_| self.may_meet(&config, group)) {
                let mut before = config.clone();
                group.iter().zip(party).for_each(|(&agent, &state)| before.states[agent] = state);
                found.extend(fillings(&before, self.model.states.len()));
            }
        }
        found
    }

    /// The synchronous schedulers: the drafts that go on from this one, or `None` if it is finished.
    fn grown(&self, draft: &Draft, most_agents: usize) -> Option<Vec<Draft>> {
        let (scheduler, (reads, writes)) = (self.model.scheduler, self.model.scheduler.party());
        let is_whole = |group: &[usize]| match scheduler {
            SchedulerKind::Push => self.gives_goals(draft, group),
            _ => group.len() == reads,
        };
        if draft.groups.last().is_none_or(|group| is_whole(group)) {
            let is_served =
                |agent: &usize| draft.groups.iter().any(|group| group[..writes].contains(agent));
            // Any agent will do, and one that must change has the fewest ways.
            let agent = (0..draft.goals.len())
                .filter(|agent| draft.goals[*agent] != ANY && !is_served(agent))
                .min_by_key(|&agent| draft.config.states[agent] == draft.goals[agent])?;
            return Some(vec![Draft {
                groups: [&draft.groups[..], &[vec![agent]]].concat(),
                ..draft.clone()
            }]);
        }
        let mut drafts = self.with_partner(draft, most_agents);
        drafts.retain(|new| self.may_join(new));
        if let SchedulerKind::Gossip(2..) = scheduler {
            // These rules test no relation, and an agent can be read again. So the first that the
            // draft has in a state, apart from the reader, will do for all in that state.
            let (reader, states) = (draft.groups[draft.groups.len() - 1][0], &draft.config.states);
            drafts.retain(|new| {
                let group = &new.groups[new.groups.len() - 1];
                let partner = group[group.len() - 1];
                let first = (0..states.len())
                    .find(|&old| old != reader && states[old] == new.config.states[partner]);
                first.is_none_or(|first| new.config == draft.config && partner == first)
            });
        }
        if scheduler == SchedulerKind::Matching {
            let mut turned = drafts.clone();
            turned
                .iter_mut()
                .filter_map(|new| new.groups.last_mut())
                .for_each(|pair| pair.reverse());
            drafts.extend(turned);
        }
        drafts.retain(|new| {
            let group = &new.groups[new.groups.len() - 1];
            scheduler == SchedulerKind::Push || group.len() < reads || self.gives_goals(new, group)
        });
        Some(drafts)
    }

    /// Whether the last agent of the last group may be there.
    fn may_join(&self, draft: &Draft) -> bool {
        let group = &draft.groups[draft.groups.len() - 1];
        let (agent, partner) = (group[0], group[group.len() - 1]);
        let uses = |from: usize| {
            draft.groups.iter().flat_map(|group| &group[from..]).filter(|&&a| a == partner).count()
        };
        match (self.model.scheduler, &self.model.rules) {
            (SchedulerKind::Matching, _) => uses(0) == 1,
            (SchedulerKind::Shuffle(tokens), _) => uses(1) <= tokens as usize,
            (_, Rules::Inbox(rules)) => {
                // A message that raises no sum still below its threshold could as well go elsewhere.
                let letter = |&from: &usize| {
                    Letter {
                        state: draft.config.states[from],
                        relation: self.model.order.relation(&draft.config, agent, from),
                    }
                    .key()
                };
                let inbox: Counts =
                    group[1..group.len() - 1].iter().map(|from| (letter(from), 1)).collect();
                let mut sums =
                    rules.of(draft.config.states[agent]).iter().flat_map(|(test, _)| test.sums());
                uses(1) == 1
                    && sums.any(|(weights, threshold)| {
                        weights.get(letter(&partner)) > 0 && Test::sum(weights, &inbox) < threshold
                    })
            }
            _ => agent != partner,
        }
    }

    /// Gives the other agents their states, and adds one where the step needs it: a partner under
    /// `Matching`, or under `Push` somebody to take the messages that are left.
    fn finished(&self, draft: &Draft) -> Vec<Config> {
        let states = self.model.states.len();
        let is_short = match self.model.scheduler {
            SchedulerKind::Push => !draft.goals.contains(&ANY) && !self.keeps_all_messages(draft),
            scheduler => !scheduler.allows(draft.config.len() as u64),
        };
        if is_short {
            one_larger(self.model.order, &draft.config, states)
        } else {
            fillings(&draft.config, states)
        }
    }

    fn keeps_all_messages(&self, draft: &Draft) -> bool {
        let n = draft.config.len();
        let unsent: Vec<usize> = (0..n)
            .filter(|agent| !draft.groups.iter().any(|group| group[1..].contains(agent)))
            .collect();
        tuples(n, unsent.len()).any(|receivers| {
            let mut groups = draft.groups.clone();
            unsent
                .iter()
                .zip(receivers)
                .for_each(|(&sender, receiver)| groups[receiver].push(sender));
            groups.iter().all(|group| self.gives_goals(draft, group))
        })
    }
}

/// Counts from which `transition` ends above `goal`, among them all the least. A transfer that
/// brings too little is given one more token from each of its sources in turn.
fn undo(transition: &Transition, goal: &Counts, budget: &Budget) -> Checked<Vec<Counts>> {
    let mut least = goal.minus(&transition.post).plus(&transition.pre);
    transition
        .assignments
        .iter()
        .for_each(|assignment| least.set(assignment.place, transition.pre.get(assignment.place)));
    let (mut open, mut found) = (BTreeSet::from([least]), Vec::new());
    while !open.is_empty() {
        for counts in std::mem::take(&mut open) {
            let short = transition.assignments.iter().find(|assignment| {
                let brought: i128 = assignment
                    .sources
                    .iter()
                    .map(|(s, w)| i128::from(w) * i128::from(counts.get(s)))
                    .sum();
                brought + i128::from(assignment.constant) < i128::from(goal.get(assignment.place))
            });
            match short {
                Some(short) => {
                    budget.spend(VISIT)?;
                    open.extend(
                        short
                            .sources
                            .states()
                            .map(|source| counts.plus(&Counts::from_iter([(source, 1)]))),
                    )
                }
                None => found.push(counts),
            }
        }
    }
    Ok(found)
}
