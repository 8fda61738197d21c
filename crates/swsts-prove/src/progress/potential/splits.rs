//! Finds the splits by which the kernel sees that one of some polynomials is not negative.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use swsts_kernel::{Piece, Polynomial, Powers, Split, Variable};
use swsts_model::{Budget, Stop};

/// Where an inequality is false, the splits never end.
const DEEPEST: usize = 100;
const MOST_MULTIPLIERS: usize = 12;
const LARGEST_FACTOR: f64 = 1e6;
/// How far along a line a positive monomial is sought.
const FARTHEST: i32 = 12;
/// The obstacles that are compared for the worst.
const MOST_COMPARED: usize = 200;
/// A split with positive monomials on one side alone leaves the obstacle in one of its cases.
const ONE_SIDED: f64 = 20.0;

/// The splits that lead to a piece, each with whether it is in the second case.
pub(super) type Path = Vec<(Split, bool)>;

/// The splits, or else the way to a piece where the inequality may be false. The first splits are along
/// the linear forms of `ties`, at which a polynomial is of a lower order than beside them.
pub(super) fn find(
    piece: Piece,
    ties: Vec<Polynomial>,
    most_splits: usize,
    budget: &Budget,
) -> Result<Result<Vec<Split>, Path>, Stop> {
    let ties = Piece { variables: piece.variables.clone(), alternatives: ties };
    let (mut splits, mut open) = (Vec::new(), vec![(piece, ties, Path::new())]);
    while let Some((piece, ties, path)) = open.pop() {
        budget.spend(
            10 * piece.alternatives.iter().map(|own| own.terms().len() as u64 + 2).sum::<u64>(),
        )?;
        if piece.plain_alternative().is_some() {
            splits.push(Split::Done);
            continue;
        }
        let is_hopeless = path.len() >= DEEPEST
            || path.iter().filter(|own| matches!(own.0, Split::Multiply(_))).count()
                > MOST_MULTIPLIERS
            || splits.len() >= most_splits
            || fails_on_an_axis(&piece);
        let split = (!is_hopeless)
            .then(|| ties.alternatives.iter().find_map(along_tie).or_else(|| choose(&piece, &path)))
            .flatten();
        let Some((cases, split)) = split.and_then(|split| piece.cases(&split).zip(Some(split)))
        else {
            return Ok(Err(path));
        };
        let of_ties =
            if cases.len() == 1 { vec![ties] } else { ties.cases(&split).unwrap_or_default() };
        for (number, (case, ties)) in cases.into_iter().zip(of_ties).enumerate().rev() {
            open.push((case, ties, [&path[..], &[(split.clone(), number == 1)]].concat()));
        }
        splits.push(split);
    }
    Ok(Ok(splits))
}

/// The coordinates that a point at the end of `path` had at its start, rounded.
pub(super) fn trace_back(path: &Path, point: &mut [f64]) {
    for (split, is_second) in path.iter().rev() {
        match (split, is_second) {
            (&Split::Zero(at), false) => point[at as usize] = 0.0,
            (&Split::Zero(at), true) => point[at as usize] += 1.0,
            (&Split::Compare { first, factor, second }, _) => {
                let (first, factor, second) = (first as usize, f64::from(factor), second as usize);
                match is_second {
                    false => point[first] += factor * point[second],
                    true => point[second] = ((point[first] + point[second]) / factor).ceil(),
                }
            }
            _ => {}
        }
    }
}

/// A step of Euclid's algorithm on a positive and a negative weight of a linear form, if it has both.
fn along_tie(form: &Polynomial) -> Option<Split> {
    let weights = form
        .terms()
        .iter()
        .filter_map(|(powers, weight)| Some((weight.to_f64()?, powers.iter().next()?.0)));
    let (low, high) = (
        weights.clone().min_by(|a, b| a.0.total_cmp(&b.0))?,
        weights.max_by(|a, b| a.0.total_cmp(&b.0))?,
    );
    let ((light, first), (heavy, second)) =
        if high.0 <= -low.0 { (high, low) } else { (low, high) };
    (low.0 < 0.0 && high.0 > 0.0).then(|| Split::Compare {
        first,
        factor: (-heavy / light) as u32,
        second,
    })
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
fn choose(piece: &Piece, path: &Path) -> Option<Split> {
    // Per mille of the monomials of the highest degree, those that are negative.
    let badness = |at: &usize| {
        let (terms, degree) = (piece.alternatives[*at].terms(), piece.alternatives[*at].degree());
        let top = terms.iter().filter(|own| own.0.degree() == degree);
        (1000 * top.clone().filter(|own| own.1.is_negative()).count()).div_ceil(top.count().max(1))
    };
    let is_hopeful =
        |at: &usize| piece.alternatives[*at].terms().iter().any(|own| own.1.is_positive());
    let hopeful = Vec::from_iter((0..piece.alternatives.len()).filter(is_hopeful));
    let best = hopeful.iter().copied().min_by_key(badness)?;
    if hopeful.iter().filter(|own| badness(own) < 1000).count() > 1 && badness(&best) > 0 {
        return halving(piece, path);
    }
    let polynomial = &piece.alternatives[best];
    let weight = |powers: &Powers| {
        let arrangements: f64 =
            powers.iter().flat_map(|own| 1..=own.1).map(|own| f64::from(own).ln()).sum();
        (powers.degree(), polynomial.coefficient(powers).map_or(0.0, ln) + arrangements)
    };
    let weighed = piece.obstacles(best).take(MOST_COMPARED).map(|own| (weight(own.0), own));
    let (powers, huge) = weighed.max_by(|a, b| a.0.0.cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)))?.1;
    Obstacle { variables: &piece.variables, polynomial, powers, huge: &huge }.remedy(path)
}

/// Halves the longest edge of the piece, as a simplex of shares. That finds any smooth border between
/// the places where different polynomials are positive.
fn halving(piece: &Piece, path: &Path) -> Option<Split> {
    let size = path
        .iter()
        .flat_map(|own| variables_of(&own.0))
        .chain(piece.variables.iter().copied())
        .max()? as usize
        + 1;
    let corner = |&variable: &Variable| {
        let mut point = vec![0.0; size];
        point[variable as usize] = 1e30;
        trace_back(path, &mut point);
        let length: f64 = point.iter().sum();
        (variable, length, Vec::from_iter(point.iter().map(|own| own / length)))
    };
    let corners = Vec::from_iter(piece.variables.iter().map(corner));
    let edges = corners
        .iter()
        .flat_map(|one| corners.iter().filter(|own| own.0 > one.0).map(move |other| (one, other)));
    let measured = edges.map(|(one, other)| {
        (one.2.iter().zip(&other.2).map(|own| (own.0 - own.1).powi(2)).sum::<f64>(), one, other)
    });
    let (_, one, other) = measured.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(compared(one.0, other.0, (other.1 / one.1).ln()))
}

fn variables_of(split: &Split) -> Vec<Variable> {
    match *split {
        Split::Zero(variable) => vec![variable],
        Split::Compare { first, second, .. } => vec![first, second],
        _ => Vec::new(),
    }
}

fn factor(balance: f64) -> u32 {
    balance.exp().clamp(1.0, LARGEST_FACTOR).round() as u32
}

/// The split where `one` over `other` has about this logarithm.
fn compared(one: Variable, other: Variable, balance: f64) -> Split {
    let (first, second) = if balance >= 0.0 { (one, other) } else { (other, one) };
    Split::Compare { first, factor: factor(balance.abs()), second }
}

/// A change of the power of each of some variables.
type Direction = Vec<(Variable, i32)>;

/// Those with steps of at most `longest` that raise some powers and lower others, each one way only.
fn directions(variables: &[Variable], longest: i32) -> Vec<Direction> {
    let all = variables.iter().fold(vec![Direction::new()], |all, &variable| {
        let longer = |own: Direction| {
            (-longest..=longest).map(move |by| {
                own.iter().copied().chain((by != 0).then_some((variable, by))).collect()
            })
        };
        all.into_iter()
            .flat_map(longer)
            .filter(|own: &Direction| own.len() <= 3 && own.first().is_none_or(|own| own.1 > 0))
            .collect()
    });
    let is_shortest =
        |own: &Direction| own.iter().fold(0, |common, own| num_integer::gcd(common, own.1)) == 1;
    all.into_iter().filter(|own| own.iter().any(|own| own.1 < 0)).filter(is_shortest).collect()
}

/// A negative monomial that nothing outweighs where some variables are `huge`.
struct Obstacle<'a> {
    variables: &'a [Variable],
    polynomial: &'a Polynomial,
    powers: &'a Powers,
    huge: &'a [Variable],
}

impl Obstacle<'_> {
    /// For the nearest positive monomial that way: how many steps away it is, and the logarithm of its
    /// coefficient over the obstacle's.
    fn neighbour(&self, direction: &[(Variable, i32)], sign: i32) -> Option<(f64, f64)> {
        let moved = |far: i32| {
            direction.iter().try_fold(self.powers.clone(), |moved, &(variable, by)| {
                Some(moved.with(
                    variable,
                    u16::try_from(i32::from(moved.of(variable)) + sign * by * far).ok()?,
                ))
            })
        };
        (1..=FARTHEST).map_while(|far| Some((far, moved(far)?))).find_map(|(far, moved)| {
            let positive = self.polynomial.coefficient(&moved).filter(|own| own.is_positive())?;
            Some((far.into(), ln(positive) - ln(self.polynomial.coefficient(self.powers)?)))
        })
    }

    /// A variable that is not huge, and whose being 0 is all that keeps a positive monomial from outweighing it.
    fn may_be_zero(&self) -> Option<Variable> {
        let is_higher = |own: &Powers| {
            self.huge.iter().all(|&at| own.of(at) >= self.powers.of(at))
                && self.huge.iter().any(|&at| own.of(at) > self.powers.of(at))
        };
        let higher =
            self.polynomial.terms().iter().filter(|own| own.1.is_positive() && is_higher(&own.0));
        let lacking = |own: &Powers| {
            Vec::from_iter(
                own.iter()
                    .map(|own| own.0)
                    .filter(|at| self.powers.of(*at) == 0 && !self.huge.contains(at)),
            )
        };
        higher.map(|own| lacking(&own.0)).min_by_key(Vec::len)?.first().copied()
    }

    /// Each split mixes the obstacle with the monomials on one line. The one is chosen whose positive
    /// ones outweigh it most easily. With those on both sides, all cases can be rid of it.
    fn remedy(&self, path: &Path) -> Option<Split> {
        let mut rated = Vec::from_iter(self.may_be_zero().map(|own| (1.0, Split::Zero(own))));
        for direction in directions(
            self.variables,
            if self.variables.len() <= 3 { 3 } else { 1 + i32::from(self.variables.len() <= 6) },
        ) {
            let pair =
                if let [(one, 1), (other, -1)] = direction[..] { Some((one, other)) } else { None };
            match (self.neighbour(&direction, -1), self.neighbour(&direction, 1), pair) {
                (Some((down, below)), Some((up, above)), _) => {
                    let (hardness, balance) =
                        (-(up * below + down * above) / (up + down), (below - above) / (up + down));
                    let side = |sign: i32| {
                        let own = direction.iter().filter(|own| own.1 * sign > 0);
                        (
                            factor(-f64::from(sign) * balance),
                            own.fold(Powers::default(), |all, own| {
                                all.with(own.0, own.1.unsigned_abs() as u16)
                            }),
                        )
                    };
                    let length = f64::from(direction.iter().map(|own| own.1.abs()).sum::<i32>());
                    rated.push(match pair {
                        Some((one, other)) => {
                            (hardness.min(ONE_SIDED), compared(one, other, balance))
                        }
                        None => (
                            hardness.max(-1.0) + 4.0 + length / 2.0,
                            Split::Multiply([side(1), side(-1)]),
                        ),
                    });
                }
                (less, more, Some(pair)) => {
                    let sides =
                        [more.map(|own| (own, pair)), less.map(|own| (own, (pair.1, pair.0)))];
                    rated.extend(sides.into_iter().flatten().map(
                        |((far, above), (one, other))| {
                            (
                                ONE_SIDED + (-above / far).clamp(0.0, 5.0),
                                compared(one, other, (0.7 - above / far).max(0.0)),
                            )
                        },
                    ));
                }
                _ => {}
            }
        }
        for &one in self.variables {
            let Some((far, above)) = self.neighbour(&[(one, 1)], 1) else { continue };
            let shifts = (-above / far).max(0.0);
            rated.push((
                3.0 + shifts * if self.huge.contains(&one) { 6.0 } else { 1.0 },
                Split::Zero(one),
            ));
        }
        let repeats = |split: &Split| {
            path.iter()
                .rev()
                .take(8)
                .filter(|own| own.1 && variables_of(&own.0) == variables_of(split))
                .count()
        };
        let is_stale = |split: &Split| matches!(split, Split::Compare { .. }) && repeats(split) > 4;
        rated.iter_mut().filter(|own| is_stale(&own.1)).for_each(|own| own.0 += 2.0 * ONE_SIDED);
        rated.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
    }
}
