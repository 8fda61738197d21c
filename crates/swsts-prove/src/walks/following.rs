//! Walks that follow a solution of the state equation, which says how often to take each step.

use rand::RngExt;
use swsts_schedule::Random;

use super::gauge::Gauge;
use super::habits::Habits;
use super::planning::Planner;
use super::walk::Walk;

/// What another search has found on the way to a goal.
#[derive(Clone, Default)]
pub(crate) struct Hint {
    /// Steps to begin with.
    pub sequence: Vec<u32>,
    /// How often each effect occurs in a solution of the state equation, rounded up.
    pub counts: Vec<(u32, i64)>,
    /// The atoms that hold at its end, and make the goal hold.
    pub atoms: Vec<u32>,
}

/// Takes the steps of `hint` in some sequence. Where none is enabled, a plan among `steps` enables one.
pub(super) fn follow(
    (walk, gauge): (&mut Walk, &mut Gauge),
    hint: &Hint,
    (planner, steps): (&mut Planner, &[u32]),
    random: &mut Random,
) {
    let net = walk.net;
    if !hint.sequence.is_empty() {
        planner.estimate(walk, steps);
        hint.sequence.iter().all(|&step| planner.take(step, 1, 0, &mut (walk, gauge, random)));
    }
    let mut wanted = vec![0; net.steps()];
    hint.counts.iter().for_each(|&(effect, times)| wanted[effect as usize] = times);
    let is_wanted = |&step: &u32| wanted[net.effects[step as usize] as usize] > 0;
    let own = Vec::from_iter((0..net.steps() as u32).filter(is_wanted));
    let (habits, may_plan) = (Habits::draw(random), random.random_range(0..3) > 0);
    walk.allow(&own);
    walk.looks += net.steps() as u64;
    let mut failures = 0;
    while walk.goes_on(gauge) && failures < 3 {
        if let Some(step) = habits.pick(walk, random) {
            let left = &mut wanted[net.effects[step as usize] as usize];
            if *left > 0 {
                let times = habits.times(walk, step, random).min(*left);
                *left -= times;
                walk.make_progress(gauge);
                walk.fire(step, times, gauge);
            } else if let Some(at) = walk.candidates.iter().rposition(|&own| own == step) {
                walk.looks += (walk.candidates.len() - at) as u64 / 8;
                walk.candidates.swap_remove(at);
            }
            continue;
        }
        let left = Vec::from_iter(
            own.iter().filter(|&&step| wanted[net.effects[step as usize] as usize] > 0),
        );
        if left.is_empty() || !may_plan {
            return;
        }
        planner.estimate(walk, steps);
        let (step, before) = (*left[random.random_range(0..left.len())], walk.path.len());
        failures += usize::from(!planner.take(step, 1, 0, &mut (walk, gauge, random)));
        for &(step, times) in &walk.path[before..] {
            wanted[net.effects[step as usize] as usize] -= times;
        }
    }
}
