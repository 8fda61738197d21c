//! Upper bounds: a potential for all cells at once, or one for each of their components.

use swsts_model::{Condition, Growth, Stop};
use swsts_verify::progress::potential::{Demand, Potential};
use swsts_verify::proof::Stage;

use super::Search;
use super::fitting::{Fitting, Need, Side};
use super::refining::{Zone, refine};
use super::samples::Sample;
use super::shapes::{Sign, indicator};
use crate::invariant::cells::CellGraph;

/// The stages of a bound, or else a sample at which no potential was found to fall.
type Found = Result<(Growth, Vec<Stage>), Option<Sample>>;

impl Search<'_> {
    /// `orders` ascend.
    pub(super) fn upper(&self, graph: &mut CellGraph, orders: &[Growth]) -> Result<Found, Stop> {
        let settled = graph.settled(self.wait)?;
        let mut phases = graph.components();
        phases.retain(|cells| !settled[cells[0]]);
        let done = Vec::from_iter((0..settled.len()).filter(|&at| settled[at]));
        let first = Stage { holds: graph.invariant(true), ..Stage::default() };
        let (mut stages, mut level, mut at) = (vec![first], 0, 0);
        // One potential for all reads best, and is what is published where the time is short.
        let mut is_whole = phases.len() > 1
            && graph.thresholds.len() <= 3
            && orders.first().is_some_and(|&own| own <= self.coupon_order());
        while at < phases.len() {
            let end = if is_whole { phases.len() } else { at + 1 };
            let (cells, later) =
                (phases[at..end].concat(), [phases[end..].concat(), done.clone()].concat());
            let inside = graph.separating(&cells, &later);
            stages.push(Stage {
                parent: Some(stages.len() - 1),
                holds: vec![inside.negated()],
                ..Stage::default()
            });
            let region = self.wait.region(&stages, stages.len() - 2);
            let tried =
                orders[level..].iter().take_while(|&&own| !is_whole || own <= self.coupon_order());
            let (mut found, mut hardest) = (None, None);
            for (more, &order) in tried.enumerate() {
                match self.falling(graph, (&cells, &region, &inside), order)? {
                    Ok(potential) => found = Some((more, potential)),
                    Err(sample) => hardest = sample,
                }
                if found.is_some() {
                    break;
                }
            }
            match found {
                Some((more, potential)) => {
                    let own = stages.len() - 2;
                    (stages[own].potential, level, at) = (Some(potential), level + more, end);
                }
                None if is_whole => _ = stages.pop(),
                None => return Ok(Err(hardest)),
            }
            is_whole = false;
        }
        Ok(Ok((orders[level], stages)))
    }

    fn falling(
        &self,
        graph: &CellGraph,
        (cells, region, inside): (&[usize], &Condition, &Condition),
        order: Growth,
    ) -> Result<Result<Potential, Option<Sample>>, Stop> {
        let cells = Vec::from_iter(cells.iter().map(|&at| &graph.cells[at]));
        let (mut tiers, ties) = self.shapes(&cells, order, Side::Upper);
        tiers[0].add(indicator(inside.clone()), Sign::Plus, 1.5);
        let mut fitting = Fitting::new(self.setting, Side::Upper);
        let zone = Zone { region, cells, need: Need::Drift(1.0), demand: Some(Demand::Falls) };
        let found = refine(&mut fitting, (&tiers, &ties), (order, &|_| true), &[zone])?;
        tracing::debug!(%order, found = found.is_some(), hardest = ?fitting.hardest, spent = self.setting.budget.spent(), "upper");
        Ok(found.ok_or(fitting.hardest))
    }
}
