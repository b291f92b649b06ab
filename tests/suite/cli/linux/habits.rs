//! gzip, old names, and the ways in which scripts call `compress`.

use lzw::Format;
use predicates::str::contains;

use super::{Checks, Place};
use crate::support::samples;

fn z(bytes: &[u8]) -> Vec<u8> {
    lzw::encode(Format::Z16, bytes).unwrap()
}

#[test]
fn gzip_is_written_and_known_by_its_first_bytes() {
    let text = samples::words(1, 50_000);
    let place = Place::with(&[("a", &text)]);
    for (args, magic) in [
        ("-g", 0x8B),
        ("-m deflate -b9", 0x8B),
        ("-g -m lzw", 0x9D),
        ("-m lzw -g -b1", 0x8B),
        ("-m what -g", 0x8B),
    ] {
        assert_eq!(place.lzw(&format!("compress -c {args} a")).bytes()[1], magic, "{args}");
    }
    place.lzw("compress -g -b 10 a").fails(1, "must be 1 to 9");
    place.lzw("compress -m zstd a").fails(3, "no method zstd");
    place.sh("lzw compress -g a; cat a.gz a.gz > twice.Z; head -c 99 /dev/zero >> twice.Z; head -c 9999 a.gz > cut.gz").success();
    let padded = place.lzw("zcat -d twice.Z").stderr(contains("warning: twice.Z: zero bytes"));
    assert!(padded.bytes() == text.repeat(2));
    place.lzw("-lv twice.Z").success().stdout(contains("100000"));
    place.lzw("uncompress -t a.gz twice.Z").success().stderr(contains("checksum is right"));
    place.lzw("uncompress cut.gz").fails(1, "are in cut.partial");
    place.lzw("zcat --max-size 99 a.gz").fails(1, "passes the limit of 99");
    place
        .sh("cat a.gz a.gz cut.partial > more.gz; lzw uncompress -d a.gz more.gz")
        .success()
        .stderr(contains("unknown data"));
    assert!(
        place.read("a") == text && !place.path("a.gz").exists() && place.path("more.gz").exists()
    );
}

#[test]
#[ignore = "needs gzip"]
fn gzip_itself_agrees() {
    let script = "lzw compress -gc a | gzip -d | cmp a; gzip -c a | lzw zcat | cmp a";
    Place::with(&[("a", &samples::mixed(1, 900_000, 9999))]).sh(script).success();
}

#[test]
fn zcat_f_copies_other_data() {
    let place = Place::with(&[
        ("log", b"plain "),
        ("log.Z", &z(b"packed")),
        ("empty", b""),
        ("lzh", b"\x1F\xA0...."),
    ]);
    assert_eq!(place.lzw("zcat -f log empty log.Z").text(), "plain packed");
    place.lzw("zcat -f lzh").fails(1, "SCO LZH");
    place.lzw("zcat log").fails(1, "not .Z data");
}

#[test]
fn the_modes_take_each_file_in_turn() {
    let place = Place::with(&[("0.Z", b"<html>"), ("a.Z", &z(b"a")), ("b.Z", &z(b"b"))]);
    place.lzw("-l 0.Z a.Z b.Z").code(1).stdout("a\nb\n");
    place.lzw("-t a.Z missing.Z b.Z").fails(1, "b.Z: 1 bytes decoded");
    assert_eq!(place.sh("lzw -d a.Z b.Z; cat a b; lzw -dO a.Z b.Z").text(), "abab");
}

#[test]
fn one_list_of_suffixes_serves_names_and_folders() {
    let names = ["A.TAZ", "B.TAR_Z", "c-z", "d.tZ", "E.Z;1", "f.z"];
    let place = Place::with(&[
        ("tree/a-z", b"plain"),
        ("tree/keep.gz", &z(b"x\n")),
        ("tree/keep.tgz", &z(b"x\n")),
    ]);
    names.iter().for_each(|name| {
        ["tree", "named"]
            .iter()
            .for_each(|folder| place.write(format!("{folder}/{name}"), z(b"x\n")))
    });
    place.sh("cp tree/keep.* named; lzw uncompress named/*").success().stderr("");
    assert_eq!(place.list("named"), ["A.tar", "B.TAR", "E", "c", "d.tar", "f", "keep", "keep.tar"]);
    place.lzw("uncompress -rv tree").success().stderr(contains("tree/a-z: passed over"));
    assert_eq!(
        place.list("tree"),
        ["A.tar", "B.TAR", "E", "a-z", "c", "d.tar", "f", "keep.gz", "keep.tgz"]
    );
}
