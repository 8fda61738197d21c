//! One module for each command: its arguments, its work, and its answer in words.

pub(super) mod analyze;
pub(super) mod check;
pub(super) mod exact;
pub(super) mod example;
pub(super) mod export;
pub(super) mod merge;
pub(super) mod simulate;
