//! Seeking in streams and archives, and measuring sizes without producing the bytes.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use lzw::archive::Reader;
use lzw::{Decoder, Effort, Format, Options};

use crate::support::samples::{self, Random};
use crate::support::{FORMATS, assert_same, decode_with, fit, pack, rounds};

/// Counts the bytes that are read.
struct Metered<'a>(Cursor<&'a [u8]>, &'a Cell<usize>);

impl Read for Metered<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|count| self.1.set(self.1.get() + count))
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

fn read_some(from: &mut impl Read, len: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    from.take(len).read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn a_decoder_seeks_as_a_file_does() {
    let bytes = samples::mixed(1, 5_000_000, 200_000);
    for (format, threads) in [
        (Format::Z16, 1),
        (Format::Z { bits: 12 }, 2),
        (Format::Tiff, 1),
        (Format::Fixed12, 2),
        (Format::Nelson { bits: 12 }, 1),
    ] {
        let mut file =
            Cursor::new([&b"before"[..], &lzw::encode(format, &bytes).unwrap()].concat());
        file.set_position(6);
        let mut decoder =
            Decoder::with_options(file, format, &Options::new().threads(threads)).unwrap();
        let mut model = Cursor::new(&bytes);
        let mut random = Random::new(3);
        for _ in 0..rounds(80) {
            let to = match random.below(4) {
                0 => SeekFrom::End(500 - random.below(9000) as i64),
                1 => SeekFrom::Current(random.below(4000) as i64 - 3000),
                _ => SeekFrom::Start(random.below(bytes.len()) as u64),
            };
            assert_eq!(decoder.seek(to).ok(), model.seek(to).ok(), "{format:?}");
            let len = 1 << random.below(22);
            assert_same(&read_some(&mut decoder, len), &read_some(&mut model, len), (format, to));
            assert_eq!(decoder.stream_position().unwrap(), model.position());
        }
        assert!(decoder.seek(SeekFrom::Current(-9_000_000)).is_err());
    }
}

#[test]
fn going_back_starts_from_a_near_clear_even_after_a_fault() {
    let bytes = samples::words(1, 8 << 20);
    let read = Cell::new(0);
    let mut stream = lzw::encode(Format::Tiff, &bytes).unwrap();
    let len = stream.len();
    stream[len - 9000..].fill(0xFF);
    for threads in [1, 2] {
        let source = Metered(Cursor::new(&stream), &read);
        let mut decoder =
            Decoder::with_options(source, Format::Tiff, &Options::new().threads(threads)).unwrap();
        assert!(decoder.finish().is_err() && decoder.seek(SeekFrom::End(0)).is_err());
        read.set(0);
        decoder.seek(SeekFrom::Start(6 << 20)).unwrap();
        assert_eq!(read_some(&mut decoder, 99), bytes[6 << 20..][..99]);
        assert!(read.get() < len / 4, "{}", read.get());
    }
}

#[test]
fn measuring_finds_what_decoding_finds() {
    for format in FORMATS {
        let mut stream =
            lzw::encode(format, &fit(format, &samples::mixed(2, 300_000, 50_000))).unwrap();
        let mut random = Random::new(5);
        for _ in 0..12 {
            for part in [&stream[..], &stream[..random.below(stream.len())]] {
                let measured =
                    lzw::measure(part, format, &Options::new()).map_err(|error| error.to_string());
                assert_eq!(
                    measured,
                    decode_with(format, &Options::new(), part).1.map_err(|error| error.to_string())
                );
            }
            let at = random.below(stream.len()) >> random.below(9);
            stream[at] ^= 0xF0;
        }
    }
}

/// Returns members that end just before, on and just after reset points.
fn members() -> Vec<Vec<u8>> {
    let mut random = Random::new(1);
    let edges = [3840, 1, 0, 2, 3839, 1, 3842, 3838, 2, 2, 2].map(samples::all_pairs);
    let others = (0..400).map(|seed| samples::mixed(seed, (1 << random.below(17)) - 1, 3000));
    edges.into_iter().chain(others).chain([samples::noise(1, 2_000_000), b"end".to_vec()]).collect()
}

#[test]
fn a_reader_moves_to_any_member() {
    let members = members();
    for options in [
        Options::new(),
        Options::new().manifest(true),
        Options::new().manifest(true).effort(Effort::Fast).threads(2),
    ] {
        let archive = pack(&members, &options, usize::MAX);
        let mut reader = Reader::seekable(Cursor::new(&archive), &options).unwrap();
        let mut random = Random::new(2);
        let wandering: Vec<usize> = (0..200).map(|_| random.below(members.len())).collect();
        for index in
            wandering.into_iter().chain((0..members.len()).rev().step_by(7)).chain((0..12).rev())
        {
            reader.seek_to(index).unwrap();
            assert_eq!(reader.next_member().unwrap(), Some(index));
            let len = members[index].len().min(1 << random.below(22));
            assert_same(
                &read_some(&mut reader, 1 + len as u64)[..len],
                &members[index][..len],
                index,
            );
        }
        reader.seek_to(members.len()).unwrap();
        let report = reader.finish().unwrap();
        assert!(
            report.mismatches.is_empty() && report.warnings.is_empty() && !report.is_verified()
        );

        let mut piped = Reader::new(&archive[..], &options).unwrap();
        for index in (2..members.len()).step_by(41) {
            piped.skip_to(index).unwrap();
            piped.next_member().unwrap();
            assert_same(&read_some(&mut piped, u64::MAX), &members[index], index);
        }
        assert!(piped.skip_to(0).is_err() && piped.finish().unwrap().mismatches.is_empty());

        let mut sizes = Vec::new();
        reader.seek_to(0).unwrap();
        reader
            .measure(|_, _, record| {
                sizes.push(record.size as usize);
                Ok(())
            })
            .unwrap();
        assert!(sizes.into_iter().eq(members.iter().map(Vec::len)) && reader.finish().is_ok());
    }
}

#[test]
fn a_manifest_makes_one_small_member_cheap() {
    let members = members();
    let read = Cell::new(0);
    let archive = pack(&members, &Options::new().manifest(true), usize::MAX);
    let mut reader =
        Reader::seekable(Metered(Cursor::new(&archive), &read), &Options::new()).unwrap();
    reader.seek_to(members.len() - 1).unwrap();
    reader.next_member().unwrap();
    assert_eq!(read_some(&mut reader, 9), b"end");
    assert!(read.get() < 300_000 && archive.len() > 3_000_000, "{}", read.get());
}
