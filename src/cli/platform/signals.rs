//! Removes the temporary file when a signal ends the program.
//!
//! The handler does so itself. No crate offers that, and the safe ways need either a thread, which
//! small jobs must not start, or a flag, which a blocked read would never look at.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::{io, mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::low_level::{emulate_default_handler, register};

/// Null, or from `CString::into_raw`. Whoever swaps a pointer out owns it.
static TEMPORARY: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

pub fn watch_signals() -> io::Result<()> {
    // Caught, a file size limit becomes an ordinary write error.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        // SAFETY: the handler makes only async-signal-safe calls, and cannot panic.
        unsafe { register(signal, move || clean_up_and_die(signal)) }?;
    }
    Ok(())
}

/// `nohup` and background jobs rely on an ignored signal staying so.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn clean_up_and_die(signal: c_int) {
    let path = TEMPORARY.swap(ptr::null_mut(), Ordering::SeqCst);
    if !path.is_null() {
        // SAFETY: it is a C string that nobody else can free now.
        unsafe { libc::unlink(path) };
    }
    // It fails only for unknown signals.
    let _ = emulate_default_handler(signal);
}

/// Names the one file to remove if a signal comes.
pub fn remove_on_signal(path: Option<&Path>) {
    let path = path.and_then(|path| CString::new(super::path_bytes(path)).ok());
    let before = TEMPORARY.swap(path.map_or(ptr::null_mut(), CString::into_raw), Ordering::SeqCst);
    if !before.is_null() {
        // SAFETY: it came from `into_raw`, and the swap made it ours alone.
        drop(unsafe { CString::from_raw(before) });
    }
}

/// Ends as other filters do, so that a shell knows why and says nothing.
pub fn die_of_closed_pipe() -> ! {
    clean_up_and_die(SIGPIPE);
    std::process::exit(1)
}
