//! Checks layers that are given as a decision diagram, by working each out from the one before.

use swsts_model::Stop;
use swsts_order::Configuration;
use swsts_order::diagram::{Diagram, Halted, MOST_STATES, Set};

use crate::proof;
use crate::{Checked, Checker, Failure, require};

impl Checker<'_> {
    fn work_out(
        &self,
        diagram: &mut Diagram,
        target: &[Configuration],
        count: usize,
    ) -> Result<Vec<Set>, Halted> {
        self.model
            .net()
            .transitions
            .iter()
            .try_for_each(|step| diagram.add_step(&step.pre, &step.post))?;
        let mut first = Set::NONE;
        for bound in &self.bounds {
            first = diagram
                .heavier(&bound.weights, bound.limit)
                .and_then(|heavier| diagram.union(first, heavier))?;
        }
        for element in target {
            first =
                diagram.above(&element.counts()).and_then(|above| diagram.union(first, above))?;
        }
        let mut layers = vec![first];
        while layers.len() < count {
            layers.push(diagram.widened(layers[layers.len() - 1])?);
        }
        Ok(layers)
    }

    pub(crate) fn check_diagram(
        &self,
        claim: &proof::Diagram,
        (name, target): (&str, &[Configuration]),
    ) -> Checked {
        let (model, states) = (self.model, self.model.states.len());
        require!(
            model.is_net() && !model.net().has_transfers() && states <= MOST_STATES,
            "a diagram is for steps on at most {MOST_STATES} counts, with no transfers"
        );
        let sequence = claim.sequence.clone();
        require!(
            sequence.len() == states && model.states.all().all(|state| sequence.contains(&state)),
            "the diagram must have each state once"
        );
        let mut diagram = Diagram::new(
            sequence,
            vec![1; states],
            Box::new(|work| self.budget.spend(work).is_ok()),
        );
        let halted = |Halted| Failure::from(self.budget.check().err().unwrap_or(Stop::Overflow));
        let mut layers = self
            .work_out(
                &mut diagram,
                target,
                claim.layers.len().max(1) + usize::from(claim.saturated),
            )
            .map_err(halted)?;
        require!(
            !claim.saturated || layers.pop() == layers.last().copied(),
            "the last layer is not closed"
        );
        let (nodes, roots) = diagram.written(&layers);
        require!(
            nodes == claim.nodes && roots == claim.layers,
            "the diagram does not hold the layers of `{name}`"
        );
        require!(layers.windows(2).all(|pair| pair[0] != pair[1]), "the last layer is empty");
        let depth = layers.len() - 1;
        if let Some(claimed) = claim.exponent {
            let k = depth as u64 * self.kappa(0);
            require!(
                claim.saturated && self.check_weights(&claim.weights)?.is_some(),
                "exponents need complete layers and conserved weights"
            );
            require!(claimed == k, "the exponent k is {k}, not {claimed}");
        }
        let Some((steps, holds)) = claim.within else { return Ok(()) };
        let (least, layer) = (&self.family()?.base, layers[steps.unwrap_or(depth).min(depth)]);
        let is_deep_enough = holds || claim.saturated || steps.is_some_and(|steps| steps <= depth);
        require!(
            self.admits(least) && is_deep_enough && diagram.contains(layer, least) == holds,
            "the layers do not show whether `{}` can reach `{name}` in time",
            model.show_counts(least)
        );
        Ok(())
    }
}
