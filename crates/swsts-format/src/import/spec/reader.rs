//! The tokens, constraints and rules of a `.spec`.

use swsts_model::{Assignment, Real, States, Transition, limits};
use swsts_order::{Counts, State};

use crate::fault::{Fault, fault};

const SECTIONS: [&str; 4] = ["rules", "init", "target", "invariants"];

/// `low ≤ state ≤ high`, and where it is written.
pub(super) struct Constraint {
    pub state: State,
    pub low: u64,
    pub high: Option<u64>,
    span: std::ops::Range<usize>,
}

/// Always at the start of a token.
pub(super) struct Reader<'a> {
    text: &'a str,
    pub at: usize,
    /// Where a rule updates a variable again. A net of the standard suite does.
    pub repeated: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut reader = Self { text, at: 0, repeated: Vec::new() };
        reader.skip_blank();
        reader
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip_blank(&mut self) {
        let mut rest = self.rest().trim_ascii_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, later)| later).trim_ascii_start();
        }
        self.at = self.text.len() - rest.len();
    }

    fn skip(&mut self, bytes: usize) {
        self.at += bytes;
        self.skip_blank();
    }

    fn word(&self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())]
    }

    pub fn at_section(&self) -> bool {
        self.rest().is_empty() || SECTIONS.contains(&self.word())
    }

    pub fn take(&mut self, token: &str) -> bool {
        let typeset = match token {
            "->" => "→",
            ">=" => "≥",
            "<=" => "≤",
            "-" => "−",
            "'" => "’",
            _ if token.starts_with(char::is_alphabetic) && self.word() != token => return false,
            _ => token,
        };
        let found = [token, typeset].into_iter().find(|spelling| self.rest().starts_with(spelling));
        found.map(|spelling| self.skip(spelling.len())).is_some()
    }

    pub fn expected<T>(&self, what: &str) -> Result<T, Fault> {
        fault(self.at, format!("expected {what}"))
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.take(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    fn sees_number(&self) -> bool {
        self.rest().starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn name(&mut self) -> Result<&'a str, Fault> {
        let word = self.word();
        if word.is_empty() || self.sees_number() {
            return self.expected("the name of a variable");
        }
        self.skip(word.len());
        Ok(word)
    }

    fn state(&mut self, states: &States) -> Result<State, Fault> {
        let (offset, name) = (self.at, self.name()?);
        states
            .plain(name)
            .ok_or_else(|| Fault { offset, message: states.unknown("variable", name) })
    }

    fn number(&mut self, limit: u64) -> Result<u64, Fault> {
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        match self.rest()[..digits].parse() {
            Ok(number) if number <= limit => {
                self.skip(digits);
                Ok(number)
            }
            _ if digits > 0 => fault(self.at, format!("this number is above the limit of {limit}")),
            _ => self.expected("a number"),
        }
    }

    fn constraint(&mut self, states: &States, limit: u64) -> Result<Constraint, Fault> {
        let (start, state) = (self.at, self.state(states)?);
        let number = |reader: &mut Self| reader.number(limit);
        let (low, high) = if self.take(">=") {
            (number(self)?, None)
        } else if self.take(">") {
            (number(self)? + 1, None)
        } else if self.take("=") {
            number(self).map(|count| (count, Some(count)))?
        } else if self.take("<=") {
            (0, Some(number(self)?))
        } else if self.take("in") {
            self.expect("[")?;
            let low = number(self)?;
            self.expect(",")?;
            let high = number(self)?;
            self.expect("]").map(|()| (low, Some(high)))?
        } else {
            return self.expected("`>=` or `=`");
        };
        Ok(Constraint { state, low, high, span: start..self.at })
    }

    pub fn conjunction(&mut self, states: &States, limit: u64) -> Result<Vec<Constraint>, Fault> {
        let mut constraints = Vec::new();
        loop {
            // A variable may be called `true`, too.
            let before = self.at;
            if !self.take("true") || self.sees_comparison() {
                self.at = before;
                constraints.push(self.constraint(states, limit)?);
            }
            if !self.take(",") {
                return Ok(constraints);
            }
        }
    }

    fn sees_comparison(&self) -> bool {
        self.rest().starts_with(['>', '=', '<', '≥', '≤']) || self.word() == "in"
    }

    pub fn refuse<T>(&self, constraint: &Constraint, reason: &str) -> Result<T, Fault> {
        let written =
            self.text[constraint.span.clone()].split('#').next().unwrap_or_default().trim();
        fault(constraint.span.start, format!("the constraint `{written}` is refused: {reason}"))
    }

    pub fn lower_bounds(&mut self, states: &States, otherwise: &str) -> Result<Counts, Fault> {
        let mut least = Counts::default();
        for constraint in self.conjunction(states, limits::SMALL_COUNT)? {
            if constraint.high.is_some() {
                return self.refuse(&constraint, otherwise);
            }
            least.set(constraint.state, least.get(constraint.state).max(constraint.low));
        }
        Ok(least)
    }

    pub fn rule(&mut self, states: &States, number: usize) -> Result<Transition, Fault> {
        let start = self.at;
        let mut guard = Counts::default();
        if !self.take("->") {
            guard = self.lower_bounds(states, "a guard with an upper limit is not monotone")?;
            self.expect("->")?;
        }
        let mut updates = std::collections::BTreeMap::new();
        while !self.take(";") {
            if !updates.is_empty() && !self.take(",") {
                return self.expected("`,` or `;`");
            }
            let (offset, update) = (self.at, self.update(states)?);
            if updates.insert(update.place, update).is_some() {
                self.repeated.push(offset);
            }
        }
        let is_shift = |update: &Assignment| update.sources.iter().eq([(update.place, 1)]);
        let (shifts, assignments): (Vec<_>, Vec<_>) = updates.into_values().partition(is_shift);
        let mut pre = guard;
        for shift in shifts.iter().filter(|shift| shift.constant < 0) {
            pre.set(shift.place, pre.get(shift.place).max(shift.constant.unsigned_abs()));
        }
        let mut post = pre.clone();
        for shift in &shifts {
            post.set(shift.place, pre.get(shift.place).saturating_add_signed(shift.constant));
        }
        if pre.iter().chain(post.iter()).any(|(_, count)| count > limits::REACTANTS) {
            return fault(start, format!("a count is above the limit of {}", limits::REACTANTS));
        }
        Ok(Transition { assignments, ..Transition::new(number, Real::ONE, pre, post) })
    }

    fn update(&mut self, states: &States) -> Result<Assignment, Fault> {
        let place = self.state(states)?;
        self.expect("'")?;
        self.expect("=")?;
        let mut update = Assignment { place, sources: Counts::default(), constant: 0 };
        let mut negative = false;
        loop {
            if self.sees_number() {
                let number = self.number(limits::REACTANTS)? as i64;
                update.constant += if negative { -number } else { number };
            } else if negative {
                return fault(self.at, "subtracting a variable is not monotone");
            } else {
                update.sources.add(self.state(states)?, 1);
            }
            negative = self.take("-");
            if !negative && !self.take("+") {
                return Ok(update);
            }
        }
    }
}
