//! The cost of a rush under an oracle, where a crowd lies in one region of some rare agents.

use std::collections::{BTreeSet, VecDeque};
use std::hash::Hash;

use swsts_model::{Budget, Cap, Family, Stop, limits};
use swsts_order::{ANY, Config, Configuration, State, fillings, intersection, minimal};

use super::{Aim, Question, Scope};
use crate::arranged::Meetings;

/// Some rare agents, and one more that stands for a crowd with its state and its relations to them.
#[derive(Clone)]
pub struct Scene {
    /// A common ancestor that the crowd's agent needs is undecided.
    pub config: Config,
    pub crowd: usize,
}

/// The rushes of a target or a clock under `Population` with an oracle.
pub struct Scenery<'a> {
    question: &'a Question<'a>,
    meetings: Meetings<'a>,
    legs: Vec<Vec<Config>>,
    budget: &'a Budget,
}

impl<'a> Scenery<'a> {
    pub fn new(question: &'a Question<'a>, budget: &'a Budget) -> Result<Self, Stop> {
        let meetings = Meetings::of(question.model, budget).ok_or(Stop::Effort(Cap::Method))?;
        let legs = question.legs.iter().map(|own| own.iter().map(Configuration::agents).collect());
        Ok(Self { question, meetings, legs: legs.collect(), budget })
    }

    /// Each large start that is above an element of `layers` has one of these, with Ω(n) agents for the crowd.
    pub fn scenes(&self, layers: Vec<Configuration>) -> Result<Vec<Scene>, Stop> {
        let model = self.question.model;
        let (order, states) = (model.order, model.states.len());
        let family = model.initial.as_ref().filter(|_| self.question.scope == Scope::Initial);
        self.budget.spend(20 * layers.len() as u64)?;
        let mut rare = minimal(order, layers);
        let least = match (family, self.question.aim) {
            (Some(family), _) => Some(family.least_members(model.scheduler, self.budget)?),
            (None, Aim::Clock(clock)) => Some(clock.tick.clone()),
            (None, Aim::Target(_)) => None,
        };
        if let Some(least) = least {
            let mut both = Vec::new();
            for (element, start) in
                rare.iter().flat_map(|own| least.iter().map(move |start| (own, start)))
            {
                if family.map_or(Ok(true), |own| own.has_member_above(element))? {
                    let all =
                        intersection(order, start, element, states, limits::TARGET_ELEMENTS / 100);
                    let all = all.ok_or(Stop::Effort(Cap::Arrangements))?;
                    self.budget.spend(200 * element.size() * (start.size() + all.len() as u64))?;
                    both.extend(all.into_iter().filter(|own| self.question.admits(&own.counts())));
                }
            }
            rare = minimal(order, both);
        }
        let (crowds, mut scenes) = (self.question.crowds(), Vec::new());
        for larger in rare.iter().flat_map(|own| order.extensions(&own.agents())) {
            for &state in &crowds {
                let mut scene = Scene { crowd: larger.agent(), config: larger.config.clone() };
                scene.config.states[scene.crowd] = state;
                self.budget.spend(if family.is_some() { 100 } else { 2 })?;
                let is_below = |own: &Family| {
                    let mut all =
                        fillings(&scene.config, states).into_iter().map(Configuration::Agents);
                    all.any(|filled| own.has_member_above(&filled) != Ok(false))
                };
                scenes.extend(family.is_none_or(is_below).then_some(scene));
            }
        }
        Ok(scenes)
    }

    /// Each meeting of an agent of `config` with another, or with one in `others`, which is in the
    /// place `crowd`. With what that other one becomes, and the state that it had.
    fn steps(
        &self,
        config: &Config,
        crowd: usize,
        others: &BTreeSet<State>,
    ) -> Vec<(Config, Option<[State; 2]>)> {
        let (order, mut steps) = (self.question.model.order, Vec::new());
        let rare = Vec::from_iter((0..config.len()).filter(|&own| config.states[own] != ANY));
        for (at, &agent) in rare.iter().enumerate() {
            let partners = rare[..at]
                .iter()
                .map(|&own| (own, config.states[own]))
                .chain(others.iter().map(|&own| (crowd, own)));
            for (partner, state) in partners {
                for after in self
                    .meetings
                    .results([config.states[agent], state], order.relation(config, agent, partner))
                {
                    let mut next = config.clone();
                    next.states[agent] = after[0];
                    next.states[partner] = if partner == crowd { ANY } else { after[1] };
                    steps.push((next, (partner == crowd).then_some([state, after[1]])));
                }
            }
        }
        steps
    }

    /// The first leg from `leg` on that has no element which `is_met`.
    fn advanced(&self, leg: usize, is_met: impl Fn(&Config) -> bool) -> usize {
        leg + self.legs[leg..].iter().take_while(|set| set.iter().any(&is_met)).count()
    }

    /// The cost of a way that surely exists: it meets each agent of the crowd once, and has no more use for it.
    pub fn sure_cost(&self, Scene { config, crowd }: &Scene) -> Result<u64, Stop> {
        let (mut start, others) = (config.clone(), BTreeSet::from([config.states[*crowd]]));
        start.states[*crowd] = ANY;
        let order = self.question.model.order;
        let advanced = |at: &Config, leg| self.advanced(leg, |own| order.leq(own, at));
        let steps = |at: &Config| {
            self.steps(at, *crowd, &others)
                .into_iter()
                .map(|(next, met)| (next, met.is_none()))
                .collect()
        };
        self.cheapest(start, advanced, steps)?.ok_or(Stop::Effort(Cap::Method))
    }

    /// No way from a member of `ray` costs less. Each state that one of its growing agents takes is supposed
    /// to be at hand from then on, for any number of meetings.
    pub fn least_cost(&self, ray: &Family) -> Result<Option<u64>, Stop> {
        let [marked, twice] =
            [1, 2].map(|copies| ray.with_growing(ANY, copies).ok_or(Stop::Effort(Cap::Method)));
        let growing =
            |own: &Config| Vec::from_iter((0..own.len()).filter(|&agent| own.states[agent] == ANY));
        let (marked, twice) = (marked?, twice?);
        let (crowd, two) = (growing(&marked)[0], growing(&twice));
        let relation = self.question.model.order.relation(&twice, two[0], two[1]);
        let relations = [relation, relation.mirrored()];
        let among = |first: &BTreeSet<State>, second: &BTreeSet<State>| {
            let pairs = first.iter().flat_map(|&own| second.iter().map(move |&other| [own, other]));
            Vec::from_iter(pairs.flat_map(|pair| {
                relations.iter().flat_map(move |&own| self.meetings.results(pair, own))
            }))
        };
        let mut crowds = BTreeSet::from_iter(ray.slots[0].agents.states());
        while let Some(new) =
            among(&crowds, &crowds).concat().into_iter().find(|own| !crowds.contains(own))
        {
            self.budget.spend(crowds.len().pow(2) as u64)?;
            crowds.insert(new);
        }
        type At = (Config, BTreeSet<State>);
        let steps = |(config, present): &At| {
            let with = |new: &[State]| present.iter().chain(new).copied().collect();
            let own = self.steps(config, crowd, present).into_iter().map(|(next, met)| match met {
                Some([before, after]) => ((next, with(&[after])), !crowds.contains(&before)),
                None => ((next, present.clone()), true),
            });
            let rare = BTreeSet::from_iter(present.difference(&crowds).copied());
            let others =
                [(&crowds, false), (&rare, true)].into_iter().flat_map(|(partners, is_dear)| {
                    among(&rare, partners)
                        .into_iter()
                        .map(move |after| ((config.clone(), with(&after)), is_dear))
                });
            own.chain(others).collect()
        };
        let advanced = |(config, present): &At, leg| {
            let has_counts = |element: &Config| {
                let (own, held) = (element.counts(), config.counts());
                own.states().any(|state| present.contains(&state))
                    && own
                        .iter()
                        .all(|(state, count)| present.contains(&state) || count <= held.get(state))
            };
            self.advanced(leg, |own| self.question.model.order.leq(own, config) || has_counts(own))
        };
        self.cheapest((marked, crowds.clone()), advanced, steps)
    }

    /// The least cost of a path from `start` through all legs, by `steps` that cost 0 or 1.
    fn cheapest<T: Clone + Eq + Hash>(
        &self,
        start: T,
        advanced: impl Fn(&T, usize) -> usize,
        steps: impl Fn(&T) -> Vec<(T, bool)>,
    ) -> Result<Option<u64>, Stop> {
        let (mut open, mut seen) = (VecDeque::from([(start, 0, 0)]), hashbrown::HashSet::new());
        while let Some((at, leg, cost)) = open.pop_front() {
            if !seen.insert((at.clone(), leg)) {
                continue;
            }
            let leg = advanced(&at, leg);
            if leg == self.legs.len() {
                return Ok(Some(cost));
            }
            let steps = steps(&at);
            self.budget.spend(10 + 3 * steps.len() as u64)?;
            for (next, is_dear) in steps {
                match is_dear {
                    true => open.push_back((next, leg, cost + 1)),
                    false => open.push_front((next, leg, cost)),
                }
            }
        }
        Ok(None)
    }
}
