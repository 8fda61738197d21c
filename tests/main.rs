//! All tests, in one program so that it is linked once.

mod support;

mod analyze;
mod answers;
mod batches;
mod builder;
mod certificates;
mod check;
mod cliffs;
mod clock;
mod conditions;
mod continuous;
mod corpus;
mod cover;
mod diagrams;
mod exact;
mod exports;
mod faults;
mod files;
mod finite;
mod fits;

mod formulas;
mod fractions;
mod fusion;
mod fuzzing;
mod growth;
mod imports;
mod language;
mod layers;
mod library;
mod limits;
mod logarithms;
mod machines;
mod manual;
mod nets;
mod orders;
mod pages;
mod prove;
mod released;
mod sampling;
mod sbml;
mod scope;
mod shards;
mod stable;
mod translations;
