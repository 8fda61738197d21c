//! Checks bounds on the expected time until a target is reached or lost.

use swsts_model::{Growth, LARGEST_FACTOR, within};
use swsts_order::{Configuration, Counts, State};

use super::cells::Cell;
use super::{
    Cells, Drift, LARGEST_THRESHOLD, Passage, Regime, Rung, Shape, Side, Slope, Wait, Waypoint,
    least,
};
use crate::obligation::Judge;
use crate::proof::{Analysis, Ladder, Proof, SlowStart, Time, Upper};
use crate::reach::layers::Layers;
use crate::{Checked, Checker, Failure, VISIT, require};

/// The greatest height of a rung, so that no power overflows.
pub const TALLEST: u64 = 1000;

impl Passage<'_> {
    /// Whether steps have the rates that ladders and routes count on.
    pub fn is_regular(&self) -> bool {
        let model = self.model;
        model.order.is_counts()
            && model.servers.is_empty()
            && model.net().arity() <= LARGEST_THRESHOLD
    }

    /// Whether the passage has starts with just `few`, and any number in each of the `crowds`.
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
    ) -> Checked {
        let effort = self.budget.factor().max(claim.effort.unwrap_or(1).into());
        let budget = &self.budget.clone().with_factor(effort);
        if self.model.oracle.is_some() {
            return Checker { budget, ..self.clone() }.check_arranged_time(claim, (target, layers));
        }
        let passage = Passage {
            model: self.model,
            bounds: &self.bounds,
            family: claim.from_family.then(|| self.family()).transpose()?,
            target: &target.iter().map(Configuration::counts).collect::<Vec<_>>(),
            basis: &layers.basis().map(Configuration::counts).collect::<Vec<_>>(),
            can_reach: &|counts| layers.set.contains(&Configuration::Counts(counts.clone())),
            budget,
        };
        require!(passage.is_regular(), "ladders and routes are for models on counts alone");

        if let Some((order, upper)) = &claim.upper {
            match upper {
                Upper::Ladder(ladder) => self.check_upper(&passage, ladder, *order)?,
                Upper::Routes(routes) => self.check_routes(&passage, routes, *order)?,
                Upper::Regions(_) => return Err(Failure::Invalid("regions need an oracle".into())),
            }
        }
        if let Some(slow) = &claim.lower {
            require!(slow.arranged.is_none(), "regions need an oracle");
            let family = claim.slow_from_family.then(|| self.family()).transpose()?;
            self.check_lower(&Passage { family: family.or(passage.family), ..passage }, slow)?;
        }
        Ok(())
    }

    /// The obligations of the potentials of an analysis, whose layers are checked apart.
    pub(crate) fn pace_of(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        analysis: &Analysis,
    ) -> Checked {
        let Some(time) = analysis.time.as_ref().filter(|own| !own.pace.is_empty()) else {
            return Ok(());
        };
        let target = self.model.target(proof.target.as_deref())?.1;
        let within = within(&[&self.bounds[..], &analysis.cuts].concat());
        let wait = |from_family: bool| {
            let family = from_family.then(|| self.family()).transpose()?;
            Checked::Ok(Wait::for_target(
                self.model,
                (family, &within),
                target,
                analysis.layers.iter().flatten(),
            ))
        };
        let waits = [&wait(time.from_family)?, &wait(time.from_family || time.slow_from_family)?];
        self.pace(judge, waits, &analysis.weights, &time.pace)
    }

    /// The cells and regimes that the ladder must speak of, and its rungs with ranks in the sequence of those cells.
    fn lay_out(
        &self,
        passage: &Passage,
        ladder: &Ladder,
    ) -> Checked<(Cells, Vec<Regime>, Vec<Rung>)> {
        let thresholds = ladder.thresholds.to_dense(self.model.states.len());
        require!(
            thresholds
                .iter()
                .zip(passage.least_thresholds())
                .all(|(threshold, least)| (least..=LARGEST_THRESHOLD).contains(threshold)),
            "the thresholds in `caps` must be at least the counts of every guard and element, and at most {LARGEST_THRESHOLD}"
        );
        let lumped = ladder.lumped.then_some(&ladder.cells[..]);
        let (cells, mut rungs) = (Cells::new(passage, &thresholds, lumped)?, Vec::new());
        let named: hashbrown::HashMap<&Counts, usize> = ladder.cells.iter().zip(0..).collect();
        let places = Vec::from_iter(cells.cells.iter().map(|cell| named.get(&least(cell))));
        for rung in &ladder.rungs {
            let rank = |&place: &Option<&usize>| rung.ranks.get(*place?).copied();
            let Some(ranks) = places.iter().map(rank).collect() else {
                let count = cells.cells.len();
                return Err(Failure::Invalid(format!(
                    "a rung needs a rank for each of the {count} cells"
                )));
            };
            require!(rung.height.power.max(rung.height.logs) <= TALLEST, "a rung is too tall");
            if let Some(Slope { measure, ranks, shape }) = &rung.slope {
                require!(self.model.is_net(), "rounds have no slopes");
                require!(!matches!(shape, Shape::Along(_)), "only anchors move along a relation");
                require!(
                    measure.weights.iter().all(|own| i128::from(own.1) <= LARGEST_FACTOR),
                    "a weight is too large"
                );
                require!(
                    ranks.is_sorted() && !ranks.contains(&0),
                    "a slope's ranks must ascend from 1"
                );
            }
            require!(rung.over.is_empty(), "on counts, no height is divided");
            rungs.push(Rung { ranks, ..rung.clone() });
        }
        let regimes = cells.regimes(passage, ladder.dense)?;
        Ok((cells, regimes, rungs))
    }

    fn add_up<'s>(
        &'s self,
        cells: &Cells,
        regimes: &'s [Regime],
        rungs: &[Rung],
        side: Side,
    ) -> Checked<Drift<'s>> {
        let mut drift = Drift::new(self.model, regimes, side);
        for (number, rung) in (1..).zip(rungs) {
            self.budget.spend(VISIT)?;
            drift.enter(rung).map_err(|at| {
                let cell = self.model.show_counts(&least(&cells.cells[regimes[at].cell]));
                Failure::Invalid(format!(
                    "rung {number} moves the wrong way too often above `{cell}`"
                ))
            })?;
        }
        Ok(drift)
    }

    fn check_upper(&self, passage: &Passage, ladder: &Ladder, order: Growth) -> Checked {
        let (cells, regimes, rungs) = self.lay_out(passage, ladder)?;
        let warm_up = ladder.dense.then_some(Growth::new(1, 0));
        require!(
            rungs.iter().map(|rung| rung.height).chain(warm_up).all(|height| height <= order),
            "the ladder is taller than {order}"
        );
        let stalled = self.add_up(&cells, &regimes, &rungs, Side::Upper)?.stalled().next();
        let stalled =
            stalled.map(|at| self.model.show_counts(&least(&cells.cells[regimes[at].cell])));
        require!(
            stalled.is_none(),
            "the ladder does not fall fast enough above `{}`",
            stalled.unwrap_or_default()
        );
        Ok(())
    }

    fn check_lower(&self, passage: &Passage, slow: &SlowStart) -> Checked {
        let (few, mut crowds) = (&slow.few, slow.crowds.clone());
        crowds.sort_unstable();
        let is_crowd = |&state: &State| passage.limit(state).is_none();
        require!(
            !crowds.is_empty()
                && crowds.iter().all(is_crowd)
                && passage.admits(few)
                && passage.has_start(few, &crowds),
            "the slow start is not one of the starts"
        );
        let Some(ladder) = &slow.ladder else {
            let thresholds = passage.least_thresholds();
            let crowded = few
                .plus(&crowds.iter().map(|&state| (state, thresholds[state as usize])).collect());
            require!(
                slow.order == Growth::default() && !passage.is_over(&crowded),
                "the slow start needs a ladder"
            );
            return Ok(());
        };
        let (cells, regimes, rungs) = self.lay_out(passage, ladder)?;
        self.add_up(&cells, &regimes, &rungs, Side::Lower)?;
        let count = |(state, &threshold): (State, &u8)| {
            if crowds.contains(&state) {
                threshold
            } else {
                few.get(state).min(threshold.into()) as u8
            }
        };
        let cell =
            cells.cells.get_index_of(&(0..).zip(&cells.thresholds).map(count).collect::<Cell>());
        let start = regimes
            .iter()
            .find(|regime| Some(regime.cell) == cell && regime.crowds[..] == crowds[..]);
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
    fn check_routes(&self, passage: &Passage, routes: &[Waypoint], order: Growth) -> Checked {
        require!(self.model.scheduler.is_synchronous(), "routes are for synchronous schedulers");
        let (mut costs, thresholds) =
            (hashbrown::HashMap::<Waypoint, u64>::new(), passage.least_thresholds());
        for waypoint in routes {
            let onwards = |(next, cost): (Waypoint, u64)| {
                Some(cost + if passage.has_arrived(&next) { 0 } else { *costs.get(&next)? })
            };
            let cost = passage
                .next_waypoints(waypoint, &thresholds)?
                .into_iter()
                .filter_map(onwards)
                .min();
            let cost = cost.ok_or_else(|| {
                Failure::Invalid(format!(
                    "no round goes on from `{}`",
                    self.model.show_counts(&waypoint.0)
                ))
            })?;
            costs.insert(waypoint.clone(), cost);
        }
        let dear = passage.first_waypoints().find(|waypoint| {
            !passage.has_arrived(waypoint)
                && costs.get(waypoint).is_none_or(|&cost| cost > order.power)
        });
        let dear = dear.map(|waypoint| self.model.show_counts(&waypoint.0));
        require!(
            dear.is_none(),
            "no route from `{}` has a chance of 1/{order}",
            dear.unwrap_or_default()
        );
        Ok(())
    }
}
