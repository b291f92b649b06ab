//! Recognises what is often left around a GIF's or a PDF's stream when it is cut out of its file.

use std::fmt;

use lzw::salvage::identify;
use lzw::{Format, Options};

use crate::report::count;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrapper {
    /// The sub-blocks of a GIF. `stream` is known if the data in them has proved to be one.
    SubBlocks {
        has_code_size: bool,
        stream: Option<GifStream>,
    },
    Ascii85,
    Hex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GifStream {
    min_code_size: u8,
    /// This is `None` if only the start of the stream has been seen.
    pixels: Option<u64>,
}

impl Wrapper {
    /// `head` is the start of the input, or all of it if `is_whole` is true.
    pub fn of(head: &[u8], is_whole: bool) -> Option<Self> {
        let readings =
            [(false, Some(head)), (true, head.get(1..).filter(|_| matches!(head[0], 1..=11)))];
        let readings = readings
            .into_iter()
            .filter_map(|(has_code_size, blocks)| Some((has_code_size, blocks?)));
        let proven = readings.clone().find_map(|(has_code_size, blocks)| {
            let stream = gif_in(blocks, has_code_size.then(|| head[0]), is_whole)?;
            Some(Self::SubBlocks { has_code_size, stream: Some(stream) })
        });
        let likely = || {
            let (has_code_size, _) = readings.clone().find(|(_, blocks)| is_chain(blocks))?;
            Some(Self::SubBlocks { has_code_size, stream: None })
        };
        text_filter(head).or(proven).or_else(likely)
    }

    /// Whether the evidence outweighs that of any format that fits the input as it is.
    pub fn is_proven(self) -> bool {
        !matches!(self, Self::SubBlocks { stream: None, .. })
    }
}

impl fmt::Display for Wrapper {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (encoding, filter) = match *self {
            Self::Ascii85 => ("ASCII85", "ASCII85Decode"),
            Self::Hex => ("hex", "ASCIIHexDecode"),
            Self::SubBlocks { has_code_size, stream } => {
                let size = if has_code_size { "the code size and " } else { "" };
                let verb = if stream.is_some() { "are still" } else { "seem to be left" };
                write!(
                    out,
                    "a GIF's image data: {size}the sub-block lengths {verb} in it. Give lzw the whole GIF file, or take those bytes out"
                )?;
                let Some(GifStream { min_code_size, pixels }) = stream else { return Ok(()) };
                write!(out, " and decode it with `--format gif --min-code-size {min_code_size}`")?;
                return pixels.map_or(Ok(()), |pixels| {
                    write!(out, ", which gives {}", count(pixels as usize, "pixel"))
                });
            }
        };
        write!(
            out,
            "{encoding} text over an LZW stream, as a PDF has it with the filter {filter}. qpdf can undo a whole chain of filters: `qpdf --show-object=N --filtered-stream-data FILE.pdf`"
        )?;
        if *self == Self::Hex {
            out.write_str(". `xxd -r -p` undoes the hex alone")
        } else {
            Ok(())
        }
    }
}

/// Yields the offset of each length byte, and at last one that has no such byte or a zero.
fn block_starts(blocks: &[u8]) -> impl Iterator<Item = usize> + Clone {
    std::iter::successors(Some(0), |&at| {
        blocks.get(at).filter(|&&len| len > 0).map(|&len| at + 1 + usize::from(len))
    })
}

/// Whether the lengths alone look like a GIF's.
fn is_chain(blocks: &[u8]) -> bool {
    let lens: Vec<u8> = block_starts(blocks).filter_map(|at| blocks.get(at).copied()).collect();
    let ends_right =
        block_starts(blocks).last().is_some_and(|end| (end..=end + 2).contains(&blocks.len()));
    matches!(lens[..], [a @ 200..=255, b, c, ..] if a == b && b == c)
        || (ends_right && matches!(lens[..], [8..=255, 0] | [200..=255, _, 0] | [200..=255, _]))
}

/// Returns the stream in `blocks`, if they make up the input and hold exactly a GIF's codes.
fn gif_in(blocks: &[u8], stated_size: Option<u8>, is_whole: bool) -> Option<GifStream> {
    let starts: Vec<usize> = block_starts(blocks).collect();
    let end = *starts.last()?;
    if !matches!(blocks.get(end..), Some([] | [0] | [0, b';'])) && (is_whole || end < blocks.len())
    {
        return None;
    }
    let data: Vec<u8> = starts
        .windows(2)
        .flat_map(|ends| &blocks[ends[0] + 1..ends[1].min(blocks.len())])
        .copied()
        .collect();
    identify(&data, is_whole).into_iter().filter(|fit| fit.is_exact).find_map(|fit| {
        let Format::Gif { min_code_size } = fit.format else { return None };
        let summary =
            lzw::measure(&data[..], fit.format, &Options::new()).ok().filter(|_| is_whole);
        let stream = GifStream { min_code_size, pixels: summary.map(|summary| summary.output_len) };
        stated_size.is_none_or(|size| size == min_code_size).then_some(stream)
    })
}

/// Recognises text that spells the CLEAR with which a PDF's stream begins: a one and eight zero
/// bits.
fn text_filter(head: &[u8]) -> Option<Wrapper> {
    let text: Vec<u8> = head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let before = |end: u8| text.split(move |&byte| byte == end).next().unwrap_or_default();
    let hex = before(b'>');
    if matches!(hex, [b'8', b'0', b'0'..=b'7', _, _, _, ..])
        && hex.iter().all(u8::is_ascii_hexdigit)
    {
        return Some(Wrapper::Hex);
    }
    let digits = text.strip_prefix(b"<~").unwrap_or(&text).split(|&byte| byte == b'~').next()?;
    let is_digit = |byte: &u8| matches!(byte, b'!'..=b'u' | b'z');
    let first = digits.get(..4).filter(|_| digits.iter().all(is_digit))?;
    // The fifth digit adds less than 85.
    let word = first.iter().fold(0, |word, &digit| 85 * word + u64::from(digit - b'!')) * 85 + 84;
    (word >> 23 == 256).then_some(Wrapper::Ascii85)
}
