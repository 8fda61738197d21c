//! Sets of places whose counts a solution of the state equation gets wrong.

use swsts_model::Bound;
use swsts_order::State;
use swsts_verify::invariant::company::Companies;

use super::Setting;

pub(super) const SLACK: f64 = 1e-6;
/// A set is grown only from so many of the fullest places.
const MOST_COMPARED: usize = 300;

/// Places that never have two tokens among them, and that do in `counts`. No place can be added to them.
pub(super) fn crowded(companies: &Companies, counts: &[f64], looks: &mut u64) -> Option<Bound> {
    let is_safe = |&place: &State| companies.may_mark(place) && !companies.may_meet(place, place);
    let all = (0..counts.len() as State).filter(is_safe);
    let mut held = Vec::from_iter(all.clone().filter(|&place| counts[place as usize] > SLACK));
    held.sort_by(|&a, &b| counts[b as usize].total_cmp(&counts[a as usize]));
    *looks += 2 * (held.len().min(MOST_COMPARED) * held.len()) as u64;
    let fits = |set: &[State], place| {
        set.iter().all(|&own| own != place && !companies.may_meet(own, place))
    };
    let grown = |mut set: Vec<State>, among: &mut dyn Iterator<Item = State>| {
        among.for_each(|place| set.extend(fits(&set, place).then_some(place)));
        set
    };
    let mut sets =
        held.iter().take(MOST_COMPARED).map(|&first| grown(vec![first], &mut held.iter().copied()));
    let set =
        sets.find(|set| set.iter().map(|&place| counts[place as usize]).sum::<f64>() > 1.01)?;
    let weights = grown(set, &mut all.clone()).into_iter().map(|place| (place, 1)).collect();
    Some(Bound { weights, limit: 1 })
}

/// A small trap that has a token at every start, and none in `counts`.
pub(super) fn emptied_trap(setting: &Setting, counts: &[f64]) -> Option<Vec<State>> {
    let net = setting.net;
    let is_empty = |place: usize| counts.get(place).is_some_and(|&count| count < SLACK);
    let mut is_in = Vec::from_iter((0..net.places()).map(is_empty));
    // A place may come twice.
    let outputs = |step: u32| {
        let is_kept =
            move |&&(place, count): &&(u32, i64)| !net.changes[step].contains(&(place, -count));
        let made = net.changes[step].iter().filter(|arc| arc.1 > 0);
        net.needs[step].iter().filter(is_kept).chain(made).map(|arc| arc.0)
    };
    let transitions =
        setting.live.iter().flat_map(|&step| outputs(step).map(move |place| (place, step)));
    let givers = crate::walks::Lists::grouped(net.places(), transitions);
    // For each live step, its outputs that are still in the trap.
    let mut left = vec![None; net.steps()];
    for &step in &setting.live {
        left[step as usize] = Some(outputs(step).filter(|&place| is_in[place as usize]).count());
    }
    let mut leaking =
        Vec::from_iter(setting.live.iter().copied().filter(|&step| left[step as usize] == Some(0)));
    while let Some(step) = leaking.pop() {
        for &(place, _) in &net.needs[step] {
            for &giver in std::mem::take(&mut is_in[place as usize])
                .then(|| &givers[place])
                .into_iter()
                .flatten()
            {
                left[giver as usize] = left[giver as usize].map(|own| own - 1);
                leaking.extend((left[giver as usize] == Some(0)).then_some(giver));
            }
        }
    }
    let grown = |first: State| {
        let (mut trap, mut is_chosen, mut done) = (vec![first], vec![false; net.places()], 0);
        is_chosen[first as usize] = true;
        while let Some(&place) = trap.get(done) {
            for &(step, _) in net.takers[place].iter().filter(|own| left[own.0 as usize].is_some())
            {
                if !outputs(step).any(|own| is_chosen[own as usize]) {
                    let chosen = outputs(step)
                        .filter(|&own| is_in[own as usize])
                        .min_by_key(|&own| net.takers[own].len());
                    chosen.iter().for_each(|&own| is_chosen[own as usize] = true);
                    trap.extend(chosen);
                }
            }
            done += 1;
        }
        trap
    };
    let marked = (0..counts.len() as State)
        .filter(|&place| is_in[place as usize] && net.start[place as usize] > 0);
    let mut trap = marked.take(4).map(grown).min_by_key(Vec::len)?;
    trap.sort_unstable();
    Some(trap)
}
