//! What can be found wrong with a stream.

use crate::error::{Grade, Warning};

/// One thing that is wrong with a stream. Offsets count the input after any repair of text mode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Finding {
    /// Input that could not be decoded. The bytes just before it may be wrong too.
    #[error(
        "damaged data: a gap at byte {output} of the output, for bytes {from} to {to} of the input"
    )]
    #[non_exhaustive]
    Gap {
        /// Where decoding failed.
        from: u64,
        /// Where decoding resumed, or the input ended.
        to: u64,
        /// The size of the output before the gap.
        output: u64,
    },
    /// The stream stops too early.
    #[error("the data looks cut at byte {offset}")]
    #[non_exhaustive]
    Cut {
        /// The input's size.
        offset: u64,
    },
    /// Something else stands before a `.Z`, such as the header of a mail.
    #[error("a .Z begins at byte {len}, behind something else")]
    #[non_exhaustive]
    Header {
        /// The number of bytes before the `.Z`.
        len: u64,
    },
    /// Another `.Z` follows.
    #[error("a second .Z begins at byte {offset}")]
    #[non_exhaustive]
    Joined {
        /// Where the second `.Z` begins.
        offset: u64,
    },
    /// A CR was put before every LF.
    #[error("every LF has a CR before it, as after a transfer in text mode")]
    TextMode,
    /// A line ending was put after the stream.
    #[error("a line ending may have been added at its end")]
    LineEnding,
    /// A 9-bit `.Z` decodes, but has the marks of an encoder that loses data.
    #[error(
        "it looks like what ncompress 4 writes with -b9, which loses data, so the bytes may be wrong"
    )]
    BrokenNineBit,
    /// An archive has more or fewer members than names, so none can be named for certain.
    #[error("damaged data: the archive has {names} names, but {members} members")]
    #[non_exhaustive]
    MemberCount {
        /// The number of lines in the archive's list of names.
        names: usize,
        /// The number of end codes in the archive.
        members: usize,
    },
    /// A `.Z` has a run of code 0 that no encoder writes, as a zeroed sector leaves it.
    #[error("the codes are zeros from about byte {offset}, as if that part had been wiped")]
    #[non_exhaustive]
    ZeroCodes {
        /// Where the run begins.
        offset: u64,
    },
    /// A `.Z` ends in more zero codes than padding explains, as an unfinished download can.
    #[error("the codes are zeros from about byte {offset} to the end, as if it had been cut there")]
    #[non_exhaustive]
    ZeroTail {
        /// Where the run begins.
        offset: u64,
        /// The number of codes in the run. Each decodes as a NUL.
        count: u64,
        /// Whether an encoder might have written them, as some do when the dictionary is full.
        may_be_data: bool,
    },
    /// A `.Z` ends in zero bytes that no encoder wrote, and no more than a tape pads a file with.
    #[error("zero bytes from about byte {offset} to the end were decoded: padding, or else a cut")]
    #[non_exhaustive]
    Padding {
        /// Where the zero bytes begin.
        offset: u64,
        /// The number of NULs that the zero bytes add to the contents.
        count: u64,
    },
    /// The last bytes of a `.Z` are valid both as its own codes and as a very short second `.Z`.
    /// They were decoded as codes.
    #[error(
        "a very short second .Z may begin at byte {offset}; if so, the last bytes decoded are junk"
    )]
    #[non_exhaustive]
    PossiblyJoined {
        /// Where the second `.Z` would begin.
        offset: u64,
    },
    /// A 9-bit `.Z` has the marks of [`BrokenNineBit`](Self::BrokenNineBit), but so few that they
    /// may be chance.
    #[error("it may come from ncompress 4 with -b9, which loses data, so the bytes may be wrong")]
    PossiblyBrokenNineBit,
    /// A `.Z` has been filled with bytes of `1A` to a multiple of 128, as XMODEM and CP/M do. A
    /// decoder reads the fill as codes, and a [`Salvager`](super::Salvager) drops it.
    #[error("after the end comes a fill of 1A bytes from byte {offset}, as XMODEM and CP/M add")]
    #[non_exhaustive]
    Fill {
        /// Where the fill begins.
        offset: u64,
    },
    /// More than padding follows a stream's end code.
    #[error(
        "{} of the input was not used: the stream ends at byte {offset}",
        if *.is_most { "most" } else { "some" }
    )]
    #[non_exhaustive]
    UnusedInput {
        /// Where the stream ends.
        offset: u64,
        /// Whether more bytes are known to follow the stream than it has itself.
        is_most: bool,
    },
    /// Zero bytes follow the end of a gzip member or of a tar. The library reads neither format,
    /// but grades this for the programs that do.
    #[error("zero bytes follow the end")]
    ZerosAfterEnd,
    /// Other bytes follow the last gzip member.
    #[error(
        "unknown data after the end was ignored; it may be a gzip member whose start is damaged"
    )]
    DataAfterGzip,
    /// A decoder's own warning.
    #[error("{0}")]
    Warning(Warning),
}

impl From<Warning> for Finding {
    fn from(warning: Warning) -> Self {
        Self::Warning(warning)
    }
}

impl Finding {
    /// How serious the finding is for the bytes that a plain decoder gives.
    pub fn grade(&self) -> Grade {
        match self {
            Self::Warning(warning) => warning.grade(),
            Self::Padding { .. }
            | Self::ZeroTail { may_be_data: true, .. }
            | Self::PossiblyJoined { .. }
            | Self::PossiblyBrokenNineBit
            | Self::Fill { .. }
            | Self::UnusedInput { .. }
            | Self::ZerosAfterEnd => Grade::Odd,
            Self::BrokenNineBit
            | Self::ZeroCodes { .. }
            | Self::ZeroTail { .. }
            | Self::DataAfterGzip => Grade::Suspect,
            Self::Gap { .. }
            | Self::Cut { .. }
            | Self::MemberCount { .. }
            | Self::Header { .. }
            | Self::Joined { .. }
            | Self::TextMode
            | Self::LineEnding => Grade::Lost,
        }
    }

    /// How serious the finding is for the bytes that a [`Salvager`](super::Salvager) gives.
    pub fn grade_after_salvage(&self) -> Grade {
        if self.is_loss() { self.grade() } else { self.grade().min(Grade::Suspect) }
    }

    /// Whether contents are missing or wrong even after a salvage.
    pub fn is_loss(&self) -> bool {
        matches!(
            self,
            Self::Gap { .. } | Self::Cut { .. } | Self::BrokenNineBit | Self::MemberCount { .. }
        )
    }
}
