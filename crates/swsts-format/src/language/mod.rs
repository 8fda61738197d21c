//! The model language: a RON file whose strings hold states, rules and configurations.

mod cases;
mod conditions;
mod configurations;
mod counter;
mod declarations;
mod doubts;
mod expand;
mod expression;
mod file;
mod hints;
mod lexer;
mod linear;
mod notes;
mod parameters;
mod parser;
mod potentials;
mod ron_text;
mod rules;
mod spelling;
mod term_spelling;
mod value;

pub use conditions::{parse_condition, parse_invariant, parse_sum};
pub use configurations::{
    evaluate_in, family_of, parse_configuration, parse_family, parse_target, target_of,
};
pub use declarations::declare_states;
pub(crate) use file::read;
pub use notes::{Phrase, notes_on};
pub use parameters::evaluate_parameter;
pub use potentials::parse_potential;
pub use ron_text::{Pairs, Quoted, RonFile, quote};
pub use spelling::{spell_condition, spell_sum};
pub use term_spelling::{spell_potential, spell_term};
