//! How far a marking is from some goals, kept up to date as its counts change.
//!
//! An inequality is as far as it falls short, `and` adds distances up, and `or` takes the least.

use hashbrown::HashMap;

use super::formulas::{Formulas, Literal, Node};
use super::lists::Lists;
use super::net::Arc;

/// No distance is larger, so that millions of them can be added.
pub(super) const FAR: i64 = 1 << 40;
/// A height is measured by its distance from this.
const SKY: i64 = 1 << 61;

#[derive(Clone, Copy)]
enum Kind {
    /// Its form has the gauge's own number.
    Atom(Literal),
    All,
    Any,
}

struct Cell {
    kind: Kind,
    distance: i64,
    /// The sum of the distances of its parts, or the least of them with how many have it.
    of_parts: i64,
    ties: i64,
    /// The largest distance that it tells from others.
    range: i64,
    /// For a goal: it is an event when the distance falls below this.
    record: i64,
}

/// What a gauge is to watch.
pub(super) enum Watched<'w> {
    AllOf(&'w [u32]),
    /// With the height that is already attained.
    Height(Literal, i64),
}

pub(super) struct Gauge {
    cells: Vec<Cell>,
    parts: Lists<u32>,
    wholes: Lists<u32>,
    /// For each form its terms, value and atoms, and for each place its weight in each form.
    terms: Lists<Arc>,
    values: Vec<i64>,
    atoms: Lists<u32>,
    uses: Lists<Arc>,
    /// The goal of each of the last cells.
    goals: Vec<usize>,
    /// Cells that were below their records at some moment.
    pub events: Vec<u32>,
    pub looks: u64,
}

struct Builder<'b> {
    formulas: &'b Formulas,
    is_impossible: &'b [bool],
    range: i64,
    cells: Vec<Cell>,
    parts: Lists<u32>,
    terms: Lists<Arc>,
    known_nodes: HashMap<u32, u32>,
    known_forms: HashMap<u32, u32>,
}

impl Builder<'_> {
    fn push(&mut self, kind: Kind, parts: Vec<u32>, range: i64, record: i64) -> u32 {
        self.parts.push(parts);
        self.cells.push(Cell { kind, distance: 0, of_parts: 0, ties: 0, range, record });
        self.cells.len() as u32 - 1
    }

    fn atom(&mut self, literal: Literal) -> Kind {
        let form = *self.known_forms.entry(literal.form).or_insert_with(|| {
            self.terms.push(self.formulas.forms[literal.form as usize].iter().copied());
            self.terms.len() as u32 - 1
        });
        Kind::Atom(Literal { form, ..literal })
    }

    fn cell(&mut self, node: u32) -> u32 {
        if let Some(&known) = self.known_nodes.get(&node) {
            return known;
        }
        let is_impossible = self.is_impossible;
        let is_possible = |node: u32| is_impossible.get(node as usize) != Some(&true);
        let (kind, parts) = match self.formulas.node(node) {
            _ if !is_possible(node) => (Kind::Any, &[][..]),
            Node::Atom(literal) => (self.atom(*literal), &[][..]),
            Node::All(parts) if !parts.iter().all(|&part| is_possible(part)) => {
                (Kind::Any, &[][..])
            }
            Node::All(parts) => (Kind::All, &parts[..]),
            Node::Any(parts) => (Kind::Any, &parts[..]),
        };
        let parts =
            parts.iter().filter(|&&part| is_possible(part)).map(|&part| self.cell(part)).collect();
        let cell = self.push(kind, parts, self.range, 0);
        *self.known_nodes.entry(node).or_insert(cell)
    }
}

impl Gauge {
    /// Unless it `measures`, it only tells whether a condition holds, which takes less work.
    pub fn new<'w>(
        (formulas, is_impossible): (&Formulas, &[bool]),
        places: usize,
        watched: impl Iterator<Item = (usize, Watched<'w>)>,
        measures: bool,
    ) -> Self {
        let range = if measures { FAR } else { 1 };
        let (cells, parts, terms, known_nodes, known_forms) = Default::default();
        let mut builder = Builder {
            formulas,
            is_impossible,
            range,
            cells,
            parts,
            terms,
            known_nodes,
            known_forms,
        };
        let (mut goals, mut last) = (Vec::new(), Vec::new());
        for (goal, watched) in watched {
            goals.push(goal);
            last.push(match watched {
                Watched::AllOf(nodes) => {
                    (Kind::All, nodes.iter().map(|&own| builder.cell(own)).collect(), range, 1)
                }
                Watched::Height(literal, attained) => (
                    builder.atom(Literal { least: SKY, ..literal }),
                    Vec::new(),
                    i64::MAX,
                    SKY - attained,
                ),
            });
        }
        last.into_iter()
            .for_each(|(kind, parts, range, record)| _ = builder.push(kind, parts, range, record));
        let Builder { cells, parts, terms, .. } = builder;
        let atoms = (0..).zip(&cells).filter_map(|(number, cell)| match cell.kind {
            Kind::Atom(literal) => Some((literal.form, number)),
            _ => None,
        });
        Self {
            wholes: Lists::grouped(cells.len(), parts.entries().map(|(whole, part)| (part, whole))),
            values: vec![0; terms.len()],
            atoms: Lists::grouped(terms.len(), atoms),
            uses: Lists::grouped(
                places,
                terms.entries().map(|(form, (place, by))| (place, (form, by))),
            ),
            looks: (10 * (cells.len() + parts.size() + terms.size()) + places) as u64,
            cells,
            parts,
            terms,
            goals,
            events: Vec::new(),
        }
    }

    /// About the work of a [`Gauge::reset`].
    pub fn size(&self) -> usize {
        self.cells.len() + self.parts.size() + self.terms.size()
    }

    /// That of the last goal.
    #[inline]
    pub fn distance(&self) -> i64 {
        self.cells.last().map_or(0, |cell| cell.distance)
    }

    /// Each count that matters, with a positive number where more of it helps, and a negative one where less does.
    pub fn directions(&self) -> impl Iterator<Item = Arc> {
        self.cells.iter().flat_map(|cell| {
            let literal = if let Kind::Atom(literal) = cell.kind { Some(literal) } else { None };
            literal.into_iter().flat_map(|own| self.weighted(own))
        })
    }

    fn weighted(&self, literal: Literal) -> impl Iterator<Item = Arc> {
        self.terms[literal.form].iter().map(move |&(place, weight)| (place, literal.sign * weight))
    }

    fn nearest(&self, cell: u32) -> (i64, i64) {
        let distances = self.parts[cell].iter().map(|&part| self.cells[part as usize].distance);
        let least = distances.clone().min().unwrap_or(FAR);
        (least, distances.filter(|&own| own == least).count() as i64)
    }

    pub fn reset(&mut self, marking: &[i64]) {
        for (form, value) in (0..).zip(&mut self.values) {
            *value = self.terms[form].iter().map(|&(place, by)| by * marking[place as usize]).sum();
        }
        self.events.clear();
        for number in 0..self.cells.len() as u32 {
            let (distance, ties) = match self.cells[number as usize].kind {
                Kind::Atom(own) => (own.least - own.sign * self.values[own.form as usize], 0),
                Kind::All => {
                    let parts =
                        self.parts[number].iter().map(|&part| self.cells[part as usize].distance);
                    (parts.fold(0, i64::saturating_add), 0)
                }
                Kind::Any => self.nearest(number),
            };
            let cell = &mut self.cells[number as usize];
            (cell.distance, cell.of_parts, cell.ties) =
                (distance.clamp(0, cell.range), distance, ties);
            self.events.extend((cell.distance < cell.record).then_some(number));
        }
        self.looks += 2 * self.size() as u64;
    }

    /// Follows `times` of these `changes`, which is negative to take them back.
    #[inline]
    pub fn shift(&mut self, changes: &[Arc], times: i64) {
        for &(place, by) in changes {
            for at in 0..self.uses[place].len() {
                let (form, weight) = self.uses[place][at];
                self.values[form as usize] += weight * by * times;
                self.looks += 1 + self.atoms[form].len() as u64;
                for at in 0..self.atoms[form].len() {
                    let number = self.atoms[form][at];
                    if let Kind::Atom(own) = self.cells[number as usize].kind {
                        self.settle(number, own.least - own.sign * self.values[form as usize]);
                    }
                }
            }
        }
    }

    #[inline]
    fn settle(&mut self, number: u32, distance: i64) {
        let cell = &mut self.cells[number as usize];
        let (old, new) = (cell.distance, distance.clamp(0, cell.range));
        if old != new {
            cell.distance = new;
            if new < cell.record {
                self.events.push(number);
            }
            self.tell_wholes(number, old, new);
        }
    }

    /// Parts change one at a time, and an `or` that looks at all of its parts again may see one whose
    /// change it has not been told yet. So all wholes are told first, and only then do they change.
    fn tell_wholes(&mut self, number: u32, old: i64, new: i64) {
        let mut moved = smallvec::SmallVec::<[u32; 8]>::new();
        self.looks += 2 + self.wholes[number].len() as u64;
        for at in 0..self.wholes[number].len() {
            let whole = self.wholes[number][at];
            let cell = &mut self.cells[whole as usize];
            match cell.kind {
                Kind::All => cell.of_parts += new - old,
                _ if new < cell.of_parts => (cell.of_parts, cell.ties) = (new, 1),
                _ if new == cell.of_parts => cell.ties += 1,
                _ if old != cell.of_parts => {}
                _ if cell.ties > 1 => cell.ties -= 1,
                _ if cell.range == 1 => {
                    (cell.of_parts, cell.ties) = (1, self.parts[whole].len() as i64)
                }
                _ => {
                    self.looks += self.parts[whole].len() as u64;
                    let (nearest, cell) = (self.nearest(whole), &mut self.cells[whole as usize]);
                    (cell.of_parts, cell.ties) = nearest;
                }
            }
            let cell = &self.cells[whole as usize];
            if cell.of_parts.min(cell.range) != cell.distance {
                moved.push(whole);
            }
        }
        moved.into_iter().for_each(|whole| self.settle(whole, self.cells[whole as usize].of_parts));
    }

    /// The goals that are nearer now than they ever were, each with its height.
    pub fn take_records(&mut self) -> impl Iterator<Item = (usize, i64)> {
        let first = self.cells.len() - self.goals.len();
        let (cells, goals) = (&mut self.cells, &self.goals);
        self.events.drain(..).filter_map(move |number| {
            let cell = &mut cells[number as usize];
            let is_record = cell.distance < cell.record;
            cell.record = cell.record.min(cell.distance);
            is_record.then(|| (goals[number as usize - first], SKY - cell.distance))
        })
    }

    /// The cheapest way to meet the last goal: counts to move, each with its direction and how far.
    /// `price` has the cost of moving a count by one, given the atom that asks for it.
    pub fn cheapest_way(&mut self, mut price: impl FnMut(Arc) -> i64) -> Option<Vec<Arc>> {
        let mut costs = Vec::<(i64, u32)>::with_capacity(self.cells.len());
        for (number, cell) in (0..).zip(&self.cells) {
            let parts = self.parts[number].iter().map(|&part| (costs[part as usize].0, part));
            let cost = match cell.kind {
                _ if cell.distance == 0 => (0, 0),
                Kind::Atom(own) => {
                    let prices = (0..).zip(self.weighted(own)).map(|(at, term)| (price(term), at));
                    let (each, at) = prices.min().unwrap_or((FAR, 0));
                    (
                        if each < FAR {
                            (each * cell.distance.min(1 << 10)).min(FAR / 2)
                        } else {
                            FAR
                        },
                        at,
                    )
                }
                Kind::All if parts.clone().any(|part| part.0 == FAR) => (FAR, 0),
                Kind::All => (parts.fold(0, |sum, part| (sum + part.0).min(FAR / 2)), 0),
                Kind::Any => parts.min().unwrap_or((FAR, 0)),
            };
            costs.push(cost);
        }
        self.looks += 2 * self.size() as u64;
        costs.last().filter(|cost| cost.0 < FAR)?;
        let (mut open, mut moves) = (vec![costs.len() as u32 - 1], Vec::new());
        while let Some(number) = open.pop() {
            let (cell, choice) = (&self.cells[number as usize], costs[number as usize].1);
            match cell.kind {
                _ if cell.distance == 0 => {}
                Kind::Atom(own) => {
                    let (place, weight) = self.terms[own.form][choice as usize];
                    let tokens = (cell.distance.min(FAR) - 1) / weight.abs() + 1;
                    moves.push((place, own.sign * weight.signum() * tokens));
                }
                Kind::All => open.extend(&self.parts[number]),
                Kind::Any => open.push(choice),
            }
        }
        Some(moves)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use swsts_model::{Condition, Sum};
    use swsts_schedule::Random;

    use super::*;

    fn condition(depth: u32, random: &mut Random) -> Condition {
        let parts =
            Vec::from_iter((0..3).filter(|_| depth > 0).map(|_| condition(depth - 1, random)));
        let weights = Vec::from_iter(
            (0..2).map(|_| (random.random_range(0..4), random.random_range(-1..=1))),
        );
        match depth {
            0 => Condition::at_least(
                &Sum::weighted(weights),
                &Sum::constant(random.random_range(-1..3)),
            ),
            _ if depth.is_multiple_of(2) => Condition::all(parts),
            _ => Condition::any(parts),
        }
    }

    fn distance(condition: &Condition, marking: &[i64]) -> i64 {
        match condition {
            Condition::Holds(sum) => {
                (-sum.value(&|at| marking[at as usize].into(), &|_| 0)).max(0) as i64
            }
            Condition::All(parts) => {
                parts.iter().map(|part| distance(part, marking)).sum::<i64>().min(FAR)
            }
            Condition::Any(parts) => {
                parts.iter().map(|part| distance(part, marking)).min().unwrap_or(FAR)
            }
            _ => unreachable!(),
        }
    }

    #[test]
    fn distances_that_are_kept_up_are_those_worked_out_afresh() {
        let (random, mut met) = (&mut Random::seed_from_u64(1), 0);
        for round in 0..200 {
            let (mut formulas, mut marking) = (Formulas::new(4), [0; 4]);
            let (node, measures) = (formulas.add(&condition(4, random)).unwrap(), round % 2 == 0);
            let mut gauge = Gauge::new(
                (&formulas, &[]),
                4,
                [(0, Watched::AllOf(&[node]))].into_iter(),
                measures,
            );
            gauge.reset(&marking);
            for _ in 0..50 {
                let (place, count) = (random.random_range(0..4), random.random_range(0..4));
                gauge.shift(
                    &[(place as u32, count - std::mem::replace(&mut marking[place], count))],
                    1,
                );
                let expected = distance(&formulas.condition(node), &marking);
                assert_eq!(gauge.distance(), if measures { expected } else { expected.min(1) });
                met += usize::from(expected == 0);
            }
        }
        assert!((1000..9000).contains(&met), "{met}");
    }
}
