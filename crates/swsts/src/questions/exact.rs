//! The chance of an event and the expected steps, from the whole chain of one start.

use std::f64::consts::LN_10;
use std::fmt;

use indexmap::IndexMap;
use serde::Serialize;
use swsts_prove::weighed;
use swsts_stochastic::exact::{self as chain, Solution, Wide, solve};
use swsts_stochastic::simulate::Until;
use swsts_stochastic::{Goal, Method, Sampler};

use crate::given::Given;
use crate::json::whole_where_they_are;
use crate::pred_star::pred_star;
use crate::report::JSON_VERSION;
use crate::start::Start;
use crate::until::event;
use crate::words::numbers::{counted, from_ln, log10_of_ln, significant};
use crate::words::text::{abridged, noted, table};
use crate::{Error, Limits, Model, Outcome, Report};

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
    /// Why there are no values.
    pub reason: Option<String>,
    /// The size of the chain.
    pub states: Option<usize>,
    /// The chance of the event.
    pub reach_probability: Option<f64>,
    /// Its logarithm.
    pub log10_reach_probability: Option<f64>,
    /// The chance that it never comes.
    pub miss_probability: Option<f64>,
    /// Its logarithm.
    pub log10_miss_probability: Option<f64>,
    /// The expected steps until the event, or, unless it is silence, until it can no longer come.
    pub expected_steps: Option<f64>,
    /// Their logarithm.
    pub log10_expected_steps: Option<f64>,
    /// Whether the expected steps are infinite, and not just too many for a float.
    pub infinite: bool,
    /// Where silence is waited for, the silent configurations, likeliest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outcomes: Vec<SilentOutcome>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    #[serde(skip)]
    solution: Option<Solution>,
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
    let solved = solve(model, &start, goal.as_ref(), limits, &budget);
    let mut report = ExactReport {
        version: JSON_VERSION,
        model: model.name.clone(),
        start: model.show(&start),
        parameters: loaded.grown_parameters(),
        target: target.map(|(name, _)| name.into()),
        until: if is_silent { "silent" } else { options.until.as_deref().unwrap_or("target") }
            .into(),
        reason: solved.as_ref().err().map(|refusal| refusal.to_string()),
        notes: loaded.notes_with([
            Given::start(&options.start),
            Given::when(&options.when),
            Given::until(&options.until),
        ]),
        solution: solved.as_ref().ok().cloned(),
        ..ExactReport::default()
    };
    if let Ok(Solution { states, reached, missed, steps, mut outcomes, silent_states }) = solved {
        let chance = |chance: Wide| {
            (Some(chance.to_f64().unwrap_or(0.0).min(1.0)), log10_of_ln(chance.ln()))
        };
        (report.reach_probability, report.log10_reach_probability) = chance(reached);
        (report.miss_probability, report.log10_miss_probability) = chance(missed);
        report.expected_steps = steps.and_then(Wide::to_f64);
        report.log10_expected_steps = steps.and_then(|steps| log10_of_ln(steps.ln()));
        outcomes.sort_by(|a, b| b.1.ln().total_cmp(&a.1.ln()));
        if outcomes.len().min(MOST_OUTCOMES) < silent_states {
            let listed = outcomes.len().min(MOST_OUTCOMES);
            report.notes.push(format!("the chances of only {listed} of the {silent_states} silent configurations are given"));
        }
        let outcome = |(config, chance): &(_, Wide)| SilentOutcome {
            config: model.show(config),
            probability: chance.to_f64_saturating().min(1.0),
            log10_probability: chance.ln() / LN_10,
        };
        report.outcomes = outcomes.iter().take(MOST_OUTCOMES).map(outcome).collect();
        (report.states, report.infinite) = (Some(states), steps.is_none());
    }
    Ok(report)
}

impl Report for ExactReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.solution.is_some())
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ExactReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.solution {
            Some(solution) => f.write_str(&in_words(self, solution))?,
            None => writeln!(
                f,
                "No answer: {}. `simulate` needs no chain.",
                self.reason.as_deref().unwrap_or_default()
            )?,
        }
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

fn in_words(report: &ExactReport, solution: &Solution) -> String {
    let number = |value: Wide| {
        value.to_f64().map_or_else(|| from_ln(value.ln(), 9), |value| significant(value, 12))
    };
    let (event, end) = match &report.target {
        Some(target) => (format!("`{target}` is reached"), "it is reached or lost"),
        None if report.until != "silent" => {
            (format!("`{}` comes to hold", report.until), "it does or no longer can")
        }
        None => ("the model falls silent".into(), "then"),
    };
    let missed = solution.missed.ln();
    let missed = if missed.is_finite() {
        format!(" (and not, with chance {})", number(solution.missed))
    } else {
        String::new()
    };
    format!(
        "From `{}`, {event} with chance {}{missed}.\nExpected steps until {end}: {}.\nThe chain has {}.\n",
        abridged(&report.start),
        number(solution.reached),
        solution.steps.map_or("infinite".into(), number),
        counted(solution.states, "state"),
    )
}
