//! The order of the expected time until a target is reached or lost, from both sides.
//!
//! The manual has the argument, and `swsts-verify` the rules. This only searches.

mod ladders;
mod regions;
mod routes;
mod slow;

use swsts_backward::{Saturation, System};
use swsts_model::{Cap, Engine, Family, Growth, Stop};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::progress::{Cells, LARGEST_THRESHOLD, Passage, Regime, Side};
use swsts_verify::proof::{Time, Upper};

use ladders::LadderSearch;

/// Some seconds, since the setback bound stands without it.
const EFFORT: u64 = 150_000_000;
/// Each cell is compared with each element, so a larger basis keeps its speed and the setback bound.
const MOST_ELEMENTS: usize = 3000;
/// A cell has a byte for each state.
const MOST_STATES: usize = 256;
/// Cells grow exponentially with the states that nothing limits, so these end a hopeless search early.
const MOST_FREE: usize = 8;
const MOST_FREE_CELLS: usize = 6000;
/// Thresholds are raised only while there are fewer cells than this.
const FEW_CELLS: usize = 600;
/// A state that a bound limits to at most so many agents is counted exactly.
const FEW_AGENTS: u64 = 8;

pub struct Orders {
    pub upper: Growth,
    /// The numbers of the rules without which runs from the slow start stay on the top rung.
    pub waits_for: Vec<usize>,
    /// The slow start, and what else the proof needs beyond the layers.
    pub proof: Time,
    /// Why the search ended while the two were still apart.
    pub cut_short: Option<Stop>,
}

/// For a complete saturation of a closed model, whose time is known to be O(`known`). The starts
/// are those of `family`, or else all within the bounds.
pub fn orders(
    system: &System,
    target: &[Configuration],
    (saturation, basis): (&Saturation, &[usize]),
    family: Option<&Family>,
    known: Growth,
) -> Orders {
    let (model, set) = (system.model, &saturation.layers.set);
    let budget = &system.budget;
    let effort = Some(budget.factor().ceil() as u32).filter(|&factor| factor > 1);
    let proof = Time { from_family: family.is_some(), effort, ..Time::default() };
    let mut found = Orders { upper: known, waits_for: Vec::new(), proof, cut_short: None };
    if saturation.depth() == 0 {
        return found;
    }
    if !model.order.is_counts() {
        return found.by_regions(system, (target, set, basis), family);
    }
    let passage = Passage {
        model,
        bounds: &system.bounds,
        family,
        target: &target.iter().map(Configuration::counts).collect::<Vec<_>>(),
        basis: &[],
        can_reach: &|counts: &Counts| set.contains(&Configuration::Counts(counts.clone())),
        budget: &system.budget.capped(Cap::Growth, EFFORT),
    };
    if !passage.is_regular() {
        return found;
    }
    let engine = Engine::start("ladders");
    if let Err(stop) = admit_size(&passage, saturation, basis) {
        engine.end(stop);
        return Orders { cut_short: Some(stop), ..found };
    }
    let passage = Passage {
        basis: &basis.iter().map(|&id| set.get(id).counts()).collect::<Vec<_>>(),
        ..passage
    };
    let by_cells = engine.finishes(found.by_cells(&passage));
    let by_routes = match model.scheduler.is_synchronous() && by_cells.is_err() {
        true => Engine::start("routes").finishes(found.by_routes(&Passage {
            budget: &system.budget.capped(Cap::Growth, EFFORT / 10),
            ..passage
        })),
        false => by_cells,
    };
    found.cut_short = by_routes.err().filter(|_| !found.is_tight());
    found
}

/// Stops where the basis or the states are too many. The basis can only raise the thresholds, so this
/// need not wait for `passage` to have a copy of it.
fn admit_size(passage: &Passage, saturation: &Saturation, basis: &[usize]) -> Result<(), Stop> {
    let (occupiable, set) = (passage.occupiable(), &saturation.layers.set);
    let is_met =
        |id: &&usize| set.state_counts(**id).iter().all(|own| occupiable[own.key as usize]);
    passage.budget.admit(Cap::Growth, basis.iter().filter(is_met).count(), MOST_ELEMENTS)?;
    passage.budget.admit(Cap::Growth, used_states(passage).len(), MOST_STATES)?;
    let needs_cells = passage.family.is_none() && !passage.model.scheduler.is_synchronous();
    if needs_cells { admit_free_states(passage, &passage.least_thresholds()) } else { Ok(()) }
}

/// The states that can tell cells apart.
fn used_states(passage: &Passage) -> Vec<State> {
    let (spare, occupiable) = (passage.spare_states(&[]), passage.occupiable());
    let is_used = |&state: &State| !spare[state as usize] && occupiable[state as usize];
    passage.model.states.all().filter(is_used).collect()
}

/// Stops if the states that neither a bound nor the target limits make too many cells by themselves.
fn admit_free_states(passage: &Passage, thresholds: &[u64]) -> Result<(), Stop> {
    let is_free = |&state: &State| {
        passage.limit(state).is_none()
            && passage.target.iter().all(|element| element.get(state) == 0)
    };
    let free: Vec<State> = used_states(passage).into_iter().filter(is_free).collect();
    if free.len() > MOST_FREE {
        return Err(Stop::Effort(Cap::Ladder));
    }
    let choices = free.iter().map(|&state| thresholds[state as usize] as usize + 1);
    passage.budget.admit(Cap::Cells, choices.fold(1, usize::saturating_mul), MOST_FREE_CELLS)
}

impl Orders {
    /// These orders for all configurations, with what `initial` adds for the initial family: its lower
    /// bound, and its upper one if it `covers_all` that the family reaches.
    pub fn narrowed_by(mut self, initial: Self, covers_all: bool) -> Self {
        if covers_all && initial.upper <= self.upper {
            return initial;
        }
        (self.waits_for, self.proof.lower) = (initial.waits_for, initial.proof.lower);
        self.proof.slow_from_family = self.proof.lower.is_some();
        self.cut_short = self.cut_short.or(initial.cut_short).filter(|_| !self.is_tight());
        self
    }

    pub fn is_tight(&self) -> bool {
        self.lower().is_some_and(|lower| lower.power == self.upper.power)
    }

    pub(crate) fn lower(&self) -> Option<Growth> {
        self.proof.lower.as_ref().map(|slow| slow.order)
    }

    fn by_routes(&mut self, passage: &Passage) -> Result<(), Stop> {
        self.proof.lower = self.proof.lower.take().or_else(|| slow::at_least_one_step(passage));
        if let Some((cost, waypoints)) = routes::cheapest(passage, self.upper.power)? {
            self.upper = Growth::new(cost, 0);
            self.proof.upper = Some((self.upper, Upper::Routes(waypoints.into_iter().collect())));
        }
        Ok(())
    }

    /// Finer cells show more, so the thresholds are raised until the two bounds meet.
    fn by_cells(&mut self, passage: &Passage) -> Result<(), Stop> {
        let is_synchronous = passage.model.scheduler.is_synchronous();
        for more in if is_synchronous { &[FEW_AGENTS][..] } else { &[0, 1, 3] } {
            let threshold = |(state, least): (u32, u64)| match passage
                .limit(state)
                .filter(|&most| most <= FEW_AGENTS)
            {
                Some(most) => least.max(most + 1),
                None => least + more,
            };
            let thresholds: Vec<u64> =
                (0..).zip(passage.least_thresholds()).map(threshold).collect();
            if thresholds.iter().any(|&threshold| threshold > LARGEST_THRESHOLD) {
                return Err(Stop::Effort(Cap::Ladder));
            }
            if passage.family.is_none() {
                admit_free_states(passage, &thresholds)?;
            }
            let cells = Cells::new(
                passage,
                &thresholds,
                passage.spare_states(&[]).contains(&true).then_some(&[]),
            )?;
            let can_grow =
                used_states(passage).into_iter().any(|state| passage.closure(state).len() > 1);
            let plain = cells.regimes(passage, false)?;
            let dense = can_grow.then(|| cells.regimes(passage, true)).transpose()?;
            self.raise_lower(passage, &cells, &plain, false)?;
            self.lower_upper(
                passage,
                &cells,
                &plain,
                false,
                if can_grow { Growth::new(1, 0) } else { self.upper },
            )?;
            if let Some(dense) = &dense {
                self.raise_lower(passage, &cells, dense, true)?;
                self.lower_upper(passage, &cells, dense, true, self.upper)?;
            }
            if self.lower() == Some(self.upper)
                || cells.cells.len() > passage.budget.most(FEW_CELLS)
                || cells.cells.is_empty()
            {
                break;
            }
        }
        Ok(())
    }

    fn raise_lower(
        &mut self,
        passage: &Passage,
        cells: &Cells,
        regimes: &[Regime],
        dense: bool,
    ) -> Result<(), Stop> {
        if self.is_tight() {
            return Ok(());
        }
        let mut search = LadderSearch::on_counts(passage, cells, regimes, Side::Lower);
        search.climb(self.upper.power)?;
        let found = slow::slowest(passage, cells, &search, dense);
        if let Some((slow, waits_for)) = found.filter(|found| self.lower() < Some(found.0.order)) {
            (self.proof.lower, self.waits_for) = (Some(slow), waits_for);
        }
        Ok(())
    }

    /// Tries each order from the lower bound to below `limit`.
    fn lower_upper(
        &mut self,
        passage: &Passage,
        cells: &Cells,
        regimes: &[Regime],
        dense: bool,
        limit: Growth,
    ) -> Result<(), Stop> {
        let mut search = LadderSearch::on_counts(passage, cells, regimes, Side::Upper);
        let first = self.lower().map_or(0, |lower| lower.power).max(dense.into());
        let tops = (first..).flat_map(|power| {
            (0..=if power == 0 { 0 } else { 2 }).map(move |logs| Growth::new(power, logs))
        });
        for top in tops.take_while(|&top| top < limit.min(self.upper)) {
            if search.raise(top, passage.model.is_net() && top.power > 0)? {
                let ladder = search.ladder(cells, dense);
                (self.upper, self.proof.upper) = (top, Some((top, Upper::Ladder(ladder))));
                break;
            }
        }
        Ok(())
    }
}
