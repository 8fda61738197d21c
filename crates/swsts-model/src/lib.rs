//! The checked model, the model language, and other formats in and out.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod budget;
mod caveat;
mod computation;
mod error;
pub mod export;
mod family;
mod import;
mod inbox;
pub mod language;
pub mod limits;
mod model;
mod net;
mod real;
mod servers;
mod source;
mod states;
mod table;

pub use budget::{Budget, Progress, Stop, resident_memory};
pub use caveat::Caveat;
pub use computation::{Computation, parse_word};
pub use error::{Error, Location, unknown};
pub use family::{Family, Slot, spell_term};
pub use import::{Settings, read};
pub use inbox::{InboxRules, Letter, Test};
pub use model::{Bound, Clock, Model, Oracle, Rules, SchedulerKind, Topology};
pub use net::{Assignment, Net, Transition};
pub use real::{Real, Wide};
pub use servers::departure_from_mass_action;
pub use source::Source;
pub use states::States;
pub use table::{Effect, Outcome, Party, Table};
