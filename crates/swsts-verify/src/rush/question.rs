//! What a rush must do, and from which starts.

use std::cell::OnceCell;

use swsts_model::{Budget, Clock, Error, Family, Form, Model, SchedulerKind};
use swsts_order::{Configuration, Counts, State};

use super::groups::{Group, groups};
use crate::Checked;

#[derive(Clone, Copy)]
pub enum Aim<'a> {
    Target(&'a [Configuration]),
    Clock(&'a Clock),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// All configurations within the bounds, or all reachable ticks.
    Any,
    /// The members of the initial family.
    Initial,
}

pub struct Question<'a> {
    pub model: &'a Model,
    pub aim: Aim<'a>,
    pub scope: Scope,
    /// The sets that are to be passed, one after another.
    pub legs: Vec<&'a [Configuration]>,
    /// Each start lies above one of these.
    pub floors: Vec<Counts>,
    /// The most agents that a start has in each state.
    ceiling: Vec<Option<u64>>,
    /// The states that a run from a start may occupy.
    pub(super) is_occupiable: Vec<bool>,
    pub(super) is_limited: Vec<bool>,
    may_be_crowd: Vec<bool>,
    groups: OnceCell<Vec<Group>>,
}

/// The states that can grow with n in the runs from `family`: those that it has without limit, and
/// those that a step fills at the expense of one. No step adds to the conserved weight of the others.
fn growing(model: &Model, family: &Family) -> Vec<bool> {
    let mut grows: Vec<bool> =
        family.ceiling(model.states.len()).iter().map(Option::is_none).collect();
    let mut fills = vec![Vec::new(); grows.len()];
    for step in &model.net().transitions {
        for (drained, _) in step.changes().filter(|own| own.1 < 0) {
            fills[drained as usize]
                .extend(step.changes().filter(|own| own.1 > 0).map(|own| own.0 as usize));
        }
    }
    let mut open: Vec<usize> = (0..grows.len()).filter(|&state| grows[state]).collect();
    while let Some(state) = open.pop() {
        open.extend(fills[state].iter().filter(|&&own| !std::mem::replace(&mut grows[own], true)));
    }
    grows
}

impl<'a> Question<'a> {
    /// Fails if it needs an initial family that the model lacks.
    pub fn new(model: &'a Model, aim: Aim<'a>, scope: Scope) -> Result<Self, Error> {
        let states = model.states.len();
        let (legs, floors) = match (aim, scope) {
            (Aim::Target(target), Scope::Any) => (vec![target], vec![Counts::default()]),
            (Aim::Target(target), Scope::Initial) => {
                (vec![target], vec![model.family()?.base.clone()])
            }
            (Aim::Clock(Clock { tick, tock }), Scope::Any) => {
                (vec![&tock[..], tick], tick.iter().map(Configuration::counts).collect())
            }
            (Aim::Clock(Clock { tick, tock }), Scope::Initial) => {
                (vec![&tick[..], tock, tick], vec![model.family()?.base.clone()])
            }
        };
        let is_occupiable = match (aim, scope) {
            (Aim::Target(_), Scope::Any) => vec![true; states],
            _ => model.occupiable(model.family()?.support(states)),
        };
        let ceiling = match scope {
            Scope::Any => vec![None; states],
            Scope::Initial => model.family()?.ceiling(states),
        };
        let mut is_limited = vec![false; states];
        for state in model.bounds.iter().flat_map(|bound| bound.weights.states()) {
            is_limited[state as usize] = true;
        }
        let may_be_crowd = match (aim, scope) {
            (Aim::Clock(_), Scope::Any) => growing(model, model.family()?),
            _ => ceiling.iter().map(Option::is_none).collect(),
        };
        let groups = OnceCell::new();
        Ok(Self {
            model,
            aim,
            scope,
            legs,
            floors,
            ceiling,
            is_occupiable,
            is_limited,
            may_be_crowd,
            groups,
        })
    }

    /// The states in which a start may have Θ(n) agents. A large start has that many in one of them.
    pub fn crowds(&self) -> Vec<State> {
        let is_crowd =
            |&state: &State| self.is_unbounded(state) && self.may_be_crowd[state as usize];
        self.model.states.all().filter(is_crowd).collect()
    }

    /// Whether [`Question::starts_above`] allows any number of agents in `state`.
    pub(super) fn is_unbounded(&self, state: State) -> bool {
        let at = state as usize;
        self.is_occupiable[at] && !self.is_limited[at] && self.ceiling[at].is_none()
    }

    /// Whether a run from a start may come above `counts`.
    pub fn admits(&self, counts: &Counts) -> bool {
        counts.states().all(|state| self.is_occupiable[state as usize])
            && self.model.within_bounds(counts)
    }

    /// The least starts that lie above `counts`.
    pub fn starts_above(&self, counts: &Counts) -> impl Iterator<Item = Counts> {
        let fits = |(state, count): (State, u64)| {
            self.ceiling[state as usize].is_none_or(|most| count <= most)
        };
        let joined = self.floors.iter().map(|floor| floor.join(counts));
        joined.filter(move |start| self.admits(start) && start.iter().all(fits))
    }

    /// Whether this is a clock whose members are all ticks.
    pub fn starts_with_ticks(&self) -> bool {
        let (Aim::Clock(clock), Ok(family)) = (self.aim, self.model.family()) else { return false };
        let is_tick = |least: Configuration| {
            clock.tick.iter().any(|tick| self.model.order.below(tick, &least))
        };
        if family.form == Form::Plain {
            return family.member(&family.least()).is_ok_and(is_tick);
        }
        let least = family.least_members(self.model.scheduler, &Budget::default());
        least.is_ok_and(|all| all.into_iter().all(is_tick))
    }

    /// The family that a ray of starts must lie in. Its members are the only ticks that a ray is known to reach.
    pub fn family_of_rays(&self) -> Option<&Family> {
        let is_any = matches!((self.aim, self.scope), (Aim::Target(_), Scope::Any));
        self.model.initial.as_ref().filter(|_| !is_any)
    }

    /// Whether a member of `few` agents grows into infinitely many, each with a crowd in just the states of `crowds`.
    pub(super) fn grows(&self, family: &Family, few: u64, crowds: &[State]) -> bool {
        family.slots.iter().any(|slot| {
            !slot.is_dependent
                && slot.most.is_none()
                && slot.agents.states().eq(crowds.iter().copied())
                && [few, few + slot.agents.total()].iter().any(|&n| self.model.scheduler.allows(n))
        })
    }

    /// The least A such that steps have a total rate of O(n^A), of which a given agent has O(n^(A − 1)).
    pub(super) fn order(&self) -> u64 {
        if self.model.scheduler != SchedulerKind::Reactions {
            return 2;
        }
        let order = |reactants: &Counts| {
            let free = reactants.iter().filter(|&(state, _)| !self.is_limited[state as usize]);
            let free: u64 = free.map(|(_, count)| count).sum();
            free + u64::from(free < reactants.total())
        };
        let reactants = self.model.net().transitions.iter().map(|own| &own.pre);
        reactants.filter(|own| self.admits(own)).map(order).fold(1, u64::max)
    }

    /// All that can happen to some agents in one step.
    pub fn groups(&self, budget: &Budget) -> Checked<&[Group]> {
        if let Some(known) = self.groups.get() {
            return Ok(known);
        }
        let found = groups(self, budget)?;
        Ok(self.groups.get_or_init(|| found))
    }
}
