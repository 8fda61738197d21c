//! The floating-point LP solver, and the way back from its answers to integers. Callers check
//! the integers exactly; nothing rests on the solver.

use microlp::{Problem, Variable};
use num_integer::Integer;
use swsts_model::Budget;

pub(crate) enum Answer {
    Optimal {
        objective: f64,
        values: Vec<f64>,
    },
    Infeasible,
    /// Out of time, or numerical trouble.
    Failed,
}

/// The solver cannot be interrupted, so it runs in slices with the budget checked in between. Where
/// a slice ends does not change its pivots.
pub(crate) fn solve(mut problem: Problem, variables: &[Variable], budget: &Budget) -> Answer {
    problem.set_time_limit(std::time::Duration::from_millis(20));
    let mut outcome = problem.solve();
    loop {
        match outcome {
            Ok(microlp::SolveOutcome::Solution(solution)) => {
                let values =
                    variables.iter().map(|&variable| solution.var_value(variable)).collect();
                return Answer::Optimal { objective: solution.objective(), values };
            }
            Ok(unfinished) if budget.check().is_ok() => outcome = unfinished.resume(),
            Err(microlp::Error::Infeasible) => return Answer::Infeasible,
            _ => return Answer::Failed,
        }
    }
}

/// The least integers in about the proportions of `values`, if they are small.
pub(crate) fn integer_multiple(values: &[f64]) -> Option<Vec<i64>> {
    const LARGEST: f64 = 1e9;
    let mut scale: i64 = 1;
    for &value in values {
        scale = scale.checked_mul(denominator(value * scale as f64)?)?;
    }
    let scaled = values.iter().map(|value| (value * scale as f64).round());
    let scaled: Vec<i64> = scaled
        .map(|value| (value.abs() <= LARGEST).then_some(value as i64))
        .collect::<Option<_>>()?;
    let common = scaled.iter().fold(0, |common: i64, value| common.gcd(value)).max(1);
    Some(scaled.into_iter().map(|value| value / common).collect())
}

/// The first denominator of the continued fraction of `value` that makes it nearly whole.
fn denominator(value: f64) -> Option<i64> {
    let (mut earlier, mut current, mut rest) = (0.0, 1.0, value.abs().fract());
    while current <= 1e6 {
        let multiple = value * current;
        if (multiple - multiple.round()).abs() < 1e-6 {
            return Some(current as i64);
        }
        (earlier, current) = (current, rest.recip().floor() * current + earlier);
        rest = rest.recip().fract();
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noisy_fractions_become_the_least_whole_numbers() {
        assert_eq!(
            integer_multiple(&[1.0 / 3.0 + 1e-12, -0.5, 0.0, 2.0]),
            Some(vec![2, -3, 0, 12])
        );
        assert_eq!(integer_multiple(&[4.0, 6.0]), Some(vec![2, 3]));
        assert_eq!(integer_multiple(&[1.0, 1e12]), None);
    }
}
