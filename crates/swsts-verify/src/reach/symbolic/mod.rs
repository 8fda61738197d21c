//! All that a finite family reaches in a net, as a decision diagram. It is found by *saturation*
//! (Ciardo, Lüttgen and Siminiceanu, 2001), which `docs/queries.md` proves complete.

mod forest;
mod steps;

use hashbrown::HashMap;
use swsts_model::{Budget, Cap, Condition, Family, Model, Quantity, Stop, Sum};
use swsts_order::State;

use forest::{EMPTY, END, Edges, Forest, Node};
use steps::{DONE, Steps, Tries};

/// The work is recursive, and must not overflow its stack.
pub const MOST_LEVELS: usize = 1500;
/// A place that takes more values than this after one beginning is likely to take any.
const WIDEST: usize = 200_000;

pub struct Reached {
    /// The place at each level, and the level of each place.
    sequence: Vec<State>,
    levels: Vec<usize>,
    /// The least and the most of each level at the start.
    ranges: Vec<(u32, u32)>,
    tries: Tries,
    forest: Forest,
    images: HashMap<(Node, Steps), Node>,
    /// How many of the last levels are saturated, and their node.
    done: (usize, Node),
}

impl Reached {
    /// It is `None` unless the model is a small net with no transfers, the family is finite, and
    /// `sequence` has each place once.
    pub fn new(model: &Model, family: &Family, sequence: &[State]) -> Option<Self> {
        let (places, mut sorted) = (model.states.len(), sequence.to_vec());
        sorted.sort_unstable();
        let is_fit = model.is_net() && !model.net().has_transfers() && places <= MOST_LEVELS;
        (is_fit && sorted.into_iter().eq(model.states.all())).then_some(())?;
        let (ceiling, mut levels) = (family.ceiling(places), vec![0; places]);
        sequence.iter().enumerate().for_each(|(level, &place)| levels[place as usize] = level);
        let range = |&place: &State| {
            let (least, most) = (
                u32::try_from(family.base.get(place)).ok()?,
                u32::try_from(ceiling[place as usize]?).ok()?,
            );
            ((most - least) < WIDEST as u32).then_some((least, most))
        };
        Some(Self {
            ranges: sequence.iter().map(range).collect::<Option<_>>()?,
            tries: Tries::new(&model.net().transitions, &levels),
            sequence: sequence.into(),
            levels,
            forest: Forest::new(),
            images: HashMap::new(),
            done: (0, END),
        })
    }

    pub fn sequence(&self) -> &[State] {
        &self.sequence
    }

    /// Finds the whole set. After a stop it can be called again.
    pub fn complete(&mut self, budget: &Budget) -> Result<(), Stop> {
        while let Some(level) = self.sequence.len().checked_sub(self.done.0 + 1) {
            let (least, most) = self.ranges[level];
            let starts = (least..=most).map(|count| (count, self.done.1)).collect();
            self.done = (self.done.0 + 1, self.saturated(level, starts, budget)?);
        }
        Ok(())
    }

    /// The least set with these `edges` that no transition which begins at `level` or later leads out
    /// of. Those that begin later must not lead out of what follows any count.
    fn saturated(&mut self, level: usize, mut edges: Edges, budget: &Budget) -> Result<Node, Stop> {
        if let Some(steps) = self.tries.beginning[level] {
            let mut open = std::collections::VecDeque::from_iter(edges.iter().map(|edge| edge.0));
            while let Some(count) = open.pop_front() {
                let rest = edges[edges.partition_point(|edge| edge.0 < count)].1;
                for at in 0..self.tries.forks[steps as usize].branches.len() {
                    if let Some((next, after)) =
                        self.branch((level, steps, at), (count, rest), budget)?
                        && self.forest.add(&mut edges, next, after, budget)?
                        && !open.iter().rev().take(16).any(|&own| own == next)
                    {
                        open.push_back(next);
                    }
                }
                budget.admit(Cap::Listing, edges.len(), WIDEST)?;
            }
        }
        Ok(self.forest.node(&edges))
    }

    /// The edge that one branch of a fork at `level` takes an edge to, if its count is enough.
    #[inline]
    fn branch(
        &mut self,
        (level, steps, at): (usize, Steps, usize),
        (count, rest): (u32, Node),
        budget: &Budget,
    ) -> Result<Option<(u32, Node)>, Stop> {
        let (needed, added, later) = self.tries.forks[steps as usize].branches[at];
        if u64::from(count) < needed {
            return Ok(None);
        }
        let next = u32::try_from(i64::from(count) + added).map_err(|_| Stop::Overflow)?;
        Ok(Some((next, self.image(level + 1, rest, later, budget)?)))
    }

    /// The saturated set of what one of `steps` makes of the saturated `node`.
    fn image(
        &mut self,
        level: usize,
        node: Node,
        steps: Steps,
        budget: &Budget,
    ) -> Result<Node, Stop> {
        if steps == DONE {
            return Ok(node);
        } else if let Some(&known) = self.images.get(&(node, steps)) {
            return Ok(known);
        }
        let (fork, mut edges) = (&self.tries.forks[steps as usize], Edges::new());
        let (is_touched, branches, width) =
            (fork.level == level, fork.branches.len(), self.forest.edges(node).len());
        for at in 0..width {
            let (count, rest) = self.forest.edges(node)[at];
            for at in 0..if is_touched { branches } else { 1 } {
                let edge = match is_touched {
                    true => self.branch((level, steps, at), (count, rest), budget)?,
                    false => Some((count, self.image(level + 1, rest, steps, budget)?)),
                };
                edge.map(|(next, after)| self.forest.add(&mut edges, next, after, budget))
                    .transpose()?;
            }
        }
        let found = edges.len();
        let image = if found == 0 { EMPTY } else { self.saturated(level, edges, budget)? };
        self.images.insert((node, steps), image);
        self.forest
            .pay(
                2 * width * if is_touched { branches } else { 1 }
                    + 4 * self.forest.edges(image).len(),
                budget,
            )
            .map(|()| image)
    }

    /// Whether `condition` holds somewhere in the whole set.
    pub fn meets(&mut self, condition: &Condition, budget: &Budget) -> Result<bool, Stop> {
        self.complete(budget)?;
        Ok(self.within(self.done.1, condition, budget)? != EMPTY)
    }

    /// The markings of `set` where `condition` holds.
    fn within(&mut self, set: Node, condition: &Condition, budget: &Budget) -> Result<Node, Stop> {
        match condition {
            _ if set == EMPTY => Ok(EMPTY),
            Condition::All(parts) => {
                parts.iter().try_fold(set, |left, part| self.within(left, part, budget))
            }
            Condition::Any(parts) => parts.iter().try_fold(EMPTY, |found, part| {
                let own = if found == set { EMPTY } else { self.within(set, part, budget)? };
                self.forest.union(found, own, budget)
            }),
            Condition::Holds(sum) => {
                let weights = self.weights(sum).ok_or(Stop::Effort(Cap::Method))?;
                self.not_negative((0, set, sum.constant), &weights, &mut HashMap::new(), budget)
            }
            Condition::Silent(_) | Condition::Has(..) => Err(Stop::Effort(Cap::Method)),
        }
    }

    /// The weight of each level, up to the last that has one.
    fn weights(&self, sum: &Sum) -> Option<Vec<i128>> {
        let mut weights = Vec::new();
        for (quantity, weight) in &sum.terms {
            let Quantity::Count(place) = quantity else { return None };
            let level = self.levels[*place as usize];
            weights.resize(weights.len().max(level + 1), 0);
            weights[level] = *weight;
        }
        Some(weights)
    }

    /// The part of `node` on which the weighted counts and `total` add up to at least 0.
    fn not_negative(
        &mut self,
        (level, node, total): (usize, Node, i128),
        weights: &[i128],
        known: &mut HashMap<(Node, i128), Node>,
        budget: &Budget,
    ) -> Result<Node, Stop> {
        let Some(weight) = weights.get(level) else {
            return Ok(if total >= 0 { node } else { EMPTY });
        };
        if let Some(&part) = known.get(&(node, total)) {
            return Ok(part);
        }
        let mut edges = Edges::new();
        for at in 0..self.forest.edges(node).len() {
            let (count, rest) = self.forest.edges(node)[at];
            let part = self.not_negative(
                (level + 1, rest, total + weight * i128::from(count)),
                weights,
                known,
                budget,
            )?;
            edges.extend((part != EMPTY).then_some((count, part)));
        }
        let part =
            if edges[..] == *self.forest.edges(node) { node } else { self.forest.node(&edges) };
        known.insert((node, total), part);
        budget.admit(Cap::Listing, known.len(), 50 * WIDEST)?;
        self.forest.pay_for_looking(self.forest.edges(node).len(), budget).map(|()| part)
    }
}
