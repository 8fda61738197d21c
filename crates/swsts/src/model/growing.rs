//! Parameters that are given as formulas, and may grow with the size.

use std::cmp::Ordering;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use indexmap::IndexMap;
use swsts_format::Source;
use swsts_format::language::evaluate_parameter;
use swsts_model::{Number, Real, unknown};

use crate::start::Start;
use crate::words::numbers::significant;
use crate::{Error, Limits};

use super::{LoadOptions, Model, prove_declared};

/// Every choice among the values that are not whole may be tried, so only the first are rounded.
const MOST_ROUNDED: usize = 8;

/// How a model's parameters depend on the size.
#[derive(Clone, Debug)]
pub(super) enum Sizing {
    Fixed,
    /// The model only stands in for those of each size.
    Growing(Arc<Growth>),
    /// The model is that of one size, at which these parameters got their values.
    Grown(Vec<String>),
}

#[derive(Debug)]
pub(super) struct Growth {
    source: Source,
    options: AssertUnwindSafe<LoadOptions>,
    /// The first formula that has `n`, as it was set.
    cause: String,
}

/// A formula's value.
struct Setting<'a> {
    name: &'a str,
    formula: &'a str,
    value: Real,
    is_rounded: bool,
}

impl Setting<'_> {
    /// The value rounded down, and whether that changes it.
    fn floor(&self) -> (Real, bool) {
        // What cannot be told from a whole number, as `sqrt(2)^2`, is taken for it.
        let nearest = (&self.value + &Real::of_decimal(0.5)).floor().0;
        match (&self.value - &nearest).sign() {
            None | Some(Ordering::Equal) => (nearest, false),
            Some(_) => (self.value.floor().0, true),
        }
    }

    fn number(&self) -> Number {
        match self.floor() {
            (_, true) if !self.is_rounded => Number::Real(self.value.clone()),
            // The file decides whether a whole value is divided as a whole number.
            (whole, _) => Number::Real(whole),
        }
    }

    fn note(&self) -> String {
        let shown = |value: &Real| significant(value.to_f64(), 9);
        let is = format!("`{} = {}` is {}", self.name, self.formula, shown(&self.number().real()));
        match self.is_rounded {
            true => format!(
                "{is}, rounded down from {} since a whole number is needed",
                shown(&self.value)
            ),
            false => is,
        }
    }
}

impl LoadOptions {
    pub(super) fn require_parameters_of(&self, model: &swsts_model::Model) -> Result<(), Error> {
        let stranger = self.formulas.iter().find(|(name, _)| !model.params.contains_key(name));
        let known = model.params.keys().map(String::as_str);
        stranger.map_or(Ok(()), |(name, _)| Err(Error::new(unknown("parameter", name, known))))
    }

    pub(super) fn read_with_formulas(&self, source: &Source) -> Result<Model, Error> {
        let mut plain = Self { formulas: Vec::new(), ..self.clone() };
        let stand_in = plain.read_unproved(source).or_else(|_| {
            // These may name states that only the formulas' values give.
            (plain.settings.goal, plain.settings.initial) = (Vec::new(), None);
            plain.read_unproved(source)
        })?;
        self.require_parameters_of(&stand_in.0)?;
        let settings = self.evaluate(&stand_in, None)?;
        let is_known = |name: &str| settings.iter().any(|setting| setting.name == name);
        let Some((name, formula)) = self.formulas.iter().find(|(name, _)| !is_known(name)) else {
            return self.read_rounding(source, settings);
        };
        let options = AssertUnwindSafe(Self { limits: Limits::new(), ..self.clone() });
        let growth =
            Growth { source: source.clone(), options, cause: format!("{name} = {formula}") };
        Ok(Model(stand_in.0, Sizing::Growing(Arc::new(growth))))
    }

    /// The formulas that have a value at the size `n`, or with no size.
    fn evaluate(&self, stand_in: &Model, n: Option<u64>) -> Result<Vec<Setting<'_>>, Error> {
        // The file's value of a parameter that has a formula is not the one that would be meant.
        let mut params = stand_in.0.params.clone();
        params.retain(|name, _| self.formulas.iter().all(|(other, _)| other != name));
        let mut settings = Vec::new();
        for (name, formula) in &self.formulas {
            let value = evaluate_parameter(&params, &format!("--set {name}"), formula, n)?;
            settings.extend(value.map(|value| Setting { name, formula, value, is_rounded: false }));
        }
        Ok(settings)
    }

    /// Rounds only those of `settings` that the model cannot be read with as they are.
    fn read_rounding(&self, source: &Source, mut settings: Vec<Setting>) -> Result<Model, Error> {
        let read = |settings: &[Setting]| {
            let set = |options: Self, setting: &Setting| {
                options.set_number(setting.name, setting.number()).note(&setting.note())
            };
            settings.iter().fold(self.clone(), set).read_unproved(source)
        };
        let needs_whole = |error: &Error| error.0.message.contains("expected a whole number");
        let fractions: Vec<usize> =
            (0..settings.len()).filter(|&at| settings[at].floor().1).collect();
        let mut refusal = match read(&settings) {
            Err(error) if needs_whole(&error) => error,
            outcome => return outcome,
        };
        // Fewest first, since a rate or a chance that is rounded would still be read.
        let mut choices: Vec<u32> = (1..1 << fractions.len().min(MOST_ROUNDED)).collect();
        choices.sort_by_key(|choice| choice.count_ones());
        for choice in choices {
            for (bit, &at) in fractions.iter().enumerate().take(MOST_ROUNDED) {
                settings[at].is_rounded = choice >> bit & 1 == 1;
            }
            match read(&settings) {
                Err(error) if !error.is_limit() && needs_whole(&refusal) => refusal = error,
                Err(error) if !error.is_limit() => {}
                outcome => return outcome,
            }
        }
        Err(refusal)
    }
}

impl Model {
    /// Whether a parameter grows with the size.
    #[doc(hidden)]
    pub fn grows(&self) -> bool {
        matches!(self.1, Sizing::Growing(_))
    }

    pub(crate) fn require_fixed_parameters(&self) -> Result<(), Error> {
        let Sizing::Growing(growth) = &self.1 else { return Ok(()) };
        Err(Error::new(format!(
            "the parameter `{}` grows with the size, and this question needs one model for all sizes; give it a number. Only `simulate` with `--sizes` or `-n N`, and `exact` with `-n N`, take a formula in n",
            growth.cause
        )))
    }

    /// The model with the values that its parameters have for the size of `start`.
    pub(crate) fn sized_for(&self, start: &Start, limits: &Limits) -> Result<Self, Error> {
        let Sizing::Growing(growth) = &self.1 else { return Ok(self.clone()) };
        let &Start::Size(n) = start else {
            return Err(Error::new(format!(
                "the parameter `{}` grows with the size, so give one with `-n N`",
                growth.cause
            )));
        };
        let (options, source) = (growth.options.0.clone().limits(limits.started()), &growth.source);
        let read = || {
            let model = options.read_rounding(source, options.evaluate(self, Some(n))?)?;
            prove_declared(&model, source, &options.limits).map(|()| model)
        };
        let model = read().map_err(|Error(error)| {
            let message = format!("with `{}` at n = {n}: {}", growth.cause, error.message);
            swsts_model::Error { message, ..error }
        })?;
        let names = options.formulas.iter().map(|(name, _)| name.clone());
        Ok(Self(model.0, Sizing::Grown(names.collect())))
    }

    /// The values that [`Model::sized_for`] gave.
    pub(crate) fn grown_parameters(&self) -> IndexMap<String, f64> {
        let Sizing::Grown(names) = &self.1 else { return IndexMap::new() };
        names.iter().map(|name| (name.clone(), self.0.params[name].real().to_f64())).collect()
    }
}
