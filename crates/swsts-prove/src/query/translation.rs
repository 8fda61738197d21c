//! A model and its queries as a compact net with one start, and the way back from its paths to runs.
//!
//! The start is the least member. Each item of the family that can have more copies has a step that
//! adds one, an *arrival*. It needs no tokens of the model, so all arrivals can be moved to the front.

use std::sync::{Arc, OnceLock};

use swsts_backward::System;
use swsts_model::{Budget, Condition, Family, Model, Stop, Sum};
use swsts_order::Counts;
use swsts_verify::invariant::company::{Closure, Companies, Size};
use swsts_verify::proof::Firing;

use crate::cover::{NetQuestion, rows};
use crate::invariant::equation::Setting;
use crate::walks::{CompactNet, Formulas, Goal};

use super::Query;

pub(super) struct Translation<'a> {
    pub model: &'a Model,
    pub family: &'a Family,
    /// With transfers, its steps only have the same invariants as the model's.
    pub net: CompactNet,
    pub formulas: Formulas,
    /// For each query, unless its numbers are too large or it has more than sums of counts.
    pub goals: Vec<Option<Goal>>,
    /// Those of one token, unless there are transfers.
    pub companies: Option<Arc<Companies>>,
    question: OnceLock<NetQuestion>,
}

impl<'a> Translation<'a> {
    /// It is `None` where the start is too large.
    pub fn new(
        model: &'a Model,
        family: &'a Family,
        queries: &[Query],
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let closure = Closure::new(model, family, Size::Singles).ok();
        let companies = closure.map(|mut own| own.complete(budget).map(Arc::new)).transpose()?;
        let (transitions, mut start) =
            (&model.net().transitions, family.base.to_dense(model.states.len()));
        // An item with only so many copies draws them from a place of its own.
        let mut stock = |slot: &swsts_model::Slot| {
            let copies = slot.most.map(|most| most - slot.least);
            start.extend(copies);
            Counts::from_iter(copies.map(|_| (start.len() as u32 - 1, 1)))
        };
        let stocks = Vec::from_iter(family.slots.iter().map(&mut stock));
        let arrivals = (transitions.len() as u32..).zip(&stocks).zip(&family.slots).map(
            |((number, stock), slot)| {
                let added = slot.agents.iter().map(|(state, count)| (state, count as i64));
                (number, stock, added.chain(stock.states().map(|place| (place, -1))).collect())
            },
        );
        let live = (0..)
            .zip(transitions)
            .filter(|own| companies.as_ref().is_none_or(|known| known.admit(&own.1.pre)));
        let steps = live.flat_map(|(number, step)| {
            let without_zeros =
                |row: Vec<_>| row.into_iter().filter(|arc: &(_, i64)| arc.1 != 0).collect();
            rows(step).into_iter().map(move |row| (number, &step.pre, without_zeros(row)))
        });
        let Some(net) = CompactNet::new(&start, steps.chain(arrivals)) else { return Ok(None) };
        let (mut formulas, mut goals) = (Formulas::new(net.places()), Vec::new());
        for query in queries {
            budget.check()?;
            goals.push(match query {
                Query::Reach(sought) => formulas.add(&sought.condition).map(Goal::Meet),
                Query::Bound(sum) => {
                    match Condition::not_negative(Sum { constant: 0, ..sum.clone() }) {
                        Condition::Holds(least) => formulas.literal(&least).map(Goal::Raise),
                        _ => None,
                    }
                }
            });
        }
        Ok(Some(Self { model, family, net, formulas, goals, companies, question: OnceLock::new() }))
    }

    /// For the state equation, which knows nothing yet.
    pub fn setting(&self) -> Setting<'_> {
        let Self { model, family, net, formulas, .. } = self;
        let states = model.states.len();
        Setting {
            model,
            net,
            formulas,
            ranges: family.base.to_dense(states).into_iter().zip(family.ceiling(states)).collect(),
            companies: self.companies.clone(),
            live: (0..net.steps() as u32).collect(),
            unreached: Vec::new(),
            lemmas: vec![None; formulas.nodes.len()],
        }
    }

    pub fn add_pairs(&self, setting: &mut Setting, pairs: &Arc<Companies>) {
        let transitions = &self.model.net().transitions;
        setting.live.retain(|&step| {
            self.origin(step).map_or(true, |own| pairs.admit(&transitions[own as usize].pre))
        });
        setting.companies = Some(pairs.clone());
    }

    /// The net as the searches of `cover` take it.
    pub fn question(&self) -> &NetQuestion {
        self.question.get_or_init(|| {
            NetQuestion::new(&System::new(self.model, Budget::default()), self.family, &[])
        })
    }

    /// The transition that `step` is, or else the number of the item that it adds a copy of.
    pub fn origin(&self, step: u32) -> Result<u32, usize> {
        let origin = self.net.origins[step as usize];
        (origin as usize).checked_sub(self.model.net().transitions.len()).map_or(Ok(origin), Err)
    }

    pub fn firing(&self, path: &[(u32, i64)]) -> Firing {
        let mut firing = Firing { start: self.family.base.clone(), steps: Vec::new() };
        for &(step, times) in path {
            match self.origin(step) {
                Ok(transition) => firing.steps.push((transition, times as u64)),
                Err(item) => {
                    let agents = self.family.slots[item].agents.iter();
                    agents.for_each(|(state, count)| firing.start.add(state, count * times as u64));
                }
            }
        }
        firing
    }
}
