//! How the runs of a simulation are spread.

use crate::pictures::Plot;
use crate::words::numbers::counted;

use super::{EachRun, RunEnd, RunResult, SimulateReport};

/// The lengths of the runs that ended by themselves. Where there are not two such, the first
/// observed sum at the end, or else the count that varies most. `place` follows the title.
pub(crate) fn histogram(report: &SimulateReport, place: &str) -> Option<Plot> {
    let each = report.each_run.as_ref().filter(|each| each.runs.len() > 1)?;
    let ended: Vec<&RunResult> = each.runs.iter().filter(|run| run.end != RunEnd::Limit).collect();
    let (what, axis, values): (_, String, Vec<f64>) = if ended.len() < 2 {
        let (name, values) = final_values(report, each)?;
        ("The end", format!("{name} at the end"), values)
    } else if each.unit == "time" {
        ("The time", "time".into(), ended.iter().map(|run| run.time).collect())
    } else {
        ("The steps", "steps".into(), ended.iter().map(|run| run.steps as f64).collect())
    };
    let which = if values.len() < each.runs.len() { " that ended" } else { "" };
    let title = format!("{what} of {}{which}{place}", counted(values.len(), "run"));
    Plot::histogram(title, axis, "runs", &values)
}

fn final_values<'a>(report: &'a SimulateReport, each: &'a EachRun) -> Option<(&'a str, Vec<f64>)> {
    if let Some(name) = each.observed.first() {
        return Some((name, each.runs.iter().map(|run| run.observed[0]).collect()));
    }
    let spread = |at: usize| report.final_stderr[&each.states[at]].unwrap_or(0.0);
    let widest = (0..each.states.len()).rev().max_by(|&a, &b| spread(a).total_cmp(&spread(b)))?;
    let name = report.names.get(&each.states[widest]).unwrap_or(&each.states[widest]);
    Some((name, each.runs.iter().map(|run| run.counts[widest] as f64).collect()))
}
