//! The conditions and stable claims that options name.

use swsts_format::language::parse_condition;
use swsts_format::language::parse_potential;
use swsts_model::term::Term;
use swsts_model::{Condition, Model, StableClaim, Stated};

use crate::Error;

pub(crate) fn read_when(model: &Model, text: Option<&str>) -> Result<Option<Stated>, Error> {
    Ok(text.map(|text| parse_condition(model, "--when", text)).transpose()?)
}

/// Which stable claims are asked.
#[derive(Clone, Debug)]
pub(crate) enum Claims {
    All,
    Named(String),
    Then(String),
}

impl Claims {
    /// Each with its name, if it is the file's, and narrowed by `when`.
    pub fn read(
        &self,
        model: &Model,
        when: Option<&str>,
    ) -> Result<Vec<(Option<String>, StableClaim)>, Error> {
        let when = read_when(model, when)?;
        let narrowed = |(name, claim): (&String, &StableClaim)| {
            let both = |when: &Stated| Stated {
                text: format!("({}) and ({})", claim.when.text, when.text),
                condition: Condition::all([claim.when.condition.clone(), when.condition.clone()]),
            };
            (
                Some(name.clone()),
                StableClaim {
                    when: when.as_ref().map_or(claim.when.clone(), both),
                    ..claim.clone()
                },
            )
        };
        match self {
            Self::Then(then) => {
                let when =
                    when.unwrap_or(Stated { text: "true".into(), condition: Condition::TRUE });
                Ok(vec![(
                    None,
                    StableClaim { when, then: parse_condition(model, "--then", then)? },
                )])
            }
            _ if model.stable.is_empty() => {
                Err(Error::new("the model has no `stable` claim; ask one with `--then CONDITION`"))
            }
            Self::All => Ok(model.stable.iter().map(narrowed).collect()),
            Self::Named(name) => {
                let unknown = || {
                    Error::new(swsts_model::unknown(
                        "claim",
                        name,
                        model.stable.keys().map(String::as_str),
                    ))
                };
                Ok(vec![narrowed(model.stable.get_key_value(name).ok_or_else(unknown)?)])
            }
        }
    }
}

/// The terms of the user's potentials.
pub(crate) fn read_terms(model: &Model, expressions: &[String]) -> Result<Vec<Term>, Error> {
    let each = expressions.iter().map(|text| parse_potential(model, "--potential", text));
    Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
}

pub(crate) fn potential_needs_claim() -> Error {
    Error::new("`--potential` is for stable claims; give one with `--then` or `--stable`")
}
