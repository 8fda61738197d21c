//! An analysis in words and as a page.

use std::fmt;

use crate::pictures::{Axis, Plot, Series, Style};
use crate::rush::rush_time;
use crate::words::numbers::{counted, from_ln};
use crate::words::text::{self, abridged, noted, table};
use crate::{Draw, Outcome, Page, Report};

use super::{Analysis, TargetAnalysis};

/// The basis elements that an answer in words lists.
const LISTED: usize = 24;
/// Those that a page draws.
pub(crate) const DRAWN: usize = 400;

impl Report for Analysis {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.targets.iter().all(|target| target.complete))
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", in_words(self), noted(&self.notes))
    }
}

impl Draw for Analysis {
    fn page(&self) -> Page {
        page(&self.drawn.0, self)
    }
}

/// The configurations that the answer is about.
fn scope(analysis: &Analysis, target: &TargetAnalysis) -> &'static str {
    match (&target.invariants, analysis.drawn.0.bounds.is_empty()) {
        (Some(_), _) => "reachable configuration",
        (None, true) => "configuration",
        (None, false) => "configuration within the bounds",
    }
}

fn verdict(target: &TargetAnalysis, scope: &str) -> String {
    let (name, steps) = (&target.name, counted(target.depth, "step"));

    match &target.reason {
        Some(reason) if !target.complete => {
            format!("Incomplete: `{name}` is saturated up to layer {}; {reason}.", target.depth)
        }
        _ if target.basis_size == 0 => {
            format!("Complete: no {scope} can reach `{name}`.")
        }
        _ => format!("Complete: every {scope} that can reach `{name}` can do so within {steps}."),
    }
}

/// The verdict, and then the order of the time.
fn headlines(analysis: &Analysis, target: &TargetAnalysis) -> Vec<String> {
    let time = target.time.order().filter(|_| target.depth > 0 || !target.complete);
    let time = time.map(|order| {
        format!("At worst, the expected steps until it is reached or lost are {order}.")
    });
    [verdict(target, scope(analysis, target))]
        .into_iter()
        .chain(time)
        .chain(target.time.reasons("step"))
        .collect()
}

/// The numbers, each with what it means.
fn facts(analysis: &Analysis, target: &TargetAnalysis) -> Vec<Vec<String>> {
    let row = |name: &str, value: String, meaning: String| vec![name.to_owned(), value, meaning];
    let so_far = if target.complete { "" } else { " so far" };
    let mut rows = vec![
        row("depth ℓ", format!("{}{so_far}", target.depth), String::new()),
        row(
            "basis",
            format!("{}{so_far}", target.basis_size),
            format!("minimal configurations, in the {} order", analysis.order),
        ),
    ];
    if let Some((k, time)) = target.exponent.zip(target.time_exponent) {
        rows.push(row(
            "exponent k",
            k.to_string(),
            format!("the chance within ℓ steps is Ω(n^-{k})"),
        ));
        rows.push(row(
            "time exponent",
            time.to_string(),
            format!("the layers alone bound those steps by O(n^{time})"),
        ));
    } else if target.complete {
        rows.push(row("exponents", "none".into(), target.reason.clone().unwrap_or_default()));
    }
    let time = rush_time(&analysis.drawn.0);
    for (name, rush, from) in [
        ("rush", &target.rush, "from the worst start that can reach it"),
        ("initial rush", &target.initial_rush, "from the worst initial one that can"),
    ] {
        let reason = rush.reason.as_ref().map_or(String::new(), |reason| format!("; {reason}"));
        rows.extend(rush.chance().map(|chance| {
            let exponent = rush.exponent.map_or("unknown".into(), |own| own.to_string());
            row(name, exponent, format!("{from}, the chance within {time} is {chance}{reason}"))
        }));
    }
    rows
}

fn in_words(analysis: &Analysis) -> String {
    let sections = analysis.targets.iter().map(|target| {
        let mut words = format!(
            "{}\n{}",
            headlines(analysis, target).join("\n"),
            table(&facts(analysis, target))
        );
        if let Some(bound) = &target.chance_bound {
            let values = bound.log10_values.iter().map(|(n, log10)| {
                format!("p({n}) = {}", from_ln(log10 * std::f64::consts::LN_10, 3))
            });
            let values: Vec<String> =
                std::iter::once(format!("p(n) = {} for large n", bound.formula))
                    .chain(values)
                    .collect();
            words += &format!("Chance bound: {}\n", values.join(", "));
        }
        if let Some(weights) = &analysis.weights {
            let weights: Vec<_> =
                weights.iter().map(|(state, weight)| format!("{state} = {weight}")).collect();
            words += &format!("Conserved weights: {}\n", abridged(&weights.join(", ")));
        }
        if let Some(invariants) = target.invariants.as_ref().filter(|all| !all.is_empty()) {
            words += &format!(
                "Invariants used:\n{}",
                table(&invariants.iter().map(|i| vec![abridged(i)]).collect::<Vec<_>>())
            );
        }
        let new: Vec<String> = target.new_elements.iter().map(usize::to_string).collect();
        words += &format!("New in each layer: {}\n", abridged(&new.join(" ")));
        for (depth, layer) in target.layers.iter().flatten().enumerate() {
            words += &format!(
                "Layer {depth}:\n{}",
                table(&layer.iter().map(|config| vec![config.clone()]).collect::<Vec<_>>())
            );
        }
        if let Some(basis) = target.basis.as_ref().filter(|basis| !basis.is_empty()) {
            let basis = &basis[basis.len().saturating_sub(LISTED)..];
            let part = if basis.len() < target.basis_size {
                let is_whole =
                    target.basis.as_ref().is_some_and(|all| all.len() == target.basis_size);
                format!(
                    " (the deepest {}; `--json` has {})",
                    basis.len(),
                    if is_whole { "all" } else { "more" }
                )
            } else {
                String::new()
            };
            let reach = if target.invariants.is_some() {
                ", of which some may not be reachable"
            } else {
                ""
            };
            let rows: Vec<_> = basis
                .iter()
                .map(|element| vec![element.depth.to_string(), abridged(&element.config)])
                .collect();
            words += &format!("Basis, by distance{part}{reach}:\n{}", table(&rows));
        }
        if let Some(witness) = target.witness.as_ref().filter(|witness| !witness.steps.is_empty()) {
            words += &format!("A shortest path from the deepest element:\n{}", text::run(witness));
        }
        words
            + &target.initial_rush.way_in_words().or(target.rush.way_in_words()).unwrap_or_default()
    });
    sections.collect::<Vec<_>>().join("\n")
}

fn growth(target: &TargetAnalysis) -> Plot {
    let is_steep =
        target.new_elements.iter().fold(0, |sum: usize, &new| sum.saturating_add(new)) > 1000;
    let height = |count: usize| if is_steep { (count as f64).log10() } else { count as f64 };
    let new = target.new_elements.iter().copied();
    let so_far = new.clone().scan(0usize, |sum, new| {
        *sum = sum.saturating_add(new);
        Some(*sum)
    });
    let series = vec![
        Series::exact(
            "new in the layer",
            Style::Measured,
            (0..).map(f64::from).zip(new.map(height)),
        ),
        Series::exact("found so far", Style::Curve, (0..).map(f64::from).zip(so_far.map(height))),
    ];
    let y = if is_steep {
        Axis::Logarithmic("elements".into())
    } else {
        Axis::Linear("elements".into())
    };
    Plot {
        title: format!("Growth of the layers of {}", target.name),
        x: Axis::Linear("layer".into()),
        y,
        series,
    }
}

fn page(model: &swsts_model::Model, analysis: &Analysis) -> Page {
    let targets = || analysis.targets.iter();
    let mut page = Page::new(
        &analysis.model,
        targets().flat_map(|target| headlines(analysis, target)).collect(),
        targets().map(growth).collect(),
    );
    page.notes(&analysis.notes);
    for target in targets() {
        page.slow_start(model, &target.time);
        page.heading(&format!("The bounds for `{}`", target.name));
        page.table(&facts(analysis, target), false);
        target.chance_bound.iter().for_each(|bound| {
            page.paragraph(&format!("For large n, that chance is at least `{}`.", bound.formula))
        });
        target
            .invariants
            .iter()
            .flatten()
            .for_each(|invariant| page.paragraph(&format!("Invariant: `{}`", abridged(invariant))));
        if let Some(basis) = &target.basis {
            let part = if target.basis_size > DRAWN {
                format!(" (the deepest {DRAWN})")
            } else {
                String::new()
            };
            page.heading(&format!("The basis, by distance{part}"));
            let shelves =
                basis[basis.len().saturating_sub(DRAWN)..].chunk_by(|a, b| a.depth == b.depth);
            let shelves = shelves.map(|shelf| {
                (
                    counted(shelf[0].depth, "step"),
                    shelf.iter().map(|element| &element.config[..]).collect(),
                )
            });
            page.shelves(model, &shelves.collect::<Vec<_>>());
        }
        if let Some(witness) = &target.witness {
            page.heading("A shortest path from the deepest element");
            page.run(model, witness);
        }
        _ = target.initial_rush.draw(&mut page) || target.rush.draw(&mut page);
    }
    page
}
