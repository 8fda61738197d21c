//! The reachable Markov chain of a model.

use swsts_model::{Budget, Model, SchedulerKind, Wide};
use swsts_order::Configuration;

use crate::Goal;

use super::explorer::Explorer;
use super::{Limits, Refusal};

/// State 0 is the start. Steps from a state to itself are left out: their chance is never needed,
/// and could only be had by subtracting.
pub(super) struct Chain {
    edges: Vec<(u32, Wide)>,
    ends: Vec<usize>,
    pub is_goal: Vec<bool>,
    /// For reactions, each state's total propensity.
    pub paces: Vec<Wide>,
    /// Where silence is the goal, the silent states.
    pub silent: Vec<(u32, Configuration)>,
    /// For a net with few places, their number and the counts of each state.
    counts: (usize, Vec<u64>),
}

impl Chain {
    pub fn explore(
        model: &Model,
        start: &Configuration,
        goal: Option<&Goal>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        let mut explorer = Explorer::new(model, start, goal, limits, budget);
        let (edges, is_goal, paces, silent, counts) = Default::default();
        let mut chain = Self { edges, ends: vec![0], is_goal, paces, silent, counts };
        while chain.len() < explorer.len() {
            let own = chain.len();
            let (is_goal, pace) = explorer.expand(own, &mut chain.edges)?;
            chain.is_goal.push(is_goal);
            chain.paces.extend((model.scheduler == SchedulerKind::Reactions).then_some(pace));
            if is_goal && goal.is_none() {
                chain.silent.push((own as u32, explorer.configuration(own)));
            }
            chain.ends.push(chain.edges.len());
        }
        Ok(Self { counts: explorer.into_counts(), ..chain })
    }

    /// For each place, its count in each of `states`, if the counts were kept.
    pub fn axes(&self, states: &[u32]) -> Vec<Vec<u64>> {
        let (places, all) = &self.counts;
        let axis = |place: usize| {
            states.iter().map(|&state| all[state as usize * places + place]).collect()
        };
        (0..*places).filter(|_| states.len() > 1).map(axis).collect()
    }

    pub fn len(&self) -> usize {
        self.is_goal.len()
    }

    pub fn edges(&self) -> usize {
        self.edges.len()
    }

    pub fn row(&self, state: usize) -> &[(u32, Wide)] {
        &self.edges[self.ends[state]..self.ends[state + 1]]
    }

    /// For each state, whether it can reach a goal without being one.
    pub fn undecided(&self) -> Vec<bool> {
        let pairs = (0..self.len())
            .flat_map(|from| self.row(from).iter().map(move |&(to, _)| (to, from as u32)));
        let sources = super::dissection::Lists::new(self.len(), pairs);
        let mut reaches = vec![false; self.len()];
        let mut open: Vec<u32> =
            (0..self.len() as u32).filter(|&state| self.is_goal[state as usize]).collect();
        while let Some(state) = open.pop() {
            open.extend(
                sources
                    .of(state)
                    .iter()
                    .filter(|&&from| !std::mem::replace(&mut reaches[from as usize], true)),
            );
        }
        reaches
    }
}
