//! What the tests share. `shapes`, `protocol` and `semantics` restate the definitions by brute
//! force, and use nothing of the product.

pub mod cli;
pub mod counting;
pub mod families;
pub mod forging;
pub mod nets;
pub mod protocol;
pub mod semantics;
pub mod shapes;
pub mod statistics;
pub mod two_states;

use std::path::{Path, PathBuf};

use rand::SeedableRng;
use swsts_format::{Settings, Source};
use swsts_model::Model;
use swsts_order::Configuration;
use swsts_stochastic::exact::Law;

pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// `SWSTS_SEED=N` gives the tests other random models.
pub fn seeded(seed: u64) -> Random {
    let shift = std::env::var("SWSTS_SEED").map_or(0, |shift| shift.parse::<u64>().unwrap());
    Random::seed_from_u64(seed + (shift << 32))
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files in `directory` with this extension, sorted.
pub fn files(directory: &Path, extension: &str) -> Vec<PathBuf> {
    let all = directory.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = all.filter(|p| p.extension().is_some_and(|e| e == extension)).collect();
    files.sort();
    files
}

/// Passes on something that a fresh clone may lack. Under `SWSTS_FULL`, nothing may be lacking.
pub fn optional<T>(what: &str, found: Option<T>) -> Option<T> {
    if found.is_none() {
        assert!(std::env::var_os("SWSTS_FULL").is_none(), "{what} is missing");
        eprintln!("skipped: {what} is missing");
    }
    found
}

pub fn corpus() -> Option<PathBuf> {
    optional("SWSTS_CORPUS", std::env::var_os("SWSTS_CORPUS").map(PathBuf::from))
}

pub fn program(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    optional(name, std::env::split_paths(&path).map(|at| at.join(name)).find(|at| at.is_file()))
}

pub fn model(text: &str) -> Model {
    let read = swsts_format::read(&Source::new("model", text), &Settings::default());
    read.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn bundled(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("models/{name}.ron"))).unwrap()
}

/// A small input that stands for a kind of fault.
pub fn fault(name: &str) -> String {
    std::fs::read_to_string(root().join("tests/cases/faults").join(name)).unwrap()
}

/// In canonical form.
pub fn configuration(model: &Model, text: &str) -> Configuration {
    match swsts_format::language::parse_configuration(model, "", text) {
        Ok(Configuration::Agents(config)) => model.order.configuration(&config),
        other => other.unwrap_or_else(|error| panic!("{error}")),
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}

/// A file in one of the imported formats.
pub fn sample(name: &str) -> String {
    std::fs::read_to_string(root().join("tests/samples").join(name)).unwrap()
}

/// One step of the product's own law, with chances as floats.
pub fn successors(law: &Law, from: &Configuration) -> Vec<(Configuration, f64)> {
    let all = law.successors(from, &mut { u64::MAX }, &Default::default()).unwrap();
    all.into_iter().map(|(next, chance)| (next, chance.to_f64_saturating())).collect()
}
