//! The start that is highest on a ladder, and the steps that it waits for.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use swsts_model::{Growth, Stop};
use swsts_order::{Counts, State};
use swsts_verify::growth::{Cells, Race, Rung, Situation, least};

use super::ladders::Climber;

/// Starts that take Ω(`order`) steps: `few`, with all other agents shared evenly among `crowds`.
#[derive(Clone, Debug)]
pub struct Slow {
    pub order: Growth,
    pub few: Counts,
    pub crowds: Vec<State>,
    /// The numbers of the rules without which runs from there stay on the top rung.
    pub waits_for: Vec<usize>,
}

/// The counts beside the crowds in a start that is in `cell`, if the race has one.
fn start_in(race: &Race, cell: &Counts, crowds: &[State]) -> Option<Counts> {
    let at_least = race.family.map_or(cell.clone(), |family| cell.join(&family.base));
    let few: Counts = at_least.iter().filter(|(state, _)| !crowds.contains(state)).collect();
    (race.admits(&few) && race.has_start(&few, crowds)).then_some(few)
}

pub(super) fn slowest(
    race: &Race,
    cells: &Cells,
    climber: &mut Climber,
) -> Result<Option<Slow>, Stop> {
    let tallest = climber.rungs.iter().map(|rung| rung.height.power).max().unwrap_or(0);
    (1..=tallest).try_for_each(|power| climber.lift(Growth::new(power, 0)).map(drop))?;
    let situations = climber.ledger.situations;
    let starts = situations.iter().filter_map(|situation| {
        let cell = &cells.cells[situation.cell];
        let few = start_in(race, &least(cell), &situation.crowds)?;
        let is_in_cell = few.iter().all(|(state, count)| {
            count.min(cells.caps[state as usize].into()) == cell[state as usize].into()
        });
        let top = climber
            .rungs
            .iter()
            .filter(|rung| rung.ranks[situation.cell] > 0)
            .max_by_key(|rung| rung.height);
        is_in_cell.then_some((situation, few, top))
    });
    let best = starts.min_by_key(|(situation, few, top)| {
        (
            Reverse(top.map(|rung| rung.height)),
            situation.crowds.len(),
            few.total(),
            Reverse(few.to_dense(cells.caps.len())),
        )
    });
    Ok(best.map(|(situation, few, top)| Slow {
        order: top.map(|rung| rung.height).unwrap_or_default(),
        few,
        crowds: situation.crowds.to_vec(),
        waits_for: top
            .map(|rung| ways_down(race, situations, rung, situation.cell))
            .unwrap_or_default(),
    }))
}

/// The rules that take runs from `start` off `rung`.
fn ways_down(race: &Race, situations: &[Situation], rung: &Rung, start: usize) -> Vec<usize> {
    let (mut open, mut seen, mut rules) = (vec![start], BTreeSet::from([start]), BTreeSet::new());
    while let Some(cell) = open.pop() {
        let first = situations.partition_point(|situation| situation.cell < cell);
        for step in situations[first..]
            .iter()
            .take_while(|situation| situation.cell == cell)
            .flat_map(|situation| &situation.moves)
        {
            for &(end, _) in &step.ends {
                if rung.rank(end) > 0 {
                    open.extend(seen.insert(end as usize).then_some(end as usize));
                } else if race.model.is_net() {
                    rules.insert(race.model.net().transitions[step.step as usize].rule);
                } else {
                    rules.extend((step.step != u32::MAX).then_some(step.step as usize));
                }
            }
        }
    }
    rules.into_iter().collect()
}

/// Any start for which the race is not over takes a step.
pub(super) fn at_least_one_step(race: &Race) -> Option<Slow> {
    let caps = race.least_caps();
    race.first_posts().find_map(|(few, crowd)| {
        let few = start_in(race, &few, &[crowd])?;
        let crowded = few.plus(&Counts::from_iter([(crowd, caps[crowd as usize])]));
        (!race.is_over(&crowded)).then(|| Slow {
            order: Growth::default(),
            few,
            crowds: vec![crowd],
            waits_for: Vec::new(),
        })
    })
}
