//! Certificates: proofs as files.

pub(crate) mod file;
mod formulas;
mod pace;
mod queries;
mod reading;
mod released;
mod rush;
mod smtlib;
mod views;
mod writing;

use std::path::Path;

use serde::Serialize;
use swsts_format::Source;
use swsts_model::{Budget, Model};
use swsts_verify::Checked;
use swsts_verify::proof::Proof;

use crate::{Error, json};

use file::VERSION;
use reading::Reader;
pub(crate) use smtlib::smtlib;
pub(crate) use writing::spell_held;

/// Evidence that [`verify`](crate::verify) can check. It serializes to the JSON that it is read from.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Certificate(pub(crate) file::Certificate);

impl Certificate {
    /// Reads a certificate's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::supported(json::load(path.as_ref(), "a certificate")?)
    }

    /// Reads the text of one.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::supported(json::read(&Source::new("certificate", text), "a certificate")?)
    }

    fn supported(read: file::Certificate) -> Result<Self, Error> {
        match read.version {
            VERSION => Ok(Self(read)),
            other => Err(Error::new(format!(
                "this swsts reads version {VERSION} of certificates, not version {other}"
            ))),
        }
    }

    /// One that holds all of `proofs`, if there are any.
    pub(crate) fn of(model: &Model, proofs: impl IntoIterator<Item = Proof>) -> Option<Self> {
        Self::of_queries(model, proofs.into_iter().map(|proof| (None, proof)))
    }

    /// The same, where each may have the id of the query that it answers.
    pub(crate) fn of_queries(
        model: &Model,
        proofs: impl Iterator<Item = (Option<String>, Proof)>,
    ) -> Option<Self> {
        let mut parts = proofs
            .map(|(query, proof)| file::Certificate { query, ..writing::write(model, &proof) });
        parts.next().map(|first| Self(file::Certificate { more: parts.collect(), ..first }))
    }

    pub(crate) fn parts(&self) -> Vec<&file::Certificate> {
        let (mut open, mut all) = (vec![&self.0], Vec::new());
        while let Some(part) = open.pop() {
            open.extend(part.more.iter().rev());
            all.push(part);
        }
        all
    }

    /// Fails if the model cannot read them. Parts that go by position have no names yet.
    pub(crate) fn proofs(&self, model: &Model, budget: &Budget) -> Checked<Vec<Proof>> {
        let reader = Reader::new(model, budget);
        self.parts().into_iter().map(|part| reader.proof(part)).collect()
    }

    /// Whether a table of formulas is one that no model could read.
    pub(crate) fn is_damaged(&self) -> bool {
        let mut tables = self.parts().into_iter().filter_map(|part| part.formulas.as_ref());
        tables.any(|table| formulas::read_table(table, &|_| Ok(0)).is_err())
    }

    /// Gives those names to its `proofs`.
    pub(crate) fn name_parts(
        &self,
        model: &Model,
        proofs: &mut [Proof],
        budget: &Budget,
    ) -> Checked {
        let mut positional =
            self.parts().into_iter().zip(proofs).filter(|own| own.0.formulas.is_none());
        positional.try_for_each(|(part, proof)| released::name_parts(model, part, proof, budget))
    }
}
