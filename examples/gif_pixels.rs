//! Prints the colour indexes of a GIF's first image, a byte per pixel, in stored order.
//!
//! The sub-blocks go to the decoder as they lie in the file, and it writes into the image itself.

use std::error::Error;
use std::io::Write;

use lzw::{Format, Options, SliceDecoder, Status};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).ok_or("usage: gif_pixels FILE.gif")?;
    Ok(std::io::stdout().write_all(&first_image(&std::fs::read(path)?)?)?)
}

fn first_image(gif: &[u8]) -> Result<Vec<u8>> {
    let file = &mut gif.strip_prefix(b"GIF").ok_or("this is no GIF")?;
    let screen = take(file, 10)?;
    skip_palette(file, screen[7])?;
    // Extensions begin with 0x21 and a label.
    while take(file, 1)? == [0x21] {
        take(file, 1)?;
        while !sub_block(file)?.is_empty() {}
    }
    let descriptor = take(file, 9)?;
    skip_palette(file, descriptor[8])?;
    let side = |at: usize| usize::from(u16::from_le_bytes([descriptor[at], descriptor[at + 1]]));
    let mut pixels = vec![0; side(4) * side(6)];

    let format = Format::Gif { min_code_size: take(file, 1)?[0] };
    let mut decoder =
        SliceDecoder::with_options(format, &Options::new().size(pixels.len() as u64))?;
    let mut block = sub_block(file)?;
    let mut filled = 0;
    loop {
        let progress = match block {
            [] => decoder.finish(&mut pixels[filled..])?,
            _ => decoder.decode(block, &mut pixels[filled..])?,
        };
        filled += progress.written;
        match progress.status {
            Status::Done => return Ok(pixels),
            Status::NeedsInput => block = sub_block(file)?,
            Status::NeedsRoom => block = &block[progress.read..],
        }
    }
}

fn take<'a>(file: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    Ok(file.split_off(..len).ok_or("the file is cut")?)
}

/// Takes the next length-prefixed sub-block. An empty sub-block ends the sequence.
fn sub_block<'a>(file: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = take(file, 1)?[0];
    take(file, len.into())
}

fn skip_palette(file: &mut &[u8], flags: u8) -> Result<()> {
    take(file, if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) }).map(drop)
}

#[test]
fn reads_an_image_behind_a_palette_and_an_extension() {
    let pixels: Vec<u8> = (0..200 * 100u32).map(|at| (at * at % 1009 % 4) as u8).collect();
    let mut gif = [
        &b"GIF89a\xC8\0\x64\0\x81\0\0"[..],
        &[0; 12],
        b"\x21\xFE\x02hi\0\x2C\0\0\0\0\xC8\0\x64\0\0\x02",
    ]
    .concat();
    for block in lzw::encode(Format::Gif { min_code_size: 2 }, &pixels).unwrap().chunks(255) {
        gif.extend([&[block.len() as u8], block].concat());
    }
    assert_eq!(first_image(&[&gif[..], b"\0;"].concat()).unwrap(), pixels);
}
