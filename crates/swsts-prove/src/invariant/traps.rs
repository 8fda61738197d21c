//! Traps, which stay occupied, and siphons, which stay empty.

use swsts_model::{Budget, Sum, Transition};
use swsts_order::Counts;

/// Sets of states are given by whether each is in them.
pub(crate) struct Structure<'a>(pub &'a [&'a Transition], pub &'a Budget);

pub(crate) fn count_of(set: &[bool]) -> Sum {
    Sum::weighted((0..).zip(set.iter().copied()))
}

fn touches(counts: &Counts, set: &[bool]) -> bool {
    counts.states().any(|state| set[state as usize])
}

/// Takes out of `set` what each of `arcs` has second, while it has nothing of the set first.
fn shrunk<'c>(
    mut set: Vec<bool>,
    arcs: impl Iterator<Item = (&'c Counts, &'c Counts)> + Clone,
) -> Vec<bool> {
    let mut shrinks = true;
    while std::mem::take(&mut shrinks) {
        for (kept, lost) in arcs.clone() {
            if !touches(kept, &set) {
                lost.states().for_each(|state| shrinks |= std::mem::take(&mut set[state as usize]));
            }
        }
    }
    set
}

impl Structure<'_> {
    fn largest_trap(&self, within: Vec<bool>) -> Vec<bool> {
        shrunk(within, self.0.iter().map(|transition| (&transition.post, &transition.pre)))
    }

    /// A trap within `trap` that `suffices`, from which no state can be left out unless the budget ends.
    pub fn least_trap(&self, mut trap: Vec<bool>, suffices: impl Fn(&[bool]) -> bool) -> Vec<bool> {
        let mut chunk = trap.len();
        while chunk > 0 {
            let members: Vec<usize> = (0..trap.len()).filter(|&state| trap[state]).collect();
            for left_out in members.chunks(chunk).take_while(|_| self.1.check().is_ok()) {
                let mut smaller = trap.clone();
                left_out.iter().for_each(|&state| smaller[state] = false);
                if smaller != trap {
                    smaller = self.largest_trap(smaller);
                    trap = if suffices(&smaller) { smaller } else { trap };
                }
            }
            chunk /= 2;
        }
        trap
    }

    /// Why `start` cannot reach `counts`: a trap that is empty there, and was not at the start; or
    /// else one with a siphon of the steps that keep it empty, which was empty and is not.
    pub fn obstacle(
        &self,
        counts: &[i128],
        start: &Counts,
    ) -> Option<(Vec<bool>, Option<Vec<bool>>)> {
        let trap = self.largest_trap(counts.iter().map(|&count| count == 0).collect());
        if touches(start, &trap) {
            return Some((self.least_trap(trap, |trap| touches(start, trap)), None));
        }
        let siphon = |trap: &[bool]| {
            let usable = self.0.iter().filter(|transition| !touches(&transition.post, trap));
            let empty = (0..counts.len()).map(|state| start.get(state as u32) == 0).collect();
            shrunk(empty, usable.map(|transition| (&transition.pre, &transition.post)))
        };
        let is_filled = |trap: &[bool]| {
            siphon(trap).iter().zip(counts).any(|(&is_in, &count)| is_in && count > 0)
        };
        let trap = is_filled(&trap).then(|| self.least_trap(trap, is_filled))?;
        let siphon = siphon(&trap);
        Some((trap, Some(siphon)))
    }
}
