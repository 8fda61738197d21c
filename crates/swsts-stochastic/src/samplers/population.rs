//! Population protocols on counts: batches while many steps change something, and skipping while
//! few do. The choice rests only on the past, so it does not bias the law.

use rand::RngExt;
use swsts_model::Stop;
use swsts_schedule::Random;

use crate::discrete::geometric;
use crate::{End, Goal, Method, Run, Sampler};

use super::batch::Batcher;
use super::network::Propensities;
use super::partners::Partners;

/// The changes between two choices of sampler.
const STRETCH: u64 = 256;

/// The counts of a run, with what it takes to draw the next meeting that is not skipped.
pub(super) trait Skipper {
    type Choice;

    /// The weight of those meetings, where each directed pair of agents has 1.
    fn total(&self) -> f64;
    /// That of one of them, where it is 1 in a small protocol.
    fn cost(&self) -> u64;
    /// The one at `point` below the total, or `None` where rounding misses all.
    fn choose(&self, point: f64, random: &mut Random) -> Option<Self::Choice>;
    /// Gives how `goal` then stands.
    fn take(
        &mut self,
        choice: Self::Choice,
        goal: Option<&Goal>,
        random: &mut Random,
    ) -> Option<End>;
    fn store(&self, counts: &mut [u64]);
}

/// With the cost of a reaction.
impl Skipper for (Propensities<'_>, u64) {
    type Choice = usize;

    #[inline]
    fn total(&self) -> f64 {
        self.0.total()
    }

    fn cost(&self) -> u64 {
        self.1
    }

    #[inline]
    fn choose(&self, point: f64, _: &mut Random) -> Option<usize> {
        self.0.pick(point)
    }

    #[inline]
    fn take(&mut self, reaction: usize, goal: Option<&Goal>, _: &mut Random) -> Option<End> {
        self.0.fire(reaction);
        self.0.end_after(reaction, goal?)
    }

    fn store(&self, counts: &mut [u64]) {
        self.0.store(counts);
    }
}

pub(crate) fn advance(
    run: &mut Run,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let Sampler { network, active_pairs, pairs, .. } = run.sampler;
    match active_pairs {
        Some(active) => {
            alternate(run, |counts| Partners::new(active, pairs, counts), horizon, goal, random)
        }
        None => {
            let skipper = |counts: &[u64]| (Propensities::new(network, counts), network.cost());
            alternate(run, skipper, horizon, goal, random)
        }
    }
}

fn alternate<S: Skipper>(
    run: &mut Run,
    skipper: impl Fn(&[u64]) -> S,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let sampler = run.sampler;
    let agents: u64 = run.counts.iter().sum();
    let pairs = agents as f64 * (agents as f64 - 1.0);
    loop {
        let mut state = skipper(&run.counts);
        let skipped = loop {
            let saving = state.total() / pairs * state.cost() as f64;
            let batches = match sampler.method {
                Method::Auto => saving > 1.25 * Batcher::cost_of_step(run, agents),
                method => method == Method::Batch && saving > 0.0,
            };
            if batches {
                break None;
            }
            let (changes, end) = skip(run, &mut state, pairs, horizon, goal, random);
            state.store(&mut run.counts);
            let spent = run.spend(changes * state.cost());
            if end.is_some() {
                break end;
            }
            spent?;
        };
        if let Some(end) = skipped {
            return Ok(end);
        }

        let (mut batcher, cost) = (Batcher::new(run), state.cost());
        loop {
            // Long enough to even out chance, and to pay for a switch.
            let (mut changes, mut effort) = (0, 0);
            while effort < STRETCH + sampler.reactions() as u64 {
                let sums = (&mut changes, &mut effort);
                if let Some(end) = batcher.batch(run, (horizon, goal), sums, random) {
                    run.effort += effort;
                    return Ok(end);
                }
            }
            run.spend(effort)?;
            if sampler.method == Method::Auto && changes.saturating_mul(cost) < effort {
                break;
            }
        }
    }
}

/// Up to [`STRETCH`] changes, with the idle steps between them counted but not taken.
fn skip(
    run: &mut Run,
    state: &mut impl Skipper,
    pairs: f64,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> (u64, Option<End>) {
    for changes in 0..STRETCH {
        let total = state.total();
        if total <= 0.0 {
            return (changes, Some(End::Silent));
        }
        let Some(choice) = state.choose(random.random::<f64>() * total, random) else { continue };
        if !run.skip(geometric(total / pairs, random), horizon) {
            return (changes, Some(End::Horizon));
        }
        if let Some(end) = state.take(choice, goal, random) {
            return (changes, Some(end));
        }
    }
    (STRETCH, None)
}
