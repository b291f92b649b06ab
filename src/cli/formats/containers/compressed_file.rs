//! The contents of one `.Z` or gzip file.
//!
//! A `.Z` has no end mark, but a tar has. So the contents are scanned as they go by, and if they
//! are a tar, its structure can reveal a cut.

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::tar::Scanner;
use super::tar::header::{BLOCK, is_header};
use crate::disk::is_pipe_name;
use crate::formats::filters::{DecodeGoal, Decompressor, ReadOptions};
use crate::formats::input::Input;
use crate::formats::suffixes::{contents_name, is_named_tar};
use crate::report::Diagnostic;

pub struct CompressedFile<'a> {
    pub bytes: Decompressor<'a>,
    /// The path that the contents would be written to.
    pub path: PathBuf,
    pub tar: Scanner,
    /// How many of the buffered bytes the tar scanner has already seen.
    scanned_len: usize,
}

impl<'a> CompressedFile<'a> {
    pub fn new(input: &'a mut Input, path: &Path, read_options: &ReadOptions) -> Result<Self> {
        let expects_tar = is_named_tar(&contents_name(path));
        let mut read_options = read_options.clone();
        // Checking how a tar ends needs its bytes, so measuring the size is not enough.
        let may_be_tar = |start: Vec<u8>| start.len() < BLOCK || is_header(&start);
        if read_options.goal == DecodeGoal::Sizes
            && (expects_tar || may_be_tar(Decompressor::preview(input, BLOCK)?))
        {
            read_options.goal = DecodeGoal::Bytes;
        }
        let path = if is_pipe_name(path) { path.to_owned() } else { contents_name(path) };
        let bytes = Decompressor::new(input, &read_options)?;
        let tar = Scanner::new(expects_tar);
        Ok(Self { bytes, path, tar, scanned_len: 0 })
    }

    /// The diagnostics that are known only after the last byte has been read.
    pub fn final_diagnostics(&mut self) -> Vec<Diagnostic> {
        self.tar.final_diagnostics(&mut self.bytes, false)
    }
}

impl BufRead for CompressedFile<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.bytes.fill_buf()?.is_empty() && self.bytes.skip_gap() {
            // The gap has been reported, so the damage that it does to a tar needs no second
            // message.
            self.tar.give_up();
        }
        let is_scanned = self.bytes.is_compressed();
        let bytes = self.bytes.fill_buf()?;
        if is_scanned {
            self.tar.watch(
                &bytes[std::mem::replace(&mut self.scanned_len, bytes.len()).min(bytes.len())..],
            );
        }
        Ok(bytes)
    }

    fn consume(&mut self, count: usize) {
        self.scanned_len = self.scanned_len.saturating_sub(count);
        self.bytes.consume(count);
    }
}

crate::disk::read_through_buffer!(CompressedFile<'_>);
