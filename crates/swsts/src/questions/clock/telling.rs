//! A clock's result in words and as a page.

use std::f64::consts::LN_10;
use std::fmt;

use swsts_stochastic::slope::Slope;

use crate::pictures::{Axis, Measure, Plot, Series, Style};
use crate::rush::{first_round, rush_time};
use crate::words::numbers::{counted, from_ln, short, significant};
use crate::words::text::{self, capitalised, noted, table};
use crate::{Draw, Order, Outcome, Page, Report};

use super::{ClockReport, ClockSize, ClockVerdict};

impl Report for ClockReport {
    fn outcome(&self) -> Outcome {
        match self.verdict {
            ClockVerdict::NoRound => Outcome::Holds,
            ClockVerdict::TooFast => Outcome::Flagged,
            ClockVerdict::Unknown => Outcome::NoVerdict,
        }
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ClockReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", in_words(self), noted(&self.notes))
    }
}

impl Draw for ClockReport {
    fn page(&self) -> Page {
        page(self)
    }
}

fn measured_life(report: &ClockReport) -> Option<String> {
    let (value, [small, large]) = report.lasts_slope.zip(report.lasts_slope_sizes)?;
    let slope = Slope { value, margin: report.lasts_slope_interval?[1] - value };
    Some(format!("about {slope} rounds (measured from n = {small} to {large})"))
}

/// Why there is no measured life.
fn unmeasured_life(report: &ClockReport) -> Option<String> {
    let tried = report.sizes.iter().filter(|size| size.too_fast_steps.is_some()).count();
    report.lasts_slope.is_none().then(|| match tried {
        ..2 => "Two `--sizes` with `--too-fast` measure how its life grows with n.".into(),
        _ => "These data cannot tell how its life grows with n; more `--runs`, or sizes further apart, may.".into(),
    })
}

/// How many rounds the clock lasts, and what its first round is like.
fn rushes(report: &ClockReport) -> Vec<String> {
    let (model, time) = (&report.drawn.0, rush_time(&report.drawn.0));
    let (first, at_once) = (first_round(model), report.rush.exponent == Some(0));
    let life = report.rush.exponent.map(|power| match power {
        0 => format!(
            "The clock rushes at once: from any tick that can make a round, it takes only {time} with constant chance (proved)."
        ),
        _ => format!(
            "The clock lasts at most O({}) rounds, until one takes only {time} or it stops (proved).",
            Order { power, logs: 0 }
        ),
    });
    let chances = [
        report.initial_rush.chance().map(|chance| format!("{chance} for {first}")),
        report
            .rush
            .chance()
            .map(|chance| format!("{chance} from the worst tick that can make one")),
    ];
    let chances = Vec::from_iter(chances.into_iter().flatten()).join(", and ");
    let is_news = !(chances.is_empty() || at_once && report.initial_rush.exponent == Some(0));
    let chances = is_news.then(|| format!("A rush, of {time}, has chance {chances}."));
    let slow =
        report.initial_rush.slowness(model, first).or(report.rush.slowness(model, "a round"));
    let reason = report.rush.reason.iter().chain(&report.initial_rush.reason).next();
    let reason =
        reason.map(|reason| format!("The search for the chance of a rush ended early: {reason}."));
    [life, chances, slow, reason].into_iter().flatten().collect()
}

/// The lines that an answer opens with.
fn verdict(report: &ClockReport) -> Vec<String> {
    let (mut lines, steps) = (rushes(report), report.fastest_round.or(report.known_round));
    lines.extend(
        measured_life(report).filter(|_| steps.is_some()).map(|life| format!("It lasts {life}.")),
    );
    lines.push(match (report.verdict, steps) {
        (_, Some(steps)) => {
            let from = report
                .fastest_round_population
                .map_or(String::new(), |n| format!(", from n = {n} on"));
            format!(
                "Like every clock that works, it is too fast in the end (Theorem 4.3): it can make a whole round in {}{from}.",
                counted(steps, "step")
            )
        }
        (ClockVerdict::NoRound, _) => {
            "No round: no initial configuration can go from tick through tock to tick.".into()
        }
        _ => format!("Unknown: {}.", report.reason.as_deref().unwrap_or_default()),
    });
    lines
}

fn sentences(report: &ClockReport) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(steps) = report.round_steps {
        let chance = report.exponent.map_or(String::new(), |k| format!(", with chance Ω(n^-{k})"));
        lines.push(format!(
            "Every tick that can make a round at all can make one in {}{chance}.",
            counted(steps, "step")
        ));
    }
    if let Some(time) = report.time.upper {
        let rounds = report.lasts.map_or(String::new(), |order| format!("O({order}) rounds and "));
        lines.push(format!(
            "So within {rounds}O({time}) expected steps, the clock makes a round that short or stops."
        ));
    } else if report.fastest_round.is_some()
        && report.known_round.is_none()
        && report.exponent.is_none()
    {
        lines.push(
            "The network is open, so Theorem 4.3 gives no bound on when that happens.".into(),
        );
    }
    if report.known_round.is_some() {
        lines.extend(report.reason.iter().map(|reason| format!("{}.", capitalised(reason))));
    } else if report.fastest_round.is_some() {
        lines.push(match report.can_stop {
            Some(true) => "The clock can stop for good.".into(),
            Some(false) => "The clock cannot stop.".into(),
            None => format!("Whether the clock can stop is unknown: {}.", report.stop_unknown),
        });
        lines.extend(report.reason.iter().map(|reason| format!("{}.", capitalised(reason))));
    } else {
        lines.extend(measured_life(report).map(|life| format!("The clock lasts {life}.")));
    }
    let is_timed = report.verdict == ClockVerdict::TooFast || !report.sizes.is_empty();
    lines.extend(unmeasured_life(report).filter(|_| is_timed));
    lines
}

fn fastest_heading(report: &ClockReport) -> String {
    let chance = report.log10_fastest_round_probability.map(|log10| {
        format!(
            ", which have chance {}{} here",
            if report.lower_estimate { "at least " } else { "" },
            from_ln(log10 * LN_10, 3)
        )
    });
    format!(
        "{} round is the last {} of this run{}",
        if report.fastest_round.is_some() { "The fastest" } else { "A short" },
        counted(report.fastest_round.or(report.known_round).unwrap_or(0), "step"),
        chance.unwrap_or_default()
    )
}

fn measurements(sizes: &[ClockSize]) -> Vec<Vec<String>> {
    let row = |size: &ClockSize| {
        let mut length = match size.mean_round_steps.zip(size.mean_round_steps_interval) {
            Some((mean, [_, high])) => format!("{} ± {}", short(mean), significant(high - mean, 2)),
            None => format!("not measured ({} cut off)", counted(size.cut_off, "run")),
        };
        length.extend(
            (size.stopped > 0).then(|| format!(" ({} of {} stopped)", size.stopped, size.runs)),
        );
        let mut row = vec![size.n.to_string(), length];
        row.extend(size.too_fast_steps.map(short));
        match size.log10_too_fast_probability.zip(size.too_fast_interval) {
            Some((log10, [low, high])) => {
                let interval = format!(" ({} to {})", significant(low, 2), significant(high, 2));
                let rounds = match low > 0.0 {
                    true => format!(
                        "{} ({} to {})",
                        from_ln(-log10 * LN_10, 2),
                        significant(high.recip(), 2),
                        significant(low.recip(), 2)
                    ),
                    false => "cannot be told".into(),
                };
                row.extend([from_ln(log10 * LN_10, 3) + &interval, rounds]);
            }
            None => row.extend(size.too_fast_steps.map(|_| "no path was so fast".into())),
        }
        row
    };
    let columns = if sizes.iter().any(|size| size.too_fast_steps.is_some()) { 5 } else { 2 };
    let heading =
        ["n", "steps in a round", "too fast below", "chance of that", "rounds until then"]
            .into_iter()
            .take(columns);
    std::iter::once(heading.map(String::from).collect()).chain(sizes.iter().map(row)).collect()
}

fn in_words(report: &ClockReport) -> String {
    let mut words = verdict(report)
        .into_iter()
        .chain(sentences(report))
        .map(|line| line + "\n")
        .collect::<String>();
    if let Some(seed) = report.seed {
        words += &format!("{}Seed: {seed}\n", table(&measurements(&report.sizes)));
    }
    words.extend(report.initial_rush.way_in_words().or(report.rush.way_in_words()));
    if let Some(witness) = &report.witness {
        words += &format!("{}:\n{}", fastest_heading(report), text::run(witness));
    }
    if let Some(witness) = &report.stop_witness {
        words += &format!("A run after which there is no more round:\n{}", text::run(witness));
    }
    words
}

fn plots(report: &ClockReport) -> Vec<Plot> {
    let log_n = |size: &ClockSize| (size.n as f64).log10();
    let against_n = |title: &str, y: &str, series| Plot {
        title: title.into(),
        x: Axis::Logarithmic("population n".into()),
        y: Axis::Logarithmic(y.into()),
        series,
    };
    if report.sizes.is_empty() {
        let new = (0..).map(f64::from).zip(report.new_elements.iter().map(|&new| new as f64));
        let (x, y) =
            (Axis::Linear("steps through tock to tick".into()), Axis::Linear("elements".into()));
        return vec![Plot {
            title: "Growth of the layers".into(),
            x,
            y,
            series: vec![Series::exact("new elements", Style::Measured, new)],
        }];
    }
    let measured = |point: fn(&ClockSize) -> Option<Measure>| Series {
        name: "measured".into(),
        style: Style::Measured,
        points: report
            .sizes
            .iter()
            .filter_map(|size| {
                point(size).map(|(y, range)| (log_n(size), y, range.map(f64::log10)))
            })
            .collect(),
    };
    let bound = |name: &str, y: &dyn Fn(&ClockSize) -> Option<f64>| {
        Series::exact(
            name,
            Style::Bound,
            report.sizes.iter().filter_map(|s| Some((log_n(s), y(s)?.log10()))),
        )
    };
    let mut lengths = vec![
        measured(|size| size.mean_round_steps.map(f64::log10).zip(size.mean_round_steps_interval)),
        bound("fastest round", &|_| report.fastest_round.map(|steps| steps as f64)),
    ];
    let has_threshold = report.sizes[0].too_fast_steps.is_some();
    lengths.extend(has_threshold.then(|| bound("too fast", &|size| size.too_fast_steps)));
    let chances = has_threshold.then(|| {
        vec![measured(|size| size.log10_too_fast_probability.zip(size.too_fast_interval))]
    });
    std::iter::once(against_n("Length of a round", "steps", lengths))
        .chain(
            chances.map(|series| against_n("Chance of a round that is too fast", "chance", series)),
        )
        .collect()
}

fn page(report: &ClockReport) -> Page {
    let model = &report.drawn.0;
    let mut page = Page::new(&model.name, verdict(report), plots(report));
    page.paragraph(&sentences(report).join(" "));
    page.notes(&report.notes);
    if let Some(seed) = report.seed {
        page.table(&measurements(&report.sizes), true);
        page.paragraph(&format!("Intervals are at 95%. The seed is {seed}."));
    }
    _ = report.initial_rush.draw(&mut page) || report.rush.draw(&mut page);
    for (heading, witness) in [
        (fastest_heading(report), &report.witness),
        ("A run after which there is no more round".into(), &report.stop_witness),
    ] {
        if let Some(witness) = witness {
            page.heading(&heading);
            page.run(model, witness);
        }
    }
    page
}
