//! The grammar of configurations, targets, families and input templates.

use indexmap::{IndexMap, IndexSet};
use swsts_model::template::{HOLE, LENGTH, POSITION, assemble};
use swsts_model::{Condition, Error, Family, Model, Number, Real, States, has, limits};
use swsts_order::{
    Configuration, Counts, Item, Node, Repeat, Separator, State, Term, arrangements, minimal,
};

use crate::fault::{Fault, fault};

use super::doubts::{Remark, Text, Topic, given};
use super::expression::{Scope, each_choice};
use super::lexer::Token;
use super::parser::Parser;

/// What a string is read as, which decides the notation that it may use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Single,
    /// With `_`.
    Target,
    /// With `*`, `+` and `?`.
    Family,
    /// With `...`, `?`, `position` and `length`.
    Template,
}

/// Reads one configuration; errors call it `origin`.
pub fn parse_configuration(
    model: &Model,
    origin: &str,
    text: &str,
) -> Result<Configuration, Error> {
    given(origin, text, |text| configuration(model, text))
}

pub(super) fn configuration(model: &Model, text: Text) -> Result<Configuration, Fault> {
    let term = Reader::read(model, text, Use::Single)?.0;
    assemble(model.order, &term).or_else(|message| fault(0, message))
}

/// Reads the elements of a target, and returns the minimal ones.
pub fn parse_target(
    model: &Model,
    origin: &str,
    texts: &[String],
) -> Result<Vec<Configuration>, Error> {
    let mut elements = Vec::new();
    for text in texts {
        given(origin, text, |text| add_target(model, text, &mut elements))?;
    }
    Ok(minimal(model.order, elements))
}

pub fn parse_family(model: &Model, origin: &str, text: &str) -> Result<Family, Error> {
    given(origin, text, |text| family(model, text))
}

/// The value of an expression in the population size `n` and the model's parameters.
pub fn evaluate_in(model: &Model, origin: &str, text: &str, n: u64) -> Result<f64, Error> {
    given(origin, text, |text| formula(model, text, n))
}

pub(super) fn formula(model: &Model, text: Text, n: u64) -> Result<f64, Fault> {
    let mut params: IndexMap<_, _> = model.params.clone();
    let hides = params.insert("n".into(), Number::Real(Real::of_decimal(n as f64))).is_some();
    let states = States::default();
    let mut parser = Parser::new(text, Scope { states: &states, params: &params })?;
    let expression = parser.expression()?;
    parser.finish()?;
    if hides {
        let message = "is read with the size of the population for `n`, and not the parameter";
        text.doubts.note(Remark::on(0..text.len(), Topic::Name, message));
    }
    Ok(expression.positive(&[])?.map_or(0.0, |value| value.to_f64()))
}

pub(super) fn family(model: &Model, text: Text) -> Result<Family, Fault> {
    let term = Reader::read(model, text, Use::Family)?.0;
    family_of(model, term).or_else(|message| fault(0, message))
}

/// The family of `term`, if it keeps the model's bounds and has a member that exists.
pub fn family_of(model: &Model, term: Term) -> Result<Family, String> {
    let family = Family::new(model.order, term)?;
    let ceiling = family.ceiling(model.states.len());
    for bound in &model.bounds {
        if !bound.admits_up_to(&ceiling) {
            return Err(format!("this family leaves the bound `{}`", model.show_bound(bound)));
        }
    }
    let parity_can_change = family.slots.iter().any(|slot| slot.agents.total() % 2 == 1);
    if !model.scheduler.allows(family.base.total()) && !parity_can_change {
        return Err("`Matching` pairs up all agents, so an odd population does not exist".into());
    }
    Ok(family)
}

pub(super) fn template(model: &Model, text: Text, holes: usize) -> Result<Term, Fault> {
    let (term, _) = Reader::read(model, text, Use::Template)?;
    if term.counts().get(HOLE) != holes as u64 {
        return fault(0, "`...` stands once in `start`, where the letters go, and nowhere else");
    }
    if model.scheduler != swsts_model::SchedulerKind::Matching && has_optional(&term.items) {
        return fault(
            0,
            "in an input map, `?` makes a population even, so it is only for `Matching`",
        );
    }
    if term.separators.first().is_some_and(|&first| !term.separated_by(first)) {
        return fault(0, "an input map uses one kind of separator");
    }
    Ok(term)
}

fn has_optional(items: &[Item]) -> bool {
    items.iter().any(|item| item.repeat.is_some() || has_optional(item.children()))
}

pub(super) fn add_target(
    model: &Model,
    text: Text,
    found: &mut Vec<Configuration>,
) -> Result<(), Fault> {
    let (term, wildcards) = Reader::read(model, text, Use::Target)?;
    add_elements(model, &term, &wildcards, found)
}

/// What stands in `has(…)`: a term, and the states that each of its wildcards can take.
#[derive(Clone)]
pub(super) struct Sought(Term, Vec<Vec<State>>);

impl Sought {
    /// After `has(`.
    pub fn read(parser: &mut Parser) -> Result<Self, Fault> {
        let mut reader = Reader { purpose: Use::Target, is_counts: false, wildcards: Vec::new() };
        let outer = std::mem::replace(&mut parser.is_condition, false);
        let term = reader.term(parser, Token::Sign(")"))?;
        parser.is_condition = outer;
        parser.expect(")").map(|()| Self(term, reader.wildcards))
    }

    /// A bare list asks for no arrangement, so it is a condition on counts.
    pub fn condition(&self, model: &Model) -> Result<Condition, Fault> {
        let mut cases = IndexSet::new();
        each_term(model, &self.0, &self.1, |term| {
            cases.insert(match term.is_bare_list() {
                true => Condition::above(&term.counts()),
                false => {
                    let pattern =
                        assemble(model.order, &term).or_else(|message| fault(0, message))?;
                    has(&model.order.canonical(&pattern.agents()))
                }
            });
            Ok(())
        })?;
        Ok(Condition::any(cases))
    }
}

/// The minimal elements of the target that has at least one of these counts.
pub fn target_of(model: &Model, elements: &[Counts]) -> Result<Vec<Configuration>, String> {
    let mut found = Vec::new();
    for counts in elements {
        let items = counts.iter().map(|(s, copies)| Item { copies, ..Item::one(Node::Agent(s)) });
        let term = Term::joined(items.collect(), Separator::Comma);
        add_elements(model, &term, &[], &mut found).map_err(|fault| fault.message)?;
    }
    Ok(minimal(model.order, found))
}

fn too_many<T>() -> Result<T, Fault> {
    fault(0, format!("this target has more than the limit of {} elements", limits::TARGET_ELEMENTS))
}

/// Visits `term` with each choice for its `wildcards`.
fn each_term(
    model: &Model,
    term: &Term,
    wildcards: &[Vec<State>],
    mut visit: impl FnMut(Term) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let ways = wildcards.iter().fold(1usize, |ways, options| ways.saturating_mul(options.len()));
    if ways > limits::TARGET_ELEMENTS {
        return too_many();
    }
    let most = if model.is_net() { limits::SMALL_COUNT } else { limits::TARGET_AGENTS };
    if term.counts().total() > most {
        return fault(0, format!("this target has more than the limit of {most} agents"));
    }
    each_choice(wildcards, |choice| {
        let mut term = term.clone();
        resolve(&mut term.items, choice);
        visit(term)
    })
}

fn add_elements(
    model: &Model,
    term: &Term,
    wildcards: &[Vec<State>],
    found: &mut Vec<Configuration>,
) -> Result<(), Fault> {
    let (states, room) = (model.states.len(), limits::TARGET_ELEMENTS);
    each_term(model, term, wildcards, |term| {
        let elements = match term.is_bare_list() {
            true => arrangements(model.order, &term.counts(), states, room),
            false => match assemble(model.order, &term).or_else(|message| fault(0, message))? {
                Configuration::Agents(config) => Some(vec![model.order.configuration(&config)]),
                counts => Some(vec![counts]),
            },
        };
        let Some(elements) = elements else { return too_many() };
        for element in elements {
            found.extend(model.existing_above(element));
            if found.len() > room {
                return too_many();
            }
        }
        Ok(())
    })
}

/// The state that stands for wildcard 0; no model has as many.
const FIRST_WILDCARD: State = 1 << 30;

fn resolve(items: &mut [Item], choice: &[State]) {
    for item in items {
        if let Node::Agent(state)
        | Node::Parent(state, _)
        | Node::Chain(state, _)
        | Node::Tagged(Some(state), _) = &mut item.node
            && let Some(wildcard) = state.checked_sub(FIRST_WILDCARD)
        {
            *state = choice[wildcard as usize];
        }
        resolve(item.children_mut(), choice);
    }
}

struct Reader {
    purpose: Use,
    is_counts: bool,
    /// The states that each wildcard can take.
    wildcards: Vec<Vec<State>>,
}

impl Reader {
    fn read(model: &Model, text: Text, purpose: Use) -> Result<(Term, Vec<Vec<State>>), Fault> {
        let mut parser = Parser::new(text, Scope { states: &model.states, params: &model.params })?;
        let mut reader =
            Self { purpose, is_counts: model.order.is_counts(), wildcards: Vec::new() };
        Ok((reader.term(&mut parser, Token::End)?, reader.wildcards))
    }

    /// All that comes before `end`.
    fn term(&mut self, parser: &mut Parser, end: Token) -> Result<Term, Fault> {
        let mut term = Term::default();
        if [parser.peek(0), parser.peek(1)] == [&Token::Integer(0), &end] {
            parser.advance();
            return Ok(term);
        }
        let mut inner = Vec::new();
        loop {
            let items = self.items(parser)?;
            inner.extend((1..items.len()).map(|at| term.items.len() + at - 1));
            term.separators.extend((1..items.len()).map(|_| Separator::Comma));
            term.items.extend(items);
            term.separators.push(match parser.take_any(&[",", "<", "-"]) {
                Some(",") => Separator::Comma,
                Some("<") => Separator::Less,
                Some(_) => Separator::Dash,
                None => break,
            });
        }
        // The copies of a wildcard are joined as their neighbours are.
        let used = term.separators.iter().copied().find(|&used| used != Separator::Comma);
        inner.into_iter().for_each(|at| term.separators[at] = used.unwrap_or(Separator::Comma));
        match parser.peek(0) {
            next if *next == end => Ok(term),
            Token::Sign(">=" | ">" | "=" | "==") => fault(
                parser.offset(),
                "a count comes before its state: `2 A`, which in a target is at least two",
            ),
            _ if end == Token::End => parser.expected("`,`, `<`, `-` or the end"),
            _ => parser.expected("`,`, `<`, `-` or `)`"),
        }
    }

    /// One item, or several where the copies of a wildcard must each choose for themselves.
    fn items(&mut self, parser: &mut Parser) -> Result<Vec<Item>, Fault> {
        let start = parser.offset();
        let copies =
            parser.sees_count().then(|| self.count(parser, Parser::product)).transpose()?;
        let wildcards = self.wildcards.len();
        let mut item = parser.nested(|parser| self.node(parser))?;
        if self.purpose == Use::Target && copies == Some(0) {
            // People take `0 A` to mean that no A is left.
            let message = "asks for nothing, since a target's counts are lower limits; `--until \
                silent` waits for a protocol to settle";
            parser.note(start, Topic::ZeroCount, message);
        }
        if !matches!(item.node, Node::Chain(..)) {
            item.repeat = self.repeat(parser)?;
        }
        let is_mixed = matches!(item.node, Node::Mixed(_));
        if self.purpose == Use::Family && (is_mixed || self.wildcards.len() > wildcards) {
            let mut states = match (&item.node, item.repeat, copies) {
                (Node::Agent(_), Some(Repeat::Any), None) => {
                    self.wildcards.split_off(wildcards).concat()
                }
                (Node::Mixed(states), Some(Repeat::Any), None) => states.clone(),
                _ => {
                    return fault(
                        start,
                        "in a family, `_` takes a `*`, as in `R[_]*`, and so does `[A, B]`; `--when` can ask for at least one",
                    );
                }
            };
            states = states.into_iter().collect::<IndexSet<_>>().into_iter().collect();
            let nodes = match self.is_counts {
                true => states.into_iter().map(Node::Agent).collect(),
                false => vec![Node::Mixed(states)],
            };
            return Ok(nodes.into_iter().map(|node| Item { node, ..item.clone() }).collect());
        }
        let Some(copies) = copies else { return Ok(vec![item]) };
        if item.repeat.is_some() || matches!(item.node, Node::Chain(..) | Node::Tagged(..)) {
            return fault(start, "this item cannot also have a count");
        }
        if self.wildcards.len() == wildcards {
            return Ok(vec![Item { copies, ..item }]);
        }
        if !matches!(item.node, Node::Agent(_)) || !(1..=20).contains(&copies) {
            return fault(start, "with `_`, only a single agent can have a count, from 1 to 20");
        }
        let options = self.wildcards.split_off(wildcards).remove(0);
        (0..copies)
            .map(|_| Ok(Item::one(Node::Agent(self.wildcard(options.clone(), start)?))))
            .collect()
    }

    fn count<'a>(
        &self,
        parser: &mut Parser<'a>,
        number: fn(&mut Parser<'a>) -> Result<super::expression::Expression, Fault>,
    ) -> Result<u64, Fault> {
        let special = match parser.peek(0) {
            Token::Name(name) if self.purpose == Use::Template && name == "position" => POSITION,
            Token::Name(name) if self.purpose == Use::Template && name == "length" => LENGTH,
            _ => return number(parser)?.count(&[], limits::COUNT),
        };
        parser.advance();
        Ok(special)
    }

    fn repeat(&self, parser: &mut Parser) -> Result<Option<Repeat>, Fault> {
        let offset = parser.offset();
        match (parser.take_any(&["*", "+", "?"]), self.purpose) {
            (None, _) => Ok(None),
            (Some("*"), Use::Family) => Ok(Some(Repeat::Any)),
            (Some("+"), Use::Family) => Ok(Some(Repeat::Some)),
            (Some("?"), Use::Family | Use::Template) => Ok(Some(Repeat::Optional)),
            (Some(mark), _) => fault(
                offset,
                format!("`{mark}` is only for an initial family; agents are separated by `,`"),
            ),
        }
    }

    fn node(&mut self, parser: &mut Parser) -> Result<Item, Fault> {
        if self.purpose == Use::Template && parser.take("...") {
            return Ok(Item::one(Node::Agent(HOLE)));
        }
        if self.purpose == Use::Family && parser.take("[") {
            let each = |parser: &mut Parser| parser.pattern()?.matches(parser.scope.states, &[]);
            let states = parser.list(",", each)?.concat();
            return parser.expect("]").map(|()| Item::one(Node::Mixed(states)));
        }
        if parser.take("{") {
            return Ok(Item::one(Node::Class(self.members(parser, "}")?)));
        }
        let tag = |parser: &mut Parser| parser.atom()?.count(&[], limits::COUNT);
        if parser.take("@") {
            return Ok(Item::one(Node::Tagged(None, tag(parser)?)));
        }
        let state = self.state(parser)?;
        let (copies, repeat) = match (parser.peek(0), parser.peek(1)) {
            (Token::Sign("@"), _) => {
                parser.advance();
                return Ok(Item::one(Node::Tagged(Some(state), tag(parser)?)));
            }
            (Token::Sign("("), _) => {
                parser.advance();
                return Ok(Item::one(Node::Parent(state, self.members(parser, ")")?)));
            }
            (Token::Sign("^"), _) => {
                parser.advance();
                (self.count(parser, Parser::atom)?, None)
            }
            (Token::Sign("+"), Token::Sign("(")) => (1, self.repeat(parser)?),
            (Token::Sign("*" | "?"), Token::Sign("(")) => {
                return fault(parser.offset(), "a chain has at least one agent: write `A+(…)`");
            }
            _ => return Ok(Item::one(Node::Agent(state))),
        };
        let below = if parser.take("(") { self.members(parser, ")")? } else { Vec::new() };
        Ok(Item { node: Node::Chain(state, below), copies, repeat })
    }

    fn members(&mut self, parser: &mut Parser, closing: &str) -> Result<Vec<Item>, Fault> {
        if closing == ")" && parser.take(closing) {
            return Ok(Vec::new());
        }
        let members = parser.list(",", |parser| self.items(parser))?;
        parser.expect(closing).map(|()| members.concat())
    }

    fn state(&mut self, parser: &mut Parser) -> Result<State, Fault> {
        let pattern = parser.pattern()?;
        let open = pattern.kind.is_none() || pattern.indices.iter().any(Option::is_none);
        match (open, self.purpose) {
            (false, _) => pattern.result(parser.scope.states, &[], None),
            (true, Use::Target | Use::Family) => {
                self.wildcard(pattern.matches(parser.scope.states, &[])?, pattern.offset)
            }
            (true, _) => fault(pattern.offset, "`_` is only for targets, families and rules"),
        }
    }

    fn wildcard(&mut self, options: Vec<State>, offset: usize) -> Result<State, Fault> {
        if self.wildcards.len() >= 64 {
            return fault(offset, "this target has more than the limit of 64 wildcards");
        }
        self.wildcards.push(options);
        Ok(FIRST_WILDCARD + self.wildcards.len() as State - 1)
    }
}
