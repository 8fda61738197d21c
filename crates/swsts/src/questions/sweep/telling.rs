//! A sweep in words and as a page.

use std::f64::consts::LN_10;
use std::fmt;

use swsts_stochastic::fit::Law;
use swsts_stochastic::slope::Slope;

use crate::pictures::{Axis, Plot, Series, Style};
use crate::questions::simulate::histogram;
use crate::words::numbers::{margin, short, significant};
use crate::words::text::{abridged, noted, table};
use crate::{Draw, Outcome, Page, Report};

use super::{Fit, SweepReport, SweepSize};

/// The fitted curve, with its constants.
fn formula(fit: &Fit) -> String {
    let (constant, law) = (significant(fit.leading_constant, 3), fit.curve.law);
    let power = (law.twelfths > 0).then(|| format!(" · {}", Law { logs: 0, ..law }));
    let signed = |term: f64| {
        format!("{} {}", if term < 0.0 { '-' } else { '+' }, significant(term.abs(), 3))
    };
    let logarithm = match fit.offset {
        0.0 => "ln n".into(),
        offset => format!("(ln n {})", signed(offset)),
    };
    let logarithms = format!(" · {logarithm}").repeat(law.logs as usize);
    let shift = (fit.shift != 0.0).then(|| format!(" · (1 {}/n)", signed(fit.shift)));
    format!("{constant}{}{logarithms}{}", power.unwrap_or_default(), shift.unwrap_or_default())
}

impl SweepReport {
    fn verdict(&self) -> String {
        let Some(fit) = &self.fit else { return format!("No fit: {}.", self.obstacle) };
        let (name, [small, large]) = (&fit.name, fit.sizes);
        let rivals: Vec<String> = fit.rival_laws.iter().map(ToString::to_string).collect();
        let (steps, rivals) = (
            format!("mean steps {}, from n = {small} to {large},", abridged(&self.timed)),
            rivals.join(" or "),
        );
        let mut words = match (fit.is_good, rivals.is_empty()) {
            (false, _) => format!(
                "No order fits the {steps} well, so their growth may be of another kind. The nearest is {name}."
            ),
            (true, true) => format!("The {steps} fit {name} best, as {}.", formula(fit)),
            (true, false) => format!(
                "The {steps} fit {name} best, as {}. So could {rivals}; larger sizes, or more runs, would tell.",
                formula(fit)
            ),
        };
        words.extend(fit.slope_interval.map(|[_, high]| {
            let slope = Slope { value: fit.slope, margin: high - fit.slope };
            format!(" Between the last two sizes they grow as {slope}.")
        }));
        words + " This is measured, not proved."
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let is_timed = self.sizes.iter().any(|size| size.simulation.mean_time.is_some());
        let measured = |mean: Option<f64>, interval| {
            mean.map_or("none ended".into(), |mean| short(mean) + &margin(mean, interval))
        };
        let row = |SweepSize { n, simulation: own }: &SweepSize| {
            let mut row = vec![n.to_string()];
            row.extend(own.parameters.values().map(|&value| significant(value, 6)));
            row.push(measured(own.mean_steps, own.mean_steps_interval));
            row.extend(is_timed.then(|| measured(own.mean_time, own.mean_time_interval)));
            row.extend([format!("{} of {}", own.reached, own.runs), abridged(&own.start)]);
            row
        };
        let mut heading = vec!["n"];
        let parameters =
            self.sizes.iter().take(1).flat_map(|size| size.simulation.parameters.keys());
        heading.extend(parameters.map(String::as_str).chain(["mean steps"]));
        heading.extend(is_timed.then_some("mean time").into_iter().chain(["reached", "from"]));
        std::iter::once(heading.into_iter().map(String::from).collect())
            .chain(self.sizes.iter().map(row))
            .collect()
    }
}

impl Report for SweepReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.complete)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}\n{}{}Seed: {}",
            self.verdict(),
            table(&self.rows()),
            noted(&self.notes),
            self.seed
        )
    }
}

impl Draw for SweepReport {
    fn page(&self) -> Page {
        let point = |SweepSize { n, simulation }: &SweepSize| {
            let mean = simulation.mean_steps.filter(|_| simulation.complete)?;
            Some((
                (*n as f64).log10(),
                mean.log10(),
                simulation.mean_steps_interval.unwrap_or([mean; 2]).map(f64::log10),
            ))
        };
        let mut series = vec![Series {
            name: "measured".into(),
            style: Style::Measured,
            points: self.sizes.iter().filter_map(point).collect(),
        }];
        series.extend(self.fit.iter().map(|fit| {
            let sizes =
                self.sizes.iter().filter(|size| (fit.sizes[0]..=fit.sizes[1]).contains(&size.n));
            let points =
                sizes.map(|size| ((size.n as f64).log10(), fit.curve.ln_at(size.n) / LN_10));
            Series::exact(formula(fit), Style::Bound, points)
        }));
        let plot = Plot {
            title: "Mean steps of a run".into(),
            x: Axis::Logarithmic("population n".into()),
            y: Axis::Logarithmic("steps".into()),
            series,
        };
        let largest = self.sizes.iter().rfind(|size| size.simulation.complete);
        let spread =
            largest.and_then(|size| histogram(&size.simulation, &format!(" at n = {}", size.n)));
        let plots = [plot].into_iter().chain(spread).collect();
        let mut page = Page::new(&self.model, vec![self.verdict()], plots);
        page.table(&self.rows(), true);
        page.notes(&self.notes);
        page.paragraph(&format!("Intervals are at 95%. The seed is {}.", self.seed));
        page
    }
}
