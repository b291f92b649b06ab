//! An archive's manifest: what it records, and which damage it reveals.

use std::io::{Cursor, Read, Write};
use std::time::{Duration, SystemTime};

use lzw::archive::{Attributes, Reader, Writer};
use lzw::{Effort, ErrorKind, Options, Warning};

use crate::support::{pack, samples, unpack};

const PLAIN: Options = Options::new();
const MANIFEST: Options = Options::new().manifest(true);

fn members() -> Vec<Vec<u8>> {
    vec![samples::words(1, 150), vec![], b"abababab".to_vec(), vec![0xFF; 30]]
}

#[test]
fn the_plain_archive_comes_first_unchanged() {
    for effort in [Effort::Default, Effort::Fast, Effort::Best] {
        let plain = pack(&members(), &PLAIN.effort(effort), 9);
        let archive = pack(&members(), &MANIFEST.effort(effort), 9);
        assert!(archive.starts_with(&plain) && archive[plain.len()..].starts_with(b"\0LZWMAN\x01"));
        let records = unpack(&archive, &PLAIN, 1).1.unwrap().manifest.unwrap();
        assert_eq!(records.iter().map(|record| record.size).collect::<Vec<_>>(), [150, 0, 8, 30]);
        let mut reader = Reader::new(&plain[..], &PLAIN).unwrap();
        while let Some(index) = reader.next_member().unwrap() {
            assert_eq!(reader.end_member().unwrap(), records[index]);
        }
    }
}

#[test]
fn times_keep_their_nanoseconds_and_modes_lose_setuid() {
    let span = Duration::new(1_000_000_000, 123_456_700);
    let times = [SystemTime::UNIX_EPOCH + span, SystemTime::UNIX_EPOCH - span];
    let mut writer = Writer::new(Vec::new(), ["a", "b"], &MANIFEST).unwrap();
    for time in times {
        writer.write_all(b"x").unwrap();
        writer.end_member(Some(Attributes::new(0o6751, time))).unwrap();
    }
    let reader = Reader::seekable(Cursor::new(writer.finish().unwrap()), &PLAIN).unwrap();
    let found: Vec<_> =
        reader.manifest().unwrap().iter().map(|record| record.attributes.unwrap()).collect();
    assert_eq!(
        found.iter().map(|found| (found.mode, found.modified)).collect::<Vec<_>>(),
        times.map(|time| (0o751, time))
    );
}

#[test]
fn no_flipped_bit_passes_with_a_wrong_name_or_wrong_bytes() {
    let members = members();
    let mut archive = pack(&members, &MANIFEST, 99);
    let is_right = |name: &[u8], bytes: &[u8]| {
        (0..4).any(|at| name == format!("f{at}").as_bytes() && bytes == members[at])
    };
    for bit in 0..archive.len() * 8 {
        archive[bit / 8] ^= 1 << (bit % 8);
        let (found, report) = unpack(&archive, &PLAIN, usize::MAX);
        if report.is_ok_and(|report| report.mismatches.is_empty()) {
            assert!(
                found == members && archive.starts_with(b"f0\nf1\nf2\nf3\n\n"),
                "bit {bit} from a pipe"
            );
        }
        // From a file, even a single member that reads without an error must be right.
        if let Ok(mut reader) = Reader::seekable(Cursor::new(&archive), &PLAIN) {
            while let Ok(Some(index)) = reader.next_member() {
                let mut bytes = Vec::new();
                assert!(
                    reader.read_to_end(&mut bytes).is_err()
                        || is_right(&reader.names()[index], &bytes),
                    "bit {bit}"
                );
            }
        }
        archive[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn a_cut_manifest_is_an_error_after_every_member_is_read() {
    let plain_len = pack(&members(), &PLAIN, 99).len();
    let archive = pack(&members(), &MANIFEST, 99);
    for len in plain_len + 2..archive.len() {
        let (found, report) = unpack(&archive[..len], &PLAIN, 7);
        assert!(found == members());
        assert_eq!(report.unwrap_err().kind(), &ErrorKind::DamagedManifest);
    }
}

#[test]
fn a_newer_manifest_and_unknown_data_only_warn() {
    let plain_len = pack(&members(), &PLAIN, 99).len();
    let mut archive = pack(&members(), &MANIFEST, 99);
    let report = unpack(&[&archive[..], b"signature"].concat(), &PLAIN, 7).1.unwrap();
    assert!(report.is_verified() && matches!(report.warnings[..], [Warning::TrailingData { .. }]));

    archive[plain_len + 7] = 3;
    assert_eq!(unpack(&archive, &PLAIN, 7).1.unwrap_err().kind(), &ErrorKind::DamagedManifest);
    let crc_at = archive.len() - 16;
    let crc = crc32fast::hash(&archive[plain_len..crc_at]);
    archive[crc_at..][..4].copy_from_slice(&crc.to_le_bytes());
    let report = Reader::seekable(Cursor::new(archive), &PLAIN).unwrap().finish().unwrap();
    assert!(
        !report.is_verified()
            && matches!(report.warnings[..], [Warning::NewerManifest { version: 3, .. }])
    );
}

#[test]
fn an_appended_archive_of_the_same_names_lends_no_manifest() {
    let archive = |seed| pack(&[samples::noise(seed, 70_000)], &MANIFEST, 9999);
    let mut reader =
        Reader::seekable(Cursor::new([archive(1), archive(2)].concat()), &PLAIN).unwrap();
    assert!(reader.manifest().is_none() && reader.finish().unwrap().is_verified());
}

#[test]
fn a_late_manifest_checks_the_whole_size() {
    let start = pack(&members(), &PLAIN, 99).len();
    let mut archive = pack(&members(), &MANIFEST, 99);
    archive[start + 16 + 5] = 1;
    let crc_at = archive.len() - 16;
    let crc = crc32fast::hash(&archive[start..crc_at]);
    archive[crc_at..][..4].copy_from_slice(&crc.to_le_bytes());
    assert_eq!(unpack(&archive, &PLAIN, 7).1.unwrap().mismatches.len(), 1);
}

#[test]
fn a_list_that_has_lost_or_gained_a_line_does_not_fit_its_manifest() {
    let archive = pack(&members(), &MANIFEST, 99);
    let is_unfit = |error: lzw::Error| {
        matches!(error.kind(), ErrorKind::Mismatch { what: "list of names", .. })
    };
    for bytes in [[&archive[..2], &archive[3..]].concat(), [b"f\n", &archive[..]].concat()] {
        assert!(is_unfit(Reader::seekable(Cursor::new(&bytes), &PLAIN).unwrap_err()));
        let mut piped = Reader::new(&bytes[..], &PLAIN).unwrap();
        assert!(piped.finish().is_err() && is_unfit(piped.skip_to_manifest().unwrap_err()));
    }
}

#[test]
fn the_members_before_a_fault_in_a_pipe_can_still_be_checked() {
    let members = [samples::all_pairs(900), samples::all_pairs(90), samples::words(1, 2_000_000)];
    let mut archive = pack(&members, &MANIFEST, 9999);
    archive[21] ^= 1;
    archive.drain(600_000..600_001);
    for threads in [1, 2] {
        let mut reader = Reader::new(&archive[..], &PLAIN.threads(threads)).unwrap();
        assert!(reader.finish().is_err());
        let report = reader.skip_to_manifest().unwrap();
        assert!(report.has_moved_members && !report.is_verified() && report.mismatches[0].0 == 0);
    }
}
