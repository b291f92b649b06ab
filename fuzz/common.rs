//! What the fuzz targets share.

#[path = "../tests/suite/support/reference.rs"]
pub mod reference;

use lzw::{Codec, ErrorKind, Format, Options, SliceDecoder, Status};

/// This size limit keeps the slow reference decoder from taking too long.
pub const LIMIT: Options = Options::new().max_size(1 << 20);

/// Any format but `.Z`, with valid parameters.
pub fn pick_format(kind: u8, detail: u8) -> Format {
    match kind % 6 {
        0 => Format::Gif { min_code_size: 1 + detail % 11 },
        1 => Format::Tiff,
        2 => Format::Pdf { early_change: detail % 2 == 1 },
        3 if detail >= 192 => Format::Sedgewick,
        3 => Format::Nelson { bits: 12 + detail % 3 },
        4 => Format::Fixed12,
        _ => {
            let bits = 8 + detail % 17;
            Format::Variable { start_bits: 8 + detail / 17 % (bits - 7), bits }
        }
    }
}

/// The decoder must give the reference's bytes, and stop at a bad code exactly when that does.
pub fn check_decoder(format: Format, stream: &[u8]) {
    let mut found = Vec::new();
    let result = Codec::with_options(format, &LIMIT).decode(stream, &mut found);
    check_pieces(format, stream, &found, result.is_ok());
    let is_bad_code = match result.as_ref().map_err(lzw::Error::kind) {
        Err(ErrorKind::UndefinedCode { .. } | ErrorKind::NineBitLayout { .. }) => true,
        Err(ErrorKind::Truncated { within: "a code", .. }) | Ok(_) => false,
        Err(_) => return,
    };
    assert!(reference::decode(format, stream) == (found, !is_bad_code));
}

/// Small pieces of input and of room must give what one call gave.
fn check_pieces(format: Format, mut stream: &[u8], expected: &[u8], is_valid: bool) {
    let Ok(mut decoder) = SliceDecoder::with_options(format, &LIMIT) else { return };
    let step = 1 + stream.len() % 300;
    let mut room = vec![0; 1 + expected.len() % 999];
    let mut found = Vec::<u8>::new();
    let is_done = loop {
        let result = match stream {
            [] => decoder.finish(&mut room),
            _ => decoder.decode(&stream[..step.min(stream.len())], &mut room),
        };
        let Ok(progress) = result else { break false };
        stream = &stream[progress.read..];
        found.extend(&room[..progress.written]);
        if progress.status == Status::Done {
            break true;
        }
    };
    assert!(found == expected && is_done == is_valid);
}
