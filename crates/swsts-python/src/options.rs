//! Keyword arguments, on their way into the library's builders.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The arguments that have not been taken yet.
pub struct Options<'py>(Bound<'py, PyDict>);

impl<'py> Options<'py> {
    pub fn new(given: &Bound<'py, PyDict>) -> PyResult<Self> {
        given.copy().map(Self)
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.0.get_item(name)? else { return Ok(None) };
        self.0.del_item(name)?;
        value.extract().map(Some).map_err(|error: T::Error| {
            let cause: PyErr = error.into();
            let message = format!("`{name}` cannot be {value:?}: {}", cause.value(value.py()));
            match cause.is_instance_of::<PyTypeError>(value.py()) {
                true => PyTypeError::new_err(message),
                false => PyValueError::new_err(message),
            }
        })
    }

    pub fn require<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<T> {
        self.take(name)?.ok_or_else(|| PyTypeError::new_err(format!("`{name}` is missing")))
    }

    /// The value that the argument `name` picks from `choices`.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> PyResult<Option<T>> {
        let Some(word) = self.take::<String>(name)? else { return Ok(None) };
        let found = choices.iter().find(|choice| choice.0 == word);
        found.map(|choice| Some(choice.1)).ok_or_else(|| {
            let known: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            PyValueError::new_err(format!("`{name}` is one of {known:?}, not {word:?}"))
        })
    }

    pub fn build<B>(&self, builder: B) -> Building<'_, 'py, B> {
        Building { options: self, builder: Ok(builder) }
    }

    /// An argument that nothing took must not pass for one that was heeded.
    pub fn finish(self) -> PyResult<()> {
        match self.0.keys().iter().next() {
            Some(name) => Err(PyTypeError::new_err(format!("`{name}` does not apply here"))),
            None => Ok(()),
        }
    }
}

/// A builder of the library, or the first error in its arguments.
pub struct Building<'a, 'py, B> {
    options: &'a Options<'py>,
    builder: PyResult<B>,
}

impl<'py, B> Building<'_, 'py, B> {
    /// Calls `set` if the argument `name` is given.
    pub fn with<T: FromPyObjectOwned<'py>>(self, name: &str, set: impl FnOnce(B, T) -> B) -> Self {
        let builder = self.builder.and_then(|builder| {
            Ok(match self.options.take(name)? {
                Some(value) => set(builder, value),
                None => builder,
            })
        });
        Self { builder, ..self }
    }

    pub fn text(self, name: &str, set: impl FnOnce(B, &str) -> B) -> Self {
        self.with(name, |builder, text: String| set(builder, &text))
    }

    pub fn flag(self, name: &str, set: impl FnOnce(B) -> B) -> Self {
        self.with(name, |builder, is_set: bool| if is_set { set(builder) } else { builder })
    }

    /// Calls `add` for each item of a list.
    pub fn each<T: FromPyObjectOwned<'py>>(self, name: &str, add: impl FnMut(B, T) -> B) -> Self {
        self.with(name, |builder, items: Vec<T>| items.into_iter().fold(builder, add))
    }

    pub fn done(self) -> PyResult<B> {
        self.builder
    }
}
