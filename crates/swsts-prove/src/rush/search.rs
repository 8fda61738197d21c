//! A search backwards from the goal of a rush, best first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use swsts_model::Budget;
use swsts_order::{DominanceIndex, Entry};
use swsts_verify::Checked;
use swsts_verify::rush::{Element, Reduced, least_cost_to};

use super::ideals::Ideals;

/// What is taken first.
pub(super) enum Priority {
    /// The fewest agents, whatever they cost. That soon finds all that can meet the goal.
    Smallest,
    /// The least cost, with what the ideals say that it costs to get there.
    Cheapest(Ideals),
}

pub(super) struct Search<'a> {
    reduced: &'a Reduced<'a>,
    priority: Priority,
    pub elements: Vec<Element>,
    /// For each leg and moment, its elements, and their places among all.
    filed: Vec<(DominanceIndex, Vec<usize>)>,
    open: BinaryHeap<Reverse<([u64; 3], Element)>>,
}

impl<'a> Search<'a> {
    pub fn new(reduced: &'a Reduced<'a>, priority: Priority) -> Self {
        let filed = vec![Default::default(); (reduced.legs() + 1) * reduced.moments()];
        let mut search =
            Self { reduced, priority, elements: Vec::new(), filed, open: BinaryHeap::new() };
        reduced.ends().for_each(|end| search.offer(end));
        search
    }

    fn place(&self, element: &Element) -> usize {
        element.leg * self.reduced.moments() + element.moment
    }

    /// An element below `element` that is `wanted`.
    fn find(&self, element: &Element, mut wanted: impl FnMut(usize) -> bool) -> Option<usize> {
        let (index, places) = &self.filed[self.place(element)];
        let entries: Vec<Entry> = element.counts.entries().collect();
        index.find(&entries, usize::MAX, |at| wanted(places[at])).map(|at| places[at])
    }

    fn is_known(&self, element: &Element) -> bool {
        let heeds_cost = matches!(self.priority, Priority::Cheapest(_));
        self.find(element, |at| !heeds_cost || self.elements[at].cost <= element.cost).is_some()
    }

    /// The cheapest element below `element`.
    pub fn cheapest_below(&self, element: &Element) -> Option<usize> {
        let mut best: Option<usize> = None;
        self.find(element, |at| {
            let key = |at: usize| (self.elements[at].cost, at);
            best = best.filter(|&best| key(best) < key(at)).or(Some(at));
            false
        });
        best
    }

    fn offer(&mut self, element: Element) {
        if self.is_known(&element) {
            return;
        }
        let key = match &self.priority {
            Priority::Smallest => [element.counts.total(), element.cost, 0],
            // Among equals, those that have come furthest back lead to the start soonest.
            Priority::Cheapest(Ideals { all, horizon }) => {
                let before = least_cost_to(all, *horizon, &element);
                [element.cost + before, before, element.counts.total()]
            }
        };
        self.open.push(Reverse((key, element)));
    }

    /// Adds an element, unless none is left.
    fn step(&mut self, budget: &Budget) -> Checked<bool> {
        while let Some(Reverse((key, element))) = self.open.pop() {
            budget.count(3);
            if self.is_known(&element) {
                continue;
            }
            let before = match self.reduced.predecessors(&element, budget) {
                Ok(before) => before,
                Err(failure) => {
                    self.open.push(Reverse((key, element)));
                    return Err(failure);
                }
            };
            let (place, number) = (self.place(&element), self.elements.len());
            self.filed[place].0.insert(&element.counts.entries().collect::<Vec<_>>());
            self.filed[place].1.push(number);
            self.elements.push(element);
            let ideals =
                if let Priority::Cheapest(own) = &self.priority { own.all.len() } else { 0 };
            budget.count((before.len() * (3 + ideals / 16)) as u64);
            for (element, _) in before {
                self.offer(Element { next: Some(number), ..element });
            }
            return Ok(true);
        }
        Ok(false)
    }

    pub fn finish(&mut self, budget: &Budget) -> Checked {
        while self.step(budget)? {}
        Ok(())
    }

    /// Goes on until an element lies below `start`, or none is left, or there are `most`.
    pub fn reach(
        &mut self,
        start: &Element,
        most: usize,
        budget: &Budget,
    ) -> Checked<Option<usize>> {
        let mut found = self.cheapest_below(start);
        while found.is_none() && self.elements.len() < most && self.step(budget)? {
            let last = self.elements.len() - 1;
            let own = &self.elements[last];
            found = (own.is_at_start() && own.counts.within(&start.counts)).then_some(last);
        }
        Ok(found)
    }

    /// The elements that lie above no other.
    pub fn minimal(&self) -> Vec<Element> {
        let is_minimal =
            |&(own, element): &(usize, &Element)| self.find(element, |at| at != own).is_none();
        let minimal = self.elements.iter().enumerate().filter(is_minimal);
        minimal.map(|(_, own)| Element { cost: 0, next: None, ..own.clone() }).collect()
    }

    /// The way from an element to the goal, the goal first.
    pub fn way(&self, from: usize) -> Vec<Element> {
        let back: Vec<usize> =
            std::iter::successors(Some(from), |&at| self.elements[at].next).collect();
        let renumbered = |(number, &at): (usize, &usize)| Element {
            next: number.checked_sub(1),
            ..self.elements[at].clone()
        };
        back.iter().rev().enumerate().map(renumbered).collect()
    }

    /// What shows that no way costs less than `cost`, once the search has come that far.
    pub fn needs(&self, cost: u64) -> (Vec<Element>, Ideals) {
        let ideals = match &self.priority {
            Priority::Cheapest(ideals) => ideals.below(cost.min(ideals.horizon)),
            Priority::Smallest => Ideals::default(),
        };
        let is_needed =
            |own: &&Element| own.cost + least_cost_to(&ideals.all, ideals.horizon, own) < cost;
        let needs = self.elements.iter().filter(is_needed);
        (needs.map(|own| Element { next: None, ..own.clone() }).collect(), ideals)
    }
}
