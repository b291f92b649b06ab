//! Particular sequences of library calls, in which one call leaves a state that the next must
//! handle.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use lzw::archive::{Reader, salvage};
use lzw::salvage::Finding;
use lzw::{Decoder, ErrorKind, Format, Options, SliceDecoder, Status, Warning};

use crate::support::{pack, samples};

const PLAIN: Options = Options::new();
const MANIFEST: Options = Options::new().manifest(true);

fn read_member(reader: &mut Reader<impl Read + Seek>, index: usize) -> lzw::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.seek_to(index).and_then(|()| reader.next_member())?;
    Ok(reader.read_to_end(&mut bytes).map(|_| bytes)?)
}

#[test]
fn a_late_manifest_checks_members_that_were_read_backwards() {
    let members = [samples::all_pairs(9000), samples::all_pairs(50)];
    let mut archive = pack(&members, &MANIFEST, 9999);
    archive[100] ^= 1;
    let mut reader = Reader::new(Cursor::new(archive), &PLAIN).unwrap();
    assert!(read_member(&mut reader, 1).unwrap() == members[1]);
    assert!(read_member(&mut reader, 0).unwrap() != members[0]);
    let report = reader.finish().unwrap();
    assert!(!report.is_verified() && matches!(report.mismatches[..], [(0, _)]));
}

#[test]
fn a_limit_outlasts_threads_and_a_seek() {
    let bytes = [samples::noise(1, 1 << 20), vec![0; 9 << 20]].concat();
    let options = PLAIN.threads(2).max_size(2 << 20);
    let stream = Cursor::new(lzw::encode(Format::Tiff, &bytes).unwrap());
    let mut decoder = Decoder::with_options(stream, Format::Tiff, &options).unwrap();
    decoder.read_exact(&mut vec![0; 1 << 20]).unwrap();
    decoder.rewind().unwrap();
    let mut found = Vec::new();
    assert!(decoder.read_to_end(&mut found).is_err() && found.len() == 2 << 20);

    let members = [bytes[..1 << 20].to_vec(), bytes[1 << 20..].to_vec()];
    let mut reader = Reader::seekable(Cursor::new(pack(&members, &PLAIN, 9999)), &options).unwrap();
    for _ in 0..3 {
        assert!(read_member(&mut reader, 0).unwrap() == members[0]);
    }
    assert!(matches!(read_member(&mut reader, 1).unwrap_err().kind(), ErrorKind::TooLarge { .. }));
}

#[test]
fn neither_the_size_nor_the_damage_of_a_member_that_is_passed_matters() {
    let members = [samples::words(1, 900_000), b"small".to_vec()];
    for options in [PLAIN, MANIFEST] {
        let mut archive = pack(&members, &options, 9999);
        archive[10..20].fill(0xEE);
        let mut reader = Reader::seekable(Cursor::new(archive), &PLAIN.max_size(5)).unwrap();
        assert_eq!(read_member(&mut reader, 1).unwrap(), b"small");
    }
}

#[test]
fn there_is_no_current_member_after_a_seek() {
    let archive = pack(&[b"one".to_vec(), b"two".to_vec()], &PLAIN, 9);
    let mut reader = Reader::new(Cursor::new(archive), &PLAIN).unwrap();
    reader.seek_to(1).unwrap();
    assert!(matches!(reader.end_member().unwrap_err().kind(), ErrorKind::Misuse(_)));
    assert_eq!(reader.read(&mut [0]).unwrap_err().kind(), io::ErrorKind::InvalidInput);
    assert_eq!(reader.next_member().unwrap(), Some(1));
}

#[test]
fn members_are_recovered_in_any_order() {
    let members = [9000, 90_000, 9000, 90_000, 9000].map(|len| samples::words(1, len));
    let mut archive = pack(&members, &MANIFEST, 9999);
    archive.remove(archive.len() / 4);
    let mut reader = Reader::seekable(Cursor::new(archive), &PLAIN).unwrap();
    let found = [4, 2, 1, 0, 3, 0].map(|index| reader.recover_to(index).is_ok());
    assert_eq!(found, [true, true, false, true, true, true]);
}

#[test]
fn a_slice_decoder_takes_an_empty_piece_after_a_reset() {
    let stream = lzw::encode(Format::Tiff, &[0; 100_000]).unwrap();
    let mut room = vec![0; 1 << 17];
    let mut decoder = SliceDecoder::new(Format::Tiff).unwrap();
    for piece in [&[][..], &[0]] {
        assert_eq!(decoder.decode(&stream, &mut room).unwrap().written, 100_000);
        decoder.reset();
        assert_eq!(decoder.decode(piece, &mut room).unwrap().status, Status::NeedsInput);
        decoder.reset();
    }
}

#[test]
fn a_failed_seek_leaves_the_position() {
    let bytes = samples::words(1, 90_000);
    let mut stream = lzw::encode(Format::Tiff, &bytes).unwrap();
    stream[20_000..].fill(0xFF);
    let mut decoder = Decoder::new(Cursor::new(stream), Format::Tiff).unwrap();
    decoder.seek(SeekFrom::Start(9)).unwrap();
    assert!(decoder.seek(SeekFrom::Start(80_000)).is_err());
    let mut found = [0; 9];
    decoder.read_exact(&mut found).unwrap();
    assert_eq!(found, bytes[9..18]);
}

#[test]
fn a_member_count_that_differs_from_the_names_is_reported() {
    let archive = pack(&[b"AAA".to_vec(), b"BBB".to_vec(), b"CCC".to_vec()], &PLAIN, 9);
    for (bytes, count) in [([b"new\n", &archive[..]].concat(), 4), (archive[3..].to_vec(), 2)] {
        let visit = |_, is_whole: bool, _: &mut dyn io::BufRead| {
            assert!(!is_whole);
            Ok(())
        };
        let findings = salvage(Cursor::new(bytes), &PLAIN, visit).unwrap();
        assert!(
            matches!(findings[..], [Finding::MemberCount { names, members: 3, .. }] if names == count)
        );
    }
    let warnings = |bytes: &[u8]| Reader::new(bytes, &PLAIN).unwrap().finish().unwrap().warnings;
    assert!(matches!(warnings(&archive[3..])[..], [Warning::ExtraMembers { .. }]));
    assert!(matches!(warnings(&archive.repeat(2))[..], [Warning::TrailingData { .. }]));
}

#[test]
fn a_chance_start_near_a_cut_costs_no_sound_bytes() {
    let format = Format::Z { bits: 10 };
    let bytes = samples::mixed(15_888, 15_888, 1589);
    let cut = &lzw::encode(format, &bytes).unwrap()[..13_654];
    let (plain, _) = crate::support::decode_with(format, &Options::new(), cut);
    let mut salvager = lzw::salvage::Salvager::new(cut, format, &Options::new()).unwrap();
    let mut found = Vec::new();
    while let Some(lzw::salvage::Piece::Bytes(piece)) = salvager.next_piece().unwrap() {
        found.extend_from_slice(piece);
    }
    assert!(plain.len() > 13_385 && found == plain);
}
