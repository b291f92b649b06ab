//! Reads and writes listings: LZ77 streams written as data in MIPS assembler source.

mod operands;
mod read;
mod statements;
mod write;

pub use read::{Listing, read_listing};
pub use write::write_listing;

/// The size limit for a listing, and for the data that it defines.
const MAX_LEN: usize = 256 << 20;

fn is_label_char(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '_' | '.' | '$')
}
