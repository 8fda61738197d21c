//! Numbers that are known only to lie within some distance of a centre.

use std::cmp::Ordering;

use super::Wide;

/// The relative error that every operation is charged: some thousand times what rounding, or the
/// platform's `ln` and `exp`, can cause.
const SLACK: f64 = 1e-13;

/// A number within `radius` of `±size`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Enclosure {
    pub is_negative: bool,
    pub size: Wide,
    radius: Wide,
}

impl Enclosure {
    /// A number that has been rounded once.
    pub fn rounded(is_negative: bool, size: Wide) -> Self {
        Self::new(is_negative, size, Wide::ZERO)
    }

    fn new(is_negative: bool, size: Wide, radius: Wide) -> Self {
        Self { is_negative, size, radius: radius + (radius + size) * SLACK.into() }
    }

    /// Any number at all; `size` is only a guess.
    fn unbounded(is_negative: bool, size: Wide) -> Self {
        Self { is_negative, size, radius: Wide::HUGE }
    }

    /// `None` where 0 is enclosed.
    pub fn sign(&self) -> Option<Ordering> {
        (self.size > self.radius && self.radius < Wide::HUGE).then_some(if self.is_negative {
            Ordering::Less
        } else {
            Ordering::Greater
        })
    }

    pub fn negated(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    pub fn plus(self, other: Self) -> Self {
        let (large, small) = if self.size >= other.size { (self, other) } else { (other, self) };
        let size = match self.is_negative == other.is_negative {
            true => large.size + small.size,
            false => large.size.less(small.size),
        };
        Self::new(large.is_negative, size, self.radius + other.radius)
    }

    pub fn times(self, other: Self) -> Self {
        let radius = self.size * other.radius + (other.size + other.radius) * self.radius;
        Self::new(self.is_negative != other.is_negative, self.size * other.size, radius)
    }

    /// The radius over the least size that is enclosed, if 0 is not.
    fn spread(self) -> Option<Wide> {
        self.sign().map(|_| self.radius / self.size.less(self.radius))
    }

    pub fn inverse(self) -> Self {
        let size = Wide::from(1.0) / if self.size > Wide::ZERO { self.size } else { self.radius };
        match self.spread() {
            Some(spread) => Self::new(self.is_negative, size, size * spread),
            None => Self::unbounded(self.is_negative, size),
        }
    }

    /// Of the size.
    pub fn ln(self) -> Self {
        let ln = self.size.ln().max(f64::MIN);
        match self.spread() {
            Some(spread) => Self::new(ln < 0.0, ln.abs().into(), spread),
            None => Self::unbounded(ln < 0.0, ln.abs().into()),
        }
    }

    pub fn exp(self) -> Self {
        let size = Wide::of_ln(self.centre());
        match self.radius.to_f64_saturating() {
            radius if radius < 1.0 => {
                Self::new(false, size, size * (radius + SLACK).exp_m1().into())
            }
            _ => Self::unbounded(false, size),
        }
    }

    pub fn centre(self) -> f64 {
        self.size.to_f64_saturating() * if self.is_negative { -1.0 } else { 1.0 }
    }
}
