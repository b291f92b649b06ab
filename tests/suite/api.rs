//! Uses the public API as another crate would. A change that breaks these tests breaks callers.

use std::io::{self, BufRead, Read, Write};

use lzw::trace::{Meaning, Trace};
use lzw::{
    Codec, Decoder, Encoder, Ending, Error, ErrorKind, Format, Options, Summary, archive, lz77,
};

use crate::support::{FORMATS, fit, samples};

#[test]
fn everything_can_cross_threads_and_be_debugged() {
    fn check<T: Send + Sync + std::fmt::Debug>() {}
    check::<(Codec, Encoder<Vec<u8>>, Decoder<&[u8]>, Error, Options, Summary, Trace)>();
    check::<(archive::Reader<&[u8]>, archive::Writer<Vec<u8>>, archive::Report, archive::SafePath)>(
    );
    check::<(lzw::SliceEncoder, lzw::SliceDecoder, lzw::Progress)>();
    check::<(lz77::Encoder<Vec<u8>>, lz77::Decoder<&[u8]>)>();
}

#[test]
fn a_reused_codec_is_as_good_as_new() {
    for format in FORMATS {
        let mut codec = Codec::new(format);
        for (seed, len) in [(1, 150_000), (2, 0), (3, 10), (4, 30_000)] {
            let bytes = fit(format, &samples::mixed(seed, len, 90_000));
            let mut stream = Vec::new();
            let mut found = Vec::new();
            codec.encode(&bytes, &mut stream).unwrap();
            assert!(stream == lzw::encode(format, &bytes).unwrap(), "{format:?}");
            let _ = codec.decode(&samples::noise(seed, 500), &mut Vec::new());
            codec.decode(&stream, &mut found).unwrap();
            assert!(found == bytes, "{format:?}");
        }
    }
}

#[test]
fn a_callers_buffer_is_filled_but_never_overrun() {
    let mut codec = Codec::new(Format::Tiff);
    let stream = lzw::encode(Format::Tiff, b"aaaaaaaaaa").unwrap();
    let mut buffer = [0; 12];
    let summary = codec.decode_into(&stream, &mut buffer).unwrap();
    assert_eq!(
        (&buffer, summary.output_len, summary.ending),
        (b"aaaaaaaaaa\0\0", 10, Ending::EndCode)
    );
    assert!(codec.decode_into(&stream, &mut buffer[..10]).is_ok());
    assert!(matches!(
        codec.decode_into(&stream, &mut buffer[..9]).unwrap_err().kind(),
        ErrorKind::TooLarge { limit: 9, .. }
    ));
    assert_eq!(codec.decode_exact(&stream, &mut buffer[..9]).unwrap().ending, Ending::SizeReached);
    assert!(
        codec.decode_exact(&stream, &mut []).is_ok()
            && codec.decode_exact(&stream, &mut buffer).is_err()
    );
}

#[test]
fn the_rest_of_a_buffer_stays_as_it_is() {
    for format in FORMATS {
        let mut codec = Codec::new(format);
        for len in (0..400).step_by(7).chain([9000, 70_000]) {
            let bytes = fit(format, &samples::mixed(len as u64, len, 3000));
            let stream = lzw::encode(format, &bytes).unwrap();
            let expected = [bytes, vec![0xA5; 200]].concat();
            let mut into = vec![0xA5; len + 200];
            let mut exact = vec![0xA5; len + 200];
            codec.decode_into(&stream, &mut into).unwrap();
            codec.decode_exact(&stream, &mut exact).unwrap_err();
            assert!(into == expected && exact == expected, "{format:?}, {len}");
        }
    }
}

#[test]
fn adapters_reset_and_give_back_what_follows_the_stream() {
    let mut encoder = Encoder::new(Vec::new(), Format::Tiff).unwrap();
    encoder.write_all(b"first").unwrap();
    encoder.flush().unwrap();
    assert!(!encoder.get_ref().is_empty());
    let first = encoder.reset(Vec::new()).unwrap();
    encoder.write_all(b"second").unwrap();
    let both = [first.clone(), encoder.finish().unwrap()].concat();

    let mut decoder = Decoder::new(&both[..], Format::Tiff).unwrap();
    assert_eq!(decoder.fill_buf().unwrap(), b"first");
    assert_eq!(decoder.finish().unwrap().input_len, first.len() as u64);
    assert_eq!(decoder.unused_input(), &both[first.len()..]);
    decoder.reset(&both[first.len()..]);
    assert_eq!(io::read_to_string(&mut decoder).unwrap(), "second");
    assert!(decoder.into_inner().is_empty());
}

#[test]
fn errors_stick_and_survive_io_error() {
    let mut decoder = Decoder::new(&b"\x06\x1F\x00"[..], Format::Fixed12).unwrap();
    assert_eq!(decoder.read(&mut [0; 9]).unwrap(), 1);
    for _ in 0..2 {
        let error = decoder.read(&mut [0; 9]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::InvalidData);
        let error = Error::from(error);
        assert!(matches!(error.kind(), ErrorKind::UndefinedCode { code: 0xF00, highest: 256, .. }));
        assert_eq!((error.offset(), error.member()), (Some(1), None));
    }

    let mut room = [0; 100];
    let mut encoder = Encoder::new(&mut room[..], Format::Fixed12).unwrap();
    assert!(encoder.write_all(&samples::noise(1, 1 << 20)).is_err() && encoder.write(b"").is_err());
    assert_eq!(encoder.finish().unwrap_err().kind(), &ErrorKind::Io(io::ErrorKind::WriteZero));
}

#[test]
fn a_read_error_comes_after_the_bytes_before_it() {
    struct Failing(u8);
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0 += 1;
            Err(if self.0 == 1 { io::ErrorKind::Interrupted } else { io::ErrorKind::TimedOut }
                .into())
        }
    }
    for (len, threads) in [(999, 1), (999, 2), (900_000, 2)] {
        let bytes = samples::noise(1, len);
        let stream = lzw::encode(Format::Fixed12, &bytes).unwrap();
        let mut decoder = Decoder::with_options(
            stream.chain(Failing(0)),
            Format::Fixed12,
            &Options::new().threads(threads),
        )
        .unwrap();
        let mut found = Vec::new();
        assert_eq!(decoder.read_to_end(&mut found).unwrap_err().kind(), io::ErrorKind::TimedOut);
        assert!(found == bytes);
    }
}

#[test]
fn parameters_out_of_range_are_errors() {
    for format in [
        Format::Z { bits: 17 },
        Format::Gif { min_code_size: 0 },
        Format::Nelson { bits: 15 },
        Format::Variable { start_bits: 13, bits: 12 },
        Format::Variable { start_bits: 8, bits: 255 },
    ] {
        assert!(matches!(
            Encoder::new(Vec::new(), format).unwrap_err().kind(),
            ErrorKind::OutOfRange { .. }
        ));
        assert!(lzw::decode(format, b"").is_err());
    }
}

#[test]
fn a_trace_shows_the_codes_of_the_real_stream() {
    for format in FORMATS {
        let bytes = fit(format, &samples::mixed(1, 30_000, 9000));
        let trace = Trace::stream(format, &Options::new());
        let mut encoding = Vec::new();
        let mut decoding = Vec::new();
        let mut text = Vec::new();
        trace
            .encode(&bytes[..], |step| {
                encoding.push((step.code, step.width, step.entry));
                Ok(())
            })
            .unwrap();
        let visit = |step: &lzw::trace::Step| {
            decoding.push((step.code, step.width, step.entry));
            text.write_all(step.string)
        };
        assert_eq!(trace.decode(&lzw::encode(format, &bytes).unwrap()[..], visit).unwrap(), None);
        assert!(encoding == decoding && text == bytes, "{format:?}");
    }
    let mut steps = Vec::new();
    let trace = Trace::archive(&Options::new()).alphabet(b"ab");
    trace
        .decode_codes(&[1, 2, 4095], |step| {
            steps.push((step.meaning, step.string.len(), step.follows_reset));
            Ok(())
        })
        .unwrap();
    assert_eq!(
        steps,
        [(Meaning::String, 1, false), (Meaning::NotYetDefined, 2, false), (Meaning::End, 0, false)]
    );
}
