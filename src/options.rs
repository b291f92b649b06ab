//! Settings that do not change which format is read or written.

use std::num::NonZero;

/// How hard the encoder works. Every level keeps to the format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Lets several threads encode an archive or a `Fixed12` stream, at the cost of slightly larger
    /// output. Other formats are written as with `Default`.
    Fast,
    /// Always takes the longest match, as each format's original encoder does.
    #[default]
    Default,
    /// Looks ahead, and searches for the best places to clear the dictionary. Much slower, and
    /// never larger than `Default`.
    Best,
}

/// Settings for encoding and decoding. Encoders ignore the decoding settings, and vice versa.
///
/// ```
/// let options = lzw::Options::new().effort(lzw::Effort::Best).threads(4);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) effort: Effort,
    threads: usize,
    pub(crate) manifest: bool,
    pub(crate) size: Option<u64>,
    pub(crate) max_size: u64,
    pub(crate) narrow_9_bit: bool,
    pub(crate) strict: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Default effort, on the calling thread, with no limit on size.
    pub const fn new() -> Self {
        Self {
            effort: Effort::Default,
            threads: 1,
            manifest: false,
            size: None,
            max_size: u64::MAX,
            narrow_9_bit: false,
            strict: false,
        }
    }

    /// Encoding: how hard to work.
    pub const fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// The maximum number of threads, where 0 means one per core. The number never changes the
    /// output, and small inputs start no threads.
    pub const fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Writing an archive: append a manifest of sizes, checksums, modes and times.
    pub const fn manifest(mut self, manifest: bool) -> Self {
        self.manifest = manifest;
        self
    }

    /// Decoding a stream: stop after exactly `size` bytes, whatever follows. A shorter stream is
    /// an error. Image strips need this, as many have junk at the end.
    pub const fn size(mut self, size: u64) -> Self {
        self.size = Some(size);
        self
    }

    /// Decoding: fail once the output would pass `max_size` bytes. In an archive, all members
    /// count together.
    pub const fn max_size(mut self, max_size: u64) -> Self {
        self.max_size = max_size;
        self
    }

    /// Decoding a `.Z` of at most 9 bits: codes stay 9 bits wide when the dictionary is full, as in
    /// 7-Zip and ncompress 5. By default they widen to 10, as in gzip and libarchive.
    pub const fn narrow_9_bit(mut self, narrow: bool) -> Self {
        self.narrow_9_bit = narrow;
        self
    }

    /// Decoding: treat every [`Warning`](crate::Warning) as an error, which is returned after the
    /// last byte of output. Salvaging ignores this setting.
    ///
    /// ```
    /// use lzw::{Codec, Format, Options};
    ///
    /// let strip = lzw::encode(Format::Tiff, b"to be or not to be")?;
    /// assert_eq!(lzw::decode(Format::Tiff, &strip[..7])?, b"to be");
    /// let mut strict = Codec::with_options(Format::Tiff, &Options::new().strict(true));
    /// assert!(strict.decode(&strip[..7], &mut Vec::new()).is_err());
    /// # Ok::<(), lzw::Error>(())
    /// ```
    pub const fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    pub(crate) fn thread_count(&self) -> usize {
        const MAX_THREADS: usize = 64;
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            count => count,
        }
        .min(MAX_THREADS)
    }
}
