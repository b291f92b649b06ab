//! `sqw` and `unsqw`: LZ77 streams and assembly listings.
//! The tests that also run on Windows are in `../lz77.rs`.

use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::samples;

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
        assert_eq!(
            TestDir::new().pipe("unsqw --asm t", listing.as_bytes()).stderr("").text(),
            text
        );
    }
    for (listing, message) in [
        ("t: .ascii \"abc\"\n.word 0x64\n.byte 0", "line 2: the byte order of .word"),
        ("t: .ascii \"abc\"\n.align 2\n.byte 0", "line 2: how many bytes"),
        ("t: .ascii \"abc\"\n\n\n.byte 0x83 9\n.byte 0", "line 4: damaged data"),
    ] {
        TestDir::new().pipe("unsqw --asm t", listing.as_bytes()).fails(1, message);
    }
    TestDir::new()
        .pipe("unsqw --asm t", b"t: .byte 0101,0")
        .success()
        .stdout("e")
        .stderr(contains("octal"));
    TestDir::new().pipe("unsqw", b"t: .byte 97,0").success().stderr(contains("--asm"));
}

#[test]
#[ignore = "needs GNU as and objcopy"]
fn gnu_as_makes_the_same_bytes() {
    for (listing, text) in LISTINGS {
        let dir = TestDir::with(&[("t.s", format!(".data\n{listing}").as_bytes())]);
        assert_eq!(
            dir.sh("as t.s -o t.o
                objcopy -O binary -j .data t.o t.bin
                lzw unsqw -q t.bin")
                .text(),
            text
        );
    }
}

#[test]
fn a_wrong_text_is_traced_to_its_token() {
    let listing = b"t: .ascii \"abc\"\n.byte 0x83,3,0\nright: .asciiz \"abcabc\"\nwrong: .asciiz \"abcaxc\"\n";
    let dir = TestDir::with(&[("t.s", listing), ("longer", b"abcabcd")]);
    dir.lzw("unsqw --asm t t.s --expect right").success().stdout("");
    dir.lzw("unsqw --asm t t.s --expect wrong").fails(
        1,
        "line 2: differs at index 4: 'b' where 'x' was expected, from the reference [83, 03]",
    );
    dir.lzw("unsqw --asm t t.s --expect longer")
        .fails(1, "index 6: the end where 'd' was expected, from the closing zero");
}

#[test]
fn unsqw_prints_nothing_of_an_archive() {
    let dir = TestDir::with(&[("a", &samples::words(1, 9000)), ("b", b"abab")]);
    dir.sh("lzw -c a.lzw a; lzw -c b.lzw b a; lzw compress -k a").success();
    dir.lzw("unsqw a.lzw").fails(1, "this is an lzw archive").stdout("");
    dir.lzw("unsqw b.lzw").fails(1, "this is an lzw archive").stdout("");
    dir.lzw("unsqw a.Z").fails(1, "lzw zcat").stdout("");
    // This stream is also the start of an archive.
    dir.pipe("unsqw", b"a\n\n\n\0").success().stdout("a\n\n\n");
}

#[test]
#[ignore = "needs script"]
fn unsqw_prints_nothing_of_a_piped_archive_to_a_terminal() {
    let dir = TestDir::with(&[("a", &samples::words(1, 9000))]);
    let shown = dir.sh("script -qec 'lzw -c - a | lzw unsqw' /dev/null || :").text();
    assert_eq!(shown.trim(), "lzw: standard input: this is an lzw archive; open it with `lzw -d`");
}
