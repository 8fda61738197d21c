//! Best-first backward search, pruned by cuts and the continuous firing test.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use swsts_backward::{BoundFilter, Pacer, ReverseNet, Scratch};
use swsts_model::{Bound, Budget, Stop};
use swsts_order::{Configuration, Counts, DominanceIndex, Entry, State};
use swsts_verify::invariant::company::Companies;
use swsts_verify::proof::{Exclusion, Refuted};

use super::inequation::Inequation;
use super::pruning::{Pruned, Pruner};
use super::question::NetQuestion;
use super::search::{Answer, Search};

const NO_PARENT: u32 = u32::MAX;
/// In place of the transition of an element with no parent, where that is not the target's.
const GUESS: u32 = 1;

pub(crate) struct Backward<'a> {
    question: &'a NetQuestion,
    reverse: ReverseNet<'a>,
    found: Found<'a>,
    scratch: Scratch,
    cuts: Vec<Bound>,
    refuted: Vec<Refuted>,
    pruner: Pruner<'a>,
    expanded: Vec<u32>,
    turn: usize,
}

/// The elements so far.
struct Found<'a> {
    question: &'a NetQuestion,
    /// What they do not admit is left out.
    companies: Option<Arc<Companies>>,
    index: DominanceIndex,
    /// For each, its parent and the transition that leads above it.
    origins: Vec<(u32, u32)>,
    is_open: Vec<bool>,
    /// Small elements cover the most, which ends a proof soonest. Cheap ones lead to the start.
    queues: [BinaryHeap<Reverse<(u64, u64, u32)>>; 2],
    filter: BoundFilter,
    sums: Vec<u64>,
    /// One that a member of the family lies above.
    initial: Option<u32>,
}

impl<'a> Found<'a> {
    /// The `targets`, and a token in each place of `guesses`.
    fn new(
        question: &'a NetQuestion,
        targets: &[Counts],
        cuts: &[Bound],
        guesses: &[State],
    ) -> Self {
        let mut found = Found {
            question,
            companies: None,
            index: DominanceIndex::default(),
            origins: Vec::new(),
            is_open: Vec::new(),
            queues: Default::default(),
            filter: BoundFilter::new(cuts, question.places()),
            sums: Vec::new(),
            initial: None,
        };
        for target in targets {
            found.offer(&target.entries().collect::<Vec<_>>(), (NO_PARENT, 0));
        }
        guesses.iter().for_each(|&key| found.offer(&[Entry { key, count: 1 }], (NO_PARENT, GUESS)));
        found
    }

    /// From the element that a member lies above, each parent with the transition to it.
    fn way_back(&self) -> impl Iterator<Item = (u32, u32)> {
        let first = self.initial.map(|initial| self.origins[initial as usize]);
        std::iter::successors(first, |&(parent, _)| self.origins.get(parent as usize).copied())
    }

    fn offer(&mut self, element: &[Entry], origin: (u32, u32)) {
        if self.initial.is_some()
            || !self.filter.admits(element, &mut self.sums)
            || self.companies.as_ref().is_some_and(|own| !own.admit(&Counts::from_entries(element)))
            || self.index.covers(element)
        {
            return;
        }
        let id = self.index.insert(element) as u32;
        self.origins.push(origin);
        self.is_open.push(true);
        let (mut size, mut cost) = (0, 0u64);
        for entry in element {
            let (place, count) = (entry.key as usize, u64::from(entry.count));
            let lacking = count.saturating_sub(self.question.ceiling[place].unwrap_or(u64::MAX));
            size += count;
            cost = cost.saturating_add(lacking * self.question.costs[place].unwrap_or(0).max(1));
        }
        self.queues[0].push(Reverse((size, cost, id)));
        self.queues[1].push(Reverse((cost, size, id)));
        self.initial = self.question.is_initial(element).then_some(id);
    }

    /// Adds an element that is known to be out of reach, and so needs no predecessors.
    fn close(&mut self, element: &Counts) {
        self.index.insert(&element.entries().collect::<Vec<_>>());
        self.origins.push((NO_PARENT, 0));
        self.is_open.push(false);
    }

    /// About the work that it takes to look `element` up.
    fn cost(&self, element: &[Entry]) -> u64 {
        1 + (element.len() * (20 + self.index.len().isqrt()) / 200) as u64
    }

    fn is_absorbed(&self, id: u32) -> bool {
        self.index
            .find(self.index.get(id as usize), usize::MAX, |other| other != id as usize)
            .is_some()
    }
}

impl<'a> Backward<'a> {
    pub fn new(question: &'a NetQuestion) -> Self {
        Self::towards(question, &question.targets)
    }

    /// For another `target` than the question's, in short turns. Its invariant rests on the `companies`.
    pub fn in_turns(
        question: &'a NetQuestion,
        target: Counts,
        companies: Option<Arc<Companies>>,
    ) -> Self {
        let mut search = Self::towards(question, &[target]);
        (search.found.companies, search.pruner.inequation) =
            (companies, Some(Inequation::new(question)));
        search
    }

    fn towards(question: &'a NetQuestion, targets: &[Counts]) -> Self {
        Self {
            question,
            reverse: ReverseNet::new(&question.transitions, question.places(), |number| {
                question.live[number]
            }),
            found: Found::new(question, targets, &question.cuts, &[]),
            scratch: Scratch::default(),
            cuts: question.cuts.clone(),
            refuted: Vec::new(),
            pruner: Pruner::new(question),
            expanded: Vec::new(),
            turn: 0,
        }
    }

    /// Keeps the cuts, and also excludes a token in each place of `guesses`.
    pub fn start_again(&mut self, guesses: &[State]) {
        self.found = Found::new(self.question, &self.question.targets, &self.cuts, guesses);
        self.expanded.clear();
        self.refuted.iter().for_each(|refuted| self.found.close(&refuted.element));
    }

    pub fn elements(&self) -> usize {
        self.found.index.len()
    }

    /// Whether the run that was found ends in a guess, and not in the target.
    pub fn has_met_a_guess(&self) -> bool {
        self.found.way_back().last() == Some((NO_PARENT, GUESS))
    }

    fn is_pruned(&mut self, element: &[Entry], budget: &Budget) -> bool {
        match self.pruner.prune(element, budget) {
            Some(Pruned::Cut(cut)) => {
                self.found.filter.add(&cut);
                self.cuts.push(cut);
            }
            Some(Pruned::Refuted(refuted)) => {
                self.found.close(&refuted.element);
                self.refuted.push(refuted);
            }
            None => return false,
        }
        true
    }

    fn invariant(&mut self) -> Exclusion {
        let Found { index, filter, .. } = &self.found;
        let needed = self.expanded.iter().filter(|&&id| {
            filter.admits(index.get(id as usize), &mut Vec::new()) && !self.found.is_absorbed(id)
        });
        let excluded =
            needed.map(|&id| Configuration::Counts(Counts::from_entries(index.get(id as usize))));
        Exclusion {
            excluded: excluded.collect(),
            cuts: std::mem::take(&mut self.cuts),
            refuted: std::mem::take(&mut self.refuted),
            fusion: None,
        }
    }
}

impl Search for Backward<'_> {
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop> {
        let found = &mut self.found;
        if found.initial.is_some() {
            let path = found
                .way_back()
                .take_while(|&(parent, _)| parent != NO_PARENT)
                .map(|(_, transition)| transition);
            return Ok(Some(Answer::Unsafe(path.collect())));
        }
        self.turn += 1;
        let Some(Reverse((.., id))) = found.queues[self.turn % 2].pop() else {
            return Ok(Some(Answer::Safe(self.invariant())));
        };
        let element = smallvec::SmallVec::<[Entry; 32]>::from_slice(found.index.get(id as usize));
        let cost = found.cost(&element);
        budget.count(cost);
        if !std::mem::take(&mut found.is_open[id as usize])
            || !found.filter.admits(&element, &mut found.sums)
            || found.is_absorbed(id)
            || self.is_pruned(&element, budget)
        {
            return Ok(None);
        }
        self.expanded.push(id);
        if self.expanded.len().is_multiple_of(1024) {
            budget.report(format_args!("elements"), self.found.index.len() as u64, None);
        }
        let mut pace = Pacer::new(budget);
        self.reverse.predecessors(&element, None, &mut self.scratch, |transition, before| {
            self.found.offer(before, (id, transition));
            budget.count(cost - 1);
            pace.tick()
        })?;
        Ok(None)
    }
}
