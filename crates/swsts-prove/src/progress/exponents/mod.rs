//! The numbers that a closed model's layers prove: k, p(n) and the setback bound.

mod diagram;
mod numbers;
mod setbacks;

pub use diagram::{diagram_chance, diagram_exponents};
pub use numbers::{ChanceBound, Exponents, chance_bound, exponent, exponents, total_propensity};
pub(crate) use setbacks::{Disturbance, Disturber};
