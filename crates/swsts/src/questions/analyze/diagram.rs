//! The analysis of a target whose layers are a decision diagram.

use swsts_prove::analysis::DiagramEvidence;

use crate::evidence::Worded;
use crate::{ChanceBound, Rush, Witness};

use super::{AnalyzeOptions, BasisElement, TargetAnalysis};

/// A sample for people; the whole basis has millions.
const MOST_LISTED: usize = 1000;

/// The result, and what is to be noted of it.
pub(super) fn summarise(
    evidence: &mut DiagramEvidence,
    name: &str,
    options: &AnalyzeOptions,
) -> (TargetAnalysis, Vec<String>) {
    let mut notes: Vec<String> =
        evidence.fallback().into_iter().chain(evidence.weakening()).collect();
    let (system, symbolic) = (&evidence.system, &mut evidence.symbolic);
    let (depth, most) =
        (symbolic.depth(), options.most_listed.unwrap_or(MOST_LISTED).min(MOST_LISTED));
    let all = symbolic.new.iter().fold(0, |sum: u128, new| sum.saturating_add(new.elements));
    let size = symbolic
        .diagram
        .tally(symbolic.layers[depth], symbolic.outside)
        .map(|basis| basis.elements);
    let deepest = symbolic.deepest(most).unwrap_or_default();
    notes.extend(size.is_err().then(|| "there was no time to take absorbed elements out, so the basis may be smaller than is said".into()));
    notes.extend(
        (all > usize::MAX as u128)
            .then(|| format!("a number of elements that reads {} stands for more", usize::MAX)),
    );
    notes.extend((most > 0).then(|| {
        format!("only {} of the deepest elements are listed, and no layers", deepest.len())
    }));
    let clamped = |count: u128| usize::try_from(count).unwrap_or(usize::MAX);
    let run = deepest
        .first()
        .and_then(|(element, _)| symbolic.shortest_run(system, element.clone()).ok());
    let element = |(element, depth): &(_, usize)| BasisElement {
        config: system.model.show_counts(element),
        depth: *depth,
    };
    let exponents = evidence.exponents();
    let found = TargetAnalysis {
        name: name.into(),
        complete: evidence.symbolic.stop.is_none(),
        reason: evidence.reason(),
        depth,
        exponent: exponents.map(|found| found.exponent),
        time_exponent: exponents.map(|found| found.time_exponent),
        time: evidence.time(),
        rush: Rush::default(),
        initial_rush: Rush::default(),
        setbacks: exponents.and_then(|found| found.setbacks.clone()),
        chance_bound: evidence.bound.as_ref().map(|bound| ChanceBound::of(system, bound)),
        invariants: None,
        basis_size: clamped(size.unwrap_or(all)),
        new_elements: evidence.symbolic.new.iter().map(|new| clamped(new.elements)).collect(),
        witness: run.map(|run| Witness::of(system.model, &run)),
        basis: (most > 0).then(|| deepest.iter().rev().map(element).collect()),
        layers: None,
    };
    (found, notes)
}
