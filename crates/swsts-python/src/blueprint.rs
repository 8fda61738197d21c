//! A model that comes as numbers. `Blueprint` in the package says how they are laid out.

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use swsts::{Count, Error, Fraction, LoadOptions, Model, ModelBuilder, Scheduler};

#[derive(FromPyObject)]
pub struct Blueprint {
    name: String,
    states: Vec<String>,
    initial: Option<Vec<Amount>>,
    rules: Rules,
}

#[derive(FromPyObject)]
struct Amount {
    place: usize,
    #[pyo3(from_py_with = saturated)]
    least: u64,
    is_open: bool,
}

#[derive(FromPyObject)]
enum Rules {
    Pairs(PairTable),
    Reactions(Vec<Reaction>),
}

#[derive(FromPyObject)]
struct PairTable {
    is_symmetric: bool,
    laws: Vec<Vec<String>>,
    places: Vec<usize>,
    #[pyo3(from_py_with = numbers)]
    numbers: Vec<u32>,
}

#[derive(FromPyObject)]
struct Reaction {
    reactants: Vec<usize>,
    products: Vec<usize>,
    rate: String,
}

/// A count beyond 64 bits is left for the library to refuse, with its limit.
fn saturated(count: &Bound<'_, PyAny>) -> PyResult<u64> {
    if count.gt(u64::MAX)? { Ok(u64::MAX) } else { count.extract() }
}

fn numbers(array: &Bound<'_, PyAny>) -> PyResult<Vec<u32>> {
    // The buffer of an empty array is not aligned.
    if array.is_empty()? { Ok(Vec::new()) } else { PyBuffer::get(array)?.to_vec(array.py()) }
}

impl Blueprint {
    pub fn build(self, options: &LoadOptions) -> Result<Model, Error> {
        let scheduler = match self.rules {
            Rules::Pairs(_) => Scheduler::Population,
            Rules::Reactions(_) => Scheduler::Reactions,
        };
        let mut builder = options.builder(&self.name, scheduler, &self.states)?;
        match self.rules {
            Rules::Pairs(table) => table.add_to(&mut builder)?,
            Rules::Reactions(all) => all.iter().try_for_each(|one| one.add_to(&mut builder))?,
        }
        if let Some(amounts) = self.initial {
            let counted = |&Amount { place, least, is_open }| {
                (place, if is_open { Count::AtLeast(least) } else { Count::Exactly(least) })
            };
            builder.initial(&amounts.iter().map(counted).collect::<Vec<_>>())?;
        }
        builder.build()
    }
}

impl PairTable {
    fn add_to(self, builder: &mut ModelBuilder) -> Result<(), Error> {
        let read = |law: &Vec<String>| law.iter().map(|chance| chance.parse()).collect();
        let laws: Vec<Vec<Fraction>> = self.laws.iter().map(read).collect::<Result<_, _>>()?;
        let placed = |pair: &[u32; 2]| pair.map(|state| self.places[state as usize]);
        let mut rest = &self.numbers[..];
        while let [first, second, law, after @ ..] = rest {
            let chances = &laws[*law as usize];
            let (own, later) = after.split_at(2 * chances.len());
            let outcomes = chances.iter().cloned().zip(own.as_chunks().0.iter().map(placed));
            builder.random_rule(&placed(&[*first, *second]), outcomes)?;
            rest = later;
        }
        builder.symmetric(self.is_symmetric);
        Ok(())
    }
}

impl Reaction {
    fn add_to(&self, builder: &mut ModelBuilder) -> Result<(), Error> {
        let [reactants, products] = [&self.reactants, &self.products]
            .map(|side| side.iter().map(|&place| (place, 1)).collect::<Vec<_>>());
        builder.reaction(&reactants, &products, self.rate.parse()?).map(drop)
    }
}
