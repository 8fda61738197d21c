//! Writes a model in other formats.

mod dot;
mod nets;
mod notes;
mod pnml;
mod prism;
mod ron;
mod spec;
mod text;

pub use dot::dot;
pub use pnml::pnml;
pub use prism::prism;
pub use ron::{ModelText, ron, ron_file, spell_outcomes};
pub use spec::spec;
pub(crate) use spec::{MIST_TRANSFERS, mist_reads_otherwise};

use nets::{initial_ranges, net_of};
pub use notes::Export;
use notes::beyond_32_bits;
pub(crate) use notes::first_few;
pub use text::{escape_markup, identifiers, one_line};
use text::{joined, state_identifiers};
