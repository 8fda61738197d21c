//! The result of a simulation, as words, JSON, CSV and a page.

use std::path::PathBuf;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use swsts_model::Stop;
use swsts_stochastic::simulate::{Tally, Until};
use swsts_stochastic::statistics::{Moments, share_interval};

use crate::JSON_VERSION;
use crate::cli::output::write_file;
use crate::cli::pictures::{Axis, Page, PictureArguments, Plot, Series, Style};
use crate::cli::text::{abridged, capitalised, table};
use crate::cli::{Context, Outcome, Status};
use crate::numbers::{counted, significant};

const MOST_PLOTTED: usize = 8;

/// What all shards of one simulation have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::cli) struct SimulationSetup {
    pub model: String,
    pub states: Vec<String>,
    pub start: String,
    pub seed: u64,
    pub runs: u64,
    pub sampler: String,
    pub target: Option<String>,
    pub until: Option<Until>,
    /// The limit on a run, and its unit.
    pub horizon: Option<(f64, String)>,
    /// The exact steps of that limit, which a float may not hold.
    pub steps: Option<String>,
    pub samples: Option<u64>,
    pub notes: Vec<String>,
}

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    model: &'a str,
    seed: u64,
    start: &'a str,
    target: Option<&'a str>,
    until: Option<Until>,
    complete: bool,
    runs: u64,
    reached: u64,
    reached_interval: [f64; 2],
    still_going: u64,
    still_going_interval: [f64; 2],
    mean_steps: Option<f64>,
    stderr_steps: Option<f64>,
    mean_steps_interval: Option<[f64; 2]>,
    r#final: IndexMap<&'a str, Option<f64>>,
    final_stderr: IndexMap<&'a str, Option<f64>>,
    notes: Vec<String>,
}

impl SimulationSetup {
    /// Prints the result, and writes the files unless it is incomplete.
    pub fn conclude(
        &self,
        context: &Context,
        tally: &Tally,
        stop: Option<Stop>,
        csv: &Option<PathBuf>,
        pictures: &PictureArguments,
    ) -> Outcome {
        let report = self.report(tally, stop);
        if stop.is_none() {
            csv.iter().try_for_each(|path| write_file(path, |out| self.write_csv(tally, out)))?;
            pictures.write(|| self.page(&report, tally))?;
        }
        context.answer(&report, || {
            let notes: String =
                report.notes.iter().map(|note| format!("{}.\n", capitalised(note))).collect();
            format!(
                "{}\n{}{notes}Seed: {}\n",
                self.verdict(&report),
                table(&self.final_counts(tally)),
                self.seed
            )
        })?;
        Ok(if stop.is_some() { Status::NoVerdict } else { Status::Holds })
    }

    /// Plots the states that reach the highest counts, each within one standard deviation.
    fn page(&self, report: &Report, tally: &Tally) -> Page {
        let series = self.states.iter().enumerate().map(|(state, name)| {
            let points = self.trajectory(tally).filter_map(|(time, counts)| {
                let (mean, deviation) = counts[state].mean().zip(counts[state].deviation())?;
                Some((time, mean, [mean - deviation, mean + deviation]))
            });
            Series { name: name.clone(), style: Style::Curve, points: points.collect() }
        });
        let peak = |series: &Series| series.points.iter().map(|point| point.1).fold(0.0, f64::max);
        let mut series: Vec<(usize, Series)> =
            series.filter(|series| peak(series) > 0.0).enumerate().collect();
        series.sort_by(|a, b| peak(&b.1).total_cmp(&peak(&a.1)));
        series.truncate(MOST_PLOTTED);
        series.sort_by_key(|(state, _)| *state);
        let x = Axis::Linear(self.horizon.clone().map(|(_, unit)| unit).unwrap_or_default());
        let series = series.into_iter().map(|(_, series)| series).collect();
        let plot = Plot {
            title: "Mean counts, within one standard deviation".into(),
            x,
            y: Axis::Linear("agents".into()),
            series,
        };
        let mut page = Page::new(&self.model, vec![self.verdict(report)], vec![plot]);
        page.table(&self.final_counts(tally), true);
        let notes: String =
            report.notes.iter().map(|note| format!("{}. ", capitalised(note))).collect();
        page.paragraph(&format!("{notes}Intervals are at 95%. The seed is {}.", self.seed));
        page
    }

    fn report(&self, tally: &Tally, stop: Option<Stop>) -> Report<'_> {
        let by_state = |value: fn(&Moments) -> Option<f64>| {
            self.states
                .iter()
                .enumerate()
                .map(|(at, name)| (&name[..], tally.last.get(at).and_then(value)))
                .collect()
        };
        let incomplete = stop.map(|stop| {
            format!("{stop} after {} of {} runs; those that ended may be the quicker ones, and no file was written", tally.runs, self.runs)
        });
        Report {
            version: JSON_VERSION,
            model: &self.model,
            seed: self.seed,
            start: &self.start,
            target: self.target.as_deref(),
            until: self.until,
            complete: stop.is_none(),
            runs: tally.runs,
            reached: tally.reached,
            reached_interval: share_interval(tally.reached, tally.runs),
            still_going: tally.still_going,
            still_going_interval: share_interval(tally.still_going, tally.runs),
            mean_steps: tally.steps.mean(),
            stderr_steps: tally.steps.stderr(),
            mean_steps_interval: tally.steps.interval(),
            r#final: by_state(Moments::mean),
            final_stderr: by_state(Moments::stderr),
            notes: incomplete.into_iter().chain(self.notes.iter().cloned()).collect(),
        }
    }

    fn verdict(&self, report: &Report) -> String {
        let share = |[low, high]: [f64; 2]| match report.runs {
            ..=1 => String::new(),
            _ => {
                let decimals =
                    (1.0 - (100.0 * (high - low)).log10().floor()).clamp(1.0, 9.0) as usize;
                format!(" ({:.decimals$}% to {:.decimals$}%)", 100.0 * low, 100.0 * high)
            }
        };
        let (runs, start) = (counted(report.runs, "run"), abridged(&self.start));
        let some = format!(
            "{} of {runs}{} from `{start}`",
            report.reached,
            share(report.reached_interval)
        );
        let mut words = match (self.until, &self.target) {
            (Some(Until::Silent), _) => format!("{some} fell silent."),
            (_, Some(target)) => format!("{some} reached `{target}`."),
            _ => format!("{runs} from `{start}`."),
        };
        if report.still_going > 0 {
            words += &format!(
                " {}{} had not ended when cut off.",
                report.still_going,
                share(report.still_going_interval)
            );
        }
        if let Some(mean) = report.mean_steps {
            let margin = report.mean_steps_interval.filter(|[_, high]| *high > mean);
            let margin = margin
                .map_or(String::new(), |[_, high]| format!(" ± {}", significant(high - mean, 2)));
            let (which, average) = match (self.until, report.runs) {
                (None, _) => ("Going on to the limit", ""),
                (_, 1) => ("It", ""),
                _ if report.still_going > 0 => ("A run that ended", " on average"),
                _ => ("A run", " on average"),
            };
            words += &format!(" {which} took {}{margin} steps{average}.", significant(mean, 6));
        }
        if report.complete { words } else { format!("Incomplete: {words}") }
    }

    fn final_counts(&self, tally: &Tally) -> Vec<Vec<String>> {
        if tally.runs == 0 {
            return Vec::new();
        }
        let number = |value: Option<f64>, digits| {
            value.map_or(String::new(), |value| significant(value, digits))
        };
        let held =
            self.states.iter().zip(&tally.last).filter(|(_, count)| count.mean() > Some(0.0));
        let rows = held.map(|(name, count)| {
            vec![name.clone(), number(count.mean(), 7), number(count.stderr(), 2)]
        });
        std::iter::once(["state", "final mean", "standard error"].map(String::from).into())
            .chain(rows)
            .collect()
    }

    /// Each sample's time, with the moments of every state then.
    fn trajectory<'t>(
        &self,
        tally: &'t Tally,
    ) -> impl Iterator<Item = (f64, &'t [Moments])> + Clone {
        let (limit, samples) =
            (self.horizon.as_ref().map_or(0.0, |(limit, _)| *limit), self.samples.unwrap_or(1));
        let whole = self.horizon.as_ref().is_some_and(|(_, unit)| unit == "steps");
        tally.trajectory.chunks(self.states.len().max(1)).enumerate().map(
            move |(sample, counts)| {
                let time = limit * sample as f64 / samples as f64;
                (if whole { time.floor() } else { time }, counts)
            },
        )
    }

    fn write_csv(&self, tally: &Tally, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        // A spreadsheet would run a cell that starts like a formula.
        let inert = |name: &str| {
            if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                format!("'{name}")
            } else {
                name.into()
            }
        };
        let mut csv = csv::Writer::from_writer(out);
        let columns = self
            .states
            .iter()
            .flat_map(|name| ["mean", "sd"].map(|what| format!("{}-{what}", inert(name))));
        csv.write_record(std::iter::once("time".to_owned()).chain(columns))?;
        for (time, counts) in self.trajectory(tally) {
            let values = counts
                .iter()
                .flat_map(|count| [count.mean(), count.deviation()])
                .map(|value| value.unwrap_or(0.0));
            csv.write_record(std::iter::once(time).chain(values).map(|value| value.to_string()))?;
        }
        csv.flush()
    }
}
