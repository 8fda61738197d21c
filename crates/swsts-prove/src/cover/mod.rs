//! Coverability: can a member of a family reach the target?

mod backward;
mod cuts;
mod deciding;
mod forward;
mod narrowed;
mod question;
mod search;
mod weighing;

use cuts::Cutter;
pub use deciding::{Coverage, Wanted, cover, saturate_pruned};
pub use narrowed::cover_when;
pub(crate) use question::Question;
pub use search::Invariant;
use search::{Answer, Search};
