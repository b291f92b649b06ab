//! One case for each kind of finding, with what is said and what is left on the disk.

use predicates::prelude::*;
use predicates::str::contains;

use super::{Checks, Place};
use crate::support::samples::{self, old_tar};

fn z(bytes: &[u8]) -> Vec<u8> {
    lzw::encode(lzw::Format::Z16, bytes).unwrap()
}

fn three_members() -> Vec<u8> {
    old_tar(&[("a", b'0', b"first"), ("b", b'0', b"second"), ("c", b'0', b"third")])
}

fn four_files() -> Place {
    Place::with(&[("a", b"AAA"), ("b", b"BBB"), ("c", b"CCC"), ("d", b"DDD")])
}

#[test]
fn a_lost_name_gives_no_file_another_members_bytes() {
    let place = four_files();
    let mut archive = place.lzw("-c --manifest - a b c d").bytes();
    archive.remove(1);
    place.write("x.lzw", &archive);
    place.lzw("-d -f x.lzw").fails(1, "list of names");
    place.pipe("-d -f -", &archive).fails(1, "list of names");
    assert_eq!(place.sh("cat a b c d; ls").text(), "AAABBBCCCDDDa\nb\nc\nd\nx.lzw\n");

    let mut plain = place.lzw("-c - a b c d").bytes();
    plain.remove(1);
    place.pipe("-t -", &plain).code(1);
}

#[test]
fn a_flipped_version_is_damage_and_no_newer_manifest() {
    let place = four_files();
    let mut archive = place.lzw("-c --manifest - a b c d").bytes();
    let at = archive.windows(6).position(|bytes| bytes == b"LZWMAN").unwrap();
    archive[at + 6] ^= 8;
    place.pipe("-d - -C out", &archive).fails(1, "manifest").stderr(contains("newer").not());
}

#[test]
fn zeros_in_a_z_keep_the_source() {
    let sound = z(&samples::words(1, 300_000));
    let mut zeroed = sound.clone();
    zeroed[8192..8704].fill(0);
    let cut = [&sound[..20_000], &vec![0; sound.len() - 20_000]].concat();
    for (bytes, place_named) in [(zeroed, "from about byte 819"), (cut, "from about byte 2000")] {
        let place = Place::with(&[("x.Z", &bytes)]);
        place.lzw("uncompress x.Z").stderr(contains(place_named));
        place.lzw("-t x.Z").fails(1, place_named);
    }
}

#[test]
fn real_zeros_raise_nothing() {
    let noise = samples::symbols(1, 400_000, 255).iter().map(|byte| byte + 1).collect::<Vec<_>>();
    for data in
        [vec![0; 1 << 20], [&noise[..], &[0; 5000]].concat(), samples::symbols(1, 99_999, 2)]
    {
        for options in ["-b 10", "-b 16", "--best"] {
            let place = Place::with(&[("x", &data)]);
            place
                .sh(&format!("lzw compress -f {options} x; lzw uncompress --strict x.Z"))
                .success()
                .stderr("");
            assert_eq!(place.list(""), ["x"]);
        }
    }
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
        let place = Place::with(&[("x.tar.Z", &z(&tar))]);
        place.lzw("-t x.tar.Z").fails(1, "the tar inside");
        place.lzw("-d --tar x.tar.Z -C plain").fails(1, "the tar inside");
        place.lzw("-d --tar --salvage x.tar.Z -C saved").code(1);
        assert!(tar.len() < 2000 || place.read("saved/c") == b"third");
        place.lzw("uncompress x.tar.Z").success().stderr(contains("warning"));
        assert!(place.read("x.tar") == tar && place.path("x.tar.Z").exists());
    }
}

#[test]
fn salvage_keeps_data_that_has_lost_its_header() {
    let mut tar = three_members();
    tar[1024..1536].fill(0);
    let place = Place::with(&[("x.tar.Z", &z(&tar))]);
    place.lzw("-d --tar --salvage x.tar.Z").fails(1, "called unnamed-1536.partial");
    assert!(place.read("unnamed-1536.partial").starts_with(b"second"));
}

#[test]
fn salvage_calls_other_formats_by_their_names() {
    let place =
        Place::with(&[("a.Z", b"BZh91AY&SY0123456789"), ("b.Z", b"<!DOCTYPE html><p>Log in")]);
    for (name, format) in [("a.Z", "bzip2"), ("b.Z", "a web page")] {
        for command in ["zcat", "-d", "-d --tar"] {
            let said = place.lzw(&format!("{command} --salvage {name}")).fails(1, format);
            said.stderr(contains("damaged").not());
        }
    }
}

#[test]
fn gzip_vouches_only_for_what_it_has_checked() {
    let place = Place::with(&[("x.tar", &three_members())]);
    let member = place.lzw("compress -gc x.tar").bytes();
    let twice = [&member[..], b"?", &member[1..]].concat();
    place.pipe("-t -", &twice).fails(1, "gzip member").stderr(contains("is right").not());

    let mut wrong_sum = member.clone();
    wrong_sum[member.len() - 6] ^= 1;
    place.pipe("-d --tar -", &wrong_sum).fails(1, "cannot be trusted, and with -f");
    place.pipe("identify -", &member[..member.len() - 9]).code(1).stdout(contains("damaged"));
}

#[test]
fn identify_says_when_it_has_not_checked() {
    let place = Place::with(&[("x.Z", &z(&samples::noise(1, 4 << 20)))]);
    place
        .lzw("identify x.Z")
        .success()
        .stdout(contains("not been checked for damage, which `lzw -t`"));
}

#[test]
fn a_link_prints_alike_from_a_file_and_a_pipe() {
    let script =
        "mkdir t; ln -s there t/l; lzw -c --manifest x.lzw t; lzw -dO x.lzw; lzw -dO - < x.lzw
        cat x.lzw | lzw -dO -";
    assert_eq!(Place::new().sh(script).text(), "there".repeat(3));
}

#[test]
fn a_wiped_start_is_no_empty_tar() {
    let mut wiped = z(&old_tar(&[("a", b'0', &samples::words(1, 9000))]));
    wiped[..512].fill(0);
    let place = Place::new();
    for bytes in [wiped, vec![0; 1 << 20]] {
        place.pipe("-t --tar -", &bytes).fails(1, "--salvage");
    }
    place.pipe("-t --tar -", &[0; 19_431]).fails(1, "only zero bytes");
    for command in ["-t --tar --strict -", "-t --tar --salvage -"] {
        place.pipe(command, &[0; 10_240]).success();
        place.pipe(command, &z(&[0; 10_240])).success();
    }
}

#[test]
fn a_bad_code_that_spoils_every_header_keeps_the_source() {
    let place = Place::with(&[("d/a", &samples::words(1, 3000)), ("d/b", b"text")]);
    let sound = place.lzw("-c --tar - d").bytes();
    for bit in (24..400).step_by(5) {
        let mut damaged = sound.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        place.write("x.tar.Z", damaged);
        let status = |args| place.lzw(args).get_output().status.code();
        assert_eq!(status("-t x.tar.Z"), status("-t --tar x.tar.Z"), "bit {bit}");
    }
}

#[test]
fn a_tar_that_is_read_has_lost_data_if_zeros_or_junk_take_the_place_of_its_rest() {
    let tar =
        old_tar(&[("a", b'0', &samples::words(1, 3000)), ("b", b'0', &samples::noise(1, 5000))]);
    let mut filled = z(&tar);
    filled[1500..].fill(0);
    let place = Place::with(&[("start", &tar[..3584])]);
    place.pipe("-dq --tar -", &filled).fails(1, "in the middle of the tar's data");
    let first_member = place.lzw("compress -gc start").bytes();
    place.pipe("-dfq --tar -", &[&first_member[..], b"junk"].concat()).fails(1, "rest of the tar");
}

#[test]
fn a_short_tar_behind_a_whole_record_is_told() {
    let mut tar = three_members();
    tar.resize(10_240, 0);
    tar.extend(&three_members()[..600]);
    Place::new().pipe("-t --strict -", &z(&tar)).fails(1, "another tar follows");
}
