//! Coverability: can a member of a family reach the target?

mod backward;
mod cuts;
mod deciding;
mod forward;
mod guessing;
mod narrowed;
mod question;
mod reduction;
mod search;
mod weighing;

use cuts::Cutter;
pub use deciding::{Coverage, Wanted, cover, cover_fused, saturate_pruned};
pub use narrowed::cover_when;
pub(crate) use question::Question;
pub use reduction::Fusion;
pub use search::Invariant;
use search::{Answer, Search};
