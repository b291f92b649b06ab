//! The library gives the same results on any number of threads.

use lzw::{Effort, Format, Options};

use crate::support::{assert_same, decode_with, encode_with, pack, reference, samples, unpack};

fn threads(count: usize) -> Options {
    Options::new().threads(count)
}

/// Large members, and thousands of small and empty ones.
fn members() -> Vec<Vec<u8>> {
    let text = samples::words(2, 100_000);
    let mut members = vec![samples::mixed(1, 3_000_000, 200_000)];
    members.extend((0..30_000).map(|index| text[index..][..index * 7 % 5 * (index % 60)].to_vec()));
    members.push(samples::noise(3, 1_000_000));
    members
}

#[test]
fn z_is_the_same_on_any_number_of_threads() {
    let all = [samples::noise(2, 5 << 20), samples::mixed(1, (7 << 20) + 1, 700_000)].concat();
    for (len, bits) in [(2 << 20, 16), (all.len(), 16), (all.len() - 1, 12)] {
        let format = Format::Z { bits };
        let bytes = &all[..len];
        let stream = encode_with(format, &threads(1), bytes, usize::MAX);
        for (count, step) in [(2, 65_537), (5, usize::MAX)] {
            assert_same(&encode_with(format, &threads(count), bytes, step), &stream, (len, count));
            assert_same(&decode_with(format, &threads(count), &stream).0, bytes, (len, count));
        }
    }
}

#[test]
fn streams_decode_alike_with_and_without_reset_points() {
    let bytes = [samples::noise(2, 5_000_000), samples::mixed(4, 7_000_000, 100_000)].concat();
    for format in [
        Format::Tiff,
        Format::Fixed12,
        Format::Nelson { bits: 14 },
        Format::Variable { start_bits: 9, bits: 20 },
    ] {
        let mut stream = lzw::encode(format, &bytes).unwrap();
        if format == Format::Tiff {
            stream.extend(samples::noise(1, 500_000));
        }
        let (found, summary) = decode_with(format, &threads(3), &stream);
        assert_same(&found, &bytes, format);
        assert_eq!(summary.unwrap(), decode_with(format, &threads(1), &stream).1.unwrap());
    }
}

#[test]
fn fast_archives_are_plain_archives() {
    let members = members();
    let fast = |count, step| pack(&members, &threads(count).effort(Effort::Fast), step);
    let archive = fast(1, usize::MAX);
    assert_same(&fast(3, 4099), &archive, "three threads");
    assert!(reference::unpack_archive(&archive) == (members.clone(), true));
    assert_same(
        &pack(&members, &threads(3), 4099),
        &pack(&members, &threads(1), usize::MAX),
        "default effort",
    );
}

/// Runs have the fewest codes to split, noise the fewest bytes, and tiny members the most ends.
#[test]
fn fast_chunks_end_on_a_reset_point_whatever_they_hold() {
    let pairs = samples::all_pairs(2_100_000);
    let chunk = 512 * 3840;
    for members in [
        vec![vec![0; 4_500_000]],
        vec![pairs.clone()],
        vec![[&[0; 50_000], &pairs[..]].concat()],
        vec![pairs[..chunk].to_vec(), vec![], vec![1], vec![1, 2, 3]],
        vec![pairs[..chunk + 1].to_vec(), vec![1]],
        pairs.chunks(61).flat_map(|piece| [piece.to_vec(), vec![5; 9], vec![]]).collect(),
    ] {
        let archive = pack(&members, &threads(2).effort(Effort::Fast), usize::MAX);
        assert!(unpack(&archive, &threads(1), usize::MAX).0 == members);
    }
}

#[test]
fn archives_decode_alike_whole_or_damaged() {
    let members = members();
    let archive = pack(&members, &threads(1), usize::MAX);
    assert!(unpack(&archive, &threads(3), 10_000).0 == members);

    let outcome = |archive: &[u8], options: Options| {
        let (members, report) = unpack(archive, &options, 50_000);
        (members, report.map(|report| report.warnings).map_err(|error| error.to_string()))
    };
    let mut random = samples::Random::new(7);
    for _ in 0..6 {
        let mut damaged = archive.clone();
        let at = 400_000 + random.below(archive.len() - 400_100);
        damaged[at..at + 60].fill(0xFE);
        for broken in [&damaged[..], &archive[..at]] {
            let alone = outcome(broken, threads(1));
            assert!(
                alone.1.is_err() && alone == outcome(broken, threads(4)),
                "{at}: {:?}",
                alone.1
            );
        }
        let limit = at as u64;
        assert!(
            outcome(&archive, threads(1).max_size(limit))
                == outcome(&archive, threads(2).max_size(limit))
        );
    }
}
