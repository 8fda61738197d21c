//! From shapes and a region to a potential whose inequalities are all split, by turns at fitting, at
//! looking for samples that break the fit, and at the exact check.

use num_traits::Signed;
use swsts_kernel::Split;
use swsts_model::term::{Shape, Term};
use swsts_model::{Cap, Condition, Growth, Stop};
use swsts_order::Counts;
use swsts_verify::Failure;
use swsts_verify::progress::potential::{Block, Demand, Potential, Rise, Setting};

use super::fitting::{Column, Fit, Fitting, Need};
use super::samples::{Sample, Sampler, is_in};
use super::shapes::{Shapes, Sign};
use super::splits::{self, Path};
use crate::invariant::cells::raise_to_decide;

pub(super) const MARGIN: f64 = 0.02;
const TIERS: usize = 3;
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

/// The columns for `shapes` at each power of n up to `order`, and the bounds that they need. Shapes
/// that the rules have no bound for are left out.
pub(super) fn columns(
    setting: Setting,
    shapes: &Shapes,
    order: Growth,
    is_lower: bool,
) -> Result<(Vec<Rise>, Vec<Column>), Stop> {
    let (law, mut rises, mut columns) = (setting.law, Vec::new(), Vec::new());
    let lowest = u64::from(law.round.is_none()).min(order.power);
    for (shape, &(sign, cost, tier)) in &shapes.0 {
        for is_negated in [false, true]
            .into_iter()
            .filter(|&own| sign == Sign::Either || own == (sign == Sign::Minus))
        {
            let is_bulk = shape.as_polynomial().is_some() || matches!(shape, Shape::Logarithm(_));
            let sizes = (lowest..=order.power).filter(|&size| size + 1 >= order.power || (is_bulk && size == lowest));
            let terms = sizes.map(|size| Term::plain(size as i32 - shape.degree(), shape.clone(), law.n()));
            let terms = Vec::from_iter(
                terms.filter(|term| term.size() <= (order.power as i64, order.logs)),
            );
            let Some(first) = terms.first() else { continue };
            match Rise::new(law, &first.shape, is_negated, setting.budget) {
                Ok(rise) => rises.push(rise),
                Err(Failure::Stopped(stop)) => return Err(stop),
                Err(_) => continue,
            }
            for term in terms {
                let unit = Term { coefficient: term.coefficient.signum().abs(), ..term };
                let term = if is_negated == is_lower { unit } else { unit.negated() };
                columns.push(Column { term, cost, tier, rise: rises.len() - 1 });
            }
        }
    }
    Ok((rises, columns))
}

/// Adds samples from all over `zone`, and around the ties of the columns.
pub(super) fn add_samples(fitting: &mut Fitting, sampler: &mut Sampler, zone: &Zone) {
    let ties = fitting.rises.iter().filter_map(|rise| match &rise.shape {
        Shape::Logarithm(argument) if !argument.squares.is_empty() => Some(&argument.squares),
        _ => None,
    });
    let ties = indexmap::IndexSet::<_>::from_iter(ties);
    for cell in &zone.cells {
        let free = cell.variables().len();
        let wanted =
            [0, 1, 40, 220, 500].get(free).copied().unwrap_or(600).min(4000 / zone.cells.len());
        let drawn = std::iter::repeat_with(|| sampler.in_cell(cell)).take(8 * wanted);
        let mut samples = Vec::from_iter(drawn.filter(|own| is_in(zone.region, own)).take(wanted));
        for squares in ties.iter().filter(|_| free > 1 && matches!(zone.need, Need::Drift(_))) {
            let forms = Vec::from_iter(squares.iter().map(|own| &own.1));
            for _ in 0..(wanted / (2 * ties.len())).max(3) {
                let drawn = sampler.in_cell(cell);
                samples.push(sampler.at_tie(drawn, &forms));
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
        fitting.constraints.extend((least < fitting.margin / 3.0).then_some(worst));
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

/// The potential with these `terms` and its splits, or else a piece in which it may fail `demands`.
pub(super) fn checked(
    setting: Setting,
    terms: Vec<Term>,
    demands: &[(Demand, &Condition)],
) -> Result<Result<Potential, Option<(usize, Block, Path)>>, Stop> {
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
    let (mut found, mut failed) = (Vec::new(), None);
    for (number, &demand) in demands.iter().enumerate() {
        let result = setting.inequalities(&potential, demand, &mut |name, block, piece| {
            match splits::find(piece()?, budget.most(MOST_SPLITS), budget)? {
                Ok(splits) if splits == [Split::Done] => {}
                Ok(splits) => found.push((name, splits)),
                Err(path) => {
                    tracing::debug!(name, path = path.iter().map(|own| match &own.0 { Split::Zero(a) => format!("z{a}"), Split::Multiply(t) => format!("M{}{:?}+{}{:?}",t[0].0,Vec::from_iter(t[0].1.iter()),t[1].0,Vec::from_iter(t[1].1.iter())).replace(", ","^"), Split::Compare{first,factor,second} => format!("{first}>{factor}*{second}"), _ => String::new() } + if own.1 {"' "} else {" "}).collect::<String>(), "an inequality is not shown");
                    failed = Some((number, block.clone(), path));
                    return Err(Stop::Effort(Cap::Method).into());
                }
            }
            Ok(())
        });
        match result {
            Ok(()) => {}
            Err(Failure::Stopped(stop)) if stop != Stop::Effort(Cap::Method) => return Err(stop),
            Err(failure) => { tracing::debug!(%failure, "XX"); return Ok(Err(failed)) }
        }
    }
    potential.splits = found.into_iter().collect();
    Ok(Ok(potential))
}

/// A potential that meets the demands of all `zones`, whose samples `fitting` has.
pub(super) fn refine(
    fitting: &mut Fitting,
    sampler: &mut Sampler,
    zones: &[Zone],
) -> Result<Option<Potential>, Stop> {
    let mut known = 0;
    for tier in 0..TIERS {
        let among = Vec::from_iter(fitting.all_columns().into_iter().filter(|&at| fitting.columns.get(at).is_none_or(|own| own.tier <= tier)));
        if std::mem::replace(&mut known, among.len()) < among.len()
            && let Some(found) = refine_among(fitting, sampler, zones, &among)?
        {
            tracing::debug!(tier, columns = among.len(), "TIER");
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn refine_among(fitting: &mut Fitting, sampler: &mut Sampler, zones: &[Zone], all: &[usize]) -> Result<Option<Potential>, Stop> {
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
        let Some(fit) = fitting.solve(&mut program, &all, fitting.margin)? else { break };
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
        tracing::debug!(terms = swsts_format::language::spell_potential(fitting.setting.law.model, &fitting.terms(&simple)), samples = fitting.constraints.len(), "a fit");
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
                    for &(at, _) in &simple {
                        fitting.columns.get_mut(at).into_iter().for_each(|own| own.cost *= 4.0);
                    }
                    program = fitting.program(&all);
                }
                checks += 1;
            }
            Err(_) => break,
        }
    }
    Ok(None)
}
