//! Testing the time bound of a stable claim by sampling.

mod result;
mod starts;
mod telling;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use swsts_backward::System;
use swsts_model::{Condition, Stop, limits};
use swsts_prove::stable::{Decision, Obstacle, Stability, prove_stable};
use swsts_prove::weighed;
use swsts_stochastic::check::mean_steps;
use swsts_stochastic::simulate::Shard;
use swsts_stochastic::{Goal, Method, Sampler};
use swsts_verify::proof::{Pace, Stage};

use crate::claims::{Claims, read_terms};
use crate::given::Given;
use crate::settling::Settling;
use crate::start::fresh_seed;
use crate::words::text::abridged;
use crate::{CheckOptions, Error, Model, Time};

use super::prove::{no_growth, unknown_stability};
use result::{Job, Standing, Tested};
pub use result::{StableCheckReport, StableSize};
pub(crate) use result::{StableSetup, Timing};
use starts::{Slow, slow_start, starts};

const DEFAULT_SIZES: [u64; 3] = [100, 400, 1600];
/// An exponential time is soon out of reach.
const SMALL_SIZES: [u64; 3] = [10, 20, 40];
/// Under an oracle, runs go agent by agent.
const ARRANGED_SIZES: [u64; 3] = [20, 40, 80];
const DEFAULT_RUNS: u64 = 200;

/// Proves the model's stable claims, and tests their time bounds by sampling.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let options = swsts::CheckOptions::new().then("#L == 1").seed(1);
/// assert_eq!(swsts::check_stable(&model, &options)?.verdict, swsts::Verdict::Consistent);
/// let hasty = options.claim_time_exponent(1.0);
/// assert_eq!(swsts::check_stable(&model, &hasty)?.verdict, swsts::Verdict::Refuted);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn check_stable(model: &Model, options: &CheckOptions) -> Result<StableCheckReport, Error> {
    let (setup, timings, stop) = time_claims(model, options, Shard::ALL)?;
    Ok(setup.report(&timings, stop))
}

/// Proves all claims, and then times the starts that are `shard`'s.
pub(crate) fn time_claims(
    loaded: &Model,
    options: &CheckOptions,
    shard: Shard,
) -> Result<(StableSetup, Vec<Timing>, Option<Stop>), Error> {
    loaded.require_chances(None)?;
    let model = &*loaded.0;
    let claims =
        options.stable.as_ref().unwrap_or(&Claims::All).read(model, options.when.as_deref())?;
    let sizes: BTreeSet<u64> = if options.sizes.is_empty() {
        DEFAULT_SIZES.into()
    } else {
        options.sizes.iter().copied().collect()
    };
    if sizes.last() > Some(&limits::COUNT) {
        return Err(Error::new(format!("a size is at most the limit of {}", limits::COUNT)));
    }
    let terms = read_terms(model, &options.potentials)?;
    let system = weighed(model, options.limits.budget());
    let mut setup = StableSetup {
        model: model.name.clone(),
        seed: options.seed.unwrap_or_else(fresh_seed),
        runs: options.runs.unwrap_or(DEFAULT_RUNS),
        claimed_exponent: options.claims.time_exponent,
        claims: Vec::new(),
        jobs: Vec::new(),
        notes: loaded
            .notes_with([Given::when(&options.when), Given::then(options.stable.as_ref())]),
    };
    let mut stop = None;
    let standings: Vec<_> = match loaded.doubt() {
        Some(doubt) => claims.iter().map(|_| (Standing::Untestable(doubt.clone()), None)).collect(),
        None => {
            let claims: Vec<_> = claims.iter().map(|claim| &claim.1).collect();
            let decisions = prove_stable(&system, model.family()?, &claims, &terms);
            decisions.into_iter().map(|decision| standing(&system, decision, &mut stop)).collect()
        }
    };
    let (standings, proofs): (Vec<_>, Vec<Option<Proved>>) = standings.into_iter().unzip();
    let own_sampler = Sampler::new(model, Method::Auto, &system.budget)?;
    let samplers = proofs.iter().map(|own| {
        let marked = own.as_ref().and_then(|own| own.marked.as_ref());
        marked.map(|own| Sampler::new(&own.0, Method::Auto, &system.budget)).transpose()
    });
    let samplers = samplers.collect::<Result<Vec<_>, _>>()?;
    let (mut goals, mut runs) = (Vec::new(), Vec::new());
    for (((name, claim), mut standing), (proved, sampler)) in
        claims.iter().zip(standings).zip(proofs.iter().zip(&samplers))
    {
        let name = name.as_ref().unwrap_or(&claim.then.text);
        let is_exponential = proved.as_ref().is_some_and(|own| own.time.exponential);
        let sizes = match (options.sizes.is_empty(), is_exponential, model.order.is_counts()) {
            (true, true, _) => SMALL_SIZES.into(),
            (true, _, false) => ARRANGED_SIZES.into(),
            _ => sizes.clone(),
        };
        let marked = proved.as_ref().and_then(|own| own.marked.as_ref());
        let (model, when) = marked.map_or((model, &claim.when.condition), |own| (&own.0, &own.1));
        let (system, sampler) =
            (weighed(model, system.budget.clone()), sampler.as_ref().unwrap_or(&own_sampler));
        for (&n, proved) in sizes.iter().filter_map(|n| Some((n, proved.as_ref()?))) {
            let slow = proved.slow.as_ref().and_then(|slow| slow_start(&system, when, slow, n));
            let mut found = if is_exponential && slow.is_some() {
                Vec::new()
            } else {
                starts(&system, when, n)?
            };
            found.extend(slow.clone().filter(|own| !found.contains(own)));
            if let Err(cause) = system.budget.check() {
                let why = format!("the claim is proved, but {cause} while starts were sought");
                (standing, stop) = (Standing::Untestable(why), Some(cause));
                break;
            }
            let none = || format!("`{name}`: no start of size {n} meets `{}`", claim.when.text);
            setup.notes.extend(found.is_empty().then(none));
            for (number, start) in (0..).zip(found) {
                setup.jobs.push(Job {
                    claim: goals.len(),
                    n,
                    start: model.show(&start),
                    is_slow: Some(&start) == slow.as_ref(),
                });
                runs.push((sampler.start(&start)?, number));
            }
        }
        let (time, end) = proved.as_ref().map_or((Time::default(), Condition::TRUE), |own| {
            (own.time.clone(), own.in_a_last_stage.clone())
        });
        goals.push(Goal::of_condition(model, end));
        let (when, then) = (claim.when.text.clone(), claim.then.text.clone());
        setup.claims.push(Tested { name: name.clone(), when, then, standing, time });
    }
    let (begun, total) = (AtomicU64::new(0), shard.share(runs.len() as u64));
    let time = |job: u64| {
        let (Job { claim, n, .. }, (start, number)) =
            (&setup.jobs[job as usize], &runs[job as usize]);
        system.budget.report(
            format_args!("starts timed"),
            begun.fetch_add(1, Relaxed),
            Some(total),
        );
        match mean_steps(start, &goals[*claim], setup.runs, (setup.seed, [*n, *number])) {
            Err(stop) if !stop.is_cap() => Err(stop),
            mean => Ok(Timing { job, mean: mean.ok() }),
        }
    };
    let timings: Vec<_> = shard.jobs(runs.len() as u64).map(time).collect();
    let stop = timings.iter().find_map(|timing| timing.err()).or(stop);
    Ok((setup, timings.into_iter().flatten().collect(), stop))
}

struct Proved {
    time: Time,
    slow: Option<Slow>,
    /// Where the stages follow some agents: the model with their marks, which is sampled, and `when` in its terms.
    marked: Option<(swsts_model::Model, Condition)>,
    in_a_last_stage: Condition,
}

/// What `decision` leaves to test. Sets `stop` if a limit has left it open.
fn standing(
    system: &System,
    decision: Decision,
    stop: &mut Option<Stop>,
) -> (Standing, Option<Proved>) {
    let model = system.model;
    let why = match (decision.stability, decision.most_agents) {
        (Stability::Refuted { run, .. }, _) => {
            let why = format!("the claim fails from `{}`", abridged(&model.show(&run.start)));
            return (Standing::Refuted(why), None);
        }
        (Stability::Unknown { obstacle: Obstacle::Stopped(cause), .. }, _) => {
            *stop = stop.or(Some(cause).filter(|cause| cause.is_limit()));
            format!("{cause} before the claim was decided")
        }
        (Stability::Unknown { obstacle, least_size }, _) => format!(
            "there is no bound to test, since {}",
            unknown_stability(model, obstacle, least_size, (decision.most_agents, &decision.caps))
        ),
        (Stability::Proved(_), Some(most)) => {
            format!("the claim is proved, but {}", no_growth(most))
        }
        (Stability::Proved(proof), None) => {
            let Some(own) = Settling::of(model, &proof) else {
                unreachable!("a claim about infinitely many starts is proved by stages")
            };
            let (time, Pace { upper, lower }) = (own.time(&decision.hints), &own.stable.pace);
            let trees = upper.iter().map(|own| &own.1).chain([&own.stable.stages]);
            let in_a_last_stage = Condition::any(trees.map(|stages| in_a_last_stage(stages, 0)));
            let marked = own.marked().and_then(|marked| {
                let when = marked
                    .claim(model, [proof.when(), &Condition::TRUE], true, &system.budget)
                    .ok()?
                    .when
                    .condition;
                Some((marked.model, when))
            });
            let ray =
                own.slow.as_ref().filter(|_| marked.is_none()).map(|own| Slow::Ray(own.0.clone()));
            let slow = ray.or_else(|| lower.clone().map(|own| Slow::Counts(own.into())));
            return (
                Standing::Proved(time.upper),
                Some(Proved { time, slow, marked, in_a_last_stage }),
            );
        }
    };
    (Standing::Untestable(why), None)
}

/// Among the configurations of the stage with this `number`.
fn in_a_last_stage(stages: &[Stage], number: usize) -> Condition {
    let children = (0..stages.len()).filter(|&child| stages[child].parent == Some(number));
    let inside = |child: usize| {
        Condition::all([stages[child].region().condition(), in_a_last_stage(stages, child)])
    };
    if children.clone().next().is_none() {
        Condition::TRUE
    } else {
        Condition::any(children.map(inside))
    }
}
