//! Pieces of the answers in words.

pub(crate) mod numbers;
pub(crate) mod text;
