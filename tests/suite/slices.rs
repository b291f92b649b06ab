//! The calls on slices give the same result for every division of the input and the output.

use lzw::{Effort, Format, Options, SliceDecoder, SliceEncoder, Status, Summary};

use crate::support::samples::{self, Random};
use crate::support::{FORMATS, assert_same, decode_with, encode_with, fit};

/// Ways to divide the buffers: the longest piece of input, and the longest piece of output.
const DIVISIONS: [(usize, usize); 6] =
    [(1, 1), (1, 5000), (5000, 1), (255, 70_000), (3, 40), (99_999, 700)];

/// Feeds `input` to `call` in random pieces, then passes `None` for `finish`. Returns how many
/// bytes were consumed.
fn drive(
    input: &[u8],
    (most_input, most_room): (usize, usize),
    out: &mut Vec<u8>,
    mut call: impl FnMut(Option<&[u8]>, &mut [u8]) -> lzw::Result<lzw::Progress>,
) -> lzw::Result<usize> {
    let mut random = Random::new(7);
    let mut read = 0;
    let mut room = vec![0; most_room];
    loop {
        let piece = &input[read..input.len().min(read + 1 + random.below(most_input))];
        let room = &mut room[..random.below(most_room + 1)];
        let progress = call(Some(piece).filter(|piece| !piece.is_empty()), room)?;
        assert!(progress.status != Status::NeedsInput || progress.read == piece.len());
        read += progress.read;
        out.extend(&room[..progress.written]);
        // Overwrite the output buffer, because the coder must not rely on its old contents.
        room[..progress.written].fill(0xEE);
        if progress.status == Status::Done {
            return Ok(read);
        }
    }
}

fn decode(
    format: Format,
    options: &Options,
    stream: &[u8],
    division: (usize, usize),
) -> (Vec<u8>, lzw::Result<Summary>) {
    let mut decoder = SliceDecoder::with_options(format, options).unwrap();
    let mut out = Vec::new();
    let read = drive(stream, division, &mut out, |piece, room| match piece {
        Some(piece) => decoder.decode(piece, room),
        None => decoder.finish(room),
    });
    // Input that starts like another format's magic is consumed whole, even past the stream's end.
    let agrees = |summary: &Summary, read: usize| {
        summary.input_len == read as u64 || stream.starts_with(b"PK")
    };
    let summary =
        read.map(|read| decoder.summary().filter(|summary| agrees(summary, read)).unwrap().clone());
    (out, summary)
}

#[track_caller]
fn assert_decodes_alike(format: Format, options: &Options, stream: &[u8]) {
    let with_error_text = |(bytes, result): (Vec<u8>, lzw::Result<Summary>)| {
        (bytes, result.map_err(|error| error.to_string()))
    };
    let whole = with_error_text(decode_with(format, options, stream));
    for division in DIVISIONS {
        let found = with_error_text(decode(format, options, stream, division));
        assert_same(&found.0, &whole.0, (format, division));
        assert_eq!(found.1, whole.1, "{format:?}, {division:?}");
    }
}

#[test]
fn encoding_is_the_same_in_any_pieces() {
    for (format, effort) in
        FORMATS.into_iter().flat_map(|format| [(format, Effort::Default), (format, Effort::Best)])
    {
        let bytes = fit(format, &samples::mixed(1, 40_000, 9000));
        let options = Options::new().effort(effort);
        let mut encoder = SliceEncoder::with_options(format, &options).unwrap();
        let whole = encode_with(format, &options, &bytes, usize::MAX);
        for division in DIVISIONS {
            let mut out = Vec::new();
            let read = drive(&bytes, division, &mut out, |piece, room| match piece {
                Some(piece) => encoder.encode(piece, room),
                None => encoder.finish(room),
            });
            assert_eq!(read.unwrap(), bytes.len());
            assert_same(&out, &whole, (format, division));
            assert!(encoder.encode(b"\0", &mut []).is_err());
            encoder.reset();
        }
    }
}

#[test]
fn decoding_is_the_same_in_any_pieces_whole_or_damaged() {
    for format in FORMATS {
        let bytes = fit(format, &samples::mixed(2, 60_000, 9000));
        let mut stream = lzw::encode(format, &bytes).unwrap();
        assert_same(&decode(format, &Options::new(), &stream, (1, 1)).0, &bytes, format);
        for options in
            [Options::new(), Options::new().size(33_333), Options::new().max_size(33_333)]
        {
            assert_decodes_alike(format, &options, &[&stream[..], b"more"].concat());
        }
        assert_decodes_alike(format, &Options::new(), &stream[..stream.len() / 2]);
        stream[300..320].fill(0xFE);
        assert_decodes_alike(format, &Options::new(), &stream);
        for start in
            [&b""[..], b"G", b"GIF89a and so on", b"\0", b"\x1F\x9D", b"PK\x03\x04\xFF\xFF\xFF"]
        {
            assert_decodes_alike(format, &Options::new(), start);
        }
    }
}

/// The strings of long runs outgrow the decoder's window, and are used again later.
#[test]
fn long_runs_survive_a_change_of_room() {
    let runs = |byte: u8| [vec![byte; 2_600_000], samples::words(1, 3000)].concat();
    let bytes = [0, 1, 0, 2, 1].map(runs).concat();
    for format in [Format::Z16, Format::Nelson { bits: 12 }, Format::Fixed12] {
        let stream = lzw::encode(format, &bytes).unwrap();
        for division in [(9, 999), (5000, 900_000)] {
            assert_same(&decode(format, &Options::new(), &stream, division).0, &bytes, format);
        }
    }
}

#[test]
fn room_of_the_exact_size_is_enough_to_be_done() {
    let stream = lzw::encode(Format::Tiff, b"aaaaaa").unwrap();
    let progress = SliceDecoder::new(Format::Tiff).unwrap().decode(&stream, &mut [0; 6]).unwrap();
    assert_eq!((progress.read, progress.written, progress.status), (stream.len(), 6, Status::Done));
}

#[test]
fn other_formats_first_bytes_do_not_hold_back_or_refuse_a_sound_stream() {
    let mut decoder = SliceDecoder::new(Format::Gif { min_code_size: 2 }).unwrap();
    assert_eq!(decoder.decode(&[0x04], &mut [9; 4]).unwrap().written, 1);
    let format = Format::Gif { min_code_size: 7 };
    assert_eq!(lzw::decode(format, b"GIF89a\x81").unwrap(), b"GIF89a");
}

#[test]
fn another_format_is_named_after_a_failure_however_the_input_is_divided() {
    for step in 1..9 {
        let mut decoder = SliceDecoder::new(Format::Gif { min_code_size: 8 }).unwrap();
        let mut pieces = b"GIF89a..".chunks(step);
        let result =
            pieces.try_for_each(|piece| decoder.decode_to_vec(piece, &mut Vec::new()).map(drop));
        assert!(result.unwrap_err().to_string().contains("a whole GIF file"), "{step}");
    }
}

#[test]
fn a_loop_that_ends_with_its_input_gets_every_row_and_takes_nothing_after_the_end() {
    for data in [samples::words(1, 99_000), vec![0; 300_000], samples::mixed(2, 200_000, 40_000)] {
        let packed = lzw::encode(Format::Tiff, &data).unwrap();
        for (row_len, junk) in [(32, 0), (768, 0), (96, 50)] {
            let padded = [&packed[..], &vec![0xFF; junk]].concat();
            let mut decoder = SliceDecoder::new(Format::Tiff).unwrap();
            let mut row = vec![0; row_len];
            let mut input = &padded[..];
            let mut found = Vec::<u8>::new();
            while input.len() > junk {
                let progress = decoder.decode(input, &mut row).unwrap();
                input = &input[progress.read..];
                found.extend(&row[..progress.written]);
            }
            assert!(found == data && input.len() == junk && decoder.summary().is_some());
        }
    }
}

#[test]
fn one_coder_serves_streams_of_every_format_and_size() {
    let mut encoder = SliceEncoder::new(Format::Tiff).unwrap();
    let mut decoder = SliceDecoder::new(Format::Tiff).unwrap();
    for format in FORMATS {
        let data = fit(format, &samples::words(1, 9000));
        let mut packed = vec![];
        let mut found = vec![7];
        encoder.reset_with(format, &Options::new()).unwrap();
        assert!(encoder.reset_with(Format::Z { bits: 3 }, &Options::new()).is_err());
        data.chunks(999).for_each(|piece| encoder.encode_to_vec(piece, &mut packed).unwrap());
        encoder.finish_to_vec(&mut packed).unwrap();
        assert!(packed == lzw::encode(format, &data).unwrap());

        decoder.reset_with(format, &Options::new().size(8000)).unwrap();
        assert!(decoder.reset_with(Format::Z { bits: 3 }, &Options::new()).is_err());
        packed.chunks(255).for_each(|piece| _ = decoder.decode_to_vec(piece, &mut found).unwrap());
        assert_eq!(decoder.finish_to_vec(&mut found).unwrap().output_len, 8000);
        assert!(found[0] == 7 && found[1..] == data[..8000]);
    }
}

#[test]
fn strict_makes_every_warning_an_error_after_the_last_byte() {
    let strict = Options::new().strict(true);
    let is_strict = |error: lzw::Error| matches!(error.kind(), lzw::ErrorKind::Strict(_));
    let half = &lzw::encode(Format::Tiff, b"abcdef").unwrap()[..5];
    let (bytes, result) = crate::support::decode_with(Format::Tiff, &strict, half);
    assert!(bytes == b"abc" && result.is_err_and(is_strict));
    assert!(lzw::measure(half, Format::Tiff, &strict).is_err_and(is_strict));

    let archive =
        [crate::support::pack(&[b"text".to_vec()], &strict, 9), b"junk".to_vec()].concat();
    assert!(crate::support::unpack(&archive, &strict, 9).1.is_err_and(is_strict));
    let text =
        lzw::lz77::Decoder::with_options(&b"a\0junk"[..], lzw::lz77::Method::Better, &strict);
    assert!(text.finish().is_err_and(is_strict));
}

#[test]
fn input_runs_out_only_when_more_is_needed() {
    let format = Format::Gif { min_code_size: 8 };
    for text in [vec![0; 4800], samples::mixed(3, 76_800, 900)] {
        let packed = lzw::encode(format, &text).unwrap();
        for (block_len, row_len) in [(1, 32), (1, 96), (16, 96), (254, 768), (255, 5000)] {
            let mut decoder = SliceDecoder::new(format).unwrap();
            let mut row = vec![0; row_len];
            let mut out = Vec::new();
            let mut status = Status::NeedsInput;
            for mut block in packed.chunks(block_len) {
                while !block.is_empty() {
                    let progress = decoder.decode(block, &mut row).unwrap();
                    block = &block[progress.read..];
                    status = progress.status;
                    out.extend_from_slice(&row[..progress.written]);
                    assert!(status != Status::NeedsRoom || !block.is_empty());
                    assert_eq!(decoder.summary().is_some(), status == Status::Done);
                }
            }
            assert!(status == Status::Done && out == text);
        }
    }
}

#[test]
fn there_is_no_summary_while_the_last_byte_is_the_callers() {
    let format = Format::Gif { min_code_size: 8 };
    let packed = lzw::encode(format, b"aaa").unwrap();
    let mut decoder = SliceDecoder::new(format).unwrap();
    let read = decoder.decode(&packed, &mut [0; 2]).unwrap().read;
    let more = decoder.decode(&packed[read..], &mut []).unwrap().read;
    assert_eq!(decoder.decode(&[], &mut [0; 1]).unwrap().status, Status::NeedsInput);
    assert!(decoder.summary().is_none());
    assert_eq!(decoder.decode(&packed[read + more..], &mut []).unwrap().status, Status::Done);
    assert_eq!(decoder.summary().unwrap().input_len, packed.len() as u64);
}
