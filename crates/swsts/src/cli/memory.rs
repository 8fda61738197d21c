//! How the program uses the machine's memory.

use std::sync::LazyLock;

use sysinfo::System;

/// Three quarters of what the machine or its container has, so that work ends with what is known
/// before the system kills it.
pub(super) fn affordable() -> u64 {
    static BYTES: LazyLock<u64> = LazyLock::new(|| {
        let mut system = System::new();
        system.refresh_memory();
        let granted = system.cgroup_limits().map(|limits| limits.total_memory);
        let known = granted.into_iter().chain([system.total_memory()]).filter(|&bytes| bytes > 0);
        known.min().map_or(u64::MAX, |bytes| bytes / 4 * 3)
    });
    *BYTES
}

/// glibc hands each freed block back to the system until it has seen a larger one freed. Without
/// this, every layer of a small saturation pays for fresh pages.
pub(super) fn keep_freed_blocks() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}
