//! Steps backwards. A step is applied at the first level that it touches, so that sets which share
//! a node share that work too.

use crate::Counts;

use super::nodes::{Diagram, Halted};
use super::tables::{Edges, Effect, NOTHING, Part, Set, Steps};

impl Diagram<'_> {
    pub fn effect(&mut self, taken: &Counts, given: &Counts) -> Result<Effect, Halted> {
        let mut touched: Vec<_> =
            taken.join(given).states().map(|state| (self.levels[state as usize], state)).collect();
        touched.sort_unstable();
        let small = |count: u64| u32::try_from(count).map_err(|_| Halted);
        touched.into_iter().try_rfold(NOTHING, |rest, (level, state)| {
            let (part, Steps { parts, known, .. }) = (
                Part {
                    level,
                    taken: small(taken.get(state))?,
                    given: small(given.get(state))?,
                    rest,
                },
                &mut self.steps,
            );
            Ok(*known.entry(part).or_insert_with(|| {
                parts.push(part);
                Effect(parts.len() as u32 - 1)
            }))
        })
    }

    /// Makes this a step of the net. All come before the first [`Self::widened`].
    pub fn add_step(&mut self, taken: &Counts, given: &Counts) -> Result<(), Halted> {
        if !given.within(taken) {
            let effect = self.effect(taken, given)?;
            self.steps.by_level[self.steps.parts[effect.0 as usize].level as usize].push(effect);
        }
        Ok(())
    }

    /// The counts that `effect` takes into `set`.
    pub fn before(&mut self, effect: Effect, set: Set) -> Result<Set, Halted> {
        if effect == NOTHING || set == Set::NONE {
            return Ok(set);
        }
        if let Some(&known) = self.steps.before.get(&(effect, set)) {
            return Ok(known);
        }
        let own = self.steps.parts[effect.0 as usize];
        let part = if self.level(set) < own.level {
            Part { level: self.level(set), taken: 0, given: 0, rest: effect }
        } else {
            own
        };
        let mut edges = self.edges_at(set, part.level);
        let outdone = edges.partition_point(|edge| edge.0 <= part.given).saturating_sub(1);
        for (threshold, child) in &mut edges[outdone..] {
            *threshold =
                threshold.saturating_sub(part.given).checked_add(part.taken).ok_or(Halted)?;
            *child = self.before(part.rest, *child)?;
        }
        let before = self.node(part.level, &edges[outdone..])?;
        self.steps.before.insert((effect, set), before);
        Ok(before)
    }

    /// `set`, with all that one step of the net takes into it.
    pub fn widened(&mut self, set: Set) -> Result<Set, Halted> {
        self.widened_from(0, set)
    }

    fn widened_from(&mut self, level: u32, set: Set) -> Result<Set, Halted> {
        if set <= Set::ALL {
            return Ok(set);
        }
        if let Some(&known) = self.steps.widened.get(&(level, set)) {
            return Ok(known);
        }
        let edges = self
            .edges_at(set, level)
            .into_iter()
            .map(|(threshold, child)| Ok((threshold, self.widened_from(level + 1, child)?)));
        let edges: Edges = edges.collect::<Result<_, _>>()?;
        let mut wider = self.node(level, &edges)?;
        for at in 0..self.steps.by_level[level as usize].len() {
            let before = self.before(self.steps.by_level[level as usize][at], set)?;
            wider = self.union(wider, before)?;
        }
        self.steps.widened.insert((level, set), wider);
        Ok(wider)
    }
}
