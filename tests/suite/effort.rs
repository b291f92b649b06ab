//! `Effort::Best`: its output is never larger, is read by a plain decoder, and does not depend on
//! threads or write sizes.

use lzw::{Effort, Format, Options};
use proptest::prelude::*;

use crate::support::{
    FORMATS, assert_same, encode_with, fit, pack, reference, samples, seeded, unpack,
};

const BEST: Options = Options::new().effort(Effort::Best);

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn streams_are_valid_and_never_larger(
        format in prop::sample::select(&FORMATS),
        seed: u64,
        len in prop_oneof![0..4usize, 0..2000usize, 0..80_000usize],
        step in prop_oneof![Just(1), 2..9000usize],
    ) {
        let bytes = fit(format, &samples::mixed(seed, len, 9000));
        let best = encode_with(format, &BEST, &bytes, step);
        prop_assert!(best.len() <= lzw::encode(format, &bytes).unwrap().len());
        assert_same(&reference::decode(format, &best).0, &bytes, format);
        assert_same(&best, &encode_with(format, &BEST, &bytes, usize::MAX), format);
    }

    #[test]
    fn archives_are_valid_and_never_larger(
        seeds_and_lens in prop::collection::vec((0..5u64, prop_oneof![0..4usize, 0..30_000usize]), 1..8),
    ) {
        let members: Vec<_> = seeds_and_lens.iter().map(|&(seed, len)| samples::mixed(seed, len, 6000)).collect();
        let best = pack(&members, &BEST, 777);
        prop_assert!(best.len() <= pack(&members, &Options::new(), 777).len());
        prop_assert!(reference::unpack_archive(&best) == (members, true));
    }
}

#[test]
fn text_shrinks_across_spans_and_threads() {
    let text = samples::words(1, 4_400_000);
    for format in
        [Format::Z { bits: 13 }, Format::Tiff, Format::Fixed12, Format::Nelson { bits: 12 }]
    {
        let best = encode_with(format, &BEST.threads(2), &text, 100_003);
        assert!(best.len() < lzw::encode(format, &text).unwrap().len(), "{format:?}");
        assert_same(&lzw::decode(format, &best).unwrap(), &text, format);
    }
    let members: Vec<Vec<u8>> = text.chunks(333).map(<[u8]>::to_vec).collect();
    let best = pack(&members, &BEST.threads(3), 100);
    assert_same(&best, &pack(&members, &BEST, usize::MAX), "one thread");
    assert!(unpack(&best, &Options::new(), usize::MAX).0 == members);
}

#[test]
fn a_generation_too_long_to_hold_keeps_its_default_codes() {
    let bytes = [vec![0; 17 << 20], samples::words(1, 400_000)].concat();
    let format = Format::Variable { start_bits: 9, bits: 16 };
    assert_same(
        &lzw::decode(format, &encode_with(format, &BEST, &bytes, 1 << 20)).unwrap(),
        &bytes,
        format,
    );
}
