//! Does every reachable configuration stay in an upward-closed set?
//!
//! This is as hard as reachability, so it is tried from both sides and may stay unknown.

use swsts_backward::{Basis, Limits, Saturation, System, Trace, saturate};
use swsts_model::{Cap, Condition, Engine, Family, Stop};
use swsts_order::Configuration;
use swsts_verify::proof::{Claim, Proof, Refutations};

use crate::Question;
use crate::analysis::Evidence;
use crate::checking::concluded;
use crate::invariant::inside::by_invariants;
use crate::reach::{loss, members::least_members};
use crate::stable::prove_of_target;

pub use crate::invariant::closure::by_closure;
pub use swsts_verify::proof::Argument;

/// A basis with no more work and elements than this costs less than stages, and gives sharper times.
const SMALL_BASIS: (u64, usize) = (5_000_000, 100_000);
/// Beyond this, invariants on counts cost more than a look at each element's steps.
const MANY_STATES: usize = 200;

pub enum Always {
    Proved(Argument, Refutations),
    /// Stages show that the target comes to hold for good, which needs no basis.
    Staged(Box<Proof>),
    /// A run to a configuration outside the set.
    Refuted(Trace),
    Unknown {
        /// What ended the search.
        stop: Option<Stop>,
        /// No member of at most this many agents fails.
        explored: Option<u64>,
    },
}

impl<'a> Question<'a> {
    /// Whether no reachable configuration loses the target, with the layers if they were found.
    pub fn always(&self) -> (Option<Evidence<'a>>, Always, Option<Proof>) {
        let (system, (effort, elements)) = (&self.system, SMALL_BASIS);
        let limits = Limits { max_elements: Some(system.budget.most(elements)), ..self.limits };
        let small = (system.model.is_net() && limits.max_weight.is_none())
            .then(|| saturate(&system.capped(Cap::Basis, effort), self.target, limits));
        let small = small.filter(|small| small.stop.is_none()).map(|small| self.timed(small));
        // In an open network, only stages can give a time.
        let stages_first = small.is_none() || self.when.is_some() || system.weights().is_err();
        if let Some(staged) = stages_first.then(|| self.by_stages()).flatten() {
            return (small, staged, None);
        }
        // A counterexample may need a few agents more than the least member has.
        let evidence = small.unwrap_or_else(|| match self.basis(2, false) {
            Basis::Listed(saturation) => self.timed(saturation),
            Basis::Diagram(_) => unreachable!("no diagram was allowed"),
        });
        let found = stays_inside(system, self.family, self.when(), &evidence.saturation);
        let proof = |claim, refutations| Proof { refutations, ..self.proof(claim) };
        let proof = match &found {
            Always::Proved(argument, refutations) => {
                concluded(system, evidence.cost(), self.wants_proof, || {
                    proof(
                        Claim::Always { argument: argument.clone(), analysis: evidence.analysis() },
                        refutations.clone(),
                    )
                })
            }
            Always::Refuted(run) => self.conclude(evidence.cost(), false, || Claim::Loss {
                run: run.run(),
                analysis: evidence.analysis(),
            }),
            _ => {
                return (
                    Some(evidence),
                    (!stages_first).then(|| self.by_stages()).flatten().unwrap_or(found),
                    None,
                );
            }
        };
        match proof {
            Ok(proof) => (Some(evidence), found, proof),
            Err(stop) => {
                (Some(evidence), Always::Unknown { stop: Some(stop), explored: None }, None)
            }
        }
    }

    fn by_stages(&self) -> Option<Always> {
        let mut proof = prove_of_target(self, false)?;
        if let (Claim::Stable(stable), Some(_)) = (&mut proof.claim, self.most_agents()) {
            stable.time = None;
        }
        Some(Always::Staged(proof.into()))
    }
}

/// The set is the last layer of `saturation`. A proof is of the whole family, and a counterexample
/// meets `when`.
pub(crate) fn stays_inside(
    system: &System,
    family: &Family,
    when: &Condition,
    saturation: &Saturation,
) -> Always {
    let layers = &saturation.layers;
    let inside = |member: &Configuration| layers.set.find(member, layers.elements()).is_some();
    // Part of Pred* is enough for a proof, so this does not ask for a complete saturation.
    if least_members(system, family).is_ok_and(|members| members.iter().all(inside)) {
        let basis = saturation.minimal_elements();
        let closure = || {
            let found = Engine::start("closure").finds(Ok(by_closure(system, family, &basis)));
            Some((found.ok()??, Refutations::default()))
        };
        let invariants = || {
            Engine::start("invariants")
                .finds(by_invariants(system, family, &basis, &inside))
                .ok()?
        };
        let found = match system.model.states.len() > MANY_STATES {
            true => closure().or_else(invariants),
            false => invariants().or_else(closure),
        };
        if let Some((argument, refutations)) = found {
            return Always::Proved(argument, refutations);
        }
    }
    loss::explore(system, family, when, saturation)
}
