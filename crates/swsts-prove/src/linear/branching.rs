//! What to branch on where a point is not whole.
//!
//! Branching on single variables never ends where a remainder is the obstacle, as in 2x = 2y + 1.
//! So a whole combination is sought that is fractional here and that the moves of the point's
//! free variables do not change.

use swsts_model::Stop;

use super::simplex::{Form, LOWER, Simplex, UPPER, combined, gcd, mixed, times};

/// A whole combination of basic variables. `terms` and `above` are as in a row, over a common
/// denominator.
#[derive(Clone)]
struct Combination {
    basics: Form,
    terms: Form,
    above: i128,
}

impl Combination {
    fn factor(&self, variable: usize, below: i128) -> i128 {
        self.terms.iter().find(|term| term.0 == variable).map_or(0, |term| term.1.rem_euclid(below))
    }

    fn plus(&self, multiple: i128, other: &Self) -> Result<Self, Stop> {
        Ok(Self {
            basics: combined(1, &self.basics, multiple, &other.basics)?,
            terms: combined(1, &self.terms, multiple, &other.terms)?,
            above: mixed(1, self.above, multiple, other.above)?,
        })
    }
}

/// Of the caller's variables, a form with a value that is not whole, and that value rounded down.
/// With `is_plain` it is a single variable, unless some form is stuck between two whole numbers.
pub(super) fn fractional(
    simplex: &mut Simplex,
    is_plain: bool,
) -> Result<Option<(Form, i128)>, Stop> {
    let is_broken = |simplex: &Simplex, variable: usize| {
        let (above, below) = simplex.value(variable);
        below != 1 && above % below != 0 && matches!(simplex.forms[variable][..], [(_, 1)])
    };
    let width = |variable: usize| range(simplex, variable).unwrap_or(i128::MAX);
    let broken =
        simplex.rows.iter().map(|row| row.basic).filter(|&basic| is_broken(simplex, basic));
    let Some(narrowest) = broken.min_by_key(|&basic| (width(basic), basic)) else {
        return Ok(None);
    };
    let (above, below) = simplex.value(narrowest);
    let single = (simplex.forms[narrowest].clone(), above.div_euclid(below));
    Ok(Some(match combination(simplex) {
        Ok(Some((form, floor, is_stuck))) if is_stuck || !is_plain => (form, floor),
        _ => single,
    }))
}

fn range(simplex: &Simplex, variable: usize) -> Option<i128> {
    let [low, high] = simplex.variables[variable].bounds;
    Some(high?.value.saturating_sub(low?.value))
}

/// Also says whether only fixed variables can change the form's value.
fn combination(simplex: &mut Simplex) -> Result<Option<(Form, i128, bool)>, Stop> {
    // An equation shows only once its variable is out of the basis.
    for at in 0..simplex.rows.len() {
        let row = &simplex.rows[at];
        let free = row.terms.iter().find(|term| range(simplex, term.0) != Some(0));
        if let (Some(0), Some(&(entering, _))) = (range(simplex, row.basic), free) {
            simplex.pivot(at, entering, row.above / row.below)?;
        }
    }
    let rows = simplex
        .rows
        .iter()
        .filter(|row| row.below > 1 && matches!(simplex.forms[row.basic][..], [(_, 1)]));
    let below = rows
        .clone()
        .try_fold(1, |common, row| times(common / gcd(common, row.below), row.below))?;
    let mut pool = Vec::new();
    for row in rows {
        let scale = below / row.below;
        let terms = combined(scale, &row.terms, 0, &[])?;
        pool.push(Combination {
            basics: vec![(row.basic, 1)],
            terms,
            above: times(scale, row.above)?,
        });
    }
    let mut columns: Vec<usize> =
        pool.iter().flat_map(|row| &row.terms).map(|term| term.0).collect();
    columns.sort_unstable();
    columns.dedup();
    columns.retain(|&column| range(simplex, column) != Some(0));
    // Those that can move furthest matter most.
    columns
        .sort_by_cached_key(|&column| (is_held(simplex, column), range(simplex, column).is_some()));
    simplex.touched += (columns.len() * pool.len()) as u64 * 4;

    let (is_useful, mut is_stuck) = (|row: &Combination| row.above % below != 0, true);
    for &column in &columns {
        match cleared(pool.clone(), column, below) {
            Ok(next) if next.iter().any(is_useful) => pool = next,
            _ => is_stuck = false,
        }
    }
    let Some(best) = pool.into_iter().find(is_useful) else { return Ok(None) };
    let (mut form, mut above) = (Form::new(), best.above);
    for &(basic, multiple) in &best.basics {
        form = combined(1, &form, multiple, &simplex.forms[basic])?;
    }
    for &(variable, factor) in best.terms.iter().filter(|term| columns.contains(&term.0)) {
        let nearest = mixed(2, factor, 1, below)?.div_euclid(times(2, below)?);
        form = combined(1, &form, -nearest, &simplex.forms[variable])?;
        above = mixed(1, above, times(-nearest, below)?, simplex.value(variable).0)?;
    }
    let is_modest = !form.is_empty()
        && form.iter().all(|term| term.1.abs() < 1 << if is_stuck { 60 } else { 16 });
    Ok(is_modest.then(|| (form, above.div_euclid(below), is_stuck)))
}

/// Whether `column` is at a bound, and some basic variable at its own keeps it from leaving.
fn is_held(simplex: &Simplex, column: usize) -> bool {
    let is_at = |variable: usize, side: usize| {
        simplex.variables[variable].bounds[side]
            .is_some_and(|bound| simplex.meets(variable, 1 - side, bound.value))
    };
    [LOWER, UPPER].into_iter().any(|side| {
        is_at(column, side)
            && simplex.rows.iter().any(|row| match row.factor(column) {
                0 => false,
                factor => is_at(row.basic, if factor > 0 { 1 - side } else { side }),
            })
    })
}

/// The combinations of `pool` in which `column` has a whole factor, by Euclid's algorithm.
fn cleared(
    mut pool: Vec<Combination>,
    column: usize,
    below: i128,
) -> Result<Vec<Combination>, Stop> {
    loop {
        let factor = |at: usize| pool[at].factor(column, below);
        let mut holding: Vec<(i128, usize)> =
            (0..pool.len()).map(|at| (factor(at), at)).filter(|found| found.0 != 0).collect();
        holding.sort_unstable();
        let Some((&(least, at), others)) = holding.split_first() else { return Ok(pool) };
        if others.is_empty() {
            pool[at] = pool[at].plus(below / gcd(least, below) - 1, &pool[at])?;
        }
        for &(own, other) in others {
            pool[other] = pool[other].plus(-(own / least), &pool[at])?;
        }
    }
}
