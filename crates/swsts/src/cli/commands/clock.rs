//! `swsts clock`

mod measuring;
mod telling;

use std::time::Duration;

use clap::Args;
use serde::Serialize;
use swsts_backward::{Always, Invariant, Pace, Rounds, Saturation, System};
use swsts_model::{Family, Model, Stop};
use swsts_verify::certificate::{Claim, Clock};

use crate::checking::fresh_seed;
use crate::cli::certificates::{self, CertificateArgument};
use crate::cli::context::ModelArguments;
use crate::cli::output::check_outputs;
use crate::cli::pictures::PictureArguments;
use crate::cli::{Context, Outcome, Status, values};
use crate::numbers::log10_of_ln;
use crate::{Error, JSON_VERSION, Witness};

use measuring::Size;

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example leader-clock | swsts clock - --set m=4 --sizes 10,20 --too-fast 'n * ln(n)'"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Measure the length of a round at these population sizes
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', value_parser = values::positive_count)]
    sizes: Vec<u64>,
    /// Also estimate the chance that a round takes fewer steps than this expression in n
    #[arg(long, value_name = "STEPS", requires = "sizes")]
    too_fast: Option<String>,
    /// Let this many rounds pass before the one that is measured
    #[arg(long, value_name = "ROUNDS", default_value = "0", value_parser = values::count)]
    warm_up: u64,
    /// The runs for a length, and the paths at each distance for a chance
    #[arg(long, value_name = "R", default_value = "200", value_parser = clap::value_parser!(u64).range(2..=1_000_000))]
    runs: u64,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    certificate: CertificateArgument,
    #[command(flatten)]
    pictures: PictureArguments,
}

#[derive(Default, Serialize)]
struct Report<'a> {
    version: u32,
    verdict: &'static str,
    model: &'a str,
    /// What ended the work early.
    reason: Option<String>,
    round_steps: Option<usize>,
    exponent: Option<u64>,
    /// Of the expected steps until a round of at most `round_steps` steps, or a stop.
    time_exponent: Option<u64>,
    fastest_round: Option<usize>,
    fastest_round_population: Option<u64>,
    fastest_round_probability: Option<f64>,
    log10_fastest_round_probability: Option<f64>,
    /// Unless the model is on counts, that chance is of only one way to take the steps.
    lower_estimate: bool,
    /// From an initial configuration; its last `fastest_round` steps are the round.
    witness: Option<Witness>,
    /// `None` where that is unknown.
    can_stop: Option<bool>,
    stop_witness: Option<Witness>,
    #[serde(skip)]
    stop_unknown: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<u64>,
    sizes: Vec<Size>,
}

/// What the search found.
struct Found {
    rounds: Rounds,
    towards_tock: Saturation,
    pace: Pace,
    invariants: Vec<Invariant>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        check_outputs(
            &[&self.model.model],
            &[&self.certificate.certificate, &self.pictures.html, &self.pictures.plot],
        )?;
        let model = &self.model.load(context)?.0;
        let clock = model
            .clock
            .as_ref()
            .ok_or_else(|| Error::new("the model has no `clock: (tick: […], tock: […])`"))?;
        let family = model.family()?;
        let starts = self.starts(model)?;
        let system = System::new(model, context.budget.clone());
        let mut report = Report {
            version: JSON_VERSION,
            verdict: "unknown",
            model: &model.name,
            ..Report::default()
        };

        let found = match report.search(&system, clock, family) {
            Ok(Found { pace: Pace::EmptyRounds(run), .. }) => {
                let (start, both) = (model.show(&run.start), model.show(run.end()));
                return Err(Error::new(format!(
                    "rounds are empty: `{both}` is in both `tick` and `tock`, and is reachable from `{start}`"
                )));
            }
            found => found.map_err(|stop| report.reason = Some(describe(model, stop))).ok(),
        };
        if let Some(found) = found
            .as_ref()
            .filter(|found| matches!(found.pace, Pace::TooFast(_)) && !starts.is_empty())
        {
            let seed = *report.seed.insert(self.seed.unwrap_or_else(fresh_seed));
            let stop = self.measure(&system, found, &starts, seed, &mut report.sizes)?;
            report.reason = stop.map(|stop| format!("the measurements are incomplete: {stop}"));
        }
        self.certificate.write(context, || {
            found
                .as_ref()
                .map(|found| certificates::certificate(model, None, claim(&system, found)))
        })?;
        self.pictures
            .write(|| telling::page(model, &report, found.as_ref().map(|found| &found.rounds)))?;
        context.answer(&report, || telling::in_words(&report))?;
        Ok(match report.verdict {
            "too-fast" => Status::Flagged,
            "no-round" => Status::Holds,
            _ => Status::NoVerdict,
        })
    }
}

fn describe(model: &Model, stop: Stop) -> String {
    match stop {
        Stop::Weight if model.order.needs_hosts() => {
            "the bases of graphs are never known to be complete".into()
        }
        stop => stop.to_string(),
    }
}

impl Report<'_> {
    /// Fills in each number as soon as it is known, so that a limit leaves the earlier ones.
    fn search(
        &mut self,
        system: &System,
        clock: &swsts_model::Clock,
        family: &Family,
    ) -> Result<Found, Stop> {
        let model = system.model;
        let _ = system.weights();
        let rounds = system.rounds(clock)?;
        if !rounds.starts.set.is_empty() {
            (self.round_steps, self.exponent) = (Some(rounds.round_steps), rounds.exponent);
        }
        let (pace, invariants) = system.pace(family, &rounds)?;
        let towards_tock = system.saturate(&clock.tock, Default::default());
        towards_tock.stop.map_or(Ok(()), Err)?;
        if let Pace::TooFast(fastest) = &pace {
            // Each tick has chance Ω(n^−k) of a short round, and the next tick is not far off.
            let time = |half: &Saturation| {
                system.exponents(half, &system.chance_bound(half, &half.basis())).time_exponent
            };
            self.time_exponent =
                rounds.exponent.map(|k| k + time(&rounds.back).max(time(&towards_tock)));
            let ln_chance: f64 =
                fastest.run.steps.iter().rev().take(fastest.steps).map(|step| step.ln_chance).sum();
            self.lower_estimate = !model.is_net();
            let has_law = !model.net().has_transfers();
            (self.fastest_round_probability, self.log10_fastest_round_probability) =
                (has_law.then(|| ln_chance.exp()), log10_of_ln(ln_chance).filter(|_| has_law));
            (self.verdict, self.fastest_round) = ("too-fast", Some(fastest.steps));
            self.fastest_round_population = fastest.is_smallest.then(|| fastest.run.start.size());
            self.witness = Some(Witness::of(model, &fastest.run));
        } else {
            self.verdict = "no-round";
        }
        match system
            .under(system.budget.share(Duration::from_secs(20)))
            .prove_always(family, &rounds.through)
        {
            Always::Proved(_) => self.can_stop = Some(false),
            Always::Refuted(run) => {
                (self.can_stop, self.stop_witness) = (Some(true), Some(Witness::of(model, &run)))
            }
            Always::Unknown { stop, explored } => {
                self.stop_unknown =
                    super::prove::unknown_reason(stop.map(|stop| stop.to_string()), explored)
            }
        }
        Ok(Found { rounds, towards_tock, pace, invariants })
    }
}

fn claim(system: &System, Found { rounds, pace, invariants, .. }: &Found) -> Claim {
    let model = system.model;
    let fastest = if let Pace::TooFast(fastest) = pace { Some(fastest) } else { None };
    Claim::Clock(Clock {
        round_steps: rounds.round_steps,
        exponent: rounds.exponent,
        fastest_round: fastest.map(|fastest| fastest.steps),
        run: fastest.map(|fastest| certificates::run(model, &fastest.run)).unwrap_or_default(),
        invariants: invariants
            .iter()
            .map(|invariant| certificates::invariant(model, invariant))
            .collect(),
        weights: certificates::weights(system),
        tick_layers: certificates::layers(model, &rounds.back.layers),
        layers: certificates::layers(model, &rounds.through.layers),
    })
}
