//! Loading a model, and the error for input that is refused.

use std::fmt;
use std::path::Path;

use swsts_backward::{System, prove_answers_final, prove_bounds};
use swsts_model::language::Number;
use swsts_model::{Budget, Real, Settings, Source};

/// Input that was refused. Its text says why, and points at the place if there is one.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) swsts_model::Error);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(swsts_model::Error::new(message))
    }

    /// The line and column of the cause, both from 1.
    ///
    /// ```
    /// let error = swsts::Model::parse("Model(\n  verison: 1)").unwrap_err();
    /// assert_eq!(error.position(), Some((2, 3)));
    /// assert!(error.to_string().contains("did you mean `version`?"));
    /// ```
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.location.as_ref().map(|location| (location.line, location.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<swsts_model::Error> for Error {
    fn from(error: swsts_model::Error) -> Self {
        Self(error)
    }
}

/// A checked model, whose declared bounds have been proved.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) swsts_model::Model);

impl Model {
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
}

impl LoadOptions {
    /// No changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter a whole value.
    pub fn set(mut self, name: &str, value: i64) -> Self {
        self.settings.params.push((name.into(), Number::Integer(value)));
        self
    }

    /// Gives a parameter, such as a rate, a real value.
    pub fn set_real(mut self, name: &str, value: f64) -> Self {
        self.settings.params.push((name.into(), Number::Real(Real::of_decimal(value))));
        self
    }

    /// Adds a configuration to a target named `goal`, which replaces the file's targets.
    pub fn goal(mut self, config: &str) -> Self {
        self.settings.goal.push(config.into());
        self
    }

    /// Like [`Model::load`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.read(&Source::open(path.as_ref())?, &Budget::default())
    }

    /// Like [`Model::parse`].
    pub fn parse(&self, text: &str) -> Result<Model, Error> {
        self.read(&Source::new("model", text), &Budget::default())
    }

    pub(crate) fn read(&self, source: &Source, budget: &Budget) -> Result<Model, Error> {
        let model = swsts_model::read(source, &self.settings)?;
        let system = System::new(&model, budget.clone());
        prove_bounds(&system)?;
        prove_answers_final(&system).map_err(|error| {
            source.error(source.text.rfind("computes").unwrap_or(0), error.message)
        })?;
        drop(system);
        Ok(Model(model))
    }
}
