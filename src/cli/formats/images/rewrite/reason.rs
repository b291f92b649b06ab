//! Why a sound TIFF is left as it is.

use crate::report::Place;

/// This travels as an error, because any step of a rewrite may find it. It is no failure.
#[derive(Debug, thiserror::Error)]
pub enum Reason {
    #[error("it would not shrink")]
    NotSmaller,
    #[error("it is not compressed")]
    Uncompressed,
    #[error("it has no pixels that lzw can convert")]
    NothingToConvert,
    #[error("it is a raw camera file")]
    RawCamera,
    /// The string says what kind of file it is.
    #[error("it is {0}, so its layout has a meaning")]
    Layout(&'static str),
    #[error("{len} bytes at offset {offset}, behind its pixels, belong to nothing that lzw knows")]
    UnknownBytes { offset: u64, len: u64 },
    #[error("tag {0} may hold offsets, and the bytes concerned would have to move")]
    Offsets(u16),
    #[error("{0} holds more data than its pixels")]
    Excess(Place),
    #[error("{0}, so programs may read it differently")]
    Ambiguous(String),
    #[error("it passes the limit of {0}")]
    Limit(&'static str),
    #[error("it is a symbolic link")]
    SymbolicLink,
    #[error("it has other hard links, which -f would separate from it")]
    HardLinks,
}

impl Reason {
    /// The reason's name for `--json`, which keeps its meaning in every later release.
    pub fn code(&self) -> &'static str {
        match self {
            Self::NotSmaller => "not-smaller",
            Self::Uncompressed => "uncompressed",
            Self::NothingToConvert => "other-compression",
            Self::RawCamera => "raw-camera",
            Self::Layout(_) => "layout",
            Self::UnknownBytes { .. } | Self::Excess(_) => "unknown-bytes",
            Self::Offsets(_) => "offsets",
            Self::Ambiguous(_) => "ambiguous",
            Self::Limit(_) => "limit",
            Self::SymbolicLink | Self::HardLinks => "link",
        }
    }
}
