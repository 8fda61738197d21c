//! Reads the JSON files that `swsts` writes, and spells their numbers.

use std::path::Path;

use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use swsts_format::Source;

use crate::Error;

pub(crate) fn load<T: DeserializeOwned>(path: &Path, what: &str) -> Result<T, Error> {
    read(&Source::open_up_to(path, 4 << 30)?, what)
}

pub(crate) fn read<T: DeserializeOwned>(source: &Source, what: &str) -> Result<T, Error> {
    serde_json::from_str(&source.text).map_err(|error| {
        let offset = source.offset_of(error.line(), error.column());
        source.error(offset, format!("this is not {what}: {error}")).into()
    })
}

fn number(value: f64) -> serde_json::Value {
    if value.fract() == 0.0 && value.abs() < 9e15 { (value as i64).into() } else { value.into() }
}

pub(crate) fn whole_if_it_is<S: Serializer>(value: &f64, out: S) -> Result<S::Ok, S::Error> {
    number(*value).serialize(out)
}

pub(crate) fn whole_where_they_are<S: Serializer>(
    values: &IndexMap<String, f64>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_map(values.iter().map(|(name, &value)| (name, number(value))))
}
