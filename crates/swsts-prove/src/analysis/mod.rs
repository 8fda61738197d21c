//! The layers of a target, as a list or as a decision diagram, with the numbers that follow from them.

mod diagram;
mod listed;

use swsts_backward::{Basis, Limits, Listing, System, saturate_as_list_or_diagram};
use swsts_model::{Family, Stop};
use swsts_order::Configuration;
use swsts_verify::proof::{Claim, Proof};

use crate::checking::concluded;
use crate::cover::saturate_pruned;

pub use diagram::DiagramEvidence;
pub(crate) use listed::listed;
pub use listed::{Evidence, MOST_LISTED_LATE};

#[expect(clippy::large_enum_variant, reason = "there is one for each target")]
pub enum Found<'a> {
    Listed(Evidence<'a>),
    Diagram(DiagramEvidence<'a>),
}

/// If a family is given, without what invariants show that it cannot reach. The proof is given if it is `wanted`.
pub fn analyze<'a>(
    system: &System<'a>,
    (name, target): (&str, &[Configuration]),
    (limits, listing, family): (Limits, Listing, Option<&Family>),
    wanted: bool,
) -> (Found<'a>, Option<Proof>) {
    let system = system.under(system.budget.metered());
    let mut evidence = match family {
        Some(family) => {
            let (pruned, saturation) =
                saturate_pruned(&system, family, target, limits, &mut |_| false);
            Evidence::of(pruned, saturation).timed_where_reachable(target, family)
        }
        None => match saturate_as_list_or_diagram(&system, target, limits, listing) {
            Basis::Listed(saturation) => Evidence::of(system, saturation).timed(target, None),
            Basis::Diagram(layers) => {
                // Its check works the whole diagram out again, so that is left to `verify`.
                let evidence = DiagramEvidence::of(system, layers);
                let is_wanted = wanted && evidence.system.budget.check().is_ok();
                let proof = is_wanted.then(|| Proof::new(Some(name), None, evidence.claim(None)));
                return (Found::Diagram(evidence), proof);
            }
        },
    };
    let refutations = evidence.add_potentials((name, target), family);
    let proof = || Proof {
        refutations,
        ..Proof::new(Some(name), None, Claim::Analysis(evidence.analysis()))
    };
    let proof = concluded(&evidence.system, evidence.cost(), wanted && !evidence.is_late(), proof);
    if proof.is_err() {
        (evidence.saturation.stop, evidence.exponents, evidence.orders) =
            (Some(Stop::Rejected), None, None);
    }
    (Found::Listed(evidence), proof.unwrap_or(None))
}
