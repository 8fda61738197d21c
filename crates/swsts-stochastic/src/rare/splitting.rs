//! Trials that learn which paths are worth copying.

use rayon::prelude::*;
use swsts_model::Stop;

use crate::stream;

use super::RareEvent;
use super::paths::Course;
use super::prospects::{Prospects, Survey};

const FEWEST_TRIAL_PATHS: usize = 30;
const TRIAL_PATHS: usize = 300;
/// Rounds of trials go on until so many have arrived, or the second number have been made.
const TRIAL_ROUNDS: [u64; 2] = [4, 15];
/// The trials of one round.
const TRIALS: u64 = 2;

pub(super) struct Splitting {
    pub course: Course,
    pub prospects: Prospects,
}

impl RareEvent<'_> {
    /// With the paths of the last trial. `None` if no start was found.
    pub(super) fn splitting(&self) -> Result<Option<(Splitting, usize)>, Stop> {
        let Some(course) = Course::of(self, &mut stream(self.seed, &[0]))? else { return Ok(None) };
        // The trials are to take about a quarter of the work.
        let affordable = self.precision.efforts[0] / (4 * 24 * course.work_of_path.max(1));
        let mut paths = (affordable as usize).clamp(FEWEST_TRIAL_PATHS, TRIAL_PATHS);
        let mut plan = Splitting { course, prospects: Prospects::default() };
        let (mut survey, mut arrivals, mut spent) = (Survey::default(), 0, 0);
        for round in 0..TRIAL_ROUNDS[1] {
            if arrivals == TRIAL_ROUNDS[0] || spent > self.precision.efforts[0] / 2 {
                break;
            }
            let trial = |number| {
                let mut own = Survey::default();
                let flight = self.fly(
                    (&plan, paths),
                    Some(&mut own),
                    &mut stream(self.seed, &[1, round, number]),
                )?;
                Ok((flight, own))
            };
            let trials: Vec<_> =
                (0..TRIALS).into_par_iter().map(trial).collect::<Result<_, Stop>>()?;
            let has_arrived = trials.iter().any(|(own, _)| own.arrived.ln().is_finite());
            for (flight, own) in trials {
                spent += flight.work;
                survey.merge(own);
            }
            self.budget().report(format_args!("trials for a small chance"), round + 1, None);
            if survey.is_sparse() && plan.course.coarsen() {
                survey = Survey::default();
            } else if has_arrived {
                arrivals += 1;
            } else {
                paths += paths / 2;
            }
            plan.prospects = survey.prospects(plan.course.slices);
        }
        tracing::info!(
            slices = plan.course.slices,
            cells = plan.prospects.cells(),
            spent,
            "trials"
        );
        Ok(Some((plan, paths)))
    }
}
