//! The main job: the bases of Pred^{≤j}(T), and the numbers that follow from them.

mod result;
mod telling;

use swsts_backward::shortest_run;
use swsts_model::{SchedulerKind, Stop};
use swsts_prove::weighed;
use swsts_verify::certificate::Claim;

use crate::evidence::{Evidence, search_limits};
use crate::report::JSON_VERSION;
use crate::{Certificate, ChanceBound, Error, Limits, Model, Time, Witness, certificate};

pub use result::{Analysis, BasisElement, TargetAnalysis};
#[cfg(feature = "cli")]
pub(crate) use telling::DRAWN;

/// The elements that are still spelled out once a limit has been met.
const MOST_LISTED_LATE: usize = 50_000;

/// What [`analyze`] does.
#[derive(Clone, Debug, Default)]
pub struct AnalyzeOptions {
    target: Option<String>,
    layers: bool,
    /// Lists only so many of the deepest basis elements.
    most_listed: Option<usize>,
    reachable: bool,
    max_weight: Option<u64>,
    max_depth: Option<usize>,
    certificate: bool,
    limits: Limits,
}

impl AnalyzeOptions {
    /// Every target, with its basis and with no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Whether to list the whole basis of every layer.
    pub fn layers(mut self, layers: bool) -> Self {
        self.layers = layers;
        self
    }

    /// Whether to leave out the elements, and give only the numbers.
    pub fn summary(mut self, summary: bool) -> Self {
        self.most_listed = summary.then_some(0);
        self
    }

    /// Keeps only elements of at most this weight.
    pub fn max_weight(mut self, weight: u64) -> Self {
        self.max_weight = Some(weight);
        self
    }

    /// Stops after this layer.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.max_depth = Some(depth);
        self
    }

    /// Lists only so many of the deepest elements of each basis.
    pub fn list_at_most(mut self, elements: usize) -> Self {
        self.most_listed = Some(elements);
        self
    }

    /// Whether to leave out what invariants show that the initial family cannot reach.
    pub fn reachable(mut self, only: bool) -> Self {
        self.reachable = only;
        self
    }

    /// Whether the result has a certificate, for [`verify`](crate::verify).
    pub fn certificate(mut self, wanted: bool) -> Self {
        self.certificate = wanted;
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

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
    let (mut targets, mut certificates, mut notes) = (Vec::new(), Vec::new(), loaded.notes());
    let wanted = model.targets.iter().filter(|(name, _)| options.target.is_none() || *name == only);
    for (name, target) in wanted {
        let evidence = match options.reachable {
            true => Evidence::find_reachable(&system, target, search)?,
            false => Evidence::find(system.under(system.budget.clone()), target, search),
        };
        let evidence = evidence.timed(target, None);
        let is_late = evidence.saturation.stop.is_some_and(Stop::is_limit)
            && evidence.saturation.layers.elements() > MOST_LISTED_LATE;
        let mut found = summarise(&evidence, name, options, is_late);
        if let Some(doubt) = loaded.doubt() {
            (found.complete, found.reason) = (false, Some(doubt));
            (found.exponent, found.time_exponent, found.setbacks, found.chance_bound) =
                (None, None, None, None);
            found.time = Time::default();
        } else if options.certificate && !is_late {
            let claim = Claim::Analysis(certificate::analysis(&evidence));
            certificates.push(Certificate::new(model, Some(name), claim));
        }
        let remarks = [
            evidence.weakening(),
            evidence.fallback(),
            evidence.is_rough.then(|| "there was no time to take absorbed elements out, so the basis may be smaller than is said".into()),
            (is_late && (options.most_listed.is_none() || options.layers || options.certificate)).then(|| {
                format!("after the limit, only the deepest {MOST_LISTED_LATE} elements are listed, with no layers and no certificate")
            }),
        ];
        notes.extend(remarks.into_iter().flatten().map(|remark| format!("`{name}`: {remark}")));
        targets.push(found);
    }
    let weights = system.weights().ok();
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
        certificate: Certificate::joined(certificates),
        drawn: loaded.drawn(),
    })
}

fn summarise(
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
    let element =
        |&id: &usize| BasisElement { config: evidence.show(id), depth: layers.layer_of(id) };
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
        let (shown, gone) = (evidence.show(id), layers.absorbed_at(id).unwrap_or(layers.count()));
        whole[layers.layer_of(id)..gone].iter_mut().for_each(|layer| layer.push(shown.clone()));
    }
    whole
}
