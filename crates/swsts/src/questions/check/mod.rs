//! Testing an analysis by sampling.

mod result;
mod telling;

use swsts_backward::{Openness, System, saturate};
use swsts_model::{Family, Stop, limits};
use swsts_order::{Configuration, Counts, State};
use swsts_prove::analysis::Evidence;
use swsts_prove::rush::{Finding, Findings, costs};
use swsts_prove::weighed;
use swsts_stochastic::check::{Bounds, Claims, Measurement, Plan, RushStarts, Subject};
use swsts_stochastic::simulate::Shard;
use swsts_stochastic::{Method, Sampler};
use swsts_verify::rush::{Aim, Unlikely};

use crate::evidence::{Worded, search_limits};
use crate::on_counts::on_counts;
use crate::start::fresh_seed;
use crate::{Error, Limits, Model, Rush};

pub(crate) use result::CheckSetup;
pub use result::{CheckReport, SizeReport, Verdict};

/// What [`check`] does.
#[derive(Clone, Debug, Default)]
pub struct CheckOptions {
    pub(super) target: Option<String>,
    pub(super) sizes: Vec<u64>,
    pub(super) runs: Option<u64>,
    pub(crate) seed: Option<u64>,
    pub(super) claims: Claims,
    pub(super) max_weight: Option<u64>,
    pub(super) limits: Limits,
    pub(super) when: Option<String>,
    pub(super) potentials: Vec<String>,
    pub(super) stable: Option<crate::claims::Claims>,
}

impl CheckOptions {
    /// The first target, at three sizes, with a fresh seed.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// The population sizes, or weights, to test.
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = u64>) -> Self {
        self.sizes = sizes.into_iter().collect();
        self
    }

    /// The most runs from each start. The work allowed grows with it.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs);
        self
    }

    /// The same seed gives the same report on any number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Tests this depth instead of the proved one.
    pub fn claim_depth(mut self, depth: usize) -> Self {
        self.claims.depth = Some(depth);
        self
    }

    /// Tests this exponent of the chance instead of the proved one.
    pub fn claim_exponent(mut self, exponent: f64) -> Self {
        self.claims.exponent = Some(exponent);
        self
    }

    /// Tests this exponent of the time instead of the proved one.
    pub fn claim_time_exponent(mut self, exponent: f64) -> Self {
        self.claims.time_exponent = Some(exponent);
        self
    }

    /// Tests this exponent of a rush instead of the proved one.
    pub fn claim_rush_exponent(mut self, exponent: f64) -> Self {
        self.claims.rush_exponent = Some(exponent);
        self
    }

    /// Keeps only elements of at most this weight.
    pub fn max_weight(mut self, weight: u64) -> Self {
        self.max_weight = Some(weight);
        self
    }

    /// For [`check_stable`](crate::check_stable): only the starts that meet this condition.
    pub fn when(mut self, condition: &str) -> Self {
        self.when = Some(condition.into());
        self
    }

    /// For [`check_stable`](crate::check_stable): only the claim with this name.
    pub fn claim(mut self, name: &str) -> Self {
        self.stable = Some(crate::claims::Claims::Named(name.into()));
        self
    }

    /// For [`check_stable`](crate::check_stable): the claim that this condition comes to hold for good.
    pub fn then(mut self, condition: &str) -> Self {
        self.stable = Some(crate::claims::Claims::Then(condition.into()));
        self
    }

    /// Adds terms to those that are tried for the time of a stable claim, as [`ProveOptions::potential`](crate::ProveOptions::potential) does.
    pub fn potential(mut self, expression: &str) -> Self {
        self.potentials.push(expression.into());
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// Analyses a target of `model`, and tests the bounds by sampling.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let report = swsts::check(&model, &swsts::CheckOptions::new().claim_exponent(4.0).seed(1))?;
/// assert_eq!(report.verdict, swsts::Verdict::Refuted);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn check(model: &Model, options: &CheckOptions) -> Result<CheckReport, Error> {
    let (setup, measurements, stop) = measure(model, options, Shard::ALL)?;
    Ok(setup.report(&measurements, stop))
}

fn sizes(
    model: &swsts_model::Model,
    options: &CheckOptions,
    heaviest: u64,
) -> Result<Vec<u64>, Error> {
    let mut sizes = options.sizes.clone();
    if sizes.is_empty() {
        let scale = heaviest.div_ceil(10).max(1);
        sizes = match model.order {
            order if order.is_counts() => {
                [10, 100, 1000].map(|n: u64| n.saturating_mul(scale).min(limits::COUNT)).into()
            }
            order if order.needs_hosts() => vec![5, 10, 20],
            _ => [12, 24, 48].map(|n| n * scale).into(),
        };
    }
    sizes.sort_unstable();
    sizes.dedup();
    let most = if model.order.is_counts() { limits::COUNT } else { 100_000 };
    match sizes.iter().find(|&&n| !(1..=most).contains(&n) || !model.scheduler.allows(n)) {
        Some(n) if (1..=most).contains(n) => Err(Error::new(format!(
            "`Matching` pairs up all agents, so an odd population ({n}) does not exist"
        ))),
        Some(_) => {
            Err(Error::new(format!("under this order, a size is from 1 to the limit of {most}")))
        }
        None => Ok(sizes),
    }
}

fn in_any_arrangement(
    model: &swsts_model::Model,
    few: &Counts,
    crowds: &[State],
) -> Option<Family> {
    Family::new(model.order, Family::of_counts(few, crowds).ok()?.term).ok()
}

/// Those for which a rush is proved least likely.
fn rush_starts(system: &System, target: &[Configuration], found: &Finding) -> Option<RushStarts> {
    let Unlikely { few, crowds, ways, run, ray, .. } = found.proof.unlikely.as_ref()?;
    if let Some(ray) = ray {
        return Some(RushStarts { family: ray.clone(), steps: run.len(), costs: None });
    }
    let family = in_any_arrangement(system.model, &few.counts(), crowds)?;
    let large = family.member(&[10_000]).ok()?;
    let costs = costs(system, Aim::Target(target), &large).and_then(|mut legs| legs.pop());
    Some(RushStarts { family, steps: ways.len().saturating_sub(2), costs })
}

pub(crate) fn measure(
    loaded: &Model,
    options: &CheckOptions,
    shard: Shard,
) -> Result<(CheckSetup, Vec<Measurement>, Option<Stop>), Error> {
    loaded.require_chances(None)?;
    if options.when.is_some() || options.stable.is_some() {
        return Err(Error::new(
            "the bounds of a target are for all configurations; `--when` goes with `--stable` or `--then`",
        ));
    }
    let (model, budget) = (&*loaded.0, options.limits.budget());
    let (name, target) = model.target(options.target.as_deref())?;
    let sampler = Sampler::new(model, Method::Auto, &budget)?;
    sizes(model, options, 0)?;
    let system = weighed(model, budget.clone());
    let saturation = saturate(&system, target, search_limits(model, options.max_weight)?);
    let evidence = Evidence::of(system, saturation).timed(target, None);
    let Evidence { system, saturation, basis, bound, exponents, .. } = &evidence;
    let plain = on_counts(model, Some(name)).filter(|_| exponents.is_some());
    let on_counts = plain.as_ref().map(|own| {
        let system = weighed(own, budget.clone());
        let saturation = saturate(&system, &own.targets[0], Default::default());
        Evidence::of(system, saturation).timed(&own.targets[0], None)
    });
    let timed = on_counts.as_ref().unwrap_or(&evidence);
    let orders = &timed.orders;
    let slow = orders
        .as_ref()
        .and_then(|orders| orders.proof.lower.as_ref())
        .filter(|slow| slow.order.power > 0);
    let heaviest = basis
        .iter()
        .map(|&id| system.weight(&saturation.layers.set.get(id).counts()))
        .max()
        .unwrap_or(0);
    let sizes = sizes(model, options, heaviest)?;
    let k = exponents.as_ref().map(|found| found.exponent);
    let found = match &plain {
        Some(plain) => Findings::of_any_start(
            &timed.system,
            &plain.targets[0],
            timed.exponents.as_ref().map(|own| own.exponent),
        ),
        None => Findings::of_any_start(system, target, k).with_layers(&evidence, target),
    };
    let rush = Rush::of(timed.system.model, &found);
    let bounds = Bounds {
        rush: [rush.exponent, rush.least_exponent],
        depth: saturation.depth(),
        deepest: basis.last().map(|&id| model.show(&saturation.layers.set.get(id))),
        exponent: k,
        time_exponent: exponents.as_ref().map(|found| found.time_exponent),
        heaviest,
        orders: [orders.as_ref().map(|orders| orders.upper), slow.map(|slow| slow.order)],
        ln_chance: bound
            .iter()
            .flat_map(|bound| sizes.iter().map(|&n| (n, bound.ln_at(system, n))))
            .collect(),
    };
    let plan = Plan {
        sizes,
        depth: options.claims.depth.map_or(bounds.depth, |claim| claim.min(bounds.depth)),
        runs: options.runs.unwrap_or(1000).max(1),
        seed: options.seed.unwrap_or_else(fresh_seed),
    };
    let (limited, closed) = (system.limited(), system.weights().is_ok());
    let subject = Subject {
        model,
        sampler: &sampler,
        target,
        layers: &saturation.layers,
        acts: &saturation.acts,
        basis,
        weights: system.weights().ok(),
        padding: model.states.all().filter(|&state| !limited[state as usize]).collect(),
        exact_up_to: saturation
            .max_weight
            .filter(|_| saturation.stop.is_some())
            .unwrap_or(u64::MAX),
        slow: slow.and_then(|slow| match &slow.arranged {
            Some((ray, _)) => Some(ray.clone()),
            None => in_any_arrangement(model, &slow.few, &slow.crowds),
        }),
        rush: rush_starts(system, target, &found),
    };
    // Bounds that a limit made weaker would differ from machine to machine.
    let weakened = match system.weights() {
        Err(Openness::Stopped(stop)) => Some(stop),
        _ => exponents
            .iter()
            .filter_map(|found| found.weakened)
            .chain(orders.iter().filter_map(|found| found.cut_short))
            .chain(found.stop)
            .find(|stop| stop.is_limit()),
    };
    let (jobs, measurements, stop) = match weakened.or(saturation.stop) {
        Some(stop) if stop != Stop::Weight || !closed => (0, Vec::new(), Some(stop)),
        _ => subject.measure(&plan, shard),
    };
    let setup = CheckSetup {
        model: model.name.clone(),
        target: name.into(),
        seed: plan.seed,
        runs: plan.runs,
        sizes: plan.sizes,
        closed,
        limited: saturation.stop.and(evidence.reason()),
        bounds,
        claims: options.claims,
        jobs,
        notes: loaded.notes(),
        doubt: loaded.doubt(),
        time: timed.time(),
        rush,
    };
    Ok((setup, measurements, stop))
}
