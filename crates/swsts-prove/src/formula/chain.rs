//! The chain of all agents but one crowd, with chances that are functions of n.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use swsts_backward::System;
use swsts_model::{Condition, Quantity, Real, SchedulerKind, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_verify::growth::Rounds;

use super::ratio::Ratio;

const MOST_STATES: usize = 20_000;
/// A chain in which so many agents have left the crowd is taken to go on for ever.
const MOST_LEFT: i64 = 400;

/// Why there is no formula.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NoFormula {
    #[error("agents have an arrangement here, which counts do not tell")]
    Arrangement,
    #[error("transfers and resets have no chances")]
    Transfers,
    #[error("the family must have one crowd, such as `F*`, and nothing else that varies")]
    Family,
    #[error(
        "the crowd changes by itself, or keeps losing or gaining agents, so the chain grows with n"
    )]
    Endless,
    #[error("the chain has more than {MOST_STATES} states")]
    Large,
    #[error("a chance or a rate is not rational")]
    Irrational,
    #[error("a rule counts the messages from the crowd, and their law is not rational in n")]
    Messages,
    #[error("the condition depends on a remainder of n")]
    Remainder,
    #[error("{0}")]
    Stopped(#[from] Stop),
}

/// The agents outside the crowd, and the crowd's size less n.
type Node = (Counts, i64);

pub(super) struct Chain {
    /// For each state, whether the event has come. The first is the start.
    pub has_come: Vec<bool>,
    /// The steps to other states.
    pub steps: Vec<BTreeMap<usize, Ratio>>,
    /// From this n on, the chain has just these states and steps.
    pub valid_from: i64,
}

pub(super) struct Explorer<'a> {
    pub system: &'a System<'a>,
    pub crowd: State,
    pub valid_from: i64,
}

fn exactly(number: &Real) -> Result<Ratio, NoFormula> {
    number.rational().map(Ratio::constant).ok_or(NoFormula::Irrational)
}

impl Explorer<'_> {
    /// `a·n + b`, which is to be positive.
    fn positive(&mut self, (a, b): (i64, i64)) -> Ratio {
        self.valid_from = self.valid_from.max((-b).div_euclid(a) + 1);
        Ratio::linear(a, b)
    }

    /// Whether `condition` holds for all large n.
    fn holds(
        &mut self,
        condition: &Condition,
        (few, offset): &Node,
        is_silent: bool,
    ) -> Result<bool, NoFormula> {
        fn has(sum: &Sum, crowd: State) -> bool {
            sum.terms.iter().any(|(quantity, _)| match quantity {
                Quantity::Quotient(inner, _) => has(inner, crowd),
                other => *other == Quantity::Count(crowd),
            })
        }
        let (crowd, from, has_remainder) =
            (self.crowd, std::cell::Cell::new(0), std::cell::Cell::new(false));
        let holds = |sum: &Sum| {
            let divides = |term: &(Quantity, i128)| matches!(&term.0, Quantity::Quotient(inner, _) if has(inner, crowd));
            has_remainder.set(has_remainder.get() || sum.terms.iter().any(divides));
            let at = |n: i128| {
                sum.value(
                    &|state| {
                        if state == crowd { n + i128::from(*offset) } else { few.get(state).into() }
                    },
                    &|_| 0,
                )
            };
            let (a, b) = (at(1) - at(0), at(0));
            from.set(from.get().max(match a {
                0 => 0,
                1.. => (-b + a - 1).div_euclid(a),
                _ => b.div_euclid(-a) + 1,
            }));
            if a == 0 { b >= 0 } else { a > 0 }
        };
        let holds = condition.decide(&holds, is_silent);
        self.valid_from =
            self.valid_from.max(i64::try_from(from.get()).map_err(|_| Stop::Overflow)?);
        if has_remainder.get() { Err(NoFormula::Remainder) } else { Ok(holds) }
    }

    fn meetings(&mut self, (few, offset): &Node) -> Result<Vec<(Node, Ratio)>, NoFormula> {
        let (model, crowd, mut steps, mut total) =
            (self.system.model, self.crowd, Vec::new(), Ratio::linear(0, 0));
        let outside =
            |counts: &Counts| counts.iter().filter(|held| held.0 != crowd).collect::<Counts>();
        self.system.budget.spend(model.net().transitions.len() as u64)?;
        for transition in model.net().transitions.iter().filter(|t| outside(&t.pre).within(few)) {
            let mut rate = exactly(&transition.rate)?;
            if transition.pre.total() > MOST_LEFT as u64 {
                return Err(Stop::Effort.into());
            }
            for (state, taken) in transition
                .pre
                .iter()
                .flat_map(|(state, needed)| (0..needed as i64).map(move |taken| (state, taken)))
            {
                rate = rate.times(&if state == crowd {
                    self.positive((1, offset - taken))
                } else {
                    Ratio::linear(0, few.get(state) as i64 - taken)
                });
            }
            let gained = transition.post.get(crowd) as i64 - transition.pre.get(crowd) as i64;
            total = total.plus(&rate);
            steps.push((
                (
                    few.minus(&outside(&transition.pre)).plus(&outside(&transition.post)),
                    offset + gained,
                ),
                rate,
            ));
        }
        if model.scheduler == SchedulerKind::Population {
            total = self.positive((1, 0)).times(&self.positive((1, -1)));
        }
        Ok(steps.into_iter().map(|(next, rate)| (next, rate.over(&total))).collect())
    }

    fn rounds(&mut self, (few, _): &Node) -> Result<Vec<(Node, Ratio)>, NoFormula> {
        let (rounds, mut steps) = (
            Rounds { model: self.system.model, crowd: self.crowd, budget: &self.system.budget },
            Vec::new(),
        );
        if !rounds.is_calm(few)? {
            return Err(NoFormula::Endless);
        }
        for mut way in rounds.ways(few)? {
            if way.counts_crowd {
                return Err(NoFormula::Messages);
            }
            let chance = way.above.iter().fold(exactly(&way.chance)?, |chance, &factor| {
                chance.times(&self.positive(factor))
            });
            let below = way
                .below
                .iter()
                .fold(Ratio::linear(0, 1), |below, &factor| below.times(&self.positive(factor)));
            way.after.set(self.crowd, 0);
            let offset = -(way.after.total() as i64);
            steps.push(((way.after, offset), chance.over(&below)));
        }
        Ok(steps)
    }

    /// Goes no further where the `event` has come, or where it `is_lost` with any crowd.
    pub fn explore(
        mut self,
        start: Counts,
        event: &Condition,
        is_lost: &dyn Fn(&Counts) -> bool,
    ) -> Result<Chain, NoFormula> {
        let first = -i64::try_from(start.total()).map_err(|_| Stop::Overflow)?;
        let (mut nodes, mut has_come, mut all_steps) =
            (IndexSet::<Node>::from([(start, first)]), Vec::new(), Vec::new());
        while let Some(node) = nodes.get_index(has_come.len()).cloned() {
            if (node.1 - first).abs() > MOST_LEFT || node.0.total() as i64 + first > MOST_LEFT {
                return Err(NoFormula::Endless);
            } else if nodes.len() > MOST_STATES {
                return Err(NoFormula::Large);
            }
            self.valid_from = self.valid_from.max(-node.1);
            let mut found = Vec::new();
            if !self.holds(event, &node, false)? && !is_lost(&node.0) {
                found = if self.system.model.is_net() {
                    self.meetings(&node)?
                } else {
                    self.rounds(&node)?
                };
                found.retain(|(next, _)| *next != node);
            }
            has_come.push(self.holds(event, &node, found.is_empty())?);
            let mut steps = BTreeMap::<usize, Ratio>::new();
            for (next, chance) in found {
                self.system.budget.spend(100)?;
                steps
                    .entry(nodes.insert_full(next).0)
                    .and_modify(|sum| *sum = sum.plus(&chance))
                    .or_insert(chance);
            }
            all_steps.push(steps);
        }
        Ok(Chain { has_come, steps: all_steps, valid_from: self.valid_from })
    }
}
