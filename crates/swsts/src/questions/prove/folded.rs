//! Whether the target is within so many steps, from layers that are a decision diagram.

use swsts_model::Family;
use swsts_prove::exponents::{exponent, folded_chance};
use swsts_verify::certificate::Claim;

use crate::folded::FoldedEvidence;
use crate::words::numbers::counted;
use crate::words::text::abridged;
use crate::{ChanceBound, Witness};

use super::scope::too_few;
use super::{ProveReport, ProveVerdict};

/// Every member lies above the least one, so that decides. Gives the claim if it is `wanted`.
pub(super) fn within(
    report: &mut ProveReport,
    evidence: &FoldedEvidence,
    family: &Family,
    wanted: bool,
) -> Option<Claim> {
    let (system, folded, name) =
        (evidence.system, &evidence.folded, report.target.clone().unwrap_or_default());
    let (distance, shown) = (folded.distance(&family.base), system.model.show_counts(&family.base));
    let holds = distance.is_some_and(|distance| report.within.is_none_or(|most| distance <= most));
    (report.time_exponent, report.time) =
        (evidence.exponents().map(|found| found.time_exponent), evidence.time());
    report.notes.extend(evidence.notes());
    if distance.is_none() && folded.stop.is_some() {
        report.reason = evidence.reason().unwrap_or_default();
        return None;
    }
    report.steps = distance;
    let steps = counted(distance.unwrap_or(0), "step");
    if holds {
        (report.verdict, report.reason) = (
            ProveVerdict::Proved,
            format!("every initial configuration can reach `{name}` within {steps}"),
        );
        let path = distance.map(|distance| (distance, system.weight(&family.base)));
        let chance = system.weights().is_ok().then(|| folded_chance(system, path.into_iter()));
        report.exponent = chance.as_ref().map(|chance| exponent(system, chance));
        report.chance_bound = chance.map(|chance| ChanceBound::of(system, &chance));
        report.growth.extend(report.exponent.map(|k| format!("It does so with chance Ω(n^-{k}).")));
        report.growth.extend(
            report.time.order().map(|order| {
                format!("The expected steps until it is reached or lost are {order}.")
            }),
        );
    } else {
        let fault = if distance.is_some() {
            format!("needs {steps} to reach")
        } else {
            "cannot reach".into()
        };
        (report.verdict, report.reason) =
            (ProveVerdict::Refuted, format!("`{}` {fault} `{name}`", abridged(&shown)));
        report.notes.extend(too_few(system.model, family.base.total()));
        report.details.push("That is the smallest initial configuration. Whether large ones fail too was not sought.".into());
        report.witness = folded
            .shortest_run(system, family.base.clone())
            .ok()
            .map(|run| Witness::of(system.model, &run));
        (report.counterexample, report.distance) = (Some(shown), distance);
    }
    wanted.then(|| evidence.claim(Some((if holds { distance } else { report.within }, holds))))
}
