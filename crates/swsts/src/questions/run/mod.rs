//! Deciding a word by running a protocol, or a Turing machine, several times.

mod result;

use rayon::prelude::*;
use swsts_construct::Halt;
use swsts_format::parse_word;
use swsts_model::{Budget, Stop};
use swsts_order::{Configuration, UpwardSet};
use swsts_prove::progress::exponents::chance_bound;
use swsts_prove::weighed;
use swsts_schedule::Random;
use swsts_stochastic::{End, Goal, Horizon, Method, Sampler, stream};

use crate::pred_star::pred_star;
use crate::report::JSON_VERSION;
use crate::start::fresh_seed;
use crate::{Error, Limits, Machine, Model};

use result::CUT_OFF_RISK;
pub use result::{RunReport, RunVerdict};

/// A run is given up after this much work, whatever its cut-off.
const RUN_EFFORT: u64 = 2_000_000_000;
const MACHINE_STEPS: u64 = 10_000_000;
/// Where the answers stay this evenly split, the protocol decides nothing.
const MOST_RUNS: u64 = 200;

/// What [`run`] and [`run_machine`] do.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    confidence: Option<f64>,
    error: Option<f64>,
    runs: Option<u64>,
    steps: Option<u128>,
    seed: Option<u64>,
    limits: Limits,
}

impl RunOptions {
    /// Repeats until the confidence is 0.99, if one run errs with chance at most 1/3.
    pub fn new() -> Self {
        Self::default()
    }

    /// Repeats until the answer has this confidence.
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.confidence = Some(confidence);
        self
    }

    /// Assumes that one run gives the wrong answer with at most this chance.
    pub fn error(mut self, chance: f64) -> Self {
        self.error = Some(chance);
        self
    }

    /// Makes exactly so many runs instead.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs);
        self
    }

    /// Cuts each run off after so many steps, and not at the proved bound.
    pub fn steps(mut self, steps: u128) -> Self {
        self.steps = Some(steps);
        self
    }

    /// The same seed gives the same result on any number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

fn no_runs_yet(name: &str, input: &str, options: &RunOptions) -> Result<RunReport, Error> {
    let is_below =
        |share: Option<f64>, limit: f64| share.is_none_or(|share| share > 0.0 && share < limit);
    if !is_below(options.confidence, 1.0) || !is_below(options.error, 0.5) {
        return Err(Error::new(
            "a confidence is between 0 and 1, and a chance of error between 0 and 0.5",
        ));
    }
    Ok(RunReport {
        version: JSON_VERSION,
        verdict: RunVerdict::Unknown,
        model: name.into(),
        input: input.into(),
        seed: options.seed.unwrap_or_else(fresh_seed),
        confidence: None,
        assumed_error: options.error.unwrap_or(1.0 / 3.0),
        runs: 0,
        accepted: 0,
        rejected: 0,
        unanswered: 0,
        cut_off_steps: None,
        cut_off_is_proved: false,
        reason: None,
        notes: Vec::new(),
    })
}

/// Like [`run`], for a Turing machine.
///
/// ```
/// let machine = swsts::Machine::parse(swsts::example("palindrome")?.text)?;
/// let report = swsts::run_machine(&machine, "abba", &swsts::RunOptions::new())?;
/// assert_eq!(report.verdict, swsts::RunVerdict::Accept);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn run_machine(
    machine: &Machine,
    input: &str,
    options: &RunOptions,
) -> Result<RunReport, Error> {
    let (machine, budget) = (&machine.0, options.limits.budget());
    let word = parse_word(&machine.letters(), input)?;
    let steps =
        options.steps.map_or(MACHINE_STEPS, |steps| u64::try_from(steps).unwrap_or(u64::MAX));
    let mut report = RunReport {
        cut_off_steps: Some(steps as f64),
        ..no_runs_yet(&machine.name, input, options)?
    };
    vote(options, &budget, &mut report, &|random| machine.run(&word, steps, &budget, random));
    Ok(report)
}

/// Decides `input`: its letters, with spaces between them if any is longer than one character.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timed-search")?.text)?;
/// let report = swsts::run(&model, "000100", &swsts::RunOptions::new().seed(1))?;
/// assert_eq!(report.verdict, swsts::RunVerdict::Accept);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn run(loaded: &Model, input: &str, options: &RunOptions) -> Result<RunReport, Error> {
    loaded.require_fixed_parameters()?;
    let (model, budget) = (&*loaded.0, options.limits.budget());
    let mut report =
        RunReport { notes: loaded.notes(), ..no_runs_yet(&model.name, input, options)? };
    let computation = model.computes()?;
    let start = model.input(computation, &parse_word(&computation.alphabet(), input)?)?;
    let sampler = Sampler::new(model, Method::Auto, &budget)?;
    let answered: Vec<Configuration> =
        computation.accept.iter().chain(&computation.reject).cloned().collect();

    // Theorem 7.1: each ℓ steps end the run with chance p(n), so it rarely outlasts a few ℓ/p(n).
    let system = weighed(model, budget.clone());
    let n = system.weight(&start.counts());
    let saturation =
        system.weights().ok().and_then(|_| pred_star(&system, &answered, &start, 2000));
    let proved = saturation.as_ref().map(|found| {
        let blocks = -CUT_OFF_RISK.ln()
            / chance_bound(&system, found, &found.basis()).ln_at(&system, n).exp();
        found.depth() as f64 * blocks.ceil()
    });
    let proved = proved.filter(|&steps| options.steps.is_none() && steps < 1e38);
    let steps = options.steps.or(proved.map(|steps| steps as u128));
    (report.cut_off_steps, report.cut_off_is_proved) = (steps.map(|s| s as f64), proved.is_some());

    let goal = Goal::new(model, &answered, saturation.as_ref().map(|found| &found.layers.set));
    let [accept, reject] =
        [&computation.accept, &computation.reject].map(|set| UpwardSet::of(model.order, set));
    let mut fresh = sampler.start(&start)?;
    fresh.effort_limit = if options.steps.is_some() { u64::MAX } else { budget.scaled(RUN_EFFORT) };
    vote(options, &budget, &mut report, &|random| {
        let mut run = fresh.clone();
        match run.advance(steps.map_or(Horizon::NONE, Horizon::Steps), Some(&goal), random) {
            End::CutOff(stop) if stop != Stop::Overflow => Err(stop),
            _ => Ok(match [&accept, &reject].map(|set| set.contains(&run.configuration())) {
                [true, false] => Halt::Accepted,
                [false, true] => Halt::Rejected,
                _ => Halt::NoAnswer,
            }),
        }
    });
    Ok(report)
}

/// Repeats until one answer leads by enough. If a run errs with chance e, the wrong answer ever
/// leads by d with chance at most (e / (1 − e))^d; runs with no answer count as errors.
fn vote(
    options: &RunOptions,
    budget: &Budget,
    report: &mut RunReport,
    one: &(dyn Fn(&mut Random) -> Result<Halt, Stop> + Sync),
) {
    let odds = report.assumed_error / (1.0 - report.assumed_error);
    let needed =
        ((1.0 - options.confidence.unwrap_or(0.99)).ln() / odds.ln()).ceil().max(1.0) as u64;
    let lead = |report: &RunReport| {
        report.accepted.abs_diff(report.rejected).saturating_sub(report.unanswered)
    };
    let most = options.runs.unwrap_or(MOST_RUNS.max(10 * needed));
    while report.runs < most
        && report.reason.is_none()
        && (options.runs.is_some() || lead(report) < needed)
    {
        let batch =
            if options.runs.is_some() { 64 } else { needed - lead(report) }.min(most - report.runs);
        let run = |run| budget.check().and_then(|()| one(&mut stream(report.seed, &[run])));
        for halt in (report.runs..report.runs + batch).into_par_iter().map(run).collect::<Vec<_>>()
        {
            report.runs += u64::from(halt.is_ok());
            match halt {
                Ok(Halt::Accepted) => report.accepted += 1,
                Ok(Halt::Rejected) => report.rejected += 1,
                Ok(Halt::NoAnswer) => report.unanswered += 1,
                Err(stop) => report.reason = Some(format!("a run did not end: {stop}")),
            }
        }
        budget.report(format_args!("runs"), report.runs, options.runs);
        if options.runs.is_none() && report.unanswered >= needed + report.accepted + report.rejected
        {
            break;
        }
    }
    let is_decided =
        report.reason.is_none() && lead(report) >= if options.runs.is_some() { 1 } else { needed };
    report.confidence = is_decided.then(|| 1.0 - odds.powf(lead(report) as f64));
    report.verdict = match is_decided {
        true if report.accepted > report.rejected => RunVerdict::Accept,
        true => RunVerdict::Reject,
        false => RunVerdict::Unknown,
    };
}
