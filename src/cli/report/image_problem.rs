//! What can be wrong with a TIFF or a GIF, and where.

use std::fmt;
use std::ops::Range;

use lzw::Grade;

#[derive(Clone, Debug)]
pub struct ImageProblem {
    pub fault: ImageFault,
    pub place: Place,
    /// The offset in the file at which the fault shows.
    pub offset: u64,
}

/// A part of an image file. The default is the file as a whole.
#[derive(Clone, Debug, Default)]
pub struct Place {
    /// The word "page", "SubIFD" or "frame", and the image's number.
    pub image: Option<(&'static str, u64)>,
    /// The word "strip" or "tile", and its number within the image.
    pub chunk: Option<(&'static str, u64)>,
    pub rows: Range<u64>,
    pub columns: Range<u64>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum ImageFault {
    #[error("damaged data: a code is not defined")]
    UndefinedCode,
    #[error("damaged data: the Deflate stream is invalid, or fails its checksum")]
    BadDeflate,
    #[error("damaged data: it holds {actual} bytes of pixels, but {expected} were expected")]
    TooFewPixels { expected: u64, actual: u64 },
    /// The string names what is not all there.
    #[error("the file looks cut, as {0} passes its end")]
    Cut(String),
    #[error("damaged data: {0}")]
    Invalid(String),
    #[error("damaged data: the directories form a loop")]
    Loop,
    #[error("{0}, which passes a limit, so the rest was not read")]
    Limit(&'static str),

    #[error("all the pixels are there, but the stream has no end code")]
    MissingEnd,
    #[error("it holds {actual} bytes of pixels, but only {expected} were expected")]
    SurplusPixels { expected: u64, actual: u64 },
    #[error("the {0} is damaged or missing, which is usual if a program has moved it")]
    StalePointer(&'static str),
    #[error("its bytes overlap those of another strip or tile")]
    Overlap,
    /// A departure from the format that readers tolerate.
    #[error("{0}")]
    Irregular(&'static str),
    #[error("the file has no trailer, so it may be cut after its first frame")]
    MissingTrailer,
    #[error(
        "it describes an ImageJ stack of {0} images, but is too short for them, so it may be cut"
    )]
    ShortStack(u64),
    #[error("unknown data after the end was ignored")]
    TrailingData,

    #[error("its data was not checked, as lzw does not decode {0}")]
    NotChecked(String),
    #[error("it has no data and reads as zeros, and others like it are not listed")]
    Empty { is_tile: bool },
    #[error("it shares its bytes with another strip or tile, and others like it are not listed")]
    Shared,
}

impl ImageFault {
    pub fn at(self, place: &Place, offset: u64) -> ImageProblem {
        ImageProblem { fault: self, place: place.clone(), offset }
    }

    pub fn grade(&self) -> Grade {
        use ImageFault::*;
        match self {
            NotChecked(_) | Empty { is_tile: true } | Shared => Grade::Note,
            // A wiped table looks the same, and few sound files have empty strips.
            Empty { is_tile: false } => Grade::Odd,
            MissingEnd
            | SurplusPixels { .. }
            | StalePointer(_)
            | Overlap
            | Irregular(_)
            | MissingTrailer
            | ShortStack(_)
            | TrailingData => Grade::Odd,
            UndefinedCode
            | BadDeflate
            | TooFewPixels { .. }
            | Cut(_)
            | Invalid(_)
            | Loop
            | Limit(_) => Grade::Lost,
        }
    }
}

impl Place {
    pub fn of_image(noun: &'static str, number: u64) -> Self {
        Self { image: Some((noun, number)), ..Self::default() }
    }

    pub fn image_number(&self) -> Option<u64> {
        self.image.map(|(_, number)| number)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let numbered = [self.image, self.chunk].into_iter().flatten();
        let mut parts: Vec<String> =
            numbered.map(|(noun, number)| format!("{noun} {number}")).collect();
        for (noun, range) in [("rows", &self.rows), ("columns", &self.columns)] {
            if !range.is_empty() {
                parts.push(format!("{noun} {}-{}", range.start, range.end - 1));
            }
        }
        out.write_str(&parts.join(", "))
    }
}

impl fmt::Display for ImageProblem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let comma = if self.place.image.is_some() { ", " } else { "" };
        write!(out, "{}{comma}at byte {}: {}", self.place, self.offset, self.fault)
    }
}
