//! Where a run, a chain or an export starts.

use rand::{RngExt, SeedableRng};
use swsts_format::language::parse_configuration;
use swsts_model::{Budget, Cap, Condition, Family, Form, Stated, holds_at, limits};
use swsts_order::Configuration;
use swsts_prove::reach::narrowing::most_even;
use swsts_schedule::Random;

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

/// The members that are drawn in search of one that meets a condition, and about their agents in all.
const MOST_DRAWS: (u64, u64) = (1000, 10_000_000);
/// A tenth of a second for listing all members of a size.
const LISTING: u64 = 1_000_000;

/// A member with so many `agents` that meets `when`, drawn at random.
fn drawn(
    model: &swsts_model::Model,
    (agents, when): (u64, &Condition),
    seed: u64,
    budget: &Budget,
) -> Result<Option<Configuration>, Error> {
    let (family, mut random) = (model.family()?, Random::seed_from_u64(seed));
    for _ in 0..(MOST_DRAWS.1 / agents.max(1)).clamp(3, MOST_DRAWS.0) {
        budget
            .check()
            .map_err(|stop| swsts_model::Error::stopped(stop, "while a start was drawn"))?;
        let member = family.draw(agents, &mut |choices| random.random_range(0..choices));
        if let Some(member) = member.filter(|own| holds_at(model.order, when, own, false)) {
            return Ok(Some(member));
        }
    }
    Ok(None)
}

/// The members with so many `agents` in which a single item has all extra copies.
pub(crate) fn lopsided(family: &Family, agents: u64) -> impl Iterator<Item = Configuration> {
    family.slots.iter().enumerate().filter_map(move |(at, slot)| {
        let mut copies = family.least();
        copies[at] += agents.checked_sub(family.base.total())? / slot.agents.total();
        (slot.most.is_none() && family.size(&copies) == agents)
            .then(|| family.member(&copies).ok())?
    })
}

/// One with the arrangement that `when` asks for: the first of all if they are few. Otherwise it is one in
/// which a single item repeats, or one of some draws.
pub(crate) fn arranged(
    model: &swsts_model::Model,
    (agents, when): (u64, &Condition),
    budget: &Budget,
) -> Result<Option<Configuration>, Error> {
    match model.family()?.members_of_size(agents, &budget.capped(Cap::Members, LISTING)) {
        Ok(all) => Ok(all.into_iter().find(|own| holds_at(model.order, when, own, false))),
        Err(_) => match lopsided(model.family()?, agents)
            .find(|own| holds_at(model.order, when, own, false))
        {
            None => drawn(model, (agents, when), 0, budget),
            found => Ok(found),
        },
    }
}

fn not_found(agents: u64, when: &str) -> Error {
    Error::new(format!(
        "no member of the family with {agents} agents was found that meets `{when}`"
    ))
}

impl Start {
    /// As [`Start::meeting`], but with a size the member is drawn at random.
    pub fn at_random(
        &self,
        model: &swsts_model::Model,
        (when, seed): (Option<&str>, u64),
        budget: &Budget,
    ) -> Result<Configuration, Error> {
        let &Self::Size(agents @ ..=limits::LISTED_AGENTS) = self else {
            let most = limits::LISTED_AGENTS;
            return Err(Error::new(format!(
                "a random start needs `-n N`, with at most {most} agents"
            )));
        };
        let read = read_when(model, when)?;
        if Stated::or_true(&read).speaks_of_silence() {
            return self.meeting(model, when, budget);
        }
        let start = drawn(model, (agents, Stated::or_true(&read)), seed, budget)?;
        let start = start.ok_or_else(|| not_found(agents, when.unwrap_or("true")))?;
        Ok(model.admit(&start).map(|()| start)?)
    }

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
            (&Self::Size(agents), Some(family)) if agents <= limits::COUNT => {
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
                let stated = family.member(&copies.ok_or_else(none)?);
                let meets = stated
                    .as_ref()
                    .is_ok_and(|own| holds_at(model.order, &when.condition, own, false));
                if meets || (family.form == Form::Plain && !when.condition.speaks_of_patterns()) {
                    stated?
                } else {
                    arranged(model, (agents, &when.condition), budget)?
                        .ok_or_else(|| not_found(agents, &when.text))?
                }
            }
            _ => self.configuration(model)?,
        };
        model.admit(&start)?;
        match holds_at(model.order, &when.condition, &start, false) {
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
