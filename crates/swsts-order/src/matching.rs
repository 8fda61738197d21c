//! Bipartite matching for the comparisons, whose graphs are too small to be worth building.

use smallvec::{SmallVec, smallvec};

use crate::Embedding;

/// Gives each of `left` items a distinct one of `right` items that it `fits`.
pub(crate) fn match_all(
    left: usize,
    right: usize,
    fits: &impl Fn(usize, usize) -> bool,
) -> Option<Embedding> {
    if left > right {
        return None;
    }
    let mut taken: Embedding = SmallVec::with_capacity(left);
    for item in 0..left {
        taken.push(usize::MAX);
        let mut visited: SmallVec<[bool; 16]> = smallvec![false; item + 1];
        if !augment(item, right, fits, &mut taken, &mut visited) {
            return None;
        }
    }
    Some(taken)
}

fn augment(
    item: usize,
    right: usize,
    fits: &impl Fn(usize, usize) -> bool,
    taken: &mut [usize],
    visited: &mut [bool],
) -> bool {
    visited[item] = true;
    for place in (0..right).filter(|&place| fits(item, place)) {
        let freed = match taken.iter().position(|&held| held == place) {
            None => true,
            Some(holder) => !visited[holder] && augment(holder, right, fits, taken, visited),
        };
        if freed {
            taken[item] = place;
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_graph_of_three_by_three_agrees_with_trying_all_ways() {
        for edges in 0..1 << 9 {
            let fits = |item: usize, place: usize| edges >> (3 * item + place) & 1 == 1;
            let works = |way: &[usize]| {
                (0..3).all(|item| fits(item, way[item]) && !way[..item].contains(&way[item]))
            };
            let exists = (0..27).any(|way| works(&[way % 3, way / 3 % 3, way / 9]));
            assert_eq!(match_all(3, 3, &fits).map(|way| works(&way)), exists.then_some(true));
        }
    }
}
