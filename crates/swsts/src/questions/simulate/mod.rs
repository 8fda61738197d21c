//! Runs of a model that follow its law exactly.

mod each_run;
mod histogram;
mod occupied;
mod options;
mod rare;
mod result;
mod telling;
mod timetable;

use swsts_format::language::parse_sum;
use swsts_model::{Stop, Sum};
use swsts_prove::weighed;
use swsts_stochastic::simulate::{Shard, Simulation, StoppingTest, Tally, Until};
use swsts_stochastic::{Goal, Horizon};

use crate::pred_star::pred_star;
use crate::until::event;
use crate::{Error, Model};

pub use each_run::{EachRun, RunEnd, RunResult};
pub(crate) use histogram::histogram;
use occupied::Sampled;
pub(crate) use options::Length;
use options::Samples;
pub use options::{Sampler, SimulateOptions};
pub use rare::{RareReport, simulate_rare};
pub(crate) use rare::{RareSetup, repeat};
pub(crate) use result::SimulationSetup;
pub use result::{SimulateReport, Trajectory, Unfinished};
use timetable::Timetable;

/// Samples times states.
const MOST_RECORDED: u64 = 10_000_000;
/// The numbers in all runs' own results, up to which they are kept unasked, and at all.
const FEW_KEPT: u64 = 1_000_000;
const MOST_KEPT: u64 = 100_000_000;
/// Those of one run, besides its counts and sums.
const NUMBERS_OF_A_RUN: u64 = 5;

/// Runs the model. A limit that is met is no error: the result then has the runs that ended, and
/// how far the others had come.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let options = swsts::SimulateOptions::new().agents(100).until("silent").runs(10).seed(1);
/// let report = swsts::simulate(&model, &options)?;
/// assert_eq!((report.reached, report.final_counts["L"]), (10, Some(1.0)));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn simulate(model: &Model, options: &SimulateOptions) -> Result<SimulateReport, Error> {
    let (setup, tally, stop) = sample(model, options, None)?;
    Ok(setup.report(&tally, stop))
}

/// Each sum that is observed, with what it is to be divided by.
fn observed(
    model: &swsts_model::Model,
    options: &SimulateOptions,
) -> Result<Vec<(Sum, i128)>, Error> {
    let read = |(at, (name, sum)): (usize, &(String, String))| {
        let is_taken = options.observed[..at].iter().any(|earlier| earlier.0 == *name)
            || model.states.all().any(|state| model.states.plain_name(state) == *name);
        match is_taken {
            true => Err(Error::new(format!(
                "`{name}` is already the name of a state or of another sum"
            ))),
            false => Ok(parse_sum(model, "--observe", sum)?),
        }
    };
    options.observed.iter().enumerate().map(read).collect()
}

/// Whether each run's own result is kept. Refuses to record more than memory is likely to hold.
fn keeps_runs(options: &SimulateOptions, runs: u64, states: usize) -> Result<bool, Error> {
    let (states, sums) = (states as u64, options.observed.len() as u64);
    let samples = match &options.samples {
        Some(Samples::Even(intervals)) => *intervals,
        Some(Samples::At(times)) => times.len() as u64,
        None => 0,
    };
    if samples.saturating_mul(states + 2 * sums) > MOST_RECORDED {
        return Err(Error::new(format!(
            "samples times states is above the limit of {MOST_RECORDED}"
        )));
    }
    let numbers = runs.saturating_mul(NUMBERS_OF_A_RUN + states + sums);
    if options.keeps_runs == Some(true) && numbers > MOST_KEPT {
        return Err(Error::new(format!(
            "the results of {runs} runs are more than the limit of {MOST_KEPT} numbers"
        )));
    }
    Ok(options.keeps_runs.unwrap_or(numbers <= FEW_KEPT))
}

/// The runs of `shard`, or all of them.
pub(crate) fn sample(
    loaded: &Model,
    options: &SimulateOptions,
    shard: Option<Shard>,
) -> Result<(SimulationSetup, Tally, Option<Stop>), Error> {
    let limits = options.limits.started();
    let loaded = &loaded.sized_for(&options.start, &limits)?;
    let (model, budget) = (&*loaded.0, limits.budget());
    let (start, seed) = options.seeded_start(model, &budget)?;
    loaded.require_chances(Some(&start))?;
    let (method, runs) = (options.sampler.method(), options.runs.unwrap_or(1).max(1));
    let keeps_runs = keeps_runs(options, runs, model.states.len())?;
    let sampled = Sampled::new(model, &start);
    let first = sampled.configurations(std::slice::from_ref(&start)).remove(0);
    let sampler = swsts_stochastic::Sampler::new(sampled.model(), method, &budget)?;
    let limit = options.length.map(|length| length.horizon(model, start.size())).transpose()?;
    let (until, condition) = match (&options.test, &options.until, limit) {
        (Some(_), ..) => (Some(Until::Target), None),
        (None, None, Some(_)) => (None, None),
        _ => event(model, options.until.as_deref()).map(|(until, own)| (Some(until), own))?,
    };
    let observed = observed(model, options)?;
    let target = match model.target(options.target.as_deref()) {
        _ if condition.is_some() || options.test.is_some() => None,
        Err(error) if until == Some(Until::Target) || options.target.is_some() => {
            return Err(error.into());
        }
        target => target.ok().filter(|_| until != Some(Until::Silent)),
    };

    let mut notes = loaded.notes_with(options.given());
    let elements = target.map(|(_, elements)| sampled.configurations(elements));
    let awaited = elements.as_ref().filter(|_| until == Some(Until::Target));
    let system =
        (awaited.is_some() || limit.is_none()).then(|| weighed(sampled.model(), budget.clone()));
    let pred_star = awaited.zip(system.as_ref()).and_then(|(elements, system)| {
        // A time limit leaves half for the runs, except in a shard, which must not depend on time.
        let half = if shard.is_some() { budget.clone() } else { budget.optional() };
        pred_star(&system.under(half), elements, &first, 200_000)
    });
    if awaited.is_some() && pred_star.is_none() {
        let within = if budget.remaining().is_some() && shard.is_none() {
            " or within the time limit"
        } else {
            ""
        };
        notes.push(format!("Pred*(T) is out of reach here{within}, so a run that loses the target goes on until it falls silent; `--effort FACTOR` raises the cap on the work on its basis"));
    }
    let is_open = limit.is_none() && system.is_some_and(|system| system.weights().is_err());
    let mut timetable = Timetable::new(model, start.size(), options, limit, is_open)?;
    if timetable.needs_trials() && timetable.horizon == Horizon::NONE && shard.is_some() {
        return Err(Error::new(
            "shards with `--samples` need `--steps`, `--parallel-time` or `--time`",
        ));
    }

    let goal = elements.map(|elements| {
        Goal::new(
            sampled.model(),
            &elements,
            pred_star.as_ref().map(|pred_star| &pred_star.layers.set),
        )
    });
    let awaited = condition.as_ref().and(options.until.clone());
    let goal = goal.or(condition
        .map(|condition| Goal::of_condition(sampled.model(), sampled.condition(condition))));
    let sums: Vec<_> = observed.iter().map(|(sum, _)| sampled.sum(sum)).collect();
    let states: Vec<_> = model.states.all().map(|state| model.states.plain_name(state)).collect();
    let test = options.test.as_ref();
    let tried =
        test.map(|test| |counts: &[u64]| (test.holds.0)(&states, &sampled.whole_counts(counts)));
    let mut simulation = Simulation {
        start: sampler.start(&first)?,
        goal: goal.as_ref(),
        test: tried.as_ref().map(|tried| tried as &StoppingTest),
        observed: &sums,
        until,
        horizon: timetable.horizon,
        samples: std::mem::take(&mut timetable.samples),
        records_samples: options.samples.is_some(),
        tests_after_samples: test.is_some() && !timetable.has_length,
        keeps_runs,
        runs,
        seed,
    };
    let is_alone = runs == 1 && shard.is_none();
    let (tally, stop) =
        if options.follows && is_alone && !timetable.has_length && timetable.chosen.is_none() {
            let (tally, stop, times) = simulation.follow();
            let unit = if simulation.has_continuous_time() { "time" } else { "parallel time" };
            timetable.axis = Some((times.last().copied().unwrap_or(0.0), unit));
            timetable.chosen = Some(times);
            (tally, stop)
        } else {
            let cut_short =
                timetable.needs_trials().then(|| timetable.fit_to_trials(&mut simulation));
            cut_short.flatten().unwrap_or_else(|| simulation.run(shard.unwrap_or(Shard::ALL)))
        };
    notes.extend(timetable.notes);
    let setup = SimulationSetup {
        model: model.name.clone(),
        states: states.clone(),
        names: model.states.labels_by_id(),
        start: model.show(&start),
        seed: simulation.seed,
        runs,
        sampler: format!("{method:?}").to_lowercase(),
        target: target.map(|(name, _)| name.into()),
        until,
        horizon: timetable.axis.map(|(length, unit)| (length, unit.into())),
        steps: match options.length {
            Some(Length::Steps(steps)) => Some(steps.to_string()),
            _ => None,
        },
        samples: timetable.intervals,
        sample_times: timetable.chosen,
        condition: awaited.or(test.map(|test| test.name.clone())),
        parameters: loaded.grown_parameters(),
        sized_fingerprint: (shard.is_some() && !loaded.grown_parameters().is_empty())
            .then(|| loaded.fingerprint())
            .transpose()?,
        observed: options
            .observed
            .iter()
            .zip(&observed)
            .map(|((name, text), (_, below))| (name.clone(), text.clone(), *below as f64))
            .collect(),
        notes,
    };
    Ok((setup, sampled.widened(tally, sums.len()), stop))
}
