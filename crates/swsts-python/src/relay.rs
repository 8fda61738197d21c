//! Has the calling thread try a Python function for the threads that sample.

use std::sync::mpsc::{self, Sender, SyncSender};

/// The occupied states of a run, which waits to hear whether it has come to its event.
pub struct Trial {
    pub counts: Vec<(String, u64)>,
    pub verdict: SyncSender<bool>,
}

/// A stopping test that asks whoever receives `trials`. One that is not answered does not hold.
pub fn relayed(trials: Sender<Trial>) -> impl Fn(&[String], &[u64]) -> bool + Send + Sync {
    move |states, counts| {
        let occupied = states.iter().zip(counts).filter(|(_, count)| **count > 0);
        let counts = occupied.map(|(state, &count)| (state.clone(), count)).collect();
        let (verdict, answer) = mpsc::sync_channel(1);
        trials.send(Trial { counts, verdict }).is_ok() && answer.recv() == Ok(true)
    }
}
