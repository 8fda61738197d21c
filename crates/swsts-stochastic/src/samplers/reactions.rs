//! Reactions in steps or in continuous time: Gillespie's direct method, and batches where they
//! pay. The choice rests only on the past, so it does not bias the law.

use rand::RngExt;
use rand_distr::Exp1;
use swsts_model::{Stop, Wide};
use swsts_schedule::Random;

use crate::{End, Goal, Horizon, Method, Run};

use super::network::{LARGEST_COUNT, Propensities, STRETCH};
use super::windows;

/// Batches that did not pay are tried again after this many times the cost of their trial.
const PATIENCE: u64 = 64;

pub(crate) fn advance(
    run: &mut Run,
    horizon: Horizon,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Result<End, Stop> {
    let network = &run.sampler.network;
    let mut state = Propensities::new(network, &run.counts);
    let ended = loop {
        if state.largest_count() > LARGEST_COUNT as f64 {
            break Err(Stop::Overflow);
        }
        if tries_batches(run, &state, horizon) {
            state.store(&mut run.counts);
            if let Some(end) = windows::advance(run, horizon, goal, random)? {
                return Ok(end);
            }
            let trial = windows::TRIAL_WINDOWS * windows::cost(network, run.counts.len());
            run.next_batches = run.effort + PATIENCE * trial;
            state = Propensities::new(network, &run.counts);
            continue;
        }
        let before = run.steps;
        let steps = run.steps_left(horizon).min(STRETCH.into()) as u64;
        let until = if let Horizon::Time(until) = horizon { Some(until) } else { None };
        let end = if network.has_tiny_rates || !state.total().is_finite() {
            state.store(&mut run.counts);
            let end = extreme_step(run, (steps, until), goal, random);
            state = Propensities::new(network, &run.counts);
            run.effort += run.sampler.model.net().transitions.len() as u64;
            end
        } else if steps == 0 {
            Some(if state.only_idle_reactions_are_enabled() { End::Silent } else { End::Horizon })
        } else if let Some(until) = until {
            stretch::<true>(run, &mut state, (steps, until), goal, random)
        } else {
            stretch::<false>(run, &mut state, (steps, 0.0), goal, random)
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

fn tries_batches(run: &Run, state: &Propensities, horizon: Horizon) -> bool {
    let network = &run.sampler.network;
    if network.has_tiny_rates || run.effort < run.next_batches {
        return false;
    }
    let steps_left = match horizon {
        Horizon::Time(until) => state.total() * (until - run.time),
        Horizon::Steps(last) => (last - run.steps) as f64,
    };
    let steps_to_pay = windows::cost(network, run.counts.len()) as f64 / network.cost() as f64;
    match run.sampler.method {
        // A window has about √n steps at best, and the last one is halved many times.
        Method::Auto => {
            steps_left > 16.0 * steps_to_pay && state.bulk().sqrt() > 2.0 * steps_to_pay
        }
        method => method == Method::Batch,
    }
}

fn stretch<const HAS_DEADLINE: bool>(
    run: &mut Run,
    state: &mut Propensities,
    (steps, until): (u64, f64),
    goal: Option<&Goal>,
    random: &mut Random,
) -> Option<End> {
    let (mut taken, mut time, mut waits) = (0, run.time, run.waits.take());
    let end = loop {
        let total = state.total();
        if total <= 0.0 {
            break Some(End::Silent);
        }
        if taken == steps || !total.is_finite() {
            break None;
        }
        let Some(reaction) = state.pick(random.random::<f64>() * total) else { continue };
        if run.sampler.network.changes_nothing(reaction) && state.only_idle_reactions_are_enabled()
        {
            break Some(End::Silent);
        }
        if HAS_DEADLINE {
            time += random.sample::<f64, _>(Exp1) / total;
            if time > until {
                // Waiting times have no memory, so the rest of this one can be drawn afresh.
                time = until;
                break Some(End::Horizon);
            }
        } else if let Some(waits) = &mut waits {
            time += waits.sample::<f64, _>(Exp1) / total;
        }
        state.fire(reaction);
        taken += 1;
        if let Some(end) = goal.and_then(|goal| state.end_after(reaction, goal)) {
            break Some(end);
        }
    };
    (run.steps, run.time, run.waits) = (run.steps + u128::from(taken), time, waits);
    end
}

/// One reaction, if any of `steps` are left, where propensities are beyond the range of a float.
fn extreme_step(
    run: &mut Run,
    (steps, until): (u64, Option<f64>),
    goal: Option<&Goal>,
    random: &mut Random,
) -> Option<End> {
    let transitions = &run.sampler.model.net().transitions;
    let all = transitions.iter().map(|t| (t, t.propensity(|state| run.counts[state as usize])));
    let enabled: Vec<_> = all.filter(|(_, propensity)| *propensity > Wide::ZERO).collect();
    if enabled.iter().all(|(transition, _)| transition.pre == transition.post) {
        return Some(End::Silent);
    }
    if steps == 0 {
        return Some(End::Horizon);
    }
    let total: Wide = enabled.iter().map(|(_, propensity)| *propensity).sum();
    let wait =
        |from: &mut Random| (Wide::from(from.sample::<f64, _>(Exp1)) / total).to_f64_saturating();
    if let Some(until) = until {
        run.time += wait(random);
        if run.time > until || until == 0.0 {
            run.time = until;
            return Some(End::Horizon);
        }
    } else if let Some(waits) = &mut run.waits {
        run.time += wait(waits);
    }
    let mut left: f64 = random.random();
    let (chosen, _) = enabled.iter().find(|(_, propensity)| {
        left -= (*propensity / total).to_f64_saturating();
        left < 0.0
    })?;
    for (state, by) in chosen.changes() {
        run.counts[state as usize] = run.counts[state as usize].saturating_add_signed(by);
    }
    run.steps += 1;
    goal?.end_of_counts(|state| run.counts[state])
}
