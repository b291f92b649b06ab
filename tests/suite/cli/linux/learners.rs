//! `explain` against encoders that really have each mistake, and the other tools for learners.

use std::collections::HashMap;

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, Place};
use crate::support::samples;

/// A learner's encoder, with one mistake or none.
fn encode(files: &[Vec<u8>], mistake: &str) -> Vec<u8> {
    let (mut codes, mut table, mut next) = (Vec::new(), HashMap::<Vec<u8>, usize>::new(), 256);
    let limit = match mistake {
        "too early" => 4094,
        "too late" => 4096,
        _ => 4095,
    };
    for file in files {
        let text = String::from_utf8(file.clone()).unwrap();
        let text = if mistake == "text mode" { text.replace("\r\n", "\n") } else { text };
        if mistake == "between files" {
            (table, next) = (HashMap::new(), 256);
        }
        let code = |table: &HashMap<Vec<u8>, usize>, string: &[u8]| {
            table.get(string).copied().unwrap_or(string[0].into())
        };
        let mut string: Vec<u8> = Vec::new();
        for byte in text.bytes() {
            let longer = [&string[..], &[byte]].concat();
            let is_capped = mistake == "longest match" && string.len() == 3;
            if string.is_empty() || (table.contains_key(&longer) && !is_capped) {
                string = longer;
                continue;
            }
            codes.push(code(&table, &string));
            if next < limit {
                table.extend(Some((longer, next)).filter(|_| next < 4095));
                next += 1;
            } else if mistake != "never emptied" {
                (table, next) = (HashMap::new(), 256);
            }
            string = vec![byte];
        }
        codes.extend((mistake != "not flushed").then(|| code(&table, &string)));
        codes.extend((mistake != "4095 after a file is missing").then_some(4095));
        next += usize::from(mistake == "across a file's end");
    }
    let is_low_first = mistake == "wrong order";
    let place = |at: usize, width: usize| if is_low_first { at } else { width - 1 - at };
    let bits: Vec<usize> =
        codes.iter().flat_map(|code| (0..12).map(move |at| code >> place(at, 12) & 1)).collect();
    let bytes = bits.chunks(8).map(|bits| {
        bits.iter().enumerate().map(|(at, bit)| (bit << place(at, 8)) as u8).sum::<u8>()
    });
    (if mistake == "blank line" { "a\nb\n" } else { "a\nb\n\n" }).bytes().chain(bytes).collect()
}

#[test]
fn each_mistake_is_named_and_no_other_is_guessed() {
    let mistakes = [
        "too early",
        "too late",
        "never emptied",
        "between files",
        "across a file's end",
        "4095 after a file is missing",
        "blank line",
        "wrong order",
        "text mode",
        "not flushed",
        "longest match",
    ];
    for seed in 0..3 {
        let files = [
            [&samples::words(seed, 900)[..], b"\r\nend"].concat(),
            samples::words(seed + 9, 40_000),
        ];
        let place = Place::with(&[("in/a", &files[0]), ("in/b", &files[1])]);
        place.pipe("explain - -C in", &encode(&files, "")).success().stdout(contains("agrees"));
        for mistake in mistakes {
            place
                .pipe("explain - -C in", &encode(&files, mistake))
                .code(1)
                .stdout(contains(mistake));
        }
        let mut flipped = encode(&files, "");
        flipped[3005] ^= 2;
        let run = place.pipe("explain - -C in", &flipped).code(1);
        run.stdout(contains("is code 2001, at byte 3005")).stdout(contains("Likely").not());
    }
}

#[test]
fn codes_may_be_written_as_textbooks_do() {
    let expected = Place::new().sh("lzw trace --codes '97 98 256'").text();
    for codes in [
        "{ 97, 98, 256 }",
        "a b 256",
        "ab<256>",
        "a b <256>",
        "0x61 0x62 0x100",
        "000001100001 000001100010 000100000000",
    ] {
        assert_eq!(
            Place::new().sh(&format!("lzw trace --codes '{codes}'")).text(),
            expected,
            "{codes}"
        );
    }
}

#[test]
fn a_range_of_steps_has_offsets_and_members() {
    let place = Place::with(&[("a", b"abab"), ("b", b"abc")]);
    let last_two = |script: &str| {
        place
            .sh(&format!("{script} --tsv --steps 5-5 | awk -F'\\t' '{{print $1, $(NF-1), $NF}}'"))
            .text()
    };
    assert_eq!(last_two("lzw trace a b"), "step offset member\n5 11 b\n");
    assert_eq!(last_two("lzw -c x.lzw a b; lzw trace -d x.lzw"), "step offset member\n5 11 b\n");
    place.lzw("trace x.lzw").success().stderr(contains("-d traces its decoding"));
    place
        .pipe("trace --lz77 -d --tsv", b"abc\x83\x03\0")
        .success()
        .stdout(contains("4\t3\t3\t83 03\tabc\t3\t3\t0\n"));
}

/// Listings that GNU as reads too, and their text.
const LISTINGS: [(&str, &str); 5] = [
    ("t: .ascii \"abc\"\nref: .byte 0x83,3\n.byte 0\n", "abcabc"),
    (
        "/*\nold: .asciz \"old\"\n*/\nt: .ascii \"a;#\"; .byte 0b10000011, /* three */ 3 # more\n.space 2\n",
        "a;#a;#",
    ),
    (
        "t: .space 2, 0x61\n.byte '#', ';, '\\n'\n.text\nnop\n.data\n.byte 0xc3, 0, 5, -128, 1, 1, 0\n",
        "aa#;\naa##",
    ),
    ("t: .string \"\\101\\x42\\t\"\n", "AB\t"),
    (".align 2\nt:\n.globl t\n.ascii \"a\", \"b\"\n.byte 0\n.word 7\n", "ab"),
];

#[test]
fn a_listing_is_read_as_it_would_lie_in_memory() {
    let mips = [("t: .byte 0x61:3\n.byte 0x83,\n 3,\n 98 : 2, 0\n", "aaaaaabb")];
    for (listing, text) in LISTINGS.into_iter().chain(mips) {
        assert_eq!(Place::new().pipe("unsqw --asm t", listing.as_bytes()).stderr("").text(), text);
    }
    for (listing, message) in [
        ("t: .ascii \"abc\"\n.word 0x64\n.byte 0", "line 2: the byte order of .word"),
        ("t: .ascii \"abc\"\n.align 2\n.byte 0", "line 2: how many bytes"),
        ("t: .ascii \"abc\"\n\n\n.byte 0x83 9\n.byte 0", "line 4: damaged data"),
    ] {
        Place::new().pipe("unsqw --asm t", listing.as_bytes()).fails(1, message);
    }
    Place::new()
        .pipe("unsqw --asm t", b"t: .byte 0101,0")
        .success()
        .stdout("e")
        .stderr(contains("octal"));
    Place::new().pipe("unsqw", b"t: .byte 97,0").success().stderr(contains("--asm"));
}

#[test]
#[ignore = "needs GNU as and objcopy"]
fn gnu_as_makes_the_same_bytes() {
    for (listing, text) in LISTINGS {
        let place = Place::with(&[("t.s", format!(".data\n{listing}").as_bytes())]);
        assert_eq!(
            place
                .sh("as t.s -o t.o; objcopy -O binary -j .data t.o t.bin; lzw unsqw -q t.bin")
                .text(),
            text
        );
    }
}

#[test]
fn a_wrong_text_is_traced_to_its_token() {
    let listing = b"t: .ascii \"abc\"\n.byte 0x83,3,0\nright: .asciiz \"abcabc\"\nwrong: .asciiz \"abcaxc\"\n";
    let place = Place::with(&[("t.s", listing), ("longer", b"abcabcd")]);
    place.lzw("unsqw --asm t t.s --expect right").success().stdout("");
    place.lzw("unsqw --asm t t.s --expect wrong").fails(
        1,
        "line 2: differs at index 4: 'b' where 'x' was expected, from the reference [83, 03]",
    );
    place
        .lzw("unsqw --asm t t.s --expect longer")
        .fails(1, "index 6: the end where 'd' was expected, from the closing zero");
}
