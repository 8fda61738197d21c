//! Best-first backward search, pruned by cuts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::{Duration, Instant};

use swsts_backward::{BoundFilter, Pacer, ReverseNet, Scratch};
use swsts_model::{Bound, Budget, Stop};
use swsts_order::{Configuration, Counts, DominanceIndex, Entry};

use super::{Answer, Cutter, Invariant, Question, Search};

const NO_PARENT: u32 = u32::MAX;
/// With so many elements, and then with each quarter more, some places are tried for exclusions.
const PROBED_FROM: usize = 5000;
const PROBE_MISSES: usize = 2;

pub(super) struct Backward<'a> {
    question: &'a Question,
    reverse: ReverseNet<'a>,
    found: Found<'a>,
    scratch: Scratch,
    cuts: Vec<Bound>,
    /// Made when first needed.
    cutter: Option<Cutter<'a>>,
    pacing: Pacing,
    expanded: Vec<u32>,
    turn: usize,
    is_probed: Vec<bool>,
    next_probe: usize,
}

/// The elements so far.
struct Found<'a> {
    question: &'a Question,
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

impl Found<'_> {
    fn offer(&mut self, element: &[Entry], origin: (u32, u32)) {
        if self.initial.is_some()
            || !self.filter.admits(element, &mut self.sums)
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

    fn is_absorbed(&self, id: u32) -> bool {
        self.index
            .find(self.index.get(id as usize), usize::MAX, |other| other != id as usize)
            .is_some()
    }
}

/// Decides when the solver is worth its time: always while it finds cuts, and ever more rarely
/// while it does not.
struct Pacing {
    next_try: Instant,
    misses: u32,
    /// What one program may take. It doubles whenever that was too little.
    allowance: Duration,
}

impl<'a> Backward<'a> {
    pub fn new(question: &'a Question) -> Self {
        let mut found = Found {
            question,
            index: DominanceIndex::default(),
            origins: Vec::new(),
            is_open: Vec::new(),
            queues: Default::default(),
            filter: BoundFilter::new(&question.cuts, question.places()),
            sums: Vec::new(),
            initial: None,
        };
        for target in &question.targets {
            found.offer(&target.entries().collect::<Vec<_>>(), (NO_PARENT, 0));
        }
        Self {
            question,
            reverse: ReverseNet::new(&question.transitions, question.places(), |number| {
                question.live[number]
            }),
            found,
            scratch: Scratch::default(),
            cuts: question.cuts.clone(),
            cutter: None,
            pacing: Pacing {
                next_try: Instant::now(),
                misses: 0,
                allowance: Duration::from_millis(50),
            },
            expanded: Vec::new(),
            turn: 0,
            is_probed: vec![false; question.places()],
            next_probe: PROBED_FROM,
        }
    }

    /// Whether a new cut rules out `element`.
    fn try_to_cut(&mut self, element: &[Entry], budget: &Budget) -> bool {
        let (started, pacing) = (Instant::now(), &mut self.pacing);
        if started < pacing.next_try {
            return false;
        }
        let cutter = self.cutter.get_or_insert_with(|| Cutter::new(self.question));
        let cut =
            cutter.cut(&Counts::from_entries(element), &budget.clone().within(pacing.allowance));
        let took = started.elapsed();
        if took >= pacing.allowance {
            pacing.allowance *= 2;
        }
        pacing.misses = if cut.is_some() { 0 } else { pacing.misses + 1 };
        pacing.next_try = Instant::now() + took * pacing.misses.min(40) / 4;
        cut.iter().for_each(|cut| self.found.filter.add(cut));
        tracing::debug!(
            found = cut.is_some(),
            ?took,
            elements = self.found.index.len(),
            "linear program"
        );
        cut.map(|cut| self.cuts.push(cut)).is_some()
    }

    /// The elements that are expanded are small, so they seldom show that two places exclude each
    /// other. The large ones that pile up behind them would, so their places are asked directly.
    fn probe(&mut self, budget: &Budget) {
        let (elements, cutter) =
            (self.found.index.len(), self.cutter.get_or_insert_with(|| Cutter::new(self.question)));
        let (mut uses, mut misses) = (std::collections::BTreeMap::<u32, usize>::new(), 0);
        (elements - PROBED_FROM..elements)
            .flat_map(|id| self.found.index.get(id))
            .for_each(|entry| *uses.entry(entry.key).or_default() += 1);
        let mut places: Vec<_> = uses.into_iter().collect();
        places.sort_by_key(|&(_, uses)| Reverse(uses));
        for (place, _) in places {
            if misses < PROBE_MISSES
                && !std::mem::replace(&mut self.is_probed[place as usize], true)
            {
                let Some(cut) =
                    cutter.exclusion(place, &budget.clone().within(2 * self.pacing.allowance))
                else {
                    misses += 1;
                    continue;
                };
                cut.weights.states().for_each(|place| self.is_probed[place as usize] = true);
                self.found.filter.add(&cut);
                self.cuts.push(cut);
            }
        }
        self.next_probe = elements + elements / 4;
    }

    fn invariant(&mut self) -> Invariant {
        let Found { index, filter, .. } = &self.found;
        let needed = self.expanded.iter().filter(|&&id| {
            filter.admits(index.get(id as usize), &mut Vec::new()) && !self.found.is_absorbed(id)
        });
        let excluded =
            needed.map(|&id| Configuration::Counts(Counts::from_entries(index.get(id as usize))));
        Invariant {
            excluded: excluded.collect(),
            cuts: std::mem::take(&mut self.cuts),
            fusion: None,
        }
    }
}

impl Search for Backward<'_> {
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop> {
        if self.found.index.len() >= self.next_probe && self.found.initial.is_none() {
            self.probe(budget);
        }
        let found = &mut self.found;
        if let Some(initial) = found.initial {
            let origins =
                std::iter::successors(Some(found.origins[initial as usize]), |&(parent, _)| {
                    found.origins.get(parent as usize).copied()
                });
            let path = origins
                .take_while(|&(parent, _)| parent != NO_PARENT)
                .map(|(_, transition)| transition);
            return Ok(Some(Answer::Unsafe(path.collect())));
        }
        self.turn += 1;
        let Some(Reverse((.., id))) = found.queues[self.turn % 2].pop() else {
            return Ok(Some(Answer::Safe(self.invariant())));
        };
        let element = smallvec::SmallVec::<[Entry; 32]>::from_slice(found.index.get(id as usize));
        if !std::mem::take(&mut found.is_open[id as usize])
            || !found.filter.admits(&element, &mut found.sums)
            || found.is_absorbed(id)
            || self.try_to_cut(&element, budget)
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
            pace.tick()
        })?;
        Ok(None)
    }
}
