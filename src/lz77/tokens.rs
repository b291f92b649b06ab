//! Walks through a stream token by token, to show how it works.

use std::io::{self, Read};

use super::reference::{MARK, Reference};
use super::{Decoder, Method};
use crate::error::Result;
use crate::options::Options;

/// One byte of text, one reference, or the closing zero.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Token<'a> {
    /// The token's offset in the stream.
    pub offset: u64,
    /// The token's bytes in the stream.
    pub bytes: &'a [u8],
    /// The offset of the token's text in the output, counted from 0.
    pub index: u64,
    /// The text that the token stands for.
    pub text: &'a [u8],
    /// How far back a reference copies from, or `None` for other tokens.
    pub distance: Option<u16>,
}

/// Calls `visit` for every token of `stream`, and fails at the first invalid one. Of the options,
/// only `max_size` applies.
pub fn tokens(
    method: Method,
    stream: &[u8],
    options: &Options,
    mut visit: impl FnMut(&Token) -> io::Result<()>,
) -> Result<()> {
    let mut decoder = Decoder::with_options(stream, method, options);
    let mut offset = 0;
    let mut index = 0;
    while let Some(&first) = stream.get(offset) {
        let (len, size, distance) = match Reference::read(&stream[offset..]) {
            _ if first < MARK => (usize::from(first != 0), 1, None),
            Some((reference, size)) => (reference.length.into(), size, Some(reference.distance)),
            None => break,
        };
        let text = &mut [0; 255][..len];
        decoder.read_exact(text)?;
        visit(&Token {
            offset: offset as u64,
            bytes: &stream[offset..][..size],
            index,
            text,
            distance,
        })?;
        if first == 0 {
            break;
        }
        offset += size;
        index += len as u64;
    }
    decoder.finish().map(drop)
}
