//! Searches for functions that fall on average, and for how fast they do.

pub mod exponents;
pub mod growth;
mod splitting;
pub(crate) mod stages;
mod timing;
