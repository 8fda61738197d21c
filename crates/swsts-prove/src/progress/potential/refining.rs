//! From shapes and a region to a potential whose inequalities are all split, by turns at fitting, at
//! looking for samples that break the fit, and at the exact check.

use swsts_kernel::{Polynomial, Split};
use swsts_model::term::{Shape, Term};
use swsts_model::{Cap, Condition, Growth, Stop};
use swsts_order::Counts;
use swsts_verify::Failure;
use swsts_verify::progress::potential::{Block, Demand, Potential, Setting};

use super::fitting::{Fit, Fitting, Need};
use super::samples::{Sample, Sampler, is_in};
use super::shapes::Shapes;
use super::splits::{self, Path};
use crate::invariant::cells::raise_to_decide;

const MOST_FITS: usize = 30;
const MOST_CHECKS: usize = 4;
const MOST_SPLITS: usize = 2000;
/// The samples that have least room are moved about, each so many times, to where they have still less.
const CLIMBERS: usize = 12;
const CLIMBS: usize = 40;

/// Where a potential must do something, and what.
pub(super) struct Zone<'a> {
    pub region: &'a Condition,
    pub cells: Vec<&'a Block>,
    pub need: Need,
    pub demand: Option<Demand>,
}

/// Adds samples from all over `zone`, and around the `ties`.
fn add_samples(
    fitting: &mut Fitting,
    sampler: &mut Sampler,
    zone: &Zone,
    ties: &[Vec<Polynomial>],
) {
    for cell in &zone.cells {
        let free = cell.variables().len();
        let wanted = [0, 1, 30, 200].get(free).copied().unwrap_or(500).min(2500 / zone.cells.len());
        let drawn = std::iter::repeat_with(|| sampler.in_cell(cell)).take(8 * wanted);
        let mut samples = Vec::from_iter(drawn.filter(|own| is_in(zone.region, own)).take(wanted));
        for forms in ties.iter().filter(|_| free > 1 && matches!(zone.need, Need::Drift(_))) {
            for _ in 0..(wanted / (2 * ties.len())).max(2 * (free - 1)) {
                let drawn = sampler.in_cell(cell);
                samples.push(sampler.at_tie(drawn, forms));
            }
        }
        samples
            .into_iter()
            .filter(|own| is_in(zone.region, own))
            .for_each(|own| fitting.add(own, zone.need));
    }
}

/// Whether samples were found, and added, that leave `fit` less than a third of its margin.
fn add_worse(
    fitting: &mut Fitting,
    sampler: &mut Sampler,
    fit: &Fit,
    zone: &Zone,
    from: Vec<Sample>,
) -> bool {
    let known = fitting.constraints.len();
    for sample in from {
        let mut worst = fitting.constraint(sample, zone.need);
        let mut least = fitting.room(&mut worst, fit).0;
        for _ in 0..CLIMBS {
            let Some(moved) =
                Some(sampler.near(&worst.sample)).filter(|own| is_in(zone.region, own))
            else {
                continue;
            };
            let mut moved = fitting.constraint(moved, zone.need);
            let room = fitting.room(&mut moved, fit).0;
            if room < least {
                (worst, least) = (moved, room);
            }
        }
        fitting.constraints.extend((least < fitting.margin() / 3.0).then_some(worst));
    }
    fitting.constraints.len() > known
}

fn tightest(fitting: &mut Fitting, fit: &Fit, need: Need) -> Vec<Sample> {
    let mut constraints = std::mem::take(&mut fitting.constraints);
    let own = constraints.iter_mut().filter(|own| own.need == need);
    let mut rooms = Vec::from_iter(own.map(|own| (fitting.room(own, fit).0, own.sample.clone())));
    fitting.constraints = constraints;
    rooms.sort_by(|a, b| a.0.total_cmp(&b.0));
    let spread = (0..CLIMBERS).filter_map(|at| rooms.get(at * at / 3 + at));
    spread.map(|own| own.1.clone()).collect()
}

/// The number of a demand, a block, and the splits that lead to a case that is left open.
type Doubt = (usize, Block, Path);

/// The potential with these `terms` and its splits, or else a piece in which it may fail `demands`.
pub(super) fn checked(
    setting: Setting,
    terms: Vec<Term>,
    demands: &[(Demand, &Condition)],
) -> Result<Result<Potential, Option<Doubt>>, Stop> {
    let (law, budget) = (setting.law, setting.budget);
    let mut below = vec![0; law.n() as usize];
    demands.iter().for_each(|own| raise_to_decide(&mut below, own.1, 0));
    for Term { shape, .. } in &terms {
        let Shape::Ratio { when, divisors, .. } = shape else { continue };
        for own in law.moves.iter().filter(|_| law.round.is_none()) {
            let moved = |at| swsts_model::Sum {
                constant: own.change(at).into(),
                ..swsts_model::Sum::count(at)
            };
            [when, &when.replaced(&moved)]
                .into_iter()
                .for_each(|own| raise_to_decide(&mut below, own, 0));
            let counted = divisors.iter().flat_map(|own| own.terms()).flat_map(|own| own.0.iter());
            for (at, _) in counted.filter(|at| at.0 < law.n() && own.change(at.0) < 0) {
                below[at as usize] = below[at as usize].max(own.pre.get(at));
            }
        }
    }
    let mut potential =
        Potential { terms, exact_below: Counts::from_dense(&below), ..Potential::default() };
    let ties_in = |block: &Block| {
        let squares = potential.terms.iter().flat_map(|own| {
            if let Shape::Logarithm(own) = &own.shape { &own.squares[..] } else { &[] }
        });
        let values = law.place(block.clone(), block.counts()).values;
        Vec::from_iter(squares.filter_map(|own| own.1.at(&values).into_numerator()))
    };
    let (mut found, mut failed) = (Vec::new(), None);
    for (number, &demand) in demands.iter().enumerate() {
        let result = setting.inequalities(&potential, demand, &mut |name, block, piece| {
            match splits::find(piece()?, ties_in(block), budget.most(MOST_SPLITS), budget)? {
                Ok(splits) if splits == [Split::Done] => {}
                Ok(splits) => found.push((name, splits)),
                Err(path) => {
                    tracing::debug!(name, depth = path.len(), "an inequality is not shown");
                    failed = Some((number, block.clone(), path));
                    return Err(Stop::Effort(Cap::Method).into());
                }
            }
            Ok(())
        });
        match result {
            Ok(()) => {}
            Err(Failure::Stopped(stop)) if stop != Stop::Effort(Cap::Method) => return Err(stop),
            Err(_) => return Ok(Err(failed)),
        }
    }
    potential.splits = found.into_iter().collect();
    Ok(Ok(potential))
}

/// A potential of this `order` that meets the demands of all `zones`, with terms that are `wanted`. The
/// tiers of shapes are added one by one, since fewer give simpler potentials sooner.
pub(super) fn refine(
    fitting: &mut Fitting,
    (tiers, ties): (&[Shapes], &[Vec<Polynomial>]),
    (order, wanted): (Growth, &dyn Fn(&Term) -> bool),
    zones: &[Zone],
) -> Result<Option<Potential>, Stop> {
    let sampler = &mut Sampler::new();
    zones.iter().for_each(|zone| add_samples(fitting, sampler, zone, ties));
    for shapes in tiers {
        let known = fitting.all_columns().len();
        fitting.add_columns(shapes, order, wanted)?;
        if fitting.all_columns().len() > known
            && let Some(found) = refine_columns(fitting, sampler, zones)?
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn refine_columns(
    fitting: &mut Fitting,
    sampler: &mut Sampler,
    zones: &[Zone],
) -> Result<Option<Potential>, Stop> {
    let all = fitting.all_columns();
    let (mut program, mut checks) = (fitting.program(&all), 0);
    let checked_zones = Vec::from_iter(zones.iter().filter(|own| own.demand.is_some()));
    let demands =
        Vec::from_iter(checked_zones.iter().filter_map(|own| Some((own.demand?, own.region))));
    let is_broken = |fitting: &mut Fitting, sampler: &mut Sampler, fit: &Fit| {
        checked_zones.iter().any(|zone| {
            let from = tightest(fitting, fit, zone.need);
            add_worse(fitting, sampler, fit, zone, from)
        })
    };
    for _ in 0..MOST_FITS {
        let Some(fit) = fitting.solve(&mut program, &all, fitting.margin())? else { break };
        if is_broken(fitting, sampler, &fit) {
            continue;
        }
        let simple = fitting.simplified(fit.clone())?;
        let simple =
            if is_broken(fitting, sampler, &simple) { fitting.simplified(simple)? } else { simple };
        let simple = fitting.rounded(&simple);
        if is_broken(fitting, sampler, &simple) {
            continue;
        }
        tracing::debug!(terms = simple.len(), samples = fitting.constraints.len(), "a fit");
        match checked(fitting.setting, fitting.terms(&simple), &demands)? {
            Ok(potential) => return Ok(Some(potential)),
            Err(Some((number, block, path))) if checks < MOST_CHECKS => {
                let zone = checked_zones[number];
                let drawn = std::iter::repeat_with(|| sampler.in_piece(&block, &path)).take(60);
                let from =
                    Vec::from_iter(drawn.filter(|own| is_in(zone.region, own)).take(2 * CLIMBERS));
                fitting.hardest = from.first().cloned().or(fitting.hardest.take());
                if !add_worse(fitting, sampler, &simple, zone, from) {
                    // It may be true, but is too hard to show, so other terms are preferred.
                    fitting.discourage(&simple);
                    program = fitting.program(&all);
                }
                checks += 1;
            }
            Err(_) => break,
        }
    }
    Ok(None)
}
