//! Computes where members and generations begin, using only the stored sizes in a manifest. This
//! lets a reader seek to a member without scanning the codes before it.

use super::manifest::Record;
use crate::decode::ResetPoint;
use crate::dialect::Dialect;

/// Where a member begins, counted from the first code.
#[derive(Clone, Copy, Default)]
struct Start {
    /// The number of codes before the member.
    codes: u64,
    /// How many of those codes count towards filling the dictionary. End codes do not, and neither
    /// does the last code before each end code.
    counted: u64,
}

/// A reset point, given as a code number instead of a bit position.
#[derive(Clone, Copy)]
pub(super) struct GenerationStart {
    /// The number of the generation's first code, counted from 0.
    pub code: u64,
    /// The member that this code belongs to.
    pub member: usize,
}

impl GenerationStart {
    /// Converts this to a reset point in an archive whose codes begin at byte `codes_offset`.
    pub fn reset_point(self, codes_offset: u64) -> ResetPoint {
        ResetPoint { bit: codes_offset * 8 + self.code * 12, passed: self.member as u64 }
    }
}

/// The position of every member, according to the manifest.
pub(super) struct Layout {
    /// The start of each member, followed by the end of the last one.
    starts: Vec<Start>,
    /// The actual size of the codes minus the size that the manifest gives, in bytes.
    pub shift: i64,
}

impl Layout {
    /// `len` is the actual size of the codes in bytes. Returns `None` if the records' sizes are
    /// impossible.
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

    /// The number of a member's first code. If `member` is the member count, this is the total
    /// number of codes.
    pub fn first_code(&self, member: usize) -> u64 {
        self.starts[member].codes
    }

    /// Takes the first member that begins at or after `generation`, and returns the code numbers of
    /// the end code before it and of its own. Member 0 has no end code before it, so its own is
    /// returned twice.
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
