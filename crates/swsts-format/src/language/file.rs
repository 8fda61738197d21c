//! The fields of a model file, and the order in which they are checked.

use serde::Deserialize;
use swsts_model::{
    Budget, Caveat, Clock, Computation, Condition, Error, Model, Number, Oracle, Rules,
    SchedulerKind, StableClaim, Stated, Stop, limits, unknown,
};
use swsts_order::{Configuration, minimal};

use crate::Source;

use super::conditions::condition;
use super::configurations::{add_target, family, template};
use super::declarations::declare;
use super::expand::Expansion;
use super::linear::parse_bound;
use super::rules::parse_rule;
use super::{Pairs, Quoted, RonFile};

#[derive(Deserialize)]
#[serde(rename = "Model", deny_unknown_fields)]
struct Fields<'a> {
    #[serde(borrow)]
    version: Quoted<'a>,
    name: Option<String>,
    scheduler: Quoted<'a>,
    oracle: Option<Quoted<'a>>,
    #[serde(default)]
    params: Pairs<'a, Quoted<'a>>,
    states: Vec<Quoted<'a>>,
    symmetric: Option<Quoted<'a>>,
    rules: Vec<Quoted<'a>>,
    #[serde(default)]
    bounds: Vec<Quoted<'a>>,
    initial: Option<Quoted<'a>>,
    #[serde(default)]
    targets: Pairs<'a, Vec<Quoted<'a>>>,
    clock: Option<ClockFields<'a>>,
    computes: Option<ComputationFields<'a>>,
    #[serde(default)]
    stable: Pairs<'a, ClaimFields<'a>>,
}

/// A scheduler whose argument is left out.
#[derive(Deserialize)]
enum Bare {
    Gossip,
}

#[derive(Deserialize)]
#[serde(rename = "Claim", deny_unknown_fields)]
struct ClaimFields<'a> {
    #[serde(borrow)]
    when: Option<Quoted<'a>>,
    then: Quoted<'a>,
}

#[derive(Deserialize)]
#[serde(rename = "Clock", deny_unknown_fields)]
struct ClockFields<'a> {
    #[serde(borrow)]
    tick: Quoted<'a>,
    tock: Quoted<'a>,
}

#[derive(Deserialize)]
#[serde(rename = "Computes", deny_unknown_fields)]
struct ComputationFields<'a> {
    #[serde(borrow)]
    letters: Pairs<'a, Quoted<'a>>,
    start: Quoted<'a>,
    accept: Vec<Quoted<'a>>,
    reject: Vec<Quoted<'a>>,
}

pub(crate) fn read(
    source: &Source,
    name: String,
    overrides: &[(String, Number)],
    budget: &Budget,
) -> Result<Model, Error> {
    let file = RonFile::new(source);
    let fields: Fields = file.parse()?;
    file.require_version(fields.version)?;
    let (scheduler, oracle) = kind_of_model(&file, &fields)?;
    let mut model = Model::new(fields.name.clone().unwrap_or(name), scheduler, oracle);

    for (name, value) in file.keyed(&fields.params)? {
        model.params.insert(name, file.number(value)?);
    }
    for (name, value) in overrides {
        let message = || unknown("parameter", name, model.params.keys().map(String::as_str));
        let at = model.params.get_index_of(name).ok_or_else(|| Error::new(message()))?;
        // `1e3` for a whole parameter is 1000, and does not change what `/` does to it.
        model.params[at] = match (&model.params[at], value.real().integer()) {
            (Number::Integer(_), Some(whole)) => Number::Integer(whole),
            _ => value.clone(),
        };
    }
    for raw in &fields.states {
        file.inside(raw, |text| declare(text, &mut model.states, &model.params))?;
    }
    if model.states.is_empty() {
        return Err(source.error(source.text.rfind("states").unwrap_or(0), "a model needs a state"));
    }
    model.rule_texts = fields.rules.iter().map(|raw| file.value(raw)).collect::<Result<_, _>>()?;
    model.rules = rules(&file, &fields, &model, budget)?;
    if let Some(raw) = fields.symmetric
        && file.value(raw)?
    {
        model.mirror().map_err(|message| file.error(raw, message))?;
    }
    model.prepare(budget).map_err(stopped)?;
    for raw in &fields.bounds {
        model.bounds.push(file.inside(raw, |text| parse_bound(text, &model))?);
        model.bound_locations.extend(file.error(raw, "").location.map(|location| *location));
    }
    if let Some(raw) = fields.initial {
        model.initial = Some(file.inside(raw, |text| family(&model, text))?);
    }
    for (name, elements) in file.keyed(&fields.targets)? {
        let target = target(&file, &model, elements)?;
        model.targets.insert(name, target);
    }
    if let Some(ClockFields { tick, tock }) = fields.clock {
        clock(&file, &mut model, [tick, tock])?;
    }
    for (name, claim) in file.keyed(&fields.stable)? {
        let read = |raw| file.inside(raw, |text| condition(&model, text));
        let always = || Ok(Stated { text: "true".into(), condition: Condition::TRUE });
        let claim =
            StableClaim { when: claim.when.map_or_else(always, read)?, then: read(claim.then)? };
        model.stable.insert(name, claim);
    }
    model.computation =
        fields.computes.map(|fields| computation(&file, &model, &fields)).transpose()?;
    model.notes = file.take_notes();
    model.caveats.extend(file.doubt().map(|doubt| (Caveat::Doubt, doubt)));
    Ok(model)
}

fn stopped(stop: Stop) -> Error {
    Error::stopped(stop, "while the model was read")
}

/// Refuses what lies outside the theory.
fn kind_of_model(
    file: &RonFile,
    fields: &Fields,
) -> Result<(SchedulerKind, Option<Oracle>), Error> {
    let scheduler = match file.value(fields.scheduler) {
        Ok(Bare::Gossip) => SchedulerKind::Gossip(1),
        Err(_) => file.value(fields.scheduler)?,
    };
    scheduler.check_reads().map_err(|message| file.error(fields.scheduler, message))?;
    let Some(raw) = fields.oracle else { return Ok((scheduler, None)) };
    let reason = match scheduler {
        _ if raw.trim().get_ron().starts_with("Succ") => {
            "a successor oracle is not well-structured (section 5.2.4): an agent added between two \
             neighbours takes a step away from them. `Order` can find neighbours with high probability"
        }
        SchedulerKind::Reactions => {
            "`Reactions` takes no oracle (section 5.3.2): molecules are made and destroyed, so a \
             product has no place in a relation"
        }
        SchedulerKind::Between(_) => {
            "`Between` takes no oracle (section 5.5): the graph is its structure, and immersion \
             does not keep the absence of a relation"
        }
        _ => return Ok((scheduler, Some(file.value(raw)?))),
    };
    Err(file.error(raw, reason))
}

fn rules(file: &RonFile, fields: &Fields, model: &Model, budget: &Budget) -> Result<Rules, Error> {
    // All are parsed before any is expanded, so that too many instances are refused at once.
    let mut room = limits::RULE_INSTANCES;
    let parsed =
        fields.rules.iter().map(|raw| file.inside(raw, |text| parse_rule(text, model, &mut room)));
    let parsed = parsed.collect::<Result<Vec<_>, _>>()?;
    let mut expansion = Expansion::new(model, budget);
    for (number, (raw, rule)) in fields.rules.iter().zip(&parsed).enumerate() {
        let added = file.inside(raw, |_| expansion.add(number, rule));
        added.map_err(|error| expansion.stop.map_or(error, stopped))?;
    }
    Ok(expansion.rules)
}

/// Each half is a list of configurations, or else both are conditions.
fn clock<'a>(file: &'a RonFile, model: &mut Model, halves: [Quoted<'a>; 2]) -> Result<(), Error> {
    let [tick, tock] = halves.map(|raw| match file.value::<String>(raw) {
        Ok(_) => Ok((true, vec![raw])),
        Err(_) => file.value::<Vec<Quoted>>(raw).map(|list| {
            let counts = |raw: Quoted| {
                file.value::<String>(raw)
                    .is_ok_and(|text| text.split('`').step_by(2).any(|part| part.contains('#')))
            };
            (matches!(list[..], [only] if counts(only)), list)
        }),
    });
    match (tick?, tock?) {
        ((false, tick), (false, tock)) => {
            model.clock = Some(Clock {
                tick: target(file, model, &tick)?,
                tock: target(file, model, &tock)?,
            });
        }
        ((true, tick), (true, tock)) => {
            let read = |raw| file.inside(raw, |text| condition(model, text));
            model.measured_clock = Some([read(tick[0])?, read(tock[0])?]);
        }
        _ => {
            return Err(file.error(
                halves[1],
                "`tick` and `tock` are both lists of configurations, or both conditions",
            ));
        }
    }
    Ok(())
}

fn target(file: &RonFile, model: &Model, written: &[Quoted]) -> Result<Vec<Configuration>, Error> {
    let mut elements = Vec::new();
    for raw in written {
        file.inside(raw, |text| add_target(model, text, &mut elements))?;
    }
    Ok(minimal(model.order, elements))
}

fn computation(
    file: &RonFile,
    model: &Model,
    fields: &ComputationFields,
) -> Result<Computation, Error> {
    let mut computation = Computation {
        letters: Default::default(),
        start: file.inside(fields.start, |text| template(model, text, 1))?,
        accept: target(file, model, &fields.accept)?,
        reject: target(file, model, &fields.reject)?,
    };
    computation
        .assemble(model.order, &[], 1)
        .map_err(|message| file.error(fields.start, message))?;
    for (at, (letter, raw)) in file.keyed(&fields.letters)?.into_iter().enumerate() {
        if letter.is_empty() || letter.contains([' ', ',']) {
            return Err(file.error(raw, "a letter is not empty, and has no space or comma"));
        }
        computation.letters.insert(letter, file.inside(raw, |text| template(model, text, 0))?);
        computation
            .assemble(model.order, &[at, at], 1)
            .map_err(|message| file.error(raw, message))?;
    }
    Ok(computation)
}
