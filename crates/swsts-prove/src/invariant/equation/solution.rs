//! What to make of a solution of the state equation that meets all that is assumed.

use swsts_order::{Counts, State};

use crate::walks::{Hint, Literal, Node};

use super::Setting;
use super::case::Case;
use super::sets::{SLACK, crowded, emptied_trap};
use super::tree::Source;

const MOST_TRAPS: usize = 400;

impl Case {
    fn counts(&self, setting: &Setting) -> Vec<f64> {
        (0..setting.ranges.len() as u32).map(|place| self.equation.count(place)).collect()
    }

    /// Adds a fact that the solution breaks, if one is found.
    pub fn add_fact(&mut self, setting: &Setting) -> bool {
        let counts = self.counts(setting);
        self.looks += 10 * counts.len() as u64;
        if let Some(bound) =
            setting.pairs().and_then(|pairs| crowded(pairs, &counts, &mut self.looks))
        {
            self.equation.add_bound(&bound.clone(), Source::Apart(bound));
            return true;
        }
        if setting.companies.is_none() || self.traps >= MOST_TRAPS {
            return false;
        }
        self.looks += 10 * (setting.net.needs.size() + setting.net.changes.size()) as u64;
        let Some(trap) = emptied_trap(setting, &counts) else { return false };
        self.traps += 1;
        self.equation.add_trap(&trap);
        true
    }

    /// A literal to split on: for a token of an element that the solution covers and no run does, or
    /// else, if it `may_round`, beside a count that is not whole.
    pub fn dividing(&self, setting: &Setting, may_round: bool) -> Option<Literal> {
        let counts = self.counts(setting);
        let has =
            |(place, count): (State, u64)| counts[place as usize] > count as f64 - 1.0 + SLACK;
        let unreached = setting.unreached.iter().find(|own| own.element.iter().all(has));
        let covered = unreached.map(|own| own.element.clone()).or_else(|| {
            // Two places that each hold at most one token have been dealt with as a bound.
            let pairs = setting.pairs()?;
            let held = Vec::from_iter((0..counts.len() as State).filter(|&place| has((place, 1))));
            let with_rival = |&one: &State| {
                let other = held.iter().find(|&&other| !pairs.may_meet(one, other))?;
                Some(Counts::from_iter([(one, 1), (*other, 1)]))
            };
            held.iter().filter(|&&place| pairs.may_meet(place, place)).find_map(with_rival)
        });
        let is_open = |&(place, count): &(State, u64)| self.least(place) < count as i64;
        let fractional =
            (0..).zip(&counts).filter(|own| may_round && (own.1 - own.1.round()).abs() > 1e-4);
        let fractional = fractional
            .min_by(|a, b| a.1.total_cmp(b.1))
            .map(|(place, count)| (place, count.ceil() as u64));
        let (form, count) = covered.and_then(|own| own.iter().find(is_open)).or(fractional)?;
        Some(Literal { form, sign: 1, least: count as i64 })
    }

    /// The solution as a hint, and the tokens that its case asks for, with those of a `height`.
    pub fn hint(&mut self, setting: &Setting, height: Option<Literal>) -> (Hint, Counts) {
        let literal = |node: u32| match setting.formulas.node(node) {
            Node::Atom(own) => Some(*own),
            _ => None,
        };
        let mut atoms = Vec::from_iter(self.trail.iter().filter_map(|own| own.atom));
        let mut open =
            Vec::from_iter(self.disjunctions.iter().filter(|own| !own.2).map(|own| own.0));
        self.pass += 1;
        while let Some(node) = open.pop() {
            match setting.formulas.node(node) {
                Node::Atom(_) => atoms.push(node),
                Node::All(parts) => open.extend(parts),
                Node::Any(parts) => {
                    let asks_less = |&&part: &&u32| literal(part).is_some_and(|own| own.sign < 0);
                    let mut preferred = parts.iter().filter(asks_less).chain(parts);
                    open.extend(
                        preferred.find(|&&part| self.decide(setting, part, Self::is_solution_in)),
                    );
                }
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        let asked = atoms.iter().filter_map(|&atom| literal(atom));
        let element = asked
            .chain(height)
            .fold(Counts::default(), |all, literal| all.join(&self.tokens_for(setting, literal)));
        (Hint { counts: self.equation.occurrences(), atoms, sequence: Vec::new() }, element)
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
}
