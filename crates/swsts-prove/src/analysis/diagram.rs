//! Layers that are a decision diagram, with the numbers that follow from them.

use swsts_backward::{SymbolicLayers, System, watch};
use swsts_model::{Budget, Cap};
use swsts_verify::proof::{Claim, Diagram};

use crate::progress::exponents::{ChanceBound, Exponents, diagram_exponents};

/// For counting and listing after a limit was met, when the answer must come within a second.
const GRACE: u64 = 2_000_000;

pub struct DiagramEvidence<'a> {
    pub system: System<'a>,
    pub symbolic: Box<SymbolicLayers>,
    /// Where the model is closed and the layers are complete.
    pub bound: Option<ChanceBound>,
    pub exponents: Option<Exponents>,
}

impl<'a> DiagramEvidence<'a> {
    pub(crate) fn of(system: System<'a>, mut symbolic: Box<SymbolicLayers>) -> Self {
        let is_whole = symbolic.stop.is_none() && system.weights().is_ok();
        let (bound, exponents) =
            is_whole.then(|| diagram_exponents(&system, &mut symbolic)).unzip();
        let grace = |_| Budget::default().capped(Cap::Trial, GRACE);
        symbolic.diagram.watch =
            watch(system.budget.check().map_or_else(grace, |()| system.budget.clone()));
        Self { system, symbolic, bound, exponents }
    }

    /// `within` has the steps that are claimed for the initial family, and whether they do.
    pub(crate) fn claim(&self, within: Option<(Option<usize>, bool)>) -> Claim {
        let (nodes, layers) = self.symbolic.diagram.written(&self.symbolic.layers);
        Claim::Diagram(Diagram {
            sequence: self.symbolic.diagram.sequence.clone(),
            saturated: self.symbolic.stop.is_none(),
            exponent: self.exponents.as_ref().map(|found| found.exponent),
            weights: self.system.stated_weights(),
            within,
            layers,
            nodes,
        })
    }
}
