//! Every stream format, against the reference codec and weezl.

use lzw::{Decoder, Ending, ErrorKind, Format, Options, Warning};
use proptest::prelude::*;
use weezl::BitOrder;

use crate::support::reference::{self, Rules};
use crate::support::{
    FORMATS, Trickle, assert_same, decode_with, encode_with, fit, read_in_steps, samples, seeded,
};

const PLAIN: Options = Options::new();
const GIF: Format = Format::Gif { min_code_size: 8 };

fn check_against_reference(format: Format, bytes: &[u8], step: usize) {
    let ours = encode_with(format, &PLAIN, bytes, step);
    let theirs = reference::encode(format, bytes);
    if let Format::Z { .. } = format {
        assert_same(&reference::decode(format, &ours).0, bytes, format);
        assert_same(&ours, &lzw::encode(format, bytes).unwrap(), format);
    } else {
        assert_same(&ours, &theirs, format);
    }
    for stream in [ours, theirs] {
        let mut decoder = Decoder::new(Trickle(&stream, step), format).unwrap();
        let mut found = Vec::new();
        read_in_steps(&mut decoder, step, &mut found).unwrap();
        assert_same(&found, bytes, format);
        assert_eq!(decoder.finish().unwrap().warnings, []);
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn any_input_matches_the_reference(
        format in prop::sample::select(&FORMATS),
        seed: u64,
        len in prop_oneof![0..4usize, 0..2000usize, 0..60_000usize],
        step in prop_oneof![Just(1), 2..9000usize],
    ) {
        check_against_reference(format, &fit(format, &samples::mixed(seed, len, 9000)), step);
    }
}

/// Every byte of `all_pairs` is one code, so a length places the stream's end exactly.
#[test]
fn a_stream_may_end_at_every_change_of_width_and_every_reset() {
    let pairs = samples::all_pairs(4000);
    for format in FORMATS {
        for len in [0..4, 252..260, 764..772, 1788..1796, 3833..3844].into_iter().flatten() {
            check_against_reference(format, &fit(format, &pairs[..len]), usize::MAX);
        }
    }
}

#[test]
fn wide_dictionaries_grow_and_freeze() {
    let bytes = [samples::noise(1, 700_000), samples::noise(1, 200_000)].concat();
    for bits in [16, 17, 24] {
        check_against_reference(Format::Variable { start_bits: 9, bits }, &bytes, 70_001);
    }
}

/// Zeros push the early strings out of the decoder's window, and then those are used again.
#[test]
fn strings_survive_leaving_the_window() {
    let text = samples::words(1, 40_000);
    let zeros = vec![0; 20 << 20];
    let bytes =
        [&text[..], &zeros, &text, &samples::noise(2, 150_000), &text, &zeros, &zeros, &text]
            .concat();
    for format in [
        Format::Variable { start_bits: 16, bits: 16 },
        Format::Variable { start_bits: 9, bits: 24 },
    ] {
        assert_same(
            &lzw::decode(format, &lzw::encode(format, &bytes).unwrap()).unwrap(),
            &bytes,
            format,
        );
    }
}

#[test]
fn weezl_reads_what_we_write_and_we_read_weezl() {
    use weezl::{decode::Decoder, encode::Encoder};
    let gif = |size| {
        (
            Format::Gif { min_code_size: size },
            Encoder::new(BitOrder::Lsb, size),
            Decoder::new(BitOrder::Lsb, size),
        )
    };
    let mut peers: Vec<_> = (2..=8).map(gif).collect();
    peers.push((
        Format::Pdf { early_change: false },
        Encoder::new(BitOrder::Msb, 8),
        Decoder::new(BitOrder::Msb, 8),
    ));
    peers.push((
        Format::Tiff,
        Encoder::with_tiff_size_switch(BitOrder::Msb, 8),
        Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    ));
    for (format, mut encoder, mut decoder) in peers {
        let bytes = fit(format, &samples::mixed(3, 200_000, 20_000));
        assert_same(
            &lzw::decode(format, &encoder.encode(&bytes).unwrap()).unwrap(),
            &bytes,
            format,
        );
        for effort in [lzw::Effort::Default, lzw::Effort::Best] {
            decoder.reset();
            let ours = encode_with(format, &Options::new().effort(effort), &bytes, usize::MAX);
            assert_same(&decoder.decode(&ours).unwrap(), &bytes, (format, effort));
        }
    }
}

#[test]
fn image_streams_need_neither_clear_nor_end() {
    let decode = |codes: &[usize]| {
        let (bytes, summary) = decode_with(GIF, &PLAIN, &Rules::of(GIF).pack(codes));
        let summary = summary.unwrap();
        (String::from_utf8(bytes).unwrap(), summary.ending, summary.warnings)
    };
    assert_eq!(decode(&[97, 258, 257]), ("aaa".into(), Ending::EndCode, vec![]));
    assert_eq!(
        decode(&[256, 256, 97, 256, 256, 98, 256, 257]),
        ("ab".into(), Ending::EndCode, vec![])
    );
    assert_eq!(
        decode(&[256, 97, 98]),
        ("ab".into(), Ending::EndOfInput, vec![Warning::MissingEnd])
    );
}

#[test]
fn a_full_image_dictionary_freezes_with_4095_usable() {
    let pairs = samples::all_pairs(4000);
    let codes: Vec<usize> = pairs.iter().map(|&byte| byte.into()).chain([4095, 257]).collect();
    let found = lzw::decode(GIF, &Rules::of(GIF).pack(&codes)).unwrap();
    assert_same(&found, &[&pairs[..], &pairs[3837..3839]].concat(), "the stream");
}

#[test]
fn old_style_tiff_is_recognised() {
    let bytes = samples::words(1, 9000);
    assert_same(
        &lzw::decode(Format::Tiff, &reference::encode(GIF, &bytes)).unwrap(),
        &bytes,
        "the strip",
    );
}

#[test]
fn an_expected_size_stops_before_junk_and_must_be_reached() {
    let stream = Rules::of(GIF).pack(&[256, 97, 258, 500]);
    let (bytes, summary) = decode_with(GIF, &Options::new().size(2), &stream);
    assert_eq!((&bytes[..], summary.unwrap().ending), (&b"aa"[..], Ending::SizeReached));
    assert!(decode_with(GIF, &Options::new().size(4), &stream).1.is_err());
    let error = decode_with(GIF, &Options::new().size(4), &lzw::encode(GIF, b"abc").unwrap())
        .1
        .unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::TooShort { expected: 4, actual: 3, .. }));
}

#[test]
fn gif_values_must_fit_both_the_code_size_and_a_byte() {
    let error = lzw::encode(Format::Gif { min_code_size: 2 }, &[0, 3, 4]).unwrap_err();
    assert_eq!(error.to_string(), "byte 4 is not in the alphabet of 4 symbols, at byte 2");
    let wide = Format::Gif { min_code_size: 11 };
    assert_eq!(lzw::decode(wide, &Rules::of(wide).pack(&[2048, 255, 2049])).unwrap(), [255]);
    assert!(lzw::decode(wide, &Rules::of(wide).pack(&[2048, 256, 2049])).is_err());
    assert!(matches!(
        lzw::encode(wide, b"").unwrap_err().kind(),
        ErrorKind::OutOfRange { value: 11, .. }
    ));
}

#[test]
fn other_formats_are_named() {
    for (format, head, name) in [
        (GIF, &b"GIF89a\x01\0"[..], "whole GIF file"),
        (Format::Tiff, b"II*\0\x08\0\0\0", "whole TIFF file"),
        (Format::Pdf { early_change: true }, b"%PDF-1.4", "whole PDF file"),
        (Format::Fixed12, b"GIF87a\x01\0", "whole GIF file"),
        (Format::Z16, b"\x1F\x8B\x08", "gzip data"),
        (Format::Z16, b"\x1F\xA0\x08", "SCO LZH"),
        (Format::Z16, b"\x1F\x1E\x08", "pack data"),
    ] {
        assert!(lzw::decode(format, head).unwrap_err().to_string().contains(name), "{name}");
    }
    assert_eq!(
        lzw::decode(Format::Variable { start_bits: 8, bits: 8 }, b"GIF89a").unwrap(),
        b"GIF89a"
    );
}

fn z_file(flags: u8, rules: Rules, bytes: &[u8]) -> Vec<u8> {
    [vec![0x1F, 0x9D, flags], rules.pack(&rules.parse(&[bytes.to_vec()]))].concat()
}

#[test]
fn z_layouts_that_we_never_write_are_read() {
    let text = samples::words(1, 30_000);
    assert_same(
        &lzw::decode(Format::Z16, &z_file(13, Rules::z(13, false, false), &text)).unwrap(),
        &text,
        "no blocks",
    );

    let (found, summary) =
        decode_with(Format::Z16, &PLAIN, &z_file(0xEC, Rules::z(12, true, false), &text));
    assert!(found == text && summary.unwrap().warnings == [Warning::ReservedFlags]);

    let narrow = z_file(0x89, Rules::z(9, true, true), &text);
    assert!(matches!(
        lzw::decode(Format::Z16, &narrow).unwrap_err().kind(),
        ErrorKind::NineBitLayout { .. }
    ));
    assert_same(
        &decode_with(Format::Z16, &Options::new().narrow_9_bit(true), &narrow).0,
        &text,
        "narrow",
    );
}

#[test]
fn a_cut_z_is_noticed_whenever_a_byte_is_left_over() {
    let pairs = samples::all_pairs(40_000);
    let whole = reference::encode(Format::Z16, &pairs);
    let outcome = |stream: &[u8]| decode_with(Format::Z16, &PLAIN, stream);
    let (found, error) = outcome(&whole[..whole.len() - 1]);
    assert_same(&found, &pairs[..39_999], "what decodes");
    assert!(matches!(error.unwrap_err().kind(), ErrorKind::Truncated { .. }));
    assert_eq!(outcome(&[&whole[..], &[0]].concat()).1.unwrap().warnings, [Warning::ZeroTail]);
    assert_eq!(outcome(&whole[..3]).1.unwrap().output_len, 0);
    assert!(outcome(&whole[..2]).1.is_err() && outcome(&[]).1.is_err());
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_resumed_z_is_whole_after_each_finish(
        bits in 9..=16u8,
        lens in prop::collection::vec(prop_oneof![0..20usize, 240..280usize, 0..9000usize], 1..6),
        seed: u64,
    ) {
        use std::io::Write;

        let format = Format::Z { bits };
        let mut encoder = lzw::Encoder::new(Vec::new(), format).unwrap();
        let mut contents = Vec::new();
        for len in lens {
            let part = samples::noise(seed ^ len as u64, len);
            encoder.resume().unwrap();
            encoder.write_all(&part).and_then(|()| Ok(encoder.try_finish()?)).unwrap();
            contents.extend(part);
            assert_same(&reference::decode(format, encoder.get_ref()).0, &contents, format);
            assert_same(&lzw::decode(format, encoder.get_ref()).unwrap(), &contents, format);
        }
    }
}

#[test]
fn only_a_z_can_be_resumed() {
    let error = lzw::Encoder::new(Vec::new(), GIF).unwrap().resume().unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Misuse(_)));
}
