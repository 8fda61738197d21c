//! The library's errors as an exception.

use pyo3::exceptions::PyException;
use pyo3::{PyErr, create_exception};

create_exception!(
    swsts._native,
    Refusal,
    PyException,
    "Has the message, the line and column if any, and whether a limit was the cause."
);

pub fn refusal(error: swsts::Error) -> PyErr {
    Refusal::new_err((error.to_string(), error.position(), error.is_limit()))
}

/// For a limit that was met before anything was known.
pub fn limit(message: String) -> PyErr {
    Refusal::new_err((message, None::<(usize, usize)>, true))
}
