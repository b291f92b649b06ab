//! Removes the temporary files when a signal ends the program.
//!
//! The handler removes them itself. No crate offers that, and the safe ways need either a thread,
//! which small jobs must not start, or a flag, which a blocked read would never look at.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::{Arc, Once};
use std::{io, mem, ptr};

use signal_hook::consts::signal::*;
use signal_hook::low_level::{exit, raise, register};

use crate::disk::platform::temporary::{end_by_signal, wait_and_end};

/// The usual signals that end a program.
const FATAL: [c_int; 11] = [
    SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGVTALRM,
    SIGPROF,
];

pub fn watch_signals() -> io::Result<()> {
    // With SIGXFSZ caught, passing the file size limit becomes an ordinary write error.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    watch(FATAL)
}

/// Watches the other fatal signals that can be caught, apart from faults such as SIGSEGV. There are
/// many, so this is put off until there is a temporary file to remove.
pub fn watch_rare_signals() {
    static ONCE: Once = Once::new();
    #[cfg(target_os = "linux")]
    let own = [libc::SIGPWR, SIGIO, libc::SIGSTKFLT]
        .into_iter()
        .chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let own = [libc::SIGEMT].into_iter();
    // Failures are ignored, because an emulator or a debugger may reserve some signals.
    ONCE.call_once(|| own.chain([SIGSYS, SIGTRAP]).for_each(|signal| drop(watch([signal]))));
}

fn watch(signals: impl IntoIterator<Item = c_int>) -> io::Result<()> {
    for signal in signals.into_iter().filter(|&signal| has_default_action(signal)) {
        // SAFETY: the handler neither waits, allocates nor panics. It tries a lock, unlinks names
        // that are short enough for a buffer on the stack, and raises the signal again.
        unsafe { register(signal, move || end_by_signal(signal)) }?;
    }
    Ok(())
}

/// Whether `signal` is neither ignored nor handled. `nohup` and background jobs rely on an ignored
/// signal staying ignored, and profilers rely on their own handlers.
fn has_default_action(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

/// Ends the program by raising `signal` with its default action.
pub fn die_of(signal: c_int) {
    // SAFETY: a handler may make each of these calls, and the set is filled in before it is read.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
    }
    // Process 1 survives the signal, so it exits with the status that a shell would show.
    let _ = raise(signal);
    exit(128 + signal);
}

/// Ends the program by SIGPIPE, as other filters do, so that a shell prints no message.
pub fn die_of_closed_pipe() -> ! {
    wait_and_end(SIGPIPE)
}
