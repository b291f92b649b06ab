//! Helpers for the tests.

pub mod reference;
pub mod samples;

use std::io::{self, Read, Write};
use std::path::PathBuf;

use lzw::archive::{Reader, Writer};
use lzw::{Codec, Format, Options, Summary};
use proptest::test_runner::{Config, RngSeed};

pub use samples::{FORMATS, fit};

/// How many random cases to try. An emulator is too slow for all of them.
pub fn rounds(usual: usize) -> usize {
    if std::env::var_os("LZW_FEWER_ROUNDS").is_some() { usual / 8 } else { usual }
}

pub fn seeded(cases: usize) -> Config {
    Config {
        cases: rounds(cases) as u32,
        rng_seed: RngSeed::Fixed(1984),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn project(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project("fixtures").join(name)).unwrap()
}

/// A reader whose second field is the most bytes that one read returns.
pub struct Trickle<'a>(pub &'a [u8], pub usize);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

pub fn write_in_steps(out: &mut impl Write, bytes: &[u8], step: usize) {
    bytes.chunks(step).for_each(|piece| out.write_all(piece).unwrap());
}

/// Appends to `out` with reads of at most `step` bytes.
pub fn read_in_steps(from: &mut impl Read, step: usize, out: &mut Vec<u8>) -> lzw::Result<()> {
    let mut buffer = vec![0; step.min(1 << 16)];
    while let count @ 1.. = from.read(&mut buffer)? {
        out.extend(&buffer[..count]);
    }
    Ok(())
}

pub fn encode_with(format: Format, options: &Options, bytes: &[u8], step: usize) -> Vec<u8> {
    let mut encoder = lzw::Encoder::with_options(Vec::new(), format, options).unwrap();
    write_in_steps(&mut encoder, bytes, step);
    encoder.finish().unwrap()
}

pub fn decode_with(
    format: Format,
    options: &Options,
    packed: &[u8],
) -> (Vec<u8>, lzw::Result<Summary>) {
    let mut out = Vec::new();
    let result = Codec::with_options(format, options).decode(packed, &mut out);
    (out, result)
}

/// An archive whose members are called f0, f1 and so on.
pub fn pack(members: &[Vec<u8>], options: &Options, step: usize) -> Vec<u8> {
    let names = (0..members.len()).map(|index| format!("f{index}"));
    let mut writer = Writer::new(Vec::new(), names, options).unwrap();
    for member in members {
        write_in_steps(&mut writer, member, step);
        writer.end_member(None).unwrap();
    }
    writer.finish().unwrap()
}

/// A plain archive of names and texts.
#[cfg(feature = "cli")]
pub fn archive_of(members: &[(&str, &str)]) -> Vec<u8> {
    let mut writer =
        Writer::new(Vec::new(), members.iter().map(|(name, _)| name), &Options::new()).unwrap();
    for (_, text) in members {
        writer.write_all(text.as_bytes()).unwrap();
        writer.end_member(None).unwrap();
    }
    writer.finish().unwrap()
}

/// Returns the members, of which the last may be incomplete, and the report or the error.
pub fn unpack(
    archive: &[u8],
    options: &Options,
    step: usize,
) -> (Vec<Vec<u8>>, lzw::Result<lzw::archive::Report>) {
    let mut members = Vec::new();
    let mut read_all = || {
        let mut reader = Reader::new(Trickle(archive, step), options)?;
        while reader.next_member()?.is_some() {
            members.push(Vec::new());
            read_in_steps(&mut reader, step, members.last_mut().unwrap())?;
        }
        reader.finish()
    };
    let result = read_all();
    (members, result)
}

/// Compares like `assert_eq`, but does not print megabytes on failure.
#[track_caller]
pub fn assert_same(found: &[u8], expected: &[u8], what: impl std::fmt::Debug) {
    let first = found.iter().zip(expected).position(|(a, b)| a != b);
    assert!(
        found == expected,
        "{what:?}: {} bytes for {}, differing at {first:?}",
        found.len(),
        expected.len()
    );
}
