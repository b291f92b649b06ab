//! Undamaged files must never be reported as damaged: each passes `-t --strict`, and `--salvage`
//! returns it unchanged.
//!
//! `LZW_SOUND_SCALE` multiplies the amount of data, and `LZW_SEED` varies it.

use std::fs;
use std::path::PathBuf;

use lzw::{Effort, Format, Options};

use super::{Checks, LZW, TestDir};
use crate::support::samples::{self, FORMATS, Random};
use crate::support::{assert_same, encode_with, fit, pack};

#[derive(Clone, Copy, Debug)]
enum Writer {
    Stream(Format, Effort),
    /// The flag says whether the archive has a manifest.
    Archive(Effort, bool),
    /// The ncompress program, with this maximum code width.
    Ncompress(u8),
}

impl Writer {
    fn draw(random: &mut Random, has_ncompress: bool) -> Self {
        let effort = match random.below(12) {
            0 => Effort::Best,
            1 => Effort::Fast,
            _ => Effort::Default,
        };
        match random.below(10) {
            0 => Self::Archive(effort, random.below(2) == 0),
            1 => Self::Stream(FORMATS[random.below(FORMATS.len())], effort),
            // Debian's ncompress writes broken files at 9 bits.
            2..6 if has_ncompress => Self::Ncompress(10 + random.below(7) as u8),
            _ => Self::Stream(Format::Z { bits: 9 + random.below(8) as u8 }, effort),
        }
    }

    /// Returns the contents, reduced to the format's alphabet, and the compressed file.
    fn write(self, contents: Vec<u8>, dir: &TestDir) -> (Vec<u8>, Vec<u8>) {
        let options = |effort| Options::new().effort(effort);
        match self {
            Self::Stream(format, effort) => {
                let contents = fit(format, &contents);
                let packed = encode_with(format, &options(effort), &contents, usize::MAX);
                (contents, packed)
            }
            Self::Archive(effort, has_manifest) => {
                let (first, second) = contents.split_at(contents.len() / 3);
                let options = options(effort).manifest(has_manifest);
                let packed = pack(&[first.to_vec(), second.to_vec()], &options, usize::MAX);
                (contents, packed)
            }
            Self::Ncompress(bits) => {
                dir.write("plain", &contents);
                let mut command = dir.command("compress");
                let packed = command.args(["-cf", &format!("-b{bits}"), "plain"]).assert().bytes();
                (contents, packed)
            }
        }
    }
}

/// The options of `lzw decode` for a bare stream, and whether the format can be salvaged.
fn decoding_options(format: Format) -> (String, bool) {
    match format {
        Format::Gif { min_code_size } => (format!("gif --min-code-size {min_code_size}"), true),
        Format::Tiff => ("tiff".into(), true),
        Format::Pdf { early_change } => {
            (format!("pdf --early-change {}", early_change as u8), true)
        }
        Format::Sedgewick => ("sedgewick".into(), false),
        Format::Nelson { bits } => (format!("nelson --bits {bits}"), false),
        Format::Variable { start_bits, bits } => {
            (format!("variable --start-bits {start_bits} --bits {bits}"), false)
        }
        _ => ("fixed12".into(), false),
    }
}

/// Checks files as they are added. The `.Z` files are checked in batches, which is faster.
struct Checker {
    dir: TestDir,
    z_names: Vec<String>,
    z_contents: Vec<u8>,
    files: usize,
    small_files: usize,
    bytes: usize,
}

impl Checker {
    fn new() -> Self {
        let dir = TestDir::new();
        Self {
            dir,
            z_names: Vec::new(),
            z_contents: Vec::new(),
            files: 0,
            small_files: 0,
            bytes: 0,
        }
    }

    fn add(&mut self, writer: Writer, contents: Vec<u8>) {
        let (contents, packed) = writer.write(contents, &self.dir);
        self.files += 1;
        self.small_files += usize::from(contents.len() < 64 << 10);
        self.bytes += contents.len();
        // The name includes the writer, so that a failure shows which one it was.
        let name = format!("{}-{writer:?}", self.files).replace(' ', "");
        self.dir.write(&name, packed);
        let commands = match writer {
            Writer::Stream(Format::Z { .. }, _) | Writer::Ncompress(_) => {
                self.z_names.push(name);
                self.z_contents.extend(contents);
                if self.z_names.len() == 200 || self.z_contents.len() > 32 << 20 {
                    self.check_z_files();
                }
                return;
            }
            Writer::Archive(..) => vec!["-dO --strict".to_owned(), "-dO --salvage".to_owned()],
            Writer::Stream(format, _) => {
                let (options, can_salvage) = decoding_options(format);
                let flags = ["--strict", "--strict --salvage"].into_iter();
                let flags = flags.take(1 + usize::from(can_salvage));
                flags.map(|flags| format!("decode {flags} --format {options}")).collect()
            }
        };
        for command in commands {
            assert_same(&self.run(&command, std::slice::from_ref(&name)), &contents, &name);
        }
        fs::remove_file(self.dir.path(name)).unwrap();
    }

    fn check_z_files(&mut self) {
        let names = std::mem::take(&mut self.z_names);
        let contents = std::mem::take(&mut self.z_contents);
        if !names.is_empty() {
            self.run("-q -t --strict", &names);
            assert_same(&self.run("zcat --strict --salvage", &names), &contents, &names);
        }
        names.iter().for_each(|name| fs::remove_file(self.dir.path(name)).unwrap());
    }

    /// Returns the output of a command that must succeed with no message.
    fn run(&self, command: &str, names: &[String]) -> Vec<u8> {
        let output = self.dir.command(LZW).args(command.split(' ')).args(names).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && printed.is_empty(), "{command}: {printed}");
        output.stdout
    }

    fn finish(mut self) {
        self.check_z_files();
        let Self { files, small_files, bytes, .. } = self;
        println!("{files} files, {small_files} of them under 64 KiB, {bytes} bytes");
    }
}

fn scale() -> usize {
    std::env::var("LZW_SOUND_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Returns data of a kind that is likely to be mistaken for damage.
fn generate_data(len: usize, random: &mut Random) -> Vec<u8> {
    let seed = random.below(1 << 30) as u64;
    let mut data = match random.below(8) {
        0 => samples::words(seed, len),
        1 => samples::mixed(seed, len, 1 + len / 4),
        2 => samples::symbols(seed, len, 2 + random.below(254)),
        // A table of numbers can have a tar header's checksum.
        3 => samples::symbols(seed, len, 9).iter().map(|&at| b"01234567 "[at as usize]).collect(),
        _ => samples::noise(seed, len),
    };
    // A dictionary without an entry for two NULs encodes this tail as a run of zero codes.
    if random.below(8) == 0 {
        data.iter_mut().for_each(|byte| *byte = (*byte).max(1));
        data.resize(len + random.below(1 + len / 2), 0);
    }
    data
}

fn check_generated_data(has_ncompress: bool) {
    let mut random = Random::new(super::seed() + u64::from(has_ncompress));
    let mut checker = Checker::new();
    for round in 0..600 * scale() {
        let len = match round % 12 {
            0 => random.below(2 << 20),
            _ => {
                let bits = random.below(16);
                random.below(2 << bits)
            }
        };
        let writer = Writer::draw(&mut random, has_ncompress);
        checker.add(writer, generate_data(len, &mut random));
    }
    checker.finish();
}

#[test]
fn made_data_is_never_doubted() {
    check_generated_data(false);
}

#[test]
#[ignore = "needs ncompress"]
fn made_data_from_ncompress_is_never_doubted() {
    check_generated_data(true);
}

#[test]
#[ignore = "needs ncompress"]
fn real_files_are_never_doubted() {
    let mut folders = vec![PathBuf::from("/usr")];
    let mut files = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let kind = entry.file_type().unwrap();
            folders.extend(kind.is_dir().then(|| entry.path()));
            files.extend(kind.is_file().then(|| entry.path()));
        }
    }
    files.sort();
    let mut random = Random::new(super::seed());
    let mut checker = Checker::new();
    while checker.files < 600 * scale() {
        let path = &files[random.below(files.len())];
        // A tar may be damaged on purpose, as another program's test.
        let is_tar = path.extension().is_some_and(|extension| extension == "tar");
        if let (false, Ok(contents)) = (is_tar, fs::read(path)) {
            checker.add(Writer::draw(&mut random, true), contents);
        }
    }
    checker.finish();
}

#[test]
fn text_that_spells_a_header_is_never_doubted() {
    let mut random = Random::new(super::seed());
    let mut checker = Checker::new();
    while checker.files < 400 * scale() {
        let format = Format::Z { bits: 9 + random.below(8) as u8 };
        let text = samples::words(random.below(1000) as u64, 9000);
        // Most offsets are among the 9-bit codes, which can line up with those after a false
        // header.
        let is_narrow = random.below(3) > 0;
        let offset = 3 + random.below(if is_narrow { 280 } else { 3000 });
        let flags = random.below(2) as u8 * 0x80 + 9 + random.below(8) as u8;
        let mut packed = lzw::encode(format, &text).unwrap();
        packed[offset..offset + 3].copy_from_slice(&[0x1F, 0x9D, flags]);
        let mut contents = Vec::new();
        let _ = lzw::Codec::new(format).decode(&packed[..offset + 5], &mut contents);
        let shortest = if is_narrow { 0 } else { 100 };
        contents.extend(&text[..shortest + (random.below(8000) >> random.below(10))]);
        let header = &packed[offset..offset + 3];
        if lzw::encode(format, &contents).unwrap().get(offset..offset + 3) == Some(header) {
            checker.add(Writer::Stream(format, Effort::Default), contents);
        }
    }
    checker.finish();
}

#[test]
fn data_that_begins_like_a_tar_is_never_doubted() {
    let mut checker = Checker::new();
    let mut table = b"1234567 ".repeat(300);
    table[148..156].fill(b' ');
    let sum: u32 = table[..512].iter().map(|&byte| u32::from(byte)).sum();
    table[148..156].copy_from_slice(format!("{sum:07o} ").as_bytes());
    let record = [&b"a name"[..], &[0; 94], b"1234567\0", &[0; 99]].concat();
    let program = [&samples::noise(1, 257)[..], b"ustar  \0", &samples::noise(2, 999)].concat();
    for contents in [table, record, program] {
        checker.add(Writer::Stream(Format::Z16, Effort::Default), contents);
    }
    checker.finish();
}
