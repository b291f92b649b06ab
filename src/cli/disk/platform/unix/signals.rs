//! Has the temporary files removed when a signal ends the program.
//!
//! The handler does so itself. No crate offers that, and the safe ways need either a thread, which
//! small jobs must not start, or a flag, which a blocked read would never look at.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::Arc;
use std::{io, mem, ptr};

use signal_hook::consts::signal::*;
use signal_hook::low_level::{emulate_default_handler, register};

use crate::disk::platform::temporary::{end_by_signal, wait_and_end};

/// Every signal that ends a program and can be caught, apart from the faults.
const FATAL: [c_int; 11] = [
    SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGVTALRM,
    SIGPROF,
];

pub fn watch_signals() -> io::Result<()> {
    // Caught, a file size limit becomes an ordinary write error.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    for signal in FATAL.into_iter().filter(|&signal| has_default_action(signal)) {
        // SAFETY: the handler neither waits, allocates nor panics. It tries a lock, unlinks names
        // that are short enough for a buffer on the stack, and raises the signal again.
        unsafe { register(signal, move || end_by_signal(signal)) }?;
    }
    Ok(())
}

/// `nohup` and background jobs rely on an ignored signal staying so, and profilers on their own.
fn has_default_action(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

pub fn die_of(signal: c_int) {
    // It fails only for unknown signals.
    let _ = emulate_default_handler(signal);
}

/// Ends as other filters do, so that a shell knows why and says nothing.
pub fn die_of_closed_pipe() -> ! {
    wait_and_end(SIGPIPE)
}
