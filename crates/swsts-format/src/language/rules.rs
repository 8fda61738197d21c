//! The grammar of rules.

use swsts_model::{Index, Model, SchedulerKind};
use swsts_order::Relation;

use crate::fault::{Fault, fault};

use super::doubts::Text;
use super::expression::{Expression, Pattern, Scope};
use super::lexer::Token;
use super::parser::Parser;

pub(super) struct Rule {
    /// For each free variable, its values.
    pub ranges: Vec<Vec<Index>>,
    pub body: Body,
    pub condition: Option<Expression>,
}

/// States with their counts, where `None` is 1.
pub(super) type Side = Vec<(Option<Expression>, Pattern)>;

pub(super) enum Body {
    Agents {
        left: Vec<Pattern>,
        relation: Option<Relation>,
        /// Each with its chance, where `None` is 1.
        outcomes: Vec<(Option<Expression>, Vec<Pattern>)>,
    },
    Reaction {
        sides: [Side; 2],
        /// The rate from left to right, and for `<->` that from right to left; `None` is 1.
        rates: Vec<Option<Expression>>,
    },
}

pub(super) fn check_relation(
    relation: Relation,
    allowed: &[Relation],
    offset: usize,
) -> Result<(), Fault> {
    if allowed.contains(&relation) {
        return Ok(());
    }
    let known = allowed.iter().filter(|&&known| known != Relation::Unrelated);
    let known: Vec<_> = known.map(|known| format!("`{}`", known.symbol())).collect();
    let advice = match known.is_empty() {
        true => "that needs an `oracle`, and a rule on two agents or under `Push`".into(),
        false => format!("this oracle tells {}", known.join(", ")),
    };
    fault(offset, format!("the relation `{}` cannot be tested here: {advice}", relation.symbol()))
}

/// `room` is how many more instances the model may have; this rule's are taken from it.
pub(super) fn parse_rule(text: Text, model: &Model, room: &mut u64) -> Result<Rule, Fault> {
    let mut parser = Parser::new(text, Scope { states: &model.states, params: &model.params })?;
    parser.allows_variables = true;
    let start = parser.offset();
    let body = match model.scheduler {
        SchedulerKind::Reactions => reaction(&mut parser)?,
        _ => agents(&mut parser, model)?,
    };
    let condition = parser.take("if").then(|| parser.expression()).transpose()?;
    parser.finish()?;

    let mut axes = Vec::new();
    for (name, variable) in &parser.variables {
        let misspelt = |known: &String| known.len() > 2 && strsim::osa_distance(known, name) == 1;
        match variable.axis {
            Some(_) if variable.uses == 1 && model.states.index_names.iter().any(misspelt) => {
                return fault(variable.offset, parser.scope.unknown_constant(name));
            }
            Some((kind, axis)) => axes.push(&model.states.kinds[kind].axes[axis]),
            None => {
                let unknown = parser.scope.unknown_constant(name);
                let message =
                    format!("{unknown} (a variable must stand alone as an index somewhere)");
                return fault(variable.offset, message);
            }
        }
    }
    let mut factors: Vec<u64> = axes.iter().map(|axis| axis.len() as u64).collect();
    if let Body::Agents { left, .. } = &body {
        factors.extend(left.iter().map(|pattern| pattern.breadth(&model.states)));
    }
    let Some(left) = room.checked_sub(factors.into_iter().fold(1, u64::saturating_mul)) else {
        let limit = swsts_model::limits::RULE_INSTANCES;
        return fault(start, format!("the rules have more than the limit of {limit} instances"));
    };
    *room = left;
    let ranges = axes.iter().map(|axis| axis.iter().copied().collect()).collect();
    Ok(Rule { ranges, body, condition })
}

fn agents(parser: &mut Parser, model: &Model) -> Result<Body, Fault> {
    let (reads, writes) = model.scheduler.party();
    let check_size = |party: &[Pattern], size: usize, side: &str| {
        let checked = model.scheduler.check_side(party.len(), size, side);
        checked.or_else(|message| fault(party[0].offset, message))
    };
    let (left, relation) = party(parser)?;
    if let Some((relation, offset)) = relation {
        check_relation(relation, &model.relations(), offset)?;
    }
    if parser.sees("+") {
        return fault(parser.offset(), "agents are separated by `,`; `+` is for `Reactions`");
    }
    if matches!(parser.peek(0), Token::Name(_)) {
        return parser.expected("`,` or `->`");
    }
    check_size(&left, reads, "left")?;
    parser.expect("->")?;
    let relation = relation.map(|(relation, _)| relation);
    let outcomes = parser.list("|", |parser| {
        let ahead = (0..).map(|ahead| parser.peek(ahead));
        let mut ahead = ahead.take_while(|token| !matches!(token, Token::End | Token::Sign("|")));
        let chance = match ahead.any(|token| *token == Token::Sign(":")) {
            true => {
                Some(parser.expression().and_then(|chance| parser.expect(":").map(|()| chance))?)
            }
            false => None,
        };
        let (right, repeated) = party(parser)?;
        if let Some((_, offset)) = repeated.filter(|(repeated, _)| Some(*repeated) != relation) {
            return fault(offset, "a step cannot change the relation of its agents");
        }
        check_size(&right, writes, "right").map(|()| (chance, right))
    })?;
    Ok(Body::Agents { left, relation, outcomes })
}

/// States with commas between them, or two with a relation and its offset.
type Party = (Vec<Pattern>, Option<(Relation, usize)>);

fn party(parser: &mut Parser) -> Result<Party, Fault> {
    if let Token::Integer(_) = parser.peek(0) {
        return fault(parser.offset(), "a rule names each agent: write `A, A` and not `2 A`");
    }
    let mut patterns = parser.list(",", Parser::pattern)?;
    let offset = parser.offset();
    if parser.sees("=") && *parser.peek(1) == Token::Sign(">") {
        return fault(offset, "the arrow of a rule is `->`");
    }
    let relation = parser.relation().map(|relation| (relation, offset));
    if relation.is_some() {
        patterns.extend(parser.list(",", Parser::pattern)?);
    }
    Ok((patterns, relation))
}

fn reaction(parser: &mut Parser) -> Result<Body, Fault> {
    let left = side(parser)?;
    let Some(arrow) = parser.take_any(&["->", "<->"]) else {
        return parser.expected("`+`, `->` or `<->`");
    };
    let right = side(parser)?;
    let directions = if arrow == "->" { 1 } else { 2 };
    let mut rates = vec![None; directions];
    let offset = parser.offset();
    if parser.take("@") {
        rates = parser.list(",", |parser| parser.expression().map(Some))?;
    }
    if rates.len() != directions {
        return fault(offset, "`->` takes one rate, and `<->` takes two");
    }
    Ok(Body::Reaction { sides: [left, right], rates })
}

fn side(parser: &mut Parser) -> Result<Side, Fault> {
    if *parser.peek(0) == Token::Integer(0) && !matches!(parser.peek(1), Token::Name(_)) {
        parser.advance();
        return Ok(Vec::new());
    }
    parser.list("+", |parser| {
        let count = parser.sees_count().then(|| parser.product()).transpose()?;
        let pattern = parser.pattern()?;
        if pattern.kind.is_none() || pattern.indices.iter().any(Option::is_none) {
            return fault(pattern.offset, "a reaction has no `_`; use a variable, as in `X[i]`");
        }
        Ok((count, pattern))
    })
}
