//! Plots as SVG. Logarithmic axes take logarithms, since chances can be too small for a float.

use swsts_format::export::escape_markup;

use crate::words::numbers::significant;

const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 330.0;
/// Left, right, top and bottom of the data.
const FRAME: [f64; 4] = [72.0, WIDTH - 18.0, 34.0, HEIGHT - 48.0];
const LEGEND_LINE: f64 = 17.0;

/// Okabe and Ito's colours, which the colour-blind can tell apart.
pub(super) const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"];

pub(crate) enum Axis {
    /// From 0.
    Linear(String),
    /// From the least value.
    Narrow(String),
    /// The values are base-10 logarithms.
    Logarithmic(String),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// Dots joined by a line, with their intervals as bars.
    Measured,
    /// A line, with the intervals as a band.
    Curve,
    Bound,
    /// An outline that is filled, and has no legend.
    Bars,
}

/// A value, and its interval.
pub(crate) type Measure = (f64, [f64; 2]);

pub(crate) struct Series {
    pub name: String,
    pub style: Style,
    /// x, y, and the interval of y.
    pub points: Vec<(f64, f64, [f64; 2])>,
}

impl Series {
    pub fn exact(
        name: impl Into<String>,
        style: Style,
        points: impl Iterator<Item = (f64, f64)>,
    ) -> Self {
        Self { name: name.into(), style, points: points.map(|(x, y)| (x, y, [y, y])).collect() }
    }

    fn finite(&self) -> impl DoubleEndedIterator<Item = &(f64, f64, [f64; 2])> + Clone {
        self.points.iter().filter(|(x, y, _)| x.is_finite() && y.is_finite())
    }
}

pub(crate) struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

/// A range of values with round ticks, laid over a range of pixels.
struct Scale {
    range: [f64; 2],
    pixels: [f64; 2],
    ticks: Vec<(f64, String)>,
}

impl Scale {
    fn new(axis: &Axis, values: impl Iterator<Item = f64> + Clone, pixels: [f64; 2]) -> Self {
        let values = values.filter(|value| value.is_finite());
        let is_log = matches!(axis, Axis::Logarithmic(_));
        let least = values.clone().reduce(f64::min);
        let low = least.filter(|_| !matches!(axis, Axis::Linear(_))).unwrap_or(0.0);
        let high = values.clone().fold(low, f64::max);
        let is_whole = is_log || values.clone().all(|value| value.fract() == 0.0);
        let rough = if high > low { (high - low) / 6.0 } else { 1.0 };
        let unit = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * unit)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * unit);
        let step = if is_whole { step.max(1.0) } else { step };
        let first = (low / step + 1e-9).floor();
        let count = ((high / step - 1e-9).ceil() - first).max(1.0);
        // Close ticks that are far from 0 differ only in their last digits.
        let digits = match axis {
            Axis::Narrow(_) => {
                ((high.abs().max(low.abs()) / step).log10() as usize + 2).clamp(4, 17)
            }
            _ => 4,
        };
        let label = |value: f64| match is_log {
            true if (0.0..=3.0).contains(&value) => format!("{}", 10f64.powf(value).round()),
            true => format!(
                "10<tspan dy=\"-5\" font-size=\"9\">{}</tspan>",
                format!("{value}").replace('-', "−")
            ),
            false => significant(value, digits),
        };
        let ticks = (0..=count as u32)
            .map(|tick| (first + f64::from(tick)) * step + 0.0)
            .map(|value| (value, label(value)));
        Self { range: [first * step, (first + count) * step], pixels, ticks: ticks.collect() }
    }

    fn at(&self, value: f64) -> f64 {
        let share = ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0);
        ((self.pixels[0] + share * (self.pixels[1] - self.pixels[0])) * 10.0).round() / 10.0
    }
}

fn text(x: f64, y: f64, anchor: &str, markup: &str) -> String {
    format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{markup}</text>")
}

impl Plot {
    fn draw(&self) -> String {
        let [left, right, top, bottom] = FRAME;
        let points = self.series.iter().flat_map(Series::finite);
        let x = Scale::new(&self.x, points.clone().map(|point| point.0), [left, right]);
        let y = Scale::new(
            &self.y,
            points.clone().flat_map(|point| [point.1, point.2[1]]),
            [bottom, top],
        );
        let name = |(Axis::Linear(name) | Axis::Narrow(name) | Axis::Logarithmic(name)): &Axis| {
            escape_markup(name)
        };

        let mut svg = format!(
            "<g font-weight=\"bold\" font-size=\"13\">{}</g>",
            text(left, 20.0, "start", &escape_markup(&self.title))
        );
        for (value, label) in &x.ticks {
            svg += &format!(
                "<path d=\"M{} {top}V{bottom}\" stroke=\"#e4e4e4\"/>{}",
                x.at(*value),
                text(x.at(*value), bottom + 18.0, "middle", label)
            );
        }
        for (value, label) in &y.ticks {
            svg += &format!(
                "<path d=\"M{left} {}H{right}\" stroke=\"#e4e4e4\"/>{}",
                y.at(*value),
                text(left - 7.0, y.at(*value) + 4.0, "end", label)
            );
        }
        svg +=
            &format!("<path d=\"M{left} {top}V{bottom}H{right}\" fill=\"none\" stroke=\"#444\"/>");
        svg += &text((left + right) / 2.0, bottom + 37.0, "middle", &name(&self.x));
        svg += &format!(
            "<g transform=\"rotate(-90)\">{}</g>",
            text(-(top + bottom) / 2.0, 15.0, "middle", &name(&self.y))
        );
        if points.count() == 0 {
            svg +=
                &text((left + right) / 2.0, (top + bottom) / 2.0, "middle", "nothing was measured");
        }

        for (number, series) in self.series.iter().enumerate() {
            let colour = COLOURS[number % COLOURS.len()];
            let dashes =
                if series.style == Style::Bound { " stroke-dasharray=\"6 4\"" } else { "" };
            let stroke = format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.8\"{dashes}");
            let spell = |(a, b): (f64, f64)| format!("{},{} ", x.at(a), y.at(b));
            let line: String = series.finite().map(|point| spell((point.0, point.1))).collect();
            if series.style == Style::Bars {
                svg += &format!(
                    "<polygon points=\"{line}\" fill=\"{colour}\" fill-opacity=\"0.35\" stroke=\"{colour}\"/>"
                );
                continue;
            }
            svg += &format!("<polyline points=\"{line}\" {stroke}/>");
            if series.style == Style::Curve {
                let edges = series
                    .finite()
                    .map(|point| (point.0, point.2[0]))
                    .chain(series.finite().rev().map(|point| (point.0, point.2[1])));
                svg += &format!(
                    "<polygon points=\"{}\" fill=\"{colour}\" opacity=\"0.15\"/>",
                    edges.map(spell).collect::<String>()
                );
            }
            for &(a, b, [low, high]) in series.finite().filter(|_| series.style == Style::Measured)
            {
                let (a, b, low, high) = (x.at(a), y.at(b), y.at(low), y.at(high));
                svg += &format!(
                    "<path d=\"M{a} {low}V{high}\" {stroke}/><circle cx=\"{a}\" cy=\"{b}\" r=\"3.2\" fill=\"{colour}\"/>"
                );
            }
            let (a, b) = (
                left + 200.0 * (number % 2) as f64,
                HEIGHT + 6.0 + LEGEND_LINE * (number / 2) as f64,
            );
            let name: String = series.name.chars().take(28).collect();
            svg += &format!(
                "<path d=\"M{a} {b}h22\" {stroke}/>{}",
                text(a + 28.0, b + 4.0, "start", &escape_markup(&name))
            );
        }
        svg
    }
}

/// One picture with `plots` in rows of two.
pub(super) fn side_by_side(plots: &[Plot]) -> String {
    let legend = plots.iter().map(|plot| plot.series.len().div_ceil(2)).max().unwrap_or(0) as f64
        * LEGEND_LINE;
    let row = HEIGHT + legend + 8.0;
    let (width, height) =
        (WIDTH * plots.len().clamp(1, 2) as f64, row * plots.len().div_ceil(2).max(1) as f64);
    let panels = plots.iter().enumerate().map(|(number, plot)| {
        format!(
            "<g transform=\"translate({} {})\">{}</g>\n",
            WIDTH * (number % 2) as f64,
            row * (number / 2) as f64,
            plot.draw()
        )
    });
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"plot\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
        panels.collect::<String>()
    )
}
