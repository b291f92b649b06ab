//! Streams as MIPS assembler data.

mod operands;
mod read;
mod statements;
mod write;

pub use read::{Listing, read_listing};
pub use write::write_listing;

const MAX_LEN: usize = 256 << 20;

fn is_label_char(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '_' | '.' | '$')
}
