//! For each rule, a proof that it accepts, and for each of its conditions, one that only that
//! condition rejects. `tests/weaken.py` shows that a test fails where a condition is left out.

mod always;
mod avoidance;
mod bounds;
mod caveats;
mod cells;
mod clocks;
mod continuous;
mod diagrams;
mod exclusion;
mod exponents;
mod firings;
mod fusion;
mod invariants;
mod ladders;
mod layers;
mod listings;
mod measures;
mod patterns;
mod plans;
mod potentials;
mod prover;
mod reached;
mod regions;
mod rounds;
mod runs;
mod rushes;
mod stages;
mod steps;
mod support;
mod views;
mod within;
