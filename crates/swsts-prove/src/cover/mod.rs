//! Coverability: can a member of a family reach the target?

mod backward;
mod continuous;
mod cuts;
mod deciding;
mod forward;
mod guessing;
mod meter;
mod narrowed;
mod pruning;
mod question;
mod race;
mod reduction;
mod search;
mod tokens;
mod weighing;

pub use continuous::refute_continuously;
pub use deciding::{Coverage, Wanted, cover, cover_fused, saturate_pruned};
pub use narrowed::cover_when;
pub(crate) use question::Question;
pub use reduction::Fusion;
pub use search::{Invariant, Refuted};
pub(crate) use tokens::count_tokens;
