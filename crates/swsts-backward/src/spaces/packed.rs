//! Steps back with a byte for each count. That takes a few vector instructions and no branch,
//! where sparse vectors take a merge.

use swsts_model::{Stop, Transition};
use swsts_order::{DominanceIndex, Entry, MOST_BYTES, unpack};

use super::batch::{Piece, mix};
use super::{ReverseNet, Scratch};

const LANE: usize = 16;

/// The counts of some adjacent places.
pub(crate) type Lane = [u8; LANE];
type Packed = [Lane; MOST_BYTES / LANE];
/// A bit for each transition.
type Transitions = u128;

impl Piece for Lane {
    const USUAL: usize = 2;

    #[inline]
    fn digest(vector: &[Self]) -> (u64, u64) {
        vector.iter().fold((0, 0), |(hash, size), lane| {
            let word = u128::from_le_bytes(*lane);
            let (low, high) = (word as u64, (word >> 64) as u64);
            (mix(mix(hash, low), high), size + sum_of_bytes(low) + sum_of_bytes(high))
        })
    }

    #[inline]
    fn entries<'a>(vector: &'a [Self], room: &'a mut [Entry; MOST_BYTES]) -> &'a [Entry] {
        unpack(vector.as_flattened(), room)
    }

    #[inline]
    fn covering(index: &DominanceIndex) -> impl FnMut(&[Self]) -> bool {
        let mut covers = index.covering(usize::MAX);
        move |vector| covers(vector.as_flattened())
    }
}

#[inline]
fn sum_of_bytes(word: u64) -> u64 {
    const EVEN: u64 = 0x00FF_00FF_00FF_00FF;
    ((word & EVEN) + (word >> 8 & EVEN)).wrapping_mul(0x0001_0001_0001_0001) >> 48
}

/// Compiles to one vector instruction.
#[inline(always)]
fn zip(a: Lane, b: Lane, combine: impl Fn(u8, u8) -> u8) -> Lane {
    std::array::from_fn(|at| combine(a[at], b[at]))
}

/// Fails where a count does not fit. The largest byte is kept to mean that.
#[inline]
fn pack(entries: impl Iterator<Item = Entry>) -> Result<Packed, Stop> {
    let mut packed = Packed::default();
    for Entry { key, count } in entries {
        if count >= u8::MAX.into() {
            return Err(Stop::Overflow);
        }
        packed.as_flattened_mut()[key as usize] = count as u8;
    }
    Ok(packed)
}

struct Step {
    pre: Packed,
    post: Packed,
    /// Those with smaller numbers that it overtakes wherever it is enabled.
    overtakes: Transitions,
    is_transfer: bool,
}

pub(super) struct PackedNet {
    lanes: usize,
    steps: Vec<Step>,
    /// For each place, the transitions that can raise it.
    raisers: Vec<Transitions>,
}

impl PackedNet {
    /// `None` if the net is too large.
    pub fn new(reverse: &ReverseNet, transitions: &[Transition], places: usize) -> Option<Self> {
        if places > MOST_BYTES || transitions.len() > Transitions::BITS as usize {
            return None;
        }
        let mark = |bits: Transitions, number: u32| bits | 1 << number;
        let steps = (0..).zip(transitions).map(|(number, transition)| {
            let least: Vec<Entry> = transition.pre.entries().collect();
            let overtaken = (0..number).filter(|&first| reverse.overtakes(number, first, &least));
            Some(Step {
                overtakes: overtaken.fold(0, mark),
                pre: pack(transition.pre.entries()).ok()?,
                post: pack(transition.post.entries()).ok()?,
                is_transfer: !transition.assignments.is_empty(),
            })
        });
        Some(Self {
            lanes: places.div_ceil(LANE),
            steps: steps.collect::<Option<_>>()?,
            raisers: (0..places).map(|place| reverse.raisers(place).fold(0, mark)).collect(),
        })
    }

    /// As [`ReverseNet::predecessors`], with [`Stop::Overflow`] for a count that needs more room.
    #[inline]
    pub fn predecessors(
        &self,
        reverse: &ReverseNet,
        element: &[Entry],
        next: Option<u32>,
        scratch: &mut Scratch,
        mut found: impl FnMut(u32, &[Lane]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let after = pack(element.iter().copied())?;
        let mut helpful = element.iter().fold(0, |all, e| all | self.raisers[e.key as usize]);
        helpful &= !next.map_or(0, |next| self.steps[next as usize].overtakes);
        while helpful != 0 {
            let number = helpful.trailing_zeros();
            helpful &= helpful - 1;
            let Step { pre, post, is_transfer, .. } = &self.steps[number as usize];
            if *is_transfer {
                reverse.predecessors_by(number, element, scratch, |before| {
                    found(number, &pack(before.iter().copied())?[..self.lanes])
                })?;
                continue;
            }
            let (mut before, mut lowered, mut most) = (Packed::default(), [0; LANE], [0; LANE]);
            for (at, before) in before.iter_mut().enumerate().take(self.lanes) {
                *before =
                    zip(zip(after[at], post[at], u8::saturating_sub), pre[at], u8::saturating_add);
                lowered = zip(lowered, zip(after[at], *before, u8::saturating_sub), u8::max);
                most = zip(most, *before, u8::max);
            }
            if most.into_iter().fold(0, u8::max) == u8::MAX {
                return Err(Stop::Overflow);
            }
            if lowered != [0; LANE] {
                found(number, &before[..self.lanes])?;
            }
        }
        Ok(())
    }
}
