//! What a release wrote must open in every later one. Never regenerate these fixtures.

use std::io::{Cursor, Read};

use lzw::archive::Reader;
use lzw::lz77::{self, Method};
use lzw::{Format, Options};

use crate::support::{assert_same, fixture, samples};

/// What every file in `fixtures/golden` holds. It is long enough to fill a 12-bit dictionary.
fn contents() -> Vec<u8> {
    [samples::words(1, 9000), vec![0; 3000], samples::noise(1, 2500)].concat()
}

#[test]
fn golden_streams_open_and_are_still_written_so() {
    for (name, format) in [
        ("z", Format::Z16),
        ("gif", Format::Gif { min_code_size: 8 }),
        ("tiff", Format::Tiff),
        ("pdf", Format::Pdf { early_change: false }),
        ("nelson", Format::Nelson { bits: 12 }),
        ("sedgewick", Format::Sedgewick),
        ("fixed12", Format::Fixed12),
        ("variable", Format::Variable { start_bits: 9, bits: 12 }),
    ] {
        let golden = fixture(&format!("golden/stream.{name}"));
        assert_same(&lzw::decode(format, &golden).unwrap(), &contents(), name);
        assert_same(&lzw::encode(format, &contents()).unwrap(), &golden, name);
    }
}

#[test]
fn golden_archives_open() {
    for (name, has_manifest) in [("plain.lzw", false), ("manifest-v1.lzw", true)] {
        let mut reader =
            Reader::seekable(Cursor::new(fixture(&format!("golden/{name}"))), &Options::new())
                .unwrap();
        assert_eq!(reader.names(), [&b"data"[..], b"empty", b"folder/"]);
        reader.next_member().unwrap();
        let mut found = Vec::new();
        reader.read_to_end(&mut found).unwrap();
        assert_same(&found, &contents(), name);
        let attributes = reader.end_member().unwrap().attributes;
        let seconds = |time: std::time::SystemTime| {
            time.duration_since(std::time::UNIX_EPOCH).unwrap().as_secs()
        };
        assert_eq!(
            attributes.map(|known| (known.mode, seconds(known.modified))),
            has_manifest.then_some((0o750, 1_000_000_000))
        );
        assert_eq!(reader.finish().unwrap().is_verified(), has_manifest);
    }
}

#[test]
fn the_lz77_example_opens_in_every_form() {
    let text = fixture("tide.txt");
    assert_eq!(lz77::decode(Method::Simple, &fixture("tide.simple")).unwrap(), text);
    assert_eq!(lz77::decode(Method::Better, &fixture("tide.better")).unwrap(), text);
    for listing in ["tide.s", "golden/tide.s"] {
        assert_eq!(
            lz77::read_listing("tide", &fixture(listing)[..]).unwrap(),
            fixture("tide.better")
        );
    }
}

#[test]
fn the_golden_archive_with_links_and_folders_opens() {
    let mut reader =
        Reader::seekable(Cursor::new(fixture("golden/manifest-v2.lzw")), &Options::new()).unwrap();
    assert_eq!(reader.names(), [&b"top/data"[..], b"top/folder/", b"top/link"]);
    assert!(
        matches!(reader.folders(), [top] if top.name == b"top/" && top.attributes.mode == 0o750)
    );
    for (bytes, is_link) in [(contents(), false), (vec![], false), (b"data".to_vec(), true)] {
        let mut found = Vec::new();
        reader.next_member().unwrap();
        reader.read_to_end(&mut found).unwrap();
        assert!(found == bytes && reader.end_member().unwrap().is_link == is_link);
    }
    assert!(reader.finish().unwrap().is_verified());
}
