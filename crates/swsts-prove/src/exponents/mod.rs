//! The numbers that a closed model's layers prove: k, p(n) and the setback bound.

mod folded;
mod numbers;
mod setbacks;

pub use folded::{folded_chance, folded_exponents};
pub use numbers::{ChanceBound, Exponents, chance_bound, exponent, exponents, total_propensity};
pub(crate) use setbacks::{Disturbance, Disturber};
