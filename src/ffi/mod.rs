//! The C interface, declared in `include/lzw.h`.
//!
//! # Safety
//!
//! Every function relies on what the header asks of its caller. A pointer is null, or valid for its
//! length during the call. A handle came from its `_new`, has not been freed, and is used by one
//! thread at a time.

#![allow(unsafe_code)]

mod buffers;
mod callbacks;
mod decoder;
mod encoder;
mod handle;
mod parameters;

use std::ffi::c_char;

#[unsafe(no_mangle)]
extern "C" fn lzw_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
