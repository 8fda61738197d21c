//! A condition that is kept up to date as counts change, so that a step costs only what it touches.

use swsts_model::{Condition, Quantity, Sum};
use swsts_order::State;

use crate::End;

/// A sum of inputs. Sums of counts, `and` and `or` are all that, with a threshold at 0.
struct Gate {
    /// The gate that it feeds, and with what weight; the last one feeds none.
    output: Option<(usize, i128)>,
    /// For a quotient, which passes on its value divided by this and not whether it is at least 0.
    divisor: Option<i128>,
}

pub(crate) struct Circuit {
    /// The whole condition comes first.
    gates: Vec<Gate>,
    /// Their sums where all counts are 0.
    at_rest: Vec<i128>,
    /// For each state, the gates that count it, with its weights.
    readers: Vec<Vec<(usize, i128)>>,
}

/// The sums of a circuit's gates at some counts.
pub(crate) struct Reading(Vec<i128>);

impl Gate {
    fn passed_on(&self, sum: i128) -> i128 {
        self.divisor.map_or((sum >= 0).into(), |divisor| sum.div_euclid(divisor))
    }
}

impl Circuit {
    /// Takes no configuration for silent, as a run finds that out by itself.
    pub fn new(condition: &Condition, states: usize) -> Self {
        let mut circuit =
            Self { gates: Vec::new(), at_rest: Vec::new(), readers: vec![Vec::new(); states] };
        circuit.wire(condition, None);
        circuit
    }

    pub fn reads(&self, state: usize) -> bool {
        !self.readers[state].is_empty()
    }

    fn add_gate(&mut self, gate: Gate, constant: i128) -> usize {
        let (output, passed) = (gate.output, gate.passed_on(constant));
        self.gates.push(gate);
        self.at_rest.push(constant);
        if let Some((next, weight)) = output {
            Self::feed(&self.gates, &mut self.at_rest, next, passed * weight);
        }
        self.gates.len() - 1
    }

    fn wire(&mut self, condition: &Condition, output: Option<(usize, i128)>) {
        let gate = Gate { output, divisor: None };
        let (parts, needed) = match condition {
            Condition::Holds(sum) => return self.wire_sum(sum, gate),
            Condition::All(parts) => (&parts[..], parts.len()),
            Condition::Any(parts) => (&parts[..], 1),
            Condition::Silent(is) => (&[][..], usize::from(*is)),
            // Counts cannot tell, so the goal looks at the agents once the rest holds.
            Condition::Has(..) => (&[][..], 0),
        };
        let own = self.add_gate(gate, -(needed as i128));
        parts.iter().for_each(|part| self.wire(part, Some((own, 1))));
    }

    fn wire_sum(&mut self, sum: &Sum, gate: Gate) {
        let own = self.add_gate(gate, sum.constant);
        for (quantity, weight) in &sum.terms {
            match quantity {
                Quantity::Count(state) | Quantity::Start(state) => {
                    self.readers[*state as usize].push((own, *weight))
                }
                Quantity::Quotient(inner, by) => {
                    self.wire_sum(inner, Gate { output: Some((own, *weight)), divisor: Some(*by) })
                }
            }
        }
    }

    /// Adds `more` to the sum of gate `at`, and passes on what that changes.
    #[inline]
    fn feed(gates: &[Gate], sums: &mut [i128], mut at: usize, mut more: i128) {
        while more != 0 {
            let (gate, before) = (&gates[at], sums[at]);
            sums[at] += more;
            let Some((next, weight)) = gate.output else { return };
            (at, more) = (next, (gate.passed_on(before + more) - gate.passed_on(before)) * weight);
        }
    }

    pub fn read(&self, counts: impl Iterator<Item = (State, u64)>) -> Reading {
        let mut reading = Reading(self.at_rest.clone());
        for (state, count) in counts.filter(|own| own.1 > 0) {
            self.change(&mut reading, state, count as i64);
        }
        reading
    }

    #[inline]
    pub fn change(&self, reading: &mut Reading, state: State, by: i64) {
        for &(gate, weight) in &self.readers[state as usize] {
            Self::feed(&self.gates, &mut reading.0, gate, weight * i128::from(by));
        }
    }
}

impl Reading {
    pub fn end(&self) -> Option<End> {
        (self.0[0] >= 0).then_some(End::Reached)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use swsts_schedule::Random;

    use super::*;

    fn sum(random: &mut Random, depth: u32) -> Sum {
        let terms: Vec<_> =
            (0..4).map(|at| (Quantity::Count(at), random.random_range(-2..=2))).collect();
        let plain = Sum::new(terms, random.random_range(-5..=5));
        if depth == 0 || random.random_bool(0.5) {
            return plain;
        }
        let quotient = sum(random, depth - 1).divided(random.random_range(2..5));
        plain.plus(&quotient.times(random.random_range(-3..=3)))
    }

    fn condition(random: &mut Random, depth: u32) -> Condition {
        let mut parts =
            || (0..random.random_range(0..4)).map(|_| condition(random, depth - 1)).collect();
        match depth {
            3 | 1 => Condition::All(parts()),
            2 => Condition::Any(parts()),
            _ if random.random_bool(0.1) => Condition::Silent(random.random()),
            _ => Condition::Holds(sum(random, 2)),
        }
    }

    #[test]
    fn a_reading_follows_the_condition_through_any_changes() {
        let (random, mut held) = (&mut crate::stream(1, &[]), 0);
        for case in 0..400 {
            let (condition, mut counts) = (condition(random, case % 4), [3, 0, 7, 1]);
            let circuit = Circuit::new(&condition, 4);
            let mut reading = circuit.read((0..).zip(counts));
            for _ in 0..25 {
                assert_eq!(
                    reading.end().is_some(),
                    condition.holds(|at| counts[at as usize], false)
                );
                held += u32::from(reading.end().is_some());
                let (state, next) = (random.random_range(0..4), random.random_range(0..9));
                let before = std::mem::replace(&mut counts[state], next);
                circuit.change(&mut reading, state as State, next as i64 - before as i64);
            }
        }
        assert!((2000..8000).contains(&held), "{held}");
    }
}
