//! mist's `.spec`: Petri nets, with transfers and resets.

mod reader;

use swsts_model::{Error, Family, Model, Net, Rules, States, limits};

use crate::Source;
use crate::export::{MIST_TRANSFERS, mist_reads_otherwise};
use crate::fault::{Fault, fault};

use reader::Reader;

pub(super) fn read(source: &Source, mut model: Model) -> Result<Model, Error> {
    let mut reader = Reader::new(&source.text);
    let differing = sections(&mut reader, &mut model).map_err(|fault| source.blame(fault))?;
    let repeated = "this rule has already updated this variable; only the last update counts";
    let otherwise = format!(
        "this rule is read as it is written, but mist reads it otherwise: {MIST_TRANSFERS}"
    );
    for (offsets, message) in [(reader.repeated, repeated), (differing, &otherwise)] {
        let more = match offsets.len() {
            0 | 1 => String::new(),
            count => format!(" (the first of {count} such cases)"),
        };
        model.notes.extend(offsets.first().map(|&at| source.error(at, format!("{message}{more}"))));
    }
    Ok(model)
}

/// Returns where the rules are that mist reads otherwise.
fn sections(reader: &mut Reader, model: &mut Model) -> Result<Vec<usize>, Fault> {
    reader.expect("vars")?;
    while !reader.at_section() {
        let (offset, name) = (reader.at, reader.name()?);
        model.states.declare(name, Default::default()).or_else(|message| fault(offset, message))?;
    }
    let states = &model.states;

    reader.expect("rules")?;
    let (mut net, mut differing) = (Net::default(), Vec::new());
    while !reader.at_section() {
        let (offset, rule) = (reader.at, reader.rule(states, net.transitions.len())?);
        differing.extend(mist_reads_otherwise(&rule).then_some(offset));
        net.transitions.push(rule);
    }
    model.initial = Some(initial_family(reader, states)?);

    let mut elements = Vec::new();
    if !reader.rest().is_empty() {
        reader.expect("target")?;
    }
    while !reader.at_section() {
        elements.push(reader.lower_bounds(states, "the target would not be upward-closed")?);
    }
    if reader.take("invariants") {
        while !reader.at_section() {
            let weights = reader.conjunction(states, limits::SMALL_COUNT)?;
            model.hints.push(weights.into_iter().map(|c| (c.state, c.low)).collect());
        }
    }
    if !reader.rest().is_empty() {
        return reader.expected("the end of the file");
    }
    if !elements.is_empty() {
        super::set_target(model, elements);
    }
    model.rules = Rules::Net(net);
    Ok(differing)
}

fn initial_family(reader: &mut Reader, states: &States) -> Result<Family, Fault> {
    let start = reader.at;
    reader.expect("init")?;
    let mut ranges: Vec<(u64, Option<u64>)> = vec![(0, None); states.len()];
    let constraints =
        if reader.at_section() { Vec::new() } else { reader.conjunction(states, limits::COUNT)? };
    for constraint in constraints {
        if constraint.high.is_some_and(|high| high < constraint.low) {
            return reader.refuse(&constraint, "its range is empty");
        }
        let (low, high) = &mut ranges[constraint.state as usize];
        *low = constraint.low.max(*low);
        *high = high.iter().copied().chain(constraint.high).min();
        if high.is_some_and(|high| high < *low) {
            return reader.refuse(&constraint, "it contradicts an earlier one");
        }
    }
    Family::of_ranges(&ranges).or_else(|message| fault(start, message))
}
