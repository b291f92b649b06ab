//! A wrapper around the system's allocator, with two additions that no crate offers.
//!
//! First, the wrapper keeps buffers and tables in huge pages, which are not handed back between
//! files. Taking memory 4 KiB at a time costs more in page faults than a second thread gains.
//! Second, it turns a lack of memory into an ordinary failure, which leaves no temporary file.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use crate::disk::platform::temporary::remove_all_and;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Makes glibc take all but the largest blocks from one heap, which grows in large steps.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn prepare_memory() {
    use rustix::process::{Resource, getrlimit};

    // A limit on memory would also count the part of each step that is never used.
    if [Resource::As, Resource::Data].map(getrlimit).iter().any(|limit| limit.current.is_some()) {
        return;
    }
    let settings =
        [(libc::M_ARENA_MAX, 1), (libc::M_TOP_PAD, 48 << 20), (libc::M_MMAP_THRESHOLD, 16 << 20)];
    for (setting, value) in settings {
        // SAFETY: no other thread runs yet, and the call changes no block.
        unsafe { libc::mallopt(setting, value) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prepare_memory() {}

/// Ends the program if an allocation has failed, and asks for huge pages for a large block.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn checked(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    }
    #[cfg(target_os = "linux")]
    if size >= 64 << 10 {
        const HUGE_PAGE: usize = 2 << 20;
        // The advice has no effect on a page that has already been touched, so it also covers the
        // pages that later blocks will use.
        let start = block.map_addr(|address| address & !(HUGE_PAGE - 1));
        let len = size.next_multiple_of(HUGE_PAGE) + 2 * HUGE_PAGE;
        // SAFETY: the advice changes no byte, and passes over what is not mapped.
        unsafe { libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE) };
    }
    block
}

fn out_of_memory() -> ! {
    let _ = rustix::io::write(std::io::stderr(), b"lzw: out of memory; -T1 needs the least\n");
    // The list of temporary files may be locked. Retry in case another thread holds the lock, but
    // not forever, because this thread may be the holder.
    for _ in 0..100 {
        remove_all_and(|| signal_hook::low_level::exit(1));
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    signal_hook::low_level::exit(1)
}

// SAFETY: every call goes to `System` as it came, under the promises that the caller made.
#[allow(clippy::undocumented_unsafe_blocks)]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
