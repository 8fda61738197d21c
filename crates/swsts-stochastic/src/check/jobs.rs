//! The jobs of a check, and how each is run.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rand::RngExt;
use rayon::prelude::*;
use swsts_model::{Family, Model, Stop};
use swsts_order::{Configuration, Counts, Layers};
use swsts_schedule::{Act, Random};

use crate::exact::Law;
use crate::simulate::Shard;
use crate::{End, Goal, Horizon, Sampler, stream};

use super::{Measurement, Purpose, RushStarts};

/// An analysis, as far as sampling needs it.
pub struct Subject<'a> {
    pub model: &'a Model,
    pub sampler: &'a Sampler<'a>,
    pub target: &'a [Configuration],
    pub layers: &'a Layers,
    /// Each element's step, where steps are taken agent by agent.
    pub acts: &'a [Vec<Act>],
    pub basis: &'a [usize],
    /// `None` for an open network.
    pub weights: Option<&'a [u64]>,
    /// The states that no bound limits.
    pub padding: Vec<u32>,
    /// Distances are exact up to this weight.
    pub exact_up_to: u64,
    /// The starts that the lower bound on the time is for.
    pub slow: Option<Family>,
    pub rush: Option<RushStarts>,
}

pub struct Plan {
    pub sizes: Vec<u64>,
    /// The steps within which the target is to be reached.
    pub depth: usize,
    pub runs: u64,
    pub seed: u64,
}

struct Job {
    purpose: Purpose,
    n: u64,
    start: Configuration,
}

/// The sizes of [`Purpose::Far`].
const FAR: [u64; 2] = [1_000_000_000, 1_000_000_000_000];

impl Subject<'_> {
    pub(super) fn weight(&self, counts: &Counts) -> u64 {
        let terms = counts
            .iter()
            .map(|(s, count)| count.saturating_mul(self.weights.map_or(1, |w| w[s as usize])));
        terms.fold(0, u64::saturating_add)
    }

    fn jobs(&self, plan: &Plan) -> Vec<Job> {
        let far = FAR.iter().filter(|_| self.model.is_net() && self.weights.is_some());
        let sizes =
            plan.sizes.iter().map(|&n| (Purpose::Size, n)).chain(far.map(|&n| (Purpose::Far, n)));
        let mut jobs = Vec::new();
        for (purpose, n) in sizes {
            jobs.extend(self.starts(n).into_iter().map(|start| Job { purpose, n, start }));
        }
        let fixed = self.model.initial.iter().filter(|family| family.slots.is_empty());
        let fixed = fixed
            .filter_map(|family| family.member(&[]).ok())
            .map(|start| (Purpose::Initial, start));
        let small =
            fixed.chain(self.neighbours().into_iter().map(|start| (Purpose::Neighbour, start)));
        jobs.extend(small.map(|(purpose, start)| Job {
            purpose,
            n: self.weight(&start.counts()),
            start,
        }));
        let rushes = self.rush_starts().into_iter();
        jobs.extend(rushes.map(|(n, start)| Job { purpose: Purpose::Rush, n, start }));
        jobs
    }

    /// The number of jobs in all, the measurements of `shard`, and why any is missing.
    pub fn measure(&self, plan: &Plan, shard: Shard) -> (u64, Vec<Measurement>, Option<Stop>) {
        let jobs = self.jobs(plan);
        if let Err(stop) = self.sampler.budget.check() {
            return (jobs.len().max(1) as u64, Vec::new(), Some(stop));
        }
        let sized = jobs.iter().filter(|job| job.purpose == Purpose::Size).count() as u64;
        let tools = Tools {
            subject: self,
            law: Law::new(self.model),
            only_target: Goal::new(self.model, self.target, None),
            until_decided: Goal::new(self.model, self.target, Some(&self.layers.set)),
            runs: plan.runs,
            effort: plan.runs.saturating_mul(30_000) / sized.max(8),
        };
        let (done, total) = (AtomicU64::new(0), jobs.len() as u64);
        let results = shard.jobs(total).with_max_len(1).map(|number| {
            self.sampler.budget.check()?;
            let measured = tools.run(
                number,
                &jobs[number as usize],
                plan.depth,
                &mut stream(plan.seed, &[number]),
            );
            self.sampler.budget.report(
                format_args!("starts"),
                done.fetch_add(1, Relaxed) + 1,
                Some(shard.share(total)),
            );
            measured
        });
        let results: Vec<Result<Measurement, Stop>> = results.collect();
        let stop = results.iter().find_map(|result| result.as_ref().err().copied());
        (total, results.into_iter().flatten().collect(), stop)
    }
}

pub(super) struct Tools<'a> {
    pub subject: &'a Subject<'a>,
    pub law: Law<'a>,
    pub only_target: Goal<'a>,
    pub until_decided: Goal<'a>,
    pub runs: u64,
    /// What one job may spend on sampling, in the units of [`crate::Run::effort`].
    pub effort: u64,
}

impl Tools<'_> {
    fn run(
        &self,
        number: u64,
        job: &Job,
        depth: usize,
        random: &mut Random,
    ) -> Result<Measurement, Stop> {
        let &Job { purpose, n, ref start } = job;
        let distance = self.subject.layers.distance(start);
        let is_exact = self.subject.weight(&start.counts()) <= self.subject.exact_up_to;
        let mut found = Measurement {
            job: number,
            purpose,
            n,
            start: self.subject.model.show(start),
            distance,
            chance: None,
            is_lower_estimate: false,
            time: None,
            plain_runs: 0,
            too_soon: None,
            is_slow: self.subject.slow_start(n).as_ref() == Some(start),
        };
        if purpose == Purpose::Rush {
            return Ok(Measurement { chance: self.rush(start, n, random.random())?, ..found });
        }
        if distance.is_some() && purpose != Purpose::Neighbour {
            let (chance, is_lower) = self.chance_within(start, depth, random)?;
            (found.chance, found.is_lower_estimate) = (chance, is_lower || !is_exact);
            found.time = self.time(start, is_exact, purpose, random)?;
        }
        if is_exact && purpose != Purpose::Far && distance != Some(0) {
            self.plain_runs(start, &mut found, random)?;
        }
        Ok(found)
    }

    /// Runs with no guidance, for as long as the layers say that the target cannot be met.
    fn plain_runs(
        &self,
        start: &Configuration,
        found: &mut Measurement,
        random: &mut Random,
    ) -> Result<(), Stop> {
        let Ok(fresh) = self.subject.sampler.start(start) else { return Ok(()) };
        let horizon =
            found.distance.map_or(Horizon::NONE, |distance| Horizon::Steps(distance as u128 - 1));
        let mut effort =
            self.runs.saturating_mul(if found.purpose == Purpose::Neighbour { 20 } else { 100 });
        while found.plain_runs < self.runs && effort > 0 && found.too_soon.is_none() {
            self.subject.sampler.budget.check()?;
            let mut run = fresh.clone();
            run.effort_limit = 1000;
            match run.advance(horizon, Some(&self.only_target), random) {
                End::Reached => found.too_soon = Some(u64::try_from(run.steps).unwrap_or(u64::MAX)),
                End::CutOff(stop) if !matches!(stop, Stop::Effort(_) | Stop::Overflow) => {
                    return Err(stop);
                }
                _ => {}
            }
            effort = effort.saturating_sub(run.effort + 10 + run.counts.len() as u64 / 4);
            found.plain_runs += 1;
        }
        Ok(())
    }
}
