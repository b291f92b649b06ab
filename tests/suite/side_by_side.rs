//! Streams that are encoded side by side have the same bytes as if they were encoded alone.

use lzw::{Codec, Effort, ErrorKind, Format, Options};

use crate::support::samples::{self, Random};
use crate::support::{assert_same, reference, rounds};

/// Draws data whose strings are short, long or both, and whose length may end a generation.
fn draw(random: &mut Random) -> Vec<u8> {
    let len = [random.below(3), 3830 + random.below(16), random.below(9000), random.below(70_000)]
        [random.below(4)];
    let seed = random.below(1 << 30) as u64;
    match random.below(6) {
        0 => samples::noise(seed, len),
        1 => samples::all_pairs(len),
        2 => samples::words(seed, len),
        3 => samples::mixed(seed, len, 20_000),
        _ => samples::symbols(seed, len, [1, 2, 5, 40][random.below(4)]),
    }
}

#[test]
fn many_inputs_of_uneven_lengths_give_the_streams_of_the_reference() {
    let mut random = Random::new(39);
    let gifs = [2, 5, 8].map(|min_code_size| Format::Gif { min_code_size });
    let others = [
        Format::Tiff,
        Format::Pdf { early_change: false },
        Format::Fixed12,
        Format::Nelson { bits: 12 },
    ];
    for format in gifs.into_iter().chain(others) {
        let mut codec = Codec::new(format);
        for round in 0..rounds(25) {
            let inputs: Vec<_> =
                (0..random.below(16)).map(|_| samples::fit(format, &draw(&mut random))).collect();
            let streams = codec.encode_many(&inputs).unwrap();
            assert_eq!(streams.len(), inputs.len());
            for (input, stream) in inputs.iter().zip(streams) {
                assert_same(&stream, &reference::encode(format, input), (format, round));
            }
        }
    }
}

#[test]
fn many_inputs_keep_the_effort_and_the_alphabet() {
    let inputs = vec![samples::words(1, 20_000); 6];
    let mut best = Codec::with_options(Format::Tiff, &Options::new().effort(Effort::Best));
    let mut expected = Vec::new();
    best.encode(&inputs[0], &mut expected).unwrap();
    assert_eq!(best.encode_many(&inputs).unwrap(), vec![expected; 6]);
    let error =
        Codec::new(Format::Gif { min_code_size: 2 }).encode_many(&[[0, 1], [3, 4]]).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::OutsideAlphabet { byte: 4, .. }));
    assert_eq!(error.offset(), Some(1));
}

/// With five threads, each chunk of `--fast` is encoded alone. With two, the zeros bring the input
/// to the length from which chunks are grouped.
#[test]
#[cfg(target_arch = "x86_64")]
fn a_fast_archive_is_the_same_whether_or_not_its_chunks_are_grouped() {
    let mut random = Random::new(40);
    let mut members = vec![samples::words(1, 1 << 20).repeat(5), vec![0; rounds(120) << 20]];
    members.extend((0..rounds(2500)).map(|_| draw(&mut random)));
    let fast = |threads| {
        crate::support::pack(
            &members,
            &Options::new().effort(Effort::Fast).threads(threads),
            99_999,
        )
    };
    let alone = fast(5);
    [1, 2].into_iter().for_each(|threads| assert_same(&fast(threads), &alone, threads));
}
