//! One self-contained HTML page. Everything that is added to it is escaped here.

use swsts_format::export::escape_markup;
use swsts_format::language::parse_family;
use swsts_model::Model;

use crate::{Time, Witness};

use super::Plot;
use super::drawing::draw;
use super::plot::side_by_side;

/// The steps of a run that a page draws.
const MOST_STEPS: usize = 300;
/// Of each item that repeats in a slow start.
const DRAWN_COPIES: u64 = 4;

const STYLE: &str = "\
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 980px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em; margin-bottom: .4em } h2 { font-size: 1.1em; margin: 1.5em 0 .4em }
.verdict { font-size: 1.1em; padding: .7em 1em; background: #f3f6f9; border-left: 4px solid #0072b2 }
table { border-collapse: collapse; margin: .6em 0 } td, th { padding: .2em 1.4em .2em 0; text-align: left; overflow-wrap: anywhere }
tr + tr { border-top: 1px solid #e8e8e8 } tr > :first-child { white-space: nowrap }
svg { max-width: 100%; height: auto; vertical-align: middle } .config { font: 12px monospace }
.shelf > * { margin: .15em 1.6em .15em 0 } code { font-size: .9em }";

/// A result that can draw itself.
pub trait Draw {
    /// The result with its plots, tables and drawings.
    fn page(&self) -> Page;
}

/// A drawn result.
pub struct Page {
    title: String,
    verdicts: Vec<String>,
    plots: Vec<Plot>,
    /// The first drawing, which stands in for the plots where there are none.
    figure: Option<String>,
    body: String,
}

/// `text`, with what is in backquotes as code.
fn sentence(text: &str) -> String {
    let parts = text.split('`').map(escape_markup).enumerate();
    parts
        .map(|(at, part)| if at % 2 == 1 { format!("<code>{part}</code>") } else { part })
        .collect()
}

/// In HTML, SVG needs no namespace, and without it the page names no address at all.
fn inline(svg: &str) -> String {
    svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1)
}

impl Page {
    pub(crate) fn new(title: &str, verdicts: Vec<String>, plots: Vec<Plot>) -> Self {
        Self { title: title.into(), verdicts, plots, figure: None, body: String::new() }
    }

    pub(crate) fn figure(&mut self, svg: String) {
        self.body += &inline(&svg);
        self.figure.get_or_insert(svg);
    }

    pub(crate) fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>\n", sentence(text));
    }

    pub(crate) fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", sentence(text));
    }

    pub(crate) fn table(&mut self, rows: &[Vec<String>], has_heading: bool) {
        let row = |(number, row): (usize, &Vec<String>)| {
            let tag = if has_heading && number == 0 { "th" } else { "td" };
            format!(
                "<tr>{}</tr>\n",
                row.iter()
                    .map(|cell| format!("<{tag}>{}</{tag}>", escape_markup(cell)))
                    .collect::<String>()
            )
        };
        self.body +=
            &format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>());
    }

    /// Rows of drawn configurations, each row with its label.
    pub(crate) fn shelves(&mut self, model: &Model, shelves: &[(String, Vec<&str>)]) {
        let shelf = |(label, configs): &(String, Vec<&str>)| {
            let drawn: Vec<String> = configs.iter().map(|config| draw(model, config)).collect();
            format!(
                "<tr><td>{}</td><td class=\"shelf\">{}</td></tr>\n",
                escape_markup(label),
                drawn.join(" ")
            )
        };
        self.body +=
            &format!("<table>\n{}</table>\n", shelves.iter().map(shelf).collect::<String>());
    }

    /// Under an oracle, draws a small member of the family that `time` is longest from.
    pub(crate) fn slow_start(&mut self, model: &Model, time: &Time) {
        let lower = time.lower.as_ref().filter(|own| own.order.grows() && model.oracle.is_some());
        let member = lower.and_then(|own| {
            let family = parse_family(model, "", &own.start).ok()?;
            family.member(&family.ample(DRAWN_COPIES)).ok()
        });
        if let Some((lower, member)) = lower.zip(member) {
            self.heading(&format!("The slow start `{}`", lower.start));
            self.shelves(model, &[(format!("n = {}", member.size()), vec![&model.show(&member)])]);
        }
    }

    pub(crate) fn run(&mut self, model: &Model, witness: &Witness) {
        let steps = witness.steps.iter().map(|step| (&step.config[..], &step.rule[..]));
        let rows =
            std::iter::once((&witness.start[..], "")).chain(steps).take(MOST_STEPS + 1).enumerate();
        let row = |(number, (config, rule))| {
            format!(
                "<tr><td>{number}</td><td>{}</td><td><code>{}</code></td></tr>\n",
                draw(model, config),
                escape_markup(rule)
            )
        };
        self.body += &format!(
            "<table>\n<tr><th>step</th><th>configuration</th><th>by the rule</th></tr>\n{}</table>\n",
            rows.map(row).collect::<String>()
        );
        if witness.steps.len() > MOST_STEPS {
            self.paragraph(&format!(
                "These are the first {MOST_STEPS} of {} steps.",
                witness.steps.len()
            ));
        }
    }

    pub(crate) fn notes(&mut self, notes: &[String]) {
        notes.iter().for_each(|note| self.paragraph(&format!("Note: {note}.")));
    }

    /// The plots alone, side by side, as an SVG file.
    pub fn svg(&self) -> String {
        self.figure
            .clone()
            .filter(|_| self.plots.is_empty())
            .unwrap_or_else(|| side_by_side(&self.plots))
    }

    /// The whole as one HTML file that needs no other.
    pub fn html(&self) -> String {
        let title = escape_markup(&self.title);
        let verdicts: String = self
            .verdicts
            .iter()
            .map(|verdict| format!("<p class=\"verdict\">{}</p>\n", sentence(verdict)))
            .collect();
        let plots =
            if self.plots.is_empty() { String::new() } else { inline(&side_by_side(&self.plots)) };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n\
             <style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n{verdicts}{plots}{}</body>\n</html>\n",
            self.body
        )
    }
}
