//! Fits the coefficients of a potential to samples: a linear program that takes in the samples which
//! break its last answer.

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use swsts_kernel::Scalar;
use swsts_model::term::{Shape, Term};
use swsts_model::{Growth, Real, Stop};
use swsts_verify::Failure;
use swsts_verify::progress::potential::{Place, Rise, Setting, spent, value};

use super::precise::Precise;
use super::samples::{Sample, place};
use super::shapes::{Shapes, Sign};
use crate::linear::Program;

/// A cut keeps to one scale, that of the largest entry of the answer that it breaks. Harm on a higher or
/// a lower scale than these is left to other cuts, and help on one counts as if it were just at these.
const SCALES: (f64, f64) = (1e-5, 20.0);
/// A coefficient that is a smaller share of the largest stands in for a lower power of n.
const VANISHING: f64 = 2e-4;
/// A dearer answer has constants that stand in for a higher one.
const DEAREST: f64 = 3e5;
const MOST_CUTS: usize = 100;
const CUTS_AT_ONCE: usize = 8;

/// Terms with one coefficient, each with the number of its bound among the fitting's `rises`.
struct Column {
    terms: Vec<(Term, usize)>,
    cost: f64,
}

/// What a sample asks of the potential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Need {
    /// The drift that the columns' bounds are for: at least this much the right way.
    Drift(f64),
    /// The terms of this power of n, over that power and times `sign`, add up to `least` or more.
    Value { power: i64, sign: f64, least: f64 },
    /// The value after a round, or a drift that is measured in n steps.
    Onward(f64),
    /// Some logarithm of this power has fallen.
    Spent(i64),
}

pub(super) struct Constraint {
    pub sample: Sample,
    pub need: Need,
    place: Place<Precise>,
    /// The bounds that have been needed, by their numbers.
    rises: HashMap<usize, Precise>,
}

/// The columns that are used, with their coefficients.
pub(super) type Fit = Vec<(usize, f64)>;

/// What the columns are for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Upper,
    /// The first column is then the most that the others may fall by, and has no terms.
    Lower,
    Barrier,
}

pub(super) struct Fitting<'a> {
    pub setting: Setting<'a>,
    side: Side,
    rises: Vec<Rise>,
    columns: Vec<Column>,
    pub constraints: Vec<Constraint>,
    /// The last sample that broke an answer.
    pub hardest: Option<Sample>,
}

impl<'a> Fitting<'a> {
    pub fn new(setting: Setting<'a>, side: Side) -> Self {
        let columns =
            Vec::from_iter((side == Side::Lower).then(|| Column { terms: Vec::new(), cost: 1.0 }));
        Self { setting, side, rises: Vec::new(), columns, constraints: Vec::new(), hardest: None }
    }

    /// The share of each entry by which the constraints must hold with room to spare. It pays for
    /// rounding, and keeps the exact check short. A barrier can be scaled up instead.
    pub fn margin(&self) -> f64 {
        if self.side == Side::Barrier { 0.0 } else { 0.02 }
    }

    /// Adds `shapes` at the powers of n that may serve a time of this `order`, where the terms are
    /// `wanted` and the rules have a bound for them.
    pub fn add_columns(
        &mut self,
        shapes: &Shapes,
        order: Growth,
        wanted: &dyn Fn(&Term) -> bool,
    ) -> Result<(), Stop> {
        let Setting { law, budget } = self.setting;
        let lowest = u64::from(law.round.is_none()).min(order.power);
        for (sum, &(sign, cost)) in shapes.iter() {
            // Each power makes up for the one above it, and the lowest moves the crowds.
            let is_on_crowds =
                sum[0].as_polynomial().is_some() || matches!(sum[0], Shape::Logarithm(_));
            let sizes = (lowest..=order.power)
                .filter(|&own| own + 1 >= order.power || (is_on_crowds && own == lowest));
            for is_negated in [false, true]
                .into_iter()
                .filter(|&own| sign == Sign::Either || own == (sign == Sign::Minus))
            {
                let term = |size: u64, shape: &Shape| {
                    let coefficient = BigRational::from(BigInt::from(
                        if is_negated == (self.side == Side::Upper) { -1 } else { 1 },
                    ));
                    Term {
                        coefficient,
                        ..Term::plain(size as i32 - shape.degree(), shape.clone(), law.n())
                    }
                };
                let all = sizes
                    .clone()
                    .map(|size| Vec::from_iter(sum.iter().map(|shape| term(size, shape))));
                let all = Vec::from_iter(all.filter(|terms| {
                    terms
                        .iter()
                        .all(|own| own.size() <= (order.power as i64, order.logs) && wanted(own))
                }));
                let rises = all
                    .iter()
                    .take(1)
                    .flatten()
                    .map(|own| Rise::new(law, &own.shape, is_negated, budget));
                let (first, rises) = match rises.collect::<Result<Vec<_>, _>>() {
                    Err(Failure::Stopped(stop)) => return Err(stop),
                    Err(_) => continue,
                    Ok(rises) => (self.rises.len(), rises),
                };
                self.rises.extend(rises);
                self.columns.extend(
                    all.into_iter().map(|terms| Column {
                        terms: terms.into_iter().zip(first..).collect(),
                        cost,
                    }),
                );
            }
        }
        Ok(())
    }

    pub fn all_columns(&self) -> Vec<usize> {
        (0..self.columns.len()).collect()
    }

    /// So that other columns are tried first.
    pub fn discourage(&mut self, fit: &Fit) {
        fit.iter().for_each(|own| self.columns[own.0].cost *= 4.0);
    }

    pub fn constraint(&self, sample: Sample, need: Need) -> Constraint {
        let law = self.setting.law;
        self.setting.budget.count(10 + 2 * law.moves.len() as u64);
        Constraint { place: place(law, &sample), sample, need, rises: HashMap::new() }
    }

    pub fn add(&mut self, sample: Sample, need: Need) {
        self.constraints.push(self.constraint(sample, need));
    }

    pub fn entry(&self, constraint: &mut Constraint, column: usize) -> f64 {
        match &self.columns[column].terms[..] {
            [] => matches!(constraint.need, Need::Drift(_)).into(),
            terms => {
                let each = terms.iter().map(|(term, rise)| self.entry_of(constraint, term, *rise));
                each.fold(Precise::of(0.0), |sum, own| sum.plus(&own))
                    .rounded()
                    .clamp(-1e200, 1e200)
            }
        }
    }

    fn entry_of(&self, constraint: &mut Constraint, term: &Term, rise: usize) -> Precise {
        let (law, place) = (self.setting.law, &constraint.place);
        let n = place.values[law.n() as usize].rounded();
        let scaled = |own: Precise, factor: f64| own.times(&Precise::of(factor));
        let mut gain = |per: f64| {
            let known = constraint.rises.entry(rise).or_insert_with(|| {
                self.setting.budget.count(self.rises[rise].work());
                self.rises[rise].at(law, place).unwrap_or(Precise::of(1e100))
            });
            scaled(*known, -per * n.powi(term.power) / place.total.rounded().max(1e-9))
        };
        let value = |power: i64, sign: f64| {
            let own =
                (term.size() == (power, 0)).then(|| value(&term.shape, place, &|_| 0)).flatten();
            let sign = if term.coefficient.is_positive() { sign } else { -sign };
            scaled(own.unwrap_or(Precise::of(0.0)), sign * n.powi(term.power - power as i32))
        };
        match constraint.need {
            Need::Drift(_) => gain(1.0),
            Need::Value { power, sign, .. } => value(power, sign),
            Need::Onward(_) if law.round.is_some() => value(0, 1.0).plus(&gain(1.0)),
            Need::Onward(_) => gain(n),
            Need::Spent(power) => {
                let end = (term.size() == (power, 1)).then(|| spent(law, term)).flatten();
                Precise::of(
                    end.is_some_and(|end| {
                        end.holds(|at| constraint.sample[at as usize] as u64, false)
                    })
                    .into(),
                )
            }
        }
    }

    /// By how much `fit` meets a constraint, as a share of all that goes into it, and its largest entry.
    pub fn room(&self, constraint: &mut Constraint, fit: &Fit) -> (f64, f64) {
        let least = constraint.need.least();
        let (mut sum, mut size, mut largest) = (-least, 0.0, least.abs());
        for &(column, coefficient) in fit {
            let entry = self.entry(constraint, column);
            (sum, size) = (sum + coefficient * entry, size + coefficient * entry.abs());
            largest = largest.max(entry.abs());
        }
        self.setting.budget.count(1 + fit.len() as u64 / 4);
        (if size > 0.0 { sum / size } else { 1.0 - 2.0 * f64::from(least > 0.0) }, largest)
    }

    pub fn program(&self, among: &[usize]) -> Program {
        Program::new(among.iter().map(|&at| self.columns[at].cost).collect())
    }

    /// The cheapest fit to all constraints. The columns of `program` are those `among` these.
    pub fn solve(
        &mut self,
        program: &mut Program,
        among: &[usize],
        margin: f64,
    ) -> Result<Option<Fit>, Stop> {
        let mut constraints = std::mem::take(&mut self.constraints);
        let found = self.solve_for(&mut constraints, program, among, margin);
        self.constraints = constraints;
        found
    }

    fn solve_for(
        &mut self,
        constraints: &mut [Constraint],
        program: &mut Program,
        among: &[usize],
        margin: f64,
    ) -> Result<Option<Fit>, Stop> {
        let mut last = None;
        for _ in 0..MOST_CUTS {
            let Some(found) = program.solve(DEAREST, self.setting.budget)? else { break };
            let least = VANISHING * found.iter().fold(0.0, |most: f64, own| most.max(own.1));
            let (kept, vanishing): (Fit, Fit) =
                found.iter().partition(|own| own.1 > least || self.side == Side::Barrier);
            let fit = Fit::from_iter(kept.into_iter().map(|(at, own)| (among[at], own)));
            if last.replace(fit.clone()).as_ref() == Some(&fit) {
                // The last cuts were met by coefficients that do not count, so their columns must go.
                if vanishing.is_empty() {
                    break;
                }
                program.require(
                    (0..among.len())
                        .map(|at| -f64::from(vanishing.iter().any(|own| own.0 == at)) / least)
                        .collect(),
                    0.0,
                );
                last = None;
                continue;
            }
            let rooms = constraints.iter_mut().map(|own| self.room(own, &fit)).enumerate();
            let mut broken = Vec::from_iter(rooms.filter(|own| own.1.0 < 0.8 * margin - 1e-4));
            if broken.is_empty() {
                return Ok(Some(fit));
            }
            // The worst are alike, so they are taken from all over the list.
            broken.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
            self.hardest = Some(constraints[broken[0].0].sample.clone());
            for &(at, (_, scale)) in broken.iter().step_by(broken.len().div_ceil(CUTS_AT_ONCE)) {
                let (entries, least) = self.cut(&mut constraints[at], (&fit, scale), among);
                program.require(
                    entries.into_iter().map(|own| own - margin * own.abs()).collect(),
                    least,
                );
            }
        }
        Ok(None)
    }

    /// What `constraint` asks at the `scale` at which `fit` breaks it.
    fn cut(
        &self,
        constraint: &mut Constraint,
        (fit, scale): (&Fit, f64),
        among: &[usize],
    ) -> (Vec<f64>, f64) {
        let least = constraint.need.least();
        let size =
            least + fit.iter().map(|own| own.1 * self.entry(constraint, own.0).abs()).sum::<f64>();
        let (unit, (low, high)) = (size.max(1e-6 * scale), (SCALES.0 * scale, SCALES.1 * scale));
        let entries = among.iter().map(|&column| match self.entry(constraint, column) {
            own if fit.iter().any(|used| used.0 == column && used.1 * own.abs() > 1e-4 * size) => {
                own
            }
            own if own > 1e-4 * low => own.clamp(low, high),
            own if (-high..-low).contains(&own) => own,
            _ => 0.0,
        });
        (
            entries.map(|own| own / unit).collect(),
            if least < 1e-4 * size { 0.0 } else { least / unit },
        )
    }

    /// `fit` without the columns that it can do without, and with as wide a margin as they allow.
    pub fn simplified(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        let mut among = Vec::from_iter(
            fit.iter().map(|own| own.0).chain((self.side == Side::Lower).then_some(0)),
        );
        among.sort_by(|&a, &b| {
            self.columns[b].cost.total_cmp(&self.columns[a].cost).then(a.cmp(&b))
        });
        among.dedup();
        let costly =
            Vec::from_iter(among.iter().copied().filter(|&at| !self.columns[at].terms.is_empty()));
        for column in costly {
            let fewer = Vec::from_iter(among.iter().copied().filter(|&own| own != column));
            if let Some(found) = self.solve(&mut self.program(&fewer), &fewer, self.margin())? {
                (fit, among) = (found, fewer);
            }
        }
        for margin in [16.0, 8.0, 4.0, 2.0].map(|own| own * self.margin()) {
            if let Some(found) = self.solve(&mut self.program(&among), &among, margin)? {
                return Ok(found);
            }
        }
        Ok(fit)
    }

    /// With as few digits as keep half of the margin.
    pub fn rounded(&mut self, fit: &Fit) -> Fit {
        let mut constraints = std::mem::take(&mut self.constraints);
        let to = |digits| {
            Fit::from_iter(
                fit.iter()
                    .map(|&(at, own)| (at, format!("{own:.*e}", digits).parse().unwrap_or(own))),
            )
        };
        let fits = |fit: &Fit| {
            constraints.iter_mut().all(|own| self.room(own, fit).0 >= self.margin() / 2.0)
        };
        let found = (0..3).map(to).find(fits).unwrap_or_else(|| to(4));
        self.constraints = constraints;
        found
    }

    /// Each coefficient is the shortest decimal of its float. For a lower bound they are divided by a
    /// round number that is at least the allowance.
    pub fn terms(&self, fit: &Fit) -> Vec<Term> {
        let exactly = |own: f64| Real::of_decimal(own).rational().unwrap_or_default();
        let allowance =
            fit.iter().find(|own| self.columns[own.0].terms.is_empty()).map_or(1.0, |own| own.1);
        let round = (0..12)
            .flat_map(|power| [1.0, 2.0, 5.0].map(|own| own * 10f64.powi(power)))
            .find(|&own| own >= allowance);
        let scaled = fit.iter().flat_map(|&(at, own)| {
            let factor = exactly(own) / exactly(round.unwrap_or(allowance));
            self.columns[at].terms.iter().map(move |(term, _)| Term {
                coefficient: &term.coefficient * &factor,
                ..term.clone()
            })
        });
        let mut all = Vec::from_iter(scaled);
        all.sort_by_key(|own| std::cmp::Reverse(own.size()));
        all
    }
}

impl Need {
    fn least(self) -> f64 {
        match self {
            Self::Drift(least) | Self::Onward(least) | Self::Value { least, .. } => least,
            Self::Spent(_) => 1.0,
        }
    }
}
