//! Goes through the cases of a condition, until the state equation refutes each or has a solution in one.
//!
//! Only a disjunction that the present solution breaks is split. A split that a refutation does not
//! use is left out, and a case that is refuted by itself is remembered for all conditions that have it.

use std::sync::Arc;

use rand::RngExt;
use swsts_model::{Budget, Stop};
use swsts_order::Counts;
use swsts_schedule::Random;

use crate::walks::{Goal, Hint, Literal, Node};

use super::Setting;
use super::case::{Case, Level};
use super::program::{Equation, Solution};
use super::tree::{Cited, Refutation, Tree};

/// A larger refutation would take seconds to check, and hundreds of megabytes to write.
const LARGEST_REFUTATION: u64 = 1_000_000;
/// Trees are dropped by recursion, which must not overflow the stack.
const MOST_NESTED: usize = 3000;
/// So many splits in a row are tried for a solution in whole numbers.
const MOST_ROUNDINGS: usize = 24;

pub(crate) enum Ending {
    Refuted(Refutation),
    /// A solution, with the tokens that its case asks for.
    Solved(Hint, Counts),
    GaveUp,
}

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
    case: Case,
    frames: Vec<Frame>,
    /// That of the present case, where its assumptions alone gave one.
    conflict: Option<Refutation>,
    /// The literal that is asked for, where the goal is a height.
    height: Option<Literal>,
    /// Without it, cases come in their own sequence.
    random: Option<Random>,
}

impl Attempt {
    /// A goal that is a height asks for its literal as it is.
    pub fn new(setting: &Setting, equation: Equation, goal: Goal, random: Option<Random>) -> Self {
        let mut case = Case::new(setting, equation);
        let (conflict, height) = match goal {
            Goal::Meet(node) => (case.assume(setting, node), None),
            Goal::Raise(literal) => (case.impose(setting, literal, None), Some(literal)),
        };
        Self { case, frames: Vec::new(), conflict, height, random }
    }

    pub fn into_equation(self) -> Equation {
        self.case.into_equation()
    }

    /// After a stop it can be called again.
    pub fn run(&mut self, setting: &mut Setting, budget: &Budget) -> Result<Ending, Stop> {
        loop {
            while let Some(refutation) = self.conflict.take() {
                if let Some(ending) = self.close_case(setting, refutation) {
                    return Ok(ending);
                }
            }
            budget.spend(1 + std::mem::take(&mut self.case.looks) / 30)?;
            if let Some(&at) = self.case.failing(setting, Case::allows).first() {
                self.fork(setting, Fork::Cases(at, 0));
                continue;
            }
            match self.case.equation.solve(setting, budget)? {
                Solution::Failed => return Ok(Ending::GaveUp),
                Solution::None(refutation) => self.conflict = Some(refutation),
                Solution::Found if self.frames.len() >= MOST_NESTED => return Ok(Ending::GaveUp),
                Solution::Found
                    if self.split_disjunction(setting) || self.case.add_fact(setting) => {}
                Solution::Found => {
                    let splits =
                        self.frames.iter().filter(|own| matches!(own.fork, Fork::Split(_)));
                    let Some(literal) =
                        self.case.dividing(setting, splits.count() < MOST_ROUNDINGS)
                    else {
                        let (hint, element) = self.case.hint(setting, self.height);
                        return Ok(Ending::Solved(hint, element));
                    };
                    self.fork(setting, Fork::Split(literal));
                }
            }
        }
    }

    /// Of those that the solution breaks, the one with the fewest cases that are still open.
    fn split_disjunction(&mut self, setting: &Setting) -> bool {
        let broken = self.case.failing(setting, Case::is_solution_in);
        self.case.pass += 1;
        let mut best = None;
        for at in broken {
            let open = self
                .case
                .cases(setting, at)
                .iter()
                .filter(|&&case| self.case.decide(setting, case, Case::allows));
            let open = open.take(best.map_or(usize::MAX, |(fewest, _)| fewest)).count();
            best = best.filter(|&(fewest, _)| fewest <= open).or(Some((open, at)));
        }
        let Some((_, at)) = best else { return false };
        let cases = self.case.cases(setting, at).len();
        let first = self.random.as_mut().map_or(0, |random| random.random_range(0..cases));
        self.fork(setting, Fork::Cases(at, first));
        true
    }

    fn fork(&mut self, setting: &Setting, fork: Fork) {
        if let Fork::Cases(at, _) = fork {
            self.case.disjunctions[at].2 = true;
        }
        let (outer, inner) = (self.case.level(), self.case.level());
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
    fn branch(&self, setting: &Setting, fork: Fork, number: usize) -> Option<u32> {
        let Fork::Cases(at, first) = fork else { return None };
        let cases = self.case.cases(setting, at);
        (number < cases.len()).then(|| cases[(first + number) % cases.len()])
    }

    /// Assumes the next case of the last fork. After its last case, the fork is itself refuted.
    fn enter_case(&mut self, setting: &Setting) {
        let Some(&Frame { fork, ref refuted, .. }) = self.frames.last() else { return };
        let (number, last) = (refuted.len(), self.frames.len() - 1);
        let case = self.branch(setting, fork, number);
        let earlier = number.checked_sub(1).and_then(|own| self.branch(setting, fork, own));
        // The kernel knows that an inequality which was refuted fails in the later cases.
        if let (Some(earlier), Some(_)) = (earlier, case)
            && let (Node::Atom(literal), None) =
                (setting.formulas.node(earlier), &setting.lemmas[earlier as usize])
        {
            self.conflict = self.case.impose(setting, literal.negated(), None);
        }
        self.frames[last].inner = self.case.level();
        self.conflict = match (fork, case) {
            _ if self.conflict.is_some() => self.conflict.take(),
            (_, Some(case)) => self.case.assume(setting, case),
            (Fork::Split(literal), _) if number < 2 => self.case.impose(
                setting,
                if number == 0 { literal } else { literal.negated() },
                None,
            ),
            _ => self.leave_fork().map(|Frame { refuted, size, mut used, .. }| {
                let tree = match fork {
                    Fork::Split(literal) => {
                        Tree::Split(setting.formulas.inequality(literal), refuted)
                    }
                    Fork::Cases(at, first) => {
                        used.push(self.case.disjunctions[at].1);
                        Tree::Cases(Cited::Node(self.case.disjunctions[at].0, first), refuted)
                    }
                };
                Refutation::new(tree, size, used)
            }),
        };
    }

    fn leave_fork(&mut self) -> Option<Frame> {
        let frame = self.frames.pop()?;
        self.case.back_to(frame.outer);
        if let Fork::Cases(at, _) = frame.fork {
            self.case.disjunctions[at].2 = false;
        }
        Some(frame)
    }

    fn close_case(&mut self, setting: &mut Setting, refutation: Refutation) -> Option<Ending> {
        let mut remember =
            |node: u32| _ = setting.lemmas[node as usize].get_or_insert_with(|| refutation.clone());
        if let [only] = refutation.used[..] {
            self.case.trail[only as usize].atom.into_iter().for_each(&mut remember);
        }
        self.case.looks += 10 + refutation.used.len() as u64;
        let Some(&Frame { fork, outer, inner, ref refuted, .. }) = self.frames.last() else {
            return Some(Ending::Refuted(refutation));
        };
        if refutation.used.last().is_none_or(|&last| (last as usize) < outer.0) {
            self.leave_fork();
            self.conflict = Some(refutation);
            return None;
        }
        let is_alone = refutation.used.first().is_some_and(|&first| first as usize >= inner.0);
        if let Some(case) = self.branch(setting, fork, refuted.len()).filter(|_| is_alone) {
            setting.lemmas[case as usize].get_or_insert_with(|| refutation.clone());
        }
        let frame = self.frames.last_mut()?;
        frame.used.extend(refutation.used.iter().filter(|&&own| (own as usize) < outer.0));
        frame.refuted.push(refutation.tree);
        frame.size += refutation.size;
        if frame.size > LARGEST_REFUTATION {
            return Some(Ending::GaveUp);
        }
        self.case.back_to(inner);
        self.enter_case(setting);
        None
    }
}
