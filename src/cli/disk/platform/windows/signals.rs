//! Removes the temporary files when Ctrl-C, Ctrl-Break or a closed console ends the program.
//!
//! The handler removes them itself. The crates for this only wake another thread, and when the
//! console closes, Windows ends the program as soon as the handler returns.

#![allow(unsafe_code)]

use std::io;

use windows_sys::Win32::Foundation::{STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

use crate::disk::platform::temporary::wait_and_end;

pub fn watch_signals() -> io::Result<()> {
    extern "system" fn handle(_event: u32) -> BOOL {
        wait_and_end(STATUS_CONTROL_C_EXIT)
    }
    // SAFETY: the handler is a plain function, which Windows runs on a thread of its own.
    if unsafe { SetConsoleCtrlHandler(Some(handle), TRUE) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Exits with `status`, because Windows has no signal to raise.
pub fn die_of(status: i32) {
    std::process::exit(status)
}

pub fn die_of_closed_pipe() -> ! {
    wait_and_end(1)
}
