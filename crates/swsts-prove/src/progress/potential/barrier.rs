//! Exponential lower bounds: a polynomial that is positive along the mean field's way from the start,
//! negative where the wait may end, and rising where it is about 0.

use rand::RngExt;
use rand::seq::IndexedRandom;
use swsts_model::term::Shape;
use swsts_model::{Condition, Growth, Stop};
use swsts_verify::progress::potential::Demand;
use swsts_verify::proof::Delay;

use super::Search;
use super::fitting::{Fit, Fitting, Need, Side};
use super::lower::{Course, Ray};
use super::refining::checked;
use super::samples::{Sample, Sampler, is_in};
use super::shapes::{Shapes, Sign, monomials};

/// The steps of the mean field that are followed from the start, and from any other sample.
const FAR: usize = 800;
const NEAR: usize = 250;
/// A way that comes nearer to an end than this share is taken to go there.
const NEAREST: f64 = 1e-3;
const WALKS: usize = 500;
const MOST_FITS: usize = 25;
const MOST_CHECKS: usize = 3;

const INSIDE: Need = Need::Value { power: 0, sign: 1.0, least: 2.0 };
const OUTSIDE: Need = Need::Value { power: 0, sign: -1.0, least: 2.0 };
const ONWARD: Need = Need::Onward(2.0);

/// The mean field's way from the start, which keeps `clearance` from all `ends`.
pub(super) struct Way {
    pub samples: Vec<Sample>,
    /// For each cell in which the wait may end, its states that have few agents.
    ends: Vec<Vec<usize>>,
    pub clearance: f64,
}

impl Way {
    fn distance(&self, sample: &[f64]) -> f64 {
        let shares = self.ends.iter().map(|end| end.iter().map(|&at| sample[at]).sum::<f64>());
        shares.fold(f64::INFINITY, f64::min) / sample.iter().sum::<f64>()
    }
}

impl Search<'_> {
    fn followed(&self, from: Sample, steps: usize) -> impl Iterator<Item = Sample> {
        let steps = if self.setting.law.round.is_some() { steps / 4 } else { steps };
        let next = |own: &Sample| {
            self.setting.budget.count(10 + 4 * self.setting.law.moves.len() as u64);
            Some(self.flow.next(own))
        };
        std::iter::successors(Some(from), next).take(steps)
    }

    /// Unless it goes to where the wait may end.
    pub(super) fn way(&self, ray: &Ray, course: &Course) -> Option<Way> {
        let few = |cell: &&swsts_verify::progress::potential::Block| {
            (0..cell.least.len()).filter(|&at| cell.is_exact[at]).collect()
        };
        let mut way = Way {
            samples: Vec::new(),
            ends: course.cells(true).iter().map(few).collect(),
            clearance: 1.0,
        };
        // A nudge takes it off a tie, where the mean field would rest and runs would not.
        let mut from =
            self.followed(ray.sample(self.setting.law.n() as usize), 8).collect::<Vec<_>>();
        let mut nudged = from.last()?.clone();
        for (number, own) in (1..).zip(&self.setting.law.moves) {
            let agents =
                own.pre.states().map(|at| nudged[at as usize]).fold(f64::INFINITY, f64::min);
            (0..).zip(&mut nudged).for_each(|(at, count)| {
                *count += own.change(at) as f64 * (agents / 50.0 / f64::from(number + 1)).floor()
            });
        }
        from.truncate(from.len() - 1);
        for sample in from.into_iter().chain(self.followed(nudged, FAR)) {
            way.clearance = way.clearance.min(way.distance(&sample));
            way.samples.push(Some(sample).filter(|_| way.clearance > NEAREST)?);
        }
        let least = |part: &[Sample]| part.iter().map(|own| way.distance(own)).fold(1.0, f64::min);
        let quarters = Vec::from_iter(way.samples.chunks(way.samples.len() / 4).map(least));
        (quarters[3] > 0.8 * quarters[1]).then_some(way)
    }

    /// Samples from all over `region`, by long walks along the moves, which keep what those conserve.
    fn walked(&self, sampler: &mut Sampler, from: &Sample, region: &Condition) -> Vec<Sample> {
        let (moves, mut all) = (&self.setting.law.moves, vec![from.clone()]);
        for _ in 0..4 * WALKS {
            let (Some(own), Some(at)) =
                (moves.choose(&mut sampler.0), all[all.len() / 2..].choose(&mut sampler.0))
            else {
                break;
            };
            let sign = if sampler.0.random_bool(0.6) { 1.0 } else { -1.0 };
            let moved = |far: f64| {
                Sample::from_iter(
                    (0..)
                        .zip(at)
                        .map(|(state, count)| count + sign * far * own.change(state) as f64),
                )
            };
            let strides = (0..44).rev().map(|bit| f64::from(bit).exp2());
            let farthest =
                strides.fold(
                    0.0,
                    |far, more| if is_in(region, &moved(far + more)) { far + more } else { far },
                );
            let far = if sampler.0.random_bool(0.35) {
                farthest
            } else {
                (farthest * sampler.0.random::<f64>()).floor()
            };
            self.setting.budget.count(100);
            all.extend(
                Some(moved(far)).filter(|own| far > 0.0 && !moves.is_empty() && is_in(region, own)),
            );
            if all.len() >= WALKS {
                break;
            }
        }
        all
    }

    pub(super) fn barrier(&self, course: &Course, way: &Way) -> Result<Option<Delay>, Stop> {
        let (setting, sampler) = (self.setting, &mut Sampler::new());
        let (regions, whole) = (course.delay.regions(), Condition::all(course.graph.facts.clone()));
        let mut samples = self.walked(sampler, &way.samples[0], &whole);
        for cell in &course.graph.cells {
            let drawn = std::iter::repeat_with(|| sampler.in_cell(cell))
                .take(30 * cell.variables().len() - 29);
            samples.extend(drawn.filter(|own| is_in(&whole, own)));
        }
        let (_, crowds) = self.states_of(&Vec::from_iter(&course.graph.cells));
        samples
            .retain(|own| (0..).zip(own).all(|(at, &count)| count < 1e4 || crowds.contains(&at)));
        let degrees: &[u32] = match (crowds.len(), setting.law.round.is_some()) {
            (..=2, _) => &[1, 2, 4, 6],
            (3, false) => &[1, 2, 3, 4, 6],
            (_, false) => &[1, 2, 3],
            _ => &[1, 2],
        };
        for &degree in degrees {
            let mut shapes = Shapes::default();
            monomials(&crowds, degree)
                .into_iter()
                .for_each(|own| shapes.add(Shape::polynomial(own), Sign::Either, 0.01));
            let mut fitting = Fitting::new(setting, Side::Barrier);
            fitting.add_columns(&shapes, Growth::default(), &|_| true)?;
            way.samples
                .iter()
                .enumerate()
                .filter(|own| own.0 < 8 || own.0 % 8 == 0)
                .for_each(|own| fitting.add(own.1.clone(), INSIDE));
            samples
                .iter()
                .filter(|own| way.distance(own) < 1e-6)
                .for_each(|own| fitting.add(own.clone(), OUTSIDE));
            let (all, mut checks) = (fitting.all_columns(), 0);
            let mut program = fitting.program(&all);
            for _ in 0..MOST_FITS {
                let Some(fit) = fitting.solve(&mut program, &all, 0.0)? else { break };
                if self.add_leaks(&mut fitting, sampler, &fit, &samples, way) {
                    continue;
                }
                // To scale it up only widens the margins, which makes room for rounding.
                let whole = Fit::from_iter(
                    fit.iter().map(|own| (own.0, (8.0 * own.1).round())).filter(|own| own.1 > 0.0),
                );
                let demands = [(Demand::Repels, &regions[0]), (Demand::IsBeyond, &regions[1])];
                match checked(setting, fitting.terms(&whole), &demands)? {
                    Ok(potential) => return Ok(Some(Delay { potential, ..course.delay.clone() })),
                    Err(Some((number, block, path))) if checks < MOST_CHECKS => {
                        let drawn =
                            std::iter::repeat_with(|| sampler.in_piece(&block, &path)).take(40);
                        let drawn =
                            Vec::from_iter(drawn.filter(|own| is_in(&regions[number], own)));
                        drawn
                            .iter()
                            .filter(|_| number == 1)
                            .for_each(|own| fitting.add(own.clone(), OUTSIDE));
                        samples.extend(drawn);
                        checks += 1;
                    }
                    Err(_) => break,
                }
            }
            tracing::debug!(degree, checks, hardest = ?fitting.hardest, spent = setting.budget.spent(), "no barrier");
        }
        Ok(None)
    }

    /// Whether samples were found, and added, at which the flow does not go inwards as it must.
    fn add_leaks(
        &self,
        fitting: &mut Fitting,
        sampler: &mut Sampler,
        fit: &Fit,
        samples: &[Sample],
        way: &Way,
    ) -> bool {
        let at = |fitting: &Fitting, sample: &Sample, need| {
            let mut constraint = fitting.constraint(sample.clone(), need);
            fit.iter()
                .map(|&(column, own)| own * fitting.entry(&mut constraint, column))
                .sum::<f64>()
        };
        let valued = samples
            .iter()
            .chain(way.samples.iter().step_by(40))
            .map(|own| (at(fitting, own, INSIDE), own));
        let (inside, outside): (Vec<_>, Vec<_>) = valued.partition(|own| own.0 > 0.0);
        let is_round = self.setting.law.round.is_some();
        let mut shell = Vec::from_iter(inside.iter().filter(|_| is_round).map(|own| own.1.clone()));
        for _ in 0..150 {
            let (Some(one), Some(other)) =
                (inside.choose(&mut sampler.0), outside.choose(&mut sampler.0))
            else {
                break;
            };
            let (mut one, mut other) = (one.1.clone(), other.1.clone());
            for _ in 0..12 {
                let middle =
                    Sample::from_iter(one.iter().zip(&other).map(|(a, b)| a.midpoint(*b).floor()));
                if at(fitting, &middle, INSIDE) > 0.0 { one = middle } else { other = middle }
            }
            shell.push(one);
        }
        let mut leaks = Vec::from_iter(
            shell.into_iter().map(|own| (at(fitting, &own, ONWARD), own)).filter(|own| own.0 < 0.5),
        );
        leaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, leak) in leaks.iter().step_by(leaks.len().div_ceil(5).max(1)) {
            let is_clear = self
                .followed(leak.clone(), NEAR)
                .skip(1)
                .all(|own| way.distance(&own) > way.clearance / 4.0);
            let rests = !is_round && self.flow.velocity(leak).iter().all(|own| own.abs() < 2e-3);
            let is_near_an_end = way.distance(leak) < way.clearance / 4.0;
            let need = match (is_clear || is_near_an_end, rests) {
                (true, false) if !is_near_an_end => ONWARD,
                (true, true) if !is_near_an_end => INSIDE,
                _ => OUTSIDE,
            };
            fitting.add(leak.clone(), need);
        }
        !leaks.is_empty()
    }
}
