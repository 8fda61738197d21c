//! The minimal elements of a set that are not in another: how many, and which.

use crate::Counts;

use super::nodes::{Diagram, Halted};
use super::tables::{Set, Tally};

const NO_ELEMENTS: Tally = Tally { elements: 0, least_weight: u64::MAX };

impl Diagram<'_> {
    /// `outside`, where the states before those of `set` have no agents.
    fn aligned(&self, set: Set, mut outside: Set) -> Set {
        while self.level(outside) < self.level(set) {
            outside = self.child(outside, 0);
        }
        outside
    }

    /// For each edge, its count and the two sets for the remaining states. An element is minimal
    /// if its rest is minimal, and would not do with the count of the edge before.
    fn cases(&mut self, set: Set, outside: Set) -> Result<Vec<(u64, Set, Set)>, Halted> {
        let (level, mut earlier) = (self.level(set), Set::NONE);
        let edges = self.edges_at(set, level);
        let case = |(count, child): (u32, Set)| {
            let rest = if self.level(outside) == level {
                self.child(outside, count.into())
            } else {
                outside
            };
            Ok((count.into(), child, self.union(rest, std::mem::replace(&mut earlier, child))?))
        };
        edges.into_iter().map(case).collect()
    }

    pub fn tally(&mut self, set: Set, outside: Set) -> Result<Tally, Halted> {
        let outside = self.aligned(set, outside);
        if set == Set::NONE || outside == Set::ALL || set == outside {
            return Ok(NO_ELEMENTS);
        } else if set == Set::ALL {
            return Ok(Tally { elements: 1, least_weight: 0 });
        } else if let Some(&known) = self.tallies.get(&(set, outside)) {
            return Ok(known);
        }
        let (weight, mut sum) =
            (self.weights[self.sequence[self.level(set) as usize] as usize], NO_ELEMENTS);
        for (count, child, rest) in self.cases(set, outside)? {
            self.spend(0)?;
            let Tally { elements, least_weight } = self.tally(child, rest)?;
            sum.elements = sum.elements.saturating_add(elements);
            sum.least_weight =
                sum.least_weight.min(least_weight.saturating_add(count.saturating_mul(weight)));
        }
        self.tallies.insert((set, outside), sum);
        Ok(sum)
    }

    /// At most `most` of the elements that [`Self::tally`] counts.
    pub fn elements(&mut self, set: Set, outside: Set, most: usize) -> Result<Vec<Counts>, Halted> {
        let (mut open, mut found) = (vec![(Counts::default(), set, outside)], Vec::new());
        while let Some((counts, set, outside)) = open.pop().filter(|_| found.len() < most) {
            if self.tally(set, outside)?.elements == 0 {
                continue;
            } else if set == Set::ALL {
                found.push(counts);
                continue;
            }
            let state = self.sequence[self.level(set) as usize];
            for (count, child, rest) in self.cases(set, self.aligned(set, outside))? {
                open.push((counts.plus(&Counts::from_iter([(state, count)])), child, rest));
            }
        }
        Ok(found)
    }
}
