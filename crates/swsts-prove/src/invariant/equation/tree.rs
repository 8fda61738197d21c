//! A refutation as the search finds it, with the facts that it rests on.

use std::sync::Arc;

use indexmap::IndexSet;
use swsts_kernel::Inference;
use swsts_model::{Bound, Condition};
use swsts_order::Counts;
use swsts_verify::proof::{Avoidance, Exclusion, Refutations};

use super::Setting;

/// An element that no run covers.
#[derive(Clone)]
pub(crate) struct Unreached {
    pub element: Counts,
    /// Unless the companies show it.
    pub exclusion: Option<Arc<Exclusion>>,
}

/// Why a formula is known.
#[derive(Clone)]
pub(super) enum Source {
    /// It is an axiom, a declared bound, or a part of a case.
    Given,
    Invariant,
    Apart(Bound),
    Unreached(Unreached),
}

pub(super) enum Cited {
    Fact(Condition, Source),
    /// A disjunction, with its cases from the one at this place on.
    Node(u32, usize),
}

pub(super) enum Tree {
    Sum(Vec<(Cited, i128)>),
    Cases(Cited, Vec<Arc<Tree>>),
    Split(Condition, Vec<Arc<Tree>>),
}

#[derive(Clone)]
pub(crate) struct Refutation {
    pub(super) tree: Arc<Tree>,
    /// About the work of checking it, with the parts that are shared counted each time.
    pub(super) size: u64,
    /// The assumptions that it uses, by their places in the trail, in ascending order.
    pub(super) used: Vec<u32>,
}

#[derive(Default)]
struct Collector {
    table: IndexSet<Condition>,
    /// The place in the table of each [`Cited`] so far, by its address, and of each node.
    places: hashbrown::HashMap<(usize, usize), usize>,
    holds: IndexSet<Condition>,
    apart: IndexSet<Bound>,
    unreached: IndexSet<Counts>,
    exclusions: Vec<Arc<Exclusion>>,
}

impl Collector {
    fn inferences(&mut self, tree: &Tree, setting: &Setting) -> Vec<Inference> {
        let (mut open, mut inferences) = (vec![tree], Vec::new());
        while let Some(tree) = open.pop() {
            let (inference, cases) = match tree {
                Tree::Sum(parts) => {
                    let parts =
                        parts.iter().map(|(cited, times)| (self.cite(cited, setting), *times));
                    (Inference::Sum(parts.collect()), &[][..])
                }
                Tree::Cases(cited, cases) => {
                    (Inference::Cases(self.cite(cited, setting)), &cases[..])
                }
                Tree::Split(holds, cases) => {
                    (Inference::Split(self.table.insert_full(holds.clone()).0), &cases[..])
                }
            };
            inferences.push(inference);
            open.extend(cases.iter().rev().map(|case| &**case));
        }
        inferences
    }

    fn cite(&mut self, cited: &Cited, setting: &Setting) -> usize {
        let key = match *cited {
            Cited::Node(node, first) => (node as usize, first),
            _ => (std::ptr::from_ref(cited).addr(), usize::MAX),
        };
        if let Some(&known) = self.places.get(&key) {
            return known;
        }
        let condition = match cited {
            Cited::Node(node, first) => {
                let mut any = setting.formulas.condition(*node);
                if let Condition::Any(cases) = &mut any {
                    cases.rotate_left(*first);
                }
                any
            }
            Cited::Fact(condition, source) => {
                self.rest_on(condition, source);
                condition.clone()
            }
        };
        *self.places.entry(key).or_insert(self.table.insert_full(condition).0)
    }

    fn rest_on(&mut self, condition: &Condition, source: &Source) {
        match source {
            Source::Given => {}
            Source::Invariant => _ = self.holds.insert(condition.clone()),
            Source::Apart(bound) => _ = self.apart.insert(bound.clone()),
            Source::Unreached(Unreached { element, exclusion }) => {
                let is_new = self.unreached.insert(element.clone());
                for own in exclusion.iter().filter(|_| is_new) {
                    if !self.exclusions.iter().any(|known| Arc::ptr_eq(known, own)) {
                        self.exclusions.push(own.clone());
                    }
                }
            }
        }
    }
}

impl Refutation {
    pub(super) fn new(tree: Tree, size: u64, mut used: Vec<u32>) -> Self {
        used.sort_unstable();
        used.dedup();
        Self { tree: tree.into(), size, used }
    }
}

/// The facts that a refutation of the claim cites, and its inferences for the kernel.
pub(crate) fn spelled_out(refutation: &Refutation, setting: &Setting) -> (Avoidance, Refutations) {
    let mut found = Collector::default();
    let by_name = [("claim".into(), found.inferences(&refutation.tree, setting))].into();
    let avoidance = Avoidance {
        companies: setting.companies.as_ref().map(|own| own.size()),
        apart: found.apart.into_iter().collect(),
        unreached: found.unreached.into_iter().collect(),
        exclusions: found.exclusions.iter().map(|own| (**own).clone()).collect(),
        holds: found.holds.into_iter().collect(),
    };
    (avoidance, Refutations { formulas: found.table.into_iter().collect(), by_name })
}
