//! One compressed file's contents, watched in case they are a tar, which knows where it ends.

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
    /// The name for the contents.
    pub path: PathBuf,
    pub tar: Scanner,
    /// How many of the bytes in hand the scanner has seen.
    watched: usize,
}

impl<'a> CompressedFile<'a> {
    pub fn new(input: &'a mut Input, path: &Path, read_options: &ReadOptions) -> Result<Self> {
        let is_expected = is_named_tar(&contents_name(path));
        let mut read_options = read_options.clone();
        // Only its bytes show how a tar ends.
        let may_be_tar = |start: Vec<u8>| start.len() < BLOCK || is_header(&start);
        if read_options.goal == DecodeGoal::Sizes
            && (is_expected || may_be_tar(Decompressor::preview(input, BLOCK)?))
        {
            read_options.goal = DecodeGoal::Bytes;
        }
        let path = if is_pipe_name(path) { path.to_owned() } else { contents_name(path) };
        let bytes = Decompressor::new(input, &read_options)?;
        let tar = Scanner::new(is_expected);
        Ok(Self { bytes, path, tar, watched: 0 })
    }

    /// After the last byte: all that is left to say.
    pub fn final_diagnostics(&mut self) -> Vec<Diagnostic> {
        self.tar.final_diagnostics(&mut self.bytes, false)
    }
}

impl BufRead for CompressedFile<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.bytes.fill_buf()?.is_empty() && self.bytes.pass_gap() {
            // The gap has been told, and what it does to a tar is no news.
            self.tar.give_up();
        }
        let is_watched = self.bytes.is_compressed();
        let bytes = self.bytes.fill_buf()?;
        if is_watched {
            self.tar.watch(
                &bytes[std::mem::replace(&mut self.watched, bytes.len()).min(bytes.len())..],
            );
        }
        Ok(bytes)
    }

    fn consume(&mut self, count: usize) {
        self.watched = self.watched.saturating_sub(count);
        self.bytes.consume(count);
    }
}

crate::disk::read_through_buffer!(CompressedFile<'_>);
