//! Chooses between the searches on the net and invariants on counts, and has the answer checked.

use swsts_backward::System;
use swsts_model::Cap;
use swsts_order::Configuration;
use swsts_verify::proof::{Claim, Proof};

use crate::Question;
use crate::checking::cost;
use crate::reach::listing::Stepper;
use crate::reach::narrowing::{find_member, meets};
use crate::stable::prove_of_target;

use super::deciding::{Coverage, Wanted, by_layers, cover};

/// The searches decide most nets with far less work than this. Where they do not, traps may.
const TRIAL: u64 = 7_000_000;
/// With more states, invariants take longer than the searches that they are to spare.
const FEW_STATES: usize = 400;

impl Question<'_> {
    /// Whether any start can reach the target. `None` says that invariants on counts show that none can.
    pub fn cover(&self, wanted: Wanted) -> (Option<Coverage>, Option<Proof>) {
        let (system, model) = (&self.system, self.system.model);
        let search = |system: &System| cover(system, self.family, self.target, wanted, self.limits);
        let is_small =
            model.is_net() && !model.net().has_transfers() && model.states.len() <= FEW_STATES;
        let first = match (&self.when, is_small) {
            (Some(_), _) => None,
            (None, true) => Some(search(&system.capped(Cap::Trial, system.budget.scaled(TRIAL))))
                .filter(|own| !matches!(own, Coverage::Unknown(_))),
            (None, false) => Some(search(system)),
        };
        if let Some(proof) = first.is_none().then(|| prove_of_target(self, true)).flatten() {
            return (None, self.wants_proof.then_some(proof));
        }
        let (found, is_narrowed) = match first.unwrap_or_else(|| search(system)) {
            Coverage::Unsafe(run)
                if self.when.is_some()
                    && meets(&Stepper::new(system), self.when(), &run.start) != Ok(true) =>
            {
                (self.cover_when(), true)
            }
            found => (found, false),
        };
        let proof = match &found {
            Coverage::Safe(own) => {
                let of_cuts = (own.cuts.len() + own.refuted.len()) * model.net().transitions.len();
                let cost = cost(model, own.excluded.iter().map(Configuration::size))
                    .saturating_add(of_cuts as u64);
                self.conclude(cost, is_narrowed, || Claim::Safe(own.clone()))
            }
            Coverage::Unsafe(run) => {
                let cost = cost(model, run.steps.iter().map(|step| step.config.size()));
                self.conclude(cost, false, || Claim::Unsafe { run: run.run() })
            }
            Coverage::Unknown(_) => Ok(None),
        };
        proof
            .map_or_else(|stop| (Some(Coverage::Unknown(stop)), None), |proof| (Some(found), proof))
    }

    /// From the members that meet the condition. Where the solver cannot tell, the proof's obligation will.
    fn cover_when(&self) -> Coverage {
        by_layers(&self.system, self.family, self.target, self.limits, |newest| {
            Ok(find_member(&self.system, self.family, self.when(), newest, true).unwrap_or(None))
        })
    }
}
