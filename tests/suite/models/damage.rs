//! Applies random damage to a file.

use super::Draw;
use crate::support::samples;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DamageKind {
    Flip,
    Overwrite,
    Lose,
    Add,
    Cut,
}

/// Damage to the bytes `from..to` of the original file.
#[derive(Clone, Copy, Debug)]
pub struct Damage {
    pub kind: DamageKind,
    pub from: usize,
    pub to: usize,
}

impl Damage {
    /// Applies random damage that starts within `bytes[first..last]`, which must not be empty.
    pub fn apply(bytes: &mut Vec<u8>, first: usize, last: usize, draw: &mut Draw) -> Self {
        use DamageKind::*;
        let kind = draw.pick(&[Flip, Overwrite, Lose, Lose, Add, Cut]);
        let from = first + draw.position(last - first - 1);
        // Three bytes are two whole codes of an archive, and the hardest loss to notice.
        let len = (1 + draw.size(200)) * draw.pick(&[1, 3]);
        let noise = samples::noise(from as u64, len);
        let end = last.min(from + len);
        let (to, new) = match kind {
            Flip => (from + 1, vec![bytes[from] ^ 1 << draw.below(8)]),
            Overwrite => (end, noise[..end - from].to_vec()),
            Lose => (end, Vec::new()),
            Add => (from, noise),
            Cut => (bytes.len(), Vec::new()),
        };
        bytes.splice(from..to, new);
        Self { kind, from, to }
    }

    /// Damages a non-empty file with a chance of one in `times`.
    pub fn maybe(bytes: &mut Vec<u8>, times: usize, draw: &mut Draw) -> Option<Self> {
        let len = bytes.len();
        (draw.one_in(times) && len > 0).then(|| Self::apply(bytes, 0, len, draw))
    }
}
