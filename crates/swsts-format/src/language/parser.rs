//! A cursor over tokens, and the grammar of expressions and state patterns.

use indexmap::IndexMap;
use swsts_model::{limits, spell_name};
use swsts_order::Relation;

use crate::fault::{Fault, fault};

use super::configurations::Sought;
use super::doubts::{Remark, Text, Topic};
use super::expression::{COMPARISONS, Expression, FUNCTIONS, Form, Pattern, Scope};
use super::hints::{self, with_hint};
use super::lexer::{Token, tokens};
use super::value::Value;

/// A free variable of a rule.
pub(super) struct Variable {
    pub offset: usize,
    /// The kind of state and the index where it first stands alone.
    pub axis: Option<(usize, usize)>,
    pub uses: usize,
}

pub(super) struct Parser<'a> {
    pub scope: Scope<'a>,
    pub variables: IndexMap<String, Variable>,
    /// Outside rules, an unknown name is a mistake.
    pub allows_variables: bool,
    /// Whether `n`, `sum`, `has` and `silent` have their meaning in a condition on counts.
    pub is_condition: bool,
    /// Whether `start` is known, as in the invariants of a certificate.
    pub knows_start: bool,
    pub is_potential: bool,
    tokens: Vec<(Token, usize)>,
    at: usize,
    depth: usize,
    is_in_index: bool,
    text: Text<'a>,
}

/// Binary operators, loosest first. `not` binds between `and` and the comparisons.
const PRECEDENCE: [&[&str]; 5] = [&["or"], &["and"], &COMPARISONS, &["+", "-"], &["*", "/", "%"]];
const COMPARISON_LEVEL: usize = 2;

impl<'a> Parser<'a> {
    pub fn new(text: Text<'a>, scope: Scope<'a>) -> Result<Self, Fault> {
        let tokens = tokens(&text).map_err(|Fault { offset, message }| {
            let hint =
                unquoted_name(&text, offset, scope).or_else(|| hints::for_sign(&text, offset));
            Fault { offset, message: with_hint(message, hint) }
        })?;
        Ok(Self {
            scope,
            variables: IndexMap::new(),
            allows_variables: false,
            is_condition: false,
            knows_start: false,
            is_potential: false,
            tokens,
            at: 0,
            depth: 0,
            is_in_index: false,
            text,
        })
    }

    pub fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)].0
    }

    pub fn offset(&self) -> usize {
        self.tokens[self.at].1
    }

    pub fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    pub fn sees(&self, sign: &str) -> bool {
        matches!(self.peek(0), Token::Sign(seen) if *seen == sign)
    }

    pub fn take_any(&mut self, signs: &[&str]) -> Option<&'static str> {
        let &Token::Sign(seen) = self.peek(0) else { return None };
        signs.contains(&seen).then(|| self.advance()).map(|()| seen)
    }

    pub fn take(&mut self, sign: &str) -> bool {
        self.take_any(&[sign]).is_some()
    }

    pub fn expected<T>(&self, what: &str) -> Result<T, Fault> {
        let found = match self.peek(0) {
            Token::Name(name) => format!("`{name}`"),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::Integer(_) | Token::Real(_) => "a number".into(),
            Token::End => "the end".into(),
        };
        let hint =
            unquoted_name(&self.text, self.offset(), self.scope).or_else(|| match self.peek(0) {
                Token::Name(name) => hints::for_word(name),
                Token::Sign(",") if self.is_condition => Some("join conditions with `and`".into()),
                _ => hints::for_sign(&self.text, self.offset()),
            });
        fault(self.offset(), with_hint(format!("expected {what}, found {found}"), hint))
    }

    /// Notes what has been read since `start`.
    pub fn note(&self, start: usize, topic: Topic, message: &str) {
        self.text.doubts.note(Remark::on(start..self.offset(), topic, message));
    }

    pub fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        if self.take(sign) { Ok(()) } else { self.expected(&format!("`{sign}`")) }
    }

    pub fn finish(&self) -> Result<(), Fault> {
        if *self.peek(0) == Token::End { Ok(()) } else { self.expected("the end") }
    }

    pub fn name(&mut self, what: &str) -> Result<String, Fault> {
        let Token::Name(name) = self.peek(0).clone() else { return self.expected(what) };
        self.advance();
        Ok(name)
    }

    /// Runs `inner` one level deeper, so that no input can exhaust the stack.
    pub fn nested<T>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.depth >= limits::NESTING {
            return fault(
                self.offset(),
                format!("nested deeper than the limit of {}", limits::NESTING),
            );
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// One or more of `element`, with `separator` between them.
    pub fn list<T>(
        &mut self,
        separator: &str,
        mut element: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut elements = vec![element(self)?];
        while self.take(separator) {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    pub fn expression(&mut self) -> Result<Expression, Fault> {
        self.nested(|parser| parser.level(0))
    }

    /// A product alone, for places where `+`, `-` and `<` separate states.
    pub fn product(&mut self) -> Result<Expression, Fault> {
        self.level(PRECEDENCE.len() - 1)
    }

    fn level(&mut self, level: usize) -> Result<Expression, Fault> {
        let offset = self.offset();
        if level == COMPARISON_LEVEL && self.take("not") {
            let inner = self.nested(|parser| parser.level(level))?;
            return Ok(self.node(offset, Form::Not(Box::new(inner))));
        }
        let Some(operators) = PRECEDENCE.get(level) else { return self.power() };
        let first = self.level(level + 1)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.take_any(operators).or_else(|| self.implied(operators)) {
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::chain(first, rest) })
    }

    /// `2 #A` and `2n` are how people write weights.
    fn implied(&self, operators: &[&str]) -> Option<&'static str> {
        let is_size =
            || self.is_condition && matches!(self.peek(0), Token::Name(name) if name == "n");
        (operators[0] == "*" && (self.sees("#") || is_size())).then_some("*")
    }

    fn power(&mut self) -> Result<Expression, Fault> {
        let offset = self.offset();
        if self.take("-") {
            let zero = self.node(offset, Form::Constant(Value::Integer(0)));
            return Ok(Expression::chain(zero, vec![("-", self.nested(Self::power)?)]));
        }
        let base = self.atom()?;
        if self.take("^") {
            return Ok(Expression::chain(base, vec![("^", self.nested(Self::power)?)]));
        }
        Ok(base)
    }

    pub fn atom(&mut self) -> Result<Expression, Fault> {
        let offset = self.offset();
        let token = self.peek(0).clone();
        if !matches!(
            token,
            Token::Name(_) | Token::Integer(_) | Token::Real(_) | Token::Sign("(" | "#" | "if")
        ) {
            return self.expected("a number, a name or `(`");
        }
        self.advance();
        let form = match token {
            Token::Integer(integer) => Form::Constant(Value::Integer(integer)),
            Token::Real(real) => Form::Constant(Value::Real(real)),
            Token::Name(name) => self.named(name, offset)?,
            Token::Sign("#") => self.count()?,
            Token::Sign("if") => {
                let test = self.expression()?;
                Form::Choice(Box::new([test, self.branch("then")?, self.branch("else")?]))
            }
            _ => {
                let inner = self.expression()?;
                self.expect(")")?;
                inner.form
            }
        };
        Ok(self.node(offset, form))
    }

    /// These two words are no keywords, so that they can still name states.
    fn branch(&mut self, word: &str) -> Result<Expression, Fault> {
        if !matches!(self.peek(0), Token::Name(name) if name == word) {
            return self.expected(&format!("`{word}`"));
        }
        self.advance();
        self.expression()
    }

    /// After `sum(`. The variables that are new inside are its own.
    fn sum(&mut self) -> Result<Form, Fault> {
        let (first, outer) =
            (self.variables.len(), std::mem::replace(&mut self.allows_variables, true));
        let term = Box::new(self.expression()?);
        self.expect(")")?;
        self.allows_variables = outer;
        let range = |(name, variable): (String, Variable)| match variable.axis {
            Some((kind, axis)) => {
                Ok(self.scope.states.kinds[kind].axes[axis].iter().copied().collect())
            }
            None => fault(
                variable.offset,
                format!(
                    "{} (the variable of a sum must stand alone as an index)",
                    self.scope.unknown_constant(&name)
                ),
            ),
        };
        let ranges =
            self.variables.split_off(first).into_iter().map(range).collect::<Result<_, _>>()?;
        Ok(Form::Sum { first, ranges, term })
    }

    fn node(&self, offset: usize, form: Form) -> Expression {
        Expression { offset, end: self.offset(), form, doubts: self.text.doubts.clone() }
    }

    fn named(&mut self, name: String, offset: usize) -> Result<Form, Fault> {
        let more = ["log", "entropy"].into_iter().filter(|_| self.is_potential);
        let mut functions = FUNCTIONS.into_iter().chain(more);
        if let Some(function) = functions.find(|&f| f == name && self.sees("(")) {
            self.advance();
            let arguments = self.list(",", Self::expression)?;
            self.expect(")")?;
            if arguments.len() > 1 && !matches!(function, "min" | "max") {
                return fault(offset, format!("`{function}` takes one argument"));
            }
            return Ok(Form::Call(function, arguments));
        }
        if let Some(value) = self.scope.constant(&name) {
            if self.is_condition && name == "n" && !self.is_in_index {
                let message = "is the model's own name here; `#_` is the number of agents";
                self.note(offset, Topic::Name, message);
            }
            return Ok(Form::Named(value));
        }
        let is_counted = self.scope.states.kind(&name).is_some()
            || self.scope.states.readouts.contains_key(&name);
        let note_if_counted = |meaning: &str| {
            if is_counted {
                self.note(offset, Topic::Name, &format!("{meaning}, and not the count `#{name}`"));
            }
        };
        match &name[..] {
            _ if self.variables.contains_key(&name) => {}
            "true" | "false" if !self.sees("]") && !self.sees(",") => {
                return Ok(Form::Constant(Value::Truth(name == "true")));
            }
            _ if !self.is_condition => {}
            "n" => {
                note_if_counted("is the number of all agents");
                return Ok(Form::Count(None, Pattern { offset, kind: None, indices: Vec::new() }));
            }
            "silent" => {
                note_if_counted("says that no step changes anything");
                return Ok(Form::Silent);
            }
            "has" if self.take("(") => return self.nested(Sought::read).map(Form::Has),
            "sum" if self.take("(") => return self.sum(),
            "start" if self.knows_start && self.sees("(") => {
                return Ok(Form::Start(Box::new(self.nested(Self::atom)?)));
            }
            _ if is_counted && !self.allows_variables => {
                let name = spell_name(&name);
                return fault(offset, format!("`{name}` is no number; its count is `#{name}`"));
            }
            _ => {}
        }
        // No variable is followed by an operand, as `NOT` and `log` are.
        let is_applied = match self.peek(0) {
            Token::Name(next) => {
                next != "then" && next != "else" && name.eq_ignore_ascii_case("not")
            }
            next => matches!(next, Token::Integer(_) | Token::Sign("(")),
        };
        if let Some(hint) = hints::for_word(&name).filter(|_| is_applied || !self.allows_variables)
        {
            return fault(offset, format!("unknown name `{name}`; {hint}"));
        }
        if !self.allows_variables {
            return fault(offset, self.scope.unknown_constant(&name));
        }
        let entry = self.variables.entry(name);
        let slot = entry.index();
        entry.or_insert(Variable { offset, axis: None, uses: 0 }).uses += 1;
        Ok(Form::Variable(slot))
    }

    fn count(&mut self) -> Result<Form, Fault> {
        if let Token::Name(name) = self.peek(0)
            && let Some(Some((sum, below))) = self.scope.states.readouts.get(name)
        {
            self.advance();
            return Ok(Form::Readout(sum.clone(), *below));
        }
        if !self.take("(") {
            return Ok(Form::Count(None, self.pattern()?));
        }
        self.expect("self")?;
        let Some(relation) = self.relation() else { return self.expected("a relation") };
        let pattern = self.pattern()?;
        self.expect(")")?;
        Ok(Form::Count(Some(relation), pattern))
    }

    pub fn relation(&mut self) -> Option<Relation> {
        Some(match self.take_any(&["<", ">", "=", "==", "!=", "above", "below", "beside"])? {
            "<" => Relation::Less,
            ">" => Relation::Greater,
            "!=" => Relation::Different,
            "above" => Relation::Above,
            "below" => Relation::Below,
            "beside" => Relation::Beside,
            _ => Relation::Equal,
        })
    }

    pub fn pattern(&mut self) -> Result<Pattern, Fault> {
        let offset = self.offset();
        if self.take("_") {
            return Ok(Pattern { offset, kind: None, indices: Vec::new() });
        }
        let name = self.name("a state")?;
        let states = self.scope.states;
        let Some(kind) = states.kind(&name) else {
            let message = match unquoted_name(&self.text, offset, self.scope) {
                Some(hint) => format!("unknown state `{name}`; {hint}"),
                None => states.unknown("state", &name),
            };
            return fault(offset, message);
        };
        let mut indices = Vec::new();
        if self.take("[") {
            let outer = std::mem::replace(&mut self.is_in_index, true);
            indices = self.list(",", |parser| match (parser.take("_"), parser.peek(1)) {
                (true, _) => Ok(None),
                // A generated table has a million indices that are one token each.
                (_, Token::Sign("," | "]")) if !matches!(parser.peek(0), Token::Sign(_)) => {
                    parser.atom().map(Some)
                }
                _ => parser.expression().map(Some),
            })?;
            self.is_in_index = outer;
            self.expect("]")?;
        }
        let wanted = states.kinds[kind].axes.len();
        if indices.len() != wanted {
            let noun = if wanted == 1 { "index" } else { "indices" };
            return fault(offset, format!("`{name}` takes {wanted} {noun}, not {}", indices.len()));
        }
        for (axis, index) in indices.iter().enumerate() {
            if let Some(Expression { form: Form::Variable(slot), .. }) = index {
                self.variables[*slot].axis.get_or_insert((kind, axis));
            }
        }
        Ok(Pattern { offset, kind: Some(kind), indices })
    }

    /// Whether a count comes next, as in `2 A`, `c X[1]` or `(m + 1) F`.
    pub fn sees_count(&self) -> bool {
        match (self.peek(0), self.peek(1)) {
            (Token::Integer(_) | Token::Real(_) | Token::Sign("("), _) => true,
            (Token::Name(name), next) if self.scope.states.kind(name).is_none() => {
                self.scope.params.contains_key(name)
                    || matches!(next, Token::Name(_) | Token::Sign("{"))
                    || (FUNCTIONS.contains(&&name[..]) && *next == Token::Sign("("))
            }
            _ => false,
        }
    }
}

/// A hint, if the byte at `offset` is within a state's name that needs backquotes.
fn unquoted_name(text: &str, offset: usize, scope: Scope) -> Option<String> {
    const LONGEST: usize = 500;
    let is_here = |name: &&str| {
        let start = text.floor_char_boundary((offset + 1).saturating_sub(name.len()));
        let near = &text[start..text.floor_char_boundary(offset + name.len())];
        name.len() <= LONGEST && near.contains(name) && spell_name(name) != *name
    };
    let name = scope.states.all_names().filter(is_here).max_by_key(|name| name.len())?;
    Some(format!("a name with such signs goes in backquotes: {}", spell_name(name)))
}
