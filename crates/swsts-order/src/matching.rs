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
