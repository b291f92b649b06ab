//! Where each member's generation begins, from a manifest's stored sizes alone.

use super::manifest::Record;
use crate::decode::ResetPoint;
use crate::dialect::Dialect;

/// Where a member begins, counted from the first code.
#[derive(Clone, Copy, Default)]
struct Start {
    codes: u64,
    /// The codes that lead to an entry: all but the end codes, and each member's last string.
    counted: u64,
}

/// A place where the dictionary is empty.
#[derive(Clone, Copy)]
pub(super) struct GenerationStart {
    /// The number of the code there, from 0.
    pub code: u64,
    /// The member that this code belongs to.
    pub member: usize,
}

impl GenerationStart {
    /// The same place in an archive whose codes begin at byte `codes_offset`.
    pub fn reset_point(self, codes_offset: u64) -> ResetPoint {
        ResetPoint { bit: codes_offset * 8 + self.code * 12, passed: self.member as u64 }
    }
}

pub(super) struct Layout {
    /// One for each member, and one for the end.
    starts: Vec<Start>,
    /// How many more bytes the codes take than they should.
    pub shift: i64,
}

impl Layout {
    /// `len` is the bytes that the codes take. `None` if the sizes make no sense.
    pub fn of(records: &[Record], len: u64) -> Option<Self> {
        let mut starts = vec![Start::default()];
        let mut last = Start::default();
        let mut bytes = 0u64;
        for record in records {
            bytes = bytes.checked_add(record.stored_size).filter(|&bytes| bytes < 1 << 56)?;
            let codes = bytes * 2 / 3;
            let own = codes.checked_sub(last.codes).filter(|&own| own > 0)?;
            last = Start { codes, counted: last.counted + own.saturating_sub(2) };
            starts.push(last);
        }
        Some(Self { starts, shift: i64::try_from(len).ok()? - bytes as i64 })
    }

    /// The number of a member's first code. The member after the last is the end.
    pub fn first_code(&self, member: usize) -> u64 {
        self.starts[member].codes
    }

    /// The numbers of the end codes before and after the first member that begins at or after
    /// `place`. The first member of all has only its own.
    pub fn first_end_codes(&self, generation: GenerationStart) -> [u64; 2] {
        let first =
            generation.member + usize::from(self.first_code(generation.member) < generation.code);
        [first.max(1), first + 1].map(|next| self.first_code(next.min(self.starts.len() - 1)) - 1)
    }

    /// The start of the generation in which `member` begins.
    pub fn generation_of(&self, member: usize) -> GenerationStart {
        let counted = self.starts[member].counted;
        let counted_at_reset = counted - counted % Dialect::ARCHIVE.generation_len() as u64;
        let member =
            self.starts[..=member].partition_point(|start| start.counted <= counted_at_reset) - 1;
        GenerationStart {
            code: self.starts[member].codes + counted_at_reset - self.starts[member].counted,
            member,
        }
    }
}
