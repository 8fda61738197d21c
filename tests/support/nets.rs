//! Random Petri nets, as rules to interpret and as `.spec` files.

use std::collections::BTreeSet;

use rand::RngExt;

use super::Random;

/// The places whose counts are added up, and a constant.
type Update = (Vec<usize>, i64);

/// A net on four places: for each rule its guard, and the update of each place.
pub struct Net {
    rules: Vec<(Vec<usize>, Vec<Update>)>,
    pub target: Vec<usize>,
}

impl Net {
    pub fn random(transfers: bool, random: &mut Random) -> Self {
        let counts = |random: &mut Random| -> Vec<usize> {
            (0..4).map(|_| [0, 0, 0, 1, 1, 2][random.random_range(0..6)]).collect()
        };
        let rule = |_| {
            let (guard, made) = (counts(random), counts(random));
            let mut updates: Vec<_> =
                (0..4).map(|p| (vec![p], made[p] as i64 - guard[p] as i64)).collect();
            if transfers && random.random_bool(0.5) {
                let (from, to) = (random.random_range(0..4), random.random_range(0..4));
                updates[to].0.push(from);
                updates[from] = (Vec::new(), made[from] as i64);
            }
            (guard, updates)
        };
        let rules = (0..4).map(rule).collect();
        Self { rules, target: counts(random).iter().map(|count| 2 * count).collect() }
    }

    pub fn file(&self, init: &str) -> String {
        let at_least = |counts: &[usize]| {
            (0..4).map(|p| format!("x{p} >= {}", counts[p])).collect::<Vec<_>>().join(", ")
        };
        let rules = self.rules.iter().map(|(guard, updates)| {
            let updates = updates.iter().enumerate().map(|(place, (sources, constant))| {
                let sources = sources.iter().map(|source| format!("x{source} + "));
                format!("x{place}' = {}0 {constant:+}", sources.collect::<String>())
            });
            format!("{} -> {};\n", at_least(guard), updates.collect::<Vec<_>>().join(", "))
        });
        let rules: String = rules.collect();
        format!("vars x0 x1 x2 x3\nrules\n{rules}init {init}\ntarget {}", at_least(&self.target))
    }

    pub fn successors(&self, marking: &[usize]) -> Vec<Vec<usize>> {
        let fire = |(guard, updates): &(Vec<usize>, Vec<Update>)| {
            let counts = updates.iter().map(|(sources, constant)| {
                sources
                    .iter()
                    .map(|&s| marking[s])
                    .sum::<usize>()
                    .checked_add_signed(*constant as isize)
            });
            counts.collect::<Option<Vec<_>>>().filter(|_| covers(marking, guard))
        };
        self.rules.iter().filter_map(fire).collect()
    }

    /// Whether one of the first `most` markings found covers `target`. Those that lack least go first.
    pub fn covers_early(&self, start: &[usize], target: &[usize], most: usize) -> bool {
        let lack = |marking: &[usize]| {
            target
                .iter()
                .zip(marking)
                .map(|(wanted, held)| wanted.saturating_sub(*held))
                .sum::<usize>()
        };
        let (mut seen, mut open) =
            (BTreeSet::new(), BTreeSet::from([(lack(start), 0, start.to_vec())]));
        while let Some((lacking, _, marking)) = open.pop_first().filter(|_| seen.len() < most) {
            if lacking == 0 {
                return true;
            }
            for next in self.successors(&marking) {
                if seen.insert(next.clone()) {
                    open.insert((lack(&next), seen.len(), next));
                }
            }
        }
        false
    }

    /// The steps from `marking` to the target, if there are at most `most`.
    pub fn distance(&self, marking: &[usize], most: usize) -> Option<usize> {
        let mut reached = BTreeSet::from([marking.to_vec()]);
        (0..=most).find(|_| {
            let is_there = reached.iter().any(|marking| covers(marking, &self.target));
            reached = reached.iter().flat_map(|marking| self.successors(marking)).collect();
            is_there
        })
    }
}

fn covers(large: &[usize], small: &[usize]) -> bool {
    large.iter().zip(small).all(|(large, small)| large >= small)
}
