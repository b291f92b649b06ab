//! A `Writer` that reports success has written the members, whether they are new or kept.

use std::io::{Cursor, Read, Write};
use std::time::{Duration, SystemTime};

use lzw::archive::{Attributes, Reader, Writer};
use lzw::{Effort, ErrorKind, Options};

use super::Draw;
use super::encoders::write_all;
use super::flaky::{self, Flaky, Refusals, retry};
use super::subjects::{Archive, name};

pub fn run(draw: &mut Draw) {
    let old = Archive::draw(draw.one_in(2), draw);
    let continues = !draw.one_in(3);
    let kept = if continues { draw.position(old.members.len()) } else { 0 };
    let mut members = old.members.clone();
    if continues {
        members.truncate(kept);
        members.extend(old.members.iter().take(draw.below(3).max(usize::from(kept == 0))).cloned());
    }
    let has_manifest = old.has_manifest && !(continues && draw.one_in(4));
    // The best effort is ten times as slow.
    let effort = if old.recipe.len > 500_000 && old.effort == Effort::Best {
        Effort::Fast
    } else {
        old.effort
    };
    let options = Options::new().effort(effort).manifest(has_manifest).threads(draw.threads());
    let names = (0..members.len()).map(name);
    let sink = Flaky::new(Vec::new(), old.packed.len(), draw).with_refusals(draw);
    let mut writer = if continues {
        let source = flaky::source(&old.packed, draw);
        let mut reader = Reader::seekable(source, &Options::new().threads(draw.threads())).unwrap();
        for _ in 0..draw.size(old.members.len()) {
            reader.next_member().unwrap();
        }
        if draw.one_in(4) {
            reader.get_mut().draw_refusals(draw);
        }
        let writer = match Writer::continuing(sink, names, &options, &mut reader, kept) {
            Ok(writer) => writer,
            Err(error) => {
                assert!(reader.get_ref().refusals != Refusals::Never, "{error}");
                return assert!(!error.is_retryable());
            }
        };
        if kept > 0 {
            let next = retry(|| reader.next_member()).unwrap();
            assert_eq!(next, Some(kept).filter(|&kept| kept < old.members.len()));
        }
        writer
    } else {
        Writer::new(sink, names, &options).unwrap()
    };
    let attributes = Attributes::new(0o640, SystemTime::UNIX_EPOCH + Duration::from_secs(99));
    let mut links = vec![false; members.len()];
    for (member, is_link) in members.iter().zip(&mut links).skip(kept) {
        write_all(&mut writer, member, draw);
        if draw.one_in(8) {
            assert!(matches!(writer.try_finish().unwrap_err().kind(), ErrorKind::Misuse(_)));
        }
        *is_link = draw.one_in(8);
        let end = || if *is_link { writer.end_link(attributes) } else { writer.end_member(None) };
        retry(end).unwrap();
    }
    let has_folder = draw.one_in(4);
    if has_folder {
        writer.add_folder(b"folder", attributes).unwrap();
    }
    for _ in 0..1 + draw.below(2) {
        retry(|| writer.try_finish()).unwrap();
    }
    assert!(writer.add_folder(b"late", attributes).is_err() && writer.write(b"late").is_err());

    let packed = writer.into_inner().inner;
    let mut reader = Reader::seekable(Cursor::new(&packed), &Options::new()).unwrap();
    assert_eq!(reader.folders().len(), usize::from(has_folder && has_manifest));
    // Read backwards, so that the reader relies on the manifest's stored sizes.
    for (index, member) in members.iter().enumerate().rev().step_by(1 + members.len() / 20) {
        let mut found = Vec::new();
        reader.seek_to(index).and_then(|()| reader.next_member()).unwrap();
        reader.read_to_end(&mut found).unwrap();
        assert!(found == *member, "member {index} of {old:?}, {kept} kept");
        assert_eq!(reader.end_member().unwrap().is_link, links[index] && has_manifest);
    }
    reader.seek_to(0).unwrap();
    for member in &members {
        reader.next_member().unwrap();
        assert_eq!(reader.end_member().unwrap().checksum(), Some(crc32fast::hash(member)));
    }
    let report = reader.finish().unwrap();
    assert!(report.is_verified() == has_manifest && report.warnings.is_empty());
    assert!(!reader.has_moved_members());
}
