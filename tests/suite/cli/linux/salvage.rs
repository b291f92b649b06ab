//! `--salvage` recovers all that it can, and leaves no wrong bytes under a real name.
//! The tests that also run on Windows are in `../salvage.rs`.

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::support::fixtures::{three_members, z};
use super::{Checks, TestDir};
use crate::support::samples::{self, Random, old_tar};

#[test]
fn findings_that_are_not_shown_are_still_graded() {
    let mut damaged = z(&samples::words(1, 9000));
    damaged[900..904].fill(0xFF);
    let joined = [z(&samples::words(2, 300)).repeat(1005), damaged].concat();
    let dir = TestDir::with(&[("x.Z", &joined), ("x", b"good")]);
    dir.lzw("-d -f --salvage x.Z").fails(1, "more findings are not shown");
    assert_eq!(dir.read("x"), b"good");
    assert!(dir.read("x.partial").len() > 300 * 1005);
}

#[test]
fn no_member_has_wrong_bytes_under_its_own_name_after_a_wiped_sector() {
    let mut random = Random::new(super::seed());
    let text = samples::words(1, 2_600_000);
    let members: Vec<(String, &[u8])> =
        text.chunks(130_001).enumerate().map(|(at, bytes)| (format!("f{at}"), bytes)).collect();
    let entries: Vec<_> = members.iter().map(|(name, bytes)| (&name[..], b'0', *bytes)).collect();
    let sound = z(&old_tar(&entries));
    // The last sector is inside the last member, which no header follows.
    let sectors = (0..12).map(|_| random.below(sound.len() / 512 - 120));
    for sector in sectors.chain([sound.len() / 512 - 60]) {
        let mut wiped = sound.clone();
        wiped[sector * 512 + 512..][..512].fill(0);
        let dir = TestDir::with(&[("x.tar.Z", &wiped)]);
        dir.lzw("-d --tar --salvage x.tar.Z -C out").fails(1, ".partial");
        for (name, bytes) in &members {
            let found = std::fs::read(dir.path("out").join(name));
            assert!(found.into_iter().all(|found| found == *bytes), "{name}, sector {sector}");
        }
    }
}

#[test]
fn a_fill_keeps_the_source_and_a_salvage_drops_it() {
    for text in [700, 9000, 300_000].map(|len| samples::words(1, len)) {
        let mut filled = z(&text);
        filled.resize(filled.len().next_multiple_of(128), 0x1A);
        let dir = TestDir::with(&[("x.Z", &filled)]);
        dir.lzw("uncompress x.Z")
            .success()
            .stderr(contains("fill of 1A").and(contains("cut").not()));
        assert!(dir.read("x").starts_with(&text) && dir.path("x.Z").exists());
        assert!(dir.lzw("zcat --salvage x.Z").stderr(contains("fill of 1A")).bytes() == text);
        let listed = dir.lzw("-l --json x.Z").text();
        assert!(listed.contains(&format!("\"size\":{},", dir.read("x").len())), "{listed}");
    }
}

#[test]
fn salvage_keeps_data_that_has_lost_its_header() {
    let mut tar = three_members();
    tar[1024..1536].fill(0);
    let dir = TestDir::with(&[("x.tar.Z", &z(&tar))]);
    dir.lzw("-d --tar --salvage x.tar.Z").fails(1, "called unnamed-1536.partial");
    assert!(dir.read("unnamed-1536.partial").starts_with(b"second"));
}

#[test]
fn salvage_calls_other_formats_by_their_names() {
    let dir =
        TestDir::with(&[("a.Z", b"BZh91AY&SY0123456789"), ("b.Z", b"<!DOCTYPE html><p>Log in")]);
    for (name, format) in [("a.Z", "bzip2"), ("b.Z", "a web page")] {
        for command in ["zcat", "-d", "-d --tar"] {
            let printed = dir.lzw(&format!("{command} --salvage {name}")).fails(1, format);
            printed.stderr(contains("damaged").not());
        }
    }
}
