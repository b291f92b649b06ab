//! The system's allocator, with two additions that no crate makes.
//!
//! It asks Linux for huge pages under the large buffers: filling them 4 KiB at a time costs so many
//! page faults that a second thread gains little on a file of a few megabytes. And it turns a lack
//! of memory into an ordinary failure, which leaves no temporary file.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use crate::platform::temporary::remove_all_and;

const HUGE_PAGE: usize = 2 << 20;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The whole huge pages that a large block gets, or `None` for a small one.
fn in_huge_pages(layout: Layout) -> Option<Layout> {
    Some(layout)
        .filter(|_| cfg!(target_os = "linux") && layout.size() >= HUGE_PAGE / 2)?
        .align_to(HUGE_PAGE)
        .ok()
        .map(|layout| layout.pad_to_align())
}

fn out_of_memory() -> ! {
    let _ = rustix::io::write(std::io::stderr(), b"lzw: out of memory; -T1 needs the least\n");
    // Another thread may be making a name just now, but so may this one.
    for _ in 0..100 {
        remove_all_and(|| signal_hook::low_level::exit(1));
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    signal_hook::low_level::exit(1)
}

// SAFETY: every block comes from `System` and goes back to it with the same layout, which is at
// least as large and as aligned as the one asked for.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let huge = in_huge_pages(layout);
        // SAFETY: the size is not zero, as the caller promised.
        let block = unsafe { System.alloc(huge.unwrap_or(layout)) };
        if block.is_null() {
            out_of_memory();
        }
        #[cfg(target_os = "linux")]
        if let Some(huge) = huge {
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
