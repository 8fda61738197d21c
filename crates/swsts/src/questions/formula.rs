//! The chance of an event and the expected steps, as exact functions of n.

use std::fmt;

use serde::Serialize;
use swsts_backward::{System, saturate};
use swsts_model::{Cap, Condition};
use swsts_stochastic::formula::{Event, formulas};
use swsts_stochastic::simulate::Until;

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::start::Start;
use crate::until::{event, event_name};
use crate::words::numbers::counted;
use crate::words::text::{abridged, noted, table};
use crate::{Error, ExactOptions, Model, Outcome, Report};

/// For the basis that tells when the target is lost. Without it the chain is only larger.
const BASIS_EFFORT: u64 = 5_000_000;

/// The result of [`exact_formula`]. Formulas have integers, `n`, `+ - * / ^` and parentheses.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct FormulaReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The family of starts.
    pub start: String,
    /// The target that is waited for, if one is.
    pub target: Option<String>,
    /// The event that is waited for.
    pub until: String,
    /// Why there are no formulas.
    pub reason: Option<String>,
    /// The size of the chain, apart from the crowd.
    pub states: Option<usize>,
    /// The formulas hold for every member with at least so many agents.
    pub valid_from: Option<u64>,
    /// The chance of the event.
    pub reach_probability_formula: Option<String>,
    /// The expected steps until the event, or, unless it is silence, until it can no longer come.
    pub expected_steps_formula: Option<String>,
    /// Whether the expected steps are infinite, since silence may never come.
    pub infinite: bool,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// Solves the chain of the initial family for all sizes at once, where it is finite apart from
/// the size of one crowd.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let report = swsts::exact_formula(&model, &swsts::ExactOptions::new())?;
/// assert_eq!(report.expected_steps_formula.as_deref(), Some("(n^4 - 2*n^3 + 2*n^2 - n) / 2"));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn exact_formula(loaded: &Model, options: &ExactOptions) -> Result<FormulaReport, Error> {
    let model = &*loaded.0;
    if options.start != Start::Initial || options.when.is_some() {
        return Err(Error::new(
            "a formula is for all members of the initial family; `--initial` gives another family",
        ));
    }
    if options.deadline.is_some() {
        return Err(Error::new("a formula is for a wait with no deadline"));
    }
    loaded.require_chances(None)?;
    let (family, (until, condition)) = (model.family()?, event(model, options.until.as_deref())?);
    let condition = condition.or((until == Until::Silent).then_some(Condition::Silent(true)));
    let target =
        condition.is_none().then(|| model.target(options.target.as_deref())).transpose()?;
    let mut report = FormulaReport {
        version: JSON_VERSION,
        model: model.name.clone(),
        start: model.show_family(family),
        target: target.map(|target| target.0.into()),
        until: event_name(until == Until::Silent, options.until.as_deref()),
        reason: loaded.doubt(),
        notes: loaded.notes_with([Given::until(&options.until)]),
        ..FormulaReport::default()
    };
    if report.reason.is_none() {
        let budget = options.limits.budget();
        let (system, elements) = (
            System::new(model, budget.capped(Cap::Basis, BASIS_EFFORT)),
            target.map_or(&[][..], |own| own.1),
        );
        let is_wanted = target.is_some() && model.order.is_counts();
        let basis = is_wanted
            .then(|| saturate(&system, elements, Default::default()))
            .filter(|own| own.stop.is_none());
        let pred_star = basis.as_ref().map(|own| &own.layers.set);
        let event = condition.as_ref().map_or(Event::Target(elements, pred_star), Event::Condition);
        match formulas(model, family, event, &budget) {
            Ok(found) => {
                (report.states, report.valid_from) = (Some(found.states), Some(found.valid_from));
                report.infinite = until == Until::Silent && !found.is_sure;
                report.reach_probability_formula = Some(found.chance.to_string());
                report.expected_steps_formula = (!report.infinite).then(|| found.steps.to_string());
            }
            Err(why) => report.reason = Some(why.to_string()),
        }
    }
    Ok(report)
}

impl Report for FormulaReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.reason.is_none())
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for FormulaReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.reach_probability_formula, self.valid_from.zip(self.states)) {
            (Some(chance), Some((least, states))) => {
                let event = self.target.as_ref().unwrap_or(&self.until);
                writeln!(
                    f,
                    "From `{}`, for n ≥ {least}, with {} apart from the crowd:",
                    abridged(&self.start),
                    counted(states, "state")
                )?;
                let steps = self.expected_steps_formula.clone().unwrap_or("infinite".into());
                f.write_str(&table(&[
                    vec![format!("chance of `{event}`"), chance.clone()],
                    vec!["expected steps".into(), steps],
                ]))?;
            }
            _ => writeln!(
                f,
                "No formula: {}. `exact -n N` solves one size.",
                self.reason.as_deref().unwrap_or_default()
            )?,
        }
        f.write_str(&noted(&self.notes))
    }
}
