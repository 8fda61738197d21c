//! Gillespie's direct method, in steps or in continuous time.

use rand::RngExt;
use rand_distr::Exp1;
use swsts_model::{Stop, limits};
use swsts_schedule::Random;

use crate::{End, Goal, Horizon, Run};

use super::network::Propensities;

/// The reactions between two looks at the budget and at the size of the counts.
const STRETCH: u64 = 1024;

pub(crate) fn advance(
    run: &mut Run,
    horizon: Horizon,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let network = &run.sampler.network;
    let mut state = Propensities::new(network, &run.counts);
    let ended = loop {
        if state.largest_count() > (limits::COUNT - STRETCH * limits::SMALL_COUNT) as f64 {
            break Err(Stop::Overflow);
        }
        let before = run.steps;
        let end = match horizon {
            Horizon::Time(until) => {
                stretch::<true>(run, &mut state, (STRETCH, until), goal, random)
            }
            Horizon::Steps(last) if last == before => Some(End::Horizon),
            Horizon::Steps(last) => {
                let steps = (last - before).min(STRETCH.into()) as u64;
                stretch::<false>(run, &mut state, (steps, 0.0), goal, random)
            }
        };
        match (end, run.spend((run.steps - before) as u64 * network.cost())) {
            (Some(end), _) => break Ok(end),
            (None, Err(stop)) => break Err(stop),
            (None, Ok(())) => {}
        }
    };
    state.store(&mut run.counts);
    ended
}

fn stretch<const TIMED: bool>(
    run: &mut Run,
    state: &mut Propensities,
    (steps, until): (u64, f64),
    goal: Option<&Goal>,
    random: &mut Random,
) -> Option<End> {
    let (mut taken, mut time) = (0, run.time);
    let end = loop {
        let total = state.total();
        if total <= 0.0 || total == f64::INFINITY {
            break Some(if total <= 0.0 { End::Silent } else { End::CutOff(Stop::Overflow) });
        }
        if taken == steps {
            break None;
        }
        let Some(reaction) = state.pick(random.random::<f64>() * total) else { continue };
        if run.sampler.network.changes_nothing(reaction) && state.only_idle_reactions_are_enabled()
        {
            break Some(End::Silent);
        }
        if TIMED {
            time += random.sample::<f64, _>(Exp1) / total;
            if time > until {
                // Waiting times have no memory, so the rest of this one can be drawn afresh.
                time = until;
                break Some(End::Horizon);
            }
        }
        state.fire(reaction);
        taken += 1;
        if let Some(end) = goal.and_then(|goal| state.end_after(reaction, goal)) {
            break Some(end);
        }
    };
    (run.steps, run.time) = (run.steps + u128::from(taken), time);
    end
}
