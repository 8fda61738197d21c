//! Proofs under an oracle. They ask an order only for the relation of two agents, for an embedding and
//! for the ways to add an agent, so none knows which order it is. `docs/regions.md` and
//! `docs/patterns.md` have the arguments.

mod descent;
mod forgetting;
mod meetings;
pub mod regions;
mod restating;
mod shadow;
mod stages;
mod viewed;
mod views;

pub use descent::Pair;
pub use forgetting::on_counts;
pub use meetings::{Meeting, Meetings};
pub use shadow::{Shadows, absent_in, excluded_by};
pub use viewed::{Restated, restated};
pub use views::{Derived, Followed, View};
