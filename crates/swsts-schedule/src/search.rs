//! The moves from which every scheduler builds its predecessors, agent by agent.

use hashbrown::HashSet;
use indexmap::IndexSet;
use swsts_model::{Budget, Model, Outcome, Party, Rules, Stop};
use swsts_order::{ANY, Config, Counts, Relation, State};

use crate::draft::{Draft, Note, moved};
use crate::{Group, Predecessor};

/// Where predecessors go.
pub trait Sink {
    /// Whether nothing above `config` is wanted. Its undecided agents match nothing.
    fn excludes(&self, config: &Config) -> bool;

    fn accept(&mut self, predecessor: Predecessor) -> Result<(), Stop>;
}

/// An outcome that puts the agent at `position` of its party into a state that it did not have.
pub(crate) struct Producer {
    pub party: Party,
    pub relation: Relation,
    pub outcome: Outcome,
    pub position: usize,
}

/// The rules of a model, looked up by their results.
pub struct Causes<'a> {
    model: &'a Model,
    /// For each state, those that an agent can have had one step earlier.
    earlier: Vec<Vec<State>>,
    producers: Vec<Vec<Producer>>,
    all: Vec<State>,
    /// [`Model::partners`].
    partners: Vec<Vec<State>>,
}

impl<'a> Causes<'a> {
    pub fn new(model: &'a Model) -> Self {
        let all: Vec<State> = model.states.all().collect();
        let mut earlier: Vec<Vec<State>> = all.iter().map(|&state| vec![state]).collect();
        let mut producers: Vec<Vec<Producer>> = all.iter().map(|_| Vec::new()).collect();
        let mut add = |party: &[State], relation, outcomes: &[Outcome]| {
            for outcome in outcomes {
                let changed =
                    outcome.states.iter().enumerate().filter(|&(at, &new)| new != party[at]);
                for (position, &state) in changed {
                    earlier[state as usize].push(party[position]);
                    let producer = Producer {
                        party: party.into(),
                        relation,
                        outcome: outcome.clone(),
                        position,
                    };
                    producers[state as usize].push(producer);
                }
            }
        };
        match &model.rules {
            Rules::Table(table) => {
                table.iter().for_each(|(party, seen, e)| add(party, seen, &e.outcomes))
            }
            Rules::Inbox(rules) => {
                for &state in &all {
                    rules
                        .of(state)
                        .iter()
                        .for_each(|(_, e)| add(&[state], Relation::Unrelated, &e.outcomes));
                }
            }
            Rules::Net(_) => {}
        }
        for states in &mut earlier {
            states.sort_unstable();
            states.dedup();
        }
        let partners = if model.scheduler.is_synchronous() { model.partners() } else { Vec::new() };
        Self { model, earlier, producers, all, partners }
    }

    pub(crate) fn producers(&self, state: State) -> &[Producer] {
        &self.producers[state as usize]
    }

    /// Sends the predecessors of `goal` with at most `most_agents` agents to `sink`, and says
    /// whether the limit cut off any attempt.
    pub fn predecessors(
        &self,
        undo: impl FnOnce(&mut Search) -> Result<(), Stop>,
        most_agents: usize,
        sink: &mut dyn Sink,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut search = Search {
            model: self.model,
            causes: self,
            most_agents,
            sink,
            budget,
            labels: IndexSet::default(),
            seen: HashSet::new(),
            histories: IndexSet::default(),
            was_cut: false,
            accepted: 0,
            unspent: 0,
        };
        undo(&mut search)?;
        Ok(search.was_cut)
    }
}

pub struct Search<'a> {
    pub(crate) model: &'a Model,
    pub(crate) causes: &'a Causes<'a>,
    pub(crate) most_agents: usize,
    sink: &'a mut dyn Sink,
    budget: &'a Budget,
    labels: IndexSet<(State, Note), hashbrown::DefaultHashBuilder>,
    /// The drafts met so far, up to symmetry, with labels for states.
    seen: HashSet<Config>,
    histories: IndexSet<Counts, hashbrown::DefaultHashBuilder>,
    was_cut: bool,
    accepted: u64,
    unspent: u64,
}

/// Continues a search with a draft, and a group in it.
pub(crate) type Then<'t, 'a> =
    &'t mut dyn FnMut(&mut Search<'a>, &mut Draft, &Group) -> Result<(), Stop>;

impl<'a> Search<'a> {
    /// Counts the work on one draft. A long one costs a unit for each agent.
    pub(crate) fn tick(&mut self, draft: &Draft) -> Result<(), Stop> {
        self.unspent += draft.config.len().max(16) as u64;
        if self.unspent < 4096 {
            Ok(())
        } else {
            self.budget.spend(std::mem::take(&mut self.unspent))
        }
    }

    /// Adds each agent in turn to `group`: first those of `draft` that are `usable`, then a new one.
    pub(crate) fn each_partner(
        &mut self,
        draft: &mut Draft,
        group: &Group,
        usable: &dyn Fn(&Draft, usize) -> bool,
        then: Then<'_, 'a>,
    ) -> Result<(), Stop> {
        self.tick(draft)?;
        let accepted = self.accepted;
        let with = |mut group: Group, partner: usize| {
            group.push(partner);
            group
        };
        for partner in 0..draft.config.len() {
            if usable(draft, partner) {
                then(self, draft, &with(group.clone(), partner))?;
            }
        }
        // What was just found may cover the draft, and so all that could grow from it. That needs
        // a draft with its states before the step, which a single meeting sets only at the end.
        let may_be_covered = self.model.scheduler.is_synchronous() && self.accepted > accepted;
        if self.model.order.needs_hosts()
            || (may_be_covered && self.sink.excludes(&draft.config))
            || !self.has_room(draft.config.len() + 1)
        {
            return Ok(());
        }
        for extension in self.model.order.extensions(&draft.config) {
            if self.has_room(extension.config.len()) {
                let group = with(moved(group, &extension), extension.agent());
                then(self, &mut draft.extended(&extension), &group)?;
            }
        }
        Ok(())
    }

    fn has_room(&mut self, agents: usize) -> bool {
        self.was_cut |= agents > self.most_agents;
        agents <= self.most_agents
    }

    /// As [`Self::each_state`], in a round by a table. If the first agent must change, only the
    /// states that can bring that about are tried.
    pub(crate) fn each_partner_state(
        &mut self,
        draft: &mut Draft,
        group: &Group,
        then: Then<'_, 'a>,
    ) -> Result<(), Stop> {
        let (first, last, causes) = (group[0], group[group.len() - 1], self.causes);
        let state = draft.config.states[first];
        match state != draft.notes[first].goal && draft.notes[last].goal == ANY {
            true => self.each_of(&causes.partners[state as usize], draft, group, then),
            false => self.each_state(draft, group, then),
        }
    }

    /// Gives the last agent of `group` each state that it can have, unless it has one.
    pub(crate) fn each_state(
        &mut self,
        draft: &mut Draft,
        group: &Group,
        then: Then<'_, 'a>,
    ) -> Result<(), Stop> {
        let (goal, causes) = (draft.notes[group[group.len() - 1]].goal, self.causes);
        self.each_of(causes.earlier.get(goal as usize).unwrap_or(&causes.all), draft, group, then)
    }

    /// Gives the last agent of `group` each of `states`, unless it has one.
    pub(crate) fn each_of(
        &mut self,
        states: &[State],
        draft: &mut Draft,
        group: &Group,
        then: Then<'_, 'a>,
    ) -> Result<(), Stop> {
        let agent = group[group.len() - 1];
        if draft.config.states[agent] != ANY {
            return then(self, draft, group);
        }
        for &state in states {
            draft.config.states[agent] = state;
            then(self, draft, group)?;
        }
        draft.config.states[agent] = ANY;
        Ok(())
    }

    /// Calls `then` with each way to give the agents of `goal` their states before a step in which
    /// all act. With these fixed first, most drafts are covered before they gain any agent.
    pub(crate) fn each_earlier(
        &mut self,
        goal: &Config,
        then: &mut dyn FnMut(&mut Self, &mut Draft) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut open = vec![Draft::undecided(goal)];
        while let Some(mut draft) = open.pop() {
            self.tick(&draft)?;
            let Some(agent) = draft.config.states.iter().position(|&state| state == ANY) else {
                then(self, &mut draft)?;
                continue;
            };
            self.each_state(&mut draft, &Group::from_slice(&[agent]), &mut |search, draft, _| {
                open.extend(search.is_promising(draft).then(|| draft.clone()));
                Ok(())
            })?;
        }
        Ok(())
    }

    /// A positive number for [`Note::history`] that is the same for the same `inbox`.
    pub(crate) fn history_of(&mut self, inbox: Counts) -> u32 {
        self.histories.insert_full(inbox).0 as u32 + 1
    }

    /// Whether `draft` is neither covered nor a mirror image of an earlier one.
    pub(crate) fn is_promising(&mut self, draft: &Draft) -> bool {
        let mut labelled = draft.config.clone();
        for (state, note) in labelled.states.iter_mut().zip(&draft.notes) {
            let goal = if note.settled && note.history == 0 { ANY } else { note.goal };
            *state = self.labels.insert_full((*state, Note { goal, ..*note })).0 as State;
        }
        self.seen.insert(self.model.order.canonical(&labelled))
            && !self.sink.excludes(&draft.config)
    }

    /// Finishes `draft` with one more agent, anywhere and in any state.
    pub(crate) fn finish_with_one_more(&mut self, draft: &Draft) -> Result<(), Stop> {
        if self.has_room(draft.config.len() + 1) {
            let extensions = self.model.order.extensions(&draft.config);
            for extension in extensions.iter().filter(|extension| extension.added == 1) {
                self.finish(&draft.extended(extension))?;
            }
        }
        Ok(())
    }

    /// Hands over `draft` with its undecided agents in every state.
    pub(crate) fn finish(&mut self, draft: &Draft) -> Result<(), Stop> {
        self.tick(draft)?;
        if self.sink.excludes(&draft.config) {
            return Ok(());
        }
        let Some(agent) = draft.config.states.iter().position(|&state| state == ANY) else {
            let Draft { config, acts, ln_chance, .. } = draft.clone();
            self.accepted += 1;
            return self.sink.accept(Predecessor { config, acts, ln_chance });
        };
        self.each_state(
            &mut draft.clone(),
            &Group::from_slice(&[agent]),
            &mut |search, draft, _| search.finish(draft),
        )
    }
}
