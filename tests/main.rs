//! All tests, in one program so that it is linked once.

mod support;

mod analyze;
mod check;
mod exact;
mod layers;
mod orders;
mod sampling;
