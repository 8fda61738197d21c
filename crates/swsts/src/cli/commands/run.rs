//! `swsts run`

use std::time::Duration;

use clap::Args;
use rayon::prelude::*;
use serde::Serialize;
use swsts_backward::{Limits, System};
use swsts_construct::{Halt, Machine};
use swsts_model::{Model, Source, Stop, parse_word};
use swsts_order::{Configuration, UpwardSet};
use swsts_schedule::Random;
use swsts_stochastic::{End, Goal, Horizon, Method, Sampler, stream};

use crate::checking::fresh_seed;
use crate::cli::context::ModelArguments;
use crate::cli::{Context, Outcome, Status, values};
use crate::numbers::{counted, short};
use crate::{Error, JSON_VERSION};

/// The proved cut-off is set so that a run outlasts it with at most this chance.
const CUT_OFF_RISK: f64 = 0.001;
/// A run is given up after this much work, whatever its cut-off.
const RUN_EFFORT: u64 = 2_000_000_000;
const MACHINE_STEPS: u64 = 10_000_000;
/// Where the answers stay this evenly split, the protocol decides nothing.
const MOST_RUNS: u64 = 200;

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timed-search | swsts run - --input 000100")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The word: its letters, with spaces between them if any is longer than one character
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    input: String,
    /// Repeat until the answer has this confidence
    #[arg(long, value_name = "C", default_value = "0.99", value_parser = |text: &str| share(text, 1.0))]
    confidence: f64,
    /// What the confidence assumes: one run gives the wrong answer with at most this chance [default: 1/3]
    #[arg(long, value_name = "P", value_parser = |text: &str| share(text, 0.5))]
    error: Option<f64>,
    /// Make exactly this many runs instead
    #[arg(long, value_name = "R", value_parser = values::positive_count)]
    runs: Option<u64>,
    /// Cut each run off after this many steps [default: from the proved bound]
    #[arg(long, value_name = "S", value_parser = values::wide_count)]
    steps: Option<u128>,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn share(text: &str, limit: f64) -> Result<f64, String> {
    values::non_negative(text)
        .ok()
        .filter(|&share| share > 0.0 && share < limit)
        .ok_or(format!("expected a number between 0 and {limit}"))
}

#[derive(Default, Serialize)]
struct Report {
    version: u32,
    verdict: &'static str,
    model: String,
    input: String,
    seed: u64,
    /// Given that one run errs with at most the chance `assumed_error`.
    confidence: Option<f64>,
    assumed_error: f64,
    runs: u64,
    accepted: u64,
    rejected: u64,
    unanswered: u64,
    cut_off_steps: Option<f64>,
    cut_off_is_proved: bool,
    reason: Option<String>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let source = Source::open(&self.model.model)?;
        let (seed, assumed_error) =
            (self.seed.unwrap_or_else(fresh_seed), self.error.unwrap_or(1.0 / 3.0));
        let mut report = Report {
            version: JSON_VERSION,
            input: self.input.clone(),
            seed,
            assumed_error,
            ..Report::default()
        };
        if Machine::is_in(&source) {
            let machine = Machine::read(&source)?;
            let word = parse_word(&machine.letters(), &self.input)?;
            let steps =
                self.steps.map_or(MACHINE_STEPS, |steps| u64::try_from(steps).unwrap_or(u64::MAX));
            (report.model, report.cut_off_steps) = (machine.name.clone(), Some(steps as f64));
            context.catch_interrupts();
            self.vote(context, &mut report, &|random| {
                machine.run(&word, steps, &context.budget, random)
            });
        } else {
            self.run_protocol(context, &self.model.read(&source, context)?.0, &mut report)?;
        }
        context.answer(&report, || in_words(&report))?;
        Ok(if report.verdict == "unknown" { Status::NoVerdict } else { Status::Holds })
    }

    fn run_protocol(
        &self,
        context: &Context,
        model: &Model,
        report: &mut Report,
    ) -> Result<(), Error> {
        let computation = model.computes()?;
        let start = computation.input(model, &parse_word(&computation.alphabet(), &self.input)?)?;
        let sampler = Sampler::new(model, Method::Auto, &context.budget)?;
        let answered: Vec<Configuration> =
            computation.accept.iter().chain(&computation.reject).cloned().collect();

        // Theorem 7.1: each ℓ steps end the run with chance p(n), so it rarely outlasts a few ℓ/p(n).
        let system = System::new(model, context.budget.share(Duration::from_secs(2)));
        let n = system.weight(&start.counts());
        let limits = Limits { max_weight: Some(n), max_elements: Some(2000), max_depth: None };
        let saturation = system
            .weights()
            .is_ok()
            .then(|| system.saturate(&answered, limits))
            .filter(|found| found.is_exact_for(n));
        let proved = saturation.as_ref().map(|found| {
            let blocks = -CUT_OFF_RISK.ln()
                / system.chance_bound(found, &found.basis()).ln_at(&system, n).exp();
            found.depth() as f64 * blocks.ceil()
        });
        let proved = proved.filter(|&steps| self.steps.is_none() && steps < 1e38);
        let steps = self.steps.or(proved.map(|steps| steps as u128));
        (report.model, report.cut_off_steps, report.cut_off_is_proved) =
            (model.name.clone(), steps.map(|s| s as f64), proved.is_some());

        let goal = Goal::new(model, &answered, saturation.as_ref().map(|found| &found.layers.set));
        let [accept, reject] =
            [&computation.accept, &computation.reject].map(|set| UpwardSet::of(model.order, set));
        let mut fresh = sampler.start(&start)?;
        fresh.effort_limit = if self.steps.is_some() { u64::MAX } else { RUN_EFFORT };
        self.vote(context, report, &|random| {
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
        Ok(())
    }

    /// Repeats until one answer leads by enough. If a run errs with chance e, the wrong answer ever
    /// leads by d with chance at most (e / (1 − e))^d; runs with no answer count as errors.
    fn vote(
        &self,
        context: &Context,
        report: &mut Report,
        one: &(dyn Fn(&mut Random) -> Result<Halt, Stop> + Sync),
    ) {
        let odds = report.assumed_error / (1.0 - report.assumed_error);
        let needed = ((1.0 - self.confidence).ln() / odds.ln()).ceil().max(1.0) as u64;
        let lead = |report: &Report| {
            report.accepted.abs_diff(report.rejected).saturating_sub(report.unanswered)
        };
        let most = self.runs.unwrap_or(MOST_RUNS.max(10 * needed));
        while report.runs < most
            && report.reason.is_none()
            && (self.runs.is_some() || lead(report) < needed)
        {
            let batch = if self.runs.is_some() { 64 } else { needed - lead(report) }
                .min(most - report.runs);
            let run =
                |run| context.budget.check().and_then(|()| one(&mut stream(report.seed, &[run])));
            for halt in
                (report.runs..report.runs + batch).into_par_iter().map(run).collect::<Vec<_>>()
            {
                report.runs += u64::from(halt.is_ok());
                match halt {
                    Ok(Halt::Accepted) => report.accepted += 1,
                    Ok(Halt::Rejected) => report.rejected += 1,
                    Ok(Halt::NoAnswer) => report.unanswered += 1,
                    Err(stop) => report.reason = Some(format!("a run did not end: {stop}")),
                }
            }
            context.budget.report(format_args!("runs"), report.runs, self.runs);
            if self.runs.is_none()
                && report.unanswered >= needed + report.accepted + report.rejected
            {
                break;
            }
        }
        let is_decided =
            report.reason.is_none() && lead(report) >= if self.runs.is_some() { 1 } else { needed };
        report.confidence = is_decided.then(|| 1.0 - odds.powf(lead(report) as f64));
        report.verdict = match is_decided {
            true if report.accepted > report.rejected => "accept",
            true => "reject",
            false => "unknown",
        };
    }
}

fn in_words(report: &Report) -> String {
    let verdict = match report.confidence {
        Some(confidence) => format!(
            "{}, with confidence {:.2}% if one run errs with chance at most {}.",
            crate::cli::text::capitalised(report.verdict),
            (1e4 * confidence).floor().min(9999.0) / 100.0,
            short(report.assumed_error)
        ),
        None => format!(
            "Unknown: {}.",
            report.reason.as_deref().unwrap_or("neither answer has a clear lead")
        ),
    };
    let cut_off = match report.cut_off_steps {
        Some(steps) if report.cut_off_is_proved => format!(
            "The cut-off is {} steps, which a run outlasts with chance at most {CUT_OFF_RISK}.",
            short(steps)
        ),
        Some(steps) => format!("The cut-off is {} steps.", short(steps)),
        None => "No bound on the time was proved, so runs had no cut-off.".into(),
    };
    let Report { accepted, rejected, unanswered, seed, .. } = report;
    format!(
        "{verdict}\nOf {}, {accepted} accepted, {rejected} rejected and {unanswered} gave no answer.\n{cut_off}\nSeed: {seed}\n",
        counted(report.runs, "run")
    )
}
