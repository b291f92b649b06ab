//! Damaged archives and `.Z` files: what `-t` and `-d` report, and what is left on the disk.

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::support::fixtures::z;
use super::{Checks, TestDir};
use crate::support::{archive_of, samples};

#[test]
fn members_before_the_damage_stay() {
    let archive = archive_of(&[("a", "first"), ("b", "second and longer")]);
    let dir = TestDir::with(&[
        ("cut.lzw", &archive[..archive.len() - 5]),
        ("empty.lzw", b""),
        ("bz.lzw", b"BZh9\0"),
    ]);
    dir.lzw("-d cut.lzw -C in")
        .fails(1, "cut.lzw: member b: the data looks cut")
        .stderr(contains("at byte 3"));
    assert_eq!(dir.list("in"), ["a"]);
    for mode in ["-d", "-l", "-t"] {
        dir.lzw(&format!("{mode} cut.lzw")).fails(1, "member b");
        dir.lzw(&format!("{mode} empty.lzw")).fails(1, "empty.lzw: the input is empty");
        dir.lzw(&format!("{mode} bz.lzw")).fails(1, "this is bzip2 data");
    }
}

#[test]
fn a_member_that_fails_its_checksum_does_not_stay() {
    let dir = TestDir::with(&[("a", b"abc"), ("b", b"xyz")]);
    let mut archive = dir.lzw("-c --manifest - a b").bytes();
    archive[5] ^= 1;
    dir.write("bad.lzw", &archive);
    dir.lzw("-d bad.lzw -C file").fails(1, "member a: damaged data: the checksum does not match");
    dir.pipe("-d - -C pipe", &archive)
        .fails(1, "member a: damaged data: the checksum does not match");
    assert_eq!([dir.list("file"), dir.list("pipe")], [["b"], ["b"]]);
    dir.lzw("-dO bad.lzw").fails(1, "checksum");
    dir.lzw("-df bad.lzw").fails(1, "checksum");
    assert_eq!(dir.read("a"), b"abc");
}

#[test]
fn no_flipped_bit_gives_success_with_a_wrong_result() {
    let dir = TestDir::with(&[("a", b"abababab"), ("bc", &samples::words(1, 9))]);
    let mut archive = dir.lzw("-c --manifest - a bc").bytes();
    for bit in 0..archive.len() * 8 {
        archive[bit / 8] ^= 1 << (bit % 8);
        dir.write("flipped", &archive);
        for (folder, input) in [("file", "flipped"), ("pipe", "-")] {
            let out = format!("{folder}{bit}");
            let status =
                dir.pipe(&format!("-d {input} -C {out}"), &archive).get_output().status.code();
            let names = if dir.path(&out).exists() { dir.list(&out) } else { Vec::new() };
            assert!(status == Some(1) || (status == Some(0) && names == ["a", "bc"]), "{out}");
            if status == Some(0) || folder == "file" {
                assert!(
                    names.iter().all(|name| dir.read(format!("{out}/{name}")) == dir.read(name)),
                    "{out}"
                );
            }
        }
        archive[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn a_manifest_is_found_behind_padding_and_not_mistaken_for_another() {
    let dir = TestDir::with(&[("a", b"abc"), ("b", b"xyz")]);
    let first = dir.lzw("-c --manifest - a").bytes();
    for others in ["b", "a b"] {
        dir.write(
            "joined.lzw",
            [first.clone(), dir.lzw(&format!("-c --manifest - {others}")).bytes()].concat(),
        );
        dir.lzw("-dO joined.lzw")
            .success()
            .stdout("abc")
            .stderr(contains("unknown data after the end"));
        assert_eq!(dir.lzw("-l joined.lzw").text(), "a\n");
    }
    for shifted in [[&first[..3], &first[6..]].concat(), [&first[..6], &first[3..]].concat()] {
        dir.write("shifted.lzw", shifted);
        dir.lzw("-df shifted.lzw").fails(1, "shifted.lzw: is damaged");
    }
    let mut padded = [first, vec![0; 10_240]].concat();
    padded[4] ^= 0x10;
    dir.write("padded.lzw", padded);
    dir.lzw("-df padded.lzw").fails(1, "checksum");
    assert_eq!(dir.read("a"), b"abc");
}

fn four_files() -> TestDir {
    TestDir::with(&[("a", b"AAA"), ("b", b"BBB"), ("c", b"CCC"), ("d", b"DDD")])
}

#[test]
fn a_lost_name_gives_no_file_another_members_bytes() {
    let dir = four_files();
    let mut archive = dir.lzw("-c --manifest - a b c d").bytes();
    archive.remove(1);
    dir.write("x.lzw", &archive);
    dir.lzw("-d -f x.lzw").fails(1, "list of names");
    dir.pipe("-d -f -", &archive).fails(1, "list of names");
    assert_eq!(dir.sh("cat a b c d; ls").text(), "AAABBBCCCDDDa\nb\nc\nd\nx.lzw\n");

    let mut plain = dir.lzw("-c - a b c d").bytes();
    plain.remove(1);
    dir.pipe("-t -", &plain).code(1);
}

#[test]
fn a_flipped_version_is_damage_and_no_newer_manifest() {
    let dir = four_files();
    let mut archive = dir.lzw("-c --manifest - a b c d").bytes();
    let at = archive.windows(6).position(|bytes| bytes == b"LZWMAN").unwrap();
    archive[at + 6] ^= 8;
    dir.pipe("-d - -C out", &archive).fails(1, "manifest").stderr(contains("newer").not());
}

#[test]
fn zeros_in_a_z_keep_the_source() {
    let sound = z(&samples::words(1, 300_000));
    let mut zeroed = sound.clone();
    zeroed[8192..8704].fill(0);
    let cut = [&sound[..20_000], &vec![0; sound.len() - 20_000]].concat();
    for (bytes, offset_text) in [(zeroed, "from about byte 819"), (cut, "from about byte 2000")] {
        let dir = TestDir::with(&[("x.Z", &bytes)]);
        dir.lzw("uncompress x.Z").stderr(contains(offset_text));
        dir.lzw("-t x.Z").fails(1, offset_text);
    }
}

#[test]
fn real_zeros_raise_nothing() {
    let noise = samples::symbols(1, 400_000, 255).iter().map(|byte| byte + 1).collect::<Vec<_>>();
    for data in
        [vec![0; 1 << 20], [&noise[..], &[0; 5000]].concat(), samples::symbols(1, 99_999, 2)]
    {
        for options in ["-b 10", "-b 16", "--best"] {
            let dir = TestDir::with(&[("x", &data)]);
            dir.sh(&format!("lzw compress -f {options} x; lzw uncompress --strict x.Z"))
                .success()
                .stderr("");
            assert_eq!(dir.list(""), ["x"]);
        }
    }
}
