//! `Push`: every agent sends its state to one of all agents, and updates on what it received.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::OnceLock;

use rand::RngExt;
use swsts_model::{Cap, Effect, InboxRules, Letter, Model, Rules, Stop, Wide};
use swsts_order::{ANY, Config, Counts, State};

use crate::crowd::{Crowd, Pool};
use crate::draft::Draft;
use crate::search::Search;
use crate::{Group, Layout, Random, Scheduler};

/// The least inboxes of one state, over its groups of letters.
struct Needs {
    groups: BTreeMap<u32, Vec<u32>>,
    /// For each state that it can go to; `None` where there are too many.
    by_result: BTreeMap<State, Option<Vec<Counts>>>,
}

pub(crate) struct Push {
    needs: Vec<OnceLock<Needs>>,
}

impl Push {
    pub fn new(model: &Model) -> Self {
        Self { needs: model.states.all().map(|_| OnceLock::new()).collect() }
    }

    fn needs(&self, model: &Model, state: State) -> &Needs {
        self.needs[state as usize].get_or_init(|| {
            let none = InboxRules::default();
            let rules = if let Rules::Inbox(rules) = &model.rules { rules } else { &none };
            let outcomes = rules.of(state).iter().flat_map(|(_, effect)| &effect.outcomes);
            let results = outcomes.map(|outcome| outcome.states[0]).chain([state]);
            let least = |result: State| {
                let gives = |effect: &Effect| effect.outcomes.iter().any(|o| o.states[0] == result);
                (result, rules.least_inboxes(state, |effect| effect.map_or(result == state, gives)))
            };
            Needs { groups: rules.letter_groups(state), by_result: results.map(least).collect() }
        })
    }

    /// Gives each agent of the goal a least inbox. With any agent outside the goal, the messages
    /// left over can go there, so larger inboxes are never needed.
    fn settle_next(&self, search: &mut Search, draft: &mut Draft) -> Result<(), Stop> {
        let Some(agent) = draft.next_pending() else { return Self::dispose_of_rest(search, draft) };
        let needs = self.needs(search.model, draft.config.states[agent]);
        let Some(inboxes) = needs.by_result.get(&draft.notes[agent].goal) else { return Ok(()) };
        for inbox in inboxes.as_ref().ok_or(Stop::Effort(Cap::Arrangements))? {
            let letters: Vec<&[u32]> =
                inbox.agents().map(|first| &needs.groups[&first][..]).collect();
            self.gather(search, draft, &Group::from_slice(&[agent]), &letters)?;
        }
        Ok(())
    }

    /// Finds a sender for each of `letters` that `group` has none for yet.
    fn gather(
        &self,
        search: &mut Search,
        draft: &mut Draft,
        group: &Group,
        letters: &[&[u32]],
    ) -> Result<(), Stop> {
        let model = search.model;
        let Some(wanted) = letters.get(group.len() - 1) else {
            let Some(mut settled) = draft.settled(model, group) else { return Ok(()) };
            group[1..].iter().for_each(|&sender| settled.notes[sender].spent = 1);
            let inbox: Counts = letters.iter().map(|letters| (letters[0], 1)).collect();
            settled.notes[group[0]].history = search.history_of(inbox);
            return if search.is_promising(&settled) {
                self.settle_next(search, &mut settled)
            } else {
                Ok(())
            };
        };
        let usable = |draft: &Draft, sender: usize| {
            draft.notes[sender].spent == 0 && !group[1..].contains(&sender)
        };
        // The agents of the goal have their states already.
        let mut senders: Vec<State> = wanted.iter().map(|&key| Letter::of_key(key).state).collect();
        senders.sort_unstable();
        senders.dedup();
        search.each_partner(draft, group, &usable, &mut |search, draft, group| {
            search.each_of(&senders, draft, group, &mut |search, draft, group| {
                let sent = letter(model, &draft.config, group[0], group[group.len() - 1]);
                if wanted.contains(&sent) {
                    self.gather(search, draft, group, letters)
                } else {
                    Ok(())
                }
            })
        })
    }

    fn dispose_of_rest(search: &mut Search, draft: &mut Draft) -> Result<(), Stop> {
        let has_outsider = draft.notes.iter().any(|note| note.goal == ANY);
        let unsent: Vec<usize> =
            (0..draft.notes.len()).filter(|&a| draft.notes[a].spent == 0).collect();
        if has_outsider || Self::share_out(search, draft, &unsent)? {
            return search.finish(draft);
        }
        search.finish_with_one_more(draft)
    }

    /// Sends `unsent` to the goal's own agents so that all still get their goals, if that can be.
    fn share_out(search: &mut Search, draft: &mut Draft, unsent: &[usize]) -> Result<bool, Stop> {
        search.tick(draft)?;
        let Some((&sender, rest)) = unsent.split_first() else {
            let chances = draft.acts.iter().map(|act| Some(draft.act(search.model, &act.group)?.1));
            return Ok(chances
                .sum::<Option<f64>>()
                .map(|ln_chance| draft.ln_chance = ln_chance)
                .is_some());
        };
        for act in 0..draft.acts.len() {
            draft.acts[act].group.push(sender);
            if Self::share_out(search, draft, rest)? {
                return Ok(true);
            }
            draft.acts[act].group.pop();
        }
        Ok(false)
    }

    /// Each sender left in the kinds from `kind` on comes to this receiver with chance `share`.
    fn receive(
        crowd: &Crowd,
        kind: usize,
        share: f64,
        so_far: (&Group, Wide, &Pool),
        each: &mut dyn FnMut(&[usize], Wide, Pool),
    ) {
        let (group, chance, pool) = so_far;
        let Some(&left) = pool.get(kind) else { return each(group, chance, pool.clone()) };
        let (mut group, mut pool, mut ways) = (group.clone(), pool.clone(), Wide::from(1.0));
        for came in 0..=left {
            let elsewhere =
                if came == left { 0.0 } else { f64::from(left - came) * (-share).ln_1p() };
            let binomial = ways * Wide::of_ln(elsewhere);
            pool[kind] = left - came;
            if binomial > Wide::ZERO {
                Self::receive(crowd, kind + 1, share, (&group, chance * binomial, &pool), each);
            }
            group.push(crowd.kinds[kind].start);
            ways = ways * (share * f64::from(left - came) / f64::from(came + 1)).into();
        }
    }
}

fn letter(model: &Model, config: &Config, receiver: usize, sender: usize) -> u32 {
    Letter {
        state: config.states[sender],
        relation: model.order.relation(config, receiver, sender),
    }
    .key()
}

/// The logarithm of the chance that `receivers` agents get just the messages of `senders` others.
fn ln_delivery(receivers: f64, senders: f64, n: f64) -> f64 {
    let elsewhere = if senders < n { (n - senders) * (-receivers / n).ln_1p() } else { 0.0 };
    elsewhere - senders * n.ln()
}

impl Scheduler for Push {
    fn kappa(&self, size: u64) -> u64 {
        size
    }

    fn ln_step_bound(&self, size: u64, n: u64) -> f64 {
        ln_delivery(size as f64, size as f64, n as f64)
    }

    fn allows(&self, layout: &Layout, group: &[usize]) -> bool {
        crate::groups::distinct(&group[1..]) && (layout.agents > 1 || group.len() == 2)
    }

    fn predecessors(&self, search: &mut Search, goal: &Config) -> Result<(), Stop> {
        search.each_earlier(goal, &mut |search, draft| self.settle_next(search, draft))
    }

    fn draw(&self, layout: &Layout, groups: &mut Vec<Group>, random: &mut Random) {
        let (forced, n) = (groups.len(), layout.agents);
        let (mut served, mut sent) = (vec![false; n], vec![false; n]);
        for group in groups.iter() {
            served[group[0]] = true;
            group[1..].iter().for_each(|&sender| sent[sender] = true);
        }
        groups.extend(
            (0..n).filter(|&agent| !served[agent]).map(|agent| Group::from_slice(&[agent])),
        );
        for sender in (0..n).filter(|&sender| !sent[sender]) {
            groups[random.random_range(forced..n)].push(sender);
        }
    }

    fn ln_chance_of(&self, layout: &Layout, groups: &[Group]) -> f64 {
        let senders: usize = groups.iter().map(|group| group.len() - 1).sum();
        ln_delivery(groups.len() as f64, senders as f64, layout.agents as f64)
    }

    fn deal(&self, crowd: &Crowd) -> (usize, Pool) {
        (crowd.layout.agents, crowd.pool(1))
    }

    fn turn(
        &self,
        crowd: &Crowd,
        agent: usize,
        pool: &Pool,
        each: &mut dyn FnMut(&[usize], Wide, Pool),
    ) {
        let share = 1.0 / (crowd.layout.agents - agent) as f64;
        Self::receive(crowd, 0, share, (&Group::from_slice(&[agent]), 1.0.into(), pool), each);
    }

    fn is_frozen(&self, model: &Model, _: &Layout, config: &Config) -> bool {
        if config.len() == 1 {
            return model
                .effect(config, &[0, 0])
                .is_none_or(|effect| !effect.changes(&config.states));
        }
        let sent_to = |agent: usize| -> Counts {
            (0..config.len()).map(|from| (letter(model, config, agent, from), 1)).collect()
        };
        // With no oracle, all agents can be sent the same letters.
        let sent_to_all = model.order.is_counts().then(|| sent_to(0));
        let is_stuck = |agent: usize| {
            let state = config.states[agent];
            let needs = self.needs(model, state);
            let mut changes =
                needs.by_result.iter().filter(|(result, _)| **result != state).peekable();
            if changes.peek().is_none() {
                return true;
            }
            let sent =
                sent_to_all.as_ref().map_or_else(|| Cow::Owned(sent_to(agent)), Cow::Borrowed);
            let available = |(&first, group): (&u32, &Vec<u32>)| {
                (first, group.iter().map(|&l| sent.get(l)).sum())
            };
            let available: Counts = needs.groups.iter().map(available).collect();
            changes.all(|(_, inboxes)| {
                inboxes.as_ref().is_some_and(|all| !all.iter().any(|i| i.within(&available)))
            })
        };
        (0..config.len()).all(is_stuck)
    }
}
