//! The archive format, against the reference codec.

use lzw::archive::{Reader, SafePath, Writer};
use lzw::{ErrorKind, Options, Warning};
use proptest::prelude::*;

use crate::support::reference::{self, Rules};
use crate::support::{assert_same, pack, samples, seeded, unpack};

const PLAIN: Options = Options::new();

fn check_against_reference(members: &[Vec<u8>], step: usize) {
    let archive = pack(members, &PLAIN, step);
    assert_same(&archive, &reference::pack_archive(members), "the archive");
    let (found, report) = unpack(&archive, &PLAIN, step);
    assert!(found == members);
    assert_eq!(report.unwrap().warnings, []);
}

#[test]
fn the_worked_example_packs_as_specified() {
    assert_eq!(pack(&[b"abab".to_vec()], &PLAIN, 1), b"f0\n\n\x06\x10\x62\x10\x0F\xFF");
    assert_eq!(pack(&[vec![]], &PLAIN, 1), b"f0\n\n\xFF\xF0");
}

/// Every byte of `all_pairs` is one code, so a length places a member's end exactly.
#[test]
fn members_may_end_at_every_place_around_a_reset() {
    let pairs = samples::all_pairs(20_000);
    for first in (3837..3844).chain(7678..7683) {
        for between in [&[][..], &[0], &[1], &[2], &[1, 0, 1], &[3]] {
            let mut members = vec![pairs[..first].to_vec()];
            members.extend(between.iter().map(|&len| pairs[9000..9000 + len].to_vec()));
            members.push([&pairs[..300], &[7; 40], &pairs[first - 20..first]].concat());
            check_against_reference(&members, 1);
            check_against_reference(&members, usize::MAX);
        }
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn any_members_match_the_reference(
        seeds_and_lens in prop::collection::vec((any::<u64>(), prop_oneof![0..4usize, 0..300usize, 0..30_000usize]), 1..8),
        step in prop_oneof![Just(1), 2..5000usize],
    ) {
        let members: Vec<_> = seeds_and_lens.iter().map(|&(seed, len)| samples::mixed(seed % 5, len, 6000)).collect();
        check_against_reference(&members, step);
    }

    #[test]
    fn any_unix_path_comes_back(parts in prop::collection::vec(r"[aC:\\\r \x1F]{1,4}", 1..3)) {
        let path = parts.join("/").into_bytes();
        let (name, was_shortened) = SafePath::stored_name(&path);
        prop_assert!(!was_shortened);
        let mut writer = Writer::new(Vec::new(), [&name], &PLAIN).unwrap();
        writer.end_member(None).unwrap();
        let archive = writer.finish().unwrap();
        let reader = Reader::new(&archive[..], &PLAIN).unwrap();
        prop_assert_eq!(SafePath::from_stored(&reader.names()[0]).as_bytes().to_vec(), path);
    }
}

/// Members that are one long string each fill the output window without filling the dictionary.
#[test]
fn a_generation_may_outgrow_the_window() {
    let mut members = vec![vec![0; 2_000_000]];
    members.extend(vec![vec![0; 1900]; 12_000]);
    members.push(samples::words(1, 50_000));
    let (found, report) = unpack(&pack(&members, &PLAIN, usize::MAX), &PLAIN, usize::MAX);
    assert!(report.is_ok() && found == members);
}

#[test]
fn the_endings_of_real_archives_are_read() {
    let ending = |codes: &[usize], edit: fn(&mut Vec<u8>)| {
        let mut archive = [b"a\n\n".to_vec(), Rules::archive().pack(codes)].concat();
        edit(&mut archive);
        let (members, report) = unpack(&archive, &PLAIN, 1);
        assert!(members[0].starts_with(b"x"));
        report.unwrap().warnings
    };
    for codes in [&[120, 4095][..], &[120, 121, 4095]] {
        assert_eq!(ending(codes, |archive| archive.push(0)), []);
        assert_eq!(ending(codes, |archive| archive.extend([0, 0])), []);
        assert_eq!(ending(&[codes, &[4095]].concat(), |_| ()), []);
        assert!(matches!(
            ending(codes, |archive| archive.extend(b"junk"))[..],
            [Warning::TrailingData { .. }]
        ));
    }
    assert_eq!(ending(&[120, 121, 4095], |archive| archive.truncate(7)), [Warning::CutEndCode]);
}

#[test]
fn a_crlf_header_is_known_by_its_blank_line() {
    let names = |archive: &[u8]| Reader::new(archive, &PLAIN).unwrap().names().to_vec();
    assert_eq!(names(b"a\r\nb\r\n\r\n\xFF\xFF\xFF"), [b"a", b"b"]);
    assert_eq!(names(b"a\r\nb\r\n\n\xFF\xFF\xFF"), [b"a\r", b"b\r"]);
}

#[test]
fn stored_names_stay_inside_the_destination() {
    for (name, path, was_shortened) in [
        (r".\input\a.txt", "input/a.txt", false),
        (r"./back\slash", r"back\slash", false),
        ("a//./b/", "a/b", false),
        ("/etc/passwd", "etc/passwd", true),
        ("../../x", "x", true),
        ("a/../../b", "b", true),
        (r"C:\x\y", "x/y", true),
        ("c:/x", "x", true),
        (r"\\host\share\x", "host/share/x", true),
        (r"..\..\x", "x", true),
        ("..", "", true),
    ] {
        let safe = SafePath::from_stored(name.as_bytes());
        assert_eq!(
            (safe.as_bytes(), safe.was_shortened()),
            (path.as_bytes(), was_shortened),
            "{name}"
        );
    }
}

#[test]
fn errors_give_the_cause_the_member_and_the_offset() {
    let message = |archive: &[u8]| unpack(archive, &PLAIN, 3).1.unwrap_err().to_string();
    assert_eq!(message(b""), "the input is empty");
    assert_eq!(message(b"\x1F\x8B\x08\0\0\0"), "this is gzip data; open it with `gzip -d`");
    assert_eq!(message(b"ab\0cd\n\n"), "this is not an lzw archive, at byte 2");
    assert_eq!(
        message(b"a\nb\n\n\xFF\xF0\x61"),
        "member b: the data looks cut: it ends inside this member, at byte 8"
    );
    assert_eq!(
        message(b"a\n\n\x06\x11\x01"),
        "member a: damaged data: code 257 is not defined (the highest valid one is 256), at byte 4"
    );
    assert_eq!(
        message(&[b'a'; 9000]),
        "the length of a member's name passes the limit of 8192, at byte 0"
    );
}

#[test]
fn the_writer_refuses_what_would_not_read_back() {
    for name in ["", "\r", "a\nb", "a\0b"] {
        assert!(matches!(
            Writer::new(Vec::new(), [name], &PLAIN).unwrap_err().kind(),
            ErrorKind::BadName { .. }
        ));
    }
    assert!(Writer::new(Vec::new(), [vec![b'a'; 8192]], &PLAIN).is_ok());
    assert!(Writer::new(Vec::new(), [vec![b'a'; 8193]], &PLAIN).is_err());
    assert!(Writer::new(Vec::new(), [""; 0], &PLAIN).is_err());
    assert!(Writer::new(Vec::new(), ["a"], &PLAIN).unwrap().finish().is_err());
    let mut writer = Writer::new(Vec::new(), ["a"], &PLAIN).unwrap();
    writer.end_member(None).unwrap();
    assert!(matches!(writer.end_member(None).unwrap_err().kind(), ErrorKind::Misuse(_)));
}
