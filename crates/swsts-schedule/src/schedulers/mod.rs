//! One module for each way of choosing a step.

mod matching;
mod meeting;
mod observers;
mod push;

use swsts_model::{Model, SchedulerKind};

use crate::Scheduler;

use matching::Matching;
use meeting::Meeting;
use observers::Observers;
use push::Push;

/// `None` for `Reactions`, which has no agents.
pub fn scheduler_of(model: &Model) -> Option<Box<dyn Scheduler + Send>> {
    Some(match model.scheduler {
        SchedulerKind::Reactions => return None,
        SchedulerKind::Population => Box::new(Meeting { size: 2 }),
        SchedulerKind::Between(_) => Box::new(Meeting { size: 3 }),
        SchedulerKind::Gossip(reads) => Box::new(Observers::Gossip(reads as usize)),
        SchedulerKind::Shuffle(tokens) => Box::new(Observers::Shuffle(tokens as usize)),
        SchedulerKind::Push => Box::new(Push::new(model)),
        SchedulerKind::Matching => Box::new(Matching),
    })
}
