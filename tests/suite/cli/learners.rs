//! `explain` with encoders that choose their own CLEARs, `trace` with a textbook's numbering, and
//! `identify` on streams of every format.

use std::collections::HashMap;

use lzw::{Codec, Format, Options};
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::reference::Rules;
use crate::support::samples::{self, Random};
use crate::support::{FORMATS, fixture, rounds};

const GIF: Format = Format::Gif { min_code_size: 8 };

/// Returns the codes of a longest-match encoder that clears after each of the `generations`, which
/// are counted in codes. It keeps a full dictionary until then. A `.Z` has 12 bits here.
fn codes_with_clears(
    format: Format,
    text: &[u8],
    mut generations: impl FnMut() -> usize,
) -> Vec<usize> {
    let is_z = matches!(format, Format::Z { .. });
    let first = if is_z { 257 } else { 258 };
    let mut codes = Vec::from_iter((!is_z).then_some(256));
    let mut entries = HashMap::new();
    let mut left = generations();
    let mut current = usize::from(text[0]);
    for &byte in &text[1..] {
        if let Some(&code) = entries.get(&(current, byte)) {
            current = code;
            continue;
        }
        codes.push(current);
        if first + entries.len() < 4096 {
            entries.insert((current, byte), first + entries.len());
        }
        left -= 1;
        if left == 0 {
            codes.push(256);
            (entries, left) = (HashMap::new(), generations());
        }
        current = byte.into();
    }
    codes.push(current);
    codes.extend((!is_z).then_some(257));
    codes
}

#[test]
fn legal_clears_are_followed_up_to_the_planted_fault() {
    let mut random = Random::new(40);
    let formats = [
        ("gif", GIF, 6000),
        ("tiff", Format::Tiff, 3836),
        ("z --bits 12", Format::Z { bits: 12 }, 6000),
    ];
    for (round, (name, format, longest)) in formats.into_iter().cycle().take(rounds(15)).enumerate()
    {
        let text = samples::words(round as u64, 30_000);
        let dir = TestDir::with(&[("a", &text)]);
        let explain = |codes: &[usize]| {
            let header = if name.starts_with('z') { &b"\x1F\x9D\x8C"[..] } else { b"" };
            dir.pipe(
                &format!("explain - --format {name} a"),
                &[header, &Rules::of(format).pack(codes)].concat(),
            )
        };
        let mut lens = Random::new(round as u64);
        let mut generation = || 300 + lens.below(longest - 300);
        let mut codes = codes_with_clears(format, &text, &mut generation);
        explain(&codes)
            .success()
            .stdout(contains("is valid, and differs from lzw only in where it clears"));

        let short = codes_with_clears(format, &text[..text.len() - 1], &mut generation);
        explain(&short).code(1).stdout(contains("is missing: 29999 of 30000"));
        if let [strings @ .., 257] = &codes[..] {
            let run = explain(&[strings, &[256]].concat()).code(1);
            run.stdout(
                contains("CLEAR was written in place of END").and(contains("flushed").not()),
            );
        }
        let after_clear = 1 + codes.iter().rposition(|&code| code == 256).unwrap();
        let at = (after_clear + random.below(300)).min(codes.len() - 2);
        codes[at] = usize::from(b'@');
        explain(&codes).code(1).stdout(contains(format!("difference is code {},", at + 1)));
    }
}

#[test]
fn the_verdict_says_how_the_clears_differ() {
    let text = samples::noise(1, 9000);
    let dir = TestDir::with(&[("a", &text)]);
    for (len, words) in [
        (3839, "clears one code later than lzw"),
        (100, "clears at code 102, where lzw does not"),
        (99_999, "keeps its dictionary at code 3840"),
    ] {
        let stream = Rules::of(GIF).pack(&codes_with_clears(GIF, &text, || len));
        dir.pipe("explain - --format gif a", &stream).success().stdout(contains(words));
    }
}

#[test]
fn a_clear_may_come_last_and_must_come_in_a_tiff() {
    let text = samples::noise(1, 9000);
    let dir = TestDir::with(&[("a", &text), ("short", &text[..500])]);
    let z = Format::Z { bits: 12 };
    let codes = [codes_with_clears(z, &text[..500], || 999), vec![256]].concat();
    let stream = [&b"\x1F\x9D\x8C"[..], &Rules::of(z).pack(&codes)].concat();
    dir.pipe("explain - --format z -b 12 short", &stream).success().stdout(contains("is valid"));
    dir.pipe("explain - --format z short", &stream).code(1).stdout(contains("give `--bits 12`"));
    let frozen = Rules::of(Format::Tiff).pack(&codes_with_clears(Format::Tiff, &text, || 99_999));
    dir.pipe("explain - --format tiff a", &frozen)
        .code(1)
        .stdout(contains("no CLEAR").and(contains("not defined").not()));
}

#[test]
fn a_clear_at_the_reset_width_is_named() {
    for (seed, len) in (0..rounds(24) as u64).zip([3839, 3838, 900].into_iter().cycle()) {
        let text = samples::words(seed, 20_000);
        let mut bits = Vec::new();
        let mut index = 0usize;
        for code in codes_with_clears(GIF, &text, || len) {
            let width = if code == 256 { 9 } else { ((257 + index).ilog2() + 1).min(12) };
            bits.extend((0..width).map(|at| (code >> at & 1) as u8));
            index = if code == 256 { 0 } else { index + 1 };
        }
        let stream: Vec<u8> = bits
            .chunks(8)
            .map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit))
            .collect();
        let words = format!(
            "code {}, a CLEAR, was written 9 bits wide instead of {}",
            len + 2,
            if len > 900 { 12 } else { 11 }
        );
        TestDir::with(&[("a", &text)])
            .pipe("explain - --format gif a", &stream)
            .code(1)
            .stdout(contains(words));
    }
}

#[test]
fn a_fault_after_a_shorter_match_is_still_found() {
    let dir = TestDir::with(&[("a", b"abababab")]);
    let stream = Rules::of(Format::Sedgewick).pack(&[97, 98, 97, 98, 97, 99, 256]);
    dir.pipe("explain - --format sedgewick a", &stream)
        .code(1)
        .stdout(contains("that is wrong is code 6,"));
}

#[test]
fn text_utf8_and_dropped_bytes_are_named() {
    let text = samples::words(1, 3000);
    let dir = TestDir::with(&[("a", &text)]);
    let rules = Rules::of(Format::Sedgewick);
    let codes = rules.parse(std::slice::from_ref(&text));
    let each = |spell: fn(usize) -> String| {
        codes.iter().copied().map(spell).collect::<String>().into_bytes()
    };
    let (mut dropping, mut entries, mut string) = (Vec::new(), HashMap::new(), Vec::new());
    for &byte in &text {
        string.push(byte);
        if string.len() > 1 && !entries.contains_key(&string) {
            dropping.push(
                entries.get(&string[..string.len() - 1]).copied().unwrap_or(string[0].into()),
            );
            entries.insert(std::mem::take(&mut string), 257 + entries.len());
        }
    }
    let packed = rules.pack(&codes);
    for (output, words) in [
        (each(|code| format!("{code} ")), "as decimal text"),
        (format!("{codes:?}").into_bytes(), "as decimal text"),
        (each(|code| format!("{code:012b}")), "as binary text"),
        (each(|code| format!("{code:b}\r\n")), "as binary text"),
        (each(|code| char::from_u32(code as u32).unwrap().into()), "encoded as UTF-8"),
        (
            packed.iter().copied().map(char::from).collect::<String>().into_bytes(),
            "encoded as UTF-8",
        ),
        (String::from_utf8_lossy(&packed).as_bytes().to_vec(), "encoded as UTF-8"),
        (rules.pack(&dropping), "the byte after each miss was dropped"),
    ] {
        let run = dir.pipe("explain - --format sedgewick a", &output).code(1);
        let printed = String::from_utf8_lossy(&run.get_output().stdout);
        assert!(
            printed.contains(words) && printed.matches("Likely").count() == 1,
            "{words}: {printed}"
        );
    }
}

#[test]
fn whole_images_are_explained_stream_by_stream() {
    let mut samples = fixture("images/strips.samples");
    let dir = TestDir::with(&[
        ("x.tif", &fixture("images/strips.tif")),
        ("x.gif", &fixture("images/two-frames.gif")),
        ("a", &samples),
    ]);
    dir.lzw("explain x.tif a").success();
    dir.lzw("explain x.gif x.gif --image 1").success();
    dir.lzw("explain x.gif a").fails(1, "has 3600 bytes of samples, but");
    dir.lzw("explain x.gif").fails(2, "name the original");
    dir.write("cut.gif", dir.read("x.gif").split_last().unwrap().1);
    dir.lzw("explain cut.gif x.gif").fails(1, "the file is not");
    samples[3000] ^= 1;
    dir.write("a", samples);
    dir.lzw("explain x.tif a --format tiff")
        .code(1)
        .stdout(contains("the stream of x.tif, page 0, strip 1"));
}

/// Returns one column of a trace, joined with spaces.
fn column(args: &[&str], index: usize) -> String {
    let table =
        TestDir::new().command(super::LZW).args(["trace", "--tsv"]).args(args).assert().text();
    table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').nth(index).unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_textbook_may_number_its_symbols_from_one() {
    let numbered = |rest: &[&str], index| {
        column(&[&["--alphabet", "xyz", "--first-code", "1"], rest].concat(), index)
    };
    assert_eq!(numbered(&["--codes", "1 2 4 5 3 6 1"], 3), "x y xy yx z xyy x");
    assert_eq!(numbered(&["--codes", "x y 4"], 1), "1 2 4");
    assert_eq!(numbered(&["--text", "xyxyyxzxyyx"], 3), "1 2 4 5 3 6 1");
    assert_eq!(numbered(&["--text", "xyxy"], 4), "01 010 100");
    assert_eq!(numbered(&["--text", "xyxy", "--format", "gif"], 3), "4 1 2 6 5");
    let long = "xyzzyyx".repeat(9000);
    let codes = numbered(&["--text", &long[..30_000], "--format", "nelson"], 3);
    assert!(
        codes.ends_with(" 4095")
            && numbered(&["--codes", &codes, "--format", "nelson"], 3).replace(' ', "")
                == long[..30_000]
    );
    assert_eq!(column(&["--codes", "0000_0110_0001 0000_0110_0010"], 1), "97 98");

    let dir = TestDir::new();
    dir.lzw("trace -a A,B --text AB")
        .success()
        .stdout(contains(r#"0 = "A", 1 = ",", 2 = "B". New entries begin at 3."#));
    dir.lzw("trace -a xyz --codes 3,1,4")
        .fails(1, "decodes with --first-code 1")
        .stdout(contains(r#"2 = "z""#));
    dir.lzw("trace -a xyz --codes 1,2,4,5,3,6,1").fails(0, "also decodes with --first-code 1");
    dir.lzw("trace -a xyz --first-code 1 --codes 0").fails(1, "code 0");
    dir.lzw("trace --codes 256,97,258,257").fails(1, "decodes with --format gif --min-code-size 8");
    dir.lzw("trace --codes 97,98,256").success().stderr("");
    dir.lzw("trace --format sedgewick --codes 97,256,98").fails(0, "step 2 is END");
    dir.lzw("trace -a x --first-code 4095 --text x").fails(2, "no room");
    dir.lzw("trace --first-code 1 --text x").code(2);
}

/// A wrong first command is allowed only beside the right one, and with words that say so.
#[test]
fn identify_never_gives_a_wrong_command_as_certain() {
    let dir = TestDir::new();
    let mut random = Random::new(40);
    let formats =
        FORMATS.into_iter().filter(|&format| format != Format::Variable { start_bits: 8, bits: 8 });
    let (mut count, mut wrong) = (0, 0);
    for format in formats.cycle().take(rounds(160)) {
        let (seed, len) =
            (random.below(1 << 30) as u64, [1 + random.below(24), 63, 300, 9000][random.below(4)]);
        let text = samples::fit(format, &samples::words(seed, len));
        dir.write("x", lzw::encode(format, &text).unwrap());
        let printed = dir.lzw("identify x").text();
        let mut commands = printed
            .lines()
            .skip(1)
            .map(|line| line.trim_start_matches("  lzw ").replace("-d ", "-dO "));
        let place = commands.position(|command| dir.lzw(&command).get_output().stdout == text);
        let is_unsure = ["equally well", "others fit too", "only a guess"]
            .iter()
            .any(|words| printed.contains(words));
        assert!(place == Some(0) || (place.is_some() && is_unsure), "{format:?}: {printed}");
        assert!(place == Some(0) || format != Format::Sedgewick, "{printed}");
        (count, wrong) = (count + 1, wrong + usize::from(place != Some(0)));
    }
    assert!(wrong * 5 <= count, "{wrong} of {count}");
    let short = dir.pipe("identify -", &lzw::encode(Format::Fixed12, b"abab").unwrap()).text();
    assert!(
        ["only a guess", "sedgewick", "fixed12"].iter().all(|words| short.contains(words)),
        "{short}"
    );
    let mut best = Vec::new();
    Codec::with_options(Format::Tiff, &Options::new().effort(lzw::Effort::Best))
        .encode(&samples::words(1, 9000), &mut best)
        .unwrap();
    dir.pipe("identify -", &best).success().stdout(contains("only a guess"));
}

#[test]
fn what_is_left_around_a_stream_is_named() {
    let dir = TestDir::new();
    for (len, has_code_size) in [(100, true), (100, false), (30_000, true)] {
        let stream = lzw::encode(
            Format::Gif { min_code_size: 2 },
            &samples::fit(Format::Gif { min_code_size: 2 }, &samples::words(1, len)),
        )
        .unwrap();
        let blocks = stream.chunks(255).flat_map(|block| [&[block.len() as u8], block].concat());
        let data: Vec<u8> =
            has_code_size.then_some(2).into_iter().chain(blocks).chain([0]).collect();
        let printed = dir.pipe("identify -", &data).text();
        assert!(
            printed.contains(&format!("--min-code-size 2`, which gives {len} pixels")),
            "{printed}"
        );
        assert_eq!(
            (printed.contains("the code size and"), printed.lines().count()),
            (has_code_size, 1)
        );
        dir.pipe("decode --format gif --min-code-size 2", &data)
            .fails(1, "lengths are still in it");
    }
    let stream = lzw::encode(Format::Tiff, &samples::words(1, 300)).unwrap();
    let hex: String = stream.iter().map(|byte| format!("{byte:02X} ")).collect();
    let digits = |word: &[u8; 4]| {
        (0..5)
            .rev()
            .map(|place| (u32::from_be_bytes(*word) / 85u32.pow(place) % 85) as u8 + b'!')
            .collect::<Vec<_>>()
    };
    let ascii85: Vec<u8> = stream.as_chunks().0.iter().flat_map(digits).chain(*b"~>\n").collect();
    for (text, filter) in [((hex + ">").into_bytes(), "ASCIIHexDecode"), (ascii85, "ASCII85Decode")]
    {
        dir.pipe("identify -", &text).success().stdout(contains(filter).and(contains("qpdf")));
        dir.pipe("decode --format pdf", &text).fails(1, filter);
    }
}
