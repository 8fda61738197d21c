//! Short runs on a few agents that move a measure.

use std::collections::VecDeque;

use indexmap::IndexSet;
use swsts_model::{Budget, Cap, Stop};
use swsts_order::{Config, Configuration, one_larger};
use swsts_verify::arranged::{Meeting, Meetings};
use swsts_verify::progress::Measure;
use swsts_verify::proof::Run;

/// A stage with more has too many patterns for its formulas anyway.
const MOST_CONFIGURATIONS: usize = 20_000;

/// The configurations of a few agents that have no excluded pattern, smallest first, and their steps.
pub(super) struct Small<'a> {
    meetings: &'a Meetings<'a>,
    all: IndexSet<Config>,
    next: Vec<Vec<usize>>,
}

impl<'a> Small<'a> {
    pub fn new(
        meetings: &'a Meetings<'a>,
        live: &[Meeting],
        excluded: &[Config],
        agents: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (order, states) = (meetings.model.order, meetings.model.states.len());
        let (mut all, mut at) = (IndexSet::from([Config::default()]), 0);
        while let Some(config) = all.get_index(at).filter(|own| own.len() < agents) {
            let larger = one_larger(order, config, states);
            budget.spend((larger.len() * (4 + excluded.len() / 2)) as u64)?;
            all.extend(
                larger
                    .iter()
                    .filter(|own| !excluded.iter().any(|bad| order.leq(bad, own)))
                    .map(|own| order.canonical(own)),
            );
            budget.admit(Cap::Listing, all.len(), MOST_CONFIGURATIONS)?;
            at += 1;
        }
        let successors = |config: &Config| {
            let pairs =
                (0..config.len()).flat_map(|own| (0..config.len()).map(move |other| [own, other]));
            let mut next = Vec::new();
            for pair in pairs.filter(|own| own[0] != own[1]) {
                let (states, relation) =
                    (pair.map(|own| config.states[own]), order.relation(config, pair[0], pair[1]));
                for meeting in
                    live.iter().filter(|own| (own.before, own.relation) == (states, relation))
                {
                    let mut after = config.clone();
                    (after.states[pair[0]], after.states[pair[1]]) = meeting.after.into();
                    next.extend(all.get_index_of(&order.canonical(&after)));
                }
            }
            next
        };
        budget.spend((all.len() * agents * agents * (2 + live.len() / 8)) as u64)?;
        Ok(Self { meetings, next: all.iter().map(successors).collect(), all })
    }

    /// A shortest one from each least configuration that has one, unless that is a single step.
    pub fn detours(&self, measure: &Measure, budget: &Budget) -> Result<Vec<Run>, Stop> {
        let (order, counts) =
            (self.meetings.model.order, Vec::from_iter(self.all.iter().map(Config::counts)));
        let (mut starts, mut runs) = (Vec::<&Config>::new(), Vec::new());
        for (start, config) in self.all.iter().enumerate() {
            budget.spend(1 + starts.len() as u64 / 2)?;
            if self.next[start].is_empty() || starts.iter().any(|own| order.leq(own, config)) {
                continue;
            }
            let (mut parents, mut open) =
                (hashbrown::HashMap::<_, _>::from([(start, start)]), VecDeque::from([start]));
            while let Some(at) = open.pop_front() {
                budget.count(1 + self.next[at].len() as u64 / 2);
                if measure.gain(&counts[start], &counts[at]) > 0 {
                    let back = std::iter::successors(Some(at), |&own| {
                        (own != start).then(|| parents[&own])
                    });
                    let mut run = Vec::from_iter(
                        back.map(|own| Configuration::Agents(self.all[own].clone())),
                    );
                    run.reverse();
                    runs.extend((run.len() > 2).then_some(run));
                    starts.push(config);
                    break;
                }
                open.extend(
                    self.next[at].iter().filter(|&&own| parents.try_insert(own, at).is_ok()),
                );
            }
        }
        Ok(runs)
    }
}
