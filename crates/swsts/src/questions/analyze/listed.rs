//! The analysis of a target whose layers are listed.

use swsts_backward::shortest_run;
use swsts_prove::analysis::{Evidence, MOST_LISTED_LATE};

use crate::evidence::Worded;
use crate::{ChanceBound, Rush, Witness};

use super::{AnalyzeOptions, BasisElement, TargetAnalysis};

/// The result, and what is to be noted of it.
pub(super) fn summarise(
    evidence: &Evidence,
    name: &str,
    options: &AnalyzeOptions,
) -> (TargetAnalysis, Vec<String>) {
    let is_late = evidence.is_late();
    let remarks = [
        evidence.weakening(),
        evidence.fallback(),
        evidence.is_rough.then(|| "there was no time to take absorbed elements out, so the basis may be smaller than is said".into()),
        (is_late && (options.most_listed.is_none() || options.layers || options.certificate)).then(|| {
            format!("after the limit, only the deepest {MOST_LISTED_LATE} elements are listed, with no layers and no certificate")
        }),
    ];
    (numbers(evidence, name, options, is_late), remarks.into_iter().flatten().collect())
}

fn numbers(
    evidence: &Evidence,
    name: &str,
    options: &AnalyzeOptions,
    is_late: bool,
) -> TargetAnalysis {
    let Evidence { system, saturation, basis, bound, exponents, .. } = evidence;
    let most = if is_late { MOST_LISTED_LATE } else { usize::MAX };
    let layers = &saturation.layers;
    let listed =
        &basis[basis.len().saturating_sub(options.most_listed.unwrap_or(most).min(most))..];
    let element = |&id: &usize| BasisElement {
        config: system.model.show(&layers.set.get(id)),
        depth: layers.layer_of(id),
    };
    let deepest = basis.last().filter(|_| options.most_listed != Some(0));
    let trace = deepest.and_then(|&id| shortest_run(system, saturation, layers.set.get(id)).ok());
    TargetAnalysis {
        name: name.into(),
        complete: saturation.stop.is_none(),
        reason: evidence.reason().or_else(|| evidence.weakening()),
        depth: saturation.depth(),
        exponent: exponents.as_ref().map(|found| found.exponent),
        time_exponent: exponents.as_ref().map(|found| found.time_exponent),
        time: evidence.time(),
        rush: Rush::default(),
        initial_rush: Rush::default(),
        setbacks: exponents.as_ref().and_then(|found| found.setbacks.clone()),
        chance_bound: bound
            .as_ref()
            .filter(|_| exponents.is_some())
            .map(|bound| ChanceBound::of(system, bound)),
        invariants: options
            .reachable
            .then(|| system.bounds.iter().map(|b| system.model.show_bound(b)).collect()),
        basis_size: basis.len(),
        new_elements: (0..layers.count()).map(|layer| layers.new_at(layer).len()).collect(),
        witness: trace.map(|trace| Witness::of(system.model, &trace)),
        basis: (options.most_listed != Some(0)).then(|| listed.iter().map(element).collect()),
        layers: (options.layers && !is_late && options.most_listed != Some(0))
            .then(|| whole_layers(evidence)),
    }
}

fn whole_layers(evidence: &Evidence) -> Vec<Vec<String>> {
    let layers = &evidence.saturation.layers;
    let mut whole = vec![Vec::new(); layers.count()];
    for id in 0..layers.elements() {
        let (shown, gone) = (
            evidence.system.model.show(&layers.set.get(id)),
            layers.absorbed_at(id).unwrap_or(layers.count()),
        );
        whole[layers.layer_of(id)..gone].iter_mut().for_each(|layer| layer.push(shown.clone()));
    }
    whole
}
