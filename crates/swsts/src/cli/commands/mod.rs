//! One module for each command: its arguments, and the call that they make.

pub(super) mod analyze;
pub(super) mod check;
pub(super) mod clock;
pub(super) mod cover;
pub(super) mod errors;
pub(super) mod exact;
pub(super) mod example;
pub(super) mod export;
pub(super) mod merge;
pub(super) mod prove;
pub(super) mod run;
pub(super) mod simulate;
pub(super) mod translate;
pub(super) mod verify;
