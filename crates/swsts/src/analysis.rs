//! The main job: the bases of Pred^{≤j}(T), and the numbers that follow from them.

use std::collections::BTreeMap;

use serde::Serialize;
use swsts_backward::{self as backward, Saturation, System};
use swsts_model::{SchedulerKind, Stop, limits::GRAPH_VERTICES};
use swsts_order::Configuration;

use crate::numbers::{from_ln, log10_of_ln};
use crate::{Error, JSON_VERSION, Limits, Model, Witness};

/// What [`analyze`] does.
#[derive(Clone, Debug, Default)]
pub struct AnalyzeOptions {
    pub(crate) target: Option<String>,
    pub(crate) layers: bool,
    /// Lists only so many of the deepest basis elements.
    pub(crate) most_listed: Option<usize>,
    pub(crate) reachable: bool,
    pub(crate) search: backward::Limits,
    pub(crate) limits: Limits,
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
        self.search.max_weight = Some(weight);
        self
    }

    /// Stops after this layer.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.search.max_depth = Some(depth);
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// The result of [`analyze`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    version: u32,
    /// The model's name.
    pub model: String,
    /// `dickson`, `higman`, `quasi-order`, `equality`, `tree`, `paths` or `graphs`.
    pub order: String,
    /// Whether every step conserves a weight. Only then are there exponents.
    pub closed: bool,
    /// For a closed reaction network, the weight of each state.
    pub weights: Option<BTreeMap<String, u64>>,
    /// One result for each target.
    pub targets: Vec<TargetAnalysis>,
}

/// What is known of one target T.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TargetAnalysis {
    /// The target's name.
    pub name: String,
    /// Whether the basis is that of all of Pred*(T). If not, `depth` is the last finished layer.
    pub complete: bool,
    /// Why the result is incomplete, or has no exponents.
    pub reason: Option<String>,
    /// ℓ: every configuration that can reach T can do so within this many steps.
    pub depth: usize,
    /// k: it does so with chance Ω(n^−k).
    pub exponent: Option<u64>,
    /// T is reached, or has become unreachable, after O(n^this) expected steps.
    pub time_exponent: Option<u64>,
    /// The o_j of the setback bound, for j = 1 … ℓ − 1.
    pub setbacks: Option<Vec<u64>>,
    /// The explicit p(n).
    pub chance_bound: Option<ChanceBound>,
    /// The invariants of the initial family that the result is relative to, if it was pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invariants: Option<Vec<String>>,
    /// The number of elements in the basis.
    pub basis_size: usize,
    /// For each layer, how many elements are new in it.
    pub new_elements: Vec<usize>,
    /// A shortest path from the deepest element.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// The basis, nearest first, unless a summary was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<Vec<BasisElement>>,
    /// For each j, the whole basis of Pred^{≤j}(T), if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layers: Option<Vec<Vec<String>>>,
}

/// A minimal configuration that can reach the target.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BasisElement {
    /// In the notation of model files.
    pub config: String,
    /// The steps of its shortest path.
    pub depth: usize,
}

/// p(n): a lower bound on the chance of reaching T within ℓ steps, at weight n.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChanceBound {
    /// The term that is least for large n.
    pub formula: String,
    /// Some n, each with log₁₀ p(n).
    pub log10_values: Vec<(u64, f64)>,
    /// p(n) is the least of these, among those whose weight is at most n.
    terms: Vec<ChanceTerm>,
}

#[derive(Clone, Debug, Serialize)]
struct ChanceTerm {
    steps: usize,
    weight: u64,
    log10_constant: f64,
}

pub(crate) fn admissible(
    model: &swsts_model::Model,
    search: backward::Limits,
) -> Result<backward::Limits, Error> {
    if model.order.needs_hosts() && search.max_weight.is_some_and(|most| most > GRAPH_VERTICES) {
        return Err(Error::new(format!(
            "graphs are enumerated up to the limit of {GRAPH_VERTICES} vertices"
        )));
    }
    Ok(search)
}

/// The layers behind a [`TargetAnalysis`].
pub(crate) struct Evidence<'a> {
    pub system: System<'a>,
    pub saturation: Saturation,
    pub basis: Vec<usize>,
    /// Where the model is closed.
    pub bound: Option<backward::ChanceBound>,
    /// Where it is also saturated completely.
    pub exponents: Option<backward::Exponents>,
}

impl<'a> Evidence<'a> {
    pub fn find(
        system: System<'a>,
        target: &[Configuration],
        search: backward::Limits,
        only_reachable: bool,
    ) -> Result<Self, Error> {
        let search = admissible(system.model, search)?;
        // Sought first, since a budget that saturation has spent would leave them undecided.
        let _ = system.weights();
        if only_reachable {
            let (pruned, saturation) =
                system.saturate_pruned(system.model.family()?, target, search, &mut |_| false);
            return Ok(Self::of(pruned, saturation));
        }
        let saturation = system.saturate(target, search);
        Ok(Self::of(system, saturation))
    }

    pub fn of(system: System<'a>, saturation: Saturation) -> Self {
        let basis = saturation.basis();
        let bound = system.weights().is_ok().then(|| system.chance_bound(&saturation, &basis));
        let exponents = bound
            .as_ref()
            .filter(|_| saturation.stop.is_none())
            .map(|b| system.exponents(&saturation, b));
        Self { system, saturation, basis, bound, exponents }
    }

    pub fn show(&self, id: usize) -> String {
        self.system.model.show(&self.saturation.layers.set.get(id))
    }

    pub fn reason(&self) -> Option<String> {
        let incomplete =
            self.saturation.stop.map(|stop| match (stop, self.saturation.max_weight) {
                (Stop::Weight, Some(most)) if self.system.model.order.needs_hosts() => {
                    format!("graphs of more than {most} vertices were not searched")
                }
                (Stop::Weight, Some(most)) => format!("elements above weight {most} were left out"),
                _ => stop.to_string(),
            });
        incomplete.or_else(|| self.system.weights().err().map(|openness| openness.to_string()))
    }

    pub fn report(&self, name: &str, options: &AnalyzeOptions) -> TargetAnalysis {
        let Self { system, saturation, basis, bound, exponents } = self;
        let layers = &saturation.layers;
        let listed =
            &basis[basis.len().saturating_sub(options.most_listed.unwrap_or(usize::MAX))..];
        let element =
            |&id: &usize| BasisElement { config: self.show(id), depth: layers.layer_of(id) };
        let deepest = basis.last().filter(|_| options.most_listed != Some(0));
        let trace =
            deepest.and_then(|&id| system.shortest_run(saturation, layers.set.get(id)).ok());
        TargetAnalysis {
            name: name.into(),
            complete: saturation.stop.is_none(),
            reason: self.reason(),
            depth: saturation.depth(),
            exponent: exponents.as_ref().map(|found| found.exponent),
            time_exponent: exponents.as_ref().map(|found| found.time_exponent),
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
            layers: (options.layers && options.most_listed != Some(0)).then(|| self.whole_layers()),
        }
    }

    fn whole_layers(&self) -> Vec<Vec<String>> {
        let layers = &self.saturation.layers;
        let mut whole = vec![Vec::new(); layers.count()];
        for id in 0..layers.elements() {
            let (shown, gone) = (self.show(id), layers.absorbed_at(id).unwrap_or(layers.count()));
            whole[layers.layer_of(id)..gone].iter_mut().for_each(|layer| layer.push(shown.clone()));
        }
        whole
    }
}

impl ChanceBound {
    pub(crate) fn of(system: &System, bound: &backward::ChanceBound) -> Self {
        let kappa = system.kappa();
        let paths = bound.paths.iter().map(|(&(steps, weight), &ln)| (steps, weight, ln));
        let order = |&(steps, weight, _): &(usize, u64, f64)| steps as u64 * kappa(weight);
        // Step bounds of one order still differ by a constant, which a large n shows.
        let at_large = |&(steps, weight, ln): &(usize, u64, f64)| {
            ln + system
                .scheduler
                .as_ref()
                .map_or(0.0, |s| steps as f64 * s.ln_step_bound(weight, 1 << 40))
        };
        let leading = paths
            .clone()
            .max_by(|a, b| order(a).cmp(&order(b)).then(at_large(b).total_cmp(&at_large(a))));
        let formula =
            leading.filter(|path| path.0 > 0).map_or("1".into(), |(steps, weight, ln)| {
                let (constant, below) = (from_ln(ln, 6), step_denominator(system, weight));
                if steps == 1 {
                    format!("{constant} / ({below})")
                } else {
                    format!("{constant} / ({below})^{steps}")
                }
            });
        let value = |n: u64| Some((n, log10_of_ln(bound.ln_at(system, n))?));
        let sizes = [10, 100, 1000, 1_000_000]
            .into_iter()
            .filter(|&n| paths.clone().all(|path| path.1 <= n));
        let term = |(steps, weight, ln)| ChanceTerm {
            steps,
            weight,
            log10_constant: log10_of_ln(ln).unwrap_or(0.0),
        };
        Self {
            formula,
            log10_values: sizes.filter_map(value).collect(),
            terms: paths.map(term).collect(),
        }
    }
}

/// The inverse of the step bound of an element of this weight.
fn step_denominator(system: &System, weight: u64) -> String {
    let product = |factors: u64, factor: &dyn Fn(u64) -> String| match factors {
        ..=3 => (0..factors).map(factor).collect::<String>(),
        _ => format!("{}{}…{}", factor(0), factor(1), factor(factors - 1)),
    };
    let falling = |n: String, factors| {
        product(factors, &|less| if less == 0 { n.clone() } else { format!("({n}-{less})") })
    };
    match system.model.scheduler {
        SchedulerKind::Population => falling("n".into(), 2),
        SchedulerKind::Between(_) => falling("n".into(), 3),
        SchedulerKind::Gossip => format!("(n-1)^{weight}"),
        SchedulerKind::Push => format!("n^n / (n-{weight})^(n-{weight})"),
        SchedulerKind::Shuffle(1) => falling("n".into(), weight),
        SchedulerKind::Shuffle(tokens) => falling(format!("{tokens}n"), weight * u64::from(tokens)),
        SchedulerKind::Matching => format!(
            "2^{} {}",
            weight / 2,
            product(weight / 2, &|pair| format!("(n-{})", 2 * pair + 1))
        ),
        SchedulerKind::Reactions => {
            let short = |factor: swsts_model::Wide| from_ln(factor.ln(), 4);
            let terms =
                system.total_propensity().into_iter().rev().map(|(power, factor)| match power {
                    0 => short(factor),
                    _ if factor == 1.0.into() => {
                        if power == 1 {
                            "n".into()
                        } else {
                            format!("n^{power}")
                        }
                    }
                    1 => format!("{} n", short(factor)),
                    _ => format!("{} n^{power}", short(factor)),
                });
            terms.collect::<Vec<_>>().join(" + ")
        }
    }
}

/// Saturates backwards from each target of `model`.
///
/// A limit that is met is no error: the result then holds the layers finished so far.
pub fn analyze(model: &Model, options: &AnalyzeOptions) -> Result<Analysis, Error> {
    analyze_with(model, options, &mut |_, _| ())
}

/// Also shows each target's result, with its evidence, to `inspect`.
pub(crate) fn analyze_with(
    model: &Model,
    options: &AnalyzeOptions,
    inspect: &mut dyn FnMut(&TargetAnalysis, &Evidence),
) -> Result<Analysis, Error> {
    let model = &model.0;
    let (only, _) = model.target(options.target.as_deref())?;
    let system = System::new(model, options.limits.budget());
    let weights = system.weights().ok();
    let mut targets = Vec::new();
    for (name, target) in
        model.targets.iter().filter(|(name, _)| options.target.is_none() || *name == only)
    {
        let evidence = Evidence::find(
            system.under(system.budget.clone()),
            target,
            options.search,
            options.reachable,
        )?;
        targets.push(evidence.report(name, options));
        inspect(&targets[targets.len() - 1], &evidence);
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
    })
}
