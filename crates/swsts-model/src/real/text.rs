//! Numbers as files write them.

use std::f64::consts::LN_10;
use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{MOST_BITS, Real};

impl Real {
    /// A decimal with an optional sign and exponent, or a quotient of two, exactly as written.
    pub fn parse(text: &str) -> Option<Self> {
        let Some((above, below)) = text.split_once('/') else { return decimal(text.trim()) };
        Some(&decimal(above.trim())? / &decimal(below.trim())?).filter(Self::is_finite)
    }

    /// As a whole number or a quotient of two, if it is exact.
    pub fn as_quotient(&self) -> String {
        self.rational().map_or_else(|| self.to_string(), |ratio| quotient(&ratio))
    }
}

fn decimal(text: &str) -> Option<Real> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = digits.strip_prefix(['+', '-']).unwrap_or(digits);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let all = format!("{whole}{fraction}");
    if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // Digits beyond these cannot be held exactly, and are covered by the enclosure's radius.
    let significant = all.trim_start_matches('0').trim_end_matches('0');
    let kept = &significant[..significant.len().min(MOST_BITS as usize / 2)];
    let dropped = all.trim_start_matches('0').len() - kept.len();
    let exponent =
        i64::from(exponent.parse::<i32>().ok()?) + dropped as i64 - fraction.len() as i64;
    let value = match kept.parse::<i64>() {
        Ok(small) => Real::from(small),
        Err(_) => BigRational::from(kept.parse::<BigInt>().unwrap_or_default()).into(),
    };
    let scale = match u32::try_from(exponent.abs()).ok().and_then(|e| 10i64.checked_pow(e)) {
        Some(scale) => Real::from(scale),
        None => Real::from(10).pow(&exponent.abs().into()),
    };
    let value = if exponent < 0 { &value / &scale } else { &value * &scale };
    Some(if digits.starts_with('-') { -&value } else { value })
}

/// Reads back as the same number, both by [`Real::parse`] and as a chance or a rate in a model
/// file. An enclosed number gives its centre.
impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let float = self.to_f64();
        let Some(ratio) = self.rational() else {
            let log10 = self.size().ln() / LN_10;
            if float.is_normal() || !self.is_finite() || !log10.is_finite() {
                return write!(f, "{float:?}");
            }
            return write!(
                f,
                "{:?}e{}",
                10f64.powf(log10 - log10.floor()).copysign(float),
                log10.floor()
            );
        };
        if Self::of_decimal(float) == *self {
            return write!(f, "{float:?}");
        }
        if let Some((digits, exponent)) = terminating(&ratio) {
            return write!(f, "{digits}e{exponent}");
        }
        f.write_str(&quotient(&ratio))
    }
}

fn quotient(ratio: &BigRational) -> String {
    // The language's integers end at 64 bits, and its decimals do not.
    let spell = |part: &BigInt| format!("{part}{}", if part.bits() < 64 { "" } else { ".0" });
    match ratio.is_integer() {
        true => spell(ratio.numer()),
        false => format!("{}/{}", spell(ratio.numer()), spell(ratio.denom())),
    }
}

/// The digits and the power of ten of a decimal that ends.
fn terminating(ratio: &BigRational) -> Option<(BigInt, i64)> {
    let places = ratio.denom().bits() as u32;
    let shifted = ratio * BigInt::from(10).pow(places);
    shifted.denom().is_one().then_some(())?;
    let digits = shifted.numer().to_string();
    let kept = digits.trim_end_matches('0');
    let exponent = (digits.len() - kept.len()) as i64 - i64::from(places);
    Some((kept.parse().unwrap_or_else(|_| BigInt::zero()), exponent))
}
