//! Warnings: oddities in the input that do not stop decoding.

use super::Grade;

/// Something odd about input that still decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// The stream has no end code.
    #[error("the stream has no end code, so it may be cut")]
    MissingEnd,
    /// A `.Z` header has reserved bits set.
    #[error("the header has reserved flag bits set")]
    ReservedFlags,
    /// A `.Z` stream ends in a partial code of zero bits: tape padding, or a cut.
    #[error("the file looks cut, or padded with zero bytes")]
    ZeroTail,
    /// An archive's last end code lacks its last four bits. The member's data is complete.
    #[error("the last end code is cut to one byte")]
    CutEndCode,
    /// Unrecognised data follows the end of the stream or archive.
    #[error("unknown data after the end, from byte {offset}, was ignored")]
    #[non_exhaustive]
    TrailingData {
        /// The byte offset at which that data begins.
        offset: u64,
    },
    /// A listing has a number such as `0101`, which was read as decimal.
    #[error(
        "line {line}: numbers with a leading zero were read as decimal, but some assemblers read them as octal"
    )]
    #[non_exhaustive]
    LeadingZero {
        /// The first line with such a number, counted from 1.
        line: u64,
    },
    /// An archive's manifest is of a later version, and was not used.
    #[error(
        "the manifest has version {version}, newer than this program, so nothing was checked against it"
    )]
    #[non_exhaustive]
    NewerManifest {
        /// The manifest's version.
        version: u8,
    },
    /// The data after an archive's last member ends in an end code, so it looks like more members.
    /// Either the list of names has lost a line or damage has created an end code, so members may
    /// have the wrong names or bytes.
    #[error(
        "more members follow the last name's, from byte {offset}, so members may be misnamed or cut"
    )]
    #[non_exhaustive]
    ExtraMembers {
        /// The byte offset at which the extra members begin.
        offset: u64,
    },
}

impl Warning {
    /// How serious the warning is.
    pub fn grade(&self) -> Grade {
        match self {
            Self::ReservedFlags | Self::LeadingZero { .. } => Grade::Note,
            Self::MissingEnd
            | Self::ZeroTail
            | Self::CutEndCode
            | Self::TrailingData { .. }
            | Self::NewerManifest { .. } => Grade::Odd,
            Self::ExtraMembers { .. } => Grade::Lost,
        }
    }

    /// Whether rewriting the archive would drop data or hide damage. A program that adds or deletes
    /// members should refuse such an archive.
    pub fn forbids_rewriting(&self) -> bool {
        // A cut end code follows a whole member, and the new archive simply completes it.
        self.grade() > Grade::Note && *self != Self::CutEndCode
    }
}
