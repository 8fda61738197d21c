//! Pearson's test of a whole distribution.

use std::collections::BTreeMap;

use statrs::distribution::{ChiSquared, ContinuousCDF};

/// Seeds are fixed, so this only has to part right laws from wrong ones.
const LEVEL: f64 = 1e-5;

/// Whether `draws` can come from `law`. Outcomes that are too rare to test alone are pooled.
pub fn fits<K: Ord>(draws: impl IntoIterator<Item = K>, law: &BTreeMap<K, f64>) -> bool {
    let mut counts = BTreeMap::new();
    draws.into_iter().for_each(|draw| *counts.entry(draw).or_insert(0.0) += 1.0);
    if counts.keys().any(|key| law.get(key).is_none_or(|&chance| chance == 0.0)) {
        return false;
    }
    let total: f64 = counts.values().sum();
    let (mut cells, mut pool) = (Vec::new(), (0.0, 0.0));
    for (key, chance) in law {
        pool = (pool.0 + counts.get(key).unwrap_or(&0.0), pool.1 + chance * total);
        if pool.1 >= 10.0 {
            cells.push(std::mem::take(&mut pool));
        }
    }
    let last = cells.pop().unwrap_or_default();
    cells.push((last.0 + pool.0, last.1 + pool.1));
    let statistic = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
    cells.len() == 1 || ChiSquared::new(cells.len() as f64 - 1.0).unwrap().sf(statistic) > LEVEL
}

/// Whether two samples of equal size can have one law, by Kolmogorov and Smirnov's test.
pub fn alike(mut first: Vec<u64>, mut second: Vec<u64>) -> bool {
    first.sort_unstable();
    second.sort_unstable();
    let below = |sample: &[u64], x: u64| sample.partition_point(|&y| y <= x);
    let gaps = first.iter().chain(&second).map(|&x| below(&first, x).abs_diff(below(&second, x)));
    let gap = gaps.max().unwrap() as f64;
    2.0 * (-gap * gap / first.len() as f64).exp() > LEVEL
}
