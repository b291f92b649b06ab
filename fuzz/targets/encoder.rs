#![no_main]

//! The fast encoder and decoder against the reference, at every effort.

use std::io::Write;

use lzw::{Codec, Effort, Format, Options};
use lzw_fuzz::reference;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [kind, detail, repeats, seed @ ..] = data else { return };
    // Altered copies make a short input fill a dictionary.
    let copy = |round: u8| seed.iter().map(move |byte| byte.wrapping_mul(round | 1));
    let bytes: Vec<u8> = (0..=repeats % 16).flat_map(copy).collect();
    let options = Options::new()
        .effort([Effort::Default, Effort::Fast, Effort::Best][usize::from(repeats / 16 % 3)]);
    let is_greedy = repeats / 16 % 3 != 2;
    match kind % 8 {
        6 => check_archive(&bytes, *detail, &options, is_greedy),
        7 => check_stream(Format::Z { bits: 9 + detail % 8 }, &bytes, &options, false),
        kind => check_stream(lzw_fuzz::pick_format(kind, *detail), &bytes, &options, is_greedy),
    }
});

fn check_stream(format: Format, bytes: &[u8], options: &Options, is_exact: bool) {
    let mut stream = Vec::new();
    if let Err(error) = Codec::with_options(format, options).encode(bytes, &mut stream) {
        assert!(matches!(format, Format::Gif { min_code_size } if min_code_size != 8), "{error}");
        return;
    }
    assert!(!is_exact || stream == reference::encode(format, bytes));
    assert!(stream.len() <= lzw::encode(format, bytes).unwrap().len());
    assert!(
        reference::decode(format, &stream).0 == bytes
            && lzw::decode(format, &stream).unwrap() == bytes
    );
}

fn check_archive(bytes: &[u8], separator: u8, options: &Options, is_exact: bool) {
    let members: Vec<Vec<u8>> =
        bytes.split(|&byte| byte == separator).map(<[u8]>::to_vec).collect();
    let names = (0..members.len()).map(|index| format!("f{index}"));
    let mut writer = lzw::archive::Writer::new(Vec::new(), names, options).unwrap();
    for member in &members {
        writer.write_all(member).unwrap();
        writer.end_member(None).unwrap();
    }
    let archive = writer.finish().unwrap();
    let greedy = reference::pack_archive(&members);
    assert!(if is_exact { archive == greedy } else { archive.len() <= greedy.len() });
    assert!(reference::unpack_archive(&archive) == (members, true));
}
