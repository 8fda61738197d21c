//! The model language, and other formats in and out.
//!
//! Internal to `swsts`: nothing here is a stable interface.

pub mod export;
mod fault;
mod import;
pub mod language;
mod source;
mod word;

pub use import::{Asked, Query, Scale, Settings, read, read_queries, reads_beside, with_settings};
pub use source::Source;
pub use word::parse_word;
