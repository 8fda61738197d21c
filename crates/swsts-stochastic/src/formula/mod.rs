//! The chance of an event and the expected steps as exact functions of n.

mod chain;
mod ratio;

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{Budget, Cap, Condition, Engine, Family, Model, Stop, above_any, limits};
use swsts_order::{Configuration, Counts, UpwardSet};

pub use chain::NoFormula;
use chain::{Chain, Explorer};
pub use ratio::Ratio;

/// A few minutes. A formula that takes longer is too long to read.
const EFFORT: u64 = 2_000_000_000;

pub struct Formulas {
    pub chance: Ratio,
    /// Until the event has come, or no longer can.
    pub steps: Ratio,
    pub is_sure: bool,
    pub valid_from: u64,
    pub states: usize,
}

pub enum Event<'a> {
    /// With all that can reach it, if that is known.
    Target(&'a [Configuration], Option<&'a UpwardSet>),
    Condition(&'a Condition),
}

pub fn formulas(
    model: &Model,
    family: &Family,
    event: Event,
    budget: &Budget,
) -> Result<Formulas, NoFormula> {
    let budget = &budget.capped(Cap::Formula, EFFORT);
    Engine::start("formula").finishes(work_out(model, family, event, budget))
}

fn work_out(
    model: &Model,
    family: &Family,
    event: Event,
    budget: &Budget,
) -> Result<Formulas, NoFormula> {
    let crowd = match &family.slots[..] {
        _ if !model.order.is_counts() => return Err(NoFormula::Arrangement),
        _ if model.net().has_transfers() => return Err(NoFormula::Transfers),
        [slot] if slot.most.is_none() && slot.agents.total() == 1 => {
            slot.agents.states().next().ok_or(NoFormula::Family)?
        }
        _ => return Err(NoFormula::Family),
    };
    let (condition, pred_star) = match event {
        Event::Condition(condition) => (condition.clone(), None),
        Event::Target(target, pred_star) => (above_any(target), pred_star),
    };
    let crowded = |few: &Counts| {
        Configuration::Counts(few.plus(&Counts::from_iter([(crowd, limits::COUNT / 2)])))
    };
    let is_lost =
        |few: &Counts| pred_star.is_some_and(|pred_star| !pred_star.contains(&crowded(few)));

    let explorer = Explorer {
        model,
        budget,
        crowd,
        valid_from: family.base.total().max(model.least_active_size()) as i64,
    };
    let chain = explorer.explore(
        family.base.iter().filter(|held| held.0 != crowd).collect(),
        &condition,
        &is_lost,
    )?;
    let (states, mut valid_from) = (chain.steps.len(), chain.valid_from as u64);
    valid_from += u64::from(!model.scheduler.allows(valid_from));
    let (chance, steps) = solve(chain, budget)?;
    Ok(Formulas { is_sure: chance == Ratio::linear(0, 1), chance, steps, valid_from, states })
}

/// What is known of a state in terms of those that are left.
struct Row {
    steps: BTreeMap<usize, Ratio>,
    /// The chances of the event and of its loss, and the steps, that go with one try to leave.
    totals: [Ratio; 3],
}

/// Takes the states out one by one, the cheapest first. No subtraction is needed, so every divisor
/// is positive wherever the chain's chances are.
fn solve(Chain { has_come, steps, .. }: Chain, budget: &Budget) -> Result<(Ratio, Ratio), Stop> {
    let (zero, one) = (Ratio::linear(0, 0), Ratio::linear(0, 1));
    let mut sources = vec![BTreeSet::new(); steps.len()];
    steps
        .iter()
        .enumerate()
        .for_each(|(from, steps)| steps.keys().for_each(|&to| _ = sources[to].insert(from)));
    let (mut can_come, mut open): (_, Vec<usize>) =
        (has_come.clone(), (0..steps.len()).filter(|&at| has_come[at]).collect());
    while let Some(at) = open.pop() {
        open.extend(
            sources[at].iter().filter(|&&from| !std::mem::replace(&mut can_come[from], true)),
        );
    }
    let row = |(at, steps)| match (has_come[at], can_come[at]) {
        (true, _) => {
            Row { steps: BTreeMap::new(), totals: [one.clone(), zero.clone(), zero.clone()] }
        }
        (_, false) => {
            Row { steps: BTreeMap::new(), totals: [zero.clone(), one.clone(), zero.clone()] }
        }
        _ => Row { steps, totals: [zero.clone(), zero.clone(), one.clone()] },
    };
    let mut rows: BTreeMap<usize, Row> =
        steps.into_iter().enumerate().map(row).enumerate().collect();
    loop {
        budget.spend(rows.len() as u64)?;
        let cheapest = rows.iter().min_by_key(|&(&at, row)| {
            (at == 0, row.steps.len() * sources[at].len(), std::cmp::Reverse(at))
        });
        let Some((at, row)) = cheapest.map(|(&at, _)| at).and_then(|at| rows.remove_entry(&at))
        else {
            return Err(Stop::Effort(Cap::Method));
        };
        let leaving = row
            .steps
            .values()
            .chain(&row.totals[..2])
            .fold(zero.clone(), |sum, chance| sum.plus(chance));
        if at == 0 {
            return Ok((row.totals[0].over(&leaving), row.totals[2].over(&leaving)));
        }
        row.steps.keys().for_each(|&to| _ = sources[to].remove(&at));
        for from in std::mem::take(&mut sources[at]) {
            let Some((share, source)) = rows
                .get_mut(&from)
                .and_then(|source| Some((source.steps.remove(&at)?.over(&leaving), source)))
            else {
                continue;
            };
            let add = |sum: &mut Ratio, more: &Ratio| {
                *sum = sum.plus(&share.times(more));
                budget.spend(20 * sum.bulk().pow(2))
            };
            for (&to, chance) in row.steps.iter().filter(|step| *step.0 != from) {
                add(source.steps.entry(to).or_insert_with(|| zero.clone()), chance)?;
                sources[to].insert(from);
            }
            source.totals.iter_mut().zip(&row.totals).try_for_each(|(sum, more)| add(sum, more))?;
        }
    }
}
