//! The last resort where memory runs out between two looks at the budget.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

static FAILURES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IS_WATCHED: Cell<bool> = const { Cell::new(false) };
}

/// The system's allocator, except that a failure stops only the thread, and not the interpreter.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Says that another thread looks at [`failures`], and does not wait for this one.
pub fn watch_this_thread() {
    IS_WATCHED.set(true);
}

pub fn failures() -> usize {
    FAILURES.load(Relaxed)
}

/// The work is interrupted meanwhile, so it ends and frees its memory if it ever gets the block.
#[inline]
fn patiently(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let mut block = allocate();
    if block.is_null() && IS_WATCHED.get() {
        FAILURES.fetch_add(1, Relaxed);
        while block.is_null() {
            std::thread::sleep(Duration::from_secs(1));
            block = allocate();
        }
    }
    block
}

// SAFETY: each call goes to `System` as it is, and a failed one leaves its block as it was.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        patiently(|| unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        patiently(|| unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        patiently(|| unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
