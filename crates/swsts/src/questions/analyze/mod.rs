//! The main job: the bases of Pred^{≤j}(T), and the numbers that follow from them.

mod diagram;
mod listed;
mod options;
mod result;
mod telling;

use swsts_backward::{Listing, System};
use swsts_model::SchedulerKind;
use swsts_order::Configuration;
use swsts_prove::analysis::{self, Found};
use swsts_prove::rush::Findings;
use swsts_prove::weighed;
use swsts_verify::proof::Proof;
use swsts_verify::rush::Aim;

use crate::evidence::search_limits;
use crate::on_counts::{joined, on_counts};
use crate::questions::prove::no_growth;
use crate::report::JSON_VERSION;
use crate::{Certificate, Error, Model, Rush, Time};

pub use options::AnalyzeOptions;
pub use result::{Analysis, BasisElement, TargetAnalysis};
#[cfg(feature = "cli")]
pub(crate) use telling::DRAWN;

/// Saturates backwards from each target of `model`.
///
/// A limit that is met is no error: the result then holds the layers finished so far.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let analysis = swsts::analyze(&model, &swsts::AnalyzeOptions::new())?;
/// assert_eq!((analysis.targets[0].depth, analysis.targets[0].exponent), (3, Some(6)));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn analyze(loaded: &Model, options: &AnalyzeOptions) -> Result<Analysis, Error> {
    loaded.require_steps()?;
    let model = &*loaded.0;
    let (only, _) = model.target(options.target.as_deref())?;
    let search = swsts_backward::Limits {
        max_depth: options.max_depth,
        ..search_limits(model, options.max_weight)?
    };
    let system = weighed(model, options.limits.budget());
    let (mut targets, mut proofs, mut notes) = (Vec::new(), Vec::new(), loaded.notes());
    // A list gives a closed model better bounds.
    let is_only_counted =
        options.most_listed == Some(0) && !options.certificate && system.weights().is_err();
    let listing = if is_only_counted { Listing::Needless } else { Listing::Preferred };
    let is_confined = system.weights().is_ok() && !system.limited().contains(&false);
    notes.extend(is_confined.then(|| {
        "the bounds limit every state, so there is no n to grow and no order of the time".into()
    }));
    let wanted = model.targets.iter().filter(|(name, _)| options.target.is_none() || *name == only);
    for (name, target) in wanted {
        // The counts come first, since the layers under the oracle may use up the time.
        let plain =
            on_counts(model, Some(name)).filter(|own| !options.reachable || own.initial.is_some());
        let counted = plain.as_ref().map(|plain| {
            let system = weighed(plain, system.budget.clone());
            of_target(&system, (name, &plain.targets[0]), (search, listing), options)
        });
        let (mut found, mut remarks, mut proof) =
            of_target(&system, (name, target), (search, listing), options)?;
        if let Some(((own, notes, part), plain)) = counted.transpose()?.zip(plain)
            && (own.time.upper.is_some() || !found.complete)
        {
            (found.time, found.rush, remarks) = (own.time, own.rush, notes);
            found.initial_rush =
                if plain.initial.is_some() { own.initial_rush } else { found.initial_rush };
            proof = joined(proof, part);
        }
        if is_confined {
            found.time = Time::default();
        }
        if let Some(doubt) = loaded.doubt() {
            (found.complete, found.reason, found.time) = (false, Some(doubt), Time::default());
            (found.exponent, found.time_exponent, found.setbacks, found.chance_bound) =
                (None, None, None, None);
            (found.rush, found.initial_rush) = Default::default();
        } else {
            proofs.extend(proof);
        }
        notes.extend(remarks.into_iter().map(|remark| format!("`{name}`: {remark}")));
        targets.push(found);
    }
    let weights = system.weights().ok();
    if options.reachable && weights.is_some() {
        notes
            .extend(model.initial.as_ref().and_then(|family| family.largest_size()).map(no_growth));
    }
    let named = |weights: &[u64]| {
        model
            .states
            .all()
            .map(|s| model.states.plain_name(s))
            .zip(weights.iter().copied())
            .collect()
    };
    Ok(Analysis {
        version: JSON_VERSION,
        model: model.name.clone(),
        order: model.order.name().into(),
        closed: weights.is_some(),
        weights: weights.filter(|_| model.scheduler == SchedulerKind::Reactions).map(named),
        targets,
        notes,
        certificate: Certificate::of(model, proofs),
        drawn: loaded.drawn(),
    })
}

/// The result, what is to be noted of it, and its proof if that is wanted.
fn of_target(
    system: &System,
    (name, target): (&str, &[Configuration]),
    (search, listing): (swsts_backward::Limits, Listing),
    options: &AnalyzeOptions,
) -> Result<(TargetAnalysis, Vec<String>, Option<Proof>), Error> {
    let (model, aim) = (system.model, Aim::Target(target));
    let family = options.reachable.then(|| model.family()).transpose()?;
    let rushes = match options.most_listed {
        Some(0) => Findings::for_summary(system, aim),
        _ => Findings::without_layers(system, aim),
    };
    let (layers, proof) =
        analysis::analyze(system, (name, target), (search, listing, family), options.certificate);
    let rushes = rushes.with_analysis(system, target, &layers);
    let (mut found, remarks) = match layers {
        Found::Listed(evidence) => listed::summarise(&evidence, name, options),
        Found::Diagram(mut evidence) => diagram::summarise(&mut evidence, name, options),
    };
    (found.rush, found.initial_rush) =
        (Rush::of(model, &rushes.any), Rush::of(model, &rushes.initial));
    Ok((found, remarks, proof.map(|proof| Proof { rushes: rushes.proof(system), ..proof })))
}
