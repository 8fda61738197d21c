//! One module for each way of choosing a step.

mod matching;
mod meeting;
mod observers;
mod push;

pub(crate) use matching::Matching;
pub(crate) use meeting::Meeting;
pub(crate) use observers::Observers;
pub(crate) use push::Push;
