#![no_main]
#![allow(dead_code, unused_imports, reason = "the program uses the rest of these modules")]

//! The input is a tar. Listing and reading it must agree, and a salvage must come to an end.

#[path = "../../src/cli/disk/mod.rs"]
mod disk;
#[path = "../../src/cli/formats/mod.rs"]
mod formats;
#[path = "../../src/cli/report/mod.rs"]
mod report;

use std::io::{self, BufRead};

use disk::{Excludes, pump};
use formats::{
    Container, DecodeGoal, EntryType, Input, Member, ReadOptions, Row, Selector, Tarball, Visitor,
};
use report::{FileDiagnostic, Grade, Progress};

#[derive(Default)]
struct Seen {
    files: Vec<(Vec<u8>, u64)>,
    has_loss: bool,
}

impl Visitor for Seen {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> anyhow::Result<()> {
        let size = pump(contents, &mut io::sink())?;
        Ok(self.row(Row::new(member.name, member.entry_type.clone(), size))?)
    }

    fn row(&mut self, row: Row) -> io::Result<()> {
        self.files
            .extend((row.entry_type == EntryType::File).then(|| (row.name.to_vec(), row.size)));
        Ok(())
    }

    fn diagnostic(&mut self, finding: FileDiagnostic) {
        self.has_loss |= finding.diagnostic.grade() == Grade::Lost;
    }
}

/// Chance would never get past a checksum.
fn with_checksums(tar: &[u8]) -> Vec<u8> {
    let mut tar = tar.to_vec();
    for block in tar.chunks_exact_mut(512).filter(|block| block[148] == b'0') {
        block[148..156].fill(b' ');
        let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
        block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    tar
}

libfuzzer_sys::fuzz_target!(|tar: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, lzw::encode(lzw::Format::Z16, &with_checksums(tar)).unwrap()).unwrap();
    let read = |salvages: bool, lists: bool| {
        let read_options = ReadOptions {
            options: lzw::Options::new(),
            max_size: 1 << 24,
            goal: DecodeGoal::Bytes,
            passes_others: false,
            salvages,
            threads: 1,
        };
        let mut input =
            Input::open(file.path(), &read_options.options, &Progress::new(false)).unwrap();
        let (excludes, mut seen) = (Excludes::default(), Seen::default());
        let selector = Selector::new(&[], &excludes).unwrap();
        let mut tarball =
            Tarball::new(&mut input, selector, &read_options, tar.len() % 2 == 1).unwrap();
        let result = if lists { tarball.list(&mut seen) } else { tarball.visit(&mut seen) };
        (result.is_ok() && !seen.has_loss).then_some(seen.files)
    };
    let (visited, listed, salvaged) = (read(false, false), read(false, true), read(true, false));
    if let Some(files) = &visited {
        assert_eq!(listed, visited);
        assert!(salvaged.is_none_or(|salvaged| salvaged.starts_with(files)));
    }
});
