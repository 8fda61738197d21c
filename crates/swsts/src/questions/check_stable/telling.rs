//! A check of stable claims in words and as a page.

use std::fmt;

use swsts_model::Growth;

use crate::pictures::{Axis, Plot, Series, Style};
use crate::words::numbers::{short, significant};
use crate::words::text::{abridged, capitalised, noted, table};
use crate::{Draw, Outcome, Page, Report};

use super::{StableCheckReport, StableSize};

impl StableCheckReport {
    fn headline(&self) -> String {
        format!("{:?}: {}.", self.verdict, self.findings.first().map_or("", String::as_str))
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let row = |size: &StableSize| {
            let steps = size.mean_steps.zip(size.mean_steps_interval).map(|(mean, [_, high])| {
                format!("{} ± {}", short(mean), significant(high - mean, 2))
            });
            vec![
                size.claim.clone(),
                size.n.to_string(),
                steps.unwrap_or("out of reach".into()),
                abridged(&size.start),
            ]
        };
        std::iter::once(["claim", "n", "expected steps", "from"].map(String::from).into())
            .chain(self.sizes.iter().map(row))
            .collect()
    }
}

impl Report for StableCheckReport {
    fn outcome(&self) -> Outcome {
        self.verdict.outcome()
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for StableCheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let others: String = self
            .findings
            .iter()
            .skip(1)
            .map(|finding| format!("{}.\n", capitalised(finding)))
            .collect();
        let rows = if self.sizes.is_empty() { String::new() } else { table(&self.rows()) };
        writeln!(f, "{}\n{others}{rows}{}Seed: {}", self.headline(), noted(&self.notes), self.seed)
    }
}

impl Draw for StableCheckReport {
    fn page(&self) -> Page {
        let point = |size: &StableSize| {
            Some((
                (size.n as f64).log10(),
                size.mean_steps?.log10(),
                size.mean_steps_interval?.map(f64::log10),
            ))
        };
        let claims = self.sizes.chunk_by(|a, b| a.claim == b.claim);
        let mut series: Vec<Series> = claims
            .map(|sizes| Series {
                name: sizes[0].claim.clone(),
                style: Style::Measured,
                points: sizes.iter().filter_map(point).collect(),
            })
            .collect();
        // A bound has no constant, so its line starts at the highest of the first measurements.
        let anchor = self
            .sizes
            .iter()
            .filter(|size| size.n == self.sizes[0].n)
            .filter_map(|size| size.mean_steps)
            .reduce(f64::max);
        if let Some((time, steps)) = self.time.upper.zip(anchor) {
            let log10 = |n| Growth::new(time.power, time.logs).ln_at(n) / std::f64::consts::LN_10;
            let sizes: std::collections::BTreeSet<u64> =
                self.sizes.iter().map(|size| size.n).collect();
            let points = sizes
                .into_iter()
                .map(|n| ((n as f64).log10(), steps.log10() + log10(n) - log10(self.sizes[0].n)));
            series.push(Series::exact(format!("proved order {time}"), Style::Bound, points));
        }
        let plot = Plot {
            title: "Expected steps until the claim holds for good".into(),
            x: Axis::Logarithmic("population n".into()),
            y: Axis::Logarithmic("steps".into()),
            series,
        };
        let mut page = Page::new(&self.model, vec![self.headline()], vec![plot]);
        self.findings.iter().skip(1).for_each(|finding| page.paragraph(&format!("{finding}.")));
        page.table(&self.rows(), true);
        page.notes(&self.notes);
        page.paragraph(&format!("Intervals are at 95%. The seed is {}.", self.seed));
        page
    }
}
