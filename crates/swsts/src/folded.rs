//! Layers that are a decision diagram, with the numbers that follow from them.

use swsts_backward::{Folded, System, watch};
use swsts_model::Budget;
use swsts_prove::exponents::{ChanceBound, Exponents, folded_exponents};
use swsts_verify::certificate::{self as format, Claim};

use crate::evidence::weakening;
use crate::{Order, Time, certificate};

/// The time that counting and listing may take after a limit was met.
const GRACE: std::time::Duration = std::time::Duration::from_millis(300);

pub(crate) struct FoldedEvidence<'a> {
    pub system: &'a System<'a>,
    pub folded: Box<Folded>,
    /// Where the model is closed and the layers are complete.
    pub numbers: Option<(ChanceBound, Exponents)>,
}

impl<'a> FoldedEvidence<'a> {
    pub fn of(system: &'a System<'a>, mut folded: Box<Folded>) -> Self {
        let numbers = (folded.stop.is_none() && system.weights().is_ok())
            .then(|| folded_exponents(system, &mut folded));
        let is_late = system.budget.check().is_err();
        folded.diagram.watch =
            watch(if is_late { Budget::default().within(GRACE) } else { system.budget.clone() });
        Self { system, folded, numbers }
    }

    pub fn exponents(&self) -> Option<&Exponents> {
        self.numbers.as_ref().map(|numbers| &numbers.1)
    }

    pub fn time(&self) -> Time {
        Time::at_most(self.exponents().map(|found| Order { power: found.time_exponent, logs: 0 }))
    }

    /// Why the layers are incomplete, or give no exponents.
    pub fn reason(&self) -> Option<String> {
        self.folded
            .stop
            .map(|stop| stop.to_string())
            .or_else(|| self.system.weights().err().map(|openness| openness.to_string()))
    }

    pub fn notes(&self) -> impl Iterator<Item = String> + use<> {
        let fallback = if self.numbers.is_some() {
            "; the order of the time is only that of the time exponent, and p(n) takes each step for the least likely"
        } else {
            ""
        };
        let folded = format!(
            "the layers have too many elements to list, so they are held as a decision diagram{fallback}"
        );
        [folded].into_iter().chain(self.exponents().and_then(|found| found.weakened).map(weakening))
    }

    /// `within` has the steps that are claimed for the initial family, and whether they do.
    pub fn claim(&self, within: Option<(Option<usize>, bool)>) -> Claim {
        let (diagram, model) = (&self.folded.diagram, self.system.model);
        let (nodes, layers) = diagram.written(&self.folded.layers);
        Claim::Folded(format::Folded {
            sequence: diagram.sequence.iter().map(|&state| model.states.name(state)).collect(),
            saturated: self.folded.stop.is_none(),
            exponent: self.exponents().map(|found| found.exponent),
            weights: certificate::weights(self.system),
            within,
            layers,
            nodes,
        })
    }
}
