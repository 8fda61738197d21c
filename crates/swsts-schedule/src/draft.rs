//! A predecessor under construction.

use smallvec::{SmallVec, smallvec};
use swsts_model::Model;
use swsts_order::{ANY, Config, Extension, State};

use crate::{Act, Group};

/// A configuration, and the acts that take it above the goal. Its other agents may do anything.
#[derive(Clone, Debug)]
pub struct Predecessor {
    pub config: Config,
    pub acts: Vec<Act>,
    /// The logarithm of the chance of these outcomes, given these groups.
    pub ln_chance: f64,
}

/// What the search knows of one agent besides its state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Note {
    /// The state that it must end in, or [`ANY`].
    pub goal: State,
    /// Whether an act gives it its next state.
    pub settled: bool,
    /// How many of its messages are taken.
    pub spent: u32,
    /// Tells settled agents apart where later choices depend on how they were settled.
    pub history: u32,
}

impl Note {
    fn new(goal: State) -> Self {
        Self { goal, settled: false, spent: 0, history: 0 }
    }

    pub fn is_pending(&self) -> bool {
        self.goal != ANY && !self.settled
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    /// The states before the step; [`ANY`] where undecided.
    pub config: Config,
    pub notes: SmallVec<[Note; 8]>,
    pub acts: Vec<Act>,
    pub ln_chance: f64,
}

impl Draft {
    /// For steps in which agents keep their states unless they are in a group.
    pub fn unchanged(goal: &Config) -> Self {
        let notes = goal.states.iter().map(|&state| Note::new(state)).collect();
        Self { config: goal.clone(), notes, acts: Vec::new(), ln_chance: 0.0 }
    }

    /// For steps in which every agent acts.
    pub fn undecided(goal: &Config) -> Self {
        let mut draft = Self::unchanged(goal);
        draft.config.states = smallvec![ANY; goal.len()];
        draft
    }

    /// The next agent to settle. One that must change has the fewest choices.
    pub fn next_pending(&self) -> Option<usize> {
        let pending = (0..self.notes.len()).filter(|&agent| self.notes[agent].is_pending());
        pending.min_by_key(|&agent| self.config.states[agent] == self.notes[agent].goal)
    }

    pub fn extended(&self, extension: &Extension) -> Self {
        let mut notes = self.notes.clone();
        notes.insert_many(extension.at, std::iter::repeat_n(Note::new(ANY), extension.added));
        let acts = self
            .acts
            .iter()
            .map(|act| Act { group: moved(&act.group, extension), states: act.states.clone() });
        Self {
            config: extension.config.clone(),
            notes,
            acts: acts.collect(),
            ln_chance: self.ln_chance,
        }
    }

    /// The likeliest way in which `group` gives its agents their goals, and the logarithm of its
    /// chance.
    pub fn act(&self, model: &Model, group: &[usize]) -> Option<(Act, f64)> {
        let written = &group[..model.scheduler.party().1];
        let fits = |states: &[State]| {
            let goals = written.iter().map(|&agent| self.notes[agent].goal);
            goals.zip(states).all(|(goal, &state)| goal == ANY || goal == state)
        };
        let (states, ln_chance) = match model.effect(&self.config, group) {
            None => (written.iter().map(|&agent| self.config.states[agent]).collect(), 0.0),
            Some(effect) => {
                let fitting = effect.outcomes.iter().filter(|outcome| fits(&outcome.states));
                let chances = fitting.map(|outcome| (outcome, outcome.chance.size().ln()));
                let (outcome, ln_chance) = chances.max_by(|a, b| a.1.total_cmp(&b.1))?;
                (outcome.states.clone(), ln_chance)
            }
        };
        fits(&states).then(|| (Act { group: group.into(), states }, ln_chance))
    }

    /// This draft with an act of `group` that gives its agents their goals, if there is one.
    pub fn settled(&self, model: &Model, group: &[usize]) -> Option<Self> {
        let (act, ln_chance) = self.act(model, group)?;
        let mut draft = self.clone();
        group[..act.states.len()].iter().for_each(|&agent| draft.notes[agent].settled = true);
        draft.acts.push(act);
        draft.ln_chance += ln_chance;
        Some(draft)
    }
}

pub(crate) fn moved(group: &[usize], extension: &Extension) -> Group {
    group.iter().map(|&agent| extension.moved(agent)).collect()
}
