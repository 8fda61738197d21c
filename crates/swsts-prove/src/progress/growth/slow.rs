//! The start that is highest on a ladder, and the steps that it waits for.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use swsts_model::{Growth, Model};
use swsts_order::{Counts, State};
use swsts_verify::progress::{Cells, Passage, Regime, Rung, least};
use swsts_verify::proof::SlowStart;

use super::ladders::LadderSearch;

/// The counts beside the crowds in a start that is in `cell`, if the passage has one.
fn start_in(passage: &Passage, cell: &Counts, crowds: &[State]) -> Option<Counts> {
    let at_least = passage.family.map_or(cell.clone(), |family| cell.join(&family.base));
    let few: Counts = at_least.iter().filter(|(state, _)| !crowds.contains(state)).collect();
    (passage.admits(&few) && passage.has_start(&few, crowds)).then_some(few)
}

/// The start, and the rules that it waits for.
pub(super) fn slowest(
    passage: &Passage,
    cells: &Cells,
    search: &LadderSearch,
    dense: bool,
) -> Option<(SlowStart, Vec<usize>)> {
    let regimes = search.drift.regimes;
    let starts = regimes.iter().filter_map(|regime| {
        let cell = &cells.cells[regime.cell];
        let few = start_in(passage, &least(cell), &regime.crowds)?;
        let is_in_cell = few.iter().all(|(state, count)| {
            count.min(cells.thresholds[state as usize].into()) == cell[state as usize].into()
        });
        is_in_cell.then_some((regime, few, search.top(regime.cell)))
    });
    let best = starts.min_by_key(|(regime, few, top)| {
        (
            Reverse(top.map(|rung| rung.height)),
            regime.crowds.len(),
            few.total(),
            Reverse(few.to_dense(cells.thresholds.len())),
        )
    });
    best.map(|(regime, few, top)| {
        let (order, crowds) =
            (top.map(|rung| rung.height).unwrap_or_default(), regime.crowds.to_vec());
        let waits_for = top.map(|rung| ways_down(passage.model, regimes, rung, regime.cell));
        (
            SlowStart {
                order,
                few,
                crowds,
                ladder: Some(search.ladder(cells, dense)),
                arranged: None,
            },
            waits_for.unwrap_or_default(),
        )
    })
}

/// The rules that take runs from `start` off `rung`.
pub(super) fn ways_down(
    model: &Model,
    regimes: &[Regime],
    rung: &Rung,
    start: usize,
) -> Vec<usize> {
    let (mut open, mut seen, mut rules) = (vec![start], BTreeSet::from([start]), BTreeSet::new());
    while let Some(cell) = open.pop() {
        let first = regimes.partition_point(|regime| regime.cell < cell);
        let of_cell = regimes[first..].iter().take_while(|regime| regime.cell == cell);
        for step in of_cell.flat_map(|regime| &regime.moves) {
            for &(end, _) in &step.ends {
                if rung.rank(end) > 0 {
                    open.extend(seen.insert(end as usize).then_some(end as usize));
                } else if model.is_net() {
                    rules.insert(model.net().transitions[step.step as usize].rule);
                } else {
                    rules.extend((step.step != u32::MAX).then_some(step.step as usize));
                }
            }
        }
    }
    rules.into_iter().collect()
}

/// Any start for which the passage is not over takes a step.
pub(super) fn at_least_one_step(passage: &Passage) -> Option<SlowStart> {
    let thresholds = passage.least_thresholds();
    passage.first_waypoints().find_map(|(few, crowd)| {
        let few = start_in(passage, &few, &[crowd])?;
        let crowded = few.plus(&Counts::from_iter([(crowd, thresholds[crowd as usize])]));
        (!passage.is_over(&crowded)).then(|| SlowStart {
            order: Growth::default(),
            few,
            crowds: vec![crowd],
            ladder: None,
            arranged: None,
        })
    })
}
