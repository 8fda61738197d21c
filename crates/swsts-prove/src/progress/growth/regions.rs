//! Ladders under an oracle, whose cells are censuses.

use std::cmp::Reverse;

use swsts_backward::System;
use swsts_model::{Cap, Engine, Family, Form, Growth, Stop};
use swsts_order::{Config, Configuration, UpwardSet, fillings, one_larger};
use swsts_verify::arranged::regions::{Anchored, Census, Chain, Course, Survey};
use swsts_verify::progress::{Side, Sizes};
use swsts_verify::proof::{RegionLadder, SlowStart, Upper};

use super::Orders;
use super::ladders::LadderSearch;
use super::slow::ways_down;

/// A fifth of a second, since the setback bound stands without it.
const EFFORT: u64 = 15_000_000;
/// The threshold is raised only while there are fewer censuses than this.
const FEW_CENSUSES: usize = 700;
const THRESHOLDS: u8 = 3;
/// The censuses for which a ray is sought, slowest first.
const MOST_TRIED: usize = 40;
/// For a last attempt, with cells that sort all their groups.
const SORTED_EFFORT: u64 = 30_000_000;
/// For rays with anchors of their own, from so many of the deepest elements.
const RAYS_EFFORT: u64 = 2_000_000;
const MOST_ELEMENTS: usize = 4;
const MOST_FIXED: usize = 4;

impl Orders {
    /// `set` has all that can reach `target`.
    pub(super) fn by_regions(
        mut self,
        system: &System,
        (target, set, basis): (&[Configuration], &UpwardSet, &[usize]),
        family: Option<&Family>,
    ) -> Self {
        let budget = system.budget.capped(Cap::Growth, EFFORT);
        let Ok(mut survey) = Survey::new(system.model, &system.bounds, 1, &budget) else {
            return self;
        };
        let can_reach = |config: &Config| set.contains_agents(config);
        let mut search = || {
            let (mut has_lower, mut has_upper) = (true, true);
            for more in 0..THRESHOLDS {
                let mut is_worth_more = |side: Side| {
                    // A ray has one large group, so beside it a single agent must be counted exactly.
                    let (most_large, least) =
                        if side == Side::Lower { (1, 2) } else { (usize::MAX, 1) };
                    if self.is_tight() {
                        return Ok(false);
                    }
                    survey.threshold = least + more;
                    let chain = Chain::new(&survey, survey.starts(family, most_large)?, target)?;
                    let course = chain.course(side, &can_reach)?;
                    match side {
                        Side::Lower => self.lower_by_regions(&survey, &chain, &course, family)?,
                        Side::Upper => self.upper_by_regions(&survey, &chain, &course)?,
                    }
                    let sizes_change = course
                        .regimes
                        .iter()
                        .flat_map(|own| &own.moves)
                        .any(|own| !matches!(own.sizes, Sizes::Kept));
                    Ok::<_, Stop>(
                        chain.censuses.len() <= budget.most(FEW_CENSUSES)
                            && (sizes_change || side == Side::Lower),
                    )
                };
                has_lower = has_lower && is_worth_more(Side::Lower)?;
                has_upper = has_upper && is_worth_more(Side::Upper)?;
            }
            Ok(())
        };
        let ended = Engine::start("regions").finishes(search());
        let trial =
            system.budget.optional().apart(u64::MAX).afresh().capped(Cap::Trial, RAYS_EFFORT);
        let deepest =
            Vec::from_iter(basis.iter().rev().take(MOST_ELEMENTS).map(|&id| set.get(id).agents()));
        _ = Engine::start("rays").finishes(self.by_rays(
            &system.under(trial),
            (target, set),
            &deepest,
            family,
        ));
        let sorted =
            system.budget.optional().apart(u64::MAX).afresh().capped(Cap::Trial, SORTED_EFFORT);
        if ended.is_ok() && !self.is_tight() {
            _ = Engine::start("sorted regions").finishes(self.by_sorted_regions(
                &system.under(sorted),
                (target, set),
                family,
            ));
        }
        self.cut_short = ended.err().filter(|_| !self.is_tight());
        self
    }

    /// A height can be divided by the largest of some groups only in cells that say which that is.
    fn by_sorted_regions(
        &mut self,
        system: &System,
        (target, set): (&[Configuration], &UpwardSet),
        family: Option<&Family>,
    ) -> Result<(), Stop> {
        let mut survey = Survey::new(system.model, &system.bounds, 1, &system.budget)?;
        survey.sorts = true;
        let chain = Chain::new(&survey, survey.starts(family, usize::MAX)?, target)?;
        let course = chain.course(Side::Upper, &|config| set.contains_agents(config))?;
        self.upper_by_regions(&survey, &chain, &course)
    }

    /// Lower bounds from the rays that begin with one of `elements` and a crowd, or with a small member of `family`.
    fn by_rays(
        &mut self,
        system: &System,
        (target, set): (&[Configuration], &UpwardSet),
        elements: &[Config],
        family: Option<&Family>,
    ) -> Result<(), Stop> {
        let (model, budget, states) = (system.model, &system.budget, system.model.states.len());
        let mut firsts = Vec::new();
        for size in family
            .iter()
            .flat_map(|own| own.base.total()..=own.base.total().max(2) + 1)
            .filter(|_| !self.is_tight())
        {
            firsts.extend(
                family
                    .map(|own| own.members_of_size(size, budget))
                    .transpose()?
                    .iter()
                    .flatten()
                    .map(Configuration::agents),
            );
        }
        let elements = elements.iter().filter(|own| !self.is_tight() && own.len() <= MOST_FIXED);
        firsts.extend(elements.flat_map(|own| one_larger(model.order, own, states)));
        let mut seen = hashbrown::HashSet::new();
        for ray in firsts
            .iter()
            .filter(|own| own.len() <= MOST_FIXED + 1)
            .flat_map(|own| Family::rays_from(model.order, own))
        {
            // Anchoring a ray goes through all the rules.
            budget.spend(10 * states.max(30) as u64)?;
            if self.is_tight() {
                break;
            }
            if !ray.is_among(&system.bounds, family) || !seen.insert(model.show_family(&ray)) {
                continue;
            }
            let Ok(own) = Anchored::new(model, &ray, target) else { continue };
            let part = budget.part(Cap::Trial, RAYS_EFFORT / 20);
            part.count(20 * own.model().states.len().pow(2) as u64);
            let mut search = || {
                let survey = own.survey(2, &part)?;
                let chain = Chain::new(
                    &survey,
                    Vec::from_iter(survey.starts(Some(&own.ray), usize::MAX)?.pop()),
                    &own.target,
                )?;
                let course = chain
                    .course(Side::Lower, &|config| set.contains_agents(&own.unmarked(config)))?;
                let mut search = LadderSearch::on_censuses(&survey, &course, Side::Lower);
                search.climb(self.upper.power)?;
                let is_one_cell = course.cells.iter().filter(|&&own| own == 0).count() == 1;
                let top = is_one_cell
                    .then(|| search.top(0))
                    .flatten()
                    .filter(|own| Some(own.height) > self.lower());
                if let Some(top) = top {
                    let ladder = RegionLadder {
                        anchors_ray: true,
                        ..ladder(&survey, &chain, &course, &search)
                    };
                    self.adopt(
                        (ray.clone(), ladder),
                        top.height,
                        ways_down(survey.model, &course.regimes, top, 0),
                    );
                }
                Ok::<_, Stop>(())
            };
            // One ray with too many censuses need not end the search.
            _ = search();
        }
        Ok(())
    }

    fn adopt(&mut self, arranged: (Family, RegionLadder), order: Growth, waits_for: Vec<usize>) {
        let (few, crowds) = Default::default();
        self.proof.lower =
            Some(SlowStart { order, few, crowds, ladder: None, arranged: Some(arranged) });
        self.waits_for = waits_for;
    }

    fn upper_by_regions(
        &mut self,
        survey: &Survey,
        chain: &Chain,
        course: &Course,
    ) -> Result<(), Stop> {
        let mut search = LadderSearch::on_censuses(survey, course, Side::Upper);
        let shifts = course
            .regimes
            .iter()
            .flat_map(|own| &own.moves)
            .any(|own| matches!(own.sizes, Sizes::Shifted(_)));
        let with_logs = |power| {
            (0..=if shifts && power > 0 { 2 } else { 0 }).map(move |logs| Growth::new(power, logs))
        };
        let known = self.upper;
        for top in (self.lower().map_or(0, |own| own.power)..)
            .flat_map(with_logs)
            .take_while(|&own| own < known)
        {
            if search.raise(top, shifts)? {
                let ladder = Upper::Regions(ladder(survey, chain, course, &search));
                (self.upper, self.proof.upper) = (top, Some((top, ladder)));
                break;
            }
        }
        Ok(())
    }

    fn lower_by_regions(
        &mut self,
        survey: &Survey,
        chain: &Chain,
        course: &Course,
        family: Option<&Family>,
    ) -> Result<(), Stop> {
        let mut search = LadderSearch::on_censuses(survey, course, Side::Lower);
        search.climb(self.upper.power)?;
        let starts = (0..course.cells.len()).filter(|&cell| course.cells[cell] < chain.starts);
        let mut slow = Vec::from_iter(starts.filter_map(|cell| Some((search.top(cell)?, cell))));
        slow.retain(|own| Some(own.0.height) > self.lower());
        slow.sort_by_cached_key(|&(top, cell)| {
            (Reverse(top.height), chain.censuses[course.cells[cell]].counts().total())
        });
        let members = family
            .filter(|own| own.form == Form::Plain)
            .map(|own| survey.small_members(own))
            .transpose()?;
        for (top, cell) in slow.into_iter().take(MOST_TRIED) {
            if let Some(ray) =
                ray_in(survey, &chain.censuses[course.cells[cell]], family, members.as_deref())?
            {
                let waits_for = ways_down(survey.model, &course.regimes, top, cell);
                self.adopt((ray, ladder(survey, chain, course, &search)), top.height, waits_for);
                break;
            }
        }
        Ok(())
    }
}

fn ladder(survey: &Survey, chain: &Chain, course: &Course, search: &LadderSearch) -> RegionLadder {
    let cells = chain.names(course);
    RegionLadder {
        threshold: survey.threshold,
        anchors_ray: false,
        sorts: survey.sorts,
        cells,
        rungs: search.rungs.clone(),
    }
}

/// A ray in `family` whose large members have `census`. It begins with one of `members`, if they are given.
fn ray_in(
    survey: &Survey,
    census: &Census,
    family: Option<&Family>,
    members: Option<&[Config]>,
) -> Result<Option<Family>, Stop> {
    let model = survey.model;
    let arranged = if members.is_none() { survey.arrangements(census)?.0 } else { Vec::new() };
    let filled = arranged.iter().take(1).flat_map(|own| fillings(own, model.states.len()));
    let given =
        members.into_iter().flatten().filter(|own| survey.census_of(own) == *census).cloned();
    for config in given
        .chain(filled)
        .chain(arranged.iter().filter(|own| own.counts().total() == own.len() as u64).cloned())
    {
        survey.budget.spend(50 * config.len().pow(2) as u64)?;
        for ray in Family::rays_from(model.order, &config) {
            if ray.is_among(survey.bounds, family)
                && survey.starts(Some(&ray), usize::MAX)?.last() == Some(census)
            {
                return Ok(Some(ray));
            }
        }
    }
    Ok(None)
}
