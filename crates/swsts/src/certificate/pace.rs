//! Potentials and plans, to and from a certificate.

use indexmap::IndexSet;
use swsts_format::language::{parse_potential, spell_condition, spell_term};
use swsts_kernel::{Powers, Split};
use swsts_model::Model;
use swsts_model::term::HIGHEST_POWER;
use swsts_order::State;
use swsts_verify::invariant::Round;
use swsts_verify::progress::PlannedRound;
use swsts_verify::progress::potential::Potential;
use swsts_verify::proof::{Delay, Pace};
use swsts_verify::{Checked, Failure};

use super::file;
use super::reading::{Reader, each, foreign};
use super::writing::Writer;

/// The name of each variable of obligations: the states, and then the moves of a round.
pub(super) fn move_names(model: &Model) -> IndexSet<String> {
    Round::of(model)
        .iter()
        .flat_map(|round| round.moves.iter().map(|own| round.name_of(own)))
        .collect()
}

impl Writer<'_> {
    pub(super) fn pace(&self, Pace { upper, lower }: &Pace) -> Option<file::Pace> {
        let delay = |own: &Delay| file::Delay {
            order: own.order,
            few: self.weights(&own.few),
            shares: self.weights(&own.shares),
            holds: own.holds.iter().map(|held| spell_condition(self.model, held)).collect(),
            stop: spell_condition(self.model, &own.stop),
            escapes: own.escapes.iter().map(|run| self.counts(run)).collect(),
            potential: self.potential(&own.potential),
        };
        let upper = upper.as_ref().map(|(order, stages)| (*order, self.stages(stages, None)));
        (upper.is_some() || lower.is_some())
            .then(|| file::Pace { upper, lower: lower.as_ref().map(delay) })
    }

    pub(super) fn potential(
        &self,
        Potential { terms, exact_below, splits }: &Potential,
    ) -> file::Potential {
        let mut variables = IndexSet::<State>::new();
        let mut spell = |split: &Split| {
            let mut number = |own: State| variables.insert_full(own).0.to_string();
            match split {
                Split::Done => ".".into(),
                Split::Zero(own) => format!("{}=0", number(*own)),
                Split::Compare { first, factor, second } => {
                    format!("{}>{factor}*{}", number(*first), number(*second))
                }
                Split::Multiply(terms) => {
                    let mut term = |(factor, powers): &(u32, Powers)| {
                        let each = powers
                            .iter()
                            .flat_map(|(own, power)| std::iter::repeat_n(own, power.into()));
                        Vec::from_iter(
                            [factor.to_string()].into_iter().chain(each.map(&mut number)),
                        )
                        .join("*")
                    };
                    format!("{}+{}", term(&terms[0]), term(&terms[1]))
                }
            }
        };
        let splits = splits.iter().map(|(name, all)| {
            (name.clone(), Vec::from_iter(all.iter().map(&mut spell)).join(" "))
        });
        file::Potential {
            terms: terms.iter().map(|term| spell_term(self.model, term)).collect(),
            exact_below: self.weights(exact_below),
            splits: splits.collect(),
            variables: self.names(&Vec::from_iter(variables)),
        }
    }

    pub(super) fn plan(&self, plan: &[PlannedRound]) -> Vec<file::PlannedRound> {
        let names = |moves: &[usize]| moves.iter().map(|&at| self.moves[at].clone()).collect();
        plan.iter()
            .map(|own| file::PlannedRound { few: names(&own.few), rest: names(&own.rest) })
            .collect()
    }
}

impl Reader<'_> {
    pub(super) fn pace(&self, pace: &Option<file::Pace>) -> Checked<Pace> {
        let Some(file::Pace { upper, lower }) = pace else { return Ok(Pace::default()) };
        let delay = |own: &file::Delay| {
            Checked::Ok(Delay {
                order: own.order,
                few: self.weights(&own.few)?,
                shares: self.weights(&own.shares)?,
                holds: each(&own.holds, |text| self.condition(text))?,
                stop: self.condition(&own.stop)?,
                escapes: each(&own.escapes, |run| self.counts(run))?,
                potential: self.potential(&own.potential)?,
            })
        };
        let upper =
            upper.as_ref().map(|(order, stages)| self.stages(stages).map(|own| (*order, own)));
        Ok(Pace { upper: upper.transpose()?, lower: lower.as_ref().map(delay).transpose()? })
    }

    pub(super) fn potential(&self, written: &file::Potential) -> Checked<Potential> {
        let variables = self.states(&written.variables)?;
        let variable = |text: &str| variables.get(text.parse::<usize>().ok()?).copied();
        let monomial = |text: &str| {
            let (factor, rest) = text.split_once('*').unwrap_or((text, ""));
            let powers = rest.split_terminator('*').try_fold(Powers::default(), |powers, own| {
                variable(own)
                    .filter(|_| powers.degree() < HIGHEST_POWER)
                    .map(|own| powers.with(own, powers.of(own) + 1))
            });
            factor.parse().ok().zip(powers)
        };
        let split = |text: &str| match (text.strip_suffix("=0"), text.split_once('>')) {
            (Some(own), _) => variable(own).map(Split::Zero),
            (_, Some((first, rest))) => {
                let (factor, second) = rest.split_once('*')?;
                Some(Split::Compare {
                    first: variable(first)?,
                    factor: factor.parse().ok()?,
                    second: variable(second)?,
                })
            }
            _ if text == "." => Some(Split::Done),
            _ => text
                .split_once('+')
                .and_then(|(one, other)| Some(Split::Multiply([monomial(one)?, monomial(other)?]))),
        };
        let splits =
            written.splits.iter().map(|(name, text)| match text.split(' ').map(split).collect() {
                Some(all) => Ok((name.clone(), all)),
                None => Err(Failure::Invalid(format!("the splits of `{name}` cannot be read"))),
            });
        let term = |text: &String| {
            self.budget.check()?;
            parse_potential(self.model, "a term", text).map_err(foreign)
        };
        Ok(Potential {
            terms: each(&written.terms, term)?.concat(),
            exact_below: self.weights(&written.exact_below)?,
            splits: splits.collect::<Checked<_>>()?,
        })
    }

    pub(super) fn plan(&self, plan: &[file::PlannedRound]) -> Checked<Vec<PlannedRound>> {
        let numbers = |names: &[String]| each(names, |name| self.move_named(name));
        each(plan, |own| Ok(PlannedRound { few: numbers(&own.few)?, rest: numbers(&own.rest)? }))
    }

    pub(super) fn move_named(&self, name: &str) -> Checked<usize> {
        let found = self.moves.get_or_init(|| move_names(self.model)).get_index_of(name);
        found.ok_or_else(|| Failure::Invalid(format!("`{name}` is no move of this model")))
    }
}
