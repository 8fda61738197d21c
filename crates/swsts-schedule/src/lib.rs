//! The schedulers on agents. Each states its predecessors and its random step once, in terms
//! that every order offers.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod crowd;
mod draft;
mod groups;
mod law;
mod scheduler;
mod schedulers;
mod search;
mod step;

pub use draft::Predecessor;
pub use groups::{Act, Group, Layout, Random, each_group, has_active_group};
pub use law::successors;
pub use scheduler::Scheduler;
pub use schedulers::scheduler_of;
pub use search::{Causes, Sink};
pub use step::{Stepper, lifted};
