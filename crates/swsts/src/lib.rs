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
//! The results serialize to the JSON that the program prints. Work runs on rayon's current pool.

#![warn(missing_docs)]

mod analysis;
mod checking;
mod cli;
mod limits;
mod model;
mod numbers;
mod witness;

pub use analysis::{Analysis, AnalyzeOptions, BasisElement, ChanceBound, TargetAnalysis, analyze};
pub use checking::{CheckOptions, CheckReport, SizeReport, Verdict, check};
#[doc(hidden)]
pub use cli::main as __main;
pub use limits::Limits;
pub use model::{Error, LoadOptions, Model};
pub use witness::{Witness, WitnessStep};

/// The `version` of every JSON result.
const JSON_VERSION: u32 = 1;
