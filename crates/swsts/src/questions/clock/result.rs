//! The result of `clock`.

use serde::Serialize;

use crate::model::Drawn;
use crate::report::JSON_VERSION;
use crate::{Certificate, Model, Order, Rush, Time, Witness};

/// Whether a clock can make a round, and so by Theorem 4.3 one of constant length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ClockVerdict {
    /// It can.
    TooFast,
    /// No initial configuration comes to one.
    NoRound,
    /// The search did not tell.
    Unknown,
}

/// The result of [`clock`](crate::clock).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClockReport {
    version: u32,
    /// The answer.
    pub verdict: ClockVerdict,
    /// The model's name.
    pub model: String,
    /// What ended the work early.
    pub reason: Option<String>,
    /// The chance of a round in constant parallel time, from the worst reachable tick that can make one.
    /// One that fast, or a stop, comes within O(n^`exponent`) expected rounds.
    pub rush: Rush,
    /// The same for the first round, from the members of the initial family that can make one.
    pub initial_rush: Rush,
    /// Every tick that can make a round at all can make one in so many steps.
    pub round_steps: Option<usize>,
    /// It does so with chance Ω(n^−this).
    pub exponent: Option<u64>,
    /// Of the expected steps until a round of at most `round_steps` steps, or a stop.
    pub time_exponent: Option<u64>,
    /// The order of those steps.
    pub time: Time,
    /// The expected rounds until then are O of this.
    pub lasts: Option<Order>,
    /// The measured power of n of the rounds until one is too fast, unless the data cannot tell.
    pub lasts_slope: Option<f64>,
    /// Its interval, at 95%.
    pub lasts_slope_interval: Option<[f64; 2]>,
    /// The sizes that it is between: the two largest at which the chance is known well enough.
    pub lasts_slope_sizes: Option<[u64; 2]>,
    /// The shortest round from any reachable configuration.
    pub fastest_round: Option<usize>,
    /// The least population that allows it.
    pub fastest_round_population: Option<u64>,
    /// The chance of its steps in the witness.
    pub fastest_round_probability: Option<f64>,
    /// Its logarithm.
    pub log10_fastest_round_probability: Option<f64>,
    /// Unless the model is on counts, that chance is of only one way to take the steps.
    pub lower_estimate: bool,
    /// From an initial configuration; its last `fastest_round` steps are the round.
    pub witness: Option<Witness>,
    /// Whether a reachable configuration can make no more rounds; `None` where that is unknown.
    pub can_stop: Option<bool>,
    /// A run to one.
    pub stop_witness: Option<Witness>,
    /// The seed that repeats the measurements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The measurements at each size.
    pub sizes: Vec<ClockSize>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence, if it was asked for and there is a verdict.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// The steps of the round that `witness` ends with, where there is no basis.
    #[serde(skip)]
    pub(super) known_round: Option<usize>,
    /// Why `can_stop` is unknown.
    #[serde(skip)]
    pub(super) stop_unknown: String,
    /// The new elements in each layer towards tock and then tick.
    #[serde(skip)]
    pub(super) new_elements: Vec<usize>,
    #[serde(skip)]
    pub(super) drawn: Drawn,
}

/// The rounds of a clock at one size. Every interval is at 95%.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClockSize {
    /// The size.
    pub n: u64,
    /// Of the runs that made the round; `None` if any was cut off.
    pub mean_round_steps: Option<f64>,
    /// Its interval.
    pub mean_round_steps_interval: Option<[f64; 2]>,
    /// The runs that were made.
    pub runs: u64,
    /// Those in which the clock stopped first.
    pub stopped: u64,
    /// Those that took too much work.
    pub cut_off: u64,
    /// The steps below which a round is too fast.
    pub too_fast_steps: Option<f64>,
    /// The chance of such a round.
    pub too_fast_probability: Option<f64>,
    /// Its logarithm.
    pub log10_too_fast_probability: Option<f64>,
    /// Its standard error.
    pub too_fast_stderr: Option<f64>,
    /// Its interval.
    pub too_fast_interval: Option<[f64; 2]>,
    /// The inverse of that chance: the rounds that the clock can be expected to last.
    pub rounds_until_too_fast: Option<f64>,
}

impl ClockReport {
    pub(super) fn unknown(model: &Model) -> Self {
        Self {
            version: JSON_VERSION,
            verdict: ClockVerdict::Unknown,
            model: model.name().into(),
            reason: model.doubt(),
            rush: Rush::default(),
            initial_rush: Rush::default(),
            round_steps: None,
            exponent: None,
            time_exponent: None,
            time: Time::default(),
            lasts: None,
            lasts_slope: None,
            lasts_slope_interval: None,
            lasts_slope_sizes: None,
            fastest_round: None,
            fastest_round_population: None,
            fastest_round_probability: None,
            log10_fastest_round_probability: None,
            lower_estimate: false,
            witness: None,
            can_stop: None,
            stop_witness: None,
            seed: None,
            sizes: Vec::new(),
            notes: model.notes(),
            certificate: None,
            known_round: None,
            stop_unknown: String::new(),
            new_elements: Vec::new(),
            drawn: model.drawn(),
        }
    }
}
