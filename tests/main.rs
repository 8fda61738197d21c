//! All tests, in one program so that it is linked once.

mod support;

mod analyze;
mod answers;
mod certificates;
mod check;
mod clock;
mod conditions;
mod corpus;
mod cover;
mod exact;
mod exports;
mod faults;
mod files;
mod folded;
mod formulas;
mod fusion;
mod fuzzing;
mod growth;
mod imports;
mod language;
mod layers;
mod library;
mod limits;
mod machines;
mod manual;
mod nets;
mod orders;
mod pages;
mod prove;
mod released;
mod sampling;
mod sbml;
mod shards;
mod stable;
mod translations;
