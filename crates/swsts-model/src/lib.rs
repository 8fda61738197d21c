//! The checked model, its families and its conditions.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod budget;
mod cap;
mod caveat;
mod computation;
mod condition;
mod engine;
mod error;
mod family;
mod growth;
mod inbox;
pub mod limits;
mod memory;
mod model;
pub mod names;
mod net;
mod number;
mod pairs;
mod real;
mod rules;
mod servers;
mod starts;
mod states;
mod table;
mod table_builder;
pub mod template;
pub mod term;
mod usage;

pub use budget::{Budget, Progress, Stop};
pub use cap::Cap;
pub use caveat::Caveat;
pub use computation::{Computation, are_characters};
pub use condition::{
    LARGEST_FACTOR, StableClaim, Stated, agents_of, arranged_as, has, holds_at, may_hold, steepness,
};
pub use engine::Engine;
pub use error::{Error, Location, unknown};
pub use family::{Family, Form, Slot, spell_term};
pub use growth::Growth;
pub use inbox::{InboxRules, Letter, Test};
pub use memory::resident_memory;
pub use model::{Bound, Clock, Model, Oracle, SchedulerKind, Topology, above_any, within};
pub use names::spell_name;
pub use net::{Assignment, Net, Transition};
pub use number::Number;
pub use real::{Real, Wide};
pub use rules::Rules;
pub use servers::departure_from_mass_action;
pub use states::{Index, Indices, States};
pub use swsts_kernel::{Condition, Quantity, Sum};
pub use table::{Effect, Outcome, Outcomes, Party, Table};
pub use table_builder::TableBuilder;
pub use usage::Restriction;
