//! Searches for functions that fall on average, and for how fast they do.

pub mod exponents;
pub mod growth;
pub mod potential;
pub(crate) mod splitting;
pub(crate) mod stages;
pub(crate) mod timing;
