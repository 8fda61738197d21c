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
    let n = run.counts.iter().sum::<u64>() as f64;
    let (pairs, batch_length) = (n * (n - 1.0), (n * std::f64::consts::PI / 8.0).sqrt());
    let cost = sampler.network.cost();
    loop {
        let mut state = Propensities::new(&sampler.network, &run.counts);
        let skipped = loop {
            let changes_in_batch = state.total() / pairs * batch_length;
            let batches = match sampler.method {
                Method::Auto => {
                    changes_in_batch * cost as f64 > 1.5 * Batcher::cost(&run.counts) as f64
                }
                method => method == Method::Batch && changes_in_batch > 0.0,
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
            let (batches, mut changes) = (16, 0);
            for _ in 0..batches {
                if let Some(end) = batcher.batch(run, horizon, goal, &mut changes, random) {
                    return Ok(end);
                }
            }
            let effort = batches * Batcher::cost(&run.counts);
            run.spend(effort)?;
            if sampler.method == Method::Auto && changes * cost < effort {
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
