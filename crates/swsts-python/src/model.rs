//! A checked model, and reading one.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use swsts::LoadOptions;

use crate::blueprint::Blueprint;
use crate::errors::{limit, refusal};
use crate::options::Options;
use crate::work::{Ended, Work};

#[pyclass(frozen, module = "swsts._native")]
pub struct Model(pub swsts::Model);

#[pymethods]
impl Model {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    fn states(&self) -> Vec<String> {
        self.0.states()
    }

    fn targets(&self) -> Vec<String> {
        self.0.targets()
    }

    fn claims(&self) -> Vec<String> {
        self.0.claims()
    }

    fn aliases(&self) -> Vec<(String, usize)> {
        self.0.aliases()
    }

    fn parameters(&self) -> Vec<String> {
        self.0.parameters()
    }

    fn grows(&self) -> bool {
        self.0.grows()
    }

    fn counts(&self, config: &str) -> PyResult<Vec<(usize, u64)>> {
        self.0.counts(config).map_err(refusal)
    }
}

/// Builds the option `blueprint`, or reads the file at `path`, or else `text`.
#[pyfunction]
pub fn read(options: &Bound<'_, PyDict>) -> PyResult<Model> {
    let (py, options) = (options.py(), Options::new(options)?);
    let work = Work::new(py, &options)?;
    let loading = options
        .build(LoadOptions::new().limits(work.limits.clone()))
        .each("integers", |load, (name, value): (String, _)| load.set(&name, value))
        .each("reals", |load, (name, value): (String, _)| load.set_real(&name, value))
        .each("fractions", |load, (name, above, below): (String, _, _)| {
            load.set_fraction(&name, above, below)
        })
        .each("formulas", |load, (name, text): (String, String)| load.set_formula(&name, &text))
        .each("goal", |load, config: String| load.goal(&config))
        .each("notes", |load, note: String| load.note(&note))
        .text("initial", LoadOptions::initial)
        .with("scale", LoadOptions::scale)
        .flag("scale_counts", LoadOptions::scale_counts)
        .done()?;
    let path: Option<PathBuf> = options.take("path")?;
    let text: String = options.take("text")?.unwrap_or_default();
    let blueprint: Option<Blueprint> = options.take("blueprint")?;
    options.finish()?;
    let read = move || match (blueprint, path) {
        (Some(blueprint), _) => blueprint.build(&loading),
        (None, Some(path)) => loading.load(path),
        (None, None) => loading.parse(&text),
    };
    match work.run(read, std::convert::identity)? {
        (_, Some(raised)) => Err(raised),
        (Ended::Done(model), None) => Ok(Model(model)),
        (Ended::Overrun(cause), None) => Err(limit(format!("{cause} while the model was read"))),
    }
}

/// The name and title of each bundled model.
#[pyfunction]
pub fn examples() -> Vec<(&'static str, &'static str)> {
    swsts::examples().examples.iter().map(|example| (example.name, example.title)).collect()
}

/// The text of a bundled model.
#[pyfunction]
pub fn example(name: &str) -> PyResult<&'static str> {
    Ok(swsts::example(name).map_err(refusal)?.text)
}
