//! One module for each question.

pub(crate) mod analyze;
pub(crate) mod check;
pub(crate) mod check_stable;
pub(crate) mod clock;
pub(crate) mod cover;
pub(crate) mod errors;
pub(crate) mod exact;
pub(crate) mod examples;
pub(crate) mod export;
pub(crate) mod formula;
pub(crate) mod prove;
pub(crate) mod run;
pub(crate) mod shards;
pub(crate) mod simulate;
pub(crate) mod sweep;
pub(crate) mod translate;
pub(crate) mod verify;
pub(crate) mod written;
