//! The order of the expected time until a target is reached or lost, from both sides.
//!
//! The manual has the argument, and `swsts-verify` the rules. This only searches.

mod ladders;
mod routes;
mod slow;
mod writing;

use swsts_backward::{Saturation, System};
use swsts_model::{Cap, Family, Growth, Stop};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::certificate::{Time, Upper};
use swsts_verify::growth::{Cells, LARGEST_CAP, Race, Side, Situation};

use ladders::Climber;
pub use slow::Slow;

/// What the whole search may spend, in the units of `Budget::spend`.
const EFFORT: u64 = 150_000_000;
/// A larger basis keeps its speed, and the setback bound.
const MOST_ELEMENTS: usize = 3000;
const MOST_STATES: usize = 256;
const MOST_FREE: usize = 8;
const MOST_FREE_CELLS: usize = 6000;
/// Caps are raised only while there are fewer cells than this.
const FEW_CELLS: usize = 600;
/// A state that a bound limits to at most so many agents is counted exactly.
const FEW_AGENTS: u64 = 8;

pub struct Orders {
    pub upper: Growth,
    pub lower: Option<Slow>,
    /// What `verify` needs beyond the layers.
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
    let proof = Time {
        from_family: family.is_some(),
        slow_from_family: false,
        effort: Some(budget.factor().ceil() as u32).filter(|&factor| factor > 1),
        upper: None,
        lower: None,
    };
    let mut found = Orders { upper: known, lower: None, proof, cut_short: None };
    if !model.order.is_counts() || saturation.depth() == 0 {
        return found;
    }
    let race = Race {
        model,
        bounds: &system.bounds,
        family,
        target: &target.iter().map(Configuration::counts).collect::<Vec<_>>(),
        basis: &[],
        can_reach: &|counts: &Counts| set.contains(&Configuration::Counts(counts.clone())),
        budget: &system.budget.clone().with_effort(Cap::Growth, EFFORT),
    };
    if !race.is_regular() {
        return found;
    }
    let occupiable = race.occupiable();
    let is_met =
        |id: &&usize| set.state_counts(**id).iter().all(|own| occupiable[own.key as usize]);
    let most = budget.most(MOST_ELEMENTS);
    if basis.iter().filter(is_met).nth(most).is_some()
        || used_states(&race).len() > budget.most(MOST_STATES)
    {
        return Orders { cut_short: Some(Stop::Effort(Cap::Growth)), ..found };
    }
    // The basis can only raise the caps, so this need not wait for its copy.
    let needs_cells = family.is_none() && !model.scheduler.is_synchronous();
    if needs_cells && let Err(stop) = admit_free_states(&race, &race.least_caps()) {
        return Orders { cut_short: Some(stop), ..found };
    }
    let race =
        Race { basis: &basis.iter().map(|&id| set.get(id).counts()).collect::<Vec<_>>(), ..race };
    let by_cells = found.by_cells(&race);
    let by_routes = match model.scheduler.is_synchronous() && by_cells.is_err() {
        true => found.by_routes(&Race {
            budget: &system.budget.clone().with_effort(Cap::Growth, EFFORT / 10),
            ..race
        }),
        false => by_cells,
    };
    found.cut_short = by_routes.err().filter(|_| !found.is_tight());
    found
}

/// The states that can tell cells apart.
fn used_states(race: &Race) -> Vec<State> {
    let (spare, occupiable) = (race.spare_states(), race.occupiable());
    let is_used = |&state: &State| !spare[state as usize] && occupiable[state as usize];
    race.model.states.all().filter(is_used).collect()
}

/// Stops if the states that neither a bound nor the target limits make too many cells by themselves.
fn admit_free_states(race: &Race, caps: &[u64]) -> Result<(), Stop> {
    let is_free = |&state: &State| {
        race.limit(state).is_none() && race.target.iter().all(|element| element.get(state) == 0)
    };
    let free: Vec<State> = used_states(race).into_iter().filter(is_free).collect();
    if free.len() > MOST_FREE {
        return Err(Stop::Effort(Cap::Ladder));
    }
    let choices = free.iter().map(|&state| caps[state as usize] as usize + 1);
    race.budget.admit(Cap::Cells, choices.fold(1, usize::saturating_mul), MOST_FREE_CELLS)
}

impl Orders {
    /// These orders for all configurations, with what `initial` adds for the initial family: its lower
    /// bound, and its upper one if it `covers_all` that the family reaches.
    pub fn narrowed_by(mut self, initial: Self, covers_all: bool) -> Self {
        if covers_all && initial.upper <= self.upper {
            return initial;
        }
        (self.lower, self.proof.lower) = (initial.lower, initial.proof.lower);
        self.proof.slow_from_family = self.lower.is_some();
        self.cut_short = self.cut_short.or(initial.cut_short).filter(|_| !self.is_tight());
        self
    }

    pub fn is_tight(&self) -> bool {
        self.lower.as_ref().is_some_and(|slow| slow.order.power == self.upper.power)
    }

    fn by_routes(&mut self, race: &Race) -> Result<(), Stop> {
        if let Some(slow) = slow::at_least_one_step(race).filter(|_| self.lower.is_none()) {
            (self.proof.lower, self.lower) =
                (Some(writing::slow_start(race.model, &slow, None)), Some(slow));
        }
        if let Some((cost, posts)) = routes::cheapest(race, self.upper.power)? {
            self.upper = Growth::new(cost, 0);
            self.proof.upper =
                Some((self.upper, Upper::Routes(writing::routes(race.model, &posts))));
        }
        Ok(())
    }

    /// Finer cells show more, so the caps are raised until the two bounds meet.
    fn by_cells(&mut self, race: &Race) -> Result<(), Stop> {
        let is_synchronous = race.model.scheduler.is_synchronous();
        for more in if is_synchronous { &[FEW_AGENTS][..] } else { &[0, 1, 3] } {
            let cap = |(state, least): (u32, u64)| match race
                .limit(state)
                .filter(|&most| most <= FEW_AGENTS)
            {
                Some(most) => least.max(most + 1),
                None => least + more,
            };
            let caps: Vec<u64> = (0..).zip(race.least_caps()).map(cap).collect();
            if caps.iter().any(|&cap| cap > LARGEST_CAP) {
                return Err(Stop::Effort(Cap::Ladder));
            }
            if race.family.is_none() {
                admit_free_states(race, &caps)?;
            }
            let cells = Cells::new(race, &caps, race.spare_states().contains(&true))?;
            let can_grow = used_states(race).into_iter().any(|state| race.closure(state).len() > 1);
            let plain = cells.situations(race, false)?;
            let dense = can_grow.then(|| cells.situations(race, true)).transpose()?;
            self.raise_lower(race, &cells, &plain, false)?;
            self.lower_upper(
                race,
                &cells,
                &plain,
                false,
                if can_grow { Growth::new(1, 0) } else { self.upper },
            )?;
            if let Some(dense) = &dense {
                self.raise_lower(race, &cells, dense, true)?;
                self.lower_upper(race, &cells, dense, true, self.upper)?;
            }
            if self.lower.as_ref().is_some_and(|slow| slow.order == self.upper)
                || cells.cells.len() > race.budget.most(FEW_CELLS)
                || cells.cells.is_empty()
            {
                break;
            }
        }
        Ok(())
    }

    fn raise_lower(
        &mut self,
        race: &Race,
        cells: &Cells,
        situations: &[Situation],
        dense: bool,
    ) -> Result<(), Stop> {
        if self.is_tight() {
            return Ok(());
        }
        let mut climber = Climber::new(race, cells, situations, Side::Lower);
        for power in 1..=self.upper.power {
            climber.raise(Growth::new(power, 0), false)?;
            if climber.rungs.iter().all(|rung| rung.height.power < power)
                && !climber.lift(Growth::new(power, 0))?
            {
                break;
            }
        }
        let is_higher =
            |slow: &Slow| self.lower.as_ref().is_none_or(|known| slow.order > known.order);
        if let Some(slow) = slow::slowest(race, cells, &mut climber)?.filter(is_higher) {
            self.proof.lower = Some(writing::slow_start(
                race.model,
                &slow,
                Some(writing::ladder(race.model, cells, dense, &climber.rungs)),
            ));
            self.lower = Some(slow);
        }
        Ok(())
    }

    /// Tries each order from the lower bound to below `limit`.
    fn lower_upper(
        &mut self,
        race: &Race,
        cells: &Cells,
        situations: &[Situation],
        dense: bool,
        limit: Growth,
    ) -> Result<(), Stop> {
        let mut climber = Climber::new(race, cells, situations, Side::Upper);
        let first = self.lower.as_ref().map_or(0, |slow| slow.order.power).max(dense.into());
        let tops = (first..).flat_map(|power| {
            (0..=if power == 0 { 0 } else { 2 }).map(move |logs| Growth::new(power, logs))
        });
        for top in tops.take_while(|&top| top < limit.min(self.upper)) {
            if climber.raise(top, race.model.is_net() && top.power > 0)? {
                let ladder = writing::ladder(race.model, cells, dense, &climber.rungs);
                (self.upper, self.proof.upper) = (top, Some((top, Upper::Ladder(ladder))));
                break;
            }
        }
        Ok(())
    }
}
