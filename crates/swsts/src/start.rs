//! Where a run, a chain or an export starts.

use swsts_format::language::parse_configuration;
use swsts_order::Configuration;

use crate::Error;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Start {
    /// The only member of the initial family.
    #[default]
    Initial,
    Config(String),
    Size(u64),
}

impl Start {
    pub fn configuration(&self, model: &swsts_model::Model) -> Result<Configuration, Error> {
        let start = match (self, &model.initial) {
            (Self::Config(text), _) => parse_configuration(model, "--from", text)?,
            (&Self::Size(agents), Some(_)) => model.member_of_size(agents)?,
            (Self::Initial, Some(family)) if family.slots.is_empty() => family.member(&[])?,
            (Self::Initial, Some(_)) => {
                return Err(Error::new("say where to start, with `-n N` or `--from CONFIG`"));
            }
            (_, None) => {
                return Err(Error::new(
                    "the model has no `initial` family; say where to start with `--from CONFIG`",
                ));
            }
        };
        model.admit(&start)?;
        Ok(start)
    }
}

pub(crate) fn fresh_seed() -> u64 {
    // Small enough for any reader of JSON to keep exactly.
    rand::random::<u32>().into()
}
