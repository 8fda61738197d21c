//! A verifier for stochastic well-structured transition systems: population protocols, reaction
//! networks, gossip models and Petri nets.
//!
//! [`analyze`] finds the basis of the configurations that can reach a target, the depth ℓ and the
//! exponent k. [`check`] tests those bounds by sampling.
//!
//! ```
//! use swsts::{AnalyzeOptions, CheckOptions, Model, Verdict};
//!
//! let model = Model::parse(r#"Model(
//!     version: 1,
//!     scheduler: Population,
//!     states: ["L", "F"],
//!     rules: ["L, L -> L, F"],
//!     targets: {"three-followers": ["3 F"]},
//! )"#)?;
//!
//! let analysis = swsts::analyze(&model, &AnalyzeOptions::new())?;
//! let target = &analysis.targets[0];
//! assert!(target.complete);
//! assert_eq!((target.depth, target.exponent, target.time_exponent), (3, Some(6), Some(2)));
//!
//! let report = swsts::check(&model, &CheckOptions::new().sizes([10, 100]).seed(1))?;
//! assert_eq!(report.verdict, Verdict::Consistent);
//! # Ok::<(), swsts::Error>(())
//! ```
//!
//! A [`ModelBuilder`] makes a model from typed values, with no text.
//!
//! Each command of the program is a function of that name, which takes options set by a builder.
//! Its result is a [`Report`]: it displays as the words that the program prints, and serializes to
//! its JSON. Those that the program can draw are also [`Draw`]. Work runs on rayon's current pool.
//!
//! The feature `cli`, which is on by default, builds the program. A library can leave it out.

#![warn(missing_docs)]

mod certificate;
mod chance;
mod claims;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod evidence;
mod given;
mod json;
mod limits;
mod machine;
mod memory;
mod model;
mod on_counts;
mod pictures;
mod pred_star;
mod questions;
mod report;
mod rush;
mod settling;
mod start;
mod time;
mod until;
mod witness;
mod words;

pub use certificate::Certificate;
pub use chance::ChanceBound;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{Allocator as __Allocator, main as __main};
pub use error::Error;
pub use limits::Limits;
pub use machine::Machine;
pub use model::{Count, Fraction, LoadOptions, Model, ModelBuilder, Scheduler};
pub use pictures::{Draw, Page};
pub use questions::analyze::{Analysis, AnalyzeOptions, BasisElement, TargetAnalysis, analyze};
pub use questions::check::{CheckOptions, CheckReport, SizeReport, Verdict, check};
pub use questions::check_stable::{StableCheckReport, StableSize, check_stable};
pub use questions::clock::{ClockOptions, ClockReport, ClockSize, ClockVerdict, clock};
pub use questions::cover::{
    BoundReport, CoverOptions, CoverReport, CoverVerdict, DeadReport, Loop, QueriesReport,
    QueryAnswer, QueryFile, QueryResult, cover, cover_bound, cover_dead, cover_queries,
};
pub use questions::errors::{AmbiguousInput, ErrorsOptions, ErrorsReport, ErrorsVerdict, errors};
pub use questions::exact::{ExactOptions, ExactReport, SilentOutcome, exact};
pub use questions::examples::{Example, Examples, example, examples};
pub use questions::export::{ExportOptions, Format, export};
pub use questions::formula::{FormulaReport, exact_formula};
pub use questions::prove::{
    ClaimReport, ProveOptions, ProveReport, ProveVerdict, StageReport, prove,
};
pub use questions::run::{RunOptions, RunReport, RunVerdict, run, run_machine};
pub use questions::shards::{
    Merged, Shard, check_shard, check_stable_shard, merge, simulate_rare_shard, simulate_shard,
    sweep_shard,
};
pub use questions::simulate::{
    EachRun, RunEnd, RunResult, Sampler, SimulateOptions, SimulateReport, Trajectory, Unfinished,
    simulate,
};
pub use questions::simulate::{RareReport, simulate_rare};
pub use questions::sweep::{Fit, FittedOrder, SweepReport, SweepSize, sweep};
pub use questions::translate::{Destination, TranslateOptions, translate, translate_machine};
pub use questions::verify::{Certified, VerifyOptions, VerifyReport, VerifyVerdict, verify};
pub use questions::written::ModelFile;
pub use report::{Outcome, Report};
pub use rush::{Rush, RushStep, RushWay};
pub use time::{LowerBound, Order, Potential, Time};
pub use witness::{Witness, WitnessStep};
