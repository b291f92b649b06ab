//! Reading and writing gzip files.

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::support::fixtures::{gzip, three_members, z};
use super::{Checks, TestDir};
use crate::support::samples;

#[test]
fn gzip_is_written_and_known_by_its_first_bytes() {
    let text = samples::words(1, 50_000);
    let dir = TestDir::with(&[("a", &text)]);
    for (args, magic) in [
        ("-g", 0x8B),
        ("-m deflate -b9", 0x8B),
        ("-g -m lzw", 0x9D),
        ("-m lzw -g -b1", 0x8B),
        ("-m what -g", 0x8B),
    ] {
        assert_eq!(dir.lzw(&format!("compress -c {args} a")).bytes()[1], magic, "{args}");
    }
    dir.lzw("compress -g -b 10 a").fails(1, "must be 1 to 9");
    dir.lzw("compress -m zstd a").fails(3, "no method zstd");
    dir.sh("lzw compress -g a
        cat a.gz a.gz > twice.Z
        head -c 99 /dev/zero >> twice.Z
        head -c 9999 a.gz > cut.gz")
        .success();
    let padded = dir.lzw("zcat -d twice.Z").stderr(contains("warning: twice.Z: zero bytes"));
    assert!(padded.bytes() == text.repeat(2));
    dir.lzw("-lv twice.Z").success().stdout(contains("100000"));
    dir.lzw("uncompress -t a.gz twice.Z").success().stderr(contains("checksum is right"));
    dir.lzw("uncompress cut.gz").fails(1, "are in cut.partial");
    dir.lzw("zcat --max-size 99 a.gz").fails(1, "passes the limit of 99");
    dir.sh("cat a.gz a.gz cut.partial > more.gz; lzw uncompress -d a.gz more.gz")
        .success()
        .stderr(contains("unknown data"));
    assert!(dir.read("a") == text && !dir.path("a.gz").exists() && dir.path("more.gz").exists());
}

#[test]
#[ignore = "needs gzip"]
fn gzip_itself_agrees() {
    let script = "lzw compress -gc a | gzip -d | cmp a; gzip -c a | lzw zcat | cmp a";
    TestDir::with(&[("a", &samples::mixed(1, 900_000, 9999))]).sh(script).success();
}

#[test]
fn a_gzip_gives_every_byte_before_a_bad_block() {
    for len in [1, 500, 60_000] {
        let text = samples::words(1, len);
        let lens = [len as u16, !(len as u16)].map(u16::to_le_bytes).concat();
        // A stored block, and then one of the reserved type.
        let bytes = [&gzip(b"")[..10], &[0], &lens, &text, &[7; 20]].concat();
        let dir = TestDir::with(&[("x.gz", &bytes)]);
        assert!(dir.lzw("zcat x.gz").fails(1, "damaged data").get_output().stdout == text);
        dir.lzw("-d x.gz").code(1);
        assert!(dir.read("x.partial") == text);
    }
}

#[test]
fn gzip_of_a_z_gets_a_warning() {
    let dir = TestDir::with(&[("x.Z", &z(b"text"))]);
    dir.lzw("compress -gf x.Z").success().stderr(contains("lzw zcat x.Z | lzw compress -g"));
}

#[test]
fn gzip_vouches_only_for_what_it_has_checked() {
    let dir = TestDir::with(&[("x.tar", &three_members())]);
    let member = dir.lzw("compress -gc x.tar").bytes();
    let twice = [&member[..], b"?", &member[1..]].concat();
    dir.pipe("-t -", &twice).fails(1, "gzip member").stderr(contains("is right").not());

    let mut wrong_sum = member.clone();
    wrong_sum[member.len() - 6] ^= 1;
    dir.pipe("-d --tar -", &wrong_sum).fails(1, "cannot be trusted, and with -f");
    dir.pipe("identify -", &member[..member.len() - 9]).code(1).stdout(contains("damaged"));
}
