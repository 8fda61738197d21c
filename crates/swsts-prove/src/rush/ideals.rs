//! More than all that a start can come to at each cost, as few sets that are closed downwards.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use swsts_model::{Budget, Stop};
use swsts_verify::rush::{Element, MANY, Reduced, least_cost_to};

/// Each is compared with every element of the search that they guide.
const MOST_IDEALS: usize = 600;

/// The work of a comparison with `ideal`, against that with a small one.
fn width(ideal: &Element) -> u64 {
    1 + ideal.counts.len() as u64 / 12
}

#[derive(Clone, Default)]
pub(super) struct Ideals {
    pub all: Vec<Element>,
    /// They hold all that costs less than this.
    pub horizon: u64,
}

impl Ideals {
    /// Karp and Miller's search, cheapest first. A count that grows on a loop becomes [`MANY`] at the
    /// cost of one turn, which is too cheap and so is safe.
    pub fn of(reduced: &Reduced, start: &Element, budget: &Budget) -> Result<Self, Stop> {
        let mut all: Vec<Element> = Vec::new();
        let mut open = BinaryHeap::from([(Reverse(0), (0, 0), start.clone())]);
        let mut horizon = 0;
        while let Some((_, _, ideal)) = open.pop() {
            budget.spend(3 + all.len() as u64 * width(&ideal) / 16)?;
            if least_cost_to(&all, u64::MAX, &ideal) <= ideal.cost {
                continue;
            }
            if all.len() == MOST_IDEALS {
                return Ok(Self { all, horizon: ideal.cost }.below(ideal.cost));
            }
            let (after, number) = (reduced.successors(&ideal), all.len());
            horizon = ideal.cost + 1;
            all.push(ideal);
            for mut next in after {
                let mut ancestors = 0;
                for at in std::iter::successors(Some(number), |&at| all[at].next) {
                    ancestors += 1;
                    if all[at].counts.within(&next.counts) {
                        let grown = next.counts.minus(&all[at].counts);
                        grown.states().for_each(|state| next.counts.set(state, MANY));
                    }
                }
                budget.spend((3 + ancestors / 8) * width(&next))?;
                // The largest come first, since they make the others needless.
                let many = next.counts.iter().filter(|own| own.1 == MANY).count();
                let size = (many, next.counts.len());
                open.push((Reverse(next.cost), size, Element { next: Some(number), ..next }));
            }
        }
        // Nothing else can be reached, so any horizon would do.
        Ok(Self { all, horizon }.below(2 * horizon + 100))
    }

    /// Those that matter below `horizon`, which must not be beyond what has been searched.
    pub fn below(&self, horizon: u64) -> Self {
        let is_needless = |(at, own): &(usize, &Element)| {
            own.cost >= horizon || least_cost_to(&self.all[at + 1..], u64::MAX, own) <= own.cost
        };
        let kept = self.all.iter().enumerate().filter(|own| !is_needless(own));
        Self { all: kept.map(|(_, own)| Element { next: None, ..own.clone() }).collect(), horizon }
    }
}
