//! Noticing that a tar is cut or damaged.

use predicates::str::contains;

use super::support::fixtures::{gzip, three_members, z};
use super::{Checks, TestDir};
use crate::support::samples::{self, old_tar};

#[test]
fn every_cut_inside_a_member_or_a_header_is_noticed() {
    let tar =
        old_tar(&[("a.txt", 0, &samples::words(1, 700)), ("b.txt", 0, &samples::words(2, 600))]);
    let dir = TestDir::new();
    for len in (1..3072).step_by(37).filter(|len| len % 1536 != 0) {
        dir.write("x.tar.Z", z(&tar[..len]));
        dir.lzw("-t x.tar.Z").fails(1, "the tar inside ends in");
        dir.lzw("-t --tar x.tar.Z").fails(1, "the tar inside ends in");
    }
    dir.lzw("uncompress x.tar.Z").success().stderr(contains("the tar inside ends in b.txt"));
    assert_eq!(dir.list(""), ["x.tar", "x.tar.Z"]);
    dir.write("y.Z", z(&tar[..2500]));
    dir.lzw("-d --tar y.Z -C in").fails(1, "ends in b.txt");
    assert_eq!(dir.list("in"), ["a.txt"]);
}

#[test]
fn a_damaged_tar_is_suspect_in_passing_and_lost_when_it_is_read() {
    let damaged = |range: std::ops::Range<usize>, byte: u8| {
        let mut tar = three_members();
        tar[range].fill(byte);
        tar
    };
    let cut = three_members()[..1539].to_vec();
    for tar in [damaged(1030..1031, b'!'), damaged(0..512, 0), damaged(1024..1536, 0), cut] {
        let dir = TestDir::with(&[("x.tar.Z", &z(&tar))]);
        dir.lzw("-t x.tar.Z").fails(1, "the tar inside");
        dir.lzw("-d --tar x.tar.Z -C plain").fails(1, "the tar inside");
        dir.lzw("-d --tar --salvage x.tar.Z -C saved").code(1);
        assert!(tar.len() < 2000 || dir.read("saved/c") == b"third");
        dir.lzw("uncompress x.tar.Z").success().stderr(contains("warning"));
        assert!(dir.read("x.tar") == tar && dir.path("x.tar.Z").exists());
    }
}

#[test]
fn a_wiped_start_is_no_empty_tar() {
    let mut wiped = z(&old_tar(&[("a", b'0', &samples::words(1, 9000))]));
    wiped[..512].fill(0);
    let dir = TestDir::new();
    for bytes in [wiped, vec![0; 1 << 20]] {
        dir.pipe("-t --tar -", &bytes).fails(1, "--salvage");
    }
    dir.pipe("-t --tar -", &[0; 19_431]).fails(1, "only zero bytes");
    for command in ["-t --tar --strict -", "-t --tar --salvage -"] {
        dir.pipe(command, &[0; 10_240]).success();
        dir.pipe(command, &z(&[0; 10_240])).success();
    }
}

#[test]
fn a_bad_code_that_spoils_every_header_keeps_the_source() {
    let dir = TestDir::with(&[("d/a", &samples::words(1, 3000)), ("d/b", b"text")]);
    let sound = dir.lzw("-c --tar - d").bytes();
    for bit in (24..400).step_by(5) {
        let mut damaged = sound.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        dir.write("x.tar.Z", damaged);
        let status = |args| dir.lzw(args).get_output().status.code();
        assert_eq!(status("-t x.tar.Z"), status("-t --tar x.tar.Z"), "bit {bit}");
    }
}

#[test]
fn a_tar_that_is_read_has_lost_data_if_zeros_or_junk_take_the_place_of_its_rest() {
    let tar =
        old_tar(&[("a", b'0', &samples::words(1, 3000)), ("b", b'0', &samples::noise(1, 5000))]);
    let mut filled = z(&tar);
    filled[1500..].fill(0);
    let dir = TestDir::with(&[("start", &tar[..3584])]);
    dir.pipe("-dq --tar -", &filled).fails(1, "in the middle of the tar's data");
    let first_member = dir.lzw("compress -gc start").bytes();
    dir.pipe("-dfq --tar -", &[&first_member[..], b"junk"].concat()).fails(1, "rest of the tar");
}

#[test]
fn a_short_tar_behind_a_whole_record_is_reported() {
    let mut tar = three_members();
    tar.resize(10_240, 0);
    tar.extend(&three_members()[..600]);
    TestDir::new().pipe("-t --strict -", &z(&tar)).fails(1, "another tar follows");
}

#[test]
fn a_header_that_is_shifted_by_a_zero_byte_is_noticed() {
    let dir = TestDir::with(&[("a", b"first"), ("b", b"second")]);
    let mut tar = lzw::decode(lzw::Format::Z16, &dir.lzw("-c --tar - a b").bytes()).unwrap();
    // Release 0.1.1 wrote seven digits, and such a sum stays right when it is shifted.
    let mut as_released = tar.clone();
    as_released[1024 + 148..][..8].copy_from_slice(&[b"0", &tar[1024 + 148..][..7]].concat());
    dir.pipe("-t --strict -", &z(&as_released)).success();
    for tar in [&mut tar, &mut as_released] {
        tar.insert(1024, 0);
        dir.pipe("-t -", &z(tar)).fails(1, "the header after a");
    }
}

#[test]
fn zeros_after_a_cut_leave_no_wrong_member_unnoticed() {
    let text = samples::words(1, 60_000);
    let tar = old_tar(&[("a", b'0', &text), ("b", b'0', b"second")]);
    let dir = TestDir::with(&[("x.tgz", &[&gzip(&tar)[..9000], &[0; 60_000]].concat())]);
    dir.lzw("-d --tar --salvage x.tgz -C out").fails(1, "could not be checked");
    assert!(!dir.path("out/a").exists());

    // Zero codes in a full dictionary complete the first member, and then pass for the end mark.
    let packed = lzw::encode(lzw::Format::Z { bits: 12 }, &tar[..58_000]).unwrap();
    dir.pipe("-t --strict -", &[&packed[..], &[0; 6000]].concat()).fails(1, "part of a block");
}
