//! A protocol whose rules come as numbers. `PairTable` in the package says how they are laid out.

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use swsts::{LoadOptions, Model, ProtocolBuilder};

#[derive(FromPyObject)]
pub struct Table {
    name: String,
    states: Vec<String>,
    initial: String,
    is_symmetric: bool,
    laws: Vec<Vec<String>>,
    places: Vec<u32>,
    #[pyo3(from_py_with = numbers)]
    rules: Vec<u32>,
}

fn numbers(array: &Bound<'_, PyAny>) -> PyResult<Vec<u32>> {
    // The buffer of an empty array is not aligned.
    if array.is_empty()? { Ok(Vec::new()) } else { PyBuffer::get(array)?.to_vec(array.py()) }
}

impl Table {
    pub fn build(self, options: &LoadOptions) -> Result<Model, swsts::Error> {
        let mut protocol = ProtocolBuilder::new(&self.name, &self.states, options)?;
        for law in &self.laws {
            protocol.law(law)?;
        }
        let placed = |pair: &[u32; 2]| pair.map(|state| self.places[state as usize]);
        let (mut rest, mut results) = (&self.rules[..], Vec::new());
        while let [first, second, law, after @ ..] = rest {
            let (own, later) = after.split_at(2 * self.laws[*law as usize].len());
            results.clear();
            results.extend(own.as_chunks().0.iter().map(placed));
            protocol.rule(placed(&[*first, *second]), *law as usize, &results)?;
            rest = later;
        }
        drop(self.rules);
        protocol.symmetric(self.is_symmetric).initial(&self.initial)?.build()
    }
}
