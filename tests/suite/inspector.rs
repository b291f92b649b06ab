//! What the inspector and the salvager find in `.Z` files that were joined, filled or wiped.

use lzw::salvage::{Finding, Inspector, Piece, Salvager};
use lzw::{Format, Grade, Options};

use crate::support::samples::{self, Random};
use crate::support::{assert_same, rounds};

fn z(bits: usize, contents: &[u8]) -> Vec<u8> {
    lzw::encode(Format::Z { bits: bits as u8 }, contents).unwrap()
}

/// Returns the findings about a `.Z` fed in pieces of `step` bytes, or the cause of its error.
fn inspect(packed: &[u8], step: usize) -> Vec<Finding> {
    let mut inspector = Inspector::new(&Options::new());
    packed.chunks(step).for_each(|piece| inspector.watch(piece));
    match lzw::measure(packed, Format::Z16, &Options::new()) {
        Ok(summary) => inspector.findings(&summary),
        Err(error) => (inspector.excuse(&error))
            .unwrap_or_else(|| Vec::from_iter(inspector.cause(error.offset().unwrap()))),
    }
}

struct Salvaged {
    bytes: Vec<u8>,
    /// For each byte, whether the salvager doubted it.
    doubts: Vec<bool>,
    findings: Vec<Finding>,
}

fn salvage(packed: &[u8]) -> Salvaged {
    let mut salvager = Salvager::new(packed, Format::Z16, &Options::new()).unwrap();
    let mut all = Salvaged { bytes: Vec::new(), doubts: Vec::new(), findings: Vec::new() };
    while let Some(piece) = salvager.next_piece().unwrap() {
        match piece {
            Piece::Bytes(bytes) => all.bytes.extend(bytes),
            Piece::Finding(finding) => all.findings.push(finding),
            _ => unreachable!(),
        }
        all.doubts.resize(all.bytes.len(), salvager.is_in_doubt());
    }
    all.findings.extend(salvager.final_findings());
    all
}

fn draw_data(most: usize, random: &mut Random) -> Vec<u8> {
    let len = random.below(most) >> random.below(12);
    let make = [samples::words, samples::noise][random.below(2)];
    make(random.below(1000) as u64, len)
}

fn draw_step(random: &mut Random) -> usize {
    [1, 100, 2055, 2057, 5000, usize::MAX][random.below(6)]
}

#[test]
fn a_join_is_noticed_and_salvaged() {
    let mut random = Random::new(1);
    for round in 0..rounds(600) {
        let mut parts = vec![draw_data(300_000, &mut random)];
        // The last file is long, because a short one may decode as a valid part of the one before.
        parts.extend((0..random.below(3)).map(|_| draw_data(9000, &mut random)));
        parts.push([samples::noise(round as u64, 300), draw_data(99_000, &mut random)].concat());
        let files: Vec<Vec<u8>> = parts.iter().map(|part| z(9 + random.below(8), part)).collect();
        let packed = files.concat();
        let found = inspect(&packed, draw_step(&mut random));
        let sizes: Vec<usize> = files.iter().map(Vec::len).collect();
        assert!(
            matches!(found[..], [Finding::Joined { offset, .. }] if offset == sizes[0] as u64),
            "{round}: {found:?} for {sizes:?}"
        );
        let salvaged = salvage(&packed);
        assert_same(&salvaged.bytes, &parts.concat(), (round, sizes, &salvaged.findings));
        assert_eq!(salvaged.findings.len(), parts.len() - 1);
    }
}

#[test]
fn a_short_file_after_a_full_dictionary_is_at_least_odd() {
    for bits in [10, 12, 16] {
        let first = z(bits, &samples::noise(1, 150_000));
        for len in (0..80).step_by(3) {
            let found = inspect(&[&first[..], &z(bits, &samples::noise(2, len))].concat(), 999);
            match found[..] {
                [Finding::Joined { offset, .. }] => assert_eq!(offset, first.len() as u64),
                [Finding::PossiblyJoined { offset, .. }] if len < 50 => {
                    assert_eq!(offset, first.len() as u64);
                }
                _ => panic!("{bits} bits, {len} bytes: {found:?}"),
            }
        }
    }
}

#[test]
fn a_fill_is_named_and_dropped() {
    let mut random = Random::new(2);
    for round in 0..rounds(1500) {
        let contents = draw_data(200_000, &mut random);
        let mut packed = z(9 + random.below(8), &contents);
        let len = packed.len();
        // A single byte of fill, or data that ends in 1A, cannot be distinguished from a clean end.
        if len % 128 == 127 || packed[len - 1] == 0x1A {
            continue;
        }
        packed.resize(len + 128 - len % 128, 0x1A);
        let found = inspect(&packed, draw_step(&mut random));
        assert!(
            matches!(found[..], [Finding::Fill { offset, .. }] if offset == len as u64),
            "{round}: {found:?} for {len}"
        );
        assert_eq!(found[0].grade(), Grade::Odd);
        let salvaged = salvage(&packed);
        assert_same(&salvaged.bytes, &contents, round);
        assert_eq!(salvaged.findings, found);
    }
}

#[test]
fn a_wiped_sector_puts_the_rest_of_its_generation_in_doubt() {
    let contents = samples::words(1, 2_500_000);
    let mut packed = z(16, &contents);
    packed[20_480..20_992].fill(0);
    let Salvaged { bytes, doubts, findings } = salvage(&packed);
    assert!(matches!(findings[..], [Finding::ZeroCodes { .. }]), "{findings:?}");
    let start = doubts.iter().position(|&is_doubtful| is_doubtful).unwrap();
    let end = doubts.iter().rposition(|&is_doubtful| is_doubtful).unwrap() + 1;
    // The code that the sector begins in is already wrong.
    assert!(start > 40_000 && contents.starts_with(&bytes[..start - 20]));
    assert!(bytes.len() - end > 400_000 && contents.ends_with(&bytes[end..]));
}

#[test]
fn zeros_after_a_full_dictionary_are_graded_by_their_length() {
    let start = &z(16, &samples::words(1, 1_500_000))[..300_001];
    for (zeros, grade) in
        [(40_000, None), (100_000, Some(Grade::Odd)), (300_000, Some(Grade::Suspect))]
    {
        let found = inspect(&[start, &vec![0; zeros]].concat(), 9999);
        assert_eq!(found.iter().map(Finding::grade).max(), grade, "{zeros}");
    }
}

#[test]
fn a_short_file_after_10_bit_codes_is_at_least_odd() {
    for len in 600..900 {
        let first = z(16, &samples::words(1, len));
        let found = inspect(&[&first[..], &z(16, b"hello\n")].concat(), 999);
        let is_named =
            matches!(found[..], [Finding::Joined { .. } | Finding::PossiblyJoined { .. }]);
        assert!(is_named, "{len}: {found:?}");
    }
}
