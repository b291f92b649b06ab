//! Links, adding, deleting, comparing, choosing files, and slips.

use predicates::str::contains;

use super::tarballs::SURVEY;
use super::{Checks, Place};
use crate::support::samples;

const TREE: &str = "mkdir -p t/sub/deep t/hollow; echo a > t/a; echo b > t/sub/deep/b.o; ln -s sub t/near; ln -s /none t/sub/far
    chmod 700 t/sub; chmod 550 t/sub/deep; chmod 755 t/a; touch -hd @1234567890 t t/* t/sub/*";

#[test]
fn a_tree_comes_back_as_it_was() {
    let place = Place::new();
    let script = format!("{SURVEY}; {TREE}; survey t > before; lzw -c --manifest x.lzw t; lzw --compare x.lzw
        lzw -d x.lzw -C file; lzw -d x.lzw -C file; cat x.lzw | lzw -d - -C pipe
        lzw -a x.lzw before; lzw --delete x.lzw before; lzw -d x.lzw -C edited
        for copy in file pipe edited; do survey $copy/t | diff before -; done; chmod -R u+w .; lzw -l x.lzw");
    assert_eq!(
        place.sh_as_user(&script).stderr("").text(),
        "t/a\nt/hollow/\nt/near\nt/sub/deep/b.o\nt/sub/far\n"
    );
    place
        .lzw("-c plain.lzw t")
        .fails(1, "only with --manifest")
        .stderr(contains("executable bit of 1 file"));
    place.lzw("-cq plain.lzw t").fails(1, "t/near: left out");

    let mut unknown = place.read("x.lzw");
    let at = unknown.windows(6).position(|bytes| bytes == b"LZWMAN").unwrap();
    unknown[at + 6] = 9;
    let checksum_at = unknown.len() - 16;
    let checksum = crc32fast::hash(&unknown[at - 1..checksum_at]);
    unknown[checksum_at..][..4].copy_from_slice(&checksum.to_le_bytes());
    place.pipe("-d - -C older", &unknown).success();
    assert_eq!(place.read("older/t/near"), b"sub");
}

#[test]
fn nothing_is_written_through_an_archives_link() {
    use lzw::archive::{Attributes, Writer};
    use std::io::Write;

    // The program refuses to write an archive that has a link, and then a file below it.
    let attributes = Attributes::new(0o777, std::time::UNIX_EPOCH);
    for target in ["../outside", "inside"] {
        let options = lzw::Options::new().manifest(true);
        let mut writer = Writer::new(Vec::new(), ["link", "link/file"], &options).unwrap();
        writer.write_all(target.as_bytes()).unwrap();
        writer.end_link(attributes).unwrap();
        writer.write_all(b"text").unwrap();
        writer.end_member(Some(attributes)).unwrap();
        let archive = writer.finish().unwrap();
        for (source, cause) in [("x.lzw", "link from the archive"), ("-", "needs a folder there")] {
            let place = Place::with(&[("x.lzw", &archive)]);
            place.sh("mkdir -p outside in/inside").success();
            place.pipe(&format!("-d -f {source} -C in"), &archive).fails(1, cause);
            assert_eq!(place.path("in/link").read_link().unwrap().as_os_str(), target);
            assert!(place.list("outside").is_empty() && place.list("in/inside").is_empty());
        }
    }
}

#[test]
fn edits_give_the_bytes_of_one_creation() {
    let place = Place::new();
    let sizes = [0, 3840, 1, 200_001, 0, 5, 3839, 70_000, 2];
    for (index, len) in sizes.into_iter().enumerate() {
        place.write(
            index.to_string(),
            if len < 4000 { samples::all_pairs(len) } else { samples::words(1, len) },
        );
    }
    for options in ["", "--manifest"] {
        let script = format!(
            "rm -f x.lzw; same() {{ lzw -c {options} - \"$@\" | cmp - x.lzw; }}
            for n in $(seq 0 8); do lzw -a {options} x.lzw $n; same $(seq 0 $n); done
            echo new >> 5; lzw -a x.lzw 5; same $(seq 0 8)
            lzw --delete x.lzw 8; same $(seq 0 7); lzw -q --delete x.lzw 4 '[06]'; same 1 2 3 5 7"
        );
        place.sh(&script).success().stderr("");
    }
    place.sh("lzw -c --best y.lzw 3 7; lzw -a --fast y.lzw 1; lzw -a --manifest y.lzw 6; lzw -a y.lzw 2; lzw --compare y.lzw").success();
    place.lzw("-t y.lzw").success().stderr(contains("5 members checked"));
}

#[test]
fn an_edit_is_whole_or_does_not_happen() {
    let place = Place::with(&[("a", &samples::words(1, 9000)), ("b", b"b")]);
    let mut damaged = place.lzw("-c --manifest - a").bytes();
    place.write("x.lzw", &damaged);
    damaged[99] ^= 1;
    place.write("bad.lzw", &damaged);
    let before = place.sh("cksum *").text();
    place.lzw("-a bad.lzw b").fails(1, "left as it is");
    place.lzw("-a a b").fails(1, "left as it is");
    place.lzw("-a x.lzw b missing").fails(1, "missing");
    place.lzw("--delete x.lzw a").fails(1, "cannot be empty");
    place.lzw("--delete x.lzw b").fails(1, "has no member b");
    place.lzw("-a --tar x.tar.Z b").fails(2, "do not work with --tar");
    assert_eq!(place.sh("cksum *").text(), before);
}

#[test]
fn edits_at_once_all_arrive() {
    let place = Place::with(&[("big", &samples::words(1, 2 << 20))]);
    let script = "lzw -c x.lzw big; for n in $(seq 8); do echo $n > $n; lzw -a x.lzw $n & done; wait; lzw -l x.lzw | sort | xargs";
    assert_eq!(place.sh(script).stderr("").text(), "1 2 3 4 5 6 7 8 big\n");
}

#[test]
fn comparing_names_what_is_missing_or_differs() {
    for (archive, tar) in [("x.lzw", ""), ("x.tar.Z", "--tar")] {
        let place =
            Place::with(&[("d/a", b"abcdef"), ("d/b", b"b"), ("d/c", b"c"), ("d/same", b"")]);
        place.sh(&format!("lzw -c {archive} -C d .; lzw --compare {tar} {archive} -C d; printf abcX > d/a; rm d/b; echo >> d/c")).success();
        let said =
            "lzw: d/a: differs at byte 3\nlzw: d/b: is missing\nlzw: d/c: differs at byte 1\n";
        place.lzw(&format!("--compare {tar} {archive} -C d")).code(1).stderr(said);
        place.lzw(&format!("--compare {tar} {archive} -C d same")).success();
    }
}

#[test]
fn patterns_choose_and_exclude() {
    let place = Place::with(&[
        ("d/a.c", b""),
        ("d/a.o", b""),
        ("d/.git/x", b""),
        ("d/sub/b.c", b""),
        ("d/[a].c", b""),
    ]);
    for (archive, tar) in [("x.lzw", ""), ("x.tar.Z", "--tar")] {
        place.lzw(&format!("-c {archive} d --exclude *.o --exclude .git")).success();
        let list = |more: &str| {
            place
                .lzw(&format!("-l {tar} {archive} {more}"))
                .text()
                .lines()
                .filter(|name| !name.ends_with('/'))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(list(""), "d/[a].c d/a.c d/sub/b.c");
        assert_eq!(list("*b.c"), "d/sub/b.c");
        assert_eq!(list("d/[a].c"), "d/[a].c");
        assert_eq!(list("*.c --exclude sub --exclude d/a.?"), "d/[a].c");
    }
}

#[test]
fn a_list_may_be_saved_in_any_usual_way() {
    let place = Place::with(&[("a b", b""), ("\u{e9}", b"")]);
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        "\u{FEFF}a b\r\n\u{e9}\r\n".encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    for (list, option) in [
        ("\u{FEFF}a b\r\n\r\n\u{e9}".into(), ""),
        (utf16(u16::to_le_bytes), ""),
        (utf16(u16::to_be_bytes), ""),
        ("a b\0\u{e9}\0".into(), "--null"),
    ] {
        place.pipe(&format!("-c x.lzw --files-from - {option}"), &list).success();
        assert_eq!(place.lzw("-l x.lzw").text(), "a b\n\u{e9}\n");
    }
    place.pipe("-c x.lzw --files-from -", b"a b\0").fails(1, "add --null");
    place.pipe("--delete x.lzw --files-from -", b"\n").fails(1, "lists no names");
}

#[test]
fn slips_get_an_answer_that_fits() {
    let place = Place::with(&[("a", b"a")]);
    for (flag, answer) in
        [("r", "always taken whole"), ("u", "-a adds"), ("z", "--tar"), ("p", "--manifest")]
    {
        place.lzw(&format!("-c{flag} x.lzw a")).fails(2, answer);
    }
    place
        .sh("lzw -c x.lzw a; lzw -lf x.lzw -C d")
        .success()
        .stderr(contains("-C: has no effect"))
        .stderr(contains("-f: has no effect"));
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_gets_all_and_none_and_a_word_about_adding() {
    let place = Place::with(&[("a", b"1"), ("b", b"2"), ("c", b"3")]);
    let answering = |answers: &str| {
        format!(
            "for f in a b c; do printf x > $f; done; printf '{answers}' | script -qec 'lzw -d x.lzw' /dev/null > log || :; cat a b c"
        )
    };
    place.lzw("-c x.lzw a b c").success();
    assert_eq!(place.sh(&answering("n\\nall\\n")).text(), "x23");
    assert_eq!(place.sh(&answering("y\\nnone\\ny\\n")).text(), "1xx");
    assert!(
        place
            .sh("script -qec 'lzw -c x.lzw a' /dev/null")
            .text()
            .contains("drops 2 members; -a adds")
    );
}
