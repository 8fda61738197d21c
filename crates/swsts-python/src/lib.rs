//! The module `swsts._native`: options in, and JSON, words and pages out.
//!
//! This is internal. The package in `python/swsts` is what users see, and `_native.pyi` there has
//! the types of what is here.

mod allocator;
mod answer;
mod blueprint;
mod errors;
mod model;
mod options;
mod questions;
mod relay;
mod watchdog;
mod work;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Refusal", module.py().get_type::<errors::Refusal>())?;
    module.add_class::<model::Model>()?;
    module.add_function(wrap_pyfunction!(model::example, module)?)?;
    module.add_function(wrap_pyfunction!(model::examples, module)?)?;
    module.add_function(wrap_pyfunction!(model::read, module)?)?;
    module.add_function(wrap_pyfunction!(questions::ask, module)?)
}
