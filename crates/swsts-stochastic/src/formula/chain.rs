//! The chain of all agents but one crowd, with chances that are functions of n.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use swsts_model::{Budget, Condition, Model, Quantity, Real, SchedulerKind, Stop, Sum, Transition};
use swsts_order::{Counts, State};
use swsts_verify::progress::{Factor, RoundLaw};

use super::ratio::Ratio;

/// Elimination is cubic in them, on numbers that grow.
const MOST_STATES: usize = 5000;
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
        "the crowd changes by itself, or seems to lose or gain agents without end, so the chain grows with n"
    )]
    Endless,
    #[error("the chain has more than the cap of {0} states, which `--effort FACTOR` raises")]
    Large(usize),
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
    pub model: &'a Model,
    pub budget: &'a Budget,
    pub crowd: State,
    pub valid_from: i64,
}

/// For each next node, and the factors in n above and below: the number before them. Functions of n
/// are only worked out once the chain is known to be finite.
type Terms = BTreeMap<(Node, [Vec<Factor>; 2]), Real>;

fn add(terms: &mut Terms, next: Node, mut factors: [Vec<Factor>; 2], number: Real) {
    factors.iter_mut().for_each(|side| side.sort_unstable());
    terms.entry((next, factors)).and_modify(|sum| *sum = &*sum + &number).or_insert(number);
}

impl Explorer<'_> {
    /// The steps to other nodes. All their factors are to be positive.
    fn chances(
        &mut self,
        terms: &Terms,
        from: usize,
        nodes: &IndexSet<Node>,
    ) -> Result<BTreeMap<usize, Ratio>, NoFormula> {
        let (mut steps, mut total) = (BTreeMap::<usize, Ratio>::new(), Ratio::linear(0, 0));
        for ((next, factors), number) in terms {
            self.budget.spend(300)?;
            let [above, below] = factors.each_ref().map(|side| {
                side.iter().for_each(|&(a, b)| {
                    self.valid_from = self.valid_from.max((-b).div_euclid(a) + 1)
                });
                side.iter().fold(Ratio::linear(0, 1), |product, &(a, b)| {
                    product.times(&Ratio::linear(a, b))
                })
            });
            let chance = Ratio::constant(number.rational().ok_or(NoFormula::Irrational)?)
                .times(&above)
                .over(&below);
            if self.model.scheduler == SchedulerKind::Reactions {
                total = total.plus(&chance);
            }
            if let Some(to) = nodes.get_index_of(next).filter(|&to| to != from) {
                steps.entry(to).and_modify(|sum| *sum = sum.plus(&chance)).or_insert(chance);
            }
        }
        steps
            .values_mut()
            .filter(|_| self.model.scheduler == SchedulerKind::Reactions)
            .for_each(|rate| *rate = rate.over(&total));
        Ok(steps)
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

    fn meetings(&self, (few, offset): &Node) -> Result<Terms, NoFormula> {
        let (model, crowd, mut terms) = (self.model, self.crowd, Terms::new());
        let outside =
            |counts: &Counts| counts.iter().filter(|held| held.0 != crowd).collect::<Counts>();
        let pairs = if model.scheduler == SchedulerKind::Population {
            vec![(1, 0), (1, -1)]
        } else {
            Vec::new()
        };
        self.budget.spend(model.net().transitions.len() as u64)?;
        for Transition { pre, post, rate, .. } in
            model.net().transitions.iter().filter(|t| outside(&t.pre).within(few))
        {
            self.budget.spend(pre.total().saturating_mul(100))?;
            let (taken, given) = (outside(pre), outside(post));
            let ways = taken.iter().flat_map(|(state, needed)| {
                (0..needed).map(move |before| (few.get(state) - before) as i64)
            });
            let of_crowd = (0..pre.get(crowd) as i64).map(|before| (1, offset - before)).collect();
            let next = (
                few.minus(&taken).plus(&given),
                offset + post.get(crowd) as i64 - pre.get(crowd) as i64,
            );
            add(
                &mut terms,
                next,
                [of_crowd, pairs.clone()],
                ways.fold(rate.clone(), |rate, ways| &rate * &Real::from(ways)),
            );
        }
        Ok(terms)
    }

    fn rounds(&self, (few, _): &Node) -> Result<Terms, NoFormula> {
        let (rounds, mut terms) =
            (RoundLaw { model: self.model, crowd: self.crowd, budget: self.budget }, Terms::new());
        if !rounds.is_calm(few)? {
            return Err(NoFormula::Endless);
        }
        for mut way in rounds.ways(few)? {
            if way.counts_crowd {
                return Err(NoFormula::Messages);
            }
            way.after.set(self.crowd, 0);
            let offset = -(way.after.total() as i64);
            add(&mut terms, (way.after, offset), [way.above, way.below], way.chance);
        }
        Ok(terms)
    }

    /// Goes no further where the `event` has come, or where it `is_lost` with any crowd.
    pub fn explore(
        mut self,
        start: Counts,
        event: &Condition,
        is_lost: &dyn Fn(&Counts) -> bool,
    ) -> Result<Chain, NoFormula> {
        let first = -i64::try_from(start.total()).map_err(|_| Stop::Overflow)?;
        let (mut nodes, mut has_come, mut all) =
            (IndexSet::<Node>::from([(start, first)]), Vec::new(), Vec::new());
        while let Some(node) = nodes.get_index(has_come.len()).cloned() {
            let left = (node.1 - first).abs().max(node.0.total() as i64 + first);
            let most = self.budget.most(MOST_STATES);
            if left > MOST_LEFT || (nodes.len() > most && left > 0) {
                return Err(NoFormula::Endless);
            } else if nodes.len() > most {
                return Err(NoFormula::Large(most));
            }
            self.valid_from = self.valid_from.max(-node.1);
            let terms = match self.holds(event, &node, false)? || is_lost(&node.0) {
                true => Terms::new(),
                false if self.model.is_net() => self.meetings(&node)?,
                false => self.rounds(&node)?,
            };
            has_come.push(self.holds(event, &node, terms.keys().all(|(next, _)| *next == node))?);
            nodes.extend(terms.keys().map(|(next, _)| next.clone()));
            all.push(terms);
        }
        let steps = all
            .iter()
            .enumerate()
            .map(|(from, terms)| self.chances(terms, from, &nodes))
            .collect::<Result<_, _>>()?;
        Ok(Chain { has_come, steps, valid_from: self.valid_from })
    }
}
