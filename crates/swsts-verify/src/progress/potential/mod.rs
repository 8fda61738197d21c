//! Potentials with their constants: functions of the counts whose drift is bounded by rational
//! functions, so that the kernel can check it for all large n. `docs/potentials.md` has the proofs.

mod blocks;
mod bounds;
mod law;
mod pushing;
mod rise;

use indexmap::IndexMap;
use swsts_kernel::Split;
use swsts_model::term::Term;
use swsts_order::Counts;

pub use blocks::Block;
pub use bounds::{Demand, LARGE, Setting, spent};
pub use law::{Differences, Law, Place};
pub use rise::{Rise, value};

#[derive(Clone, Debug, Default)]
pub struct Potential {
    pub terms: Vec<Term>,
    /// Each count below this is a case of its own.
    pub exact_below: Counts,
    /// For the name of each inequality that needs cases, its splits.
    pub splits: IndexMap<String, Vec<Split>>,
}
