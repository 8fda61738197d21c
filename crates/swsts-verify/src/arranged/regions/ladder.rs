//! Checks a ladder whose cells are censuses.

use hashbrown::HashMap;
use swsts_model::{Family, Growth};
use swsts_order::{Config, Configuration};

use super::{Anchored, Chain, MOST_THRESHOLD, Survey};
use crate::progress::{Drift, MOST_LOOSE, Rung, Shape, Side, Slope, TALLEST};
use crate::proof::{RegionLadder, SlowStart, Time, Upper};
use crate::reach::layers::Layers;
use crate::{Checked, Checker, Failure, VISIT, require};

/// A target, and whether a configuration can reach it.
type Goal<'g> = (&'g [Configuration], &'g dyn Fn(&Config) -> bool);

impl Checker<'_> {
    /// That `ray` is one, within the bounds, and that its large members are in `family`.
    pub(crate) fn check_ray(&self, ray: &Family, family: Option<&Family>) -> Checked {
        require!(
            ray.is_among(&self.bounds, None),
            "the slow starts do not grow by one agent at a time, within the bounds"
        );
        require!(
            family.is_none_or(|own| own.includes(ray)),
            "the slow starts are not in the initial family"
        );
        Ok(())
    }

    pub(crate) fn check_arranged_time(
        &self,
        claim: &Time,
        (target, layers): (&[Configuration], &Layers),
    ) -> Checked {
        let can_reach =
            |config: &Config| layers.set.contains(&Configuration::Agents(config.clone()));
        let goal = (target, &can_reach as _);
        let survey = |own: &RegionLadder| {
            let mut survey = Survey::new(self.model, &self.bounds, own.threshold, self.budget)?;
            survey.sorts = own.sorts;
            Checked::Ok(survey)
        };
        let only_regions =
            || Err(Failure::Invalid("ladders and routes are for models on counts alone".into()));
        let family = |is_meant: bool| is_meant.then(|| self.family()).transpose();
        match &claim.upper {
            Some((order, Upper::Regions(ladder))) => {
                check(
                    &survey(ladder)?,
                    (ladder, Side::Upper, *order),
                    family(claim.from_family)?,
                    goal,
                )?;
            }
            Some(_) => return only_regions(),
            None => {}
        }
        match &claim.lower {
            Some(SlowStart { order, arranged: Some((ray, ladder)), .. }) => {
                self.check_ray(ray, family(claim.from_family || claim.slow_from_family)?)?;
                if !ladder.anchors_ray {
                    return check(&survey(ladder)?, (ladder, Side::Lower, *order), Some(ray), goal);
                }
                let own = Anchored::new(self.model, ray, target)?;
                let goal =
                    (&own.target[..], &(|config: &Config| can_reach(&own.unmarked(config))) as _);
                check(
                    &own.survey(ladder.threshold, self.budget)?,
                    (ladder, Side::Lower, *order),
                    Some(&own.ray),
                    goal,
                )
            }
            Some(_) => only_regions(),
            None => Ok(()),
        }
    }
}

/// That the wait from the members of `starts` is O(`order`), or for a ray Ω(`order`).
fn check(
    survey: &Survey,
    (ladder, side, order): (&RegionLadder, Side, Growth),
    starts: Option<&Family>,
    (target, can_reach): Goal,
) -> Checked {
    require!(
        (1..=MOST_THRESHOLD).contains(&ladder.threshold),
        "the threshold is not from 1 to {MOST_THRESHOLD}"
    );
    let mut first = survey.starts(starts, usize::MAX)?;
    // The last is that of all large members of a ray.
    first.drain(..if side == Side::Lower { first.len().saturating_sub(1) } else { 0 });
    let chain = Chain::new(survey, first, target)?;
    let course = chain.course(side, can_reach)?;
    let named: HashMap<&String, usize> = ladder.cells.iter().zip(0..).collect();
    let names = chain.names(&course);
    let (mut drift, mut height) = (Drift::new(survey.model, &course.regimes, side), None);
    for (number, rung) in (1..).zip(&ladder.rungs) {
        survey.budget.spend(VISIT + course.regimes.len() as u64)?;
        require!(rung.height.power.max(rung.height.logs) <= TALLEST, "a rung is too tall");
        let is_along = |own: &Slope| {
            matches!(own.shape, Shape::Along(_)) && own.ranks.is_sorted() && !own.ranks.contains(&0)
        };
        require!(
            rung.slope
                .iter()
                .all(|own| is_along(own) && side == Side::Upper && rung.over.is_empty()),
            "a rung has a slope that it cannot have"
        );
        require!(
            rung.over.is_empty()
                || (side == Side::Upper
                    && rung.over.len() <= MOST_LOOSE
                    && rung.over.iter().all(|&at| usize::from(at) < MOST_LOOSE)),
            "a height is divided by counts that it cannot be"
        );
        let rank = |name: &String| {
            let rank = named.get(name).and_then(|&at| rung.ranks.get(at).copied());
            rank.ok_or_else(|| Failure::Invalid(format!("rung {number} has no rank for `{name}`")))
        };
        let rung = Rung { ranks: names.iter().map(rank).collect::<Checked<_>>()?, ..rung.clone() };
        let fault = drift.enter(&rung).err().map(|at| &names[course.regimes[at].cell][..]);
        require!(
            fault.is_none(),
            "rung {number} moves the wrong way too often at `{}`",
            fault.unwrap_or_default()
        );
        let is_held = side == Side::Upper
            || (course.cells.first() == Some(&0)
                && rung.ranks[0] > 0
                && course.cells.get(1) != Some(&0));
        height = height.max(is_held.then_some(rung.height));
    }
    if side == Side::Lower {
        require!(height >= Some(order), "the slow start is not {order} up the ladder");
        return Ok(());
    }
    require!(height <= Some(order), "the ladder is taller than {order}");
    let stalled = drift.stalled().next().map(|at| &names[course.regimes[at].cell][..]);
    require!(
        stalled.is_none(),
        "the ladder does not fall fast enough at `{}`",
        stalled.unwrap_or_default()
    );
    Ok(())
}
