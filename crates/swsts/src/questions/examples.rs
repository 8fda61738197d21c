//! The bundled models and machines.

use std::fmt;

use serde::Serialize;

use crate::report::JSON_VERSION;
use crate::words::text::table;
use crate::{Error, Outcome, Report};

macro_rules! bundled {
    ($($name:literal),* $(,)?) => {
        [$(($name.rsplit('/').next().unwrap_or($name), include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/models/", $name, ".ron")))),*]
    };
}

/// A bundled file.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Example {
    /// What [`example`] calls it.
    pub name: &'static str,
    /// What it is.
    pub title: &'static str,
    /// The file.
    #[serde(skip)]
    pub text: &'static str,
}

/// The result of [`examples`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Examples {
    version: u32,
    /// The models, and then the machines.
    pub examples: Vec<Example>,
}

/// All bundled files.
pub fn examples() -> Examples {
    let models = bundled![
        "timer",
        "tower",
        "majority",
        "leader-election",
        "doctor",
        "leader-clock",
        "water",
        "runaway",
        "neighbours",
        "data-majority",
        "distinct-values",
        "ranked-merge",
        "tree-election",
        "rumour-pull",
        "rumour-push",
        "three-majority",
        "pairwise-averaging",
        "path-relay",
        "graph-relay",
        "junta-clock",
        "leaderless-clock",
        "timed-search",
        "oscillator",
        "epidemic",
        "one-leader",
        "four-state-majority",
        "five-state-majority",
        "approximate-majority",
        "flock-sum",
        "flock-tower",
        "flock-binary",
        "remainder",
        "threshold",
        "average-and-conquer",
        "averaging",
        "machines/palindrome",
        "machines/parity",
        "machines/coins",
    ];
    let example = |(name, text): (_, &'static str)| {
        let title = text.split("name: \"").nth(1).and_then(|rest| rest.split('"').next());
        Example { name, title: title.unwrap_or_default(), text }
    };
    Examples { version: JSON_VERSION, examples: models.map(example).into() }
}

/// The bundled file with this name.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// assert_eq!(model.name(), swsts::example("timer")?.title);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn example(name: &str) -> Result<Example, Error> {
    let all = examples().examples;
    let found = all.iter().find(|example| example.name == name.trim_end_matches(".ron"));
    found.copied().ok_or_else(|| {
        Error::new(swsts_model::unknown("example", name, all.iter().map(|example| example.name)))
    })
}

impl Report for Examples {
    fn outcome(&self) -> Outcome {
        Outcome::Holds
    }

    fn notes(&self) -> &[String] {
        &[]
    }
}

impl fmt::Display for Examples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows =
            self.examples.iter().map(|example| vec![example.name.into(), example.title.into()]);
        f.write_str(&table(&rows.collect::<Vec<_>>()))
    }
}
