//! Coverability: can a member of a family reach the target?

mod backward;
mod continuous;
mod cuts;
mod deciding;
mod forward;
mod guessing;
mod inequation;
mod onwards;
mod pruning;
mod question;
mod race;
mod reduction;
mod search;
mod strategy;
mod tokens;
mod weighing;

pub(crate) use backward::Backward;
pub use continuous::refute_continuously;
pub use deciding::{Coverage, Wanted, cover, cover_fused, saturate_pruned};
pub(crate) use forward::{Forward, LONGEST_RUN};
pub(crate) use question::NetQuestion;
pub(crate) use search::{Answer, Search};
pub(crate) use tokens::count_tokens;
pub(crate) use weighing::rows;
