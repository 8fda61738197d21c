//! Runs of a model that follow its law exactly.

mod following;
mod occupied;
mod options;
mod rare;
mod result;
mod telling;

use swsts_format::language::parse_sum;
use swsts_model::{Stop, Sum};
use swsts_prove::weighed;
use swsts_stochastic::simulate::{Shard, Simulation, Tally, Until};
use swsts_stochastic::{Goal, Horizon};

use crate::pred_star::pred_star;
use crate::start::fresh_seed;
use crate::until::event;
use crate::{Error, Model};

use following::Axis;
use occupied::Sampled;
pub(crate) use options::Length;
pub use options::{Sampler, SimulateOptions};
pub use rare::{RareReport, simulate_rare};
pub(crate) use result::SimulationSetup;
pub use result::{SimulateReport, Trajectory, Unfinished};

/// Where a run of an open network is cut off, unless the user says.
const OPEN_NETWORK_STEPS: u128 = 100_000;
/// Samples times states.
const MOST_RECORDED: u64 = 10_000_000;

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

/// The runs of `shard`, or all of them.
pub(crate) fn sample(
    loaded: &Model,
    options: &SimulateOptions,
    shard: Option<Shard>,
) -> Result<(SimulationSetup, Tally, Option<Stop>), Error> {
    let (model, budget) = (&*loaded.0, options.limits.budget());
    let start = options.start.meeting(model, options.when.as_deref(), &budget)?;
    loaded.require_chances(Some(&start))?;
    let (method, runs, samples) =
        (options.sampler.method(), options.runs.unwrap_or(1).max(1), options.samples);
    let sampled = Sampled::new(model, &start);
    let first = sampled.configurations(std::slice::from_ref(&start)).remove(0);
    let sampler = swsts_stochastic::Sampler::new(sampled.model(), method, &budget)?;
    let mut horizon =
        options.length.map(|length| length.horizon(model, start.size())).transpose()?;
    let waits = options.until.is_some() || horizon.is_none();
    let (until, condition) =
        waits.then(|| event(model, options.until.as_deref())).transpose()?.unzip();
    let (condition, observed) = (condition.flatten(), observed(model, options)?);
    let target = match model.target(options.target.as_deref()) {
        _ if condition.is_some() => None,
        Err(error) if until == Some(Until::Target) || options.target.is_some() => {
            return Err(error.into());
        }
        target => target.ok().filter(|_| until != Some(Until::Silent)),
    };

    let mut notes = loaded.notes_with(options.given());
    let elements = target.map(|(_, elements)| sampled.configurations(elements));
    let awaited = elements.as_ref().filter(|_| until == Some(Until::Target));
    let system =
        (awaited.is_some() || horizon.is_none()).then(|| weighed(sampled.model(), budget.clone()));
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
    if horizon.is_none() && system.is_some_and(|system| system.weights().is_err()) {
        horizon = Some((Horizon::Steps(OPEN_NETWORK_STEPS), OPEN_NETWORK_STEPS as f64, "steps"));
        notes.push(format!("the network is open, so a run may go on for ever; each was cut off at {OPEN_NETWORK_STEPS} steps (`--steps` changes that)"));
    }
    if samples.is_some_and(|samples| {
        samples.saturating_mul((model.states.len() + 2 * observed.len()) as u64) > MOST_RECORDED
    }) {
        return Err(Error::new(format!(
            "samples times states is above the limit of {MOST_RECORDED}"
        )));
    }
    if samples.is_some() && horizon.is_none() && shard.is_some() {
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
    let mut simulation = Simulation {
        start: sampler.start(&first)?,
        goal: goal.as_ref(),
        observed: &sums,
        until,
        horizon: horizon.map_or(Horizon::NONE, |(horizon, ..)| horizon),
        samples: samples.zip(horizon.map(|(horizon, ..)| horizon)),
        runs,
        seed: options.seed.unwrap_or_else(fresh_seed),
    };
    let mut followed = None;
    let (mut tally, mut stop) = match (options.follows, runs, horizon, shard) {
        (true, 1, None, None) => {
            following::follow(model, &simulation, followed.insert(Axis::default()))
        }
        _ => simulation.run(shard.unwrap_or(Shard::ALL)),
    };
    if let (Some(samples), None, None, None) = (samples, horizon, stop, &followed) {
        // Those runs only set the time axis. Recording changes the draws, so the runs are repeated.
        let (mean, deviation) = tally.steps.mean().zip(tally.steps.deviation()).unwrap_or_default();
        let steps = (mean + (3.0 * deviation).max(mean / runs as f64)).ceil();
        simulation.samples = Some((samples, Horizon::Steps(steps as u128)));
        horizon = Some((Horizon::NONE, steps, "steps"));
        notes.push(format!("the trajectory covers the first {steps} steps"));
        (tally, stop) = simulation.run(Shard::ALL);
    }
    let setup = SimulationSetup {
        model: model.name.clone(),
        states: model.states.all().map(|state| model.states.plain_name(state)).collect(),
        names: model.states.labels_by_id(),
        start: model.show(&start),
        seed: simulation.seed,
        runs,
        sampler: format!("{method:?}").to_lowercase(),
        target: target.map(|(name, _)| name.into()),
        until,
        horizon: horizon.map(|(_, limit, unit)| (limit, unit.into())),
        steps: match options.length {
            Some(Length::Steps(steps)) => Some(steps.to_string()),
            _ => None,
        },
        samples,
        followed,
        condition: awaited,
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
