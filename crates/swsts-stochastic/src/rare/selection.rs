//! Which paths are copied and which are dropped. A path that expects c copies gives each 1/c of its
//! weight, so no expected weight changes.

use rand::RngExt;
use swsts_model::Wide;
use swsts_schedule::Random;

use super::paths::Path;
use super::prospects::Prospects;

/// The shares of the room that go by prospects, evenly to levels, and evenly to cells. The last two
/// find the ways that the prospects do not know of.
const SHARES: [f64; 3] = [0.75, 0.25, 0.0];
const SHARES_IN_TRIALS: [f64; 3] = [0.3, 0.35, 0.35];
/// No path is taken for less promising than this share of the mean of its level.
const LEAST_PROMISE: f64 = 0.03;

/// About `room` copies of `paths`, with so many slices `left`.
pub(super) fn select<'a>(
    mut paths: Vec<Path<'a>>,
    room: usize,
    (prospects, left, is_trial): (&Prospects, usize, bool),
    random: &mut Random,
) -> Vec<Path<'a>> {
    // Alike paths lie side by side, so that each cell gets within one of the copies that it expects.
    let mut order: Vec<_> =
        paths.iter().zip(0u32..).map(|(own, at)| (own.level, own.cell, at)).collect();
    order.sort_unstable();
    let weight = |own: &(_, _, u32)| paths[own.2 as usize].weight;
    let levels: Vec<_> = order.chunk_by(|a, b| a.0 == b.0).collect();
    let totals: Vec<Wide> = levels.iter().map(|own| own.iter().map(weight).sum()).collect();
    // Levels behind the heaviest are no nearer to the goal, and share its room.
    let heaviest =
        (0..totals.len()).fold(0, |best, at| if totals[at] > totals[best] { at } else { best });
    let behind: Wide = totals[heaviest.min(totals.len())..].iter().copied().sum();

    let (mut claims, mut promises) =
        (Vec::with_capacity(order.len()), Vec::with_capacity(order.len()));
    let mut cells = 0.0;
    for (number, (level, &total)) in levels.iter().zip(&totals).enumerate() {
        let (first, mut known, mut sum) = (promises.len(), 0.0, 0.0);
        let of_group = (total / if number < heaviest { total } else { behind }).to_f64_saturating();
        for cell in level.chunk_by(|a, b| a.1 == b.1) {
            let (promise, of_cell) =
                (prospects.of(cell[0].1, left), cell.iter().map(weight).sum::<Wide>());
            let of_level = (of_cell / total).to_f64_saturating();
            promise
                .iter()
                .for_each(|promise| (known, sum) = (known + of_level, sum + of_level * promise));
            for own in cell {
                let share = (weight(own) / of_cell).to_f64_saturating();
                claims.push([share * of_level * of_group / (heaviest + 1) as f64, share]);
                promises.push(promise);
            }
            cells += 1.0;
        }
        let mean = if known > 0.0 { sum / known } else { 0.0 };
        let floored =
            |promise: Option<f64>| Some(promise.unwrap_or(mean).max(LEAST_PROMISE * mean));
        promises[first..].iter_mut().for_each(|own| *own = floored(*own));
    }
    let hopes: Vec<Wide> = order
        .iter()
        .zip(promises)
        .map(|(own, promise)| weight(own) * promise.unwrap_or(0.0).into())
        .collect();
    let hope: Wide = hopes.iter().copied().sum();
    let [by_hope, by_level, by_cell] = if is_trial { SHARES_IN_TRIALS } else { SHARES };
    let scale = room as f64 / if hope > Wide::ZERO { 1.0 } else { 1.0 - by_hope };

    let (mut point, mut copies) = (random.random::<f64>(), vec![0; paths.len()]);
    for ((own, [of_level, of_cell]), own_hope) in order.iter().zip(claims).zip(hopes) {
        let of_hope = if hope > Wide::ZERO { (own_hope / hope).to_f64_saturating() } else { 0.0 };
        let expected =
            scale * (by_hope * of_hope + by_level * of_level + by_cell * of_cell / cells);
        point += expected;
        copies[own.2 as usize] = point as usize;
        point = point.fract();
        let path = &mut paths[own.2 as usize];
        path.weight = path.weight / expected.max(f64::MIN_POSITIVE).into();
    }
    let mut kept = Vec::with_capacity(room + 1);
    for (path, copies) in paths.into_iter().zip(copies) {
        kept.extend(std::iter::repeat_n(path, copies));
    }
    kept
}
