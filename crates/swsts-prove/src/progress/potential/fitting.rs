//! Fits the coefficients of a potential to samples: a linear program that takes in the samples which
//! break its last answer.

use num_bigint::BigInt;
use num_rational::BigRational;
use swsts_model::Stop;
use swsts_model::term::Term;
use swsts_verify::progress::potential::{Place, Rise, Setting, spent, value};

use super::precise::Precise;
use super::samples::{Sample, place};
use crate::linear::Program;

/// A cut keeps to one scale, that of the largest entry of the answer that it breaks. Harm on a scale
/// that is higher or lower by these factors is left to other cuts, and help is cut off at the last.
const HIGHER: f64 = 10.0;
const HIGHEST: f64 = 100.0;
pub fn tune(name: &str, usual: f64) -> f64 { std::env::var(name).ok().and_then(|own| own.parse().ok()).unwrap_or(usual) }
/// A dearer answer has constants that stand in for a power of n.
const DEAREST: f64 = 3e5;
const MOST_CUTS: usize = 120;
const CUTS_AT_ONCE: usize = 6;

/// A term with the coefficient 1 or −1.
pub(super) struct Column {
    pub term: Term,
    pub cost: f64,
    pub tier: usize,
    /// The number of its bound among the `rises`.
    pub rise: usize,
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
    /// The bounds of the shapes, as far as they have been needed.
    rises: Vec<Option<f64>>,
}

/// The columns that are used, with their coefficients.
pub(super) type Fit = Vec<(usize, f64)>;

pub(super) struct Fitting<'a> {
    pub setting: Setting<'a>,
    pub rises: &'a [Rise],
    pub columns: Vec<Column>,
    /// A column that is 1 in each need of a drift, at this cost, comes after those.
    pub allowance: Option<f64>,
    /// The share of each entry by which the constraints must hold with room to spare.
    pub margin: f64,
    pub constraints: Vec<Constraint>,
    /// The last sample that broke an answer.
    pub hardest: Option<Sample>,
}

impl Fitting<'_> {
    pub fn constraint(&self, sample: Sample, need: Need) -> Constraint {
        let law = self.setting.law;
        self.setting.budget.count(10 + 2 * law.moves.len() as u64);
        Constraint { place: place(law, &sample), sample, need, rises: vec![None; self.rises.len()] }
    }

    pub fn add(&mut self, sample: Sample, need: Need) {
        self.constraints.push(self.constraint(sample, need));
    }

    pub fn entry(&self, constraint: &mut Constraint, column: usize) -> f64 {
        let (law, place, need) = (self.setting.law, &constraint.place, constraint.need);
        let Some(Column { term, rise, .. }) = self.columns.get(column) else {
            return matches!(need, Need::Drift(_)).into();
        };
        let n = place.values[law.n() as usize].rounded();
        let mut gain = || {
            let known = constraint.rises[*rise].get_or_insert_with(|| {
                self.setting.budget.count(self.rises[*rise].work());
                self.rises[*rise]
                    .at(law, place)
                    .map_or(f64::MAX, |own| own.rounded() / place.total.rounded().max(1e-9))
            });
            -*known * n.powi(term.power)
        };
        let value = |power: i64| {
            let sign = if term.coefficient > BigRational::default() { 1.0 } else { -1.0 };
            let own =
                (term.size() == (power, 0)).then(|| value(&term.shape, place, &|_| 0)).flatten();
            own.map_or(0.0, |own| sign * own.rounded() * n.powi(term.power - power as i32))
        };
        let entry = match need {
            Need::Drift(_) => gain(),
            Need::Value { power, sign, .. } => sign * value(power),
            Need::Onward(_) if law.round.is_some() => value(0) + gain(),
            Need::Onward(_) => n * gain(),
            Need::Spent(power) => {
                let end = (term.size() == (power, 1)).then(|| spent(law, term)).flatten();
                end.is_some_and(|end| end.holds(|at| constraint.sample[at as usize] as u64, false))
                    .into()
            }
        };
        entry.clamp(-1e200, 1e200)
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
        Program::new(
            among
                .iter()
                .map(|&at| {
                    self.columns.get(at).map_or(self.allowance.unwrap_or(0.0), |own| own.cost)
                })
                .collect(),
        )
    }

    pub fn all_columns(&self) -> Vec<usize> {
        (0..self.columns.len() + usize::from(self.allowance.is_some())).collect()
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
        for _ in 0..tune("CUTS", 60.0) as usize {
            let Some(fit) = program.solve(DEAREST, self.setting.budget)? else { tracing::debug!(cost = program.cost, "XX infeasible"); return Ok(None) };
            let fit: Fit = fit.into_iter().map(|(at, own)| (among[at], own)).collect();
            let tiny = tune("TINY", 1e-5) * fit.iter().fold(0.0, |most: f64, own| most.max(own.1));
            let fit: Fit = if tune("DROP", 1.0) > 0.0 { fit.iter().copied().filter(|own| own.1 > tiny).collect() } else { fit };
            if last.replace(fit.clone()).as_ref() == Some(&fit) {
                let raw = program.solve(DEAREST, self.setting.budget)?.unwrap_or_default();
                let banned = Vec::from_iter(raw.iter().filter(|own| own.1 <= tiny));
                if banned.is_empty() { tracing::debug!("XX stuck"); return Ok(None); }
                let entries = (0..among.len()).map(|at| -f64::from(banned.iter().any(|own| own.0 == at)) / tiny).collect();
                program.require(entries, 0.0);
                last = None;
                continue;
            }
            let rooms = constraints.iter_mut().map(|own| self.room(own, &fit)).enumerate();
            let mut broken = Vec::from_iter(rooms.filter(|own| own.1.0 < 0.8 * margin - 1e-6));
            if broken.is_empty() {
                return Ok(Some(fit));
            }
            // The worst are alike, so they are taken from all over the list.
            broken.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
            self.hardest = Some(constraints[broken[0].0].sample.clone());
            for &(at, (_, scale)) in broken.iter().step_by(broken.len().div_ceil(tune("ONCE", 8.0) as usize)) {
                let constraint = &mut constraints[at];
                let least = constraint.need.least();
                let size = fit.iter().map(|own| own.1 * self.entry(constraint, own.0).abs()).sum::<f64>() + least;
                let (higher, highest) = (tune("HIGHER", HIGHER), tune("HIGHEST", HIGHEST));
                let lower = tune("LOWER", 1e-5);
                let entries = among.iter().map(|&column| {
                    let own = match self.entry(constraint, column) / scale {
                        own if fit.iter().any(|used| used.0 == column && used.1 * own.abs() * scale > 1e-4 * size) => own,
                        own if own < -higher || own.is_nan() || (-lower..1e-9).contains(&own) => 0.0,
                        own if own > 0.0 => own.clamp(lower, highest),
                        own => own,
                    };
                    (own - margin * own.abs()) * scale / size.max(scale * tune("NORM", 1e-6))
                });
                let entries = Vec::from_iter(entries);
                program.require(entries, if least < 1e-4 * size { 0.0 } else { least / size.max(scale * tune("NORM", 1e-6)) });
            }
        }
        tracing::debug!("XX too many cuts {:?}", program.solve(DEAREST, self.setting.budget));
        Ok(None)
    }

    /// `fit` without the columns that it can do without, and with as wide a margin as they allow.
    pub fn simplified(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        let mut costly =
            Vec::from_iter(fit.iter().map(|own| own.0).filter(|&at| at < self.columns.len()));
        costly.sort_by(|&a, &b| self.columns[b].cost.total_cmp(&self.columns[a].cost));
        let mut among = Vec::from_iter(
            costly.iter().copied().chain(self.allowance.map(|_| self.columns.len())),
        );
        for column in costly {
            let fewer = Vec::from_iter(among.iter().copied().filter(|&own| own != column));
            if let Some(found) = self.solve(&mut self.program(&fewer), &fewer, self.margin)? {
                (fit, among) = (found, fewer);
            }
        }
        for margin in [16.0, 8.0, 4.0, 2.0].map(|own| own * self.margin) {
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
            constraints.iter_mut().all(|own| self.room(own, fit).0 >= self.margin / 2.0)
        };
        let found = (0..3).map(to).find(fits).unwrap_or_else(|| to(4));
        self.constraints = constraints;
        found
    }

    /// Each coefficient is the shortest decimal of its float, over that of the allowance.
    pub fn terms(&self, fit: &Fit) -> Vec<Term> {
        let exactly = |own: f64| swsts_model::Real::of_decimal(own).rational().unwrap_or_default();
        let allowance =
            fit.iter().find(|own| own.0 == self.columns.len()).map(|own| exactly(own.1));
        let divisor = allowance.map_or(BigInt::from(1), |own| own.ceil().to_integer());
        let mut used = Vec::from_iter(
            fit.iter().filter_map(|&(at, own)| Some((at, &self.columns.get(at)?.term, own))),
        );
        used.sort_by_key(|own| (std::cmp::Reverse(own.1.size()), own.0));
        let scaled = |(_, term, own): (usize, &Term, f64)| Term {
            coefficient: &term.coefficient * exactly(own) / &divisor,
            ..term.clone()
        };
        used.into_iter().map(scaled).collect()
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
