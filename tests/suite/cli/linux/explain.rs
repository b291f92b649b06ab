//! `lzw explain`, checked against encoders that really make each mistake.

use std::collections::HashMap;

use lzw::Format;
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::samples;

/// The mistake of letting a negative code's sign bits overwrite the bits before it. `explain` has
/// no message for it, so its name is empty.
const UNMASKED: &str = "";

/// An encoder with deliberate mistakes. Each mistake is named by words that `explain` must print.
#[derive(Clone, Copy)]
struct FaultyEncoder<'a> {
    /// `archive`, `fixed12`, `nelson`, `tiff`, or `variable` from 9 to 12 bits.
    format: &'a str,
    mistakes: &'a [&'a str],
}

impl FaultyEncoder<'_> {
    fn has(&self, mistake: &str) -> bool {
        self.mistakes.contains(&mistake)
    }

    fn read(&self, file: &[u8]) -> Vec<u8> {
        let mut bytes = file.to_vec();
        for (mistake, stop) in
            [("read in text mode", 0x1A), ("stopped at a byte FF", 0xFF), ("zero byte", 0)]
        {
            if self.has(mistake) {
                bytes.truncate(bytes.iter().position(|&byte| byte == stop).unwrap_or(bytes.len()));
            }
        }
        if self.has("read in text mode") {
            bytes = (0..bytes.len())
                .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
                .map(|at| bytes[at])
                .collect();
        }
        bytes.extend(self.has("extra byte FF").then_some(0xFF));
        bytes.extend(file.last().filter(|_| self.has("last byte was encoded twice")));
        bytes
    }

    /// Returns each code with the next free entry at that moment. `None` marks the end of a file.
    fn codes(&self, files: &[&[u8]]) -> Vec<Option<(i32, i32)>> {
        let is_tiff = self.format == "tiff";
        let first = if is_tiff { 258 } else { 256 } + i32::from(self.has("one too high"))
            - i32::from(self.has("too low"));
        let limit = 4095 + i32::from(self.has("too late") || self.format == "variable")
            - i32::from(self.has("too early"));
        let restarts = matches!(self.format, "archive" | "fixed12") && !self.has("never emptied")
            || self.has("started again");
        let mut codes = Vec::new();
        let mut table = HashMap::new();
        let mut next = first;
        codes.extend((is_tiff && !self.has("first CLEAR")).then_some(Some((256, next))));
        let code = |table: &HashMap<Vec<u8>, i32>, string: &[u8]| match *string {
            [byte] if self.has("signed char") => (byte as i8).into(),
            [byte] => byte.into(),
            _ => table[string],
        };
        for file in files {
            if self.has("between files") {
                table = HashMap::new();
                next = first;
            }
            let mut string: Vec<u8> = Vec::new();
            for byte in self.read(file) {
                let longer = [&string[..], &[byte]].concat();
                let is_capped = self.has("longest match") && string.len() == 3;
                if string.is_empty() || (table.contains_key(&longer) && !is_capped) {
                    string = longer;
                    continue;
                }
                codes.push(Some((code(&table, &string), next)));
                if next < limit {
                    table.extend(Some((longer, next)).filter(|_| next < 4095 || !restarts));
                    next += 1;
                } else if restarts {
                    table = HashMap::new();
                    next = first;
                }
                string = vec![byte];
            }
            let is_written = !string.is_empty() && !self.has("not flushed");
            codes.extend(is_written.then(|| Some((code(&table, &string), next))));
            let end = match self.format {
                "archive" | "nelson" => Some(4095),
                _ => is_tiff.then_some(257),
            };
            codes.extend(
                end.filter(|_| !self.has("end code after a file")).map(|end| Some((end, next + 1))),
            );
            codes.push(None);
            next += i32::from(self.has("across a file's end"));
        }
        codes
    }

    fn write(&self, files: &[&[u8]]) -> Vec<u8> {
        let mut bits: Vec<i32> = Vec::new();
        let is_low_first = self.has("wrong order");
        for code in self.codes(files) {
            let Some((code, next)) = code else {
                if self.has("padding after each file") {
                    bits.resize(bits.len().next_multiple_of(8), 0);
                }
                continue;
            };
            let highest = next - i32::from(self.format == "variable")
                + i32::from(self.has("too soon"))
                - i32::from(self.has("too long"));
            let (width, code) = match self.format {
                _ if self.has("16 bits") => (16, (code as u16).swap_bytes().into()),
                _ if self.has("32 bits") => (32, code.swap_bytes()),
                "tiff" | "variable" => ((highest.ilog2() + 1).clamp(9, 12), code),
                _ => (12, code),
            };
            if code < 0 && self.has(UNMASKED) {
                let whole = bits.len() / 8 * 8;
                bits[whole..].fill(1);
            }
            bits.extend(
                (0..width).map(|at| code >> if is_low_first { at } else { width - 1 - at } & 1),
            );
        }
        if self.format == "nelson" && !self.has("zero code") {
            bits.resize((bits.len() + 12) / 8 * 8, 0);
        }
        let shift = |at: usize| if is_low_first { at } else { 7 - at };
        let bytes = bits.chunks(8).map(|bits| {
            bits.iter().enumerate().map(|(at, bit)| (bit << shift(at)) as u8).sum::<u8>()
        });
        let header = match self.format {
            "archive" if self.has("blank line") => "a\nb\n",
            "archive" => "a\nb\n\n",
            _ => "",
        };
        let as_written = |byte: u8| {
            (byte == b'\n' && self.has("written in text mode"))
                .then_some(b'\r')
                .into_iter()
                .chain([byte])
        };
        header.bytes().chain(bytes).flat_map(as_written).collect()
    }

    /// Checks that `explain` names this encoder's mistakes, and no others.
    fn check(&self, dir: &TestDir, files: &[&[u8]]) {
        let args = match self.format {
            "archive" => "explain - -C in".to_owned(),
            "variable" => "explain - --format variable --start-bits 9 --bits 12 in/a".to_owned(),
            format => format!("explain - --format {format} in/a"),
        };
        let run = dir.pipe(&args, &self.write(files)).code(i32::from(!self.mistakes.is_empty()));
        let printed = String::from_utf8_lossy(&run.get_output().stdout).into_owned();
        let expected = self
            .mistakes
            .iter()
            .filter(|words| ![UNMASKED, "longest match"].contains(words))
            .count();
        let is_right = self.mistakes.iter().all(|words| printed.contains(words))
            && printed.matches("Likely mistake").count() == expected;
        assert!(is_right, "{}, {:?}: {printed}", self.format, self.mistakes);
    }
}

/// Returns text that ends with all the bytes that trigger one of the mistakes.
fn file(seed: u64, len: usize) -> Vec<u8> {
    [&samples::words(seed, len)[..], "\r\né\r\n".as_bytes(), b"\xE9\x1A \xFF \0end"].concat()
}

const IN_ANY_FORMAT: [&str; 13] = [
    "read in text mode",
    "written in text mode",
    "extra byte FF",
    "last byte was encoded twice",
    "stopped at a byte FF",
    "zero byte",
    "signed char",
    "16 bits",
    "32 bits",
    "wrong order",
    "not flushed",
    "longest match",
    "one too high",
];

#[test]
fn each_mistake_in_an_archive_is_named_and_no_other() {
    let own = [
        "too early",
        "too late",
        "never emptied",
        "between files",
        "across a file's end",
        "end code after a file",
        "blank line",
        "padding after each file",
    ];
    let together: [&[&str]; 5] = [
        &[],
        &["signed char", UNMASKED],
        &["read in text mode", "written in text mode"],
        &["16 bits", "one too high"],
        &["signed char", "stopped at a byte FF"],
    ];
    for seed in 0..2 {
        let sound = FaultyEncoder { format: "archive", mistakes: &[] };
        // Padding shows only after an odd number of codes. `codes` adds a `None` to that number.
        let first = (300..)
            .map(|len| file(seed, len))
            .find(|first| sound.codes(&[first]).len().is_multiple_of(2));
        let first = first.unwrap();
        let second = samples::words(seed + 9, 40_000);
        let dir = TestDir::with(&[("in/a", &first), ("in/b", &second)]);
        let files = [&first[..], &second];
        for mistakes in IN_ANY_FORMAT.iter().chain(&own).map(std::slice::from_ref).chain(together) {
            FaultyEncoder { mistakes, ..sound }.check(&dir, &files);
        }
        let mut flipped = sound.write(&files);
        flipped[3005] ^= 2;
        let run = dir.pipe("explain - -C in", &flipped).code(1);
        run.stdout(contains("is code 2001, at byte 3005")).stdout(contains("Likely").not());
    }
}

#[test]
fn each_mistake_in_a_stream_is_named_and_no_other() {
    let short = file(1, 4000);
    let long = file(2, 40_000);
    let cases: [(&str, &[u8], &[&str]); 8] = [
        ("fixed12", &short, &IN_ANY_FORMAT),
        ("nelson", &short, &IN_ANY_FORMAT),
        ("fixed12", &long, &["too early", "too late", "never emptied"]),
        ("nelson", &long, &["started again", "zero code", "end code after a file"]),
        ("variable", &long, &["too soon", "too long", "extra byte FF", "wrong order"]),
        ("tiff", &short, &["too soon", "too long", "first CLEAR", "end code after a file"]),
        ("tiff", &short, &["one too high"]),
        ("tiff", &short[..200], &["too low"]),
    ];
    for (format, text, known) in cases {
        let dir = TestDir::with(&[("in/a", text)]);
        for mistakes in known.iter().map(std::slice::from_ref).chain([&[][..]]) {
            FaultyEncoder { format, mistakes }.check(&dir, &[text]);
        }
    }
}

#[test]
fn what_lzw_writes_agrees_in_every_format() {
    let formats = [
        ("z --bits 10", Format::Z { bits: 10 }),
        ("gif --min-code-size 3", Format::Gif { min_code_size: 3 }),
        ("pdf --early-change 0", Format::Pdf { early_change: false }),
        ("nelson --bits 13", Format::Nelson { bits: 13 }),
        ("variable --start-bits 8 --bits 8", Format::Variable { start_bits: 8, bits: 8 }),
        ("fixed12", Format::Fixed12),
    ];
    for (options, format) in formats {
        for len in [0, 1, 90_000] {
            let text = samples::fit(format, &samples::mixed(4, len, 9000));
            let dir = TestDir::with(&[("a", &text)]);
            let args = format!("explain - --format {options} a");
            let mut packed = lzw::encode(format, &text).unwrap();
            dir.pipe(&args, &packed).success().stdout(contains("agrees"));
            if len > 1 {
                let at = packed.len() / 2;
                packed[at] ^= 0xFF;
                dir.pipe(&args, &packed)
                    .code(1)
                    .stdout(contains("first difference"))
                    .stdout(contains("Likely").not());
            }
        }
    }
    let dir = TestDir::with(&[("a", b"ab")]);
    dir.sh("lzw -c --manifest x.lzw a; lzw explain x.lzw").success();
    dir.sh("lzw -c x.lzw a; cat x.lzw x.lzw | lzw explain -")
        .code(1)
        .stdout(contains("other data"));
    dir.sh("lzw encode --format gif a | cat - a | lzw explain - --format gif a")
        .code(1)
        .stdout(contains("other data"));
    dir.pipe("explain -", b"a\r\n\r\n\x06\x10\x62\xFF\xF0").success().stderr(contains("text mode"));
    dir.pipe("explain - --format fixed12 a", b"\x06\x10\x62\0")
        .code(1)
        .stdout(contains("not the bits after"));
    dir.pipe("explain - --format z a", b"\x1F\x9D\x8Ca\xC4\0")
        .code(1)
        .stdout(contains("The header is"));
    dir.pipe("explain -", b"\x06\x10\x62").fails(1, "--format F ORIGINAL");
    dir.lzw("explain a --format z").fails(2, "name the original");
}

#[test]
fn an_original_that_has_lost_its_crs_is_not_the_encoders_fault() {
    let text = String::from_utf8(samples::words(1, 900)).unwrap().replace(' ', "\n");
    let other = b"this one\nnever had any\n";
    let archive = FaultyEncoder { format: "archive", mistakes: &[] }
        .write(&[text.replace('\n', "\r\n").as_bytes(), other]);
    let run =
        TestDir::with(&[("a", text.as_bytes()), ("b", other)]).pipe("explain -", &archive).code(1);
    run.stdout(contains("has lost its CRs")).stdout(contains("text mode").not());
}

#[test]
fn a_tiff_that_is_never_cleared_is_not_called_valid() {
    let text = file(2, 40_000);
    // This encoder freezes its dictionary instead of clearing it.
    FaultyEncoder { format: "tiff", mistakes: &["no CLEAR when"] }
        .check(&TestDir::with(&[("in/a", &text)]), &[&text]);
}

#[test]
fn a_few_bytes_are_no_evidence_for_several_mistakes() {
    let files: [&[u8]; 2] = [b"abab", b"ab"];
    let dir = TestDir::with(&[("a", files[0]), ("b", files[1])]);
    for other in ["one too high", "not flushed", "signed char", "end code after a file"] {
        let archive =
            FaultyEncoder { format: "archive", mistakes: &["between files", other] }.write(&files);
        let run = dir.pipe("explain -", &archive).code(1);
        run.stdout(contains("CRs").not())
            .stdout(contains("too low").not())
            .stdout(contains("valid").not());
    }
}
