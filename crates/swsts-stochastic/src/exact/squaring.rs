//! The law of a small chain after very many steps, by squaring its matrix.

use swsts_model::{Budget, Stop, Wide};

use crate::Horizon;

use super::chain::Chain;
use super::uniformization::{Split, rate_of_steps};

/// With fewer tries than this, it is quicker to take them one by one.
const MANY_TRIES: f64 = 1e6;

type Matrix = Vec<Vec<Wide>>;

/// A chance of staying that is near 1 cannot hold the digits of its complement, so it is always made
/// afresh from the chances of leaving. Otherwise its error would double with each squaring.
fn settle(row: &mut [Wide], own: usize) {
    let stays = std::mem::take(&mut row[own]);
    let leaves: Wide = row.iter().copied().sum();
    if leaves < 0.5.into() {
        row[own] = Wide::from(1.0).less(leaves);
    } else {
        row[own] = stays;
        row.iter_mut().for_each(|chance| *chance = *chance / (stays + leaves));
    }
}

fn product(row: &[Wide], matrix: &Matrix) -> Vec<Wide> {
    let mut sum = vec![Wide::ZERO; row.len()];
    for (&factor, other) in row.iter().zip(matrix).filter(|own| *own.0 > Wide::ZERO) {
        sum.iter_mut().zip(other).for_each(|(sum, &chance)| *sum += factor * chance);
    }
    sum
}

/// `None` where the deadline is too near for this to pay.
pub(super) fn by_squaring(
    chain: &Chain,
    horizon: Horizon,
    budget: &Budget,
) -> Result<Option<Split>, Stop> {
    let (size, one) = (chain.len(), Wide::from(1.0));
    let mut matrix = vec![vec![Wide::ZERO; size]; size];
    for (state, row) in matrix.iter_mut().enumerate() {
        let unit = rate_of_steps(horizon, chain.paces.get(state).copied().unwrap_or(one));
        chain.row(state).iter().for_each(|&(to, chance)| row[to as usize] += chance * unit);
    }
    let ln_pace =
        matrix.iter().map(|row| row.iter().copied().sum::<Wide>().ln()).fold(f64::MIN, f64::max);
    // The binary digits of the steps, lowest first. Time is cut so finely that no float can tell.
    let (ln_tries, digits): (f64, Vec<bool>) = match horizon {
        Horizon::Steps(steps) => (
            ln_pace + (steps as f64).ln(),
            (0..u128::BITS - steps.leading_zeros()).map(|at| steps >> at & 1 == 1).collect(),
        ),
        Horizon::Time(_) => {
            let halvings = 72 + (ln_pace / std::f64::consts::LN_2).clamp(0.0, 1e5) as usize;
            let slice = (0..halvings).fold(one, |slice, _| slice * 0.5.into());
            matrix.iter_mut().flatten().for_each(|rate| *rate = *rate * slice);
            (ln_pace, (0..=halvings).map(|at| at == halvings).collect())
        }
    };
    if ln_tries < MANY_TRIES.ln() {
        return Ok(None);
    }
    let mut law: Vec<Wide> = (0..size).map(|state| f64::from(state == 0).into()).collect();
    for (state, row) in matrix.iter_mut().enumerate() {
        let leaves: Wide = row.iter().copied().sum();
        row[state] = if leaves < one { one.less(leaves) } else { Wide::ZERO };
    }
    for &digit in &digits {
        budget.check()?;
        if digit {
            law = product(&law, &matrix);
        }
        matrix = matrix.iter().map(|row| product(row, &matrix)).collect();
        matrix.iter_mut().enumerate().for_each(|(state, row)| settle(row, state));
    }
    let share = |is_goal: bool| {
        law.iter().zip(&chain.is_goal).filter(|own| *own.1 == is_goal).map(|own| *own.0).sum()
    };
    Ok(Some(Split {
        reached: share(true),
        missed: share(false),
        cut: Wide::ZERO,
        is_hurried: matches!(horizon, Horizon::Steps(_)) && ln_pace > -1e-6,
        tries: (digits.len() * size) as u64,
    }))
}
