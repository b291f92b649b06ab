//! Where each member's generation begins, from a manifest's stored sizes alone.

use super::manifest::Record;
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
pub(super) struct Place {
    /// The number of the code there, from 0.
    pub code: u64,
    /// The member that this code belongs to.
    pub member: usize,
}

/// A start for each member, and one for the end.
pub(super) struct Layout(Vec<Start>);

impl Layout {
    /// `None` unless the sizes add up to `len`, the bytes that the codes take.
    pub fn of(records: &[Record], len: u64) -> Option<Self> {
        let (mut starts, mut last, mut bytes) = (vec![Start::default()], Start::default(), 0u64);
        for record in records {
            bytes = bytes.checked_add(record.stored_size).filter(|&bytes| bytes <= len)?;
            let codes = bytes.checked_mul(16)? / 24;
            let own = codes.checked_sub(last.codes).filter(|&own| own > 0)?;
            last = Start { codes, counted: last.counted + own.saturating_sub(2) };
            starts.push(last);
        }
        (bytes == len).then_some(Self(starts))
    }

    /// The start of the generation in which `member` begins.
    pub fn generation_of(&self, member: usize) -> Place {
        let counted = self.0[member].counted;
        let border = counted - counted % Dialect::ARCHIVE.generation_len() as u64;
        let member = self.0[..=member].partition_point(|start| start.counted <= border) - 1;
        Place { code: self.0[member].codes + border - self.0[member].counted, member }
    }
}
