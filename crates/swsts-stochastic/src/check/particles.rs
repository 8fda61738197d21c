//! Thinning a weighted population of paths without bias.

use rand::RngExt;
use swsts_schedule::Random;

use crate::statistics::ln_sum;

/// Keeps about `room` of `paths`, each with the logarithm of its weight, so that the expected
/// weight of each is unchanged. Half of the room goes by weight. The other half is shared evenly,
/// since a light path may have the likelier future.
pub(crate) fn thin<P>(paths: &mut Vec<(P, f64)>, room: usize, random: &mut Random) {
    if paths.len() <= room {
        return;
    }
    let (total, even) = (ln_sum(paths.iter().map(|(_, ln)| *ln)), (paths.len() as f64).recip());
    let mut point: f64 = random.random();
    paths.retain_mut(|(_, ln)| {
        let chance = (room as f64 / 2.0 * ((*ln - total).exp() + even)).min(1.0);
        point -= chance;
        let kept = point < 0.0;
        point += f64::from(kept);
        *ln -= chance.ln();
        kept
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_expected_weight_of_each_path() {
        let (random, rounds) = (&mut crate::stream(1, &[]), 20_000);
        let (mut weights, mut survivals) = ([0.0; 10], [0.0; 10]);
        for _ in 0..rounds {
            let mut paths: Vec<(usize, f64)> = (0..10).map(|path| (path, -(path as f64))).collect();
            thin(&mut paths, 4, random);
            assert!(paths.len() <= 5);
            for (path, ln) in paths {
                weights[path] += (ln + path as f64).exp() / f64::from(rounds);
                survivals[path] += 1.0 / f64::from(rounds);
            }
        }
        let is_kept = |shares: [f64; 10]| shares.iter().all(|share| (share - 1.0).abs() < 0.06);
        // Without the new weights, the same test sees the loss.
        assert!(is_kept(weights) && !is_kept(survivals));
    }
}
