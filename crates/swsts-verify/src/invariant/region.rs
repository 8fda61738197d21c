//! Sets of counts: a condition, less the upward closure of some elements.

use swsts_model::Condition;
use swsts_order::{Configuration, Counts, Dickson};

use crate::set::Set;

/// The counts that meet `holds` and are above none of `excluded`.
pub struct Region {
    pub holds: Condition,
    pub excluded: Vec<Counts>,
    index: Set,
}

impl Region {
    pub fn new(holds: Condition, excluded: Vec<Counts>) -> Self {
        let mut index = Set::new(&Dickson);
        excluded.iter().for_each(|element| index.insert(Configuration::Counts(element.clone()), 0));
        Self { holds, excluded, index }
    }

    pub fn of(holds: Condition) -> Self {
        Self::new(holds, Vec::new())
    }

    pub fn excluding(excluded: Vec<Counts>) -> Self {
        Self::new(Condition::TRUE, excluded)
    }

    pub fn condition(&self) -> Condition {
        let outside = self.excluded.iter().map(|element| Condition::above(element).negated());
        Condition::all(outside.chain([self.holds.clone()]))
    }

    /// Whether nothing above `counts` is in the region, by `excluded` alone.
    pub fn excludes(&self, counts: &Counts) -> bool {
        !self.excluded.is_empty() && self.index.contains(&Configuration::Counts(counts.clone()))
    }
}
