//! Histograms.

use super::{Axis, Plot, Series, Style};

const MOST_BARS: f64 = 40.0;

struct Bars {
    left: f64,
    width: f64,
    heights: Vec<u64>,
}

impl Bars {
    fn of(values: &[f64]) -> Option<Self> {
        let values = values.iter().copied().filter(|value| value.is_finite());
        let (low, high) = (values.clone().reduce(f64::min)?, values.clone().reduce(f64::max)?);
        let wanted = (2.0 * (values.clone().count() as f64).cbrt()).ceil().min(MOST_BARS);
        let (left, width) = if values.clone().all(|value| value.fract() == 0.0) {
            // Each bar must hold as many whole numbers as the next, or the outline would be jagged.
            (low - 0.5, ((high - low + 1.0) / wanted).ceil())
        } else if high > low {
            (low, (high - low) / wanted)
        } else {
            (low - low.abs() / 2.0, low.abs())
        };
        let bar = |value: f64| ((value - left) / width).min(wanted - 1.0) as usize;
        let mut heights = vec![0; bar(high) + 1];
        values.for_each(|value| heights[bar(value)] += 1);
        Some(Self { left, width, heights })
    }
}

impl Plot {
    /// How many of `values` lie in each of some even ranges, unless none is finite.
    pub fn histogram(title: String, x: String, y: &str, values: &[f64]) -> Option<Self> {
        let Bars { left, width, heights } = Bars::of(values)?;
        let outline = heights.iter().enumerate().flat_map(|(bar, &height)| {
            let ([from, to], top) =
                ([bar, bar + 1].map(|at| left + at as f64 * width), height as f64);
            [(from, 0.0), (from, top), (to, top), (to, 0.0)]
        });
        let series = vec![Series::exact("", Style::Bars, outline)];
        Some(Self { title, x: Axis::Narrow(x), y: Axis::Linear(y.into()), series })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_finite_value_is_in_one_bar() {
        let heights = |values: &[f64]| Bars::of(values).map(|bars| bars.heights);
        assert_eq!(heights(&[3.0, 4.0, 4.0, 6.0]), Some(vec![1, 2, 0, 1]));
        assert_eq!(heights(&[-0.5, 0.1, 2.5, f64::INFINITY]), Some(vec![2, 0, 1]));
        assert_eq!(heights(&[0.25, 0.25]), Some(vec![2]));
        assert_eq!(heights(&[1e30, 1e30]), Some(vec![2]));
        assert_eq!(heights(&[f64::INFINITY]), None);
    }
}
