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
