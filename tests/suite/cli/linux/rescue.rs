//! Damaged input gives all that can be had, and no wrong bytes under a real name.

use predicates::prelude::*;
use predicates::str::contains;

use super::tar_blocks::{Header, file, tarball};
use super::{Checks, Place};
use crate::support::samples::{self, Random, old_tar};

fn z(bytes: &[u8]) -> Vec<u8> {
    lzw::encode(lzw::Format::Z16, bytes).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    Place::new().pipe("compress -g", bytes).bytes()
}

#[test]
fn findings_that_are_not_shown_are_still_graded() {
    let mut damaged = z(&samples::words(1, 9000));
    damaged[900..904].fill(0xFF);
    let joined = [z(&samples::words(2, 300)).repeat(1005), damaged].concat();
    let place = Place::with(&[("x.Z", &joined), ("x", b"good")]);
    place.lzw("-d -f --salvage x.Z").fails(1, "more findings are not shown");
    assert_eq!(place.read("x"), b"good");
    assert!(place.read("x.partial").len() > 300 * 1005);
}

#[test]
fn a_gzip_gives_every_byte_before_a_bad_block() {
    for len in [1, 500, 60_000] {
        let text = samples::words(1, len);
        let lens = [len as u16, !(len as u16)].map(u16::to_le_bytes).concat();
        // A stored block, and then one of the reserved type.
        let bytes = [&gzip(b"")[..10], &[0], &lens, &text, &[7; 20]].concat();
        let place = Place::with(&[("x.gz", &bytes)]);
        assert!(place.lzw("zcat x.gz").fails(1, "damaged data").get_output().stdout == text);
        place.lzw("-d x.gz").code(1);
        assert!(place.read("x.partial") == text);
    }
}

#[test]
fn no_member_has_wrong_bytes_under_its_own_name_after_a_wiped_sector() {
    let mut random = Random::new(super::seed());
    let text = samples::words(1, 2_600_000);
    let members: Vec<(String, &[u8])> =
        text.chunks(130_001).enumerate().map(|(at, bytes)| (format!("f{at}"), bytes)).collect();
    let entries: Vec<_> = members.iter().map(|(name, bytes)| (&name[..], b'0', *bytes)).collect();
    let sound = z(&old_tar(&entries));
    // The last round is inside the last member, which no header follows.
    let sectors = (0..12).map(|_| random.below(sound.len() / 512 - 120));
    for sector in sectors.chain([sound.len() / 512 - 60]) {
        let mut wiped = sound.clone();
        wiped[sector * 512 + 512..][..512].fill(0);
        let place = Place::with(&[("x.tar.Z", &wiped)]);
        place.lzw("-d --tar --salvage x.tar.Z -C out").fails(1, ".partial");
        for (name, bytes) in &members {
            let found = std::fs::read(place.path("out").join(name));
            assert!(found.into_iter().all(|found| found == *bytes), "{name}, sector {sector}");
        }
    }
}

#[test]
fn a_fill_keeps_the_source_and_a_salvage_drops_it() {
    for text in [700, 9000, 300_000].map(|len| samples::words(1, len)) {
        let mut filled = z(&text);
        filled.resize(filled.len().next_multiple_of(128), 0x1A);
        let place = Place::with(&[("x.Z", &filled)]);
        place
            .lzw("uncompress x.Z")
            .success()
            .stderr(contains("fill of 1A").and(contains("cut").not()));
        assert!(place.read("x").starts_with(&text) && place.path("x.Z").exists());
        assert!(place.lzw("zcat --salvage x.Z").stderr(contains("fill of 1A")).bytes() == text);
        let listed = place.lzw("-l --json x.Z").text();
        assert!(listed.contains(&format!("\"size\":{},", place.read("x").len())), "{listed}");
    }
}

#[test]
fn a_header_that_is_shifted_by_a_zero_byte_is_noticed() {
    let place = Place::with(&[("a", b"first"), ("b", b"second")]);
    let mut tar = lzw::decode(lzw::Format::Z16, &place.lzw("-c --tar - a b").bytes()).unwrap();
    // Release 0.1.1 wrote seven digits, and such a sum stays right when it is shifted.
    let mut as_released = tar.clone();
    as_released[1024 + 148..][..8].copy_from_slice(&[b"0", &tar[1024 + 148..][..7]].concat());
    place.pipe("-t --strict -", &z(&as_released)).success();
    for tar in [&mut tar, &mut as_released] {
        tar.insert(1024, 0);
        place.pipe("-t -", &z(tar)).fails(1, "the header after a");
    }
}

#[test]
fn a_sparse_member_in_stars_layout_is_refused() {
    let map =
        Header::new(b'S', "holes").put(356, "00000010000\x0000000000004").put(452, "00000010004");
    let place = Place::with(&[("x.tar.Z", &tarball(&[map.with("data"), file("after", "text")]))]);
    place.lzw("-d --tar x.tar.Z -C out").fails(1, "member holes is a sparse file in star's layout");
    assert_eq!(place.list("out"), ["after"]);
}

#[test]
fn new_checksums_for_old_members_get_a_warning() {
    let place = Place::with(&[("a", b"first"), ("b", b"second")]);
    place.lzw("-c x.lzw a").success();
    place.lzw("-a --manifest x.lzw b").success().stderr(contains("the new ones for 1 old member"));
    place.lzw("-a --manifest x.lzw b").success().stderr("");
}

#[test]
fn the_advice_for_wrapped_files_opens_them() {
    let tar = old_tar(&[("a", b'0', b"first")]);
    let response = [&b"HTTP/1.1 200 OK\r\n\r\n"[..], &gzip(b"contents")].concat();
    let place = Place::with(&[("twice.tgz", &gzip(&z(&tar))), ("page.gz", &response)]);
    let run_advice = |command: &str, name: &str| {
        let said = place.lzw(&format!("{command} {name}")).code(1).get_output().stderr.clone();
        let advice = String::from_utf8(said).unwrap().split('`').nth(1).unwrap().to_owned();
        place.sh(&advice.replace("FILE", name)).text()
    };
    run_advice("-d --tar", "twice.tgz");
    assert_eq!(place.read("a"), b"first");
    place.lzw("identify twice.tgz").success().stdout(contains("compressed twice"));
    for command in ["zcat", "-d", "-t", "-d --salvage", "-d --tar"] {
        assert_eq!(run_advice(command, "page.gz"), "contents");
    }
}

#[test]
fn gzip_of_a_z_gets_a_warning() {
    let place = Place::with(&[("x.Z", &z(b"text"))]);
    place.lzw("compress -gf x.Z").success().stderr(contains("lzw zcat x.Z | lzw compress -g"));
}

#[test]
fn identify_says_that_it_has_not_checked_another_format() {
    let place = Place::with(&[("x.pdf", b"%PDF-1.2 and no more")]);
    place.lzw("identify --strict x.pdf").stdout(contains("not been checked for damage"));
}

#[test]
fn zeros_after_a_cut_leave_no_wrong_member_unnoticed() {
    let text = samples::words(1, 60_000);
    let tar = old_tar(&[("a", b'0', &text), ("b", b'0', b"second")]);
    let place = Place::with(&[("x.tgz", &[&gzip(&tar)[..9000], &[0; 60_000]].concat())]);
    place.lzw("-d --tar --salvage x.tgz -C out").fails(1, "could not be checked");
    assert!(!place.path("out/a").exists());

    // Zero codes in a full dictionary complete the first member, and then pass for the end mark.
    let packed = lzw::encode(lzw::Format::Z { bits: 12 }, &tar[..58_000]).unwrap();
    place.pipe("-t --strict -", &[&packed[..], &[0; 6000]].concat()).fails(1, "part of a block");
}
