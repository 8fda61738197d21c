//! Loading a model.

mod builder;
mod fraction;
mod growing;

use std::num::NonZeroI64;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use swsts_backward::System;
use swsts_format::language::parse_configuration;
use swsts_format::{Scale, Settings, Source};
use swsts_model::{Caveat, Number, Real, departure_from_mass_action};
use swsts_order::Configuration;
use swsts_prove::invariant::bounds::{prove_answers_final, prove_bounds};

use crate::{Error, Limits};

pub use builder::{Count, ModelBuilder, Scheduler};
pub use fraction::Fraction;
use growing::Sizing;

/// A checked model, whose declared bounds have been proved.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) Arc<swsts_model::Model>, Sizing);

/// The model that a result keeps in order to draw itself.
pub(crate) struct Drawn(pub AssertUnwindSafe<Arc<swsts_model::Model>>);

impl Clone for Drawn {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl std::fmt::Debug for Drawn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.name.fmt(f)
    }
}

/// A remark on a file, without the file's name, which may differ from shard to shard.
pub(crate) fn remark(about: &swsts_model::Error) -> String {
    match &about.location {
        Some(place) if place.file.starts_with("--") => format!("{}: {}", place.file, about.message),
        Some(place) => format!("line {}: {}", place.line, about.message),
        None => about.message.clone(),
    }
}

impl Model {
    fn fixed(model: swsts_model::Model) -> Self {
        Self(Arc::new(model), Sizing::Fixed)
    }

    /// Reads a file in any of the supported formats.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        LoadOptions::new().load(path)
    }

    /// Reads the text of a file in any of the supported formats.
    pub fn parse(text: &str) -> Result<Self, Error> {
        LoadOptions::new().parse(text)
    }

    /// The name that the file gives it, or else that of the file.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The states in their order, as configurations and conditions spell them.
    pub fn states(&self) -> Vec<String> {
        self.0.states.all().map(|state| self.0.states.name(state)).collect()
    }

    /// The names of the parameters.
    #[doc(hidden)]
    pub fn parameters(&self) -> Vec<String> {
        self.0.params.keys().cloned().collect()
    }

    /// The other names that the file gives to states, each with its place in [`Model::states`].
    #[doc(hidden)]
    pub fn aliases(&self) -> Vec<(String, usize)> {
        let states = &self.0.states;
        let place = |kind: usize| states.kinds[kind].members[0] as usize;
        states.aliases.iter().map(|(name, &kind)| (name.clone(), place(kind))).collect()
    }

    /// The names of the targets.
    pub fn targets(&self) -> Vec<String> {
        self.0.targets.keys().cloned().collect()
    }

    /// The names of the stable claims.
    pub fn claims(&self) -> Vec<String> {
        self.0.stable.keys().cloned().collect()
    }

    /// Each state that occurs in `config`, by its place in [`Model::states`], with its count.
    ///
    /// ```
    /// let model = swsts::Model::parse(swsts::example("majority")?.text)?;
    /// assert_eq!(model.states(), ["A", "B", "U"]);
    /// assert_eq!(model.counts("U, 3 A")?, [(0, 3), (2, 1)]);
    /// # Ok::<(), swsts::Error>(())
    /// ```
    pub fn counts(&self, config: &str) -> Result<Vec<(usize, u64)>, Error> {
        let counts = parse_configuration(&self.0, "a configuration", config)?.counts();
        Ok(counts.iter().map(|(state, count)| (state as usize, count)).collect())
    }

    /// How the file was read, where that is not plain. Every result repeats these.
    pub fn notes(&self) -> Vec<String> {
        self.0
            .notes
            .iter()
            .chain(self.0.caveats.iter().map(|(_, cause)| cause))
            .map(remark)
            .collect()
    }

    pub(crate) fn drawn(&self) -> Drawn {
        Drawn(AssertUnwindSafe(self.0.clone()))
    }

    /// FNV-1a of the model written out. It guards against mix-ups, not against forgery.
    pub(crate) fn fingerprint(&self) -> Result<String, Error> {
        let text = swsts_format::export::ron(&self.0)?;
        let mix = |hash: u128, byte: u8| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
        Ok(format!("{:032x}", text.bytes().fold(0x6c62272e07bb014262b821756295c58d, mix)))
    }

    /// Why nothing can be proved of the model, if its steps are in doubt.
    pub(crate) fn doubt(&self) -> Option<String> {
        self.0.caveat(Caveat::Doubt).map(remark)
    }

    /// Refuses a question that needs every step of the model to be one of the file.
    pub(crate) fn require_steps(&self) -> Result<(), Error> {
        self.require_fixed_parameters()?;
        self.refuse(Caveat::Priorities, "this question depends on that, and only `cover` does not")
    }

    /// Refuses a question that also needs their chances, from `start` or else from anywhere.
    pub(crate) fn require_chances(&self, start: Option<&Configuration>) -> Result<(), Error> {
        self.require_steps()?;
        self.refuse(
            Caveat::Timing,
            "this question depends on that, and `cover`, `prove` and `analyze` do not",
        )?;
        if self.0.servers.is_empty() {
            return Ok(());
        }
        let (transitions, start) = (&self.0.net().transitions, start.map(Configuration::counts));
        departure_from_mass_action(transitions, &self.0.servers, start.as_ref()).map_err(
            |(feature, at)| {
                let rule = self.0.show_rule(transitions[at].rule);
                Error::new(format!(
                    "from other starts than its own, the net has {feature}, as at `{rule}`"
                ))
            },
        )
    }

    pub(crate) fn refuse(&self, caveat: Caveat, advice: &str) -> Result<(), Error> {
        let Some(cause) = self.0.caveat(caveat) else { return Ok(()) };
        Err(Error(swsts_model::Error {
            message: format!("{}; {advice}", cause.message),
            ..cause.clone()
        }))
    }
}

/// Changes to a model that need no edit of its file.
///
/// ```
/// let net = "vars a b  rules a >= 2 -> a' = a - 2, b' = b + 1;  init b = 0  target b >= 1";
/// let model = swsts::LoadOptions::new().goal("3 b").parse(net)?;
/// let analysis = swsts::analyze(&model, &swsts::AnalyzeOptions::new())?;
/// assert_eq!(analysis.targets[0].basis_size, 4);
/// # Ok::<(), swsts::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub(crate) settings: Settings,
    formulas: Vec<(String, String)>,
    notes: Vec<String>,
    limits: Limits,
}

impl LoadOptions {
    /// No changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter a whole value.
    pub fn set(self, name: &str, value: i64) -> Self {
        self.set_number(name, Number::Integer(value))
    }

    /// Gives a parameter, such as a rate, a real value.
    pub fn set_real(self, name: &str, value: f64) -> Self {
        self.set_number(name, Number::Real(Real::of_decimal(value)))
    }

    /// Gives a parameter the exact value of a fraction.
    pub fn set_fraction(self, name: &str, above: i64, below: NonZeroI64) -> Self {
        self.set_number(name, Number::Real(&Real::from(above) / &Real::from(below.get())))
    }

    /// Gives a parameter the value of a formula, which may have the size `n` and other parameters.
    /// It is rounded down where the model needs a whole number.
    ///
    /// With `n` in it, [`sweep`](crate::sweep) reads the model again for each size, and so do
    /// [`simulate`](crate::simulate) and [`exact`](crate::exact) for a number of `agents`. Every other
    /// question refuses the model, whose [states](Model::states) are those of the file's own value.
    ///
    /// ```
    /// let options = swsts::LoadOptions::new().set_formula("m", "log2(n)");
    /// let model = options.parse(swsts::example("timer")?.text)?;
    /// let report = swsts::sweep(&model, [4, 10], &swsts::SimulateOptions::new().seed(1))?;
    /// assert_eq!(report.sizes[1].simulation.parameters["m"], 3.0);
    /// assert!(swsts::analyze(&model, &swsts::AnalyzeOptions::new()).is_err());
    /// # Ok::<(), swsts::Error>(())
    /// ```
    pub fn set_formula(mut self, name: &str, formula: &str) -> Self {
        if let Some(number) = Number::parse(formula) {
            return self.set_number(name, number);
        }
        self.settings.params.retain(|(earlier, _)| earlier != name);
        self.formulas.retain(|(earlier, _)| earlier != name);
        self.formulas.push((name.into(), formula.trim().into()));
        self
    }

    fn set_number(mut self, name: &str, value: Number) -> Self {
        self.formulas.retain(|(earlier, _)| earlier != name);
        self.settings.params.push((name.into(), value));
        self
    }

    /// Adds to [the notes](Model::notes), for a caller that made the model from something else.
    pub fn note(mut self, note: &str) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds a configuration to a target named `goal`, which replaces the file's targets.
    pub fn goal(mut self, config: &str) -> Self {
        self.settings.goal.push(config.into());
        self
    }

    /// Replaces the initial family.
    pub fn initial(mut self, family: &str) -> Self {
        self.settings.initial = Some(family.into());
        self
    }

    /// For SBML: the molecules for each unit of substance. Rates are scaled by their order.
    pub fn scale(mut self, molecules: f64) -> Self {
        self.settings.scale = Some(Scale::Molecules(Real::of_decimal(molecules)));
        self
    }

    /// For SBML: takes every amount and concentration as a count, and ignores units and volumes.
    pub fn scale_counts(mut self) -> Self {
        self.settings.scale = Some(Scale::Counts);
        self
    }

    /// Limits the time and memory of the reading. Meeting a limit is [an error](Error::is_limit).
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Like [`Model::load`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.read(&Source::open(path.as_ref())?)
    }

    /// Like [`Model::parse`].
    pub fn parse(&self, text: &str) -> Result<Model, Error> {
        self.read(&Source::new("model", text))
    }

    pub(crate) fn read(&self, source: &Source) -> Result<Model, Error> {
        let options = Self { limits: self.limits.started(), ..self.clone() };
        let model = options.read_unproved(source)?;
        if !model.grows() {
            prove_declared(&model, source, &options.limits)?;
        }
        Ok(model)
    }

    /// For `verify` alone, which proves the bounds itself.
    pub(crate) fn read_unproved(&self, source: &Source) -> Result<Model, Error> {
        if !self.formulas.is_empty() {
            return self.read_with_formulas(source);
        }
        if swsts_construct::Machine::is_in(source) {
            return Err(Error::new(format!(
                "{} is a Turing machine; `run` it, or `translate` it to a protocol",
                source.name
            )));
        }
        if let Some(Scale::Molecules(scale)) = &self.settings.scale
            && (!scale.is_finite() || scale.sign().is_none_or(|sign| sign.is_le()))
        {
            return Err(Error::new("the scale is a positive number"));
        }
        let settings = Settings { budget: self.limits.budget(), ..self.settings.clone() };
        Ok(Model::fixed(self.noted(swsts_format::read(source, &settings)?)))
    }

    fn noted(&self, mut model: swsts_model::Model) -> swsts_model::Model {
        model.notes.extend(self.notes.iter().map(swsts_model::Error::new));
        model
    }
}

/// Proves the bounds that the file declares, and that its answers are final.
fn prove_declared(model: &Model, source: &Source, limits: &Limits) -> Result<(), Error> {
    let system = System::new(&model.0, limits.budget());
    prove_bounds(&system)?;
    Ok(prove_answers_final(&system).map_err(|error| match error.stop {
        Some(_) => error,
        None => source.error(source.text.rfind("computes").unwrap_or(0), error.message),
    })?)
}
