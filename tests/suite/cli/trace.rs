//! `lzw trace`: the table of steps. More tests are in `linux/trace.rs`.

use super::{Checks, TestDir};
use crate::support::samples;

/// The cells of a column that are not empty, joined by spaces.
fn column(tsv: &str, heading: &str) -> String {
    let at = tsv.lines().next().unwrap().split('\t').position(|found| found == heading).unwrap();
    let cells = tsv.lines().skip(1).map(|line| line.split('\t').nth(at).unwrap());
    cells.filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn nelsons_example() {
    for direction in ["", "-d"] {
        let tsv = TestDir::new()
            .lzw(&format!("trace {direction} --tsv --format nelson --text /WED/WE/WEE/WEB/WET"))
            .text();
        assert_eq!(column(&tsv, "string"), "/ W E D /W E /WE E/ WE B /WE T");
        assert_eq!(column(&tsv, "code"), "47 87 69 68 256 69 260 261 257 66 260 84 4095");
        assert_eq!(column(&tsv, "entry"), "256 257 258 259 260 261 262 263 264 265 266");
        assert_eq!(column(&tsv, "new string"), "/W WE ED D/ /WE E/ /WEE E/W WEB B/ /WET");
    }
}

#[test]
fn the_example_with_its_own_alphabet() {
    let args = "trace --tsv --alphabet #ABCDEFGHIJKLMNOPQRSTUVWXYZ --text TOBEORNOTTOBEORTOBEORNOT";
    let growing = TestDir::new().lzw(args).text();
    let fixed = TestDir::new().lzw(&format!("{args} --format fixed12")).text();
    for tsv in [&growing, &fixed] {
        assert_eq!(column(tsv, "code"), "20 15 2 5 15 18 14 15 20 27 29 31 36 30 32 34");
    }
    assert!(column(&growing, "bits").starts_with("10100 01111 00010 00101 01111 10010 001110"));
    assert_eq!(column(&growing, "note"), "width is now 6 bits");
    TestDir::new().lzw("trace --alphabet ab --text abc").fails(1, "byte 99 is not in the alphabet");
    TestDir::new().lzw("trace --alphabet aa --text a").fails(2, "none twice");
}

#[test]
fn the_table_is_aligned_and_marks_the_special_case() {
    assert_eq!(
        TestDir::new().lzw("trace --text aaa").text(),
        "Starting dictionary: 0-255 = the bytes, 4095 = END. New entries begin at 256.

step  string  next  code          bits  entry  new string  note\n   \
            1  a       a       97  000001100001    256  aa\n   \
            2  aa             256  000100000000                     not yet defined in the decoder\n   \
            3                4095  111111111111                     END\n"
    );
}

#[test]
fn resets_are_marked_where_each_side_sees_them() {
    let dir = TestDir::with(&[("pairs", &samples::all_pairs(3900))]);
    let step_of = |tsv: String, note: &str| tsv.lines().position(|line| line.contains(note));
    assert_eq!(step_of(dir.lzw("trace --tsv pairs").text(), "reset"), Some(3840));
    let decoding_of = |args: &str| dir.pipe("trace -d --tsv", &dir.lzw(args).bytes()).text();
    assert_eq!(step_of(decoding_of("-c - pairs"), "reset"), Some(3841));
    assert_eq!(step_of(decoding_of("compress -c pairs"), "now 10 bits"), Some(257));
    assert_eq!(step_of(dir.lzw("trace --tsv --format gif pairs").text(), "CLEAR"), Some(1));
}

#[test]
fn a_damaged_stream_is_traced_up_to_the_bad_code() {
    let run = TestDir::new()
        .pipe("trace -d --tsv", b"a\n\n\x06\x10\x62\x20\x00")
        .fails(1, "code 512 is not defined");
    assert_eq!(column(&String::from_utf8_lossy(&run.get_output().stdout), "code"), "97 98");
    TestDir::new().lzw("trace --codes 97,99999999").fails(1, "code 99999999 is not defined");
}
