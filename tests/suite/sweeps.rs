//! Decodes cut and bit-flipped data. Nothing may panic, and the results must match the reference.

use lzw::lz77::{self, Method};
use lzw::{ErrorKind, Options};

use crate::support::{
    FORMATS, assert_same, decode_with, fit, fixture, pack, reference, rounds, samples, unpack,
};

/// Copies of `whole` that are cut, or have a bit flipped, from byte `from` on.
fn damaged(whole: &[u8], from: usize, count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = samples::Random::new(whole.len() as u64);
    (0..rounds(count)).map(move |round| {
        let mut bytes = whole.to_vec();
        let at = from + random.below(whole.len() - from);
        if round % 3 == 0 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= 1 << random.below(8)
        }
        bytes
    })
}

fn is_bad_code<T>(result: &lzw::Result<T>) -> bool {
    let kind = result.as_ref().err().map(lzw::Error::kind);
    matches!(kind, Some(ErrorKind::UndefinedCode { .. } | ErrorKind::NineBitLayout { .. }))
}

#[test]
fn damaged_streams_decode_as_the_reference_does() {
    for format in FORMATS {
        let whole = lzw::encode(format, &fit(format, &samples::mixed(1, 20_000, 3000))).unwrap();
        for stream in damaged(&whole, 3, 90) {
            let (found, result) = decode_with(format, &Options::new(), &stream);
            let (expected, is_valid) = reference::decode(format, &stream);
            assert_same(&found, &expected, format);
            assert_eq!(is_bad_code(&result), !is_valid, "{format:?}");
        }
    }
}

#[test]
fn damaged_archives_decode_as_the_reference_does() {
    let members = [samples::mixed(1, 9000, 3000), vec![], samples::mixed(2, 12_000, 3000)];
    for archive in damaged(&pack(&members, &Options::new(), 999), 10, 600) {
        let (found, result) = unpack(&archive, &Options::new(), 999);
        let (expected, is_valid) = reference::unpack_archive(&archive);
        assert!(found == expected && is_bad_code(&result) != is_valid);
    }
}

#[test]
fn every_cut_of_an_archive_is_noticed() {
    let archive =
        pack(&[samples::words(1, 300), vec![], samples::words(2, 300)], &Options::new(), 999);
    for len in 0..archive.len() {
        assert!(
            !unpack(&archive[..len], &Options::new(), 999)
                .1
                .is_ok_and(|report| report.warnings.is_empty()),
            "{len}"
        );
    }
}

#[test]
fn damaged_lz77_gives_text_or_an_error_that_says_where() {
    for stream in damaged(&lz77::encode(Method::Better, &samples::words(1, 3000)).unwrap(), 0, 900)
    {
        match lz77::decode(Method::Better, &stream) {
            Ok(text) => assert!(text.iter().all(|byte| (1..0x80).contains(byte))),
            Err(error) => assert!(stream[error.offset().unwrap() as usize] >= 0x80),
        }
    }
    for listing in damaged(&fixture("tide.s"), 0, 900) {
        let error = lz77::read_listing("tide", &listing[..]).err();
        assert!(error.is_none_or(|error| matches!(
            error.kind(),
            ErrorKind::Listing { .. } | ErrorKind::UnknownLabel { .. }
        )));
    }
}
