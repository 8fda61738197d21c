//! The layers in one diagram, for one sequence of the states.

use swsts_model::{Budget, Cap, Engine, Stop};
use swsts_order::diagram::{Diagram, Halted, Set, Tally, Watch};
use swsts_order::{Configuration, Counts, State};

use crate::{System, Trace, fire};

pub struct SymbolicLayers {
    pub diagram: Diagram<'static>,
    /// All that breaks a bound. Each layer holds it too, which keeps it out of the search.
    pub outside: Set,
    pub layers: Vec<Set>,
    /// The elements that are new in each layer.
    pub new: Vec<Tally>,
    /// Why there may be more; `None` if the last layer is all of Pred*.
    pub stop: Option<Stop>,
}

pub fn watch(budget: Budget) -> Watch<'static> {
    Box::new(move |work| budget.spend(work).is_ok())
}

/// Why a diagram that `budget` watches has halted.
pub fn cause(budget: &Budget) -> Stop {
    budget.spend(0).err().unwrap_or(Stop::Overflow)
}

impl SymbolicLayers {
    /// Layer 0, for a net with no transfers.
    pub fn new(
        system: &System,
        target: &[Configuration],
        sequence: Vec<State>,
    ) -> Result<Self, Halted> {
        let weights = system.weights().map_or(vec![1; sequence.len()], Vec::from);
        let mut diagram = Diagram::new(sequence, weights, watch(system.budget.clone()));
        system
            .model
            .net()
            .transitions
            .iter()
            .try_for_each(|t| diagram.add_step(&t.pre, &t.post))?;
        let mut outside = Set::NONE;
        for bound in &system.bounds {
            outside = diagram
                .heavier(&bound.weights, bound.limit)
                .and_then(|heavier| diagram.union(outside, heavier))?;
        }
        let first = target.iter().try_fold(outside, |all, element| {
            diagram.above(&element.counts()).and_then(|above| diagram.union(all, above))
        })?;
        Ok(Self {
            new: vec![diagram.tally(first, outside)?],
            diagram,
            outside,
            layers: vec![first],
            stop: Some(Stop::Effort(Cap::Trial)),
        })
    }

    /// Adds layers until `budget` ends or they are `enough`. What was worked out is kept for the next call.
    pub fn grow(
        &mut self,
        budget: &Budget,
        max_depth: Option<usize>,
        enough: impl Fn(&Self) -> bool,
    ) {
        let engine = Engine::start("decision diagram");
        self.add_layers(budget, max_depth, enough);
        _ = engine.finishes(self.stop.map_or(Ok(()), Err));
    }

    fn add_layers(
        &mut self,
        budget: &Budget,
        max_depth: Option<usize>,
        enough: impl Fn(&Self) -> bool,
    ) {
        self.diagram.watch = watch(budget.clone());
        while self.stop.is_some() && !enough(self) {
            let last = self.layers[self.depth()];
            match self
                .diagram
                .widened(last)
                .and_then(|next| Ok((next, self.diagram.tally(next, last)?)))
            {
                Ok((next, _)) if next == last => self.stop = None,
                Ok(_) if max_depth.is_some_and(|most| self.depth() >= most) => {
                    return self.stop = Some(Stop::Depth);
                }
                Ok((next, new)) => {
                    tracing::info!(
                        depth = self.layers.len(),
                        new = new.elements,
                        work = self.diagram.work,
                        "layer"
                    );
                    budget.report(
                        format_args!("layers in the diagram"),
                        self.layers.len() as u64,
                        None,
                    );
                    self.layers.push(next);
                    self.new.push(new);
                }
                Err(Halted) => return self.stop = Some(cause(budget)),
            }
        }
    }

    pub fn depth(&self) -> usize {
        self.layers.len() - 1
    }

    pub(super) fn elements(&self) -> u128 {
        self.new.iter().fold(0, |sum, new| sum.saturating_add(new.elements))
    }

    /// All that is nearer than `layer`, or breaks a bound.
    pub fn before(&self, layer: usize) -> Set {
        layer.checked_sub(1).map_or(self.outside, |nearer| self.layers[nearer])
    }

    /// For `counts` within the bounds.
    pub fn distance(&self, counts: &Counts) -> Option<usize> {
        Some(self.layers.partition_point(|&layer| !self.diagram.contains(layer, counts)))
            .filter(|&distance| distance < self.layers.len())
    }

    /// A shortest run from `start`, which is in some layer.
    pub fn shortest_run(&self, system: &System, start: Counts) -> Result<Trace, Stop> {
        let (distance, mut trace) =
            (self.distance(&start).ok_or(Stop::Depth)?, Trace::new(Configuration::Counts(start)));
        for &nearer in self.layers[..distance].iter().rev() {
            let at = trace.end().counts();
            let leads_in = |after: Option<Counts>| {
                after.is_some_and(|after| self.diagram.contains(nearer, &after))
            };
            let step = system
                .model
                .net()
                .transitions
                .iter()
                .find(|step| step.fire(&at).is_ok_and(leads_in));
            fire(system, step.ok_or(Stop::Overflow)?, &mut trace, true)?;
        }
        Ok(trace)
    }

    /// Some elements of the last layer's basis, the deepest first, each with its distance.
    pub fn deepest(&mut self, most: usize) -> Result<Vec<(Counts, usize)>, Halted> {
        let (last, mut found) = (self.layers[self.depth()], Vec::new());
        for layer in (0..=self.depth()).rev() {
            let new = self.diagram.elements(
                self.layers[layer],
                self.before(layer),
                most - found.len(),
            )?;
            let is_whole = new.len() as u128 == self.new[layer].elements;
            let less = |element: &Counts, state| element.minus(&Counts::from_iter([(state, 1)]));
            let stays = |element: &Counts| {
                element.states().all(|state| !self.diagram.contains(last, &less(element, state)))
            };
            found.extend(new.into_iter().filter(stays).map(|element| (element, layer)));
            if !is_whole {
                break;
            }
        }
        Ok(found)
    }
}
