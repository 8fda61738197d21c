//! A simulation in words and as a page.

use std::fmt;

use crate::pictures::{Axis, Plot, Series, Style};
use crate::words::numbers::{counted, margin, significant};
use crate::words::text::{abridged, noted, table};
use crate::{Draw, Outcome, Page, Report};

use super::{SimulateReport, Trajectory, histogram};

/// More curves cannot be told apart by colour.
const MOST_PLOTTED: usize = 8;

impl Report for SimulateReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.complete)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for SimulateReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}\n{}{}Seed: {}",
            verdict(self),
            table(&final_counts(self)),
            noted(&self.notes),
            self.seed
        )
    }
}

impl Draw for SimulateReport {
    fn page(&self) -> Page {
        let plots = self.trajectory.iter().map(|trajectory| plot(self, trajectory));
        let plots = plots.chain(histogram(self, ""));
        let mut page = Page::new(&self.model, vec![verdict(self)], plots.collect());
        page.table(&final_counts(self), true);
        page.notes(&self.notes);
        page.paragraph(&format!("Intervals are at 95%. The seed is {}.", self.seed));
        page
    }
}

/// Plots the states that reach the highest counts, each within one standard deviation.
fn plot(report: &SimulateReport, trajectory: &Trajectory) -> Plot {
    let peak = |state: usize| trajectory.means.iter().map(|row| row[state]).fold(0.0, f64::max);
    let mut shown: Vec<usize> =
        (0..trajectory.states.len()).filter(|&state| peak(state) > 0.0).collect();
    let occupied = shown.len();
    shown.sort_by_cached_key(|&state| std::cmp::Reverse(peak(state).to_bits()));
    shown.truncate(MOST_PLOTTED);
    shown.sort_unstable();
    let names: Vec<&String> = trajectory.states.iter().chain(&trajectory.observed).collect();
    if !trajectory.observed.is_empty() {
        shown = (trajectory.states.len()..names.len()).collect();
    }
    let series = |state: usize| {
        let points = trajectory.times.iter().enumerate().map(|(row, &time)| {
            let (mean, deviation) =
                (trajectory.means[row][state], trajectory.deviations[row][state]);
            (time, mean, [mean - deviation, mean + deviation])
        });
        let name = report.names.get(names[state]).unwrap_or(names[state]).clone();
        Series { name, style: Style::Curve, points: points.collect() }
    };
    Plot {
        title: match occupied {
            _ if !trajectory.observed.is_empty() => {
                "Observed sums, with the states left out".into()
            }
            ..=MOST_PLOTTED => "Mean counts, within one standard deviation".into(),
            _ => format!(
                "Mean counts, with {} of {occupied} states left out",
                occupied - MOST_PLOTTED
            ),
        },
        x: Axis::Linear(trajectory.unit.clone()),
        y: Axis::Linear("agents".into()),
        series: shown.into_iter().map(series).collect(),
    }
}

fn verdict(report: &SimulateReport) -> String {
    if let (0, Some(cut)) = (report.runs, &report.unfinished) {
        let (runs, start) = (counted(cut.runs, "run"), abridged(&report.start));
        return format!(
            "Incomplete: {runs} from `{start}` had not ended after {} steps.",
            significant(cut.steps, 6)
        );
    }
    let share = |[low, high]: [f64; 2]| match report.runs {
        ..=1 => String::new(),
        _ => {
            let decimals = (1.0 - (100.0 * (high - low)).log10().floor()).clamp(1.0, 9.0) as usize;
            format!(" ({:.decimals$}% to {:.decimals$}%)", 100.0 * low, 100.0 * high)
        }
    };
    let (runs, start) = (counted(report.runs, "run"), abridged(&report.start));
    let some =
        format!("{} of {runs}{} from `{start}`", report.reached, share(report.reached_interval));
    let mut words = match (report.until.as_deref(), &report.target) {
        (Some("silent"), _) => format!("{some} fell silent."),
        (Some(condition), None) => format!("{some} came to `{condition}`."),
        (_, Some(target)) => format!("{some} reached `{target}`."),
        _ => format!("{runs} from `{start}`."),
    };
    let missed = report.runs.saturating_sub(report.reached.saturating_add(report.still_going));
    let is_missed = missed > 0 && report.until.is_some();
    if is_missed {
        let how = if report.target.is_some() { "lost it" } else { "fell silent without that" };
        words += &format!(" {missed} {how}.");
    }
    if report.still_going > 0 {
        words += &format!(
            " {}{} had not ended when cut off.",
            report.still_going,
            share(report.still_going_interval)
        );
    }
    if let Some(mean) = report.mean_steps {
        let measured = |mean: f64, interval: Option<[f64; 2]>| {
            significant(mean, 6) + &margin(mean, interval.filter(|[_, high]| *high > mean))
        };
        let (which, average) = match (&report.until, report.runs) {
            (None, _) => ("Going on to the limit", ""),
            (_, 1) => ("It", ""),
            _ if report.still_going > 0 => ("A run that ended", " on average"),
            _ => ("A run", " on average"),
        };
        let end = if is_missed { " to end, either way" } else { "" };
        let steps = measured(mean, report.mean_steps_interval);
        words += &format!(" {which} took {steps} steps{average}{end}.");
        words.extend(report.mean_time.map(|time| {
            let time = measured(time, report.mean_time_interval);
            format!(" In continuous time, that is {time}.")
        }));
    }
    if report.complete { words } else { format!("Incomplete: {words}") }
}

fn final_counts(report: &SimulateReport) -> Vec<Vec<String>> {
    if report.runs == 0 && report.unfinished.is_none() {
        return Vec::new();
    }
    let number = |value: Option<f64>, digits| {
        value.map_or(String::new(), |value| significant(value, digits))
    };
    let held = report.final_counts.iter().filter(|(_, mean)| **mean > Some(0.0));
    let rows = held.map(|(name, &mean)| {
        let cells = [name.clone(), number(mean, 7), number(report.final_stderr[name], 2)];
        cells.into_iter().chain(report.names.get(name).cloned()).collect::<Vec<_>>()
    });
    let rows = rows.chain(
        report.observed.iter().map(|(name, &mean)| vec![name.clone(), significant(mean, 7)]),
    );
    let mean = if report.runs == 0 { "mean so far" } else { "final mean" };
    let name = (!report.names.is_empty()).then_some("name");
    std::iter::once(
        ["state", mean, "standard error"].into_iter().chain(name).map(String::from).collect(),
    )
    .chain(rows)
    .collect()
}
