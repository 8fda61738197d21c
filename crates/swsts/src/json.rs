//! Reads the JSON files that `swsts` writes.

use std::path::Path;

use serde::de::DeserializeOwned;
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
