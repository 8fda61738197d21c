//! Population protocols on counts: batches while many steps change something, and skipping while
//! few do. The choice rests only on the past, so it does not bias the law.

use rand::RngExt;
use swsts_model::Stop;
use swsts_schedule::Random;

use crate::discrete::geometric;
use crate::{End, Goal, Method, Run};

use super::batch::Batcher;
use super::network::Propensities;

/// The changes between two choices of sampler.
const STRETCH: u64 = 256;

pub(crate) fn advance(
    run: &mut Run,
    horizon: u128,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let sampler = run.sampler;
    let agents: u64 = run.counts.iter().sum();
    let pairs = agents as f64 * (agents as f64 - 1.0);
    let cost = sampler.network.cost();
    loop {
        let mut state = Propensities::new(&sampler.network, &run.counts);
        let skipped = loop {
            let saving = state.total() / pairs * cost as f64;
            let batches = match sampler.method {
                Method::Auto => saving > 1.25 * Batcher::cost_of_step(run, agents),
                method => method == Method::Batch && saving > 0.0,
            };
            if batches {
                break None;
            }
            let (changes, end) = skip(run, &mut state, pairs, horizon, goal, random);
            state.store(&mut run.counts);
            let spent = run.spend(changes * cost);
            if end.is_some() {
                break end;
            }
            spent?;
        };
        if let Some(end) = skipped {
            return Ok(end);
        }

        let mut batcher = Batcher::new(run);
        loop {
            // Long enough to even out chance, and to pay for a switch.
            let (mut changes, mut effort) = (0, 0);
            while effort < STRETCH + sampler.network.reactions() as u64 {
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
    state: &mut Propensities,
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
        let Some(reaction) = state.pick(random.random::<f64>() * total) else { continue };
        if !run.skip(geometric(total / pairs, random), horizon) {
            return (changes, Some(End::Horizon));
        }
        state.fire(reaction);
        if let Some(end) = goal.and_then(|goal| state.end_after(reaction, goal)) {
            return (changes, Some(end));
        }
    }
    (STRETCH, None)
}
