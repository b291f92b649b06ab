//! Each LZW format's rules, as data. The codecs know formats only through these values.

use std::ops::Range;

use crate::bits::BitOrder;

/// What the encoder does when the dictionary has no free slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WhenFull {
    /// Keeps the dictionary to the end of the stream.
    Freeze,
    /// Empties the dictionary without writing a code. The decoder counts entries to do the same.
    Restart,
    /// Writes CLEAR instead of storing the entry with this number.
    ClearAt(u32),
    /// Keeps the dictionary for as long as it compresses well, then writes CLEAR.
    ClearWhenStale,
}

/// The parameters that distinguish one LZW format from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub order: BitOrder,
    /// Codes below this stand for single bytes.
    pub roots: u32,
    pub clear: Option<u32>,
    /// The code that ends the stream or an archive member. It is `clear + 1` where both exist.
    pub end: Option<u32>,
    /// Dictionary entries get the codes `first_free..limit`.
    pub first_free: u32,
    pub limit: u32,
    pub min_width: u32,
    pub max_width: u32,
    /// Whether the code width grows one code sooner than it has to.
    pub early_change: bool,
    /// Whether a CLEAR or a width change is followed by padding that completes a group of eight
    /// codes.
    pub padded_groups: bool,
    pub when_full: WhenFull,
}

impl Dialect {
    /// Slot 4095 is filled in the same step that empties the dictionary, so no code can use it.
    pub const FIXED12: Self =
        Self { limit: 4095, when_full: WhenFull::Restart, ..Self::variable(12, 12) };

    pub const ARCHIVE: Self = Self { end: Some(4095), ..Self::FIXED12 };

    pub const SEDGEWICK: Self = Self { end: Some(256), first_free: 257, ..Self::variable(12, 12) };

    /// The simplest dialect: codes grow from `min_width` to `max_width` bits, and there are no
    /// control codes.
    pub const fn variable(min_width: u32, max_width: u32) -> Self {
        Self {
            order: BitOrder::Msb,
            roots: 256,
            clear: None,
            end: None,
            first_free: 256,
            limit: 1 << max_width,
            min_width,
            max_width,
            early_change: false,
            padded_groups: false,
            when_full: WhenFull::Freeze,
        }
    }

    pub fn nelson(width: u32) -> Self {
        let end = (1 << width) - 1;
        Self { end: Some(end), limit: end, ..Self::variable(width, width) }
    }

    /// The `.Z` dialect. With `bits` at 9, codes still widen to 10 bits once the dictionary is
    /// full, unless `narrow_9_bit` is set.
    pub fn z(bits: u32, block_mode: bool, narrow_9_bit: bool) -> Self {
        Self {
            order: BitOrder::Lsb,
            clear: block_mode.then_some(256),
            first_free: 256 + u32::from(block_mode),
            max_width: if narrow_9_bit { bits } else { bits.max(10) },
            padded_groups: true,
            when_full: WhenFull::ClearWhenStale,
            ..Self::variable(9, bits)
        }
    }

    pub fn gif(min_code_size: u32) -> Self {
        let roots = 1 << min_code_size;
        Self {
            order: BitOrder::Lsb,
            roots,
            clear: Some(roots),
            end: Some(roots + 1),
            first_free: roots + 2,
            when_full: WhenFull::ClearAt(4095),
            ..Self::variable(min_code_size + 1, 12)
        }
    }

    /// The PDF dialect, which with `early_change` is also TIFF's. The encoder clears at entry 4093,
    /// because TIFF readers would widen to 13 bits if the CLEAR came later.
    pub fn pdf(early_change: bool) -> Self {
        Self {
            order: BitOrder::Msb,
            early_change,
            when_full: WhenFull::ClearAt(4093),
            ..Self::gif(8)
        }
    }

    /// Returns this dialect for an alphabet of `roots` symbols. If the code width is variable, it
    /// starts at the smallest width that fits.
    pub fn with_roots(self, roots: u32) -> Self {
        let moved = |code: u32| {
            if code < self.first_free { code - self.roots + roots } else { code }
        };
        Self {
            roots,
            min_width: if self.min_width < self.max_width { 1 } else { self.min_width },
            clear: self.clear.map(moved),
            end: self.end.map(moved),
            first_free: self.first_free - self.roots + roots,
            ..self
        }
    }

    /// Returns this dialect with room for `count` fewer entries.
    pub fn shortened(self, count: u32) -> Self {
        let when_full = match self.when_full {
            WhenFull::ClearAt(entry) => WhenFull::ClearAt(entry - count),
            other => other,
        };
        Self { limit: self.limit - count, when_full, ..self }
    }

    /// The codes that stand for no string.
    pub fn control_codes(&self) -> Range<u32> {
        match (self.clear.or(self.end), self.end.or(self.clear)) {
            (Some(first), Some(last)) => first..last + 1,
            _ => 0..0,
        }
    }

    /// The CLEAR that image streams begin with.
    pub fn leading_clear(&self) -> Option<u32> {
        self.clear.filter(|_| self.end.is_some())
    }

    /// The encoder stores only entries whose codes are below this limit.
    pub fn encoder_limit(&self) -> u32 {
        match self.when_full {
            WhenFull::ClearAt(entry) => entry,
            _ => self.limit,
        }
    }

    /// Whether the encoder empties a full dictionary as soon as it has another entry to store.
    pub fn resets_when_full(&self) -> bool {
        matches!(self.when_full, WhenFull::Restart | WhenFull::ClearAt(_))
    }

    /// The highest code that stands for a string when `known` is the first undefined entry.
    pub fn highest_code(&self, known: u32) -> u32 {
        (if known > self.first_free { known } else { self.roots.min(256) }) - 1
    }

    /// Whether more codes can follow an end code, as in an archive.
    pub fn has_members(&self) -> bool {
        self.end.is_some() && self.when_full == WhenFull::Restart
    }

    /// Whether a stream can have more than one generation.
    pub fn can_reset(&self) -> bool {
        self.clear.is_some() || self.when_full == WhenFull::Restart
    }

    /// The number of codes in a generation that lasts until the full dictionary is
    /// [reset](Self::resets_when_full).
    pub fn generation_len(&self) -> usize {
        (self.encoder_limit() - self.first_free + 1) as usize
    }

    /// The width of code number `index` since the last CLEAR, and how many codes from there on
    /// share it.
    pub fn width_at(&self, index: u64) -> (u32, u64) {
        let highest = u64::from(self.first_free - 1) + index + u64::from(self.early_change);
        let width = (u64::BITS - highest.leading_zeros()).max(self.min_width);
        if width >= self.max_width {
            (self.max_width, u64::MAX)
        } else {
            (width, (1 << width) - highest)
        }
    }

    /// The total size in bits of the first `count` codes after a CLEAR.
    pub fn bits_in(&self, count: u64) -> u64 {
        let mut index = 0;
        let mut bits = 0;
        while index < count {
            let (width, run) = self.width_at(index);
            let run = run.min(count - index);
            bits += run * u64::from(width);
            index += run;
        }
        bits
    }
}
