//! One case of a condition: the literals and disjunctions that are assumed, which can be taken back.

use swsts_order::{Counts, State};

use crate::walks::{Literal, Node};

use super::Setting;
use super::program::{Equation, Limit, Reason, side_of};
use super::sets::SLACK;
use super::tree::{Refutation, Tree, Unreached};

pub(super) struct Assumption {
    /// The atom that it is, if it is one.
    pub atom: Option<u32>,
    /// The row and side that it tightened, with the limit before.
    before: Option<(u32, usize, Option<Limit>)>,
}

/// The lengths of the trail, of the disjunctions, and of the places that must have a token.
#[derive(Clone, Copy)]
pub(super) struct Level(pub usize, usize, usize);

pub(super) struct Case {
    pub equation: Equation,
    pub trail: Vec<Assumption>,
    /// Each with its place in the trail, and whether it is being split.
    pub disjunctions: Vec<(u32, u32, bool)>,
    marked: Vec<State>,
    /// For each node, a truth that was worked out in the pass with that number.
    memo: Vec<(u32, bool)>,
    pub pass: u32,
    /// The traps that were added, and the work that is not counted yet.
    pub traps: usize,
    pub looks: u64,
}

impl Case {
    pub fn new(setting: &Setting, equation: Equation) -> Self {
        let (trail, disjunctions, marked) = Default::default();
        let memo = vec![(0, false); setting.formulas.nodes.len()];
        Self { equation, trail, disjunctions, marked, memo, pass: 0, traps: 0, looks: 0 }
    }

    /// With all assumptions taken back.
    pub fn into_equation(mut self) -> Equation {
        self.back_to(Level(0, 0, 0));
        self.equation
    }

    pub fn level(&self) -> Level {
        Level(self.trail.len(), self.disjunctions.len(), self.marked.len())
    }

    pub fn back_to(&mut self, Level(trail, disjunctions, marked): Level) {
        for (row, side, limit) in self.trail.drain(trail..).rev().filter_map(|own| own.before) {
            self.equation.replace(row, side, limit);
        }
        self.disjunctions.truncate(disjunctions);
        self.marked.truncate(marked);
    }

    /// Returns a refutation if the assumptions now plainly contradict each other.
    pub fn assume(&mut self, setting: &Setting, node: u32) -> Option<Refutation> {
        let (at, formulas) = (self.trail.len() as u32, setting.formulas);
        self.looks += 4;
        match (formulas.node(node), &setting.lemmas[node as usize]) {
            (Node::Atom(literal), None) => return self.impose(setting, *literal, Some(node)),
            (Node::All(parts), None) => {
                let known = parts.iter().filter(|&&part| setting.lemmas[part as usize].is_some());
                return known.chain(parts).find_map(|&part| self.assume(setting, part));
            }
            _ => self.trail.push(Assumption { atom: None, before: None }),
        }
        self.disjunctions.push((node, at, false));
        setting.lemmas[node as usize]
            .as_ref()
            .map(|lemma| Refutation { used: vec![at], ..lemma.clone() })
    }

    pub fn impose(
        &mut self,
        setting: &Setting,
        literal: Literal,
        atom: Option<u32>,
    ) -> Option<Refutation> {
        let (row, side) = (self.equation.row(setting, literal.form), side_of(literal));
        let limit =
            Limit { least: literal.least, reason: Reason::Assumed(self.trail.len() as u32) };
        self.trail.push(Assumption { atom, before: None });
        if let Some(other) =
            self.equation.limit(row, 1 - side).filter(|other| other.least + limit.least > 0)
        {
            let mut used = Vec::new();
            let parts = [(side, &limit), (1 - side, other)]
                .map(|(side, own)| (self.equation.cite(row, side, own, &mut used), 1));
            return Some(Refutation::new(Tree::Sum(parts.into()), 1, used));
        }
        if self.equation.limit(row, side).is_some_and(|known| known.least >= limit.least) {
            return None;
        }
        let before = self.equation.replace(row, side, Some(limit));
        self.trail.last_mut()?.before = Some((row, side, before));
        if side == 1 || row as usize >= setting.ranges.len() {
            return None;
        }
        let rival = self.rival(setting, row);
        self.marked.push(row);
        if let Some(rival) = rival {
            return self.equation.refute_covering(&Unreached {
                element: Counts::from_iter([(row, 1), (rival, 1)]),
                exclusion: None,
            });
        }
        self.looks += setting.unreached.len() as u64;
        let is_covered = |own: &&Unreached| {
            own.element.iter().all(|(place, count)| self.least(place) >= count as i64)
        };
        self.equation.refute_covering(setting.unreached.iter().find(is_covered)?)
    }

    pub fn least(&self, place: State) -> i64 {
        self.equation.limit(place, 0).map_or(0, |own| own.least)
    }

    /// A place that must have a token, and never has one while `place` does.
    fn rival(&mut self, setting: &Setting, place: State) -> Option<State> {
        let pairs = setting.pairs()?;
        self.looks += self.marked.len() as u64 / 2;
        self.marked.iter().copied().find(|&other| other != place && !pairs.may_meet(place, other))
    }

    /// Whether `node` holds, given whether each literal does.
    pub fn decide(
        &mut self,
        setting: &Setting,
        node: u32,
        holds: fn(&mut Self, &Setting, Literal) -> bool,
    ) -> bool {
        self.looks += 1;
        if let (pass, known) = self.memo[node as usize]
            && pass == self.pass
        {
            return known;
        }
        self.looks += 3;
        let truth = setting.lemmas[node as usize].is_none()
            && match setting.formulas.node(node) {
                Node::Atom(literal) => holds(self, setting, *literal),
                Node::All(parts) => parts.iter().all(|&part| self.decide(setting, part, holds)),
                Node::Any(parts) => parts.iter().any(|&part| self.decide(setting, part, holds)),
            };
        self.memo[node as usize] = (self.pass, truth);
        truth
    }

    /// Whether the assumptions leave room for `literal`, as far as is plain.
    pub fn allows(&mut self, setting: &Setting, literal: Literal) -> bool {
        let row = self.equation.known_row(setting, literal.form);
        let other = row.and_then(|row| self.equation.limit(row, 1 - side_of(literal)));
        let needs_token =
            literal.sign > 0 && literal.least > 0 && (literal.form as usize) < setting.ranges.len();
        other.is_none_or(|other| other.least + literal.least <= 0)
            && !(needs_token && self.rival(setting, literal.form).is_some())
    }

    pub fn is_solution_in(&mut self, setting: &Setting, literal: Literal) -> bool {
        let terms = setting.formulas.terms(literal);
        self.looks += setting.formulas.forms[literal.form as usize].len() as u64;
        let height: f64 =
            terms.map(|(place, weight)| weight as f64 * self.equation.count(place)).sum();
        height >= literal.least as f64 - SLACK * (1.0 + 1e-6 * height.abs())
    }

    pub fn cases<'s>(&self, setting: &'s Setting, at: usize) -> &'s [u32] {
        if let Node::Any(cases) = setting.formulas.node(self.disjunctions[at].0) {
            cases
        } else {
            &[]
        }
    }

    /// Those that are not being split, and that fail if `holds` tells the truth.
    pub fn failing(
        &mut self,
        setting: &Setting,
        holds: fn(&mut Self, &Setting, Literal) -> bool,
    ) -> Vec<usize> {
        self.pass += 1;
        let all = 0..self.disjunctions.len();
        let fails = |&at: &usize| {
            let (node, _, is_split) = self.disjunctions[at];
            !is_split && !self.decide(setting, node, holds)
        };
        all.filter(fails).collect()
    }
}
