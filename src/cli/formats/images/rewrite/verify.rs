//! Reads a new file back, and compares it with its source.
//!
//! The new file is read from its header on, as any other file is. Nothing that was worked out for
//! writing it is used, except which of the source's pointers lead to junk and how long the prefix
//! is.

use std::collections::HashSet;
use std::io;
use std::ops::Range;

use anyhow::{Result, bail};
use lzw::Grade;

use super::map::{stored_range, thumbnail};
use super::pieces::{Batch, Piece, Pieces};
use super::plan::{Storage, is_convertible};
use super::roles::{Kind, Role, role};
use super::{Rewrite, directory_at};
use crate::disk::first_difference;
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::Image;
use crate::formats::images::ordered::run_in_order;
use crate::formats::images::problems::Problems;
use crate::formats::images::tiff::{Directory, Entry, Header, Pages};

/// A longer value is compared only once, however many pages share it.
const SHORT_VALUE: u64 = 1024;

pub struct Comparison<'a> {
    pub rewrite: &'a Rewrite<'a>,
    pub old: &'a ImageFile<'a>,
    pub new: &'a ImageFile<'a>,
}

/// The pairs of directories that are still to be compared, and what has been compared.
#[derive(Default)]
struct Walk {
    waiting: Vec<(u64, u64)>,
    directories: HashSet<(u64, u64)>,
    long_values: HashSet<(Range<u64>, u64)>,
}

impl Comparison<'_> {
    pub fn run(&self) -> Result<()> {
        self.audit()?;
        self.compare_tags()?;
        self.compare_pixels()
    }

    fn require(&self, holds: bool, what: impl std::fmt::Display) -> Result<()> {
        if !holds {
            self.old.source.verify_unchanged()?;
            bail!(
                "{}: not rewritten, as {what} did not read back the same. The disk, the memory or lzw has a fault",
                self.old.source.name
            );
        }
        Ok(())
    }

    /// Checks the directories. The strips and tiles are checked as they are decoded.
    fn audit(&self) -> Result<()> {
        let mut problems = Problems::default();
        let mut pages = Pages::new(self.new);
        while pages.next(&mut problems)?.is_some() {}
        let is_sound = problems.into_diagnostics().all(|found| found.grade() < Grade::Suspect);
        self.require(is_sound, "the structure")
    }

    fn is_same(&self, old: Range<u64>, new: Range<u64>) -> Result<bool> {
        let mut old = self.old.buffered(old.start, old.end - old.start);
        let mut new = self.new.buffered(new.start, new.end - new.start);
        Ok(first_difference(&mut old, &mut new)?.is_none())
    }

    fn compare_tags(&self) -> Result<()> {
        let header = &self.rewrite.front.header;
        for kept in [0..header.offset_len as u64, header.len()..self.rewrite.front.map.prefix_len] {
            self.require(self.is_same(kept.clone(), kept)?, "the start of the file")?;
        }
        let first = Header::read(self.new)?.map_or(0, |header| header.first_directory);
        let mut walk = Walk::default();
        walk.waiting.push((header.first_directory, first));
        while let Some((old, new)) = walk.waiting.pop() {
            let Some(kind) = self.rewrite.front.kind_at(old) else {
                self.require(old == new, "a pointer")?;
                continue;
            };
            if walk.directories.insert((old, new)) {
                let old = directory_at(self.old, header, old)?;
                self.compare_directories(
                    &old,
                    &directory_at(self.new, header, new)?,
                    kind,
                    &mut walk,
                )?;
            }
        }
        Ok(())
    }

    fn compare_directories(
        &self,
        old: &Directory,
        new: &Directory,
        kind: Kind,
        walk: &mut Walk,
    ) -> Result<()> {
        walk.waiting.push((old.next.unwrap_or(0), new.next.unwrap_or(0)));
        let is_kept = |entry: &&Entry| role(entry.tag, kind) != Role::Storage;
        let mut new_entries = new.entries.iter().filter(is_kept);
        for entry in old.entries.iter().filter(is_kept) {
            let require = |holds| self.require(holds, format_args!("tag {}", entry.tag));
            let other = new_entries
                .next()
                .filter(|other| (other.tag, other.count) == (entry.tag, entry.count));
            let Some(other) = other else { return require(false) };
            let role = role(entry.tag, kind);
            let is_same = if role == Role::Pointer
                && let (Some(mut old), Some(mut new)) =
                    (entry.values(self.old), other.values(self.new))
            {
                for index in 0..old.count {
                    walk.waiting.push((old.get(self.old, index)?, new.get(self.new, index)?));
                }
                true
            } else if role == Role::Thumbnail
                && let Some(range) = thumbnail(self.old, old)?
            {
                self.is_same_value(range, thumbnail(self.new, new)?.unwrap_or(0..0), walk)?
            } else if entry.is_inline {
                (entry.field_type, entry.field) == (other.field_type, other.field)
            } else {
                entry.field_type == other.field_type
                    && self.is_same_value(stored_range(entry), stored_range(other), walk)?
            };
            require(is_same)?;
        }
        self.require(new_entries.next().is_none(), "the number of tags")
    }

    fn is_same_value(&self, old: Range<u64>, new: Range<u64>, walk: &mut Walk) -> Result<bool> {
        let is_known =
            old.end - old.start > SHORT_VALUE && !walk.long_values.insert((old.clone(), new.start));
        Ok(is_known || self.is_same(old, new)?)
    }

    /// Decodes each chunk of the new file, and the same rows of the source.
    fn compare_pixels(&self) -> Result<()> {
        let planned = |image: &Image| self.rewrite.plan.storage(image);
        let as_stored = |image: &Image| {
            is_convertible(image)
                .then_some(Storage { chunk_height: image.grid.height, predictor: 1 })
        };
        let (mut old_pieces, mut new_pieces) =
            (Pieces::new(self.old, &planned), Pieces::new(self.new, &as_stored));
        run_in_order(
            self.rewrite.threads,
            |[old, new]: &mut [Batch; 2]| {
                old.clear();
                new.clear();
                while !old.is_full(1) && (old_pieces.add_next(old)? | new_pieces.add_next(new)?) {
                    self.require(old.pieces.len() == new.pieces.len(), "the number of strips")?;
                }
                Ok(!old.pieces.is_empty())
            },
            |[old, new]| {
                for pair in old.pieces.iter().zip(&new.pieces) {
                    let is_alike = match pair {
                        (Piece::Empty, Piece::Empty) => true,
                        (Piece::Copied(old), Piece::Copied(new)) => {
                            self.is_same(old.clone(), new.clone())?
                        }
                        (Piece::Converted(old), Piece::Converted(new)) => old.range == new.range,
                        _ => false,
                    };
                    self.require(is_alike, "a strip")?;
                }
                old.samples.load(self.old)?;
                let loaded = new.samples.load(self.new);
                // A read error says more than that the data differs.
                let is_whole = loaded.map(|()| true).or_else(|error| {
                    if error.is::<io::Error>() { Err(error) } else { Ok(false) }
                })?;
                self.require(is_whole && !new.samples.has_odd_chunk, "a strip")?;
                self.require(old.samples.bytes() == new.samples.bytes(), "the samples")
            },
            |_| Ok(()),
        )
    }
}
