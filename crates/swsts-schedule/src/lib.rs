//! The schedulers on agents. Each states its predecessors and its random step once, in terms
//! that every order offers.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod draft;
mod law;
mod scheduler;
mod schedulers;
mod search;
mod step;

pub use draft::Predecessor;
pub use law::successors;
pub use scheduler::{Act, Group, Layout, Random, Scheduler, scheduler_of};
pub use search::{Causes, Sink};
pub use step::{Stepper, each_group, has_active_group, lifted};
