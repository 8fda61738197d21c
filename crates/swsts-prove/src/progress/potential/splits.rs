//! Finds the splits by which the kernel sees that one of some polynomials is not negative.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use swsts_kernel::{Piece, Polynomial, Powers, Split, Variable};
use swsts_model::{Budget, Stop};

/// Where an inequality is false, the splits never end.
const DEEPEST: usize = 120;
const LARGEST_FACTOR: f64 = 1e4;

/// The splits that lead to a piece, each with whether it is in the second case.
pub(super) type Path = Vec<(Split, bool)>;

/// The splits, or else the way to a piece where the inequality may be false.
pub(super) fn find(
    piece: Piece,
    most_splits: usize,
    budget: &Budget,
) -> Result<Result<Vec<Split>, Path>, Stop> {
    let (mut splits, mut open) = (Vec::new(), vec![(piece, Path::new())]);
    while let Some((piece, path)) = open.pop() {
        budget.spend(
            10 * piece.alternatives.iter().map(|own| own.terms().len() as u64 + 2).sum::<u64>(),
        )?;
        if piece.plain_alternative().is_some() {
            splits.push(Split::Done);
            continue;
        }
        let is_hopeless =
            path.len() >= DEEPEST || splits.len() >= most_splits || fails_on_an_axis(&piece);
        let split = (!is_hopeless).then(|| choose(&piece)).flatten();
        let Some((split, cases)) = split.and_then(|split| Some((split, piece.cases(split)?)))
        else {
            return Ok(Err(path));
        };
        splits.push(split);
        let later = cases.into_iter().zip([false, true]).rev();
        open.extend(
            later.map(|(case, is_second)| (case, [&path[..], &[(split, is_second)]].concat())),
        );
    }
    Ok(Ok(splits))
}

/// The coordinates that a point at the end of `path` had at its start, rounded.
pub(super) fn trace_back(path: &Path, point: &mut [f64]) {
    for &(split, is_second) in path.iter().rev() {
        match split {
            Split::Zero(at) => {
                point[at as usize] = if is_second { point[at as usize] + 1.0 } else { 0.0 }
            }
            Split::Compare { first, factor, second } => {
                let (first, factor, second) = (first as usize, f64::from(factor), second as usize);
                match is_second {
                    false => point[first] += factor * point[second],
                    true => point[second] = ((point[first] + point[second]) / factor).ceil(),
                }
            }
            Split::Done => {}
        }
    }
}

fn fails_on_an_axis(piece: &Piece) -> bool {
    piece.variables.iter().any(|&variable| {
        piece.alternatives.iter().all(|own| {
            let on_axis =
                own.terms().iter().rfind(|term| term.0.iter().all(|own| own.0 == variable));
            on_axis.is_some_and(|term| term.1.is_negative())
        })
    })
}

fn ln(value: &BigInt) -> f64 {
    let excess = value.bits().saturating_sub(900);
    let rest = if excess == 0 { value.to_f64() } else { (value >> excess).to_f64() };
    rest.unwrap_or(1.0).abs().ln() + excess as f64 * std::f64::consts::LN_2
}

/// A split against the worst obstacle of the polynomial that is nearest to having none.
fn choose(piece: &Piece) -> Option<Split> {
    let badness = |at: usize| {
        let terms = piece.alternatives[at].terms();
        let top = terms.iter().filter(|own| own.0.degree() == piece.alternatives[at].degree());
        let negative = top.clone().filter(|own| own.1.is_negative()).count();
        (1000 * negative / top.count().max(1), at)
    };
    let is_hopeful =
        |at: &usize| piece.alternatives[*at].terms().iter().any(|own| own.1.is_positive());
    let best = (0..piece.alternatives.len()).filter(is_hopeful).min_by_key(|&at| badness(at))?;
    let polynomial = &piece.alternatives[best];
    let obstacles = piece.obstacles(best);
    let weight = |powers: &Powers| {
        let arrangements: f64 =
            powers.iter().flat_map(|own| 1..=own.1).map(|own| f64::from(own).ln()).sum();
        (powers.degree(), polynomial.coefficient(powers).map_or(0.0, ln) + arrangements)
    };
    let weighed = obstacles.iter().map(|own| (weight(own.0), own));
    let &(powers, large) =
        weighed.max_by(|a, b| a.0.0.cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)))?.1;

    let others = piece.variables.iter().copied().filter(|&own| own != large);
    let pairs = piece.variables.iter().flat_map(|&one| {
        piece.variables.iter().filter(move |&&own| own > one).map(move |&other| (one, Some(other)))
    });
    let lines = pairs.chain(others.clone().map(|one| (one, None)));
    let rated = lines.filter_map(|(one, other)| along(polynomial, powers, one, other));
    let chosen = rated.min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1);
    chosen.or_else(|| others.min_by_key(|&own| powers.of(own)).map(Split::Zero))
}

/// The split that mixes the negative monomial `powers` with the nearest positive ones that have more or
/// less of `one` in place of `other`, and how hard it is for them to outweigh it.
fn along(
    polynomial: &Polynomial,
    powers: &Powers,
    one: Variable,
    other: Option<Variable>,
) -> Option<(f64, Split)> {
    let own = polynomial.coefficient(powers).map(ln)?;
    let neighbour = |sign: i32| {
        let moved = (1..=polynomial.degree() as i32).map_while(|far| {
            let moved =
                powers.with(one, u16::try_from(i32::from(powers.of(one)) + sign * far).ok()?);
            let less = |other| {
                Some(
                    moved
                        .with(other, u16::try_from(i32::from(powers.of(other)) - sign * far).ok()?),
                )
            };
            Some((f64::from(far), other.map_or(Some(moved.clone()), less)?))
        });
        moved.into_iter().find_map(|(far, moved)| {
            Some((far, ln(polynomial.coefficient(&moved).filter(|own| own.is_positive())?)))
        })
    };
    // The logarithm of `one` over `other` at which they balance.
    let (hardness, balance) = match (neighbour(-1), neighbour(1)) {
        (Some((down, below)), Some((up, above))) => {
            (own - (up * below + down * above) / (up + down), (below - above) / (up + down))
        }
        (None, Some((up, above))) => {
            (ONE_SIDED + ((own - above) / up).max(0.0), (own - above) / up + 0.7)
        }
        (Some((down, below)), None) if other.is_some() => {
            (ONE_SIDED + ((own - below) / down).max(0.0), (below - own) / down - 0.7)
        }
        _ => return None,
    };
    let factor = balance.abs().exp().min(LARGEST_FACTOR).round() as u32;
    Some(match other {
        None => (hardness + balance.max(0.0), Split::Zero(one)),
        Some(other) if balance >= 0.0 => {
            (hardness, Split::Compare { first: one, factor, second: other })
        }
        Some(other) => (hardness, Split::Compare { first: other, factor, second: one }),
    })
}

/// A split with positive monomials on one side alone leaves the obstacle in one of its cases.
const ONE_SIDED: f64 = 20.0;
