//! Every test here uses the library as an outside crate, or the binary as a user.

mod support;

mod api;
mod archive;
mod effort;
mod golden;
mod lz77;
mod manifest;
mod retries;
mod seeking;
mod slices;
mod streams;
mod sweeps;
mod threads;

#[cfg(feature = "cli")]
mod cli;
