//! Takes places out of a net by joining each step into one with each step out of it. What can be
//! covered stays the same; the manual has the argument.

use std::collections::BTreeSet;

use swsts_model::{Budget, Family, Model, Net, Rules, Transition, limits};
use swsts_order::{Counts, State};

use crate::{Checked, VISIT, require};

pub struct Fuser<'a> {
    model: &'a Model,
    /// The model's transitions, and then the joined ones. Those that were joined are gone.
    steps: Vec<Option<Transition>>,
    /// The two steps that each joined one is made of.
    parts: Vec<[u32; 2]>,
    givers: Vec<Vec<u32>>,
    takers: Vec<Vec<u32>>,
    is_empty: Vec<bool>,
    is_lock: Vec<bool>,
    is_fused: Vec<bool>,
    needs_lock: bool,
}

impl<'a> Fuser<'a> {
    /// The places of `lock`, if there are any, hold at most one token, and every step needs it.
    pub fn new(
        model: &'a Model,
        family: &Family,
        lock: &[State],
        budget: &Budget,
    ) -> Checked<Self> {
        let (places, transitions) = (model.states.len(), &model.net().transitions);
        require!(
            model.is_net() && !model.net().has_transfers(),
            "places are only fused in a net with no transfers"
        );
        let (ceiling, mut is_lock) = (family.ceiling(places), vec![false; places]);
        lock.iter().for_each(|&place| is_lock[place as usize] = true);
        let tokens = |counts: &Counts| {
            counts
                .iter()
                .filter(|held| is_lock[held.0 as usize])
                .map(|held| u128::from(held.1))
                .sum::<u128>()
        };
        let at_start = lock
            .iter()
            .map(|&place| u128::from(ceiling[place as usize].unwrap_or(u64::MAX)))
            .sum::<u128>();
        require!(
            lock.is_empty()
                || (at_start <= 1
                    && transitions.iter().all(|t| tokens(&t.pre) == 1 && tokens(&t.post) <= 1)),
            "the lock is not one token that every step needs"
        );
        let (givers, takers, is_empty) = (
            vec![Vec::new(); places],
            vec![Vec::new(); places],
            ceiling.iter().map(|&most| most == Some(0)).collect(),
        );
        let mut fuser = Self {
            model,
            steps: Vec::new(),
            parts: Vec::new(),
            givers,
            takers,
            is_empty,
            is_lock,
            is_fused: vec![false; places],
            needs_lock: false,
        };
        transitions.iter().for_each(|transition| fuser.add(transition.clone()));
        budget.spend(VISIT)?;
        Ok(fuser)
    }

    fn add(&mut self, step: Transition) {
        let number = self.steps.len() as u32;
        step.pre.states().for_each(|place| self.takers[place as usize].push(number));
        step.post.states().for_each(|place| self.givers[place as usize].push(number));
        self.steps.push(Some(step));
    }

    /// The steps into `place` and those out of it, if it can be fused.
    pub fn sides(&self, place: State) -> Option<[Vec<(u32, &Transition)>; 2]> {
        let at = place as usize;
        if !self.is_empty[at] || self.is_fused[at] {
            return None;
        }
        let left = |numbers: &[u32]| {
            numbers
                .iter()
                .filter_map(|&number| Some((number, self.steps[number as usize].as_ref()?)))
                .collect::<Vec<_>>()
        };
        let (givers, takers) = (left(&self.givers[at]), left(&self.takers[at]));
        let is_single = givers
            .iter()
            .chain(&takers)
            .all(|(_, step)| step.pre.get(place) + step.post.get(place) == 1);
        let is_private = takers.iter().all(|(_, step)| step.pre.total() == 1);
        (is_single && !takers.is_empty() && (self.is_lock[at] || is_private))
            .then_some([givers, takers])
    }

    pub fn fuse(&mut self, place: State, budget: &Budget) -> Checked {
        let Some([givers, takers]) = self.sides(place) else {
            return Err(crate::Failure::Invalid(format!(
                "`{}` cannot be fused",
                self.model.states.name(place)
            )));
        };
        let mut joined = Vec::new();
        for ((first, a), (second, b)) in
            givers.iter().flat_map(|giver| takers.iter().map(move |taker| (giver, taker)))
        {
            let (pre, post) =
                (a.pre.plus(&b.pre.minus(&a.post)), b.post.plus(&a.post.minus(&b.pre)));
            require!(pre.total().max(post.total()) <= limits::COUNT, "a fused step is too large");
            joined.push(([*first, *second], Transition::new(a.rule, a.rate.clone(), pre, post)));
            if (self.steps.len() + joined.len()).is_multiple_of(1024) {
                budget.spend(VISIT)?;
            }
        }
        let gone: Vec<u32> = givers.iter().chain(&takers).map(|side| side.0).collect();
        gone.into_iter().for_each(|number| self.steps[number as usize] = None);
        for (parts, step) in joined {
            self.parts.push(parts);
            self.add(step);
        }
        self.is_fused[place as usize] = true;
        self.needs_lock |= self.is_lock[place as usize];
        Ok(())
    }

    /// Whether the fused net covers `element` just when the model does.
    pub fn keeps(&self) -> impl Fn(&Counts) -> bool + use<> {
        let (is_fused, is_lock, needs_lock) =
            (self.is_fused.clone(), self.is_lock.clone(), self.needs_lock);
        move |element| {
            element.states().all(|place| !is_fused[place as usize])
                && (!needs_lock || element.states().any(|place| is_lock[place as usize]))
        }
    }

    /// The fused net, without repeats and steps that add nothing, and the number here of each of its steps.
    pub fn net(&self) -> (Model, Vec<u32>) {
        let mut seen = BTreeSet::new();
        let left =
            (0..).zip(&self.steps).filter_map(|(number, step)| Some((number, step.as_ref()?)));
        let useful = left.filter(|(_, step)| {
            !step.post.within(&step.pre) && seen.insert((&step.pre, &step.post))
        });
        let (numbers, transitions) = useful.map(|(number, step)| (number, step.clone())).unzip();
        let Model { states, bounds, hints, initial, .. } = self.model;
        let mut net = Model::new(String::new(), swsts_model::SchedulerKind::Reactions, None);
        (net.states, net.bounds, net.hints, net.initial) =
            (states.clone(), bounds.clone(), hints.clone(), initial.clone());
        net.rules = Rules::Net(Net { transitions });
        (net, numbers)
    }

    /// The model's transitions that the steps of `path` stand for.
    pub fn unfused(&self, path: impl DoubleEndedIterator<Item = u32>) -> Vec<u32> {
        let (own, mut open, mut all) =
            (self.model.net().transitions.len() as u32, path.rev().collect::<Vec<_>>(), Vec::new());
        while let Some(step) = open.pop() {
            match step.checked_sub(own) {
                Some(joined) => open.extend(self.parts[joined as usize].iter().rev()),
                None => all.push(step),
            }
        }
        all
    }
}
