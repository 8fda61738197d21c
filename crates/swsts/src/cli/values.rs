//! Parsers for the values of options.

use std::time::Duration;

use swsts_format::Scale;
use swsts_model::Real;

/// A whole number, also as `1e6` or `1_000_000`.
pub(super) fn wide_count(text: &str) -> Result<u128, String> {
    let text = text.trim().replace('_', "");
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let scale = exponent
        .parse::<u32>()
        .ok()
        .and_then(|e| 10u128.checked_pow(e.checked_sub(fraction.len() as u32)?));
    let value = format!("{whole}{fraction}").parse::<u128>().ok().zip(scale);
    let value = value
        .and_then(|(digits, scale)| digits.checked_mul(scale))
        .filter(|&value| value < 1 << 127);
    value.ok_or_else(|| "expected a whole number, such as 1000 or 1e6, below 1e38".into())
}

pub(super) fn count(text: &str) -> Result<u64, String> {
    u64::try_from(wide_count(text)?).map_err(|_| "this number is too large".into())
}

pub(super) fn positive_count(text: &str) -> Result<u64, String> {
    count(text)
        .and_then(|count| if count > 0 { Ok(count) } else { Err("expected at least 1".into()) })
}

pub(super) fn non_negative(text: &str) -> Result<f64, String> {
    let number =
        text.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number.ok_or_else(|| "expected a number that is not negative".into())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    non_negative(text).map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
}

/// `500M`, `4GB` or `2GiB`; all units are powers of 1024.
pub(super) fn bytes(text: &str) -> Result<u64, String> {
    let text = text.trim().to_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let unit = text.chars().last().and_then(|unit| "KMGT".find(unit));
    let number = non_negative(if unit.is_some() { &text[..text.len() - 1] } else { text });
    let number = number.map_err(|_| "expected a size, such as 500M or 4G")?;
    Ok((number * 1024f64.powi(unit.map_or(0, |unit| unit as i32 + 1))) as u64)
}

pub(super) fn parameter(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    match value.trim() {
        "" => Err("expected a number or a formula after `=`".into()),
        value => Ok((name.trim().into(), value.into())),
    }
}

pub(super) fn scale(text: &str) -> Result<Scale, String> {
    if text.trim().eq_ignore_ascii_case("counts") {
        return Ok(Scale::Counts);
    }
    let scale = Real::parse(text).filter(|scale| scale.sign().is_some_and(|sign| sign.is_gt()));
    let expected = "expected a positive number, such as 1000 or 1e6, or `counts`";
    scale.map(Scale::Molecules).ok_or_else(|| expected.into())
}

pub(super) fn svg_file(text: &str) -> Result<std::path::PathBuf, String> {
    match [".png", ".pdf", ".jpg", ".jpeg", ".eps"]
        .iter()
        .any(|other| text.to_lowercase().ends_with(other))
    {
        true => Err("a plot is written as SVG; name it FILE.svg".into()),
        false => Ok(text.into()),
    }
}

/// `I/N`, with I from 1.
pub(super) fn shard(text: &str) -> Result<(u64, u64), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, of)| index.trim().parse::<u64>().ok().zip(of.trim().parse().ok()));
    let shard = numbers.filter(|&(index, of)| (1..=of).contains(&index));
    shard.ok_or_else(|| "expected I/N with I from 1 to N, such as 2/8".into())
}

pub(super) fn named(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').filter(|(name, _)| !name.trim().is_empty());
    parts
        .map(|(name, rest)| (name.trim().into(), rest.into()))
        .ok_or_else(|| "expected NAME=EXPRESSION, such as 'leaders=#L[_]'".into())
}
