//! Where a run, a chain or an export starts.

use swsts_format::language::parse_configuration;
use swsts_model::Budget;
use swsts_order::Configuration;
use swsts_prove::reach::narrowing::most_even;

use crate::Error;
use crate::claims::read_when;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Start {
    /// The only member of the initial family.
    #[default]
    Initial,
    Config(String),
    Size(u64),
}

impl Start {
    /// The configuration, which must meet the condition `when`.
    pub fn meeting(
        &self,
        model: &swsts_model::Model,
        when: Option<&str>,
        budget: &Budget,
    ) -> Result<Configuration, Error> {
        let Some(when) = read_when(model, when)? else { return self.configuration(model) };
        if when.condition.speaks_of_silence() {
            return Err(Error::new(
                "under this scheduler, `--when` cannot pick a start by silence",
            ));
        }
        let start = match (self, &model.initial) {
            (&Self::Size(agents), Some(family)) if agents <= swsts_model::limits::COUNT => {
                let none = || {
                    Error::new(format!(
                        "no member of the family with {agents} agents meets `{}`",
                        when.text
                    ))
                };
                let copies = most_even(family, &when.condition, agents, budget).map_err(
                    |stop| match stop.is_limit() {
                        true => swsts_model::Error::stopped(stop, "while a start was sought"),
                        false => swsts_model::Error::new(format!(
                            "no member that meets `--when` was found: {stop}"
                        )),
                    },
                )?;
                family.member(&copies.ok_or_else(none)?)?
            }
            _ => self.configuration(model)?,
        };
        model.admit(&start)?;
        let counts = start.counts();
        match when.condition.holds(|state| counts.get(state), false) {
            true => Ok(start),
            false => {
                Err(Error::new(format!("`{}` does not meet `{}`", model.show(&start), when.text)))
            }
        }
    }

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
