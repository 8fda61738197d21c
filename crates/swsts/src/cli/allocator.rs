//! The last resort where memory runs out between two looks at the budget.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// The time that the watchdog has to print what is known.
const PATIENCE: Duration = Duration::from_secs(1);

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// The system's allocator, except that a failure ends the program with no verdict and not with an abort.
pub struct Allocator;

pub(super) fn has_failed() -> bool {
    HAS_FAILED.load(Relaxed)
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

#[cold]
fn give_up() -> ! {
    HAS_FAILED.store(true, Relaxed);
    std::thread::sleep(PATIENCE);
    let _ = std::io::stderr().write_all(b"No answer: the memory limit was reached.\n");
    signal_hook::low_level::exit(super::context::status(crate::Outcome::NoVerdict).into())
}

// SAFETY: each call goes to `System` as it is, and `give_up` does not unwind.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
