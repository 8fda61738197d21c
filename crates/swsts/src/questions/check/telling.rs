//! A check in words and as a page.

use std::f64::consts::LN_10;
use std::fmt;

use crate::pictures::{Axis, Measure, Plot, Series, Style};
use crate::words::numbers::{counted, from_ln, short, significant};
use crate::words::text::{abridged, capitalised, noted, table};
use crate::{Draw, Outcome, Page, Report};

use super::{CheckReport, SizeReport, Verdict};

impl Report for CheckReport {
    fn outcome(&self) -> Outcome {
        self.verdict.outcome()
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&in_words(self))
    }
}

impl Draw for CheckReport {
    fn page(&self) -> Page {
        page(self)
    }
}

fn verdict(report: &CheckReport) -> String {
    let first = report.findings.first().map_or("", String::as_str);
    match report.verdict {
        Verdict::Consistent => {
            format!(
                "Consistent: sampling bears out the bounds for `{}`, which is at most {} away.",
                report.target,
                counted(report.depth, "step")
            )
        }
        Verdict::Refuted => format!("Refuted: {first}."),
        Verdict::Inconclusive => format!("Inconclusive: {first}."),
    }
}

/// The paper's bound, the setback bound and the measurement, side by side.
fn exponents(report: &CheckReport) -> Vec<Vec<String>> {
    let proved =
        |exponent: Option<u64>| exponent.map_or("none".into(), |exponent| exponent.to_string());
    let measured = |interval: Option<[f64; 2]>| match interval {
        Some([low, high]) if high - low < 0.01 => {
            format!("{:.2}", ((low + high) * 50.0).round() / 100.0 + 0.0)
        }
        Some([low, high]) => format!("{:.2} ± {:.2}", (low + high) / 2.0, (high - low) / 2.0),
        None => "not known".into(),
    };
    let rush = report.rush_slope.map(|_| {
        let order = match (report.rush.least_exponent, report.rush.exponent) {
            (_, Some(0)) => "Θ(1)".into(),
            (_, Some(both)) if report.rush.tight => format!("Θ(n^{both})"),
            (_, Some(most)) => format!("O(n^{most})"),
            (least, None) => format!("Ω(n^{})", least.unwrap_or(0)),
        };
        let none = String::new;
        vec![
            "1/chance of a rush".into(),
            none(),
            none(),
            order,
            measured(report.rush_slope_interval),
        ]
    });
    let rows = [
        ["exponent of", "paper's k", "setback bound", "proved order", "measured"]
            .map(String::from)
            .into(),
        vec![
            "1/chance".into(),
            proved(report.exponent),
            String::new(),
            String::new(),
            measured(report.probability_slope_interval)
                + if has_lower_estimates(report) { ", for a lower estimate" } else { "" },
        ],
        vec![
            "expected time".into(),
            proved(report.exponent),
            proved(report.time_exponent),
            report.time.order().unwrap_or("none".into()),
            measured(report.time_slope_interval),
        ],
    ];
    rows.into_iter().chain(rush).collect()
}

/// The expected steps from the slowest start, or failing that from the least likely.
fn longest_time(size: &SizeReport) -> Option<Measure> {
    let slowest = size.log10_slowest_mean_steps.map(|log10| 10f64.powf(log10));
    slowest.zip(size.slowest_mean_steps_interval).or(size.mean_steps.zip(size.mean_steps_interval))
}

fn has_lower_estimates(report: &CheckReport) -> bool {
    report.sizes.iter().any(|size| size.lower_estimate)
}

fn measurements(report: &CheckReport) -> Vec<Vec<String>> {
    let from_log10 =
        |log10: Option<f64>| from_ln(log10.map_or(f64::NEG_INFINITY, |log10| log10 * LN_10), 4);
    let margin = |value: f64, high: f64| match (high / value - 1.0) * 100.0 {
        percent if percent > 1e-6 => format!(" ± {}%", significant(percent, 2)),
        _ => String::new(),
    };
    let row = |size: &SizeReport| {
        let at_least = if size.lower_estimate { "≥ " } else { "" };
        let chance = format!(
            "{at_least}{}{}",
            from_log10(size.log10_probability),
            margin(size.probability, size.probability_interval[1])
        );
        let steps = match (longest_time(size), size.still_going_interval) {
            (Some((mean, [_, high])), _) => short(mean) + &margin(mean, high),
            (None, Some([low, high])) if !report.closed => {
                format!(
                    "{} of {} runs still going ({:.0}% to {:.0}%)",
                    size.cut_off,
                    size.runs,
                    100.0 * low,
                    100.0 * high
                )
            }
            _ if size.cut_off > 0 => {
                format!("out of reach ({} cut off)", counted(size.cut_off, "run"))
            }
            _ => "out of reach".into(),
        };
        let bound = size.log10_bound.map_or("none".into(), |log10| from_log10(Some(log10)));
        let slowest = size.slowest_start.iter().filter(|&slowest| *slowest != size.start);
        let starts: Vec<String> =
            [&size.start].into_iter().chain(slowest).map(|start| abridged(start)).collect();
        vec![size.n.to_string(), chance, bound, steps, starts.join("; the steps from ")]
    };
    let heading =
        ["n", "least chance", "bound p(n)", "expected steps", "from"].map(String::from).into();
    let initial = report
        .initial
        .iter()
        .filter(|initial| report.sizes.iter().all(|size| size.start != initial.start));
    std::iter::once(heading).chain(initial.chain(&report.sizes).map(row)).collect()
}

fn in_words(report: &CheckReport) -> String {
    let findings = report.findings.iter().skip(usize::from(report.verdict != Verdict::Consistent));
    let mut findings: String =
        findings.map(|finding| format!("{}.\n", capitalised(finding))).collect();
    if has_lower_estimates(report) {
        findings += "A chance marked ≥ is only a lower estimate.\n";
    }
    findings += &noted(&report.notes);
    format!(
        "{}\n{}\n{}\n{findings}Seed: {}\n",
        verdict(report),
        table(&exponents(report)),
        table(&measurements(report)),
        report.seed
    )
}

/// A `bound` that is so far from the `data` that it would flatten them is only named.
fn in_sight(bound: Series, data: &Series) -> Series {
    let span = |heights: &mut dyn Iterator<Item = f64>| {
        let [low, high] = heights
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], y| [low.min(y), high.max(y)]);
        high - low
    };
    let (own, both) = (
        span(&mut data.points.iter().map(|point| point.1)),
        span(&mut data.points.iter().chain(&bound.points).map(|point| point.1)),
    );
    match bound.points.last().filter(|_| !data.points.is_empty() && both > 3.0 * own + 4.0) {
        Some(&(_, y, _)) => Series {
            name: format!("{}: off, at 1e{y:.0}", bound.name.trim_start_matches("proved ")),
            points: Vec::new(),
            ..bound
        },
        None => bound,
    }
}

fn plots(report: &CheckReport) -> Vec<Plot> {
    let log_n = |size: &SizeReport| (size.n as f64).log10();
    let measured = |point: fn(&SizeReport) -> Option<Measure>| {
        // An interval is drawn only where floats can hold its ends.
        let ends = |y: f64, interval: [f64; 2]| {
            if interval[1] > 0.0 { interval.map(f64::log10) } else { [y, y] }
        };
        let points = report.sizes.iter().filter_map(|size| {
            point(size).map(|(y, interval)| (log_n(size), y, ends(y, interval)))
        });
        Series { name: "measured".into(), style: Style::Measured, points: points.collect() }
    };
    let bound = |name: String, y: &dyn Fn(&SizeReport) -> Option<f64>| {
        let series = Series::exact(
            name,
            Style::Bound,
            report.sizes.iter().filter_map(|size| Some((log_n(size), y(size)?))),
        );
        (!series.points.is_empty()).then_some(series)
    };
    let mut chances =
        vec![measured(|size| Some((size.log10_probability?, size.probability_interval)))];
    if has_lower_estimates(report) {
        chances[0].name = "lower estimate".into();
    }
    chances.extend(
        bound("proved p(n)".into(), &|size| size.log10_bound)
            .map(|line| in_sight(line, &chances[0])),
    );
    let mut times =
        vec![measured(|size| longest_time(size).map(|(mean, interval)| (mean.log10(), interval)))];
    times.extend(
        bound("proved ℓ/p(n)".into(), &|size| {
            Some((report.depth as f64).log10() - size.log10_bound?)
        })
        .map(|line| in_sight(line, &times[0])),
    );
    // An order has no constant, so its line starts at the first measurement.
    let lower = report.time.lower.as_ref().map(|lower| lower.order).filter(|_| !report.time.tight);
    for (sign, order) in [("O", report.time.upper), ("Ω", lower)] {
        if let Some((&(x, y, _), order)) = times[0].points.first().zip(order) {
            let line = bound(format!("proved {sign}({order})"), &|size| {
                Some(y + order.power as f64 * (log_n(size) - x))
            });
            times.extend(line.map(|line| in_sight(line, &times[0])));
        }
    }
    let plot = |title: String, y: &str, series| Plot {
        title,
        x: Axis::Logarithmic("population n".into()),
        y: Axis::Logarithmic(y.into()),
        series,
    };
    vec![
        plot(
            format!("Least chance of the target within {}", counted(report.depth, "step")),
            "chance",
            chances,
        ),
        plot("Expected steps until it is reached or lost".into(), "steps", times),
    ]
}

fn page(report: &CheckReport) -> Page {
    let mut page = Page::new(&report.model, vec![verdict(report)], plots(report));
    page.notes(&report.notes);
    page.table(&exponents(report), true);
    page.table(&measurements(report), true);
    let findings: String =
        report.findings.iter().map(|finding| format!("{}. ", capitalised(finding))).collect();
    page.paragraph(&format!("{findings}Intervals are at 95%. The seed is {}.", report.seed));
    page
}
