//! The least cost of the goal from given starts, beside one set of crowds.

use swsts_model::Budget;
use swsts_order::{Configuration, State};
use swsts_verify::Checked;
use swsts_verify::rush::{Element, Reduced, Unlikely};

use super::ideals::Ideals;
use super::search::{Priority, Search};

/// A search with no ideals serves all starts, and is kept up while it has fewer elements than this.
const MOST_SHARED: usize = 500;

pub(super) struct Pricer<'a> {
    reduced: &'a Reduced<'a>,
    crowds: Vec<State>,
    shared: Search<'a>,
}

impl<'a> Pricer<'a> {
    pub fn new(reduced: &'a Reduced<'a>, crowds: &[State]) -> Self {
        let shared = Search::new(reduced, Priority::Cheapest(Ideals::default()));
        Self { reduced, crowds: crowds.into(), shared }
    }

    /// A cheapest way from `few`, with the proof that none is cheaper, unless it has none.
    pub fn price(&mut self, few: &Configuration, budget: &Budget) -> Checked<Option<Unlikely>> {
        let (reduced, start) = (self.reduced, self.reduced.start(&few.counts()));
        let most = if reduced.is_synchronous() { usize::MAX } else { MOST_SHARED };
        let mut found = self.shared.reach(&start, most, budget)?;
        let mut guided = None;
        if found.is_none() && self.shared.elements.len() >= most {
            let priority = Priority::Cheapest(Ideals::of(reduced, &start, budget)?);
            found =
                guided.insert(Search::new(reduced, priority)).reach(&start, usize::MAX, budget)?;
        }
        let search = guided.as_ref().unwrap_or(&self.shared);
        Ok(found.map(|at| {
            let exponent = if reduced.is_busy(&self.crowds) { search.elements[at].cost } else { 0 };
            let (needs, Ideals { all: ideals, horizon }) = search.needs(exponent);
            Unlikely {
                ray: None,
                exponent,
                few: few.clone(),
                crowds: self.crowds.clone(),
                prelude: Vec::new(),
                is_catalysed: false,
                ways: search.way(at),
                run: Vec::new(),
                ideals,
                horizon,
                needs,
            }
        }))
    }
}

/// The cost of a way that has its start last.
pub(super) fn cost_of(way: &[Element]) -> u64 {
    way.last().map_or(0, |start| start.cost)
}
