//! The memory that the process holds, and the room that `ulimit` leaves it.

/// What ending a search and wording its answer may take, however little the search has.
const RESERVE: u64 = 24 << 20;

/// The bytes that the whole process holds, or 0 where the system does not say.
pub fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem as u64)
}

/// A limit on the addresses that the process may map. Beyond it an allocation fails, which ends the
/// process, so work has to stop well before.
#[derive(Clone, Copy)]
pub(crate) struct AddressSpace {
    bytes: u64,
    /// The resident memory before the work.
    held_before: u64,
}

impl AddressSpace {
    pub fn of(bytes: u64) -> Self {
        Self { bytes, held_before: resident_memory() }
    }

    /// Tables grow by doubling, so there must be room for the work's memory once more.
    pub fn is_exhausted(self) -> bool {
        memory_stats::memory_stats().is_some_and(|used| {
            let grown = (used.physical_mem as u64).saturating_sub(self.held_before);
            used.virtual_mem as u64 + grown + RESERVE > self.bytes
        })
    }

    /// The resident memory at which that is so.
    pub fn resident_limit(self) -> u64 {
        memory_stats::memory_stats().map_or(self.bytes, |used| {
            let unused = used.virtual_mem.saturating_sub(used.physical_mem) as u64;
            (self.bytes + self.held_before).saturating_sub(unused + RESERVE) / 2
        })
    }
}
