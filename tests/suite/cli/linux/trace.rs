//! `lzw trace`: lists of codes, and ranges of steps.
//! The tests that also run on Windows are in `../trace.rs`.

use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::samples::{self, Random};

/// Runs `trace --codes` on a list, and prints the codes that it read.
fn read_codes(options: &str, list: &[u8]) -> assert_cmd::assert::Assert {
    let script = format!(r#"lzw trace --tsv {options} --codes "$(tr -d '\0' < list)" > table"#);
    TestDir::with(&[("list", list)]).sh(&format!("{script}; tail -n +2 table | cut -f2 | xargs"))
}

#[test]
fn codes_may_be_written_as_textbooks_and_dumps_do() {
    let utf16: Vec<u8> =
        "\u{FEFF}97 98 256\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lists = [
        "{ 97, 98, 256 }",
        "[97; 98; 256];",
        "\u{FEFF}97\u{A0}98\r\n256\r\n",
        "097 098 256",
        "97 - 98 - 256",
        "- 97\n- 98\n- 256",
        "a b 256",
        "‘a’, \"b\", 256",
        "ab<256>",
        "a b <256>",
        "0x61 0x62 0x100",
        "0x61 98 256",
        "hex: 061 062 100",
        "0b1100001 0b1100010 256",
        "000001100001 000001100010 000100000000",
        "01100001 01100010 100000000",
        "{ 0000 0110 0001, 0000 0110 0010, 0001 0000 0000 }",
        "0000 0110 0001\n0000 0110 0010\n0001 0000 0000",
        "0000 0110 0001 0000 0110 0010 0001 0000 0000",
        "00000110 00010000 01100010 00010000 00000000",
        "000001100001000001100010000100000000",
        "06 10 62 10 00",
        "0610 6210 00",
        "0x06, 0x10, 0x62, 0x10, 0x00",
        "bytes: 6 10 62 10 0",
        r"bytes: \x06\x10\x62\x10\x00",
    ];
    for list in lists.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        assert_eq!(read_codes("", list).text(), "97 98 256\n", "{}", list.escape_ascii());
    }
    for (options, list, codes) in [
        ("", "' ', ',', ; [", "32 44 59 91\n"),
        ("", "- - 256", "45 45 256\n"),
        ("", "100 101 110", "100 101 110\n"),
        ("", "decimal: 061 062 100", "61 62 100\n"),
        ("", "6f 6b", "111 107\n"),
        ("--alphabet ab", "0 01 10 100", "0 1 2 4\n"),
        ("--format tiff", "bytes: 80 18 4c 50 28 08", "256 97 98 258 257\n"),
    ] {
        assert_eq!(read_codes(options, list.as_bytes()).text(), codes, "{list}");
    }
    read_codes("", b"0000000 06 80 65\n0000003").fails(2, "begins with an offset");
    read_codes("", b"54 68 65 20 63").success().stderr(contains("read as decimal"));
    read_codes("", b"a b<256>").success().stderr(contains("each space"));
    read_codes("", b"-").success().stdout("45\n").stderr(contains("standard input"));
    read_codes("", b"061 062 100").code(2).stderr(contains(
        "ambiguous; begin it with `decimal:` for decimal codes (61, 62, 100), or `hex:` for hex codes (97, 98, 256)",
    ));
}

#[test]
fn a_generated_list_is_read_rightly_or_called_ambiguous() {
    let mut random = Random::new(1);
    let mut refused = 0;
    for seed in 0..12 {
        let text = samples::words(seed, 2 + random.below(40));
        let packed = lzw::encode(lzw::Format::Fixed12, &text).unwrap();
        let bits: String = packed.iter().map(|byte| format!("{byte:08b}")).collect();
        let codes: Vec<u16> = (0..bits.len() / 12)
            .map(|at| u16::from_str_radix(&bits[at * 12..][..12], 2).unwrap())
            .collect();
        let each =
            |spell: fn(u16) -> String| codes.iter().map(|&code| spell(code)).collect::<Vec<_>>();
        let expected = each(|code| code.to_string()).join(" ") + "\n";
        for list in [
            each(|code| format!("{code:03}")).join(" "),
            each(|code| format!("{code:04}")).join(", "),
            each(|code| format!("{code:03x}")).join(" "),
            each(|code| format!("{code:04X}")).join("\n"),
            each(|code| format!("{:04b} {:04b} {:04b}", code >> 8, code >> 4 & 15, code & 15))
                .join(", "),
            packed.iter().map(|byte| format!("{byte:02x} ")).collect(),
            packed.iter().map(|byte| format!("{byte:08b} ")).collect(),
        ] {
            let run = read_codes("", list.as_bytes());
            if run.get_output().status.success() {
                assert_eq!(run.text(), expected, "{list}");
            } else {
                run.code(2).stderr(contains("ambiguous"));
                refused += 1;
            }
        }
    }
    assert!(refused < 6);
}

#[test]
fn a_range_of_steps_has_offsets_and_members() {
    let dir = TestDir::with(&[("a", b"abab"), ("b", b"abc")]);
    let last_two = |script: &str| {
        dir.sh(&format!("{script} --tsv --steps 5-5 | awk -F'\\t' '{{print $1, $(NF-1), $NF}}'"))
            .text()
    };
    assert_eq!(last_two("lzw trace a b"), "step offset member\n5 11 b\n");
    assert_eq!(last_two("lzw -c x.lzw a b; lzw trace -d x.lzw"), "step offset member\n5 11 b\n");
    assert_eq!(
        last_two("printf abcde > c; lzw trace --format fixed12 c"),
        "step offset member\n5 6 c\n"
    );
    dir.lzw("trace x.lzw").success().stderr(contains("-d traces its decoding"));
    dir.pipe("trace --lz77 -d --tsv", b"abc\x83\x03\0")
        .success()
        .stdout(contains("4\t3\t3\t83 03\tabc\t3\t3\t0\n"));
}
