//! Orders of magnitude that depend on counts which are only known to be between 1 and n.

use swsts_model::Growth;

/// The most counts of unknown size in one regime.
pub const MOST_LOOSE: usize = 8;

/// n^`power` · log^`logs` n · Π xᵢ^`loose[i]`, where x₀ is the largest of the loose counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Monomial {
    pub power: i16,
    pub logs: i16,
    pub loose: [i16; MOST_LOOSE],
}

/// A bit for each loose count that is known to be at its threshold.
pub type Pinned = u8;

impl Monomial {
    pub fn power(power: i16) -> Self {
        Self { power, ..Self::default() }
    }

    pub fn logs(logs: i16) -> Self {
        Self { logs, ..Self::default() }
    }

    /// The order must be small enough for products not to overflow.
    pub fn of(growth: Growth) -> Self {
        Self { power: growth.power as i16, logs: growth.logs as i16, ..Self::default() }
    }

    pub fn loose(at: usize) -> Self {
        Self { loose: std::array::from_fn(|other| (other == at).into()), ..Self::default() }
    }

    /// This times `other` to the `power`.
    #[inline(always)]
    pub fn times(self, other: Self, power: i16) -> Self {
        // Nothing overflows in 32 bits, so one check at the end does for all, which is much faster.
        let wide: [i32; MOST_LOOSE] = std::array::from_fn(|at| {
            i32::from(self.loose[at]) + i32::from(power) * i32::from(other.loose[at])
        });
        let loose = wide.map(|exponent| exponent as i16);
        assert!(loose.map(i32::from) == wide, "an exponent overflowed");
        Self {
            power: self.power + power * other.power,
            logs: self.logs + power * other.logs,
            loose,
        }
    }

    /// Whether `other` is O of this, whatever the loose counts are. The quotient is least where
    /// each of them is 1 or n.
    #[inline]
    pub fn dominates(self, other: Self, pinned: Pinned) -> bool {
        let excess = |own: i16, other: i16| i32::from(own) - i32::from(other);
        let loose = |at: usize| excess(self.loose[at], other.loose[at]);
        let harm = |at: usize| if pinned >> at & 1 == 1 { 0 } else { loose(at).min(0) };
        let where_large = || loose(0) + (1..MOST_LOOSE).map(harm).sum::<i32>();
        let least = excess(self.power, other.power)
            + if pinned & 1 == 1 { 0 } else { where_large().min(0) };
        (least, excess(self.logs, other.logs)) >= (0, 0)
    }

    /// The same where the loose counts descend. The quotient is least where some first ones are n, and the rest 1.
    pub fn dominates_if_sorted(self, other: Self, pinned: Pinned) -> bool {
        let excess = self.times(other, -1);
        let mut power = i32::from(excess.power);
        let larger = excess.loose.iter().take(pinned.trailing_zeros() as usize);
        let least = larger.fold(power, |least, &own| {
            power += i32::from(own);
            least.min(power)
        });
        (least, excess.logs) >= (0, 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dominance_agrees_with_the_exponents_on_a_grid() {
        for code in 0..5i16.pow(4) {
            let [power, a, b, c] = [1, 5, 25, 125].map(|place| code / place % 5 - 2);
            let size = Monomial { power, logs: 0, loose: [a, b, c, 0, 0, 0, 0, 0] };
            let mut grid =
                (0..=4).flat_map(|x| (0..=x).flat_map(move |y| (0..=x).map(move |z| [x, y, z])));
            let is_large = grid.all(|[x, y, z]| 4 * power + a * x + b * y + c * z >= 0);
            assert_eq!(size.dominates(Monomial::default(), 0), is_large, "{size:?}");
            for (pinned, free) in [(0, 3), (4, 2), (2, 1), (5, 0)] {
                let grid = (0..125).map(|code| [code / 25, code / 5 % 5, code % 5]);
                let mut grid = grid.filter(|own| {
                    own.is_sorted_by(|x, y| x >= y) && own[free..].iter().all(|&x| x == 0)
                });
                let is_large = grid.all(|[x, y, z]| 4 * power + a * x + b * y + c * z >= 0);
                assert_eq!(
                    size.dominates_if_sorted(Monomial::default(), pinned),
                    is_large,
                    "{size:?}"
                );
            }
        }
    }
}
