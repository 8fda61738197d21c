//! A small chance by a deadline, by sampling.

use std::f64::consts::LN_10;
use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use swsts_model::{Condition, Stop};
use swsts_order::Layers;
use swsts_prove::rush::costs;
use swsts_prove::weighed;
use swsts_stochastic::rare::{
    Guide, Leg, Precision, REPETITIONS, RareEvent, Starts, mean_of_repetitions,
};
use swsts_stochastic::simulate::{Shard, Until};
use swsts_stochastic::statistics::Estimate;
use swsts_stochastic::{Goal, Horizon, Sampler};
use swsts_verify::rush::Aim;

use crate::json::whole_where_they_are;
use crate::pred_star::pred_star;
use crate::report::JSON_VERSION;
use crate::until::{event, event_name, in_words};
use crate::words::numbers::{from_ln, log10_of_ln, significant};
use crate::words::text::{abridged, noted};
use crate::{Draw, Error, Model, Outcome, Page, Report};

use super::SimulateOptions;

/// Each path is looked up in the layers after each slice of time, so more would cost more than they help.
const MOST_ELEMENTS: usize = 20_000;

/// What all shards of one estimate have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RareSetup {
    model: String,
    start: String,
    parameters: IndexMap<String, f64>,
    seed: u64,
    pub runs: u64,
    target: Option<String>,
    until: String,
    deadline: (f64, String),
    /// These change the paths, and so must be the same in all shards.
    method: String,
    /// Whether the start plainly cannot come to the event in time.
    is_impossible: bool,
    pub notes: Vec<String>,
}

/// The result of [`simulate_rare`]. A number that a float cannot hold is 0, and has its logarithm.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RareReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The seed that repeats this result.
    pub seed: u64,
    /// The first configuration.
    pub start: String,
    /// The value of each parameter that [grows with the size](crate::LoadOptions::set_formula).
    #[serde(skip_serializing_if = "IndexMap::is_empty", serialize_with = "whole_where_they_are")]
    pub parameters: IndexMap<String, f64>,
    /// The target that is waited for, if one is.
    pub target: Option<String>,
    /// The event that is waited for.
    pub until: String,
    /// By when it is to come.
    pub deadline: f64,
    /// `steps`, `parallel time` or `time`.
    pub deadline_unit: String,
    /// Whether all repetitions were made, and give an interval that can be trusted.
    pub complete: bool,
    /// Why not.
    pub reason: Option<String>,
    /// The independent repetitions, each of many paths.
    pub runs: u64,
    /// Their mean, which is an unbiased estimate of the chance.
    pub probability: Option<f64>,
    /// Its logarithm.
    pub log10_probability: Option<f64>,
    /// Its standard error.
    pub probability_stderr: Option<f64>,
    /// The same as a share of the estimate.
    pub relative_error: Option<f64>,
    /// Its interval, at 95%.
    pub probability_interval: Option<[f64; 2]>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// Estimates the chance that the event comes within the steps or the time that `options` give,
/// however small it is. [`SimulateOptions::runs`] sets the repetitions, of which there are otherwise 40.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let options = swsts::SimulateOptions::new().agents(1_000_000).parallel_time(1.0).seed(1);
/// let chance = swsts::simulate_rare(&model, &options)?.probability.unwrap();
/// assert!((1e-19..1e-18).contains(&chance));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn simulate_rare(model: &Model, options: &SimulateOptions) -> Result<RareReport, Error> {
    let (setup, lns, stop) = repeat(model, options, Shard::ALL)?;
    Ok(setup.report(&lns, stop))
}

/// The logarithms of the estimates of `shard`.
pub(crate) fn repeat(
    loaded: &Model,
    options: &SimulateOptions,
    shard: Shard,
) -> Result<(RareSetup, Vec<f64>, Option<Stop>), Error> {
    if options.test.is_some() || options.samples.is_some() || !options.observed.is_empty() {
        return Err(Error::new(
            "a small chance has no history, sums or stopping test, since its paths are weighted",
        ));
    }
    let limits = options.limits.started();
    let loaded = &loaded.sized_for(&options.start, &limits)?;
    let (model, budget) = (&*loaded.0, limits.budget());
    let (start, seed) = options.seeded_start(model, &budget)?;
    loaded.require_chances(Some(&start))?;
    let length = options.length.ok_or_else(|| {
        Error::new("`--rare` needs a deadline: `--steps`, `--parallel-time` or `--time`")
    })?;
    let (deadline, amount, unit) = length.horizon(model, start.size())?;
    let runs = options.runs.unwrap_or(REPETITIONS);
    if !(2..=1_000_000).contains(&runs) {
        return Err(Error::new("with `--rare`, `--runs` counts the repetitions, from 2 to 1e6"));
    }
    let sampler = Sampler::new(model, options.sampler.method(), &budget)?;
    let (until, condition) = event(model, options.until.as_deref())?;
    let silence = || if model.is_net() { model.net().silence() } else { Condition::Silent(true) };
    let condition = condition.or_else(|| (until == Until::Silent).then(silence));
    let target =
        condition.is_none().then(|| model.target(options.target.as_deref())).transpose()?;
    let elements = target.map_or(&[][..], |target| target.1);
    let goal = condition
        .map_or_else(|| Goal::new(model, elements, None), |own| Goal::of_condition(model, own));

    let system = target.map(|_| weighed(model, budget.clone()));
    let distances = system.as_ref().and_then(|own| pred_star(own, elements, &start, MOST_ELEMENTS));
    let costs = system.as_ref().and_then(|own| costs(own, Aim::Target(elements), &start));
    let guide = Guide {
        distances: distances.as_ref().map(|own| &own.layers),
        costs: costs.as_ref().map(|own| &own[0]),
    };
    let (first, legs) = (sampler.start(&start)?, [Leg { goal: &goal, guide }]);
    let event = RareEvent {
        sampler: &sampler,
        starts: Starts::Fixed(&first),
        legs: &legs,
        deadline,
        precision: Precision::usual(budget.factor()),
        seed,
    };
    let is_far = |layers: &Layers| match (layers.distance(&start), deadline) {
        (Some(distance), Horizon::Steps(steps)) => distance as u128 > steps,
        (distance, _) => distance.is_none(),
    };
    let has_no_time =
        amount == 0.0 && goal.end_of(&start).is_none() && (model.is_net() || target.is_some());
    let is_impossible = has_no_time || guide.distances.is_some_and(is_far);
    let (lns, stop) = match is_impossible {
        true => (vec![f64::NEG_INFINITY; shard.share(runs) as usize], None),
        false => event.repetitions(runs, shard),
    };
    let setup = RareSetup {
        model: model.name.clone(),
        start: model.show(&start),
        parameters: loaded.grown_parameters(),
        seed: event.seed,
        runs,
        target: target.map(|target| target.0.into()),
        until: event_name(until == Until::Silent, options.until.as_deref()),
        deadline: (amount, unit.into()),
        method: format!("{:?} {deadline:?} {}", options.sampler, budget.factor()),
        is_impossible,
        notes: loaded.notes_with(options.given()),
    };
    Ok((setup, lns, stop))
}

impl RareSetup {
    /// `lns` are in the sequence of their repetitions.
    pub fn report(&self, lns: &[f64], stop: Option<Stop>) -> RareReport {
        let mean = (!lns.is_empty()).then(|| mean_of_repetitions(lns));
        let is_known = |own: &Estimate| self.is_impossible || (own.ln.is_some() && own.samples > 1);
        let known = mean.filter(is_known);
        let reason = match (stop, known) {
            (Some(stop), _) => Some(format!("{stop} after {} of {} repetitions", lns.len(), self.runs)),
            (None, None) => Some("no path came to the event, so its chance may be 0, or out of this method's reach".into()),
            (None, Some(own)) => (!self.is_impossible && !own.is_trusted()).then(|| {
                "the estimate rests on so few paths that even its interval may be far off; more `--effort` may tell".into()
            }),
        };
        RareReport {
            version: JSON_VERSION,
            model: self.model.clone(),
            seed: self.seed,
            start: self.start.clone(),
            parameters: self.parameters.clone(),
            target: self.target.clone(),
            until: self.until.clone(),
            deadline: self.deadline.0,
            deadline_unit: self.deadline.1.clone(),
            complete: reason.is_none(),
            reason,
            runs: lns.len() as u64,
            probability: mean.map(|own| own.value()),
            log10_probability: mean.and_then(|own| log10_of_ln(own.ln?)),
            probability_stderr: known.map(|own| own.value() * own.relative_error),
            relative_error: known.map(|own| own.relative_error),
            probability_interval: known.map(|own| own.interval().map(|end| end.min(1.0))),
            notes: self.notes.clone(),
        }
    }
}

impl Report for RareReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.complete)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl RareReport {
    fn sentences(&self) -> Vec<String> {
        let mut lines =
            Vec::from_iter(self.reason.iter().map(|reason| format!("Incomplete: {reason}.")));
        if let Some((error, [low, high])) = self.relative_error.zip(self.probability_interval) {
            let ln = self.log10_probability.map_or(f64::NEG_INFINITY, |log10| log10 * LN_10);
            let event =
                in_words(&self.until, &self.target, Some((self.deadline, &self.deadline_unit)));
            // Enough digits to tell the ends of the interval apart.
            let digits = (1.5 - error.log10()).clamp(3.0, 6.0) as usize;
            let [low, high] = [low, high].map(|end| significant(end, digits));
            let interval = if low == high { String::new() } else { format!(" ({low} to {high})") };
            let (start, chance) = (abridged(&self.start), from_ln(ln, digits));
            lines.push(format!("From `{start}`, {event} with chance {chance}{interval}."));
            let error = significant(100.0 * error, 2);
            lines.push(format!("The standard error is {error}%, from {} repetitions.", self.runs));
        }
        lines
    }
}

impl fmt::Display for RareReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n{}Seed: {}", self.sentences().join("\n"), noted(&self.notes), self.seed)
    }
}

impl Draw for RareReport {
    fn page(&self) -> Page {
        let mut page = Page::new(&self.model, self.sentences(), Vec::new());
        page.notes(&self.notes);
        page.paragraph(&format!("The interval is at 95%. The seed is {}.", self.seed));
        page
    }
}
