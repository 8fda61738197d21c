//! Tests the bounds of an analysis by sampling.
//!
//! The work is a list of jobs, each with its own random stream, so any subset of them can run
//! anywhere. The verdict is a function of their measurements alone.

mod chance;
mod jobs;
mod measurement;
mod particles;
mod rush;
mod starts;
mod time;
mod verdict;

use jobs::Tools;
pub use jobs::{Plan, Subject};
pub use measurement::{Measurement, Purpose, Time};
pub use rush::RushStarts;
pub use time::mean_steps;
pub use verdict::{
    Bounds, Claims, Finding, Judgement, Row, Verdict, judge, judge_growth, judge_slowness, rows,
};
