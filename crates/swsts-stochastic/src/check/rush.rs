//! The chance of a rush at two sizes, from the starts for which it is proved least likely.

use swsts_model::{Family, SchedulerKind, Stop};
use swsts_order::{Configuration, Layers};

use crate::Horizon;
use crate::rare::{Guide, Leg, Precision, RareEvent, Starts};
use crate::statistics::Estimate;

use super::{Subject, Tools};

/// Where the crowd stands still, any size is as cheap as another, and at these the lower-order terms have gone.
pub(super) const FAR_SIZES: [u64; 2] = [1_000_000, 1_000_000_000];
/// Otherwise, those for single steps, and for rounds or an oracle, where each agent is work. All grow with the rare agents.
const SIZES: [[u64; 2]; 2] = [[100, 1000], [40, 320]];
const REPETITIONS: u64 = 12;

pub struct RushStarts {
    pub family: Family,
    /// The steps of a cheapest way.
    pub steps: usize,
    pub costs: Option<Layers>,
}

impl Subject<'_> {
    /// Each with its size.
    pub(super) fn rush_starts(&self) -> Vec<(u64, Configuration)> {
        let Some(RushStarts { family, .. }) = &self.rush else { return Vec::new() };
        let (few, step) = (self.weight(&family.base), self.weight(&family.slots[0].agents));
        let start = |n: u64| {
            let copies = (n * few.div_ceil(5).max(1) - few).div_ceil(step);
            let copies =
                copies + u64::from(!self.model.scheduler.allows(family.base.total() + copies));
            family.member(&[copies]).ok().map(|start| (self.weight(&start.counts()), start))
        };
        let (crowd, scheduler) = (&family.slots[0].agents, self.model.scheduler);
        let stands_still = scheduler == SchedulerKind::Population
            && self.model.net().transitions.iter().all(|own| own.pre != crowd.plus(crowd));
        let is_counts = self.model.order.is_counts();
        let sizes = match stands_still && is_counts {
            true => FAR_SIZES,
            false => SIZES[usize::from(scheduler.is_synchronous() || !is_counts)],
        };
        sizes.into_iter().filter(|_| few <= 50).filter_map(start).collect()
    }
}

impl Tools<'_> {
    /// Within `n` steps, or as many rounds as a cheapest way has.
    pub(super) fn rush(
        &self,
        start: &Configuration,
        n: u64,
        seed: u64,
    ) -> Result<Option<Estimate>, Stop> {
        let Subject { model, sampler, layers, rush: Some(rush), .. } = self.subject else {
            return Ok(None);
        };
        let Ok(run) = sampler.start(start) else { return Ok(None) };
        let steps = if model.scheduler.is_synchronous() { rush.steps as u64 } else { n };
        let is_exact = n <= self.subject.exact_up_to;
        let guide = Guide { distances: is_exact.then_some(layers), costs: rush.costs.as_ref() };
        let event = RareEvent {
            sampler,
            starts: Starts::Fixed(&run),
            legs: &[Leg { goal: &self.only_target, guide }],
            deadline: Horizon::Steps(steps.into()),
            precision: Precision {
                errors: [0.03; 2],
                efforts: [self.runs.saturating_mul(3000); 2],
            },
            seed,
        };
        event
            .estimate(REPETITIONS)
            .map(Some)
            .or_else(|stop| if stop.is_cap() { Ok(None) } else { Err(stop) })
    }
}
