//! Goes through the cases of a condition, until the state equation refutes each or has a solution in one.
//!
//! Only a disjunction that the present solution breaks is split. A split that a refutation does not
//! use is left out, and a case that is refuted by itself is remembered for all conditions that have it.

use std::sync::Arc;

use rand::RngExt;
use swsts_model::{Budget, Stop};
use swsts_order::{Counts, State};
use swsts_schedule::Random;
use swsts_verify::invariant::company::Size;

use crate::walks::{Goal, Hint, Literal, Node};

use super::Setting;
use super::program::{Equation, Limit, Reason, Solution, side_of};
use super::sets::{SLACK, crowded, emptied_trap};
use super::tree::{Cited, Refutation, Source, Tree, Unreached};

/// A larger refutation would take seconds to check, and hundreds of megabytes to write.
const LARGEST_REFUTATION: u64 = 1_000_000;
/// Trees are dropped by recursion, which must not overflow the stack.
const MOST_NESTED: usize = 3000;
/// So many splits in a row are tried for a solution in whole numbers.
const MOST_ROUNDINGS: usize = 24;
const MOST_TRAPS: usize = 400;

pub(crate) enum Ending {
    Refuted(Refutation),
    /// A solution, with the tokens that its case asks for.
    Solved(Hint, Counts),
    GaveUp,
}

struct Assumption {
    /// The atom that it is, if it is one.
    atom: Option<u32>,
    /// The row and side that it tightened, with the limit before.
    before: Option<(u32, usize, Option<Limit>)>,
}

/// The lengths of the trail, of the disjunctions, and of the places that must have a token.
#[derive(Clone, Copy)]
struct Level(usize, usize, usize);

#[derive(Clone, Copy)]
enum Fork {
    /// A disjunction by its place in the list, with the case that comes first.
    Cases(usize, usize),
    /// A literal, and then its negation.
    Split(Literal),
}

struct Frame {
    fork: Fork,
    outer: Level,
    /// The level before the present case, and after the negations of the earlier ones.
    inner: Level,
    refuted: Vec<Arc<Tree>>,
    size: u64,
    used: Vec<u32>,
}

pub(crate) struct Attempt {
    equation: Equation,
    trail: Vec<Assumption>,
    /// Each with its place in the trail, and whether it is being split.
    disjunctions: Vec<(u32, u32, bool)>,
    marked: Vec<State>,
    frames: Vec<Frame>,
    /// That of the present case, where its assumptions alone gave one.
    conflict: Option<Refutation>,
    /// For each node, a truth that was worked out in the pass with that number.
    memo: Vec<(u32, bool)>,
    pass: u32,
    /// The literal that is asked for, where the goal is a height.
    height: Option<Literal>,
    traps: usize,
    looks: u64,
    /// Without it, cases come in their own sequence.
    random: Option<Random>,
}

impl Attempt {
    /// A goal that is a height asks for its literal as it is.
    pub fn new(setting: &Setting, equation: Equation, goal: Goal, random: Option<Random>) -> Self {
        let (trail, disjunctions, marked, frames) = Default::default();
        let memo = vec![(0, false); setting.formulas.nodes.len()];
        let mut attempt = Self {
            equation,
            trail,
            disjunctions,
            marked,
            frames,
            conflict: None,
            memo,
            pass: 0,
            height: None,
            traps: 0,
            looks: 0,
            random,
        };
        attempt.conflict = match goal {
            Goal::Meet(node) => attempt.assume(setting, node),
            Goal::Raise(literal) => {
                attempt.height = Some(literal);
                attempt.impose(setting, literal, None)
            }
        };
        attempt
    }

    /// With all assumptions taken back.
    pub fn into_equation(mut self) -> Equation {
        self.back_to(Level(0, 0, 0));
        self.equation
    }

    fn level(&self) -> Level {
        Level(self.trail.len(), self.disjunctions.len(), self.marked.len())
    }

    fn back_to(&mut self, Level(trail, disjunctions, marked): Level) {
        for (row, side, limit) in self.trail.drain(trail..).rev().filter_map(|own| own.before) {
            self.equation.replace(row, side, limit);
        }
        self.disjunctions.truncate(disjunctions);
        self.marked.truncate(marked);
    }

    /// Returns a refutation if the assumptions now plainly contradict each other.
    fn assume(&mut self, setting: &Setting, node: u32) -> Option<Refutation> {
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

    fn impose(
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

    fn least(&self, place: State) -> i64 {
        self.equation.limit(place, 0).map_or(0, |own| own.least)
    }

    /// A place that must have a token, and never has one while `place` does.
    fn rival(&mut self, setting: &Setting, place: State) -> Option<State> {
        let pairs = setting.companies.as_ref().filter(|own| own.size() == Size::Pairs)?;
        self.looks += self.marked.len() as u64 / 2;
        self.marked.iter().copied().find(|&other| other != place && !pairs.may_meet(place, other))
    }

    /// Whether `node` holds, given whether each literal does.
    fn decide(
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
    fn allows(&mut self, setting: &Setting, literal: Literal) -> bool {
        let row = self.equation.known_row(setting, literal.form);
        let other = row.and_then(|row| self.equation.limit(row, 1 - side_of(literal)));
        let needs_token =
            literal.sign > 0 && literal.least > 0 && (literal.form as usize) < setting.ranges.len();
        other.is_none_or(|other| other.least + literal.least <= 0)
            && !(needs_token && self.rival(setting, literal.form).is_some())
    }

    fn is_solution_in(&mut self, setting: &Setting, literal: Literal) -> bool {
        let terms = setting.formulas.terms(literal);
        self.looks += setting.formulas.forms[literal.form as usize].len() as u64;
        let height: f64 =
            terms.map(|(place, weight)| weight as f64 * self.equation.count(place)).sum();
        height >= literal.least as f64 - SLACK * (1.0 + 1e-6 * height.abs())
    }

    fn cases<'s>(&self, setting: &'s Setting, at: usize) -> &'s [u32] {
        if let Node::Any(cases) = setting.formulas.node(self.disjunctions[at].0) {
            cases
        } else {
            &[]
        }
    }

    /// Those that are not being split, and that fail if `holds` tells the truth.
    fn failing(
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

    /// After a stop it can be called again.
    pub fn run(&mut self, setting: &mut Setting, budget: &Budget) -> Result<Ending, Stop> {
        loop {
            while let Some(refutation) = self.conflict.take() {
                if let Some(ending) = self.close_case(setting, refutation) {
                    return Ok(ending);
                }
            }
            budget.spend(1 + std::mem::take(&mut self.looks) / 30)?;
            if let Some(&at) = self.failing(setting, Self::allows).first() {
                self.fork(setting, Fork::Cases(at, 0));
                continue;
            }
            match self.equation.solve(setting, budget)? {
                Solution::Failed => return Ok(Ending::GaveUp),
                Solution::None(refutation) => self.conflict = Some(refutation),
                Solution::Found if self.frames.len() >= MOST_NESTED => return Ok(Ending::GaveUp),
                Solution::Found if self.split_disjunction(setting) || self.refine(setting) => {}
                Solution::Found => return Ok(self.solution(setting)),
            }
        }
    }

    /// Of those that the solution breaks, the one with the fewest cases that are still open.
    fn split_disjunction(&mut self, setting: &Setting) -> bool {
        let broken = self.failing(setting, Self::is_solution_in);
        self.pass += 1;
        let mut best = None;
        for at in broken {
            let open = self
                .cases(setting, at)
                .iter()
                .filter(|&&case| self.decide(setting, case, Self::allows));
            let open = open.take(best.map_or(usize::MAX, |(fewest, _)| fewest)).count();
            best = best.filter(|&(fewest, _)| fewest <= open).or(Some((open, at)));
        }
        let Some((_, at)) = best else { return false };
        let cases = self.cases(setting, at).len();
        let first = self.random.as_mut().map_or(0, |random| random.random_range(0..cases));
        self.fork(setting, Fork::Cases(at, first));
        true
    }

    /// Adds a fact that the solution breaks, or splits its surroundings so that no side has it.
    fn refine(&mut self, setting: &Setting) -> bool {
        let counts = Vec::from_iter(
            (0..setting.ranges.len() as u32).map(|place| self.equation.count(place)),
        );
        let pairs = setting.companies.as_ref().filter(|own| own.size() == Size::Pairs);
        self.looks += 10 * counts.len() as u64;
        if let Some(bound) = pairs.and_then(|pairs| crowded(pairs, &counts, &mut self.looks)) {
            self.equation.add_bound(&bound.clone(), Source::Apart(bound));
            return true;
        }
        if setting.companies.is_some() && self.traps < MOST_TRAPS {
            self.looks += 10 * (setting.net.needs.size() + setting.net.changes.size()) as u64;
            if let Some(trap) = emptied_trap(setting, &counts) {
                self.traps += 1;
                self.equation.add_trap(&trap);
                return true;
            }
        }
        let has =
            |&(place, count): &(State, u64)| counts[place as usize] > count as f64 - 1.0 + SLACK;
        let covered = setting
            .unreached
            .iter()
            .map(|own| own.element.clone())
            .find(|own| own.iter().all(|entry| has(&entry)));
        let covered = covered.or_else(|| {
            let (pairs, held) = (
                pairs?,
                Vec::from_iter((0..counts.len() as State).filter(|&place| has(&(place, 1)))),
            );
            let mut unsafe_places = held.iter().filter(|&&place| pairs.may_meet(place, place));
            unsafe_places.find_map(|&one| {
                held.iter()
                    .find(|&&other| !pairs.may_meet(one, other))
                    .map(|&other| Counts::from_iter([(one, 1), (other, 1)]))
            })
        });
        let undecided = covered
            .and_then(|own| own.iter().find(|&(place, count)| self.least(place) < count as i64));
        let roundings = self.frames.iter().filter(|own| matches!(own.fork, Fork::Split(_))).count();
        let fractional = (0..)
            .zip(&counts)
            .filter(|own| (own.1 - own.1.round()).abs() > 1e-4 && roundings < MOST_ROUNDINGS);
        let fractional = fractional
            .min_by(|a, b| a.1.total_cmp(b.1))
            .map(|(place, count)| (place, count.ceil() as u64));
        let Some((form, count)) = undecided.or(fractional) else { return false };
        self.fork(setting, Fork::Split(Literal { form, sign: 1, least: count as i64 }));
        true
    }

    fn solution(&mut self, setting: &Setting) -> Ending {
        let mut atoms = Vec::from_iter(self.trail.iter().filter_map(|own| own.atom));
        let mut open =
            Vec::from_iter(self.disjunctions.iter().filter(|own| !own.2).map(|own| own.0));
        self.pass += 1;
        while let Some(node) = open.pop() {
            match setting.formulas.node(node) {
                Node::Atom(_) => atoms.push(node),
                Node::All(parts) => open.extend(parts),
                Node::Any(parts) => {
                    let asks_less = |&&part: &&u32| matches!(setting.formulas.node(part), Node::Atom(own) if own.sign < 0);
                    let mut preferred = parts.iter().filter(asks_less).chain(parts);
                    open.extend(
                        preferred.find(|&&part| self.decide(setting, part, Self::is_solution_in)),
                    );
                }
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        let asked = atoms.iter().filter_map(|&atom| {
            if let Node::Atom(own) = setting.formulas.node(atom) { Some(*own) } else { None }
        });
        let element = asked
            .chain(self.height)
            .fold(Counts::default(), |all, literal| all.join(&self.tokens_for(setting, literal)));
        Ending::Solved(
            Hint { counts: self.equation.occurrences(), atoms, sequence: Vec::new() },
            element,
        )
    }

    /// Tokens of the solution that `literal` cannot do without, even where all that counts against it is gone.
    fn tokens_for(&self, setting: &Setting, literal: Literal) -> Counts {
        let (mut lacking, mut tokens) = (literal.least, Counts::default());
        for (place, weight) in setting.formulas.terms(literal).filter(|term| term.1 > 0) {
            let enough = if lacking > 0 { (lacking - 1) / weight + 1 } else { 0 };
            let taken = enough.min((self.equation.count(place) - SLACK).ceil() as i64).max(0);
            tokens.add(place, taken as u64);
            lacking -= taken * weight;
        }
        tokens
    }

    fn fork(&mut self, setting: &Setting, fork: Fork) {
        if let Fork::Cases(at, _) = fork {
            self.disjunctions[at].2 = true;
        }
        let (outer, inner) = (self.level(), self.level());
        self.frames.push(Frame {
            fork,
            outer,
            inner,
            refuted: Vec::new(),
            size: 1,
            used: Vec::new(),
        });
        self.enter_case(setting);
    }

    /// The node of the case with this `number`, if the fork is a disjunction that has so many.
    fn case(&self, setting: &Setting, fork: Fork, number: usize) -> Option<u32> {
        let Fork::Cases(at, first) = fork else { return None };
        let cases = self.cases(setting, at);
        (number < cases.len()).then(|| cases[(first + number) % cases.len()])
    }

    /// Assumes the next case of the last fork. After its last case, the fork is itself refuted.
    fn enter_case(&mut self, setting: &Setting) {
        let Some(&Frame { fork, ref refuted, .. }) = self.frames.last() else { return };
        let (number, last) = (refuted.len(), self.frames.len() - 1);
        let case = self.case(setting, fork, number);
        let earlier = number.checked_sub(1).and_then(|own| self.case(setting, fork, own));
        // The kernel knows that an inequality which was refuted fails in the later cases.
        if let (Some(earlier), Some(_)) = (earlier, case)
            && let (Node::Atom(literal), None) =
                (setting.formulas.node(earlier), &setting.lemmas[earlier as usize])
        {
            self.conflict = self.impose(setting, literal.negated(), None);
        }
        self.frames[last].inner = self.level();
        self.conflict = match (fork, case) {
            _ if self.conflict.is_some() => self.conflict.take(),
            (_, Some(case)) => self.assume(setting, case),
            (Fork::Split(literal), _) if number < 2 => {
                self.impose(setting, if number == 0 { literal } else { literal.negated() }, None)
            }
            _ => self.leave_fork().map(|Frame { refuted, size, mut used, .. }| {
                let tree = match fork {
                    Fork::Split(literal) => {
                        Tree::Split(setting.formulas.inequality(literal), refuted)
                    }
                    Fork::Cases(at, first) => {
                        used.push(self.disjunctions[at].1);
                        Tree::Cases(Cited::Node(self.disjunctions[at].0, first), refuted)
                    }
                };
                Refutation::new(tree, size, used)
            }),
        };
    }

    fn leave_fork(&mut self) -> Option<Frame> {
        let frame = self.frames.pop()?;
        self.back_to(frame.outer);
        if let Fork::Cases(at, _) = frame.fork {
            self.disjunctions[at].2 = false;
        }
        Some(frame)
    }

    fn close_case(&mut self, setting: &mut Setting, refutation: Refutation) -> Option<Ending> {
        let mut remember =
            |node: u32| _ = setting.lemmas[node as usize].get_or_insert_with(|| refutation.clone());
        if let [only] = refutation.used[..] {
            self.trail[only as usize].atom.into_iter().for_each(&mut remember);
        }
        self.looks += 10 + refutation.used.len() as u64;
        let Some(&Frame { fork, outer, inner, ref refuted, .. }) = self.frames.last() else {
            return Some(Ending::Refuted(refutation));
        };
        if refutation.used.last().is_none_or(|&last| (last as usize) < outer.0) {
            self.leave_fork();
            self.conflict = Some(refutation);
            return None;
        }
        let is_alone = refutation.used.first().is_some_and(|&first| first as usize >= inner.0);
        if let Some(case) = self.case(setting, fork, refuted.len()).filter(|_| is_alone) {
            setting.lemmas[case as usize].get_or_insert_with(|| refutation.clone());
        }
        let frame = self.frames.last_mut()?;
        frame.used.extend(refutation.used.iter().filter(|&&own| (own as usize) < outer.0));
        frame.refuted.push(refutation.tree);
        frame.size += refutation.size;
        if frame.size > LARGEST_REFUTATION {
            return Some(Ending::GaveUp);
        }
        self.back_to(inner);
        self.enter_case(setting);
        None
    }
}
