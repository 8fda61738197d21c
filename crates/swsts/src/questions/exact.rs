//! The chance of an event and the expected steps, from the chain of one start.

use std::f64::consts::LN_10;
use std::fmt;

use indexmap::IndexMap;
use serde::Serialize;
use swsts_prove::weighed;
use swsts_stochastic::exact::{
    self as chain, ByDeadline, Refusal, Solution, Wide, by_deadline, solve,
};
use swsts_stochastic::simulate::Until;
use swsts_stochastic::{Goal, Method, Sampler};

use crate::given::Given;
use crate::json::whole_where_they_are;
use crate::pred_star::pred_star;
use crate::report::JSON_VERSION;
use crate::start::Start;
use crate::until::{event, event_name, in_words};
use crate::words::numbers::{counted, from_ln, log10_of_ln, significant};
use crate::words::text::{abridged, noted, table};
use crate::{Error, Limits, Model, Outcome, Report};

use super::simulate::Length;

/// The silent configurations that a result lists, and that its words do.
const MOST_OUTCOMES: usize = 10_000;
const LISTED: usize = 20;

/// What [`exact`] does.
#[derive(Clone, Debug, Default)]
pub struct ExactOptions {
    pub(super) target: Option<String>,
    pub(super) start: Start,
    pub(super) until: Option<String>,
    pub(super) when: Option<String>,
    pub(super) deadline: Option<Length>,
    max_states: Option<u64>,
    pub(super) limits: Limits,
}

impl ExactOptions {
    /// From the only initial configuration, until the first target, or silence if there is none.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target with this name, and not the first.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Starts from this configuration.
    pub fn from(mut self, config: &str) -> Self {
        self.start = Start::Config(config.into());
        self
    }

    /// Starts from the member of the initial family with so many agents.
    pub fn agents(mut self, n: u64) -> Self {
        self.start = Start::Size(n);
        self
    }

    /// Waits for `target`, which is when it is reached or has become unreachable, for `silent`, or for
    /// a condition on counts.
    pub fn until(mut self, event: &str) -> Self {
        self.until = Some(event.into());
        self
    }

    /// Gives the chance of the event within so many steps.
    pub fn steps(mut self, steps: u128) -> Self {
        self.deadline = Some(Length::Steps(steps));
        self
    }

    /// Gives it within n·`time` steps, or so many rounds of a synchronous scheduler.
    pub fn parallel_time(mut self, time: f64) -> Self {
        self.deadline = Some(Length::ParallelTime(time));
        self
    }

    /// For reactions, gives it by this continuous time.
    pub fn time(mut self, time: f64) -> Self {
        self.deadline = Some(Length::Time(time));
        self
    }

    /// Gives up on a chain with more states than this, and not at 2,000,000.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = Some(states);
        self
    }

    /// Only the members of the initial family that meet this condition on counts.
    pub fn when(mut self, condition: &str) -> Self {
        self.when = Some(condition.into());
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// The result of [`exact`]. A number that a float cannot hold is 0 or `None`, and has its logarithm.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ExactReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The first configuration.
    pub start: String,
    /// The value of each parameter that [grows with the size](crate::LoadOptions::set_formula).
    #[serde(skip_serializing_if = "IndexMap::is_empty", serialize_with = "whole_where_they_are")]
    pub parameters: IndexMap<String, f64>,
    /// The target that is waited for, if one is.
    pub target: Option<String>,
    /// The event that is waited for.
    pub until: String,
    /// By when it is to come, if that was said.
    pub deadline: Option<f64>,
    /// `steps`, `parallel time` or `time`.
    pub deadline_unit: Option<String>,
    /// Why there are no values, or only a wide interval.
    pub reason: Option<String>,
    /// The size of the chain; by a deadline, of the part of it that was needed.
    pub states: Option<usize>,
    /// The chance of the event.
    pub reach_probability: Option<f64>,
    /// Its logarithm.
    pub log10_reach_probability: Option<f64>,
    /// By a deadline, the least and the most that it can be, whatever the states that were cut off do.
    pub reach_probability_interval: Option<[f64; 2]>,
    /// The chance that it never comes, or not in time. By a deadline it is left out unless it has its digits.
    pub miss_probability: Option<f64>,
    /// Its logarithm.
    pub log10_miss_probability: Option<f64>,
    /// The expected steps until the event, or, unless it is silence, until it can no longer come.
    pub expected_steps: Option<f64>,
    /// Their logarithm.
    pub log10_expected_steps: Option<f64>,
    /// For reactions, the same wait in continuous time.
    pub expected_time: Option<f64>,
    /// Its logarithm.
    pub log10_expected_time: Option<f64>,
    /// Whether the expected steps are infinite, and not just too many for a float.
    pub infinite: bool,
    /// Where silence is waited for, the silent configurations, likeliest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outcomes: Vec<SilentOutcome>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    #[serde(skip)]
    solution: Option<Solution>,
    #[serde(skip)]
    in_time: Option<ByDeadline>,
}

/// One way to fall silent.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SilentOutcome {
    /// The silent configuration.
    pub config: String,
    /// The chance of ending there.
    pub probability: f64,
    /// Its logarithm.
    pub log10_probability: f64,
}

/// Solves the chain from one start.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let report = swsts::exact(&model, &swsts::ExactOptions::new().agents(10))?;
/// assert_eq!(report.expected_steps.map(f64::round), Some(4095.0));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn exact(loaded: &Model, options: &ExactOptions) -> Result<ExactReport, Error> {
    let allowed = options.limits.started();
    let loaded = &loaded.sized_for(&options.start, &allowed)?;
    let (model, budget) = (&*loaded.0, allowed.budget());
    let start = options.start.meeting(model, options.when.as_deref(), &budget)?;
    loaded.require_chances(Some(&start))?;
    Sampler::new(model, Method::Auto, &budget)?;
    let (until, condition) = event(model, options.until.as_deref())?;
    let is_silent = until == Until::Silent;
    let target = (!is_silent && condition.is_none())
        .then(|| model.target(options.target.as_deref()))
        .transpose()?;
    // The chain of an open network may be finite only once what has lost the target is left out.
    let system = weighed(model, budget.clone());
    let pred_star = target
        .filter(|_| system.weights().is_err())
        .and_then(|(_, elements)| pred_star(&system, elements, &start, 200_000));
    let goal = target.map(|(_, elements)| {
        Goal::new(model, elements, pred_star.as_ref().map(|pred_star| &pred_star.layers.set))
    });

    let goal = goal.or(condition.map(|condition| Goal::of_condition(model, condition)));

    let mut limits = chain::Limits::default();
    if let Some(states) = options.max_states.map(|states| states.min(u64::from(u32::MAX) / 2)) {
        limits.effort = limits.effort.max(states * 100);
        limits.states = states as usize;
    }
    limits.effort = budget.scaled(limits.effort);
    limits.operations *= budget.factor();
    let deadline = options.deadline.map(|own| own.horizon(model, start.size())).transpose()?;
    let mut report = ExactReport {
        version: JSON_VERSION,
        model: model.name.clone(),
        start: model.show(&start),
        parameters: loaded.grown_parameters(),
        target: target.map(|(name, _)| name.into()),
        until: event_name(is_silent, options.until.as_deref()),
        deadline: deadline.map(|own| own.1),
        deadline_unit: deadline.map(|own| own.2.into()),
        notes: loaded.notes_with([
            Given::start(&options.start),
            Given::when(&options.when),
            Given::until(&options.until),
        ]),
        ..ExactReport::default()
    };
    let goal = goal.as_ref();
    let refusal = match deadline {
        Some((horizon, ..)) => by_deadline(model, &start, goal, horizon, limits, &budget)
            .map_or_else(Some, |found| report.take_chance(found)),
        None => solve(model, &start, goal, limits, &budget)
            .map(|found| report.take_solution(model, found))
            .err(),
    };
    Ok(ExactReport { reason: refusal.map(|refusal| refusal.to_string()), ..report })
}

/// A chance and its logarithm.
fn chance(chance: Wide) -> (Option<f64>, Option<f64>) {
    (Some(chance.to_f64().unwrap_or(0.0).min(1.0)), log10_of_ln(chance.ln()))
}

impl ExactReport {
    /// Returns why its interval is wide, if it is.
    fn take_chance(&mut self, found: ByDeadline) -> Option<Refusal> {
        if found.refusal.is_none() {
            (self.reach_probability, self.log10_reach_probability) = chance(found.reached);
        }
        (self.miss_probability, self.log10_miss_probability) =
            found.missed.map(chance).unwrap_or_default();
        let [low, high] = found.interval;
        // An upper end that a float cannot hold is rounded up.
        let interval = [low.to_f64().unwrap_or(0.0), high.to_f64().unwrap_or(f64::MIN_POSITIVE)];
        (self.states, self.reach_probability_interval) = (Some(found.states), Some(interval));
        self.in_time.insert(found).refusal
    }

    fn take_solution(&mut self, model: &swsts_model::Model, found: Solution) {
        let Solution { states, reached, missed, steps, time, mut outcomes, silent_states } =
            found.clone();
        (self.reach_probability, self.log10_reach_probability) = chance(reached);
        (self.miss_probability, self.log10_miss_probability) = chance(missed);
        let mean = |mean: Option<Wide>| {
            (mean.and_then(Wide::to_f64), mean.and_then(|own| log10_of_ln(own.ln())))
        };
        (self.expected_steps, self.log10_expected_steps) = mean(steps);
        (self.expected_time, self.log10_expected_time) = mean(time);
        outcomes.sort_by(|a, b| b.1.ln().total_cmp(&a.1.ln()));
        if outcomes.len().min(MOST_OUTCOMES) < silent_states {
            let listed = outcomes.len().min(MOST_OUTCOMES);
            self.notes.push(format!("the chances of only {listed} of the {silent_states} silent configurations are given"));
        }
        let outcome = |(config, chance): &(_, Wide)| SilentOutcome {
            config: model.show(config),
            probability: chance.to_f64_saturating().min(1.0),
            log10_probability: chance.ln() / LN_10,
        };
        self.outcomes = outcomes.iter().take(MOST_OUTCOMES).map(outcome).collect();
        (self.states, self.infinite, self.solution) = (Some(states), steps.is_none(), Some(found));
    }
}

impl Report for ExactReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.reach_probability.is_some())
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ExactReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(reason) = &self.reason {
            let other = if self.deadline.is_some() { "simulate --rare" } else { "simulate" };
            writeln!(f, "No answer: {reason}. `{other}` needs no chain.")?;
        }
        self.solution.iter().try_for_each(|own| f.write_str(&solution_in_words(self, own)))?;
        self.in_time.iter().try_for_each(|own| f.write_str(&chance_in_words(self, own)))?;
        if self.outcomes.len() > 1 {
            let rows = self.outcomes.iter().take(LISTED).map(|outcome| {
                vec![from_ln(outcome.log10_probability * LN_10, 9), abridged(&outcome.config)]
            });
            let part = if self.outcomes.len() > LISTED {
                format!(" (the likeliest {LISTED}; `--json` has more)")
            } else {
                String::new()
            };
            write!(f, "The chance of each outcome{part}:\n{}", table(&rows.collect::<Vec<_>>()))?;
        }
        f.write_str(&noted(&self.notes))
    }
}

fn number(value: Wide, digits: usize) -> String {
    value
        .to_f64()
        .map_or_else(|| from_ln(value.ln(), digits.min(9)), |value| significant(value, digits))
}

fn chance_in_words(report: &ExactReport, found: &ByDeadline) -> String {
    let deadline = report.deadline.zip(report.deadline_unit.as_deref());
    let (event, [low, high]) = (in_words(&report.until, &report.target, deadline), found.interval);
    let width = (high.less(low).ln() - high.ln()) / LN_10;
    let chance = match found.refusal {
        Some(_) => format!("between {} and {}", number(low, 7), number(high, 7)),
        None => number(found.reached, (-width).clamp(6.0, 12.0) as usize),
    };
    let missed = found.missed.filter(|&missed| missed > Wide::ZERO && missed < 0.01.into());
    let missed = missed
        .map_or(String::new(), |missed| format!(" (and not, with chance {})", number(missed, 6)));
    format!(
        "From `{}`, {event} with chance {chance}{missed}.\nThat took {}. All that was cut off, and rounding, come to at most {}.\n",
        abridged(&report.start),
        counted(found.states, "state"),
        number(high.less(low), 2)
    )
}

fn solution_in_words(report: &ExactReport, solution: &Solution) -> String {
    let (number, event) =
        (|value| number(value, 12), in_words(&report.until, &report.target, None));
    let end = match &report.target {
        Some(_) => "it is reached or lost",
        None if report.until != "silent" => "it does or no longer can",
        None => "then",
    };
    let time =
        solution.time.map_or(String::new(), |time| format!("Expected time: {}.\n", number(time)));
    let missed = solution.missed.ln();
    let missed = if missed.is_finite() {
        format!(" (and not, with chance {})", number(solution.missed))
    } else {
        String::new()
    };
    format!(
        "From `{}`, {event} with chance {}{missed}.\nExpected steps until {end}: {}.\n{time}The chain has {}.\n",
        abridged(&report.start),
        number(solution.reached),
        solution.steps.map_or("infinite".into(), number),
        counted(solution.states, "state"),
    )
}
