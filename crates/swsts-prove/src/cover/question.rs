//! A coverability question on counts, without what can never matter to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use swsts_backward::{BoundFilter, System};
use swsts_model::{Bound, Family, Transition};
use swsts_order::{Configuration, Counts, Entry};

use super::weighing::as_cut;

pub(crate) struct NetQuestion {
    /// Numbered as in the model, without the places that are `free`.
    pub transitions: Vec<Transition>,
    /// Whether each can ever fire.
    pub live: Vec<bool>,
    pub targets: Vec<Counts>,
    /// The most that a member has in each place, if there is a most.
    pub ceiling: Vec<Option<u64>>,
    /// Places that start with as many tokens as are wanted, and that no transfer touches.
    pub free: Vec<bool>,
    /// A rough count of the steps that mark each place, if any do.
    pub costs: Vec<Option<u64>>,
    /// The system's bounds, and then what else is known without solving anything.
    pub cuts: Vec<Bound>,
}

impl NetQuestion {
    pub fn new(system: &System, family: &Family, target: &[Configuration]) -> Self {
        let model = system.model;
        let (original, places) = (&model.net().transitions, model.states.len());
        let ceiling = family.ceiling(places);
        let mut free: Vec<bool> = ceiling.iter().map(Option::is_none).collect();
        for assignment in original.iter().flat_map(|transition| &transition.assignments) {
            assignment
                .sources
                .states()
                .chain([assignment.place])
                .for_each(|place| free[place as usize] = false);
        }
        let kept = |counts: &Counts| {
            counts.iter().filter(|&(place, _)| !free[place as usize]).collect::<Counts>()
        };
        let reduce =
            |t: &Transition| Transition { pre: kept(&t.pre), post: kept(&t.post), ..t.clone() };
        let transitions: Vec<Transition> = original.iter().map(reduce).collect();
        let targets = target.iter().map(|element| kept(&element.counts())).collect();
        let (costs, mut live) = relaxed_costs(&transitions, &ceiling);

        let mut cuts = system.bounds.clone();
        let never: Counts = model
            .states
            .all()
            .filter(|&place| costs[place as usize].is_none())
            .map(|p| (p, 1))
            .collect();
        cuts.extend((!never.is_empty()).then_some(Bound { weights: never, limit: 0 }));
        let firing = transitions.iter().zip(&live).filter(|own| *own.1).map(|own| own.0);
        let hinted = |weights: &Counts| as_cut(weights.clone(), &ceiling, firing.clone());
        cuts.extend(model.hints.iter().filter_map(hinted));
        let (filter, mut sums) = (BoundFilter::new(&cuts, places), Vec::new());
        for (transition, live) in transitions.iter().zip(&mut live) {
            *live = *live
                && filter.admits(
                    &transition.pre.entries().collect::<smallvec::SmallVec<[_; 8]>>(),
                    &mut sums,
                );
        }
        Self { transitions, live, targets, ceiling, free, costs, cuts }
    }

    pub fn places(&self) -> usize {
        self.ceiling.len()
    }

    pub fn has_transfers(&self) -> bool {
        self.transitions.iter().any(|step| !step.assignments.is_empty())
    }

    pub fn live_transitions(&self) -> impl Iterator<Item = (u32, &Transition)> + Clone {
        (0..).zip(&self.transitions).filter(|&(number, _)| self.live[number as usize])
    }

    /// Whether some member lies above `element`.
    pub fn is_initial(&self, element: &[Entry]) -> bool {
        element.iter().all(|entry| {
            self.ceiling[entry.key as usize].is_none_or(|most| u64::from(entry.count) <= most)
        })
    }
}

/// Forgets that tokens are used up: a place then costs one more than the places that its cheapest
/// transition needs, together. Also says which transitions fire at all.
fn relaxed_costs(
    transitions: &[Transition],
    ceiling: &[Option<u64>],
) -> (Vec<Option<u64>>, Vec<bool>) {
    let mut users = vec![Vec::new(); ceiling.len()];
    let mut lacking: Vec<usize> =
        transitions.iter().map(|transition| transition.pre.len()).collect();
    for (number, transition) in transitions.iter().enumerate() {
        transition.pre.states().for_each(|place| users[place as usize].push(number));
    }
    let mut costs = vec![None; ceiling.len()];
    let marked = (0..).zip(ceiling).filter(|(_, most)| **most != Some(0));
    let mut open: BinaryHeap<Reverse<(u64, u32)>> =
        marked.map(|(place, _)| Reverse((0, place))).collect();
    // For each place, the places that a transition which fires moves its tokens to.
    let mut spills: Vec<Vec<(u64, u32)>> = vec![Vec::new(); ceiling.len()];
    let mut enabled: Vec<usize> =
        (0..transitions.len()).filter(|&number| lacking[number] == 0).collect();
    loop {
        for transition in enabled.drain(..).map(|number| &transitions[number]) {
            let needs = transition.pre.states().filter_map(|place| costs[place as usize]);
            let cost = needs.fold(1, u64::saturating_add).min(1 << 24);
            open.extend(
                transition
                    .post
                    .states()
                    .filter(|&p| costs[p as usize].is_none())
                    .map(|p| Reverse((cost, p))),
            );
            for assignment in &transition.assignments {
                let fed = assignment.constant > 0
                    || assignment.sources.states().any(|s| costs[s as usize].is_some());
                open.extend(fed.then_some(Reverse((cost, assignment.place))));
                assignment
                    .sources
                    .states()
                    .for_each(|source| spills[source as usize].push((cost, assignment.place)));
            }
        }
        let Some(Reverse((cost, place))) = open.pop() else { break };
        if costs[place as usize].is_none() {
            costs[place as usize] = Some(cost);
            open.extend(
                spills[place as usize]
                    .iter()
                    .map(|&(more, to)| Reverse(((cost + more).min(1 << 24), to))),
            );
            for &number in &users[place as usize] {
                lacking[number] -= 1;
                enabled.extend((lacking[number] == 0).then_some(number));
            }
        }
    }
    (costs, lacking.iter().map(|&lacking| lacking == 0).collect())
}
