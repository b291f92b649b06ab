//! Asks Linux for huge pages under the large buffers. Filling them 4 KiB at a time costs so many
//! page faults that a second thread gains little on a file of a few megabytes. No crate adds this
//! advice to the system's allocator.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// The whole huge pages that a large block gets, or `None` for a small one.
fn in_huge_pages(layout: Layout) -> Option<Layout> {
    Some(layout)
        .filter(|_| layout.size() >= HUGE_PAGE / 2)?
        .align_to(HUGE_PAGE)
        .ok()
        .map(|layout| layout.pad_to_align())
}

// SAFETY: every block comes from `System` and goes back to it with the same layout, which is at
// least as large and as aligned as the one asked for.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let huge = in_huge_pages(layout);
        // SAFETY: the size is not zero, as the caller promised.
        let block = unsafe { System.alloc(huge.unwrap_or(layout)) };
        if let Some(huge) = huge.filter(|_| !block.is_null()) {
            // SAFETY: the range is this block, and the advice changes no byte. It may be refused.
            unsafe { libc::madvise(block.cast(), huge.size(), libc::MADV_HUGEPAGE) };
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `alloc` took the block from `System` with this very layout.
        unsafe { System.dealloc(block, in_huge_pages(layout).unwrap_or(layout)) }
    }
}
