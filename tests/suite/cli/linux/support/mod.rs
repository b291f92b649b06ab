//! Helpers that the Linux tests share. There are no tests here.

pub mod fixtures;
pub mod tar_blocks;
pub mod trees;
pub mod writers;
