//! Throws balls into bins in time that hardly depends on how many there are of either.
//!
//! Each bin first takes a Poisson number of balls, with a mean a little too small. Given their
//! total, those balls are uniform and independent, so they count as that many throws. About √c of
//! c balls are then left, and the same is done for them.

use indexmap::IndexMap;
use rand::RngExt;
use swsts_schedule::Random;

use crate::discrete::binomial;

/// For each group and number of hits, the number of bins.
type Hits = IndexMap<(usize, u64), u64, hashbrown::DefaultHashBuilder>;

/// Throws `balls` into groups of `bins`, and counts the hits of group g up to `caps[g]`.
pub(super) fn throw(bins: &[u64], caps: &[u64], mut balls: u64, random: &mut Random) -> Hits {
    let total: u64 = bins.iter().sum();
    let mut hits: Hits =
        bins.iter().enumerate().map(|(group, &count)| ((group, 0), count)).collect();
    while balls > 16 {
        let mean = (balls as f64 - 1.5 * (balls as f64).sqrt()) / total as f64;
        let (mut after, mut thrown) = (Hits::default(), 0);
        for (&(group, had), &count) in &hits {
            let (mut more, mut left) = (0, count);
            while left > 0 {
                let go_on = binomial(left, odds_of_more(mean, more), 1.0, random);
                if go_on < left {
                    *after.entry((group, (had + more).min(caps[group]))).or_default() +=
                        left - go_on;
                }
                (more, left, thrown) = (more + 1, go_on, thrown + go_on);
            }
        }
        if thrown <= balls {
            (hits, balls) = (after, balls - thrown);
        }
    }
    for _ in 0..balls {
        let mut point = random.random_range(0..total);
        let hit = hits
            .iter_mut()
            .find(|(_, count)| point.checked_sub(**count).map(|rest| point = rest).is_none());
        if let Some((&(group, had), count)) = hit {
            *count -= 1;
            *hits.entry((group, (had + 1).min(caps[group]))).or_default() += 1;
        }
    }
    hits.retain(|_, count| *count > 0);
    hits
}

/// P(X > k) / P(X = k) for a Poisson X whose `mean` is at most 1.
fn odds_of_more(mean: f64, k: u64) -> f64 {
    let (mut sum, mut term, mut next) = (0.0, 1.0, k as f64 + 1.0);
    while term > 1e-18 * sum {
        term *= mean / next;
        (sum, next) = (sum + term, next + 1.0);
    }
    sum
}
