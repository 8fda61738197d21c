//! One estimate: a population of weighted paths, taken from slice to slice.

use swsts_model::{Stop, Wide};
use swsts_schedule::Random;

use crate::{End, Horizon, Run};

use super::branching::Branching;
use super::compass::{Compass, Level, cell};
use super::prospects::{ARRIVAL, Survey};
use super::selection::select;
use super::splitting::Splitting;
use super::{Flight, RareEvent, Starts};

/// The plain runs that show how much happens before the deadline.
const PROBES: u64 = 8;
/// An estimate is not begun if its work would not pay for so many plain runs, unless they are quick.
const FEWEST_RUNS: u64 = 400;
const QUICK_RUN: u64 = 100_000;
/// A distance is told in at most about so many levels.
const MOST_LEVELS: u64 = 120;
const SLICES: [usize; 2] = [32, 2000];
/// The work on a path in a slice, apart from its steps, in the units of [`Run::effort`].
const OVERHEAD: u64 = 12;
/// The resolutions of cells, finest first.
const RESOLUTIONS: [f32; 6] = [6.0, 2.0, 1.0, 0.5, 0.125, 0.0];

#[derive(Clone)]
pub(super) struct Path<'a> {
    pub run: Run<'a>,
    pub leg: usize,
    pub weight: Wide,
    pub level: Level,
    pub cell: u64,
}

/// How time and configurations are cut up.
pub(super) struct Course {
    pub slices: usize,
    pub work_of_path: u64,
    /// The distances that make one level.
    width: u64,
    /// Its place in [`RESOLUTIONS`].
    coarseness: usize,
    branching: Branching,
}

/// A start with its clock at 0.
fn started<'a>(event: &RareEvent<'a>, random: &mut Random) -> Result<Option<Run<'a>>, Stop> {
    let run = match event.starts {
        Starts::Fixed(run) => Some(run.clone()),
        Starts::Drawn(draw, _) => draw(random)?,
    };
    Ok(run.map(Run::restarted))
}

impl Course {
    /// `None` if no start was found.
    pub fn of(event: &RareEvent, random: &mut Random) -> Result<Option<Self>, Stop> {
        let mut starts =
            (0..event.starts.most()).map(|_| started(event, random)).filter_map(Result::transpose);
        let Some(start) = starts.next().transpose()? else { return Ok(None) };
        let level = Compass::new(event.sampler.model, event.legs, 1).level(0, &start);
        let distance = level.map_or(0, |own| u64::from(own.distance));
        let (mut effort, mut watched) = (0, 0);
        for _ in 0..PROBES {
            let mut run = start.clone();
            run.effort_limit =
                run.effort + (event.precision.efforts[1] / FEWEST_RUNS).max(QUICK_RUN);
            if let End::CutOff(stop) = run.advance(
                event.deadline,
                Some(event.legs[event.legs.len() - 1].goal).filter(|_| event.legs.len() == 1),
                random,
            ) {
                return Err(stop);
            }
            let is_watched =
                |&(state, _): &(usize, &u64)| event.legs.iter().any(|leg| leg.goal.watches(state));
            effort += run.effort - start.effort;
            watched +=
                run.counts.iter().enumerate().filter(is_watched).map(|own| own.1).sum::<u64>()
                    / PROBES;
        }
        let (effort, width) = (effort / PROBES, distance.div_ceil(MOST_LEVELS).max(1));
        // A slice should be too short for the counts that matter to forget where they were.
        let wanted =
            (4 * effort / (watched + 4) + 2 * distance / width).min(SLICES[1] as u64) as usize;
        let slices = match event.deadline {
            Horizon::Steps(steps) if start.sampler.model.scheduler.is_synchronous() => {
                steps.min(SLICES[1] as u128) as usize
            }
            Horizon::Steps(steps) => steps.min(wanted.max(SLICES[0]) as u128) as usize,
            Horizon::Time(_) => wanted.max(SLICES[0]),
        };
        let slices = slices.max(1);
        let branching = Branching::of(&start, event.legs, effort / slices as u64);
        let work_of_path = effort + OVERHEAD * slices as u64;
        Ok(Some(Self { slices, work_of_path, width, coarseness: 0, branching }))
    }

    /// Makes the cells larger, unless they are whole levels already.
    pub fn coarsen(&mut self) -> bool {
        let can = self.coarseness + 1 < RESOLUTIONS.len();
        self.coarseness += usize::from(can);
        can
    }

    /// With its level and cell, unless it is lost.
    fn located<'a>(&self, compass: &mut Compass, mut path: Path<'a>) -> Option<Path<'a>> {
        path.level = compass.level(path.leg, &path.run)?;
        path.cell = cell(path.level, &path.run.counts, RESOLUTIONS[self.coarseness]);
        Some(path)
    }
}

impl<'a> RareEvent<'a> {
    /// What becomes of the paths is added to `survey`, if this is a trial.
    pub(super) fn fly(
        &self,
        (plan, room): (&Splitting, usize),
        mut survey: Option<&mut Survey>,
        random: &mut Random,
    ) -> Result<Flight, Stop> {
        let (course, starts) = (&plan.course, self.starts.most().min(room));
        let (mut flight, mut paths) = (Flight { arrived: Wide::ZERO, work: 0 }, Vec::new());
        let compass = &mut Compass::new(self.sampler.model, self.legs, course.width);
        for _ in 0..starts {
            self.budget().check()?;
            let weight = (starts as f64).recip().into();
            let path = started(self, random)?.map(|run| Path {
                run,
                leg: 0,
                weight,
                level: Level::default(),
                cell: 0,
            });
            paths.extend(path.and_then(|path| course.located(compass, path)));
        }
        let (mut ended, mut scratch) = (Vec::new(), Vec::new());
        for slice in 1..=course.slices {
            let guide = (&plan.prospects, course.slices + 1 - slice, survey.is_some());
            let selected = select(std::mem::take(&mut paths), room, guide, random);
            let horizon = self.deadline.part(slice, course.slices);
            for (number, path) in selected.into_iter().enumerate() {
                if number % 64 == 0 {
                    self.budget().check()?;
                }
                let (from, before) = (path.cell, path.weight);
                survey.iter_mut().for_each(|survey| survey.depart(from));
                flight.work += course.branching.advance(
                    path,
                    (self.legs, compass, horizon),
                    (&mut ended, &mut scratch),
                    random,
                )?;
                for path in ended.drain(..) {
                    flight.work += OVERHEAD;
                    let factor = (path.weight / before).to_f64_saturating();
                    let to = if path.leg == self.legs.len() {
                        flight.arrived += path.weight;
                        Some(ARRIVAL)
                    } else {
                        let path = course.located(compass, path);
                        let to = path.as_ref().map(|path| path.cell);
                        paths.extend(path);
                        to
                    };
                    survey
                        .iter_mut()
                        .zip(to)
                        .for_each(|(survey, to)| survey.record(from, to, factor));
                }
            }
        }
        Ok(flight)
    }
}
