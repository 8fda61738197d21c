//! Numbers as people read them.

use std::f64::consts::LN_10;

/// The number with this logarithm, to `digits` digits, however large or small it is.
pub(crate) fn from_ln(ln: f64, digits: usize) -> String {
    let log10 = ln / LN_10;
    if !log10.is_finite() || log10.abs() < 300.0 {
        return significant(ln.exp(), digits);
    }
    let text = significant(10f64.powf(log10 - log10.floor()), digits);
    format!("{text}e{}", log10.floor())
}

pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-4..10f64.powi(digits.max(7) as i32)).contains(&size) => format!("{rounded:e}"),
        size if size >= 10f64.powi(digits as i32) => format!("{value:.0}"),
        _ => format!("{rounded}"),
    }
}

pub(crate) fn short(value: f64) -> String {
    significant(value, 4)
}

/// What follows a mean, such as " ± 0.25", if it has an interval.
pub(crate) fn margin(mean: f64, interval: Option<[f64; 2]>) -> String {
    interval.map_or(String::new(), |[_, high]| format!(" ± {}", significant(high - mean, 2)))
}

/// The base-10 logarithm, which JSON can hold unless the number is 0.
pub(crate) fn log10_of_ln(ln: f64) -> Option<f64> {
    Some(ln / LN_10).filter(|log10| log10.is_finite())
}

/// "1 step", "2 steps".
pub(crate) fn counted(count: impl TryInto<u64> + Copy + std::fmt::Display, noun: &str) -> String {
    format!("{count} {noun}{}", if count.try_into().ok() == Some(1) { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_at_any_size() {
        assert_eq!(
            [1234.5678, 0.00012346, 1.5e-7, 123456.0].map(short),
            ["1235", "0.0001235", "1.5e-7", "123456"]
        );
        assert_eq!(from_ln(2.5f64.ln() - 400.0 * LN_10, 3), "2.5e-400");
    }
}
