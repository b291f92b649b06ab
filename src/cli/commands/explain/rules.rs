//! What `explain` must know of a format, to read codes that the decoder would refuse.

use lzw::trace::Trace;
use lzw::{Format, Options};

#[derive(Clone, Copy)]
pub struct Rules {
    /// `None` means lzw's own archive format.
    pub format: Option<Format>,
    pub is_lsb_first: bool,
    /// Codes below this are single bytes.
    pub roots: u32,
    pub clear: Option<u32>,
    pub end: Option<u32>,
    /// Whether a full dictionary is reset without a CLEAR code.
    pub restarts: bool,
}

impl Rules {
    pub fn of(format: Option<Format>) -> Self {
        let (roots, clear, end) = match format {
            None => (256, None, Some(4095)),
            Some(Format::Z { .. }) => (256, Some(256), None),
            Some(Format::Gif { min_code_size }) => {
                let roots = 1 << min_code_size;
                (roots, Some(roots), Some(roots + 1))
            }
            Some(Format::Tiff | Format::Pdf { .. }) => (256, Some(256), Some(257)),
            Some(Format::Nelson { bits }) => (256, None, Some((1 << bits) - 1)),
            Some(Format::Sedgewick) => (256, None, Some(256)),
            Some(_) => (256, None, None),
        };
        let is_lsb_first = matches!(format, Some(Format::Z { .. } | Format::Gif { .. }));
        let restarts = matches!(format, None | Some(Format::Fixed12));
        Self { format, is_lsb_first, roots, clear, end, restarts }
    }

    pub fn trace(&self) -> Trace {
        let options = &Options::new();
        self.format.map_or_else(|| Trace::archive(options), |format| Trace::stream(format, options))
    }

    /// The width of the first code after a CLEAR, in a format that has one.
    pub fn first_width(&self) -> u32 {
        self.roots.ilog2() + 1
    }

    /// What a stream has before its codes.
    pub fn header(&self) -> Vec<u8> {
        match self.format {
            Some(Format::Z { bits }) => vec![0x1F, 0x9D, 0x80 | bits],
            _ => Vec::new(),
        }
    }
}
