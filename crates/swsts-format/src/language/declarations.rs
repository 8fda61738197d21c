//! The declarations of states: `F`, `L[0..=m]`, `Tape[0..2, {left, right}]`.

use indexmap::IndexMap;
use swsts_model::{Error, Index, Indices, Number, States, limits};

use crate::fault::{Fault, fault};

use super::doubts::{Text, given};
use super::expression::Scope;
use super::lexer::Token;
use super::parser::Parser;

enum Member {
    Number(i64),
    Name(String),
}

/// Adds the states that `text` declares, outside any file.
pub fn declare_states(states: &mut States, text: &str) -> Result<(), Error> {
    given("a state", text, |text| declare(text, states, &IndexMap::new()))
}

pub(super) fn declare(
    text: Text,
    states: &mut States,
    params: &IndexMap<String, Number>,
) -> Result<(), Fault> {
    let no_states = States::default();
    let mut parser = Parser::new(text, Scope { states: &no_states, params })?;
    let start = parser.offset();
    let name = parser.name("the name of a state")?;
    if params.contains_key(&name) {
        return fault(start, format!("`{name}` is already the name of a parameter"));
    }
    let mut axes = Vec::new();
    let mut room = limits::STATES - states.len();
    if parser.take("[") {
        axes = parser.list(",", |parser| {
            let members = axis(parser, room)?;
            room /= members.len().max(1);
            Ok(members)
        })?;
        parser.expect("]")?;
    }
    parser.finish()?;
    if axes.len() > limits::INDICES {
        return fault(
            start,
            format!("a state has more than the limit of {} indices", limits::INDICES),
        );
    }

    let mut members = vec![Indices::new()];
    for axis in axes {
        let index = |member| match member {
            Member::Number(number) => Index::Number(number),
            Member::Name(name) => Index::Name(states.index_names.insert_full(name).0 as u32),
        };
        let axis: Vec<Index> = axis.into_iter().map(index).collect();
        let longer = |prefix: Indices| {
            axis.iter().map(move |&index| prefix.iter().copied().chain([index]).collect())
        };
        members = members.into_iter().flat_map(longer).collect();
    }
    for indices in members {
        states.declare(&name, indices).or_else(|message| fault(start, message))?;
    }
    Ok(())
}

/// A range, a list in braces, or one member, with at most `room` members.
fn axis(parser: &mut Parser, room: usize) -> Result<Vec<Member>, Fault> {
    let start = parser.offset();
    let members = if parser.take("{") {
        let members = parser.list(",", member)?;
        parser.expect("}")?;
        members
    } else {
        match (member(parser)?, parser.take_any(&["..=", ".."])) {
            (single, None) => vec![single],
            (Member::Name(name), _) => return fault(start, parser.scope.unknown_constant(&name)),
            (Member::Number(low), Some(dots)) => {
                let high = parser.expression()?.integer(&[])?;
                let numbers = (low..=high).take_while(|&number| dots == "..=" || number < high);
                numbers.take(room + 1).map(Member::Number).collect()
            }
        }
    };
    match members.len() {
        0 => fault(start, "this range is empty"),
        length if length > room => fault(start, States::too_many()),
        _ => Ok(members),
    }
}

fn member(parser: &mut Parser) -> Result<Member, Fault> {
    match (parser.peek(0), parser.peek(1)) {
        (Token::Name(name), next)
            if !parser.scope.params.contains_key(name) && *next != Token::Sign("(") =>
        {
            parser.name("a name").map(Member::Name)
        }
        _ => parser.expression()?.integer(&[]).map(Member::Number),
    }
}
