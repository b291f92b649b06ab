//! Every test here uses the library as an outside crate, or the binary as a user.

mod models;
mod support;

mod any_order;
mod api;
mod archive;
mod call_order;
mod effort;
mod golden;
mod inspector;
mod lz77;
mod manifest;
mod retries;
mod seeking;
mod side_by_side;
mod slices;
mod streams;
mod sweeps;
mod threads;

#[cfg(feature = "cli")]
mod cli;
