//! A question about the initial family and a target.

use swsts_backward::{Limits, System};
use swsts_model::{Condition, Family, Stated};
use swsts_order::Configuration;
use swsts_verify::proof::{Claim, Proof};

pub struct Question<'a> {
    /// Its budget is metered, so that a check can be weighed against the search.
    pub system: System<'a>,
    pub family: &'a Family,
    pub name: &'a str,
    pub target: &'a [Configuration],
    pub when: Option<Stated>,
    pub limits: Limits,
    /// Whether the answer is to keep its proof, and not only have it checked.
    pub wants_proof: bool,
}

impl Question<'_> {
    pub fn when(&self) -> &Condition {
        Stated::or_true(&self.when)
    }

    pub(crate) fn proof(&self, claim: Claim) -> Proof {
        Proof::new(Some(self.name), self.when.as_ref(), claim)
    }
}
