//! Checks bounds on the expected time until a target is reached or lost.

mod cells;
mod ledger;
mod rounds;
mod routes;
mod size;

use swsts_model::{Growth, LARGEST_FACTOR};
use swsts_order::{Configuration, Counts, State};

use crate::certificate::{Ladder, Route, SlowStart, Time, Upper};
use crate::layers::Layers;
use crate::stable::Measure;
use crate::{Checked, Checker, Failure, require};

pub use cells::{Cell, Cells, LARGEST_CAP, Move, OVER, Race, Situation, least};
pub use ledger::{Ledger, Rung, Side, Slope};
pub use rounds::{Factor, Rounds, Way};
pub use routes::Post;
pub use size::Size;

/// The greatest height of a rung, so that no power overflows.
pub const TALLEST: u64 = 1000;

impl Race<'_> {
    /// Whether steps have the rates that ladders and routes count on.
    pub fn is_regular(&self) -> bool {
        let model = self.model;
        model.order.is_counts() && model.servers.is_empty() && model.net().arity() <= LARGEST_CAP
    }

    /// Whether the race has starts with just `few`, and any number in each of the `crowds`.
    pub fn has_start(&self, few: &Counts, crowds: &[State]) -> bool {
        self.family.is_none_or(|family| {
            (0..).zip(family.ceiling(self.model.states.len())).all(|(state, most)| {
                match crowds.contains(&state) {
                    true => most.is_none(),
                    false => (family.base.get(state)..=most.unwrap_or(u64::MAX))
                        .contains(&few.get(state)),
                }
            })
        })
    }
}

impl Checker<'_> {
    /// `layers` are complete, and the model is closed.
    pub(crate) fn check_time(
        &self,
        claim: &Time,
        target: &[Configuration],
        layers: &Layers,
    ) -> Checked<String> {
        let basis = layers.new.iter().flatten().filter(|element| layers.set.is_minimal(element));
        let effort = self.budget.factor().max(claim.effort.unwrap_or(1).into());
        let race = Race {
            model: self.model,
            bounds: &self.bounds,
            family: claim.from_family.then(|| self.family()).transpose()?,
            target: &target.iter().map(Configuration::counts).collect::<Vec<_>>(),
            basis: &basis.map(Configuration::counts).collect::<Vec<_>>(),
            can_reach: &|counts| layers.set.contains(&Configuration::Counts(counts.clone())),
            budget: &self.budget.clone().with_factor(effort),
        };
        require!(race.is_regular(), "ladders and routes are for models on counts alone");
        let mut shown = Vec::new();
        if let Some((order, upper)) = &claim.upper {
            match upper {
                Upper::Ladder(ladder) => self.check_upper(&race, ladder, *order)?,
                Upper::Routes(routes) => self.check_routes(&race, routes, *order)?,
            }
            shown.push(format!("O({order})"));
        }
        if let Some(slow) = &claim.lower {
            let family = claim.slow_from_family.then(|| self.family()).transpose()?;
            self.check_lower(&Race { family: family.or(race.family), ..race }, slow)?;
            let from = if claim.slow_from_family { " from the initial family" } else { "" };
            shown.push(format!("Ω({}){from}", slow.order));
        }
        let from = match (claim.from_family, self.bounds.is_empty()) {
            (true, _) => " from the initial family",
            (false, true) => "",
            (false, false) => " from any configuration within the bounds, reachable or not,",
        };
        Ok(format!("; the worst expected time{from} is {}", shown.join(" and ")))
    }

    fn read_ladder(
        &self,
        race: &Race,
        ladder: &Ladder,
    ) -> Checked<(Cells, Vec<Situation>, Vec<Rung>)> {
        let caps = self.read_weights(&ladder.caps)?.to_dense(self.model.states.len());
        require!(
            caps.iter()
                .zip(race.least_caps())
                .all(|(cap, least)| (least..=LARGEST_CAP).contains(cap)),
            "the caps must be above every guard and basis element, and at most {LARGEST_CAP}"
        );
        let (cells, mut rungs) = (Cells::new(race, &caps, ladder.lumped)?, Vec::new());
        for rung in &ladder.rungs {
            require!(
                rung.ranks.len() == cells.cells.len(),
                "a rung needs a rank for each of the {} cells",
                cells.cells.len()
            );
            require!(rung.height.power.max(rung.height.logs) <= TALLEST, "a rung is too tall");
            let mut read = Rung { height: rung.height, ranks: rung.ranks.clone(), slope: None };
            if let Some(slope) = &rung.slope {
                let weights = self.read_weights(&slope.measure.weights)?;
                require!(self.model.is_net(), "rounds have no slopes");
                require!(
                    weights.iter().all(|(_, weight)| i128::from(weight) <= LARGEST_FACTOR),
                    "a weight is too large"
                );
                require!(
                    slope.ranks.is_sorted() && !slope.ranks.contains(&0),
                    "a slope's ranks must ascend from 1"
                );
                let measure = Measure { weights, rises: slope.measure.rises };
                read.slope =
                    Some(Slope { measure, shape: slope.shape, ranks: slope.ranks.clone() });
            }
            rungs.push(read);
        }
        let situations = cells.situations(race, ladder.dense)?;
        Ok((cells, situations, rungs))
    }

    fn climb<'s>(
        &'s self,
        cells: &Cells,
        situations: &'s [Situation],
        rungs: &[Rung],
        side: Side,
    ) -> Checked<Ledger<'s>> {
        let mut ledger = Ledger::new(self.model, situations, side);
        for (number, rung) in (1..).zip(rungs) {
            self.budget.check()?;
            ledger.enter(rung).map_err(|at| {
                let cell = self.model.show_counts(&least(&cells.cells[situations[at].cell]));
                Failure::Invalid(format!(
                    "rung {number} moves the wrong way too often above `{cell}`"
                ))
            })?;
        }
        Ok(ledger)
    }

    fn check_upper(&self, race: &Race, ladder: &Ladder, order: Growth) -> Checked {
        let (cells, situations, rungs) = self.read_ladder(race, ladder)?;
        let warm_up = ladder.dense.then_some(Growth::new(1, 0));
        require!(
            rungs.iter().map(|rung| rung.height).chain(warm_up).all(|height| height <= order),
            "the ladder is taller than {order}"
        );
        let stalled = self.climb(&cells, &situations, &rungs, Side::Upper)?.stalled().next();
        let stalled =
            stalled.map(|at| self.model.show_counts(&least(&cells.cells[situations[at].cell])));
        require!(
            stalled.is_none(),
            "the ladder does not fall fast enough above `{}`",
            stalled.unwrap_or_default()
        );
        Ok(())
    }

    fn check_lower(&self, race: &Race, slow: &SlowStart) -> Checked {
        let few = self.read_weights(&slow.few)?;
        let crowds =
            slow.crowds.iter().map(|name| self.read_state(name)).collect::<Checked<Vec<_>>>()?;
        let is_crowd = |&state: &State| race.limit(state).is_none();
        require!(
            !crowds.is_empty()
                && crowds.iter().all(is_crowd)
                && race.admits(&few)
                && race.has_start(&few, &crowds),
            "the slow start is not one of the starts"
        );
        let Some(ladder) = &slow.ladder else {
            let caps = race.least_caps();
            let crowded =
                few.plus(&crowds.iter().map(|&state| (state, caps[state as usize])).collect());
            require!(
                slow.order == Growth::default() && !race.is_over(&crowded),
                "the slow start needs a ladder"
            );
            return Ok(());
        };
        let (cells, situations, rungs) = self.read_ladder(race, ladder)?;
        self.climb(&cells, &situations, &rungs, Side::Lower)?;
        let count = |(state, &cap): (State, &u8)| {
            if crowds.contains(&state) { cap } else { few.get(state).min(cap.into()) as u8 }
        };
        let cell = cells.cells.get_index_of(&(0..).zip(&cells.caps).map(count).collect::<Cell>());
        let start = situations
            .iter()
            .find(|situation| Some(situation.cell) == cell && situation.crowds[..] == crowds[..]);
        let Some(start) = start else {
            return Err(Failure::Invalid(
                "the slow start does not have the crowds that the ladder needs".into(),
            ));
        };
        let heights =
            rungs.iter().filter(|rung| rung.ranks[start.cell] > 0).map(|rung| rung.height);
        require!(
            heights.max().unwrap_or_default() >= slow.order,
            "the slow start is not {} up the ladder",
            slow.order
        );
        Ok(())
    }

    /// Each route goes on to an earlier one, so none goes round in a circle.
    fn check_routes(&self, race: &Race, routes: &[Route], order: Growth) -> Checked {
        require!(self.model.scheduler.is_synchronous(), "routes are for synchronous schedulers");
        let (mut costs, caps) = (hashbrown::HashMap::<Post, u64>::new(), race.least_caps());
        for route in routes {
            let post = (self.read_weights(&route.few)?, self.read_state(&route.crowd)?);
            let onwards = |(next, cost): (Post, u64)| {
                Some(cost + if race.has_arrived(&next) { 0 } else { *costs.get(&next)? })
            };
            let cost = race.next_posts(&post, &caps)?.into_iter().filter_map(onwards).min();
            let cost = cost.ok_or_else(|| {
                Failure::Invalid(format!(
                    "no round goes on from `{}`",
                    self.model.show_counts(&post.0)
                ))
            })?;
            costs.insert(post, cost);
        }
        let dear = race.first_posts().find(|post| {
            !race.has_arrived(post) && costs.get(post).is_none_or(|&cost| cost > order.power)
        });
        let dear = dear.map(|post| self.model.show_counts(&post.0));
        require!(
            dear.is_none(),
            "no route from `{}` has a chance of 1/{order}",
            dear.unwrap_or_default()
        );
        Ok(())
    }
}
