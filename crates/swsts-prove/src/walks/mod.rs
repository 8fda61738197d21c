//! The search for runs of a net by walks: aimless ones, and ones that climb towards a goal, plan for
//! it, or follow the state equation. What a walker finds depends only on its seed and its work.

mod board;
mod following;
mod formulas;
mod gauge;
mod habits;
mod lists;
mod memory;
mod net;
mod planning;
mod shortening;
mod walk;
mod walker;

pub(crate) use board::Board;
pub(crate) use following::Hint;
pub(crate) use formulas::{Formulas, Goal, Literal, Node};
pub(crate) use lists::Lists;
pub(crate) use net::{Arc, CompactNet, MOST_TOKENS};
pub(crate) use shortening::shortened;
pub(crate) use walk::{Hit, Sighting};
pub(crate) use walker::Walker;
