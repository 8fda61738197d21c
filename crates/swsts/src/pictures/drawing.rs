//! Configurations drawn as what they are: heaps, words, classes, trees and graphs.

use swsts_format::export::escape_markup;
use swsts_model::{Model, Oracle, SchedulerKind, Topology};
use swsts_order::{Config, Configuration, Graphs, State, Trees};

use super::plot::COLOURS;

/// Larger configurations are written, not drawn.
const MOST_DRAWN: usize = 40;
const ROW: f64 = 38.0;
const GAP: f64 = 8.0;

/// A picture under construction. Points are the centres of agents.
#[derive(Default)]
struct Canvas {
    behind: String,
    agents: String,
    extent: (f64, f64),
}

fn width(label: &str) -> f64 {
    (7.4 * label.chars().count() as f64 + 14.0).max(26.0).round()
}

impl Canvas {
    fn agent(&mut self, (x, y): (f64, f64), state: State, label: &str) {
        let (colour, width) = (COLOURS[state as usize % 6], width(label));
        let frame = format!(
            "x=\"{}\" y=\"{}\" width=\"{width}\" height=\"22\" rx=\"11\"",
            x - width / 2.0,
            y - 11.0
        );
        self.agents += &format!(
            "<rect {frame} fill=\"white\"/><rect {frame} fill=\"{colour}\" fill-opacity=\"0.18\" stroke=\"{colour}\"/>\
             <text x=\"{x}\" y=\"{}\" text-anchor=\"middle\">{}</text>",
            y + 4.0,
            escape_markup(label)
        );
        self.extent = (self.extent.0.max(x + width / 2.0 + 6.0), self.extent.1.max(y + 17.0));
    }

    fn edge(&mut self, (x, y): (f64, f64), (to_x, to_y): (f64, f64)) {
        self.behind += &format!("<path d=\"M{x} {y}L{to_x} {to_y}\" stroke=\"#555\"/>");
    }

    /// Runs of agents from left to right, boxed if they are classes, with `link` between them.
    fn row<'a>(
        &mut self,
        runs: impl Iterator<Item = &'a [(State, String)]>,
        boxed: bool,
        link: &str,
    ) {
        let (mut x, y) = (2.0, 17.0);
        for (number, run) in runs.enumerate() {
            if number > 0 && link == "-" {
                self.edge((x - 4.0, y), (x + 20.0, y));
            } else if number > 0 {
                self.behind += &format!(
                    "<text x=\"{}\" y=\"21\" text-anchor=\"middle\">{}</text>",
                    x + 8.0,
                    escape_markup(link)
                );
            }
            x += if number == 0 {
                0.0
            } else if link.is_empty() {
                6.0
            } else {
                16.0
            };
            let (start, margin) = (x, if boxed { 4.0 } else { 0.0 });
            for (state, label) in run {
                self.agent((x + margin + width(label) / 2.0, y), *state, label);
                x += margin + width(label);
            }
            x += margin;
            if boxed {
                self.behind += &format!(
                    "<rect x=\"{start}\" y=\"2\" width=\"{}\" height=\"30\" rx=\"5\" fill=\"#f2f2f2\" stroke=\"#888\"/>",
                    x - start
                );
            }
        }
    }

    /// Draws the subtree of `node` from `left` on, and returns the node's place and the right edge.
    fn tree(
        &mut self,
        config: &Config,
        labels: &[(State, String)],
        node: usize,
        (left, y): (f64, f64),
    ) -> (f64, f64) {
        let (own, mut right, mut below) = (width(&labels[node].1), left, Vec::new());
        for child in Trees::children(config, node) {
            let (x, edge) = self.tree(config, labels, child, (right, y + ROW));
            below.push(x);
            right = edge;
        }
        let middle =
            below.first().zip(below.last()).map_or(0.0, |(first, last)| (first + last) / 2.0);
        let x = middle.max(left + own / 2.0);
        below.into_iter().for_each(|child| self.edge((x, y), (child, y + ROW)));
        self.agent((x, y), labels[node].0, &labels[node].1);
        (x, right.max(x + own / 2.0 + GAP))
    }

    fn graph(&mut self, config: &Config, labels: &[(State, String)]) {
        let (widest, n) =
            (labels.iter().map(|(_, label)| width(label)).fold(0.0, f64::max), labels.len() as f64);
        let radius = if n < 2.0 {
            0.0
        } else {
            ((widest + 14.0) / 2.0 / (std::f64::consts::PI / n).sin()).round()
        };
        let place = |vertex: usize| {
            let (sin, cos) = (std::f64::consts::TAU * vertex as f64 / n).sin_cos();
            (
                (2.0 + widest / 2.0 + radius * (1.0 - cos)).round(),
                (13.0 + if n > 2.0 { 0.8 * radius * (1.0 - sin) } else { 0.0 }).round(),
            )
        };
        Graphs::edges(config).for_each(|(a, b)| self.edge(place(a), place(b)));
        labels
            .iter()
            .enumerate()
            .for_each(|(vertex, (state, label))| self.agent(place(vertex), *state, label));
    }
}

/// Markup for the configuration that `text` spells.
pub(super) fn draw(model: &Model, text: &str) -> String {
    let written = || format!("<code>{}</code>", escape_markup(&crate::words::text::abridged(text)));
    let name = |state: State| model.states.plain_name(state);
    let mut canvas = Canvas::default();
    match swsts_format::language::parse_configuration(model, "", text) {
        Ok(Configuration::Counts(counts)) if (1..=MOST_DRAWN).contains(&counts.len()) => {
            let label = |(state, count)| {
                (state, if count == 1 { name(state) } else { format!("{count} × {}", name(state)) })
            };
            canvas.row(counts.iter().map(label).collect::<Vec<_>>().chunks(1), false, "");
        }
        Ok(Configuration::Agents(config)) if (1..=MOST_DRAWN).contains(&config.len()) => {
            let labels: Vec<(State, String)> =
                config.states.iter().map(|&state| (state, name(state))).collect();
            let mut rest = &labels[..];
            let classes = config
                .shape
                .chunk_by(|a, b| a == b)
                .filter_map(|class| rest.split_off(..class.len()));
            match (model.oracle, model.scheduler) {
                (Some(Oracle::Order), _) => canvas.row(labels.chunks(1), false, "<"),
                (Some(Oracle::QuasiOrder), _) => canvas.row(classes, true, "<"),
                (Some(Oracle::Equality), _) => canvas.row(classes, true, ""),
                (Some(Oracle::Ancestry), _) => _ = canvas.tree(&config, &labels, 0, (2.0, 13.0)),
                (None, SchedulerKind::Between(Topology::Graphs)) => canvas.graph(&config, &labels),
                (None, _) => canvas.row(labels.chunks(1), false, "-"),
            }
        }
        _ => return written(),
    }
    let Canvas { behind, agents, extent: (width, height) } = canvas;
    let title = escape_markup(text);
    format!(
        "<svg class=\"config\" role=\"img\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\"><title>{title}</title>{behind}{agents}</svg>"
    )
}
